package ward

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/tone"
	"pulsescope/ui/view"
)

const (
	// lostAfter is how long a bed may be silent.
	lostAfter = 5 * time.Second
	maxBeds   = 2000
)

// Station watches every bed of a ward. It is safe for concurrent use.
type Station struct {
	// Sound is what the station would have a loudspeaker play.
	Sound tone.Mixer

	link     *link
	server   string
	row      func(view.WardBed)
	stop     context.CancelFunc
	running  sync.WaitGroup
	overview atomic.Pointer[view.WardView]

	mu      sync.Mutex
	beds    map[string]*bed // by token
	own     bed             // the station's own alarms
	raised  map[alarm.Kind]alarm.Alarm
	refused int
	changed bool
	names   *collate.Collator
}

// Watch joins a ward. A retention that is not zero is set on its servers. row, if
// not nil, is given each second of each bed, and must not wait.
func Watch(ctx context.Context, a Address, keep Retention, row func(view.WardBed)) (*Station, error) {
	l, err := a.connect("pulsescope station")
	if err != nil {
		return nil, err
	}
	s := &Station{
		link: l, server: a.URL, row: row, beds: map[string]*bed{}, raised: map[alarm.Kind]alarm.Alarm{},
		names: collate.New(language.Und, collate.Numeric, collate.IgnoreCase),
	}
	s.overview.Store(&view.WardView{Server: a.URL})
	// Each has its own queue, so a flood of samples cannot delay an alarm.
	_, err1 := l.Subscribe(statusSubject+"*", func(m *nats.Msg) { s.refuseIf(m, s.takeStatus(m)) })
	_, err2 := l.Subscribe(samplesSubject+"*", func(m *nats.Msg) { s.refuseIf(m, s.takeSamples(m)) })
	_, err3 := l.prepare(ctx, keep)
	if err := errors.Join(err1, err2, err3); err != nil {
		l.Close()
		return nil, err
	}
	ctx, s.stop = context.WithCancel(context.Background())
	s.running.Go(func() {
		for renewed := time.Now(); pause(ctx, watchEvery); {
			s.locked(func() {
				if s.changed || time.Since(renewed) > samplesEvery {
					s.renewLocked()
					renewed = time.Now()
				}
			})
		}
	})
	return s, nil
}

// Close leaves the ward.
func (s *Station) Close() {
	s.stop()
	s.running.Wait()
	s.link.Close()
	s.locked(func() { s.row = nil })
}

func (s *Station) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

// Overview is the ward as it stands.
func (s *Station) Overview() *view.WardView { return s.overview.Load() }

func (s *Station) refuseIf(m *nats.Msg, err error) {
	if err == nil {
		return
	}
	s.locked(func() {
		// The log thins out, so that a flood cannot fill it.
		if s.refused++; s.refused&(s.refused-1) == 0 {
			slog.Warn("ward: message refused", "count", s.refused, "subject", m.Subject, "cause", err)
		}
	})
}

var errSecondBed = errors.New("it is from a second monitor with the same bed name")

func (s *Station) takeStatus(m *nats.Msg) error {
	next, err := decodeStatus(m.Subject, m.Data)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.beds[token(next.Bed)]
	switch {
	case b == nil && len(s.beds) >= maxBeds:
		return errors.New("the station is full")
	case b == nil:
		b = &bed{}
		s.beds[token(next.Bed)] = b
	case next.Monitor != b.status.Monitor && !b.lost():
		return errSecondBed
	}
	newRow := b.status == nil || b.lost() || next.Stay != b.status.Stay || next.Trend.TimeS != b.status.Trend.TimeS
	s.changed = s.changed || b.status == nil || !slices.Equal(next.Alarms, b.status.Alarms)
	if b.hear(next); newRow && s.row != nil {
		s.row(b.view())
	}
	return nil
}

func (s *Station) takeSamples(m *nats.Msg) error {
	message, err := decodeSamples(m.Data)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.beds[strings.TrimPrefix(m.Subject, samplesSubject)]
	if b != nil && message.Monitor != b.status.Monitor && !b.lost() {
		return errSecondBed
	}
	if b != nil && message.origin == b.status.origin {
		b.take(message)
	}
	return nil
}

// Raise holds an alarm about the station itself, until Clear.
func (s *Station) Raise(a alarm.Alarm) { s.locked(func() { s.raised[a.Kind] = a }) }

// Clear ends an alarm that was raised.
func (s *Station) Clear(k alarm.Kind) { s.locked(func() { delete(s.raised, k) }) }

// Acknowledge silences the present alarms at this station. The beds go on sounding.
func (s *Station) Acknowledge() {
	s.locked(func() {
		s.own.acknowledge()
		for _, b := range s.beds {
			b.acknowledge()
		}
		s.renewLocked()
	})
}

// Forget takes a bed off the screen if it is lost. It comes back when it is heard.
func (s *Station) Forget(name string) {
	s.locked(func() {
		if b := s.beds[token(name)]; b != nil && b.lost() {
			delete(s.beds, token(name))
		}
		s.renewLocked()
	})
}

func (s *Station) renewLocked() {
	next := &view.WardView{Server: s.server, Refused: s.refused}
	for _, b := range s.beds {
		next.Beds = append(next.Beds, b.view())
		if b.lost() && s.row != nil && time.Since(b.toldLost) >= time.Second {
			b.toldLost = time.Now()
			s.row(next.Beds[len(next.Beds)-1])
		}
	}
	slices.SortFunc(next.Beds, func(a, b view.WardBed) int {
		return cmp.Or(cmp.Compare(b.Priority(), a.Priority()), s.names.CompareString(a.Name, b.Name), cmp.Compare(a.Name, b.Name))
	})
	var own []alarm.Signal
	if !s.link.IsConnected() {
		own = append(own, alarm.Signal{Alarm: alarm.Alarm{Kind: alarm.WardLost, Priority: alarm.High, Message: "Ward server lost"}})
	}
	for _, kind := range slices.Sorted(maps.Keys(s.raised)) {
		own = append(own, alarm.Signal{Alarm: s.raised[kind]})
	}
	all := s.own.announce(own)
	for _, b := range next.Beds {
		for _, signal := range b.Signals {
			signal.Message = view.BedTitle(b.Name) + ": " + signal.Message
			all = append(all, signal)
		}
	}
	sortSignals(all)
	if i := slices.IndexFunc(all, func(s alarm.Signal) bool { return !s.Acknowledged }); i >= 0 {
		next.Alarms.Sound = all[i].Priority
	}
	next.Alarms.Signals, s.changed = all, false
	s.Sound.Alarm(next.Alarms.Sound)
	s.overview.Store(next)
}

func sortSignals(signals []alarm.Signal) {
	slices.SortStableFunc(signals, func(a, b alarm.Signal) int { return cmp.Compare(b.Priority, a.Priority) })
}
