// Package fleet follows cavity sensors through their calibrations, checks and
// withdrawals, and says which may be used.
package fleet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
)

// Format is the version of the entries that this release writes.
const Format = 1

// Entry is a check or a withdrawal. It is never changed.
type Entry struct {
	Format int    `toml:"format"`
	Sensor string `toml:"sensor"`
	// At orders a sensor's entries. It runs ahead of a clock that was set back.
	At         time.Time    `toml:"at"`
	Withdrawal *Withdrawal  `toml:"withdrawal,omitempty"`
	Check      *bench.Check `toml:"check,omitempty"`
}

// Withdrawal takes a sensor out of use.
type Withdrawal struct {
	Date       cavity.Date `toml:"date"`
	Technician string      `toml:"technician,omitempty"`
	Reason     string      `toml:"reason"`
}

// Validate gives the first reason why the entry cannot be kept.
func (e *Entry) Validate() error {
	switch {
	case e.Format != Format:
		return fmt.Errorf("it has format %d, and this Pulsescope reads format %d", e.Format, Format)
	case e.Sensor == "":
		return errors.New("a stored record needs its sensor's identity")
	case e.At.IsZero() || (e.Check == nil) == (e.Withdrawal == nil):
		return errors.New("a record needs its time, and either a check or a withdrawal")
	case e.Check != nil && e.Check.Tested.Sensor != e.Sensor:
		return errors.New("the check is of another sensor")
	case e.Check != nil:
		return e.Check.Validate()
	case strings.TrimSpace(e.Withdrawal.Reason) == "":
		return errors.New("give the reason for withdrawing the sensor")
	}
	// Both are held to the rule for a profile's names.
	names := bench.New(cavity.Geometry{VolumeML: 1, AreaMM2: 100})
	names.Sensor, names.Technician = e.Withdrawal.Reason, e.Withdrawal.Technician
	return names.ValidateSensor()
}

// History is all that is known of one sensor.
type History struct {
	Sensor string
	// Versions and Entries run from the oldest to the newest.
	Versions []bench.Calibration
	Entries  []Entry
}

// InForce is the newest version, or nil.
func (h *History) InForce() *bench.Calibration {
	if len(h.Versions) == 0 {
		return nil
	}
	return &h.Versions[len(h.Versions)-1]
}

// State is whether a sensor may be used.
type State string

// The states.
const (
	Good          State = "good"
	DueSoon       State = "due within 30 days"
	Overdue       State = "overdue"
	Withdrawn     State = "withdrawn"
	NotCalibrated State = "no stored profile"
)

const soonDays = 30

// Standing is what a sensor's history makes of a profile.
type Standing struct {
	Due cavity.Date
	// Withdrawn is why the sensor is out of use, or empty.
	Withdrawn string
	// LastGood is the last passed check, or else the calibration. An adjustment
	// that ends a withdrawal does not count, since it vouches for nothing before it.
	LastGood time.Time
}

// Standing goes through the entries. A withdrawal or a failed check lasts until
// a check of these tables passes, or a later calibration is in force.
func (h *History) Standing(c *bench.Calibration) (s Standing) {
	if c == nil {
		c = &bench.Calibration{}
	}
	var withdrawnOn cavity.Date
	// Measurements from before the withdrawal do not end it by being entered late.
	predates := func(day cavity.Date, paper *bench.Certificate) bool {
		return day < withdrawnOn && day < cavity.DateOf(paper.Issued.Local())
	}
	issued := c.Certificate.Issued
	for _, e := range h.Entries {
		switch k := e.Check; {
		case k == nil:
			s.Withdrawn, withdrawnOn = e.Withdrawal.Reason, e.Withdrawal.Date
		case !k.Passed() && !k.Aside:
			s.Withdrawn, withdrawnOn = "failed its check on "+string(k.Date), k.Date
		case k.Passed() && !predates(k.Date, &k.Certificate) && (len(c.Pressure) == 0 || bench.SameTables(&k.Tested.Profile, &c.Profile)):
			s.Withdrawn = ""
			if e.At.After(issued) {
				s.Due = k.Due
			}
		}
		if e.At.Before(issued) && !predates(c.Date, &c.Certificate) {
			s.Withdrawn = ""
		}
	}
	s.Due, s.LastGood = cmp.Or(s.Due, c.Due), h.lastGood()
	return s
}

func (h *History) lastGood() (at time.Time) {
	inDoubt := false
	for _, e := range h.Events() {
		switch {
		case e.Check != nil && e.Check.Aside:
		case e.Withdrawal != nil || e.Check != nil && !e.Check.Passed():
			inDoubt = true
		case e.Calibration != nil && inDoubt:
			inDoubt = false
		default:
			at, inDoubt = e.measuredAt(), false
		}
	}
	return at
}

// State is the sensor's on a day.
func (h *History) State(now time.Time) State {
	switch s := h.Standing(h.InForce()); {
	case s.Withdrawn != "":
		return Withdrawn
	case h.InForce() == nil:
		return NotCalibrated
	case s.Due == "" || s.Due > cavity.DateOf(now.AddDate(0, 0, soonDays)):
		return Good
	case s.Due < cavity.DateOf(now):
		return Overdue
	}
	return DueSoon
}

// AsFound is the check that an adjustment made now answers: the last one of the
// profile in force, if it failed or is of the last 30 days. It may be nil.
func (h *History) AsFound(now time.Time) *bench.Check {
	for _, e := range slices.Backward(h.Entries) {
		k, c := e.Check, h.InForce()
		if k == nil || k.Aside || c != nil && !bench.SameTables(&k.Tested.Profile, &c.Profile) {
			continue
		}
		if k.Passed() && k.Date < cavity.DateOf(now.AddDate(0, 0, -soonDays)) {
			return nil
		}
		return k
	}
	return nil
}

// Sort puts the earliest due date first, and the sensors with none last.
func Sort(all []History) {
	due := map[string]cavity.Date{}
	for _, h := range all {
		due[h.Sensor] = cmp.Or(h.Standing(h.InForce()).Due, "9999")
	}
	slices.SortFunc(all, func(a, b History) int {
		return cmp.Or(cmp.Compare(due[a.Sensor], due[b.Sensor]), cmp.Compare(a.Sensor, b.Sensor))
	})
}

// Table has a heading, and a row for each sensor.
func Table(all []History, now time.Time) [][]string {
	rows := [][]string{{"Sensor", "State", "Due", "Version", "Last good", "Reason"}}
	for _, h := range all {
		s, version, lastGood := h.Standing(h.InForce()), "", ""
		if c := h.InForce(); c != nil && c.Version > 0 {
			version = fmt.Sprint(c.Version)
		}
		if !s.LastGood.IsZero() {
			lastGood = string(cavity.DateOf(s.LastGood.In(now.Location())))
		}
		rows = append(rows, []string{h.Sensor, string(h.State(now)), string(s.Due), version, lastGood, s.Withdrawn})
	}
	return rows
}
