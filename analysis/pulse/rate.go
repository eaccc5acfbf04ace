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
	perMin, cover := a.beatRate(span)
	if a.rate.perMin == 0 {
		a.rate.perMin = perMin
	}
	r.RateA, r.RateH = a.plainRates(span)
	agree := r.RateA.Present() && r.RateH.Present() &&
		math.Abs(r.RateA.Number-r.RateH.Number) <= s.CrossCheckPercent/100*r.RateH.Number
	now := a.in.wave.end()
	switch {
	case cover >= validCover:
		r.Rate = measure.Of(perMin)
	case cover >= leastCover && agree:
		r.Rate, r.Signal = measure.Of(perMin).Doubt(reasonNoisy), Noisy
	case a.rate.at > 0 && float64(now-a.rate.at) < s.HoldS*gridHz:
		r.Rate, r.Signal = measure.Of(a.rate.perMin).Doubt(reasonHeld), Noisy
	default:
		r.Rate, r.Signal = measure.None(reasonNoisy), Noisy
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

// beatRate is the rate of the clean intervals in the last span, and the share of
// its beats' time that they cover.
func (a *Analyzer) beatRate(span float64) (perMin, cover float64) {
	now := float64(a.in.wave.end())
	beats := a.since(now - span)
	var count, sum, all float64
	for i := 1; i < len(beats); i++ {
		b := &beats[i]
		all += b.at - beats[i-1].at
		if b.interval > 0 && b.clean() && beats[i-1].clean() {
			count, sum = count+1, sum+b.interval
		}
	}
	if count < 2 {
		return 0, 0
	}
	if sum >= validCover*all {
		return 60 * gridHz * float64(len(beats)-1) / all, sum / all
	}
	return 60 * gridHz * count / sum, sum / all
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
	start := max(a.in.slope.first, from-int(t3))
	slope := a.in.slope.span(start, to)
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
