package view

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// Corrected is the kind of event whose detail is a [Correction].
const Corrected EventKind = "correction"

// Edit is what a correction does.
type Edit string

// The edits.
const (
	AddBeat    Edit = "add"
	MoveBeat   Edit = "move"
	DeleteBeat Edit = "delete"
	RetypeBeat Edit = "retype"
	// Exclude makes artifacts of the beats in a span, and NameStretch keeps a span to compare.
	Exclude     Edit = "exclude"
	NameStretch Edit = "stretch"
	// Undo takes back the last correction that stands.
	Undo Edit = "undo"
)

// Correction is one step of the layer that a reviewer lays over a record's beats:
// those of the ECG or, if it has none, of the pulse wave. The layer is only ever
// added to, and what lies under it never changes.
type Correction struct {
	// Number orders the corrections.
	Number int  `json:"number"`
	Edit   Edit `json:"edit"`
	// FromS is the beat or the start of the span. ToS is its end, or where the beat goes.
	Span
	Type ecg.BeatType `json:"type,omitempty"`
	Name string       `json:"name,omitempty"`
}

// Event is the correction as it is stored.
func (c Correction) Event() Event {
	detail, _ := json.Marshal(c) // its numbers are finite
	return Event{TimeS: c.FromS, Kind: Corrected, Text: "Correction: " + string(c.Edit), Detail: detail}
}

// Corrections lists those that stand, in the order they were made, and gives the
// number of the next.
func (r *Record) Corrections() (standing []Correction, next int) {
	var all []Correction
	for _, e := range r.Events {
		var c Correction
		if e.Kind == Corrected && json.Unmarshal(e.Detail, &c) == nil {
			all, next = append(all, c), max(next, c.Number+1)
		}
	}
	slices.SortStableFunc(all, func(a, b Correction) int { return a.Number - b.Number })
	for _, c := range all {
		if c.Edit == Undo {
			standing = standing[:max(0, len(standing)-1)]
		} else {
			standing = append(standing, c)
		}
	}
	return standing, next
}

// Beat is an ECG beat or a pulse, as far as correcting and variability go.
type Beat struct {
	// TimeS is where it is marked on the wave, and TimedS where its intervals end.
	TimeS, TimedS float64
	Label         measure.Label
	Type          ecg.BeatType
}

// Beats are those that can be corrected, in a span.
func (r *Record) Beats(span Span) (beats []Beat) {
	for _, b := range within(r.ECGBeats, span, ecgTimeS) {
		beats = append(beats, Beat{b.TimeS, b.TimeS, b.TimingLabel(), b.Type})
	}
	if len(r.ECGBeats) == 0 {
		for _, b := range within(r.PulseBeats, span, pulseTimeS) {
			beats = append(beats, Beat{TimeS: b.TimeS, TimedS: b.UpstrokeS, Label: b.Label})
		}
	}
	return beats
}

func ecgTimeS(b ecg.Beat) float64     { return b.TimeS }
func pulseTimeS(b pulse.Beat) float64 { return b.TimeS }

// firstFrom is the index of the first beat at or after a time.
func firstFrom[B any](beats []B, timeS float64, at func(B) float64) int {
	i, _ := slices.BinarySearchFunc(beats, timeS, func(b B, timeS float64) int { return cmp.Compare(at(b), timeS) })
	return i
}

func within[B any](beats []B, span Span, at func(B) float64) []B {
	from := firstFrom(beats, span.FromS, at)
	return beats[from:max(from, firstFrom(beats, math.Nextafter(span.ToS, math.Inf(1)), at))]
}

// WithCorrections returns a copy of the record whose beats are corrected. It
// shares the store, and must not be corrected again.
func (r *Record) WithCorrections() *Record {
	corrections, _ := r.Corrections()
	next := *r
	if len(r.ECGBeats) > 0 {
		next.ECGBeats = ecgEditor.apply(r.ECGBeats, corrections)
	} else if len(corrections) > 0 {
		next.PulseBeats = pulseEditor.apply(r.PulseBeats, corrections)
		for i := range next.PulseBeats {
			if b := &next.PulseBeats[i]; i > 0 && b.IntervalS > 0 {
				b.IntervalS = b.UpstrokeS - next.PulseBeats[i-1].UpstrokeS
			}
		}
	}
	return &next
}

// editor knows how to change one sort of beat.
type editor[B any] struct {
	at     func(B) float64
	shift  func(b *B, byS float64)
	retype func(b *B, t ecg.BeatType)
}

var typeLabels = map[ecg.BeatType]measure.Label{
	ecg.NormalBeat: measure.Normal, ecg.PacedBeat: measure.Normal, ecg.UnknownBeat: measure.Artifact,
	ecg.SupraventricularBeat: measure.Arrhythmia, ecg.VentricularBeat: measure.Arrhythmia,
}

var ecgEditor = editor[ecg.Beat]{
	at:     ecgTimeS,
	shift:  func(b *ecg.Beat, byS float64) { b.TimeS, b.TEndS = b.TimeS+byS, 0 },
	retype: func(b *ecg.Beat, t ecg.BeatType) { b.Type, b.Label = t, typeLabels[t] },
}

var pulseEditor = editor[pulse.Beat]{
	at: pulseTimeS,
	shift: func(b *pulse.Beat, byS float64) {
		b.TimeS, b.FootS, b.UpstrokeS, b.NotchS = b.TimeS+byS, b.FootS+byS, b.UpstrokeS+byS, 0
	},
	retype: func(b *pulse.Beat, t ecg.BeatType) { b.Label = typeLabels[t] },
}

func (e editor[B]) apply(beats []B, corrections []Correction) []B {
	if len(corrections) == 0 || len(beats) == 0 {
		return beats
	}
	// A new beat is its neighbour moved, so that its landmarks lie as that one's do.
	model := beats
	beats = slices.Clone(beats)
	insert := func(b B, timeS float64) {
		e.shift(&b, timeS-e.at(b))
		beats = slices.Insert(beats, firstFrom(beats, timeS, e.at), b)
	}
	for _, c := range corrections {
		const sameS = 1e-6
		i := firstFrom(beats, c.FromS-sameS, e.at)
		found := i < len(beats) && e.at(beats[i]) <= c.FromS+sameS
		switch {
		case c.Edit == AddBeat && !found:
			b := model[min(len(model)-1, firstFrom(model, c.FromS, e.at))]
			e.retype(&b, ecg.NormalBeat)
			insert(b, c.FromS)
		case c.Edit == MoveBeat && found:
			b := beats[i]
			beats = slices.Delete(beats, i, i+1)
			insert(b, c.ToS)
		case c.Edit == DeleteBeat && found:
			beats = slices.Delete(beats, i, i+1)
		case c.Edit == RetypeBeat && found:
			e.retype(&beats[i], c.Type)
		case c.Edit == Exclude:
			for ; i < len(beats) && e.at(beats[i]) <= c.ToS; i++ {
				e.retype(&beats[i], ecg.UnknownBeat)
			}
		}
	}
	return beats
}

// CountCorrections counts the beats that were corrected in a span, and the stretches excluded.
func (r *Record) CountCorrections(span Span) (corrected, excluded int) {
	corrections, _ := r.Corrections()
	// A beat is counted once, however often it was changed.
	beats := map[float64]bool{}
	for _, c := range corrections {
		switch {
		case c.Edit == Exclude && span.Overlaps(c.FromS, c.ToS):
			excluded++
		case c.Edit == Exclude, c.Edit == NameStretch, !span.Holds(c.FromS):
		case c.Edit == MoveBeat:
			delete(beats, c.FromS)
			beats[c.ToS] = true
		default:
			beats[c.FromS] = true
		}
	}
	return len(beats), excluded
}

// CorrectionWords is those counts in words; it is empty if both are 0.
func (r *Record) CorrectionWords(span Span) string {
	beats, excluded := r.CountCorrections(span)
	if beats+excluded == 0 {
		return ""
	}
	return fmt.Sprintf("beats corrected: %d, stretches excluded: %d", beats, excluded)
}
