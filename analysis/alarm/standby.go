package alarm

import (
	"slices"
	"time"
)

const (
	// leaveWithin is how long the sensors may stay on the patient once standby has begun.
	leaveWithin = 3 * time.Minute
	// settleS is how many seconds in a row show that a pulse has gone, or come back.
	settleS = 5
)

// Standby holds back, for a set time, the alarms that a patient who is away would
// cause: those that say a signal is absent. It never covers an alarm that a signal
// gives evidence for. The zero value is not on.
type Standby struct {
	began, until time.Duration
	// known are the patient's alarms that held when it began.
	known []Kind
	// away says that the pulse has gone; againstS counts the seconds that say otherwise.
	away     bool
	againstS int
}

// NewStandby begins one at now, over the alarms that hold.
func NewStandby(now, length time.Duration, holding []Alarm) Standby {
	s := Standby{began: now, until: now + length}
	for _, a := range holding {
		s.known = append(s.known, a.Kind)
	}
	return s
}

// Left is how long it has to run, or 0.
func (s *Standby) Left(now time.Duration) time.Duration { return max(0, s.until-now) }

// Second notes whether a second had a valid heart or pulse rate.
func (s *Standby) Second(hasPulse bool) {
	s.againstS++
	if hasPulse != s.away {
		s.againstS = 0
	}
	if !s.away && s.againstS >= settleS {
		s.away, s.againstS = true, 0
	}
}

// Filter returns the alarms to announce. If the standby ends now, it says why.
func (s *Standby) Filter(now time.Duration, active []Alarm) (announced []Alarm, ended string) {
	if s.until == 0 {
		return active, ""
	}
	announced = slices.DeleteFunc(slices.Clone(active), func(a Alarm) bool { return a.Kind.Describe().Absence || a.Unwatched })
	switch {
	case now >= s.until:
		ended = "its time is up"
	case s.away && s.againstS >= settleS:
		ended = "the pulse is back"
	case !s.away && now-s.began >= leaveWithin:
		ended = "the patient is still connected"
	case slices.ContainsFunc(announced, func(a Alarm) bool { return !a.Kind.Technical() && !slices.Contains(s.known, a.Kind) }):
		ended = "a new alarm"
	default:
		return announced, ""
	}
	*s = Standby{}
	return active, ended
}
