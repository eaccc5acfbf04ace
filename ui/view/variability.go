package view

import (
	"fmt"
	"io"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
)

// The least and the most that variability takes as one window.
const (
	ShortestStretchS = 60
	LongestStretchS  = 3600
)

// Variability is that of a span's beats as one window, or of its last hour. It is
// what a file of those beats gives with hrv.window_s set to the span's length.
func (r *Record) Variability(span Span) hrv.Result {
	settings := r.SettingsAt(span.ToS).HRV
	settings.WindowS = max(ShortestStretchS, min(LongestStretchS, span.LengthS()))
	analyzer, endS := hrv.New(settings), span.ToS
	for _, b := range r.Beats(span) {
		analyzer.Add(b.TimedS, b.Label)
		endS = b.TimedS
	}
	return analyzer.Final(endS)
}

// Stretch is a span that a reviewer has named.
type Stretch struct {
	Name string
	Span
}

// Stretches lists them, in the order they were named.
func (r *Record) Stretches() (stretches []Stretch) {
	corrections, _ := r.Corrections()
	for _, c := range corrections {
		if c.Edit == NameStretch {
			stretches = append(stretches, Stretch{c.Name, c.Span})
		}
	}
	return stretches
}

// WriteBeats writes a span's beats as a list of times and type letters, which
// Pulsescope and other variability programs read.
func (r *Record) WriteBeats(w io.Writer, span Span) error {
	text := []byte("time_s,type\n")
	for _, b := range r.Beats(span) {
		letter := "N"
		switch {
		case b.Label == measure.Artifact:
			letter = "|"
		case b.Label == measure.Arrhythmia && b.Type == ecg.VentricularBeat:
			letter = "V"
		case b.Label == measure.Arrhythmia:
			letter = "S"
		}
		text = fmt.Appendf(text, "%.7f,%s\n", b.TimedS, letter)
	}
	_, err := w.Write(text)
	return err
}

// Keeper is a [Store] that can do more than hold notes.
type Keeper interface {
	// IsSession reports whether notes can be added: the file is one, or has been kept as one.
	IsSession() bool
	// KeepAsSession writes a plain recording's record to a new session, which
	// takes the notes from then on.
	KeepAsSession(dir string) (path string, err error)
	// SetPatient gives a session the patient that it was recorded without.
	SetPatient(p Patient, timeS float64) error
}
