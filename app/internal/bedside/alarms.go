package bedside

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

const (
	// stallAfter is how long the engine may give no row.
	stallAfter = 4 * time.Second
	watchEvery = 250 * time.Millisecond
)

// Raise holds a technical alarm that the engine cannot know of, until Clear.
func (m *Monitor) Raise(a alarm.Alarm) { m.announce(func() { m.raised[a.Kind] = a }) }

// Clear ends an alarm that was raised.
func (m *Monitor) Clear(k alarm.Kind) { m.announce(func() { delete(m.raised, k) }) }

// Acknowledge silences the present alarms and lets the latched ones go.
func (m *Monitor) Acknowledge() {
	var messages []string
	m.announce(func() {
		messages = unacknowledged(m.snapshot.Load().Alarms)
		m.annunciator.Acknowledge(time.Since(m.began))
	})
	m.NoteAcknowledged("at the bed", messages)
}

// NoteAcknowledged records that alarms were acknowledged, and where. It silences nothing.
func (m *Monitor) NoteAcknowledged(where string, messages []string) {
	if len(messages) > 0 {
		m.Mark(view.Event{Kind: view.Acknowledged, Text: "Acknowledged " + where + ": " + strings.Join(messages, "; ")})
	}
}

// TogglePause starts or ends the audio pause.
func (m *Monitor) TogglePause() {
	var was alarm.Status
	m.announce(func() {
		was = m.snapshot.Load().Alarms
		m.annunciator.TogglePause(time.Since(m.began))
	})
	text := "Sound paused at the bed"
	if messages := unacknowledged(was); was.Paused > 0 {
		text = "Pause ended at the bed"
	} else if len(messages) > 0 {
		text += ": " + strings.Join(messages, "; ")
	}
	m.Mark(view.Event{Kind: view.Paused, Text: text})
}

func unacknowledged(status alarm.Status) (messages []string) {
	for _, s := range status.Signals {
		if !s.Acknowledged {
			messages = append(messages, s.Message)
		}
	}
	return messages
}

// announce makes a change and brings the banners and the tone up to date. It
// returns every alarm that holds.
func (m *Monitor) announce(change func()) []alarm.Alarm {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	return m.announceLocked()
}

func (m *Monitor) announceLocked() []alarm.Alarm {
	was := m.snapshot.Load()
	active := slices.Clone(was.Row.Alarms)
	for _, kind := range slices.Sorted(maps.Keys(m.raised)) {
		active = append(active, m.raised[kind])
	}
	status := m.annunciator.Update(time.Since(m.began), m.applyStandbyLocked(active))
	m.Sound.Alarm(status.Sound)
	if status.Paused != was.Alarms.Paused || status.Sound != was.Alarms.Sound || !slices.Equal(status.Signals, was.Alarms.Signals) {
		m.updateLocked(func(s *view.Snapshot) { s.Alarms = status })
	}
	return m.annunciator.Holding()
}

// watch keeps the alarms going by the clock, apart from the engine, and alarms
// if the engine stops.
func (m *Monitor) watch(ctx context.Context) {
	tick := time.NewTicker(watchEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			m.announce(m.checkStallLocked)
		}
	}
}

func (m *Monitor) checkStallLocked() {
	was := m.snapshot.Load()
	if m.lastRow.IsZero() || time.Since(m.lastRow).Seconds()*min(1, was.Speed) < stallAfter.Seconds() {
		delete(m.raised, alarm.EngineStalled)
		return
	}
	if _, known := m.raised[alarm.EngineStalled]; !known {
		m.raised[alarm.EngineStalled] = alarm.Alarm{Kind: alarm.EngineStalled, Priority: alarm.High, Message: "Monitor stalled: check patient"}
		m.updateLocked(func(s *view.Snapshot) {
			alarms := s.Row.Alarms // nothing says that they have passed
			s.Row, s.Figures = s.Row.Blanked("Monitor stalled"), analysis.Figures{}
			s.Row.Alarms = alarms
		})
	}
}
