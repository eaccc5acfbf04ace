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

// Signal is an alarm as it is announced.
type Signal struct {
	Alarm
	// Latched says that the condition has passed, but nobody has acknowledged it.
	Latched bool `json:"latched,omitempty"`
	// Acknowledged alarms stay in sight while they hold, steady and silent.
	Acknowledged bool `json:"acknowledged,omitempty"`
	// Recurrences counts the earlier episodes of this kind, so that whoever sees
	// the signals only now and then can tell a new one from the last.
	Recurrences int `json:"recurrences,omitempty"`
}

// Status is everything that a screen and a loudspeaker need.
type Status struct {
	// Signals are in order of priority, highest first.
	Signals []Signal
	// Sound is the priority whose tone is due; zero is silence.
	Sound Priority
	// Paused is what is left of an audio pause, unless a later alarm is sounding.
	Paused time.Duration
}

// announced is a signal and what people have done about it.
type announced struct {
	Signal
	acknowledgedAt time.Duration
	paused         bool
}

// Annunciator latches, acknowledges and pauses alarms. Its times are durations
// from any fixed moment. The zero value is ready.
type Annunciator struct {
	signals     []announced
	episodes    map[Kind]int
	pausedUntil time.Duration

	holding []Alarm
	// kept outlast the detector that raised them, and dismissed are the unwatched
	// alarms that a person has ended.
	kept, dismissed []Alarm
}

// Update takes the conditions that hold now and returns what to announce.
func (n *Annunciator) Update(now time.Duration, active []Alarm) Status {
	n.holding = n.stillHolding(merge(active))
	next := make([]announced, 0, len(n.holding))
	for _, a := range n.holding {
		next = append(next, n.carry(now, a))
	}
	for _, s := range n.signals {
		if index(n.holding, s.Kind) < 0 && s.Priority == High && s.Kind.Describe().Latching && !s.Acknowledged {
			s.Latched = true
			next = append(next, s)
		}
	}
	slices.SortStableFunc(next, func(a, b announced) int { return int(b.Priority) - int(a.Priority) })
	n.signals = next

	status := Status{Signals: make([]Signal, len(next)), Sound: n.loudest(now)}
	for i, s := range next {
		status.Signals[i] = s.Signal
	}
	if status.Sound == 0 {
		status.Paused = max(0, n.pausedUntil-now)
	}
	return status
}

// Holding lists the conditions as of the last Update: one of a kind, with those
// that were kept and without those that were dismissed.
func (n *Annunciator) Holding() []Alarm { return n.holding }

// Keep is called when the detector is replaced for the same patient. The next one
// knows nothing of the patient's present alarms, so they stay until it raises
// them itself or they are acknowledged.
func (n *Annunciator) Keep() {
	n.kept = nil
	for _, a := range n.holding {
		if !a.Kind.Technical() {
			n.kept = append(n.kept, a.unwatched())
		}
	}
}

func index(alarms []Alarm, k Kind) int {
	return slices.IndexFunc(alarms, func(a Alarm) bool { return a.Kind == k })
}

// merge makes one alarm of each kind.
func merge(active []Alarm) (merged []Alarm) {
	for _, a := range active {
		i := index(merged, a.Kind)
		if i < 0 {
			merged = append(merged, a)
			continue
		}
		m := &merged[i]
		m.Priority, m.Unwatched = max(m.Priority, a.Priority), m.Unwatched && a.Unwatched
		m.Message += "; " + a.Message
		m.Subjects = SubjectsOf(append(m.Subjects.Names(), a.Subjects.Names()...)...)
	}
	return merged
}

func (n *Annunciator) stillHolding(active []Alarm) []Alarm {
	n.kept = slices.DeleteFunc(n.kept, func(a Alarm) bool { return index(active, a.Kind) >= 0 })
	n.dismissed = slices.DeleteFunc(n.dismissed, func(was Alarm) bool {
		i := index(active, was.Kind)
		return i < 0 || !active[i].Unwatched || active[i].Outgrows(was)
	})
	for i, was := range n.dismissed { // a subject that comes back may be lost anew
		n.dismissed[i] = active[index(active, was.Kind)]
	}
	return append(slices.DeleteFunc(active, func(a Alarm) bool { return index(n.dismissed, a.Kind) >= 0 }), n.kept...)
}

// carry gives an alarm the standing of its episode. A new episode has none.
func (n *Annunciator) carry(now time.Duration, a Alarm) announced {
	i := slices.IndexFunc(n.signals, func(s announced) bool { return s.Kind == a.Kind })
	if i < 0 || n.signals[i].Latched {
		if n.episodes == nil {
			n.episodes = map[Kind]int{}
		}
		if i >= 0 && a.Priority < High && !n.signals[i].Acknowledged {
			a = n.signals[i].Alarm // nobody has seen the worse one yet
		}
		n.episodes[a.Kind]++
		return announced{Signal: Signal{Alarm: a, Recurrences: n.episodes[a.Kind] - 1}}
	}
	s := n.signals[i]
	switch {
	case a.Outgrows(s.Alarm):
		s.Acknowledged, s.paused = false, false
	case a.Priority == High && now-s.acknowledgedAt >= reminder:
		s.Acknowledged = false
	case s.Priority == High && a.Priority < High && !s.Acknowledged && a.Kind.Describe().Latching:
		return s // an extreme value latches, though it has eased
	}
	s.Alarm = a
	return s
}

func (n *Annunciator) loudest(now time.Duration) Priority {
	for _, s := range n.signals {
		if paused := s.paused && now < n.pausedUntil; !s.Acknowledged && !paused {
			return s.Priority
		}
	}
	return 0
}

// Acknowledge silences the present alarms. It ends the latched and the unwatched ones.
func (n *Annunciator) Acknowledge(now time.Duration) {
	for i := range n.signals {
		n.signals[i].Acknowledged, n.signals[i].acknowledgedAt = true, now
	}
	for _, a := range n.holding {
		if a.Unwatched {
			n.dismissed = append(n.dismissed, a)
		}
	}
	n.kept = nil
}

// TogglePause silences the present alarms for [AudioPause], or ends the pause
// that is silencing them all. It never covers a later alarm.
func (n *Annunciator) TogglePause(now time.Duration) {
	if now < n.pausedUntil && n.loudest(now) == 0 {
		n.pausedUntil = 0
		return
	}
	n.pausedUntil = now + AudioPause
	for i := range n.signals {
		n.signals[i].paused = true
	}
}
