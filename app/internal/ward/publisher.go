package ward

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/disk"
	"pulsescope/ui/view"
)

const (
	watchEvery   = 50 * time.Millisecond
	samplesEvery = 250 * time.Millisecond
	// alarmAfter is how long no station may confirm before the bedside is told.
	alarmAfter = 5 * time.Second
)

// Publisher sends one monitor to the ward, under its patient's bed name. The
// monitor never waits for it.
type Publisher struct {
	monitor  *bedside.Monitor
	id       string
	computer string
	began    time.Time
	box      outbox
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
	p := &Publisher{monitor: m, id: rand.Text(), computer: thisComputer(), began: time.Now(), troubled: troubled, box: outbox{limit: heldBytes}}
	p.state.Store(new(""))
	m.Follow(func(first *view.Snapshot) bedside.Observer {
		s := &stay{id: rand.Text()[:12], number: first.Stay, session: first.Resumes}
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

// thisComputer is the same for each run of the program by one user on one computer.
func thisComputer() string {
	host, _ := os.Hostname() // without one, the folder still tells users apart
	return digest(host + "\n" + disk.DataDir())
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
	name := p.monitor.Snapshot().Patient.Bed
	if err := cmp.Or(errors.Join(a.Check(), CheckName(name)), a.checkHolder(name)); err != nil {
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
