package alarm

// Evidence is what one second says about an alarm's condition.
type Evidence uint8

// The kinds of evidence. The zero value is none.
const (
	// Unknown is a second of noise, or with no signal. It neither starts an alarm,
	// nor ends one, nor sets its delay back.
	Unknown Evidence = iota
	Present
	// Refuted says that a clean signal shows the condition not to hold.
	Refuted
)

// Finding is the evidence for one kind of alarm.
type Finding struct {
	Kind     Kind
	Evidence Evidence
	// Detail, if any, follows the kind's text in the message.
	Detail string
}

// certain is the evidence of a fact that is always known, as the equipment's are.
func certain(holds bool) Evidence {
	if holds {
		return Present
	}
	return Refuted
}

const (
	// forgetS is how long evidence that has not yet raised an alarm is kept
	// with none to add to it.
	forgetS = 30
	// unwatchedS is how long an alarm may go without evidence before it says so.
	unwatchedS = 10
)

// condition is the only place where an alarm starts or ends.
type condition struct {
	// presentS counts up while the condition is present and down while it is
	// refuted, so that one which flickers still alarms in the end.
	presentS int
	// refutedS counts since the condition was last present, and unknownS since
	// there was evidence either way.
	refutedS, unknownS int
	on                 bool
	alarm              Alarm
}

// weigh adds one second's evidence; a is the alarm if the condition is present.
func (c *condition) weigh(e Evidence, a Alarm, delayS, clearS int) {
	switch e {
	case Present:
		c.presentS, c.refutedS, c.unknownS, c.alarm = c.presentS+1, 0, 0, a
		c.on = c.on || c.presentS > delayS
	case Refuted:
		c.presentS, c.refutedS, c.unknownS = max(0, c.presentS-1), c.refutedS+1, 0
		if c.on && c.refutedS >= clearS {
			*c = condition{}
		}
	case Unknown:
		c.unknownS++
		if !c.on && c.unknownS > forgetS {
			*c = condition{}
		}
	}
}

// current is the alarm of a condition that is on.
func (c *condition) current() Alarm {
	if c.unknownS >= unwatchedS {
		return c.alarm.unwatched()
	}
	return c.alarm
}

// unwatched is the alarm once nothing can tell whether it still holds.
func (a Alarm) unwatched() Alarm {
	if !a.Unwatched {
		a.Unwatched, a.Message = true, a.Message+" (reading lost)"
	}
	return a
}
