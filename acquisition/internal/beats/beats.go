// Package beats reads files that list heartbeats, as intervals or as times.
package beats

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"pulsescope/acquisition/internal/content"
	"pulsescope/acquisition/internal/sigfile"
)

const (
	// MaxValues bounds what is held in memory.
	MaxValues = 10_000_000
	// No heart pauses for longestIntervalS and goes on: that is lost signal, or a
	// device's value for an error.
	longestIntervalS = 60
	longestGapS      = 24 * 3600
	// bluetoothUnitS is that of a chest strap's own messages.
	bluetoothUnitS = 1.0 / 1024
)

// Beat is one heartbeat.
type Beat struct {
	TimeS    float64
	AfterGap bool
	Type     string
}

// entry is one interval, or one beat's time.
type entry struct {
	value float64 // NaN for a damaged one
	line  int
	// clock is the row's reading of the time column, or NaN. Of several intervals
	// in a row only the last has it.
	clock    float64
	beatType string
}

// List is what a file holds, before its units are worked out.
type List struct {
	sigfile.Info
	entries []entry
	// named is set where a heading or the beats' types say what the values are.
	named bool
	// These are 0 unless the file states them.
	unitS, clockUnitS float64
}

func (l *List) values() (values []float64) {
	for _, e := range l.entries {
		if !math.IsNaN(e.value) && (e.value != 0 || len(values) == 0) { // chest straps pad with zeros
			values = append(values, e.value)
		}
	}
	return values
}

// IsBeats reports whether the values are intervals or beat times. Without a name
// they are judged by how they vary, and in doubt the answer is no.
func (l *List) IsBeats() bool {
	if l.named {
		_, unitS := content.AsIntervals(l.values())
		return unitS != 0
	}
	class := content.Judge(l.values(), 0).Class
	return class == content.Intervals || class == content.BeatTimes
}

// Beats places the beats in time, from the first.
func (l *List) Beats() ([]Beat, error) {
	values := l.values()
	intervals, unitS := content.AsIntervals(values)
	if unitS == 0 {
		return nil, errors.New("the values are not beat intervals or beat times, in milliseconds or in seconds")
	}
	if math.Abs(l.unitS/unitS-1) < 0.1 {
		unitS = l.unitS
	}
	entries, beats := slices.Clone(l.entries), []Beat{{}}
	areTimes := len(intervals) < len(values)
	if !areTimes && unitS == 1e-3 && l.clockShowsBluetoothUnit(median(intervals)*unitS) {
		unitS = bluetoothUnitS
		l.Warnf("the time column shows that the intervals are in 1/1024 s, not milliseconds")
	}
	if areTimes {
		entries = slices.DeleteFunc(entries, func(e entry) bool { return math.IsNaN(e.value) })
		for i := len(entries) - 1; i > 0; i-- {
			entries[i].value, entries[i].clock = entries[i].value-entries[i-1].value, math.NaN()
		}
		beats[0].Type, entries = entries[0].beatType, entries[1:]
	}
	usualS := slices.Sorted(slices.Values(intervals))[len(intervals)/2] * unitS
	timed := slices.ContainsFunc(entries, func(e entry) bool { return !math.IsNaN(e.clock) })
	gapsS := make([]float64, len(entries)) // before each entry
	for i := range entries {
		e := &entries[i]
		e.value *= unitS
		switch {
		case e.value < 0:
			return nil, fmt.Errorf("line %d: an interval of %g: beats cannot go back in time", e.line, e.value/unitS)
		case math.IsNaN(e.value) && !timed:
			return nil, fmt.Errorf("line %d: an interval is missing or damaged, so the times of later beats are unknown", e.line)
		case math.IsNaN(e.value):
			l.Warnf("line %d: an interval is damaged and is left out", e.line)
			e.value, gapsS[i] = 0, usualS
		case e.value > longestIntervalS && areTimes:
			e.value, gapsS[i] = 0, e.value
		case e.value > longestIntervalS:
			l.Warnf("line %d: an interval of %s is no heart's, and is left out", e.line, spell(e.value))
			e.value, gapsS[i] = 0, usualS
		}
	}
	if timed {
		l.findGaps(entries, gapsS, usualS)
	}
	return place(beats, entries, gapsS)
}

func spell(seconds float64) string {
	if seconds > 1e9 {
		return fmt.Sprintf("%.3g s", seconds)
	}
	return time.Duration(seconds * float64(time.Second)).Round(time.Second).String()
}

// place adds the entries to the first beat. An interval after a gap gives two
// beats: the one that begins it, and the one that ends it.
func place(beats []Beat, entries []entry, gapsS []float64) ([]Beat, error) {
	for i, e := range entries {
		last := &beats[len(beats)-1]
		switch {
		case !(gapsS[i] <= longestGapS):
			return nil, fmt.Errorf("line %d: a gap of %s is over the limit of a day: split the file there", e.line, spell(gapsS[i]))
		case gapsS[i] > 0 && last.AfterGap && last.Type == "":
			last.TimeS += gapsS[i]
		case gapsS[i] > 0:
			beats = append(beats, Beat{TimeS: last.TimeS + gapsS[i], AfterGap: true})
		}
		if e.value > 0 {
			beats = append(beats, Beat{TimeS: beats[len(beats)-1].TimeS + e.value, Type: e.beatType})
		}
		if err := sigfile.CheckLength(beats[len(beats)-1].TimeS, 0); err != nil {
			return nil, fmt.Errorf("line %d: %w", e.line, err)
		}
	}
	return beats, nil
}
