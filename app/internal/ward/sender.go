package ward

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

const (
	// statusAtLeastEvery keeps a bed heard while it has no rows.
	statusAtLeastEvery = 1200 * time.Millisecond
	// unseenAfter is how long no station may confirm before the bed says so to all.
	unseenAfter = 3 * time.Second
	// unstoredAfter is how long the server may refuse samples before the stations are told.
	unstoredAfter = 3 * time.Second
)

var (
	errNameInUse = errors.New("another monitor is publishing under this bed's name")
	errUnseen    = errors.New("no station confirms that it sees this bed")
)

// sender is the publishing under one name.
type sender struct {
	*Publisher
	address Address
	bed     string

	link    atomic.Pointer[link]
	trouble atomic.Pointer[error] // why there is no link
	// flowing says that the server is storing the live messages.
	flowing atomic.Bool
	// seenMs and clashMs are when the last status was sent that a station confirmed,
	// and that one found under a name in use; 0 is never.
	seenMs, clashMs atomic.Int64
	// notedIDs are the stations' acknowledgements that are in the log already.
	notedIDs []string
	notedMu  sync.Mutex

	sent                    *view.Snapshot
	startedAt, sentAt       time.Time
	unseenAt, unstoredSince time.Time
	alarmed                 string
}

func (p *sender) nowMs() int64 { return time.Since(p.began).Milliseconds() + 1 }

// within reports whether a time by nowMs was less than d ago.
func (p *sender) within(d time.Duration, ms int64) bool {
	return ms > 0 && p.nowMs()-ms < d.Milliseconds()
}

// run returns when ctx ends or the bed is renamed.
func (p *sender) run(ctx context.Context) {
	inner, cancel := context.WithCancel(context.Background())
	var helpers sync.WaitGroup
	helpers.Go(func() { p.keepLink(inner) })
	helpers.Go(func() { p.fill(inner) })
	defer helpers.Wait()
	defer cancel()

	p.startedAt = time.Now()
	for samplesAt := time.Now(); pause(ctx, watchEvery) && p.monitor.Snapshot().Patient.Bed == p.bed; {
		p.sendStatus()
		if time.Since(samplesAt) >= samplesEvery {
			samplesAt = time.Now()
			p.sendSamples()
			p.report()
		}
	}
	if p.monitor.Snapshot().Patient.Bed != p.bed {
		return // what has come since belongs to the new name
	}
	// Later samples are not sent: on a running monitor there would always be more.
	p.sendStatus()
	p.sendSamples()
	for until := time.Now().Add(patience); p.connected() != nil && time.Now().Before(until); time.Sleep(watchEvery) {
		p.collectReceipts()
		if owed, _ := p.box.owed(); owed == 0 {
			return
		}
	}
}

// keepLink connects, and until ctx ends has the server store samples if it can.
func (p *sender) keepLink(ctx context.Context) {
	l := p.join(ctx)
	if l == nil {
		return
	}
	defer l.Close()
	p.trouble.Store(nil)
	p.link.Store(l)
	holder, _, _ := p.address.ownCredentials() // they have just been read
	for wait := time.Duration(0); pause(ctx, wait); wait = checkStorageEvery {
		// A bed's own credentials leave the stream to the stations.
		if holder == "" && !p.flowing.Load() && l.IsConnected() && l.ConnectedServerName() != serverName {
			_, _ = l.openStorage(ctx, Retention{}) // the stations alarm if it fails
		}
	}
}

func (p *sender) join(ctx context.Context) *link {
	for wait := time.Duration(0); pause(ctx, wait); wait = time.Second {
		l, err := p.connect()
		if err == nil {
			return l
		}
		p.trouble.Store(&err)
	}
	return nil
}

func (p *sender) connect() (*link, error) {
	if err := errors.Join(CheckName(p.bed), p.address.checkHolder(p.bed)); err != nil {
		return nil, err
	}
	l, err := p.address.connect("pulsescope bed")
	if err != nil {
		return nil, err
	}
	if _, err := l.Subscribe(seenSubject+token(p.bed), p.takeConfirmation); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (p *sender) takeConfirmation(m *nats.Msg) {
	var c confirmation
	if json.Unmarshal(m.Data, &c) != nil || c.Monitor != p.id || c.SentMs > p.nowMs() {
		return
	}
	p.seenMs.Store(max(p.seenMs.Load(), c.SentMs))
	if c.NameInUse {
		p.clashMs.Store(c.SentMs)
	}
	p.logAcknowledgements(c.Acknowledged)
}

func (p *sender) connected() *link {
	if l := p.link.Load(); l != nil && l.IsConnected() {
		return l
	}
	return nil
}

// sendStatus sends each new row or change of alarm, and else one a second.
func (p *sender) sendStatus() {
	v, l := p.monitor.Snapshot(), p.connected()
	if l == nil || time.Since(p.sentAt) < statusAtLeastEvery && v.Row.TimeS == p.sent.Row.TimeS && slices.Equal(v.Alarms.Signals, p.sent.Alarms.Signals) {
		return
	}
	s := status{
		origin: origin{Format: format, Monitor: p.id}, Bed: p.bed, Patient: v.Patient, Source: v.Origin, Start: v.Start, Speed: v.Speed,
		Inverted: v.Row.Pulse.Inverted, Trend: v.Row.Trend(), Alarms: append([]alarm.Signal{}, v.Alarms.Signals...), Settings: v.Settings,
		StandbyS: int(v.Standby.Seconds()), Computer: p.computer, SentMs: p.nowMs(), Unstored: !p.unstoredSince.IsZero() && time.Since(p.unstoredSince) > unstoredAfter,
	}
	p.box.locked(func() {
		// Between a discharge and the next samples, the stay is still the last patient's.
		if p.box.stay != nil && p.box.stay.number == v.Stay {
			s.Stay, s.Session = p.box.stay.id, digest(p.box.stay.session)
		}
	})
	if text, err := json.Marshal(s); err == nil && l.publishInParts(statusSubject+token(p.bed), text) == nil {
		p.sent, p.sentAt = v, time.Now()
	}
	if !p.within(unseenAfter, p.seenMs.Load()) && time.Since(p.startedAt) > unseenAfter && time.Since(p.unseenAt) > time.Second {
		p.unseenAt = time.Now()
		text, _ := json.Marshal(s.identity())     // it holds only strings
		_ = l.publishInParts(unseenSubject, text) // the bedside alarms either way
	}
}

func (p *sender) message(from *batch) samples {
	return samples{header{origin: origin{format, p.id, from.stay.id}, Seq: from.seq, Settings: from.settings, Events: from.events}, from.blocks}
}

// publishOptions let the server drop a second copy of a batch. Parts are exempt: if
// it dropped only some of them, the rest could not be joined.
func (from *batch) publishOptions(parts int) []jetstream.PublishOpt {
	options := []jetstream.PublishOpt{jetstream.WithRetryAttempts(0)}
	if parts == 1 {
		options = append(options, jetstream.WithMsgID(fmt.Sprint(from.stay.id, ".", from.seq)))
	}
	return options
}

func (p *sender) sendSamples() {
	for _, next := range p.box.take() {
		p.box.launched(next, p.launch(next))
	}
	p.collectReceipts()
}

func (p *sender) collectReceipts() {
	var some, stored bool
	p.box.locked(func() { some, stored = p.box.collectReceiptsLocked() })
	if some {
		p.flowing.Store(stored)
	}
	if stored || p.connected() == nil {
		p.unstoredSince = time.Time{}
	} else if some && p.unstoredSince.IsZero() {
		p.unstoredSince = time.Now()
	}
}

func (p *sender) launch(next *batch) (received func() (answered, stored bool)) {
	l := p.connected()
	if l == nil {
		return nil
	}
	data, err := p.message(next).encode()
	if err != nil {
		return nil
	}
	var receipts []jetstream.PubAckFuture
	parts := split(data, l.limitBytes())
	for _, part := range parts {
		receipt, err := l.js.PublishAsync(samplesSubject+token(p.bed), part, next.publishOptions(len(parts))...)
		if err != nil {
			return nil
		}
		receipts = append(receipts, receipt)
	}
	return func() (bool, bool) {
		for ; len(receipts) > 0; receipts = receipts[1:] {
			select {
			case <-receipts[0].Ok():
			case err := <-receipts[0].Err():
				return true, err == nil
			default:
				return false, false
			}
		}
		return true, true
	}
}

// diagnose says why no station is known to show this bed as it should, if that is so.
func (p *sender) diagnose() (message string, cause error) {
	l, trouble := p.connected(), p.trouble.Load()
	switch {
	case trouble != nil:
		return "Ward link lost", *trouble
	case p.within(unseenAfter, p.clashMs.Load()):
		return "Ward: bed name in use", fmt.Errorf("%w, %q", errNameInUse, p.bed)
	case p.within(alarmAfter, p.seenMs.Load()) || time.Since(p.startedAt) < alarmAfter:
		return "", nil
	case l == nil:
		return "Ward link lost", errors.New("the ward's server is not answering or refuses this bed")
	case l.denied.Load() != nil:
		return "No station sees this bed", fmt.Errorf("%w, and the server denies some of its subjects", errUnseen)
	}
	return "No station sees this bed", errUnseen
}

// report keeps the state and the bedside's alarm in step with the link.
func (p *sender) report() {
	message, cause := p.diagnose()
	if cause == nil {
		if p.seenMs.Load() == 0 {
			return // it is still connecting
		}
		state := fmt.Sprintf("Publishing as %s, and a station sees it.", view.BedTitle(p.bed))
		if _, missed := p.box.owed(); !p.unstoredSince.IsZero() {
			state += " The ward is not storing its samples."
		} else if missed > 0 {
			state += " Filling in what the ward missed."
		}
		p.state.Store(&state)
		p.alarmed = ""
		p.monitor.Clear(alarm.WardLost)
	} else if p.alarmed != cause.Error() {
		p.alarmed = cause.Error()
		p.state.Store(new(message + ": " + p.alarmed + "."))
		slog.Warn("ward", "cause", cause)
		p.troubled(cause)
		p.monitor.Raise(alarm.Alarm{Kind: alarm.WardLost, Priority: alarm.Low, Message: message})
	}
}
