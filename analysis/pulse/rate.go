package pulse

import (
	"math"

	"pulsescope/analysis/measure"
)

var (
	// A rate is valid when clean intervals fill validCover of its window, and
	// doubtful down to leastCover.
	validCover, leastCover = 0.85, 0.4
)

// rateState is the last rate that was accepted.
type rateState struct {
	perMin float64
	at     int
	peaks  []int
}

func (a *Analyzer) measureRate(r *Result) {
	s := a.settings
	span := s.RateWindowS * gridHz
	t := a.beatRate(span)
	perMin, cover := t.perMin, t.cover
	if a.rate.perMin == 0 {
		a.rate.perMin = perMin
	}
	r.RateA, r.RateH = a.plainRates(span)
	near := func(v measure.Value, to float64) bool {
		return v.Present() && math.Abs(v.Number-to) <= s.CrossCheckPercent/100*to
	}
	// Beats that are all alike need no cross-check, which an irregular pulse or a
	// step of the rate would fail.
	plain := t.likeness >= plainLikeness && !a.narrowed()
	agree := near(r.RateA, r.RateH.Number) && near(r.RateH, perMin)
	now := a.in.wave.end()
	switch {
	case cover >= validCover && (plain || agree):
		r.Rate = measure.Of(perMin)
		if a.narrowed() {
			r.Rate = r.Rate.Doubt("Weak pulse signal")
		} else if t.skipped {
			r.Rate = r.Rate.Doubt("Pulse skips beats")
		}
	case cover >= leastCover && (agree || cover >= keepCover && near(a.heldRate(), perMin)):
		r.Rate, r.Signal = measure.Of(perMin).Doubt(reasonNoisy), Noisy
	default:
		r.Rate, r.Signal = a.heldRate(), Noisy
	}
	if r.Rate.Present() && r.Rate.Reason != reasonHeld {
		a.rate.perMin, a.rate.at = perMin, now
	}
	// PI is the demodulator's where that can be believed, else the beats' own.
	if r.IntervalMs = r.Rate; r.Rate.Present() {
		r.IntervalMs.Number = 60000 / r.Rate.Number
		if r.RateH.Present() && math.Abs(r.RateH.Number/r.Rate.Number-1) < 0.02 {
			r.IntervalMs.Number = 60000 / r.RateH.Number
		}
	}
}

// heldRate is the last accepted rate, for as long as that may stand in.
func (a *Analyzer) heldRate() measure.Value {
	if a.rate.at == 0 || float64(a.in.wave.end()-a.rate.at) > a.settings.HoldS*gridHz {
		return measure.None(reasonNoisy)
	}
	return measure.Of(a.rate.perMin).Doubt(reasonHeld)
}

// tally is the pulse rate that the beats of a span give.
type tally struct {
	perMin float64
	// cover is the share of the beats' time that the rate rests on.
	cover float64
	// likeness is the mean of the beats' likeness to the usual one or, if that is more, to the one before.
	likeness float64
	// skipped says that one or two missed pulses were left out.
	skipped bool
}

var onTime, steadyShare, taperS, fillCover, slip = 0.12, 0.65, 1.5, 0.5, 0.3

// beatRate counts the beats of the last span.
func (a *Analyzer) beatRate(span float64) tally {
	// Beats from before a step of the rate would only blur it.
	from := max(float64(a.in.wave.end())-span, a.adoptedAt-shortestInterval)
	beats := a.since(from)
	if len(beats) < 3 {
		if beats = a.since(from - longestInterval); len(beats) < 3 {
			return tally{}
		}
	}
	usual, all := a.cadence.interval, beats[len(beats)-1].at-beats[0].at
	punctual := func(b *beat) bool { return math.Abs(b.interval-usual) <= onTime*usual }
	steady := 0.0
	for i := 1; i < len(beats); i++ {
		if punctual(&beats[i]) {
			steady++
		}
	}
	regular := steady >= steadyShare*float64(len(beats)-1) && a.cadence.spread < regularSpread

	var t tally
	var count, length, seen float64
	for i := 0; i < len(beats)-1; {
		// A steady rhythm's odd intervals are judged together, since a beat that
		// comes early or is misplaced lengthens the next.
		j := i + 1
		for regular && j+1 < len(beats) && !punctual(&beats[j]) && !punctual(&beats[j+1]) {
			j++
		}
		run := beats[i : j+1]
		n, trust := a.cycles(run, regular)
		if n > 0 {
			// The oldest beat fades out, so that the rate does not jump as it leaves.
			weight := max(0.1, min(1, (run[0].at-from)/(taperS*gridHz)))
			between := run[len(run)-1].at - run[0].at
			count, length, seen = count+weight*n, length+weight*between, seen+n
			t.cover += trust * between / all
			t.skipped = t.skipped || trust == 1 && n >= float64(len(run))
		}
		i = j
	}
	if seen < 2 {
		return tally{}
	}
	for i := range beats {
		t.likeness += max(beats[i].likeness, beats[i].kinship) / float64(len(beats))
	}
	t.perMin = 60 * gridHz * count / length
	return t
}

var plainLikeness, keepCover = 0.92, 0.6
var regularSpread, fillSpread = 0.15, 2.0

// cycles is the number of heartbeats from the first of a run of beats to the
// last, 0 if that is unknown, and how far the count can be trusted.
func (a *Analyzer) cycles(run []beat, regular bool) (n, trust float64) {
	clean := run[0].clean
	for i := 1; i < len(run); i++ {
		if clean = clean && run[i].clean; run[i].interval == 0 {
			return 0, 0
		}
	}
	found := float64(len(run) - 1)
	expected := (run[len(run)-1].at - run[0].at) / a.cadence.interval
	whole := math.Round(expected)
	switch {
	case clean && regular && whole > found && whole <= found+2:
		return whole, 1 // a heartbeat too weak to make a pulse
	case clean:
		return found, 1
	case regular && whole <= 4 && math.Abs(expected-whole) < slip:
		return whole, fillCover
	case !regular && math.Abs(math.Log(expected)) < fillSpread*a.cadence.spread:
		return found, fillCover
	}
	return 0, 0
}

// plainRates are A and H over the same span, the last that has been demodulated.
func (a *Analyzer) plainRates(span float64) (rateA, rateH measure.Value) {
	rateA, rateH = measure.None(reasonCollecting), measure.None(reasonCollecting)
	hz := &a.interval.hz
	to := hz.end()
	from := to - int(span)/slowStride
	sum, n := 0.0, 0
	for _, f := range hz.span(from, to) {
		if !math.IsNaN(f) {
			sum, n = sum+f, n+1
		}
	}
	if n < 3*slowHz || a.rate.perMin == 0 {
		return rateA, rateH
	}
	// Averaged over beats, not over time, PI is the reciprocal of the mean frequency.
	rateH = measure.Of(60 * sum / float64(n))
	t3 := a.settings.TruePeakPercent / 100 * 60 * gridHz / a.rate.perMin
	if peaks := a.truePeaks((to-n)*slowStride, to*slowStride, t3); len(peaks) >= 2 {
		rateA = measure.Of(60 * gridHz * float64(len(peaks)-1) / float64(peaks[len(peaks)-1]-peaks[0]))
	}
	return rateA, rateH
}

// truePeaks lists the wave's peaks between two positions. Of two that are closer
// than t3, only the taller counts.
func (a *Analyzer) truePeaks(from, to int, t3 float64) []int {
	wave, peaks := &a.in.wave, a.rate.peaks[:0]
	// Starting early keeps a dicrotic wave from passing for the first peak.
	start := max(a.slope.first, from-int(t3))
	slope := a.slope.span(start, to)
	for k := 1; k < len(slope); k++ {
		if a.sign*slope[k-1] <= 0 || a.sign*slope[k] > 0 {
			continue
		}
		i, n := start+k, len(peaks)
		if n == 0 || float64(i-peaks[n-1]) >= t3 {
			peaks = append(peaks, i)
		} else if a.sign*wave.at(i) > a.sign*wave.at(peaks[n-1]) {
			peaks[n-1] = i
		}
	}
	a.rate.peaks = dropWhile(peaks, func(i *int) bool { return *i < from })
	return a.rate.peaks
}
