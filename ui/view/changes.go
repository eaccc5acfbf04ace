package view

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
)

// SameChangeS is how soon one change of settings may follow another and count as
// part of it, as the taps that move a limit do.
const SameChangeS = 5

// ChangeWords says what differs between two settings; it is empty if nothing
// that a user set does.
func ChangeWords(was, now analysis.Settings) string {
	words := alarm.Changes(was.Alarms, now.Alarms)
	if !reflect.DeepEqual(was.Cavity.Profiles, now.Cavity.Profiles) || !reflect.DeepEqual(was.Cavity.Chosen, now.Cavity.Chosen) {
		words = append(words, "Calibration changed")
	}
	was.Alarms, was.Cavity.Profiles, was.Cavity.Chosen = now.Alarms, now.Cavity.Profiles, now.Cavity.Chosen
	if !reflect.DeepEqual(was, now) {
		words = append(words, "Analysis settings changed")
	}
	return strings.Join(words, "; ")
}

// ChangeEvents has one event for each change of the record's settings.
func (r *Record) ChangeEvents() (events []Event) {
	for first := 1; first < len(r.Settings); {
		last := first
		for last+1 < len(r.Settings) && r.Settings[last+1].TimeS-r.Settings[last].TimeS <= SameChangeS {
			last++
		}
		if words := ChangeWords(r.Settings[first-1].Settings, r.Settings[last].Settings); words != "" {
			timeS := r.Settings[first].TimeS
			events = append(events, Event{TimeS: timeS, At: r.At(timeS), Kind: Changed, Text: words})
		}
		first = last + 1
	}
	return events
}

// Log is the record's events and its changes of settings, in order of time. It
// leaves out the single steps of correcting.
func (r *Record) Log() []Event {
	all := append(r.ChangeEvents(), slices.DeleteFunc(slices.Clone(r.Events), func(e Event) bool { return e.Kind == Changed || e.Kind == Corrected })...)
	slices.SortStableFunc(all, func(a, b Event) int { return cmp.Compare(a.TimeS, b.TimeS) })
	return all
}
