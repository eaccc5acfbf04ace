package ward

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

// cursor reads the messages that the server holds on one subject for one stay.
type cursor struct {
	messages jetstream.MessagesContext
	stay     origin
	total    uint64
	left     uint64
	next     *samples
	parts    joiner
}

func (l *link) openCursor(ctx context.Context, subject string, stay origin, since time.Time) (*cursor, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*patience)
	defer cancel()
	config := jetstream.OrderedConsumerConfig{FilterSubjects: []string{subject}, InactiveThreshold: time.Minute, MaxResetAttempts: 3}
	if !since.IsZero() {
		config.DeliverPolicy, config.OptStartTime = jetstream.DeliverByStartTimePolicy, &since
	}
	consumer, err := l.js.OrderedConsumer(ctx, streamName, config)
	if err != nil {
		return nil, err
	}
	r := &cursor{stay: stay, parts: joiner{}, total: consumer.CachedInfo().NumPending}
	r.left = r.total
	if r.left > 0 {
		r.messages, err = consumer.Messages(jetstream.PullMaxBytes(8 * maxMessageBytes))
	}
	return r, err
}

// peek returns the next message without taking it, or nil at the end.
func (r *cursor) peek(ctx context.Context) (*samples, error) {
	for r.next == nil && r.left > 0 {
		waiting, cancel := context.WithTimeout(ctx, 5*patience)
		raw, err := r.messages.Next(jetstream.NextContext(waiting))
		cancel()
		if err != nil {
			return nil, fmt.Errorf("reading from the ward's server: %w", err)
		}
		// Retention may have dropped some of those that were counted.
		r.left--
		if r.left > 0 {
			if meta, err := raw.Metadata(); err == nil {
				r.left = min(r.left, meta.NumPending)
			}
		}
		data, whole, _ := r.parts.add(raw.Subject(), raw.Data()) // what cannot be joined is a gap
		if !whole {
			continue
		}
		if m, err := decodeSamples(data); err == nil && m.origin == r.stay {
			r.next = &m
		}
	}
	return r.next, nil
}

// stream is one stay of one bed as a source: what the server holds, live
// messages and fills in order and no sample twice, and then whatever follows.
type stream struct {
	ctx      context.Context
	cancel   context.CancelFunc
	cursors  []*cursor
	live     <-chan samples // nil to end with what is held
	progress func(share float64)
	apply    func(analysis.Settings)

	blocks []acquisition.Block
	endS   map[int]float64
	events []view.Event
	seq    int64
}

// serverTimeAgo is by the server's own clock, which stamps the messages. This
// computer's may be hours from it.
func (l *link) serverTimeAgo(ctx context.Context, ago time.Duration) (time.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stream, err := l.js.Stream(ctx, streamName)
	if err != nil {
		return time.Time{}, err
	}
	info := stream.CachedInfo()
	return cmp.Or(info.TimeStamp, info.State.LastTime).Add(-ago), nil
}

// openStream starts as far back as last, or with 0 at the oldest message.
func (l *link) openStream(ctx context.Context, of *status, last time.Duration) (_ *stream, err error) {
	var since time.Time
	if last > 0 {
		since, err = l.serverTimeAgo(ctx, last)
		if err != nil {
			return nil, err
		}
	}
	s := &stream{endS: map[int]float64{}}
	s.ctx, s.cancel = context.WithCancel(ctx)
	for _, subject := range []string{samplesSubject, fillSubject} {
		r, err := l.openCursor(ctx, subject+token(of.Bed), of.origin, since)
		if err != nil {
			s.cancel()
			return nil, fmt.Errorf("the ward's server cannot give %s's samples: %w", view.BedTitle(of.Bed), err)
		}
		s.cursors = append(s.cursors, r)
		if r.messages != nil {
			context.AfterFunc(s.ctx, r.messages.Stop)
		}
	}
	return s, nil
}

func (s *stream) OnSettings(apply func(analysis.Settings)) { s.apply = apply }

func (s *stream) Close() error {
	s.cancel()
	return nil
}

func (s *stream) Read() (acquisition.Block, error) {
	for {
		for len(s.blocks) > 0 {
			b := s.blocks[0]
			s.blocks = s.blocks[1:]
			endS, known := s.endS[b.Channel.ID]
			if len(b.Samples) == 0 {
				return b, nil
			} else if !known || b.StartS > endS-0.5/b.RateHz {
				s.endS[b.Channel.ID] = b.EndS()
				return b, nil
			}
		}
		m, err := s.nextMessage()
		if err != nil {
			return acquisition.Block{}, err
		}
		if m.Seq <= s.seq {
			continue
		}
		s.seq, s.blocks, s.events = m.Seq, m.blocks, append(s.events, m.Events...)
		if settings := analysis.DefaultSettings(analysis.Adult); s.apply != nil && json.Unmarshal(m.Settings, &settings) == nil && settings.Validate() == nil {
			s.apply(settings)
		}
	}
}

func (s *stream) nextMessage() (*samples, error) {
	var earliest *cursor
	var left, total uint64
	for _, r := range s.cursors {
		m, err := r.peek(s.ctx)
		if err != nil && s.live == nil {
			return nil, err
		} else if err != nil {
			r.left = 0 // the past is only a head start for watching
		}
		left, total = left+r.left, total+r.total
		if m != nil && (earliest == nil || m.Seq < earliest.next.Seq) {
			earliest = r
		}
	}
	if earliest != nil {
		m := earliest.next
		earliest.next = nil
		if s.progress != nil {
			s.progress(1 - float64(left)/float64(total))
		}
		return m, nil
	}
	if s.live == nil {
		return nil, io.EOF
	}
	select {
	case m, ok := <-s.live:
		if ok {
			return &m, nil
		}
	case <-s.ctx.Done():
	}
	return nil, io.EOF
}

func (s *Station) statusOf(name string) (*status, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.findLocked(name); b != nil {
		return b.status, nil
	}
	return nil, fmt.Errorf("no bed named %q has been heard", name)
}

// Save writes what the servers hold of a bed's present patient to a new session.
// Its numbers are worked out here, from the bed's samples and settings.
func (s *Station) Save(ctx context.Context, name, path, software string, progress func(share float64)) (warnings []string, err error) {
	of, err := s.statusOf(name)
	if err != nil {
		return nil, err
	}
	src, err := s.link.openStream(ctx, of, 0)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	src.progress = progress
	head := session.Header{Start: of.Start, Origin: string(of.Source), Source: view.BedTitle(of.Bed) + ", over the ward", Software: software}
	if of.Source == view.Boards {
		head.Origin = string(view.Ward)
	}
	warnings, err = archive.Save(ctx, path, archive.Stream{
		Source: src, Header: head, Patient: of.Patient, Settings: of.Settings, Events: func() []view.Event { return src.events },
	})
	if err == nil && len(src.endS) == 0 {
		err = errors.New("the ward's server holds no samples of this bed")
	}
	return warnings, err
}
