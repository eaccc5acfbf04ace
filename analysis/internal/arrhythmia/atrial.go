package arrhythmia

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	afWindowS        = 45
	afLeastIntervals = 12
	afMostIntervals  = 80
)

// AFFeatures describe the intervals and P waves of the recent beats.
type AFFeatures [afFeatureCount]float64

const (
	afStep      = iota // log median change from one interval to the next, over the median interval
	afSmallStep        // log lower quartile of it, which premature beats leave small
	afPattern          // the least such median at a lag of 2 to 4, small in bigeminy and the like
	afEntropy          // coefficient of sample entropy (Lake and Moorman, 2011)
	afNearMode         // largest share of intervals within 3 % of one another
	afInterval         // log median
	afPMatch           // median correlation between successive P waves
	afPSteady          // correlation of the P waves with their running mean
	afPSize            // log of their energy over that of the QRS
	afUnsure           // share of detections that are not credible
	afNoise            // mean log
	afPatterned        // how far the median change differs from the spread, which it matches in a random series
	afFeatureCount
)

// afMeter measures AFFeatures.
type afMeter struct{ intervals, scratch, pMatches []float64 }

// measure reports false if there are too few beats. Intervals next to a
// ventricular beat are left out.
func (m *afMeter) measure(beats []Beat) (f AFFeatures, ok bool) {
	m.intervals, m.pMatches = m.intervals[:0], m.pMatches[:0]
	beats = beats[max(0, len(beats)-afMostIntervals):]
	for i := 1; i < len(beats); i++ {
		b, before := &beats[i], &beats[i-1]
		f[afUnsure] += indicator(!b.Credible) / float64(len(beats))
		f[afNoise] += b.Features[beatNoise] / float64(len(beats))
		if b.BeforeS > 0 && !b.Open && b.Ventricular < 0 && before.Ventricular < 0 {
			m.intervals, m.pMatches = append(m.intervals, b.BeforeS), append(m.pMatches, b.pMatch)
			f[afPSteady], f[afPSize] = b.Features[beatOwnP], b.pSize
		}
	}
	if len(m.intervals) < afLeastIntervals {
		return f, false
	}
	m.scratch = append(m.scratch[:0], m.intervals...)
	medianS := dsp.Quantile(m.scratch, 0.5)
	const modeWidth = 1.06
	for first, last := 0, 0; last < len(m.scratch); last++ {
		for m.scratch[last] > modeWidth*m.scratch[first] {
			first++
		}
		f[afNearMode] = max(f[afNearMode], float64(last-first+1)/float64(len(m.scratch)))
	}
	spreadS := dsp.Quantile(m.scratch, 0.75) - dsp.Quantile(m.scratch, 0.25)
	relative := func(s float64) float64 { return math.Log(clamp(s/medianS, 0.01, 0.15)) }
	stepS := dsp.Quantile(m.steps(1), 0.5)
	f[afStep], f[afSmallStep] = relative(stepS), relative(2*dsp.Quantile(m.scratch, 0.25))
	f[afPatterned] = math.Abs(logRatio(stepS+0.004, spreadS+0.004, 1.5))
	f[afPattern] = relative(min(dsp.Median(m.steps(2)), dsp.Median(m.steps(3)), dsp.Median(m.steps(4))))
	f[afEntropy], f[afInterval] = entropy(m.intervals, medianS), math.Log(clamp(medianS, 0.5, 1.2))
	f[afPMatch] = dsp.Median(m.pMatches)
	return f, true
}

// steps sets scratch to the changes between intervals that lie lag apart.
func (m *afMeter) steps(lag int) []float64 {
	m.scratch = m.scratch[:0]
	for i := lag; i < len(m.intervals); i++ {
		m.scratch = append(m.scratch, math.Abs(m.intervals[i]-m.intervals[i-lag]))
	}
	return m.scratch
}

// entropy is −ln of the chance that two like intervals are followed by like ones.
func entropy(intervalsS []float64, medianS float64) float64 {
	toleranceS := 0.04 * medianS
	pairs, followed := 2.0, 0.5
	for i := range len(intervalsS) - 1 {
		for j := range i {
			if math.Abs(intervalsS[i]-intervalsS[j]) < toleranceS {
				pairs++
				followed += indicator(math.Abs(intervalsS[i+1]-intervalsS[j+1]) < toleranceS)
			}
		}
	}
	return min(2, math.Log(pairs/followed))
}

// HasPWaves reports whether a like wave comes before each beat. It holds only while AF is known.
func (l *Lead) HasPWaves() bool {
	const leastCorrelation, leastHump = 0.5, 0.01
	return max(l.AFFeatures[afPMatch], l.AFFeatures[afPSteady]) > leastCorrelation && l.pHump > leastHump
}

// pHump is how far a wave rises and falls again before the QRS, as a share of
// that. The tail of the T wave before is as alike from beat to beat as a P wave,
// but is only a slope.
func (t *template) pHump() (share float64) {
	x := t.mean[:qrsFrom+2]
	for i := 1; i < len(x)-1; i++ {
		if (x[i]-x[i-1])*(x[i+1]-x[i]) > 0 {
			continue
		}
		lowBefore, highBefore := extent(x[:i])
		lowAfter, highAfter := extent(x[i+1:])
		share = max(share, x[i]-max(lowBefore, lowAfter), min(highBefore, highAfter)-x[i])
	}
	return share / (t.height + tiny)
}
