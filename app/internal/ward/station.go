package ward

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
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

// StationOptions say how a ward is watched.
type StationOptions struct {
	// Keep, where it is not zero, is set on the ward's servers.
	Keep Retention
	// Roster is the file in which the beds are remembered, if any.
	Roster string
	// Expect are beds that alarm until they are heard, and Forget lost ones to remove.
	Expect, Forget []string
	// Row, if not nil, is given each second of each bed, and must not wait.
	Row func(view.WardBed)
	// Warn, if not nil, is told of choices that could not be followed.
	Warn func(string)
}

// Station watches every bed of a ward. It is safe for concurrent use.
type Station struct {
	// Sound is what the station would have a loudspeaker play.
	Sound tone.Mixer

	link     *link
	host     *Server // its own server, if it has one
	server   string
	row      func(view.WardBed)
	stop     context.CancelFunc
	running  sync.WaitGroup
	overview atomic.Pointer[view.WardView]

	mu      sync.Mutex
	beds    map[string]namesakes // by token
	own     bed                  // the station's own alarms
	raised  map[alarm.Kind]alarm.Alarm
	refused int
	changed bool
	names   *collate.Collator

	storageDown, rosterUnsaved bool
	// rosterLost holds until it is acknowledged.
	rosterLost bool
}

// Watch joins a ward, and watches it until Close.
func Watch(a Address, o StationOptions) (*Station, error) {
	if err := a.checkHolder(""); err != nil {
		return nil, err
	}
	l, err := a.connect("pulsescope station")
	if err != nil {
		return nil, err
	}
	if o.Warn == nil {
		o.Warn = func(text string) { slog.Warn(text) }
	}
	s := &Station{
		link: l, host: a.within, server: a.URL, row: o.Row, beds: map[string]namesakes{}, raised: map[alarm.Kind]alarm.Alarm{},
		names: collate.New(language.Und, collate.Numeric, collate.IgnoreCase),
	}
	s.locked(func() { s.expectLocked(o) })
	// Each has its own queue, so a flood of samples cannot delay an alarm.
	err = errors.Join(s.subscribe(statusSubject+"*", s.takeStatus), s.subscribe(samplesSubject+"*", s.takeSamples))
	if err == nil {
		// A server whose permissions predate this subject may deny it, which blinds nothing else.
		err = errors.Join(s.subscribe(unseenSubject, s.takeUnseen), l.FlushTimeout(patience))
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	s.running.Go(func() { s.keepRenewing(ctx) })
	s.running.Go(func() { s.tendStorage(ctx, o.Keep, o.Warn) })
	if o.Roster != "" {
		s.running.Go(func() { s.keepRoster(ctx, o.Roster) })
	}
	return s, nil
}

func (s *Station) expectLocked(o StationOptions) {
	if o.Roster != "" {
		if err := s.loadRosterLocked(o.Roster); err != nil {
			s.rosterLost = true
			o.Warn(err.Error())
		}
	}
	for _, name := range o.Forget {
		if s.beds[token(name)] == nil {
			o.Warn(fmt.Sprintf("there is no bed named %q to forget", name))
		}
		delete(s.beds, token(name))
	}
	for _, name := range o.Expect {
		if s.beds[token(name)] != nil {
			continue
		}
		if _, err := s.admitLocked(identity{Bed: name}); err != nil {
			o.Warn(err.Error())
		}
	}
	s.renewLocked()
}

// subscribe gives take each whole message of a subject, and counts those that it refuses.
func (s *Station) subscribe(subjects string, take func(subject string, data []byte) error) error {
	parts := joiner{}
	_, err := s.link.Subscribe(subjects, func(m *nats.Msg) {
		data, whole, err := parts.add(m.Subject, m.Data)
		if whole {
			err = take(m.Subject, data)
		}
		s.refuseIf(m, err)
	})
	return err
}

func (s *Station) keepRenewing(ctx context.Context) {
	for renewed := time.Now(); pause(ctx, watchEvery); {
		s.locked(func() {
			if s.changed || time.Since(renewed) > samplesEvery {
				s.renewLocked()
				renewed = time.Now()
			}
		})
	}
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
		s.refused++
		if s.refused&(s.refused-1) == 0 {
			slog.Warn("ward: message refused", "count", s.refused, "subject", m.Subject, "cause", err)
		}
	})
}

// confirmEvery is the least time between confirmations to a bed.
const confirmEvery = 500 * time.Millisecond

func (s *Station) takeStatus(subject string, data []byte) error {
	next, err := decodeStatus(subject, data)
	if err != nil {
		return err
	}
	var due *confirmation
	s.locked(func() { due, err = s.hearLocked(next) })
	if due != nil {
		// It goes to a fixed subject, never to one that the sender names.
		text, _ := json.Marshal(due)                          // it holds nothing that can fail
		_ = s.link.Publish(seenSubject+token(next.Bed), text) // without it the bed alarms
	}
	return err
}

func (s *Station) hearLocked(next *status) (*confirmation, error) {
	b, err := s.admitLocked(next.identity())
	if err != nil {
		return nil, err
	}
	if next.SentMs < b.status.SentMs {
		return nil, nil // it was held up on a connection that the bed has since replaced
	}
	newRow := b.lost() || next.Stay != b.status.Stay || next.Trend.TimeS != b.status.Trend.TimeS
	s.changed = s.changed || b.lost() || !slices.Equal(next.Alarms, b.status.Alarms)
	b.hear(next)
	s.beds[token(next.Bed)] = s.beds[token(next.Bed)].arranged()
	if newRow && s.row != nil {
		s.row(b.view())
	}
	if time.Since(b.confirmed) < confirmEvery {
		return nil, nil
	}
	b.confirmed = time.Now()
	return &confirmation{Monitor: next.Monitor, SentMs: next.SentMs, NameInUse: b.nameInUse, Acknowledged: b.recentNotes()}, nil
}

// takeUnseen gives a tile to a bed whose status does not get through.
func (s *Station) takeUnseen(_ string, data []byte) error {
	var who identity
	if len(data) > maxStatusBytes {
		return fmt.Errorf("a message of %d bytes", len(data))
	}
	if err := cmp.Or(json.Unmarshal(data, &who), CheckName(who.Bed), origin{Format: format, Monitor: who.Monitor}.check()); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	b, err := s.admitLocked(who)
	if err == nil {
		b.unseenAt = time.Now()
	}
	return err
}

func (s *Station) takeSamples(subject string, data []byte) error {
	message, err := decodeSamples(data)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, b := range s.beds[strings.TrimPrefix(subject, samplesSubject)] {
		if !b.heard.IsZero() && message.origin == b.status.origin {
			b.take(message)
		}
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
		s.rosterLost = false
		for _, all := range s.beds {
			for _, b := range all {
				b.acknowledge()
			}
		}
		s.renewLocked()
	})
}

// Forget takes a bed off the screen if it is lost. It comes back when it is heard.
func (s *Station) Forget(name string) {
	s.locked(func() {
		if b := s.findLocked(name); b != nil && b.lost() {
			key := token(b.status.Bed)
			b.unfollow()
			s.beds[key] = slices.DeleteFunc(s.beds[key], func(other *bed) bool { return other == b })
			if len(s.beds[key]) == 0 {
				delete(s.beds, key)
			}
		}
		s.renewLocked()
	})
}

func (s *Station) renewLocked() {
	next := &view.WardView{Server: s.server, Refused: s.refused}
	unstored := false
	for key, all := range s.beds {
		s.beds[key] = all.arranged()
		for _, b := range s.beds[key] {
			next.Beds, unstored = append(next.Beds, b.view()), unstored || b.status.Unstored && !b.lost()
			if b.lost() && s.row != nil && time.Since(b.toldLost) >= time.Second && time.Since(b.since) >= awaitFor {
				b.toldLost = time.Now()
				s.row(next.Beds[len(next.Beds)-1])
			}
		}
	}
	slices.SortFunc(next.Beds, func(a, b view.WardBed) int {
		return cmp.Or(cmp.Compare(b.Priority(), a.Priority()), s.names.CompareString(a.Name, b.Name), cmp.Compare(a.Name, b.Name))
	})
	next.Own = s.own.announce(s.ownAlarmsLocked(unstored))
	all := slices.Clone(next.Own)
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

// ownAlarmsLocked are about the station itself. unstored is the word of any bed.
func (s *Station) ownAlarmsLocked(unstored bool) (own []alarm.Signal) {
	add := func(kind alarm.Kind, priority alarm.Priority, message string) {
		own = append(own, alarm.Signal{Alarm: alarm.Alarm{Kind: kind, Priority: priority, Message: message}})
	}
	switch {
	case !s.link.IsConnected():
		add(alarm.WardLost, alarm.High, "Ward server lost")
	case s.link.deaf.Load():
		add(alarm.WardLost, alarm.High, "Ward server denies this station the beds")
	case s.storageDown || unstored:
		own = append(own, alarm.Signal{Alarm: alarm.WardStorage.Alarm()})
	}
	if s.rosterLost {
		add(alarm.BedLost, alarm.Medium, "List of beds lost: check that all are shown")
	}
	if s.rosterUnsaved {
		add(alarm.RecordingFailed, alarm.Low, "List of beds cannot be saved")
	}
	for _, kind := range slices.Sorted(maps.Keys(s.raised)) {
		own = append(own, alarm.Signal{Alarm: s.raised[kind]})
	}
	return own
}

func sortSignals(signals []alarm.Signal) {
	slices.SortStableFunc(signals, func(a, b alarm.Signal) int { return cmp.Compare(b.Priority, a.Priority) })
}
