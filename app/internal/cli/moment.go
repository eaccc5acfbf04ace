package cli

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"pulsescope/app/internal/usage"
	"pulsescope/ui/view"
)

// moment is a time into a recording, or a time of day.
type moment struct {
	seconds float64
	ofDay   bool
	// zone, if the time of day gave an offset, picks one of a repeated hour's two.
	zone *time.Location
}

func parseMoment(flag, text string, unset float64) (moment, error) {
	if text == "" {
		return moment{seconds: unset}, nil
	}
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds >= 0 && !math.IsInf(seconds, 0) {
		return moment{seconds: seconds}, nil
	}
	if d, err := time.ParseDuration(text); err == nil && d >= 0 {
		return moment{seconds: d.Seconds()}, nil
	}
	for _, layout := range []string{time.TimeOnly, "15:04"} {
		if at, err := time.Parse(layout, text); err == nil {
			return moment{seconds: secondOfDay(at), ofDay: true}, nil
		}
		if at, err := time.ParseInLocation(layout+"Z07:00", text, time.UTC); err == nil {
			return moment{secondOfDay(at), true, at.Location()}, nil
		}
	}
	return moment{}, usage.Errorf("%s %s: give seconds into the recording, a length such as 1h30m, or a time of day such as 14:30", flag, text)
}

func secondOfDay(at time.Time) float64 { return float64(3600*at.Hour() + 60*at.Minute() + at.Second()) }

// in is the moment's stream time. A time of day is when the clock first showed
// it from afterS on, so it follows any change of the clock.
func (m moment) in(rec *view.Record, afterS float64) float64 {
	const dayS = 86400
	if !m.ofDay {
		return m.seconds
	}
	untilS := func(timeS float64) float64 {
		at := rec.At(timeS + 1e-6) // past any rounding at a change of the clock
		return math.Mod(m.seconds-secondOfDay(at.In(cmp.Or(m.zone, at.Location())))+dayS, dayS)
	}
	timeS := afterS + untilS(afterS)
	dayBeforeS := timeS - dayS
	changes := rec.ZoneChanges(view.Span{FromS: afterS, ToS: afterS + 2*dayS})
	for _, e := range rec.Events {
		if e.Kind == view.ClockSet && e.TimeS > afterS {
			changes = append(changes, view.ZoneChange{TimeS: e.TimeS})
		}
	}
	slices.SortFunc(changes, func(a, b view.ZoneChange) int { return cmp.Compare(a.TimeS, b.TimeS) })
	for _, c := range changes {
		switch {
		case c.TimeS >= timeS+1: // the clock showed it before; times of day are whole seconds
		case timeS-c.TimeS < c.By.Seconds() && m.zone == nil:
			timeS = c.TimeS // the clocks skipped it
		default:
			timeS = c.TimeS + untilS(c.TimeS)
		}
	}
	// Past the end, it may be meant as shortly before the start.
	if timeS > rec.LengthS && timeS-rec.LengthS > afterS-dayBeforeS {
		return dayBeforeS
	}
	return timeS
}
