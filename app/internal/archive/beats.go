package archive

import (
	"context"
	"errors"
	"math"
	"path/filepath"

	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// beatsLost is the reason for a break in a file of beat intervals.
const beatsLost = "Beats were lost"

// analyseBeats makes the record of an interval file, which has no channels.
func analyseBeats(ctx context.Context, path string, settings analysis.Settings) (*view.Record, error) {
	beats, warnings, err := feed.ReadBeats(path)
	if err != nil {
		return nil, err
	}
	w, err := session.CreateTemporary(session.Header{Origin: string(view.Replay), Source: filepath.Base(path)})
	if err != nil {
		return nil, err
	}
	d := &draft{limitBytes: math.MaxInt}
	d.settings(settings)
	d.patient(view.Patient{})
	for i, b := range beats {
		if b.AfterGap {
			d.entry(beats[i-1].TimeS, breakKind, view.Break{Span: view.Span{FromS: beats[i-1].TimeS, ToS: b.TimeS}, Reason: beatsLost})
		}
	}
	lengthS := analysis.ListedBeats(beats, settings, analysis.Listener{Row: func(row analysis.Row) { d.row(&row) }, ECGBeat: d.ecgBeat})
	d.entry(lengthS, endKind, struct{}{})
	if err := w.Write(d.take()); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	s := &store{path: path, plain: true}
	s.reader, err = w.Reader()
	if err != nil {
		return nil, err
	}
	rec, err := read(ctx, s)
	if err == nil {
		rec.LengthS, rec.Warnings = lengthS, append(warnings, rec.Warnings...)
	}
	return rec, err
}
