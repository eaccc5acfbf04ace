package fleet

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
)

// Event is one line of a history. Exactly one of its last three fields is set.
type Event struct {
	At          time.Time
	Date        cavity.Date
	Calibration *bench.Calibration
	Check       *bench.Check
	Withdrawal  *Withdrawal
}

// Made is when a calibration was issued, or else the start of its day, or zero.
func Made(c *bench.Calibration) time.Time {
	if !c.Certificate.Issued.IsZero() {
		return c.Certificate.Issued
	}
	return startOf(c.Date)
}

func startOf(day cavity.Date) time.Time {
	at, _ := time.ParseInLocation(time.DateOnly, string(day), time.Local) // no date gives the zero time
	return at
}

// measuredAt is earlier than At for work that was entered on a later day.
func (e Event) measuredAt() time.Time {
	if e.Date != "" && e.Date < cavity.DateOf(e.At.Local()) {
		return startOf(e.Date)
	}
	return e.At
}

// Events are the versions and the entries together, the oldest first.
func (h *History) Events() (events []Event) {
	for i := range h.Versions {
		c := &h.Versions[i]
		events = append(events, Event{At: Made(c), Date: c.Date, Calibration: c})
	}
	for _, e := range h.Entries {
		if e.Check != nil {
			events = append(events, Event{At: e.At, Date: e.Check.Date, Check: e.Check})
		} else {
			events = append(events, Event{At: e.At, Date: e.Withdrawal.Date, Withdrawal: e.Withdrawal})
		}
	}
	slices.SortStableFunc(events, func(a, b Event) int { return a.At.Compare(b.At) })
	return events
}

// Values are what an event measured, and NaN where it did not.
func (e Event) Values() bench.Values {
	switch {
	case e.Calibration != nil:
		return e.Calibration.Values()
	case e.Check != nil:
		return e.Check.Values()
	}
	return bench.Values{GainPerPa: math.NaN(), Zero: math.NaN(), LeakS: math.NaN(), AsFoundPercent: math.NaN()}
}

// Number is that of the event's certificate, if it has one.
func (e Event) Number() string {
	switch {
	case e.Check != nil:
		return e.Check.Certificate.Number
	case e.Calibration != nil && e.Calibration.Bench.Verification.Done():
		return e.Calibration.Number()
	}
	return ""
}

// Title says what was done, and by whom.
func (e Event) Title() string {
	var words, technician string
	switch c := e.Calibration; {
	case e.Withdrawal != nil:
		words, technician = "Withdrawn: "+e.Withdrawal.Reason, e.Withdrawal.Technician
	case e.Check != nil && e.Check.Aside:
		words, technician = "Check of a profile not in force "+e.Check.Outcome().String(), e.Check.Technician
	case e.Check != nil:
		words, technician = "Check "+e.Check.Outcome().String(), e.Check.Technician
	case c.Version == 0:
		words = "Built-in profile"
	case c.AsFound != nil:
		words, technician = fmt.Sprintf("Adjusted, version %d", c.Version), c.Technician
	default:
		words, technician = fmt.Sprintf("Calibrated, version %d", c.Version), c.Technician
	}
	return strings.TrimSuffix(words+" ("+technician+")", " ()")
}
