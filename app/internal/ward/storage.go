package ward

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	streamName = "PULSESCOPE"
	// leastStreamBytes is the smallest stream that is worth making.
	leastStreamBytes = 256 << 10
	// checkStorageEvery is how often a station asks whether samples can be stored.
	checkStorageEvery = 2 * time.Second
	// probeSubject is in the stream, but no bed's: no token has five letters.
	probeSubject = fillSubject + "probe"
	// errCodeNoRoom is JetStream's "insufficient storage resources available".
	errCodeNoRoom jetstream.ErrorCode = 10047
)

// Retention bounds what the servers keep; the oldest samples go first.
type Retention struct {
	Age   time.Duration
	Bytes int64
	// BedBytes, if not 0, is the most of any one bed's.
	BedBytes int64
}

// DefaultRetention applies where nobody has chosen another.
var DefaultRetention = Retention{Age: 24 * time.Hour, Bytes: 4 << 30}

// openStorage finds the stream, or else makes it, as large as the server allows.
func (l *link) openStorage(ctx context.Context, keep Retention) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stream, err := l.js.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = l.createStream(ctx, keep)
	}
	if err != nil {
		return nil, fmt.Errorf("the ward's server cannot store samples: %w", err)
	}
	l.streamLimit.Store(stream.CachedInfo().Config.MaxMsgSize)
	return stream, nil
}

func (l *link) createStream(ctx context.Context, keep Retention) (jetstream.Stream, error) {
	config := jetstream.StreamConfig{
		Name: streamName, Subjects: []string{samplesSubject + "*", fillSubject + "*"}, Replicas: 1,
		MaxAge: cmp.Or(keep.Age, DefaultRetention.Age), MaxBytes: cmp.Or(keep.Bytes, DefaultRetention.Bytes),
		MaxMsgSize: maxMessageBytes, Duplicates: 5 * time.Minute,
	}
	if l.ConnectedClusterName() != "" {
		config.Replicas = min(3, len(l.Servers()))
	}
	for ; ; config.MaxBytes /= 2 {
		stream, err := l.js.CreateStream(ctx, config)
		refusal, ok := errors.AsType[*jetstream.APIError](err)
		if !ok || refusal.ErrorCode != errCodeNoRoom || config.MaxBytes/2 < leastStreamBytes {
			return stream, err
		}
	}
}

// setRetention changes a stream that exists. Only the station that runs the server
// may erase samples by it.
func (s *Station) setRetention(ctx context.Context, info *jetstream.StreamInfo, keep Retention) error {
	config := info.Config
	config.MaxAge, config.MaxBytes = cmp.Or(keep.Age, config.MaxAge), cmp.Or(keep.Bytes, config.MaxBytes)
	erases := keep.Bytes > 0 && info.State.Bytes > uint64(keep.Bytes) ||
		keep.Age > 0 && info.State.Msgs > 0 && info.TimeStamp.Sub(info.State.FirstTime) > keep.Age
	switch {
	case config.MaxAge == info.Config.MaxAge && config.MaxBytes == info.Config.MaxBytes:
		return nil
	case s.isGuest():
		return errors.New("only the station that runs the server can change it")
	case s.host == nil && erases:
		return errors.New("that would erase samples that the server holds")
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err := s.link.js.UpdateStream(ctx, config)
	return err
}

// isGuest reports whether the server is another station's.
func (s *Station) isGuest() bool { return s.host == nil && s.link.ConnectedServerName() == serverName }

// tendStorage keeps the stream in being and shared fairly, and alarms while samples
// cannot be stored. Nothing live waits for it.
func (s *Station) tendStorage(ctx context.Context, keep Retention, warn func(string)) {
	var quota *quota
	defer func() { quota.stop() }()
	retentionSet, failures := false, 0
	for wait := time.Duration(0); pause(ctx, wait); wait = checkStorageEvery {
		stream, err := s.checkStorage(ctx, keep)
		if ctx.Err() != nil || !s.link.IsConnected() {
			continue // a lost server has its own alarm
		}
		if err != nil {
			failures++
			s.storageFailed(err, failures)
			quota.stop()
			continue
		}
		failures = 0
		s.locked(func() { s.storageDown = false })
		if !retentionSet {
			retentionSet = true
			if err := s.setRetention(ctx, stream.CachedInfo(), keep); err != nil {
				warn("how much the ward keeps is unchanged: " + err.Error())
			}
			stream, _ = s.link.openStorage(ctx, keep) // if it fails, the next check says so
		}
		if stream != nil && !s.isGuest() {
			quota = quota.renew(ctx, stream, keep.BedBytes)
		}
	}
}

func (s *Station) checkStorage(ctx context.Context, keep Retention) (jetstream.Stream, error) {
	if s.host != nil && keep.Bytes == 0 {
		keep.Bytes = s.host.defaultBytes()
	}
	stream, err := s.link.openStorage(ctx, keep)
	if err != nil || s.host == nil {
		return stream, err
	}
	// Only a write shows that the disk takes one. On other servers the beds report it.
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err = s.link.js.Publish(ctx, probeSubject, nil, jetstream.WithRetryAttempts(0))
	return stream, err
}

func (s *Station) storageFailed(cause error, failures int) {
	const restartEvery = 2 // checks
	if failures == 1 {
		slog.Warn("ward storage", "cause", cause)
	}
	s.locked(func() { s.storageDown = true })
	if s.host != nil && failures%restartEvery == 0 {
		s.host.restartStorage()
	}
}
