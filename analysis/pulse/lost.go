package pulse

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	// flatSpan of wave holds two beats of the slowest pulse, or it has none.
	flatSpan = 5 * gridHz
	// searchingSpan is how long a search may take before the wave is called noisy.
	searchingSpan = 12 * gridHz
	// fastestPerMin is the highest rate that is measured: 300/min with room for its
	// variation. No heart makes a pulse over interferencePerMin.
	fastestPerMin, interferencePerMin = 315, 450
)

// lost says why there is no pulse to measure; the reason is empty if there is one.
func (a *Analyzer) lost() (Signal, string) {
	switch {
	case !a.in.started || float64(a.in.missing) >= a.in.rateHz:
		return Missing, reasonMissing
	case a.tooFast():
		return Noisy, reasonTooFast
	case a.locked:
		return Good, ""
	case a.flat():
		return Flat, reasonFlat
	case a.in.wave.end()-max(a.in.resumedAt(), a.restartAt) < searchingSpan:
		return Searching, reasonSearching
	}
	return Noisy, reasonNoisy
}

// flat reports whether the wave has been seen for long enough, and with no pulsation.
func (d *detector) flat() bool {
	from := d.in.observedFrom(d.scanned, flatSpan)
	strongest := max(d.strongest(float64(from), float64(d.scanned)), strongestOf(d.earlier, float64(from), float64(d.scanned)))
	switch {
	case d.faded && d.quietFrom() >= float64(max(d.restartAt, d.scanned-searchSpan)) && d.quiet():
		return true
	case from < max(d.restartAt, d.scanned-stillSpan):
		return false
	case strongest <= max(faintShare*max(d.strength, d.settled), d.in.quantum):
		// A pulse that fades is followed down to the noise, so its last strength is no measure.
		return true
	}
	// Before any pulse has been seen, only the sensor's own noise gives a scale.
	return d.strength == 0 && d.hiss.only(&d.in, from)
}

// tooFast reports whether the slope of the last 3 s repeats itself faster than beats
// can be told apart. The period is the first peak of its autocorrelation, which
// does not depend on the shape of the wave.
func (d *detector) tooFast() bool {
	const (
		span, leastCorr, doubleShare = 3 * gridHz, 0.8, 0.9
		shortest                     = 60.0 * gridHz / interferencePerMin
		longestLag                   = 60*gridHz/fastestPerMin + 2
		// Fewer upstrokes than this cannot be so fast a pulse.
		leastUpstrokes = span / longestLag
	)
	from := d.in.observedFrom(d.scanned, span)
	strongest, upstrokes := d.strongest(float64(from), float64(d.scanned)), 0
	for i := len(d.upstrokes) - 1; i >= 0 && d.upstrokes[i].at >= float64(from); i-- {
		if d.upstrokes[i].strength > faintShare*strongest {
			upstrokes++
		}
	}
	if upstrokes < leastUpstrokes || from < d.scanned-searchSpan || strongest < max(faintShare*d.strength, minStrength*d.in.quantum) {
		return false
	}
	// Differences of the slope leave out a drifting baseline.
	slope, bends := d.in.sharp.span(from, d.scanned), d.scratch[:0]
	for i := 1; i < len(slope); i++ {
		bend := slope[i] - slope[i-1]
		if overlaps(d.in.gaps, from+i-shapeLead, from+i+shapeLead) {
			bend = 0
		}
		bends = append(bends, bend)
	}
	d.scratch = bends
	var corr [longestLag + 1]float64
	for lag := range corr {
		corr[lag] = lagCorrelation(bends, lag)
		if peak := lag - 1; peak > 1 && corr[peak] > max(leastCorr, corr[peak-1], corr[lag]) {
			period := float64(peak) + dsp.PeakOffset(corr[peak-1], corr[peak], corr[lag])
			// A pulse of half the rate with a tall second hump repeats better after two.
			height := corr[peak] + (corr[lag]-corr[peak-1])*(period-float64(peak))/4
			return period >= shortest && period < fastestInterval && height > doubleShare*lagCorrelation(bends, int(math.Round(2*period)))
		}
	}
	return false
}

// lagCorrelation is that of x with itself so many samples later, about a mean of
// zero. A zero stands for a missing sample.
func lagCorrelation(x []float64, lag int) float64 {
	var xx, yy, xy float64
	for i := lag; i < len(x); i++ {
		if a, b := x[i-lag], x[i]; a != 0 && b != 0 {
			xx, yy, xy = xx+a*a, yy+b*b, xy+a*b
		}
	}
	return xy / math.Sqrt(xx*yy)
}
