package archive

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/ui/view"
)

// store implements [view.Store].
type store struct {
	path   string
	reader *session.Reader
	// stored are the stream's channels; the record numbers them by their place here.
	stored []acquisition.Channel
	// scratchDir holds a temporary session.
	scratchDir string
}

func (s *store) number(c acquisition.Channel) int {
	return slices.IndexFunc(s.stored, func(o acquisition.Channel) bool { return o.ID == c.ID && o.Name == c.Name && o.RateHz == c.RateHz })
}

func (s *store) Blocks(ctx context.Context, span view.Span, visit func(acquisition.Block) error, ids ...int) error {
	keep := func(c acquisition.Channel) bool {
		return s.number(c) >= 0 && (len(ids) == 0 || slices.Contains(ids, s.number(c)))
	}
	for chunk, err := range s.reader.Span(span.FromS, span.ToS, keep) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		for _, b := range chunk.Blocks {
			if b = cut(b, span); len(b.Samples) == 0 {
				continue
			}
			b.Channel.ID = s.number(b.Channel)
			if err := visit(b); err != nil {
				return err
			}
		}
	}
	return nil
}

func cut(b acquisition.Block, span view.Span) acquisition.Block {
	if len(b.Samples) == 0 {
		return b
	}
	index := func(timeS float64) int {
		return int(max(0, min(float64(len(b.Samples)), math.Ceil((timeS-b.StartS)*b.RateHz-1e-4))))
	}
	from := index(span.FromS)
	b.Samples = b.Samples[from:max(from, index(span.ToS))]
	b.StartS += float64(from) / b.RateHz
	return b
}

func (s *store) AddNote(e view.Event) error {
	if s.scratchDir != "" {
		return errors.New("only a session can hold notes, and this file is a plain recording")
	}
	body, err := json.Marshal(e)
	if err != nil {
		return err
	}
	return session.AddEntry(s.path, session.Entry{TimeS: e.TimeS, Kind: session.EventKind, Body: body})
}

func (s *store) Close() error {
	err := s.reader.Close()
	if s.scratchDir != "" {
		err = errors.Join(err, os.RemoveAll(s.scratchDir))
	}
	return err
}
