package pulse

import (
	"math"

	"pulsescope/analysis/measure"
)

const (
	// A rate can be valid when trusted intervals fill validCover of its window. It
	// is doubtful down to keepCover if it is near the last one, and to leastCover
	// if the cross-check bears it out.
	validCover, keepCover, leastCover = 0.85, 0.6, 0.4
	// fillCover is the trust in an interval that only its length speaks for.
	fillCover = 0.5
	// A rhythm is regular if steadyShare of its intervals are within onTime of the
	// cadence, and that has less than regularSpread.
	steadyShare, onTime, regularSpread = 0.65, 0.12, 0.15
	// pauseShare of the cadence is a pause, believed between beats of pauseCorr.
	pauseShare, pauseCorr = 1.7, 0.93
	// taperS is how long the oldest beat takes to fade from the rate.
	// It never counts for less than leastWeight.
	taperS, leastWeight = 1.5, 0.1
	// PI is the demodulator's when that is within demodulatorShare of the beats'.
	demodulatorShare = 0.02
	// Up to mostFilled disturbed intervals are counted by their length, if that is
	// within fillSlack intervals of a whole number.
	mostFilled, fillSlack = 4, 0.3
)

// rateState is the last rate that was accepted.
type rateState struct {
	perMin float64
	at     int
	peaks  []int
}

func (a *Analyzer) measureRate(r *Result) {
	span := a.settings.RateWindowS * gridHz
	t := a.beatRate(span)
	if a.rate.perMin == 0 {
		a.rate.perMin = t.perMin
	}
	r.RateA, r.RateH = a.plainRates(span)
	r.Rate, r.Signal = a.judgeRate(t, r.RateA, r.RateH)
	if r.Rate.Present() && r.Rate.Reason != reasonHeld {
		a.rate.perMin, a.rate.at = t.perMin, a.in.wave.end()
	}
	// PI is the demodulator's where that can be believed, else the beats' own.
	r.IntervalMs = r.Rate
	if r.Rate.Present() {
		r.IntervalMs.Number = 60000 / r.Rate.Number
		if r.RateH.Present() && math.Abs(r.RateH.Number/r.Rate.Number-1) < demodulatorShare {
			r.IntervalMs.Number = 60000 / r.RateH.Number
		}
	}
}

// judgeRate accepts the beats' rate, doubts it, or holds the last one instead.
func (a *Analyzer) judgeRate(t rateEstimate, rateA, rateH measure.Value) (measure.Value, Signal) {
	near := func(v measure.Value, to float64) bool {
		return v.Present() && math.Abs(v.Number-to) <= a.settings.CrossCheckPercent/100*to
	}
	rate, held := measure.Of(t.perMin), a.heldRate()
	expected := near(held, t.perMin)
	likely := expected || logOdds(t.beats) >= jumpOdds
	// Beats that are all alike need no cross-check, which an irregular pulse or a
	// step of the rate would fail.
	plain := t.templateCorr >= clearCorr && !a.narrowed() && likely
	// In a disturbed wave a jump is likelier to be the disturbance, until it lasts.
	checked := near(rateA, rateH.Number) && near(rateH, t.perMin) && (expected || likely && !held.Present())
	switch {
	case t.cover >= validCover && (plain || checked):
		if a.narrowed() {
			rate = rate.Doubt("Weak pulse signal")
		}
		if a.oscillates(t) {
			rate = rate.Doubt(reasonNoisy)
		}
		if t.skipped {
			rate = rate.Doubt("Pulse skips beats")
		}
		return rate, Good
	case t.cover >= leastCover && checked, t.cover >= keepCover && expected:
		return rate.Doubt(reasonNoisy), Noisy
	}
	return held, Noisy
}

// oscillates reports whether the beats may be the steps of walking or running. Those
// keep time too, but the wave falls as fast as it rises, and one step is not quite
// like the last. A pulse as symmetrical as that, such as a very fast one, repeats
// more exactly.
func (a *Analyzer) oscillates(t rateEstimate) bool {
	const exactCorr, pulseSkew, span = 0.97, 0.6, 8 * gridHz
	return t.previousCorr < exactCorr && a.sign*skewness(a.in.sharp.span(a.scanned-span, a.scanned), 0) < pulseSkew
}

// heldRate is the last accepted rate, for as long as that may stand in.
func (a *Analyzer) heldRate() measure.Value {
	if a.rate.at == 0 || float64(a.in.wave.end()-a.rate.at) > a.settings.HoldS*gridHz {
		return measure.None(reasonNoisy)
	}
	return measure.Of(a.rate.perMin).Doubt(reasonHeld)
}

// rateEstimate is the pulse rate that the beats of a span give.
type rateEstimate struct {
	beats  []beat
	perMin float64
	// cover is the share of the beats' time that the rate rests on.
	cover float64
	// templateCorr is the beats' mean, each taken to the usual beat or to the one
	// before, whichever it is more like.
	templateCorr float64
	// previousCorr is the mean correlation of each beat with the one before.
	previousCorr float64
	// skipped says that heartbeats which made no pulse were counted.
	skipped bool
}

// beatRate counts the beats of the last span.
func (a *Analyzer) beatRate(span float64) rateEstimate {
	// Beats from before a step of the rate would only blur it.
	from := max(float64(a.in.wave.end())-span, a.learntAt-shortestInterval)
	beats := a.since(from)
	if len(beats) < 3 {
		beats = a.since(from - longestInterval)
		if len(beats) < 3 {
			return rateEstimate{}
		}
	}
	// A dropout that may hide a beat is no evidence for the rate or against it.
	usual, all := a.cadence.interval, beats[len(beats)-1].at-beats[0].at
	intervals := float64(len(beats) - 1)
	onSchedule := func(b *beat) bool { return math.Abs(b.interval-usual) <= onTime*usual }
	steady := 0.0
	for i := 1; i < len(beats); i++ {
		if onSchedule(&beats[i]) {
			steady++
		} else if beats[i].follows && beats[i].interval == 0 {
			all, intervals = all-(beats[i].at-beats[i-1].at), intervals-1
		}
	}
	regular := steady >= steadyShare*intervals && a.cadence.spread < regularSpread

	var t rateEstimate
	var count, length, seen float64
	for i := 0; i < len(beats)-1; {
		// A steady rhythm's odd intervals are judged together, since a beat that
		// comes early or is misplaced lengthens the next.
		j := i + 1
		for regular && j+1 < len(beats) && !onSchedule(&beats[j]) && !onSchedule(&beats[j+1]) &&
			beats[j].interval > 0 && beats[j+1].interval > 0 {
			j++
		}
		run := beats[i : j+1]
		n, trust := a.cycles(run, regular)
		if n > 0 {
			// The oldest beat fades out, so that the rate does not jump as it leaves.
			weight := max(leastWeight, min(1, (run[0].at-from)/(taperS*gridHz)))
			between := run[len(run)-1].at - run[0].at
			count, length, seen = count+weight*n, length+weight*between, seen+n
			t.cover += trust * between / all
			t.skipped = t.skipped || trust == 1 && n >= float64(len(run))
		}
		i = j
	}
	if seen < 2 {
		return rateEstimate{}
	}
	for i := range beats {
		t.templateCorr += max(beats[i].templateCorr, beats[i].previousCorr) / float64(len(beats))
	}
	for _, b := range beats[1:] {
		t.previousCorr += b.previousCorr / float64(len(beats)-1)
	}
	t.perMin, t.beats = 60*gridHz*count/length, beats
	return t
}

// cycles is the number of heartbeats from the first of a run of beats to the
// last, 0 if that is unknown, and how far the count can be trusted.
func (a *Analyzer) cycles(run []beat, regular bool) (n, trust float64) {
	clean := run[0].clean
	for i := 1; i < len(run); i++ {
		b := &run[i]
		if b.interval == 0 {
			return 0, 0
		}
		pause := b.interval > pauseShare*a.cadence.interval
		clean = clean && b.clean && (!pause || min(b.templateCorr, run[i-1].templateCorr) >= pauseCorr)
	}
	found := float64(len(run) - 1)
	expected := (run[len(run)-1].at - run[0].at) / a.cadence.interval
	whole := math.Round(expected)
	switch {
	case clean && regular && whole > found && whole <= found+2:
		return whole, 1 // a heartbeat too weak to make a pulse
	case clean:
		return found, 1
	case regular && whole <= mostFilled && math.Abs(expected-whole) < fillSlack:
		return whole, fillCover
	case !regular && math.Abs(math.Log(expected)) < 2*a.cadence.spread:
		return found, fillCover
	}
	return 0, 0
}
