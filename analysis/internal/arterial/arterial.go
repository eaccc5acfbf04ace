// Package arterial reads systolic, diastolic and mean pressure from an arterial
// line, and tells a flush, a zeroing and a damped line from the patient's own
// pressure. docs/methods/arterial.md describes the method.
package arterial

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

const (
	// windowS is the span of the beats that make the numbers.
	windowS    = 10
	leastBeats = 3
	// staleS without a beat is a line that no longer pulsates: under 20/min.
	staleS = 3
	// cutoffHz keeps the first ten harmonics of a fast heart.
	cutoffHz = 25

	// No heart holds flushMmHg for flushS, nor reaches ceilingMmHg: a flush bag does.
	flushMmHg, flushS = 200, 0.7
	ceilingMmHg       = 300
	// A transducer open to air reads within zeroMmHg of nothing; even in an arrest
	// the vessels keep about 10 mmHg.
	zeroMmHg, zeroS = 6, 0.7
	// recoverS is how long a flush or a zeroing goes on being named, while the line rings.
	recoverS = 2

	// A damped line narrows the pulse and slows its rise. A pulse is narrow under
	// this share of the mean, and slow if its steepest slope would take this long
	// to cover it: a sine at 90/min takes 0.21 s, and a true pulse about 0.08 s.
	narrowShare, slowRiseS = 0.12, 0.2
	// Damping keeps the mean. So one under collapseMmHg is shown, with or without a pulse.
	collapseMmHg = 50
)

// Line is the state of the line.
type Line string

// The states. Each but the first is the reason why there is no number.
const (
	Pulsatile Line = "Pulsatile"
	Searching Line = "Searching for beats"
	Flushing  Line = "Line being flushed"
	Zeroing   Line = "Zeroing, or line open"
	Damped    Line = "Line damped"
	Pulseless Line = "No pulsation"
	Missing   Line = "No signal"
)

// Result is the pressures of one second, in mmHg.
type Result struct {
	Systolic, Diastolic, Mean measure.Value
	Line                      Line
}

// None is a result with no number.
func None(line Line, reason string) Result {
	none := measure.None(reason)
	return Result{none, none, none, line}
}

// Analyzer follows one line. Its memory is bounded.
type Analyzer struct {
	stepS  float64
	filter dsp.Filter
	primed bool
	// nowS counts from the first sample; seenS counts only samples that were there.
	nowS, seenS, lastSampleS float64

	cycles cycles
	beats  []beat
	// level follows the mean over about a second, for a line with no beats.
	level float64

	highS, zeroedS float64 // how long the pressure has been so
	fault          Line
	faultUntilS    float64
}

// New returns an analyzer for samples in mmHg.
func New(rateHz float64) *Analyzer {
	a := &Analyzer{stepS: 1 / rateHz, lastSampleS: math.Inf(-1)}
	if rateHz > 4*cutoffHz {
		a.filter = dsp.LowPass(2, cutoffHz, rateHz)
	}
	return a
}

// Push takes the next sample; NaN is a missing one.
func (a *Analyzer) Push(mmHg float64) {
	a.nowS += a.stepS
	if math.IsNaN(mmHg) || math.IsInf(mmHg, 0) {
		a.primed, a.cycles.broken = false, true
		return
	}
	if !a.primed {
		a.filter.Settle(mmHg)
		a.primed = true
		if a.nowS-a.lastSampleS > staleS {
			a.level = mmHg
			a.cycles.restart(mmHg, a.seenS)
		}
	}
	p := a.filter.Step(mmHg)
	a.seenS, a.lastSampleS = a.seenS+a.stepS, a.nowS
	a.level += (p - a.level) * min(1, a.stepS)
	a.watchLine(p)
	if a.nowS < a.faultUntilS-recoverS/2 {
		a.beats = a.beats[:0]
		a.cycles.restart(p, a.seenS)
		return
	}
	if b, ok := a.cycles.step(p, a.seenS, a.stepS); ok {
		b.endS = a.nowS
		a.beats = append(a.beats, b)
	}
}

func (a *Analyzer) watchLine(p float64) {
	held := func(forS *float64, holds bool) float64 {
		*forS += a.stepS
		if !holds {
			*forS = 0
		}
		return *forS
	}
	highS, zeroedS := held(&a.highS, p > flushMmHg), held(&a.zeroedS, p < zeroMmHg)
	switch {
	case highS > flushS, p > ceilingMmHg:
		a.fault, a.faultUntilS = Flushing, a.nowS+recoverS
	case zeroedS > zeroS:
		a.fault, a.faultUntilS = Zeroing, a.nowS+recoverS
	}
}

// Perfusing reports whether the line pulsates at a pressure that only a
// circulation keeps up. That holds however ragged its beats are.
func (r Result) Perfusing() bool { return r.Line == Pulsatile && r.Mean.Number >= collapseMmHg }

// Second gives the pressures as they stand.
func (a *Analyzer) Second() Result {
	a.beats = slices.DeleteFunc(a.beats, func(b beat) bool { return b.endS < a.nowS-windowS })
	switch {
	case a.nowS-a.lastSampleS > 1:
		return None(Missing, string(Missing))
	case a.nowS < a.faultUntilS:
		return None(a.fault, string(a.fault))
	case a.seenS-a.cycles.lastRiseS > staleS:
		a.beats = a.beats[:0]
		return withoutPulse(a.level)
	case len(a.beats) < leastBeats:
		return None(Searching, string(Searching))
	}
	return a.pressures()
}

func withoutPulse(mean float64) Result {
	if mean >= collapseMmHg {
		return None(Damped, string(Damped))
	}
	r := None(Pulseless, string(Pulseless))
	r.Mean = measure.Of(mean).Doubt(string(Pulseless))
	return r
}

// pressures are the median crest, the median trough, and the mean over whole beats.
func (a *Analyzer) pressures() Result {
	median := func(of func(beat) float64) float64 {
		values := make([]float64, len(a.beats))
		for i, b := range a.beats {
			values[i] = of(b)
		}
		return dsp.Median(values)
	}
	var area, lengthS float64
	for _, b := range a.beats {
		area, lengthS = area+b.area, lengthS+b.lengthS
	}
	systolic, diastolic, mean := median(func(b beat) float64 { return b.crest }), median(func(b beat) float64 { return b.trough }), area/lengthS
	riseS := median(func(b beat) float64 { return (b.crest - b.trough) / b.steepest })
	if mean >= collapseMmHg && (systolic-diastolic < narrowShare*mean || riseS > slowRiseS) {
		return None(Damped, string(Damped))
	}
	return Result{measure.Of(systolic), measure.Of(diastolic), measure.Of(mean), Pulsatile}
}
