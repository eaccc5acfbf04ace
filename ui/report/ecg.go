package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
	"pulsescope/ui/view"
)

// ecgRows count the ECG's beats by type, and its rhythms by time.
func (r *report) ecgRows() [][]string {
	rows := [][]string{{"ECG beats", tally(r.beats(acquisition.ECG, r.Span), "early or unusual")}}
	types, total := map[ecg.BeatType]int{}, 0
	for _, b := range r.rec.ECGBeats {
		if r.Span.Holds(b.TimeS) && b.Type != "" {
			types[b.Type]++
			total++
		}
	}
	var parts []string
	for _, t := range []ecg.BeatType{ecg.NormalBeat, ecg.SupraventricularBeat, ecg.VentricularBeat, ecg.PacedBeat, ecg.UnknownBeat} {
		if types[t] > 0 {
			parts = append(parts, fmt.Sprint(types[t], " ", t))
		}
	}
	if total > 0 {
		rows[0][1] = fmt.Sprint(total, ": ", strings.Join(parts, ", "))
	}

	seconds := map[string]int{}
	for row := range r.rec.Trends.Rows(r.Span) {
		if rhythm := row.Word(analysis.ECGRhythm).Text; rhythm != "" {
			seconds[rhythm]++
		}
	}
	parts = nil
	for _, rhythm := range slices.SortedFunc(maps.Keys(seconds), func(a, b string) int { return cmp.Or(seconds[b]-seconds[a], cmp.Compare(a, b)) }) {
		parts = append(parts, view.RhythmTitle(rhythm)+" "+view.Lasting(float64(seconds[rhythm])))
	}
	if len(parts) > 0 {
		rows = append(rows, []string{"ECG rhythm", strings.Join(parts, "; ")})
	}
	return rows
}
