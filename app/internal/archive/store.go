package archive

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/ui/view"
)

// store implements [view.Store].
type store struct {
	path   string
	reader *session.Reader
	// numbers give each of the stream's channels its ID in the record.
	numbers map[channelKey]int
	// plain says that the session is a temporary one, made from a plain recording.
	plain bool
	// kept is the session that such a one has been copied to, if any.
	kept atomic.Pointer[string]
	// damaged says that some was found on opening, and warned that it was the file's own.
	damaged, warned bool
}

type channelKey struct {
	id     int
	name   string
	rateHz float64
}

func keyOf(c acquisition.Channel) channelKey { return channelKey{c.ID, c.Name, c.RateHz} }

// numberChannels lists a record's channels. A sensor that came back under another
// ID, as after a restart, stays the channel that it was.
func (s *store) numberChannels(uses []session.ChannelUse) (channels []acquisition.Channel) {
	s.numbers = map[channelKey]int{}
	var lastSeqs []int64
	for _, use := range uses {
		c := use.Channel
		c.ID = slices.IndexFunc(channels, func(o acquisition.Channel) bool {
			return o.Name == c.Name && o.RateHz == c.RateHz && o.Kind == c.Kind && o.Unit == c.Unit && o.Sensor == c.Sensor &&
				lastSeqs[o.ID] < use.FirstSeq
		})
		if c.ID < 0 {
			c.ID, channels, lastSeqs = len(channels), append(channels, c), append(lastSeqs, 0)
		}
		channels[c.ID], lastSeqs[c.ID], s.numbers[keyOf(use.Channel)] = c, use.LastSeq, c.ID
	}
	return channels
}

func (s *store) Blocks(ctx context.Context, span view.Span, visit func(acquisition.Block) error, ids ...int) error {
	keep := func(c acquisition.Channel) bool {
		id, known := s.numbers[keyOf(c)]
		return known && (len(ids) == 0 || slices.Contains(ids, id))
	}
	for chunk, err := range s.reader.Span(span.FromS, span.ToS, keep) {
		err = errors.Join(err, ctx.Err())
		if err != nil {
			return err
		}
		for _, b := range chunk.Blocks {
			b = cut(b, span)
			if len(b.Samples) == 0 {
				continue
			}
			b.Channel.ID = s.numbers[keyOf(b.Channel)]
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

func (s *store) Close() error { return s.reader.Close() }
