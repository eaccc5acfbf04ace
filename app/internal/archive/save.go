package archive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// saveBytes is how much of a stream goes into each write.
const saveBytes = 4 << 20

// Stream is a source with an end, and what is known of it.
type Stream struct {
	// Source may be a [feed.Configurer], whose settings then replace Settings.
	Source   acquisition.Source
	Header   session.Header
	Patient  view.Patient
	Settings analysis.Settings
	// Events, if not nil, is called once the source has been read.
	Events func() []view.Event
}

// Save runs the engine over a stream as fast as it goes, and writes all to a new
// session. It leaves the source open. After an error, what was written stays.
func Save(ctx context.Context, path string, s Stream) (warnings []string, err error) {
	w, err := session.Create(path, s.Header)
	if err != nil {
		return nil, err
	}
	warnings, err = save(ctx, w, s)
	return warnings, errors.Join(err, w.Close())
}

func save(ctx context.Context, w *session.Writer, s Stream) (warnings []string, err error) {
	src := &saving{Source: s.Source, file: w, draft: draft{limitBytes: math.MaxInt}}
	d := &src.draft
	d.settings(s.Settings)
	d.patient(s.Patient)
	d.zone(s.Header.Start)
	_, err = feed.Run(ctx, src, s.Settings, analysis.Listener{
		Row:       func(row analysis.Row) { d.alarms(float64(row.TimeS), row.Alarms); d.row(&row); src.spill() },
		PulseBeat: d.pulseBeat, ECGBeat: d.ecgBeat,
		Panic: func(err error) { warnings = append(warnings, fmt.Sprintf("%.200s", err)) },
	})
	err = errors.Join(err, src.err)
	if err != nil {
		return warnings, err
	}
	if s.Events != nil {
		for _, e := range s.Events() {
			if e.At.IsZero() && !s.Header.Start.IsZero() {
				e.At = s.Header.Start.Add(seconds(e.TimeS))
			}
			d.event(e)
		}
	}
	d.end()
	return warnings, w.Write(d.take())
}

// saving writes a source's blocks and settings as they are read.
type saving struct {
	acquisition.Source
	file  *session.Writer
	draft draft
	err   error
}

func (s *saving) Read() (acquisition.Block, error) {
	s.spill()
	if s.err != nil {
		return acquisition.Block{}, io.EOF // Save reports the error
	}
	b, err := s.Source.Read()
	if err == nil {
		s.draft.block(b)
	}
	return b, err
}

func (s *saving) spill() {
	if s.err == nil && s.draft.bytes() >= saveBytes {
		s.err = s.file.Write(s.draft.take())
	}
}

func (s *saving) OnSettings(apply func(analysis.Settings)) {
	if c, ok := s.Source.(feed.Configurer); ok {
		c.OnSettings(func(next analysis.Settings) { s.draft.settings(next); apply(next) })
	}
}
