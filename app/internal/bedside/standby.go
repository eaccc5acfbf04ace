package bedside

import (
	"errors"
	"slices"
	"time"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

// longestStandby covers an operation.
const longestStandby = 8 * time.Hour

// StartStandby holds back the alarms that an absent patient would cause, for at most length.
func (m *Monitor) StartStandby(length time.Duration) (err error) {
	if length <= 0 || length > longestStandby {
		return errors.New("standby lasts up to 8 hours")
	}
	m.announce(func() {
		if slices.ContainsFunc(m.snapshot.Load().Alarms.Signals, func(s alarm.Signal) bool {
			return !s.Kind.Technical() && (!s.Acknowledged || s.Priority == alarm.High)
		}) {
			err = errors.New("no standby during a high alarm, or one that has not been acknowledged")
			return
		}
		m.standby = alarm.NewStandby(time.Since(m.began), length, m.annunciator.Holding())
		m.markLocked(view.Event{Kind: view.Standby, Text: "Standby for " + view.Lasting(length.Seconds())})
	})
	return err
}

// EndStandby brings every alarm back.
func (m *Monitor) EndStandby() {
	m.announce(func() {
		if m.standby.Left(time.Since(m.began)) > 0 {
			m.markLocked(view.Event{Kind: view.Standby, Text: "Standby ended at the bed"})
		}
		m.standby = alarm.Standby{}
	})
}

// applyStandbyLocked takes out of active what a standby holds back.
func (m *Monitor) applyStandbyLocked(active []alarm.Alarm) []alarm.Alarm {
	now := time.Since(m.began)
	active, ended := m.standby.Filter(now, active)
	if ended != "" {
		m.markLocked(view.Event{Kind: view.Standby, Text: "Standby ended: " + ended})
	}
	if left := (m.standby.Left(now) + time.Second - 1).Truncate(time.Second); left != m.snapshot.Load().Standby {
		m.updateLocked(func(v *view.Snapshot) { v.Standby = left })
	}
	return active
}
