package alarm

import (
	"slices"
	"time"
)

// AudioPause is how long the sound stays paused.
const AudioPause = 2 * time.Minute

// reminder is how long an acknowledged high-priority alarm may hold before it
// sounds again.
const reminder = 3 * time.Minute

// successors take over from an alarm whose condition has not passed.
var successors = map[Kind]Kind{HeartRateHigh: PulseRateHigh, HeartRateLow: PulseRateLow}

// Signal is an alarm as it is announced.
type Signal struct {
	Alarm
	// Latched says that the condition has passed, but nobody has acknowledged it.
	Latched bool `json:"latched,omitempty"`
	// Acknowledged alarms stay in sight while they hold, steady and silent.
	Acknowledged bool `json:"acknowledged,omitempty"`
}

// Status is everything that a screen and a loudspeaker need.
type Status struct {
	// Signals are in order of priority, highest first.
	Signals []Signal
	// Sound is the priority whose tone is due; zero is silence.
	Sound Priority
	// Paused is what is left of an audio pause.
	Paused time.Duration
}

// Annunciator latches, acknowledges and pauses alarms. Its times are durations
// from any fixed moment. The zero value is ready.
type Annunciator struct {
	signals      []Signal
	acknowledged map[Kind]time.Duration
	pausedUntil  time.Duration
	pausedAt     Priority // the highest priority sounding when the pause began
}

// Update takes the conditions that hold now and returns what to announce.
func (n *Annunciator) Update(now time.Duration, active []Alarm) Status {
	next := make([]Signal, 0, len(active))
	for _, a := range active {
		next = append(next, n.carry(now, a))
	}
	for _, s := range n.signals {
		held := slices.ContainsFunc(active, func(a Alarm) bool {
			return a.Kind == s.Kind || a.Kind == successors[s.Kind] && a.Priority >= s.Priority
		})
		if !held && s.Priority == High && s.Kind.Describe().Latching && !s.Acknowledged {
			s.Latched = true
			next = append(next, s)
		}
	}
	slices.SortStableFunc(next, func(a, b Signal) int { return int(b.Priority) - int(a.Priority) })
	n.signals = next

	status := Status{Signals: slices.Clone(next), Sound: n.loudest()}
	if status.Sound > n.pausedAt {
		n.pausedUntil = 0
	}
	if now < n.pausedUntil {
		status.Sound, status.Paused = 0, n.pausedUntil-now
	}
	return status
}

// carry gives an alarm the standing that its kind already had.
func (n *Annunciator) carry(now time.Duration, a Alarm) Signal {
	i := slices.IndexFunc(n.signals, func(s Signal) bool { return s.Kind == a.Kind })
	if i < 0 {
		return Signal{Alarm: a}
	}
	was := n.signals[i]
	switch {
	case a.Outgrows(was.Alarm), a.Priority == High && now-n.acknowledged[a.Kind] >= reminder:
		return Signal{Alarm: a}
	case was.Priority == High && a.Priority < High && !was.Acknowledged && a.Kind.Describe().Latching:
		return Signal{Alarm: was.Alarm} // an extreme value latches, though it has eased
	}
	return Signal{Alarm: a, Acknowledged: was.Acknowledged}
}

func (n *Annunciator) loudest() Priority {
	for _, s := range n.signals {
		if !s.Acknowledged {
			return s.Priority
		}
	}
	return 0
}

// Acknowledge silences the present alarms and lets the latched ones go.
func (n *Annunciator) Acknowledge(now time.Duration) {
	n.acknowledged = map[Kind]time.Duration{}
	for i, s := range n.signals {
		n.signals[i].Acknowledged, n.acknowledged[s.Kind] = true, now
	}
}

// TogglePause starts an audio pause, or ends the one that is running. An alarm
// above those now sounding ends it too; with none sounding, a high one does.
func (n *Annunciator) TogglePause(now time.Duration) {
	if now < n.pausedUntil {
		n.pausedUntil = 0
		return
	}
	if n.pausedUntil, n.pausedAt = now+AudioPause, n.loudest(); n.pausedAt == 0 {
		n.pausedAt = Medium
	}
}
