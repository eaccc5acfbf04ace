// Package breathing finds each breath in a breathing wave, from chest impedance, a
// belt, airflow or CO2, and gives the respiration rate and the time without a breath.
//
// It needs no particular unit, gain or polarity. The wave is averaged over one
// heartbeat, which cancels the heart's ripple, and a breath is a swing up and down
// of a share of this patient's usual depth. docs/methods/breathing.md has the whole
// method.
package breathing

import (
	"math"

	"pulsescope/analysis/measure"
)

// gridHz is the rate of the wave that the analysis works on. Positions, named at or
// ending in At, count its samples.
const gridHz = 25

// assessPhase is the sample of each second at which the wave is assessed: a late one,
// so that the second's result has it.
const assessPhase = gridHz - 3

// swampedHoldS outlasts the moments at which noise looks orderly by chance.
const swampedHoldS = assessSpan/gridHz + 1

// Signal is the state of the wave.
type Signal string

// The states.
const (
	Searching Signal = "searching" // no breathing has been seen yet
	Good      Signal = "good"      // breaths, or their absence, can be seen
	Noisy     Signal = "noisy"     // the swings are too uneven to be sure of
	Off       Signal = "off"       // the sensor is not on the patient
	Missing   Signal = "missing"
)

// Why the rate is doubtful or absent.
const (
	reasonSearching = "Searching for breaths"
	reasonPaused    = "No breaths"
	reasonNoisy     = "Uneven breaths or movement"
	reasonHeartbeat = "May be the heartbeat"
	reasonOff       = "Breathing sensor off"
	reasonMissing   = "No signal"
)

// Result holds the measures of one second.
type Result struct {
	// Rate is per minute.
	Rate   measure.Value
	Signal Signal
	// PauseS is how much wave has been seen since the last breath. It stands still
	// while the wave is missing, off or swamped by noise, and is 0 while searching.
	PauseS float64
	// Breathing says that a breath has just been seen, and that neither noise nor the
	// heartbeat can have made it.
	Breathing bool
}

// Analyzer follows one breathing channel.
type Analyzer struct {
	startS float64

	in      input
	ripple  rippleFilter
	swings  swingDetector
	breaths []breath // of the last rateLongest
	found   []float64

	depth depthTracker
	level level

	// learnt says that breathing has been seen, and onPatient that either that or the
	// heart's ripple has.
	learnt, onPatient bool
	// slowSeen says that some of it was too slow to be a heartbeat.
	slowSeen bool
	// paused counts the samples seen since the last breath, and brokenAt is the last
	// position at which the wave was missing or off.
	paused, brokenAt int
	// pausedBefore is what that count was at the last two assessments.
	pausedBefore [2]int
	off, swamped bool
	swampedS     int // for how much longer
}

// New returns an analyzer whose sample n is at startS + n/rateHz.
func New(rateHz, startS float64) *Analyzer {
	return &Analyzer{startS: startS, in: newInput(rateHz), ripple: newRippleFilter(), brokenAt: -1}
}

// SetHeartRate gives the rate of the ripple to reject, from an ECG or a pulse wave.
// When it is absent the last one stays in use.
func (a *Analyzer) SetHeartRate(perMin measure.Value) { a.ripple.setHeartRate(perMin) }

// Push takes the next samples. NaN and infinities are missing samples.
func (a *Analyzer) Push(samples []float64) {
	for _, x := range samples {
		for _, y := range a.in.push(x) {
			a.step(y)
		}
	}
}

// maxFound bounds the breaths kept for a caller that never takes them.
const maxFound = 1 << 12

// Breaths returns the times of the breaths found since the last call. Each is the
// middle of its rise, and is known once the wave has begun to fall again.
func (a *Analyzer) Breaths() []float64 {
	found := a.found
	a.found = nil
	return found
}

// step takes one sample of the grid, which is NaN in a gap of over a second.
func (a *Analyzer) step(y float64) {
	at := a.ripple.count
	resumed := a.brokenAt == at-1 && !a.off
	if math.IsNaN(y) {
		a.ripple.count, a.brokenAt, a.off = at+1, at, false
		return
	}
	if resumed {
		a.ripple.restart(y)
		a.swings.restart(y)
	}
	wave := a.ripple.step(y)
	if a.off {
		a.brokenAt = at
	} else if !a.swamped {
		a.paused++
	}
	if at%gridHz == assessPhase {
		a.assess(y)
	}
	if b, kind := a.swings.step(at, wave); kind != noSwing {
		a.takeSwing(b, kind)
	} else if a.paused <= endSpan && a.swings.ending(at) {
		a.paused = 0
	}
	if a.learnt && !a.off && !a.swamped && a.paused < frozenAfter {
		a.depth.step(wave)
	}
}

// assess renews, once a second, what the swings are judged by. The wave is now at y.
func (a *Analyzer) assess(y float64) {
	a.ripple.assess(a.depth.usual, a.learnt && a.paused < a.usualInterval())
	a.onPatient = a.onPatient || min(a.ripple.heartOnlyS*gridHz, a.paused) > assessSpan
	a.swings.threshold = a.threshold()
	a.off = a.sensorOff(y)

	// Fast swings are noise until they prove even. Its first ones may have ended a pause.
	a.swampedS = max(0, a.swampedS-1)
	if a.learnt && a.ripple.bypassed && !a.evenFastBreaths() {
		a.swampedS = swampedHoldS
	}
	swamped := a.swampedS > 0
	if swamped && !a.swamped {
		a.paused = max(a.paused, a.pausedBefore[0], a.pausedBefore[1])
	}
	a.swamped, a.pausedBefore = swamped, [2]int{a.paused, a.pausedBefore[0]}
}

// Second gives the measures as they stand.
func (a *Analyzer) Second() Result {
	r := Result{Signal: Good}
	if a.onPatient {
		r.PauseS = float64(a.paused) / gridHz
	}
	switch {
	case a.in.lost():
		r.Signal, r.Rate = Missing, measure.None(reasonMissing)
	case a.off:
		r.Signal, r.Rate = Off, measure.None(reasonOff)
	case !a.onPatient:
		r.Signal, r.Rate = Searching, measure.None(reasonSearching)
	default:
		r.Rate = a.rate()
		if a.swamped {
			r.Rate = r.Rate.Doubt(reasonNoisy)
		}
		if a.swamped || r.Rate.Reason == reasonNoisy {
			r.Signal = Noisy
		}
		r.Breathing = a.learnt && !a.swamped && a.paused < pairSpan && !a.mayBeHeartbeat()
	}
	return r
}
