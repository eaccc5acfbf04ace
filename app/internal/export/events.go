package export

import (
	"cmp"
	"encoding/json"
	"slices"

	"pulsescope/ui/view"
)

// annotation is an alarm, an event or a break, cut to the job's span.
type annotation struct {
	view.Span
	kind, priority, text string
}

func (h annotation) words() string {
	if h.priority != "" {
		return "Alarm (" + h.priority + "): " + h.text
	}
	return h.text
}

func (w *writer) annotations() (all []annotation) {
	add := func(fromS, toS float64, kind, priority, text string) {
		if w.Span.Overlaps(fromS, toS) {
			all = append(all, annotation{view.Span{FromS: max(fromS, w.Span.FromS), ToS: min(toS, w.Span.ToS)}, kind, priority, cmp.Or(text, kind)})
		}
	}
	if w.demo() {
		add(w.Span.FromS, w.Span.FromS, "demo", "", demoMark)
	}
	if w.beatsNote != "" {
		add(w.Span.FromS, w.Span.FromS, "corrections", "", w.beatsNote)
	}
	for _, e := range w.rec.Episodes {
		add(e.StartS, e.EndS, string(e.Kind), e.Priority.String(), e.Message)
	}
	for _, e := range w.rec.Log() {
		var detail struct {
			DurationS float64 `json:"duration_s"`
		}
		_ = json.Unmarshal(e.Detail, &detail) // most events have no length
		if !isDemoMark(e) {
			add(e.TimeS, e.TimeS+max(0, detail.DurationS), string(e.Kind), "", e.Text)
		}
	}
	for _, b := range w.rec.Breaks {
		add(b.FromS, b.ToS, "break", "", b.Reason)
	}
	sortByOnset(all)
	return all
}

func sortByOnset(all []annotation) {
	slices.SortStableFunc(all, func(a, b annotation) int { return cmp.Compare(a.FromS, b.FromS) })
}
