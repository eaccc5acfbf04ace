// Package bench makes a cavity sensor's profile from a technician's
// measurements, and refuses those that cannot be right.
package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulsescope/analysis/cavity"
)

// MaxPoints is the most that either table may be fitted to.
const MaxPoints = 2000

// Method is how the flow table was found.
type Method string

// The methods.
const (
	Meter Method = "meter" // a flow meter at held pressures
	Decay Method = "decay" // the fall of pressure after a volume step
	Gap   Method = "gap"   // computed from the gap's dimensions
)

// Title names the method for people.
func (m Method) Title() string {
	return map[Method]string{Meter: "Flow meter", Decay: "Decay after a volume step", Gap: "From the gap's dimensions"}[m]
}

// Calibration is a profile with the measurements behind it: a profile file.
type Calibration struct {
	cavity.Profile
	Bench       Record      `toml:"bench,omitempty"`
	Certificate Certificate `toml:"certificate,omitempty"`
	// AsFound is the check that this calibration answers, if it is an adjustment.
	AsFound *Check `toml:"as_found,omitempty"`
}

// Record is what was measured. It is empty in a profile that was written by hand.
type Record struct {
	Zero Rest `toml:"zero,omitempty"`
	// PressurePoints are raw readings and reference Pa, in the order taken.
	PressurePoints [][2]float64 `toml:"pressure_points,omitempty"`
	FlowMethod     Method       `toml:"flow_method,omitempty"`
	// FlowPoints are Pa and mL/min inward, in the calibration's air.
	FlowPoints [][2]float64 `toml:"flow_points,omitempty"`
	Gap        Slit         `toml:"gap,omitempty"`
	// Joined tables run through the points instead of following a fitted curve.
	PressureJoined bool         `toml:"pressure_joined,omitempty"`
	FlowJoined     bool         `toml:"flow_joined,omitempty"`
	Verification   Verification `toml:"verification,omitempty"`
	// Further are the verification's displacements after the first.
	Further []Verification `toml:"further_verifications,omitempty"`
}

// Points are all the verification's displacements.
func (r *Record) Points() []Verification {
	if !r.Verification.Done() {
		return nil
	}
	return append([]Verification{r.Verification}, r.Further...)
}

// Verdict is nil if there is a verification, and every displacement has passed.
func (r *Record) Verdict() error { return verdict(r.Points()) }

// New starts a calibration in standard air.
func New(g cavity.Geometry) Calibration {
	return Calibration{Profile: cavity.Profile{Format: cavity.Format, Geometry: g, AmbientPa: 101325, TemperatureC: 25, ViscousLeak: true}}
}

// Sign finishes a calibration, or says why it may not be saved.
func (c *Calibration) Sign(technician string, date, due cavity.Date) error {
	if err := c.Bench.Verdict(); err != nil {
		return err
	}
	signed := c.Profile
	signed.Technician, signed.Date, signed.Due, signed.Version = strings.TrimSpace(technician), date, due, 0
	// The simulator's sensors are named so, also when one is played as a board.
	signed.Simulated = signed.Simulated || strings.HasPrefix(signed.Sensor, "SIM-")
	switch {
	case signed.Sensor == "":
		return errors.New("the sensor needs an identity")
	case signed.Technician == "":
		return errors.New("give the technician's name")
	case date == "" || due == "":
		return errors.New("give the date and the due date")
	}
	if err := cmp.Or(signed.Validate(), c.Certificate.Validate()); err != nil {
		return err
	}
	c.Profile = signed
	return nil
}

// Validate checks a calibration that was read from a file.
func (c *Calibration) Validate() error {
	if err := c.Profile.Validate(); err != nil {
		return err
	}
	for _, points := range [][][2]float64{c.Bench.PressurePoints, c.Bench.FlowPoints} {
		if err := checkPoints(points); err != nil {
			return fmt.Errorf("bench: %w", err)
		}
	}
	if c.AsFound != nil {
		if err := c.AsFound.Validate(); err != nil {
			return fmt.Errorf("as_found: %w", err)
		}
	}
	if c.Bench.Verification.Done() {
		return cmp.Or(c.Bench.Verdict(), checkCount(len(c.Bench.Points())), c.Certificate.Validate())
	}
	return c.Certificate.Validate()
}

func checkPoints(points [][2]float64) error {
	if len(points) > MaxPoints {
		return fmt.Errorf("%d points are over the limit of %d", len(points), MaxPoints)
	}
	if i := slices.IndexFunc(points, func(p [2]float64) bool { return !usable(p[0]) || !usable(p[1]) }); i >= 0 {
		return fmt.Errorf("point %d is %v: it must be two finite numbers", i+1, points[i])
	}
	return nil
}

func usable(v float64) bool { return v > -1e15 && v < 1e15 }
