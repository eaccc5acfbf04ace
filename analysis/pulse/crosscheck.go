package pulse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/measure"
)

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
	const leastS = 3
	if n < leastS*slowHz || a.rate.perMin == 0 {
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
	// Where the wave is level, as when clipped, only rounding is left, and that differs between processors.
	level := 1e-11 * floats.Norm(slope, 1)
	sign, rising := a.sign, false
	for k, y := range slope {
		rose := rising
		rising = sign*y > level
		if rising || !rose {
			continue
		}
		i, n := start+k, len(peaks)
		if n == 0 || float64(i-peaks[n-1]) >= t3 {
			peaks = append(peaks, i)
		} else if a.sign*wave.at(i) > a.sign*wave.at(peaks[n-1])+level {
			peaks[n-1] = i
		}
	}
	a.rate.peaks = dropWhile(peaks, func(i *int) bool { return *i < from })
	return a.rate.peaks
}
