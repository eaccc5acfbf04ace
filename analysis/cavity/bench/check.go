package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"pulsescope/analysis/cavity"
)

// Check tests a profile as it was found, and changes no table.
type Check struct {
	Technician string      `toml:"technician,omitempty"`
	Date       cavity.Date `toml:"date"`
	// Due is the new due date, which only a pass has.
	Due cavity.Date `toml:"due,omitempty"`
	// The air of the day.
	AmbientPa    float64 `toml:"ambient_pa"`
	TemperatureC float64 `toml:"temperature_c"`
	// Aside marks the check of a profile other than the one in force, whose
	// failure therefore does not withdraw the sensor.
	Aside       bool           `toml:"aside,omitempty"`
	Zero        Rest           `toml:"zero,omitempty"`
	Certificate Certificate    `toml:"certificate"`
	Points      []Verification `toml:"points"`
	// Tested is a copy, so that the check can be printed on its own.
	Tested Calibration `toml:"tested"`
}

// NewCheck starts a check, in the calibration's own air until the day's is given.
func NewCheck(c Calibration) Check {
	c.AsFound, c.Bench.Verification, c.Bench.Further, c.Withdrawn = nil, Verification{}, nil, ""
	return Check{Tested: c, AmbientPa: c.AmbientPa, TemperatureC: c.TemperatureC}
}

// ValidateAir refuses air in which no sensor is used.
func (k *Check) ValidateAir() error {
	p := k.Tested.Profile
	p.AmbientPa, p.TemperatureC, p.Technician = k.AmbientPa, k.TemperatureC, k.Technician
	return p.ValidateSensor()
}

// Measure adds a displacement. It fails only if the run cannot be measured: a
// point outside the tolerance is kept.
func (k *Check) Measure(r Run, knownUm, tolerancePercent float64) error {
	if err := cmp.Or(k.ValidateAir(), checkCount(len(k.Points)+1)); err != nil {
		return err
	}
	v, err := measure(k.Tested.Profile, r, cavity.Sample{AmbientPa: k.AmbientPa, TemperatureC: k.TemperatureC}, knownUm, tolerancePercent)
	if err == nil {
		k.Points = append(slices.Clip(k.Points), v)
	}
	return err
}

// Outcome judges the check.
func (k *Check) Outcome() Outcome { return k.Tested.judge(k.Points, &k.Certificate, k.Date) }

// Passed reports whether every displacement is within its tolerance.
func (k *Check) Passed() bool { return verdict(k.Points) == nil }

// Sign finishes the check and numbers it, whether it has passed or not.
func (k *Check) Sign(technician string, date, due cavity.Date, now time.Time) error {
	signed := *k
	signed.Technician, signed.Date, signed.Due = strings.TrimSpace(technician), date, due
	if !k.Passed() {
		signed.Due = ""
	}
	signed.Certificate.Issue(k.Tested.Sensor, now)
	if err := cmp.Or(CheckDates(date, signed.Due, now), signed.Validate()); err != nil {
		return err
	}
	*k = signed
	return nil
}

// Validate checks a signed check, such as one read from a file.
func (k *Check) Validate() error {
	switch {
	case len(k.Points) == 0:
		return errors.New("measure a known displacement first")
	case k.Date == "" || k.Passed() && k.Due == "":
		return errors.New("give the date and the due date")
	case k.Certificate.Number == "":
		return errors.New("the check has no number")
	}
	return cmp.Or(k.Tested.Validate(), k.ValidateAir(), checkDay("the date", k.Date), checkDay("the due date", k.Due),
		k.Certificate.Validate(), checkVerifications(k.Points))
}

// Fault is what a failed check's signs suggest.
type Fault string

// The faults.
const (
	Unexplained Fault = "unexplained"
	Drifted     Fault = "drifted"
	Clogged     Fault = "clogged_gap"
	Leaking     Fault = "leaking_seal"
)

// leakAndGain are the means over the points that could tell them apart.
func (k *Check) leakAndGain() (leakRatio, gainPercent, errorPercent float64) {
	n := 0.0
	for _, v := range k.Points {
		if v.Signs != nil && v.Signs.LeakRatio > 0 {
			leakRatio, gainPercent, errorPercent, n = leakRatio+v.Signs.LeakRatio, gainPercent+v.Signs.GainPercent, errorPercent+v.ErrorPercent(), n+1
		}
	}
	return leakRatio / n, gainPercent / n, errorPercent / n // NaN with none
}

// Fault names whichever of the gain and the leak explains more of the error,
// and puts it in words. Both are empty for a pass.
func (k *Check) Fault() (Fault, string) {
	if k.Passed() {
		return "", ""
	}
	leak, gain, total := k.leakAndGain()
	signs := fmt.Sprintf("the leak is %.2f times the profile's and the gain is off by %+.1f %%, which suggests ", leak, gain)
	switch {
	case math.IsNaN(leak):
		return Unexplained, "the signs do not tell drift from a clogged gap or a leaking seal: that takes a rest at each stop while the pressure falls"
	case max(math.Abs(gain), math.Abs(total-gain)) < worst(k.Points).TolerancePercent/2:
		return Unexplained, "neither the gain nor the leak explains the error: check the known displacements and the fixture"
	case math.Abs(gain) >= math.Abs(total-gain):
		return Drifted, signs + "that the sensor has drifted: adjust it"
	case leak < 1:
		return Clogged, signs + "a clogged gap: clean or replace the sensor before adjusting"
	}
	return Leaking, signs + "a leaking seal: repair it before adjusting"
}

// Facts describe the check as names and values.
func (k *Check) Facts() [][]string { return append(k.Particulars(), k.Findings()...) }

// Particulars say what was checked, when and by whom.
func (k *Check) Particulars() [][]string {
	t := &k.Tested
	profile := "certificate " + t.Number()
	if t.Version > 0 {
		profile = fmt.Sprintf("version %d, %s", t.Version, profile)
	}
	facts := [][]string{{"Sensor", cmp.Or(t.Sensor, NotStated)}, {"Profile tested", profile}}
	if k.Certificate.Number != "" {
		facts = append(facts, []string{"Certificate", k.Certificate.Number}, []string{"Workshop", cmp.Or(k.Certificate.Workshop, NotStated)},
			[]string{"Technician", cmp.Or(k.Technician, NotStated)}, []string{"Checked on", string(k.Date)})
	}
	if k.Due != "" {
		facts = append(facts, []string{"Due on", string(k.Due)})
	}
	zero := "not measured"
	if k.Zero.Done() {
		zero = fmt.Sprintf("%+.2f Pa by the profile: %v", t.Pressure.At(k.Zero.Reading), k.Zero)
	}
	return append(facts, []string{"Cavity", t.describeCavity()}, []string{"Air", describeAir(k.AmbientPa, k.TemperatureC)}, []string{"Zero", zero})
}

// Findings are the points, the outcome and the signs of any fault.
func (k *Check) Findings() [][]string {
	facts := k.Outcome().Facts("As found")
	if _, words := k.Fault(); words != "" && len(k.Points) > 0 {
		facts = append(facts, []string{"Signs", words})
	}
	return facts
}
