// Package clock places a board's frames on the computer's time line.
//
// Frames are timed by their count. Arrival only measures the rate and pins the
// count to the time line, and since a frame can be late but never early, both
// come from the promptest arrivals: the upper hull of count against time.
package clock

import "math"

const (
	measureS = 2.0  // of arrivals before the first rate
	windowS  = 60.0 // of arrivals behind each later one
	bucketS  = 0.1  // one arrival is kept for each
	priorS   = 3.0  // the span of arrivals that counts as much as a rate known before

	// Agreement is the share by which a measured rate may differ from a stated
	// one and still be taken for it.
	Agreement = 0.03

	slackS  = 0.25 // count and arrival may part by this much
	holdS   = 0.7  // late frames wait this long for the rest of their burst
	repeatS = 10.0 // two slips this close mean that the rate has changed

	steerS   = 20.0 // the time over which an offset is worked off
	maxSteer = 0.005
	smoothS  = 1.0
)

// arrival says that count frames had come by atS.
type arrival struct{ atS, count float64 }

// Tracker follows one clock.
type Tracker struct {
	priorHz  float64 // declared, or measured earlier; 0 if none is trusted
	arrivals []arrival
	count    float64
	held     float64 // of count, the frames not yet placed

	running  bool
	rateHz   float64 // measured
	placedHz float64 // steered and smoothed
	anchor   arrival // a point on the fitted line
	endS     float64 // of the frames placed
	placedS  float64 // when they were
	fittedS  float64

	lateSinceS, leastLateS float64
	late, interrupted      bool
	slipS                  float64
}

// New returns a tracker for a clock that declares the given rate, or 0.
func New(declaredHz float64) *Tracker {
	return &Tracker{priorHz: declaredHz, slipS: math.Inf(-1)}
}

// Running reports whether the rate is known.
func (t *Tracker) Running() bool { return t.running }

// RateHz is the measured rate.
func (t *Tracker) RateHz() float64 { return t.rateHz }

// Room is how many more frames a running clock can have made by nowS.
func (t *Tracker) Room(nowS float64) float64 { return (nowS-t.endS)*t.placedHz - t.held }

// Interrupt forgets the frames held, and expects a gap before the next.
func (t *Tracker) Interrupt() {
	t.count -= t.held
	t.held, t.late, t.interrupted = 0, false, true
	if !t.running {
		t.arrivals = t.arrivals[:0]
	}
}

// Arrive counts frames, lost ones included, that came at nowS. If ok, they and
// all frames held before them begin at startS and follow at rateHz. Otherwise
// they are held, while the rate is measured or a delay is told from a gap.
func (t *Tracker) Arrive(frames int, nowS float64) (startS, rateHz float64, ok bool) {
	t.count += float64(frames)
	t.held += float64(frames)
	if t.running {
		ok = t.keepsTime(nowS)
	}
	if ok || !t.running {
		t.note(arrival{nowS, t.count})
	}
	switch {
	case ok:
		t.steer(nowS)
	case t.running || !t.start(nowS):
		return 0, 0, false
	}
	startS = t.endS
	t.endS += t.held / t.placedHz
	t.held, t.placedS, t.late, t.interrupted = 0, nowS, false, false
	return startS, t.placedHz, true
}

// keepsTime reports whether the held frames can be placed now, after opening a
// gap if need be. It stops the tracker if the rate no longer holds.
func (t *Tracker) keepsTime(nowS float64) bool {
	lateS := t.Room(nowS) / t.placedHz
	slack := slackS + 2/t.placedHz
	switch {
	case math.Abs(lateS) <= slack:
		return true
	case lateS < 0:
		t.forget()
		t.running = false
		return false
	case !t.late:
		t.late, t.lateSinceS, t.leastLateS = true, nowS, lateS
	}
	t.leastLateS = min(t.leastLateS, lateS)
	if nowS-t.lateSinceS < holdS {
		return false
	}
	t.forget()
	if !t.interrupted {
		t.running = nowS-t.slipS > repeatS
		t.slipS = nowS
	}
	t.endS += t.leastLateS
	return t.running
}

// forget drops the arrivals so far, which no longer lie on one line with those to come.
func (t *Tracker) forget() { t.arrivals, t.priorHz = t.arrivals[:0], t.rateHz }

// note keeps the promptest arrival of each bucket of the window.
func (t *Tracker) note(a arrival) {
	n := len(t.arrivals)
	if t.running && n > 1 && math.Floor(t.arrivals[n-1].atS/bucketS) == math.Floor(a.atS/bucketS) {
		if last := t.arrivals[n-1]; a.count-last.count >= (a.atS-last.atS)*t.rateHz {
			t.arrivals[n-1] = a
		}
		return
	}
	t.arrivals = append(t.arrivals, a)
	for a.atS-t.arrivals[0].atS > windowS {
		t.arrivals = t.arrivals[1:]
	}
}

func (t *Tracker) spanS() float64 { return t.arrivals[len(t.arrivals)-1].atS - t.arrivals[0].atS }

// start takes the first rate once there are arrivals enough.
func (t *Tracker) start(nowS float64) bool {
	if t.spanS() < measureS {
		return false
	}
	if rateHz, _ := fitLine(t.arrivals); math.Abs(rateHz-t.priorHz) > Agreement*t.priorHz {
		t.priorHz = 0
	}
	t.fit(nowS)
	t.running, t.placedHz, t.endS = true, t.rateHz, t.timeOf(t.count-t.held)
	return true
}

func (t *Tracker) fit(nowS float64) {
	t.fittedS = nowS
	t.rateHz, t.anchor = fitLine(t.arrivals)
	if span := t.spanS(); t.priorHz > 0 {
		t.rateHz += (t.priorHz - t.rateHz) * priorS * priorS / (priorS*priorS + span*span)
	}
}

func (t *Tracker) timeOf(count float64) float64 {
	return t.anchor.atS + (count-t.anchor.count)/t.rateHz
}

// steer moves the rate of placing smoothly to the measured one, give or take
// what brings the frames back onto the fitted line.
func (t *Tracker) steer(nowS float64) {
	if t.spanS() < measureS {
		return
	}
	if nowS-t.fittedS >= 2*bucketS {
		t.fit(nowS)
	}
	aheadS := t.endS - t.timeOf(t.count-t.held)
	target := t.rateHz * (1 + min(max(aheadS/steerS, -maxSteer), maxSteer))
	t.placedHz += (target - t.placedHz) * -math.Expm1(-(nowS-t.placedS)/smoothS)
}

// fitLine returns the slope of the arrivals' upper hull over the middle half of
// their span, which leaves out a backlog at the start and a straggler at the
// end, and the later end of that stretch.
func fitLine(arrivals []arrival) (rateHz float64, anchor arrival) {
	var hull []arrival
	for _, c := range arrivals {
		for n := len(hull); n >= 2; n-- {
			a, b := hull[n-2], hull[n-1]
			if (b.count-a.count)*(c.atS-a.atS) > (c.count-a.count)*(b.atS-a.atS) {
				break
			}
			hull = hull[:n-1]
		}
		hull = append(hull, c)
	}
	at := func(share float64) arrival {
		atS := hull[0].atS + share*(hull[len(hull)-1].atS-hull[0].atS)
		i := 1
		for hull[i].atS < atS {
			i++
		}
		a, b := hull[i-1], hull[i]
		return arrival{atS, a.count + (b.count-a.count)*(atS-a.atS)/(b.atS-a.atS)}
	}
	from, to := at(0.25), at(0.75)
	return (to.count - from.count) / (to.atS - from.atS), to
}
