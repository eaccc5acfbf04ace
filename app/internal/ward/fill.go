package ward

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
)

const (
	// fillBytesPerS paces the filling, so that it never crowds out live data.
	fillBytesPerS = 2 << 20
	// writtenWithin is how long samples may take to reach the session.
	writtenWithin = 10 * time.Second
)

// fill sends what the server missed, oldest first, whenever live data is flowing.
// It also tries now and then while none is, for the bed's source may have ended.
func (p *sender) fill(ctx context.Context) {
	failedAt := time.Now()
	for wait := watchEvery; pause(ctx, wait); {
		wait = samplesEvery
		l := p.connected()
		if l == nil || !p.flowing.Load() && time.Since(failedAt) < checkStorageEvery {
			continue
		}
		next, path := p.box.oldestMissed()
		if next == nil {
			continue
		}
		sent := p.resend(ctx, l, next, path)
		if !sent {
			failedAt = time.Now()
			continue
		}
		p.box.filled()
		wait = time.Duration(next.bytes) * time.Second / fillBytesPerS
	}
}

// resend reports whether the batch is done with.
func (p *sender) resend(ctx context.Context, l *link, next *batch, path string) bool {
	message := p.message(next)
	if message.blocks == nil {
		var err error
		message.blocks, err = recorded(path, next)
		if err != nil {
			if time.Since(next.sealed) < writtenWithin {
				return false
			}
			slog.Warn("ward: a missed span cannot be filled in whole", "cause", err)
		}
	}
	data, err := message.encode()
	if err != nil || len(data) > maxMessageBytes {
		slog.Warn("ward: a missed span cannot be sent", "bytes", len(data), "cause", err)
		return true
	}
	parts := split(data, l.limitBytes())
	for _, part := range parts {
		waiting, cancel := context.WithTimeout(ctx, patience)
		_, err := l.js.Publish(waiting, fillSubject+token(p.bed), part, next.publishOptions(len(parts))...)
		cancel()
		if err != nil {
			return false
		}
	}
	return true
}

// recorded finds a batch's blocks in the session. With an error it still
// returns those that it found.
func recorded(path string, p *batch) (blocks []acquisition.Block, err error) {
	if path == "" {
		return nil, errors.New("no session was being recorded")
	}
	r, err := session.OpenIntact(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	fromS, toS, found := math.Inf(1), 0.0, map[int]bool{}
	for _, span := range p.spans {
		fromS, toS = min(fromS, span[0]), max(toS, span[1])
	}
	for chunk, err := range r.Span(fromS-1, toS+1, nil) {
		if err != nil {
			return blocks, err
		}
		for _, b := range chunk.Blocks {
			if span, ok := p.spans[b.Channel.ID]; ok && b.StartS >= span[0] && b.StartS <= span[1] {
				blocks = append(blocks, b)
				if b.StartS == span[1] {
					found[b.Channel.ID] = true
				}
			}
		}
	}
	if len(found) < len(p.spans) {
		err = errors.New("the session lacks some of it")
	}
	return blocks, err
}
