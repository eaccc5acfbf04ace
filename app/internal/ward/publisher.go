package ward

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

const (
	watchEvery   = 50 * time.Millisecond
	samplesEvery = 250 * time.Millisecond
	// alarmAfter is how long the link may be down before the bedside is told.
	alarmAfter = 5 * time.Second
)

// Publisher sends one monitor to the ward, under its patient's bed name. The
// monitor never waits for it.
type Publisher struct {
	monitor *bedside.Monitor
	id      string
	box     outbox
	// troubled is told each new trouble.
	troubled func(error)

	mu      sync.Mutex // held while starting or stopping
	url     string
	stop    context.CancelFunc
	running sync.WaitGroup

	state atomic.Pointer[string]
}

// NewPublisher follows m, and sends nothing until Start. session gives the file
// that m is being recorded to, if any.
func NewPublisher(m *bedside.Monitor, session func() string, troubled func(error)) *Publisher {
	p := &Publisher{monitor: m, id: rand.Text(), troubled: troubled, box: outbox{limit: heldBytes}}
	p.state.Store(new(""))
	m.Follow(func(first *view.Snapshot) bedside.Observer {
		s := &stay{id: rand.Text()[:12]}
		p.box.begin(s, settingsJSON(first.Settings))
		return bedside.Observer{
			Block: p.box.addBlock, Event: p.box.addEvent,
			Settings: func(next analysis.Settings) { p.box.locked(func() { p.box.configureLocked(settingsJSON(next)) }) },
			Row: func(*analysis.Row) {
				if path := session(); path != "" {
					p.box.locked(func() { s.session = path })
				}
			},
		}
	})
	return p
}

func settingsJSON(s analysis.Settings) json.RawMessage {
	text, _ := json.Marshal(s) // valid settings always encode
	return text
}

// State says in words how the link stands. It is empty while the ward is off.
func (p *Publisher) State() string { return *p.state.Load() }

// Start publishes to a, in place of any other ward. It returns at once, and keeps
// trying for as long as the ward cannot be reached.
func (p *Publisher) Start(a Address) error {
	if err := errors.Join(a.Check(), CheckName(p.monitor.Snapshot().Patient.Bed)); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	// What is owed to the same ward stays owed, as when a mistyped secret is put right.
	p.haltLocked()
	if a.URL != p.url {
		p.box.reset(true)
	}
	p.url = a.URL
	var ctx context.Context
	ctx, p.stop = context.WithCancel(context.Background())
	p.state.Store(new("Connecting…"))
	p.running.Go(func() {
		for ctx.Err() == nil {
			bed := p.monitor.Snapshot().Patient.Bed
			(&sender{Publisher: p, address: a, bed: bed}).run(ctx)
			if p.monitor.Snapshot().Patient.Bed != bed {
				p.box.reset(true) // what is owed belongs to the old name
			}
		}
	})
	return nil
}

// Stop sends what is still owed, for a few seconds at most, and leaves the ward.
func (p *Publisher) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.haltLocked()
	p.url = ""
	p.box.reset(false)
	p.state.Store(new(""))
	p.monitor.Clear(alarm.WardLost)
}

func (p *Publisher) haltLocked() {
	if p.stop != nil {
		p.stop()
		p.running.Wait()
	}
}

// sender is the publishing under one name.
type sender struct {
	*Publisher
	address Address
	bed     string

	// link is set once the name is this bed's, and cleared if it is lost to another.
	link    atomic.Pointer[link]
	trouble atomic.Pointer[error]
	// flowing says that the server is storing the live messages.
	flowing atomic.Bool

	told    *view.Snapshot
	toldAt  time.Time
	goodAt  time.Time
	alarmed string
}

// run returns when ctx ends or the bed is renamed.
func (p *sender) run(ctx context.Context) {
	inner, cancel := context.WithCancel(context.Background())
	var helpers sync.WaitGroup
	helpers.Go(func() { p.hold(inner) })
	helpers.Go(func() { p.fill(inner) })
	defer helpers.Wait()
	defer cancel()

	p.goodAt = time.Now()
	for sentAt := time.Now(); pause(ctx, watchEvery) && p.monitor.Snapshot().Patient.Bed == p.bed; {
		p.sendStatus()
		if time.Since(sentAt) >= samplesEvery {
			sentAt = time.Now()
			p.sendSamples()
			p.report()
		}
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

func (p *sender) connected() *link {
	if l := p.link.Load(); l != nil && l.IsConnected() {
		return l
	}
	return nil
}

// sendStatus sends each new row or change of alarm, and else one a second.
func (p *sender) sendStatus() {
	v, l := p.monitor.Snapshot(), p.connected()
	if l == nil || time.Since(p.toldAt) < 1200*time.Millisecond && v.Row.TimeS == p.told.Row.TimeS && slices.Equal(v.Alarms.Signals, p.told.Alarms.Signals) {
		return
	}
	s := status{
		origin: origin{Format: format, Monitor: p.id}, Bed: p.bed, Patient: v.Patient, Source: v.Origin, Start: v.Start, Speed: v.Speed,
		Inverted: v.Row.Pulse.Inverted, Trend: v.Row.Trend(), Alarms: append([]alarm.Signal{}, v.Alarms.Signals...), Settings: v.Settings,
	}
	p.box.locked(func() {
		if p.box.stay != nil {
			s.Stay = p.box.stay.id
		}
	})
	if text, err := json.Marshal(s); err == nil && l.Publish(statusSubject+token(p.bed), text) == nil {
		p.told, p.toldAt = v, time.Now()
	}
}

func (p *sender) message(from *batch) samples {
	return samples{header{origin: origin{format, p.id, from.stay.id}, Seq: from.seq, Settings: from.settings, Events: from.events}, from.blocks}
}

// identity lets the server drop a second copy of a batch.
func (from *batch) identity() jetstream.PublishOpt {
	return jetstream.WithMsgID(fmt.Sprint(from.stay.id, ".", from.seq))
}

func (p *sender) sendSamples() {
	for _, next := range p.box.take() {
		p.box.launched(next, p.launch(next))
	}
	p.collectReceipts()
}

func (p *sender) collectReceipts() {
	p.box.locked(func() {
		if some, stored := p.box.collectReceiptsLocked(); some {
			p.flowing.Store(stored)
		}
	})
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
	receipt, err := l.js.PublishAsync(samplesSubject+token(p.bed), data, next.identity(), jetstream.WithRetryAttempts(0))
	if err != nil {
		return nil
	}
	return func() (bool, bool) {
		select {
		case <-receipt.Ok():
			return true, true
		case err := <-receipt.Err():
			return true, err == nil
		default:
			return false, false
		}
	}
}

// report keeps the state and the bedside's alarm in step with the link.
func (p *sender) report() {
	if p.connected() != nil {
		state := fmt.Sprintf("Publishing as %s.", view.BedTitle(p.bed))
		if _, missed := p.box.owed(); missed > 0 {
			state += " Filling in what the ward missed."
		}
		p.state.Store(&state)
		p.goodAt, p.alarmed = time.Now(), ""
		p.monitor.Clear(alarm.WardLost)
		return
	}
	cause, message := errors.New("the ward's server is not answering"), "Ward link lost"
	if known := p.trouble.Load(); known != nil {
		cause = *known
	} else if time.Since(p.goodAt) < alarmAfter {
		return
	}
	if errors.Is(cause, errNameTaken) {
		message = "Ward: bed name in use"
	}
	if p.alarmed != cause.Error() {
		p.alarmed = cause.Error()
		p.state.Store(new("Not publishing: " + p.alarmed + "."))
		slog.Warn("ward", "cause", cause)
		p.troubled(cause)
		p.monitor.Raise(alarm.Alarm{Kind: alarm.WardLost, Priority: alarm.Low, Message: message})
	}
}
