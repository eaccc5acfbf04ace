package ward

import (
	"context"
	"log/slog"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A stream is trimmed once it is trimAboveShare full, down to trimToShare. The
	// rest is room for what comes meanwhile: if it filled, the server would drop the
	// oldest messages, whoever's they were.
	trimAboveShare, trimToShare = 0.8, 0.75
	// runsPerLimit sets how finely a bed's messages are counted and trimmed.
	runsPerLimit = 1024
	// storedHeadBytes is about what the server adds to a message and its subject.
	storedHeadBytes = 80
)

// run is consecutive messages of one bed.
type run struct {
	lastSeq uint64
	bytes   int64
}

type bedUse struct {
	runs  []run
	bytes int64
}

func (u *bedUse) dropOldest() run {
	oldest := u.runs[0]
	u.runs, u.bytes = u.runs[1:], u.bytes-oldest.bytes
	return oldest
}

// ledger counts what each bed has in the stream, which NATS does not.
type ledger struct {
	streamBytes, bedBytes int64 // the limits; 0 or less is none
	beds                  map[string]*bedUse
	total                 int64
}

func (l *ledger) add(token string, seq uint64, bytes int64) {
	u := l.beds[token]
	if u == nil {
		u = &bedUse{}
		l.beds[token] = u
	}
	limit := l.streamBytes
	if l.bedBytes > 0 {
		limit = l.bedBytes
	}
	if len(u.runs) == 0 || u.runs[len(u.runs)-1].bytes >= limit/runsPerLimit {
		u.runs = append(u.runs, run{})
	}
	last := &u.runs[len(u.runs)-1]
	last.lastSeq, last.bytes = seq, last.bytes+bytes
	u.bytes, l.total = u.bytes+bytes, l.total+bytes
}

// expire forgets what the server has dropped for its age.
func (l *ledger) expire(firstSeq uint64) {
	for token, u := range l.beds {
		for len(u.runs) > 0 && u.runs[0].lastSeq < firstSeq {
			l.total -= u.dropOldest().bytes
		}
		if len(u.runs) == 0 {
			delete(l.beds, token)
		}
	}
}

// trim gives, for each bed that must lose messages, the last of them. Room is always
// taken from the bed that holds most, so none goes below an equal share.
func (l *ledger) trim(grown string) (lastSeqs map[string]uint64) {
	drop := func(token string) {
		oldest := l.beds[token].dropOldest()
		if lastSeqs == nil {
			lastSeqs = map[string]uint64{}
		}
		lastSeqs[token], l.total = oldest.lastSeq, l.total-oldest.bytes
	}
	if u := l.beds[grown]; l.bedBytes > 0 && u.bytes > l.bedBytes {
		for float64(u.bytes) > float64(l.bedBytes)*trimToShare/trimAboveShare {
			drop(grown)
		}
	}
	if l.streamBytes > 0 && float64(l.total) > trimAboveShare*float64(l.streamBytes) {
		for float64(l.total) > trimToShare*float64(l.streamBytes) {
			drop(l.largest())
		}
	}
	return lastSeqs
}

func (l *ledger) largest() (largest string) {
	most := int64(0)
	for token, u := range l.beds {
		if u.bytes > most {
			largest, most = token, u.bytes
		}
	}
	return largest
}

// quota keeps one bed from pushing the others out of the stream. It reads the size
// of every stored message, and purges by its ledger.
type quota struct {
	created  time.Time // of the stream
	limit    int64
	firstSeq atomic.Uint64
	cancel   context.CancelFunc
	done     chan struct{}
}

// renew returns q if it is still following the stream, and else a new quota. q may be nil.
func (q *quota) renew(ctx context.Context, stream jetstream.Stream, bedBytes int64) *quota {
	info := stream.CachedInfo()
	if q != nil && q.running() && q.created.Equal(info.Created) && q.limit == info.Config.MaxBytes {
		q.firstSeq.Store(info.State.FirstSeq)
		return q
	}
	q.stop()
	if info.Config.MaxBytes <= 0 && bedBytes == 0 {
		return nil
	}
	next := &quota{created: info.Created, limit: info.Config.MaxBytes, done: make(chan struct{})}
	ctx, next.cancel = context.WithCancel(ctx)
	go func() {
		defer close(next.done)
		err := next.follow(ctx, stream, &ledger{streamBytes: next.limit, bedBytes: bedBytes, beds: map[string]*bedUse{}})
		if ctx.Err() == nil {
			slog.Warn("ward: the beds' quotas are not being kept", "cause", err)
			pause(ctx, time.Minute) // starting again reads the whole stream
		}
	}()
	return next
}

func (q *quota) running() bool {
	select {
	case <-q.done:
		return false
	default:
		return true
	}
}

func (q *quota) stop() {
	if q != nil {
		q.cancel()
		<-q.done
	}
}

func (q *quota) follow(ctx context.Context, stream jetstream.Stream, l *ledger) error {
	consumer, err := stream.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{HeadersOnly: true, InactiveThreshold: time.Minute, MaxResetAttempts: 3})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages()
	if err != nil {
		return err
	}
	defer messages.Stop()
	for expired := uint64(0); ; {
		m, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		meta, err := m.Metadata()
		if err != nil {
			return err
		}
		if first := q.firstSeq.Load(); first > expired {
			l.expire(first)
			expired = first
		}
		size, _ := strconv.Atoi(m.Headers().Get(nats.MsgSize)) // the server always gives it
		token := m.Subject()[strings.LastIndex(m.Subject(), ".")+1:]
		l.add(token, meta.Sequence.Stream, int64(size+len(m.Subject())+storedHeadBytes))
		for token, lastSeq := range l.trim(token) {
			if err := stream.Purge(ctx, jetstream.WithPurgeSubject("pulsescope.v1.*."+token), jetstream.WithPurgeSequence(lastSeq+1)); err != nil {
				return err
			}
		}
	}
}
