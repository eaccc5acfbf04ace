package valve

import (
	"cmp"
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// Lengths in frames.
const (
	shortestCycle, longestCycle     = 15, 100 // 200 and 30 a minute
	shortestSystole, longestSystole = 7, 24
	shortestDiastole                = 7
)

// durations are a guess at the usual lengths of systole and of the cycle, in frames.
type durations struct {
	systole, cycle float64
	// spread is how much the cycle varies, as a share of itself.
	spread float64
}

// The spreads of a regular rhythm, and of fibrillation or frequent early beats.
const regular, irregular = 0.08, 0.25

// usualSystole is the time from S1 to S2 that goes with a cycle's length, in
// adults and children alike.
func usualSystole(cycle float64) float64 { return 0.33 * math.Pow(cycle*frameS, 0.45) / frameS }

// usualCycle is the inverse of usualSystole.
func usualCycle(systole float64) float64 { return math.Pow(systole*frameS/0.33, 1/0.45) / frameS }

// squaredZ is the square of how far systole is from the usual, in standard deviations.
func (p durations) squaredZ() float64 {
	z := math.Log(p.systole/usualSystole(p.cycle)) / 0.12
	return z * z
}

// guesses are the durations worth a search: the lags at which the sound repeats, and
// the cycle that another sensor gives, unless that is 0.
func (s *envelopes) guesses(cued float64) []durations {
	add := func(lags []float64, lag, apart float64) []float64 {
		if slices.ContainsFunc(lags, func(l float64) bool { return math.Abs(l-lag) < apart }) {
			return lags
		}
		return append(lags, lag)
	}
	cycles := s.peakLags(shortestCycle, longestCycle, 3)
	// A heart also repeats at every multiple of its cycle.
	tallest := slices.Clone(cycles)
	cycles = slices.DeleteFunc(cycles, func(c float64) bool {
		times := math.Round(c / tallest[0])
		return times >= 2 && math.Abs(c-times*tallest[0]) < 2 && s.autocorrelation[int(tallest[0]+0.5)] > 0.6
	})
	switch {
	case cued != 0:
		cycles = add(cycles[:min(1, len(cycles))], cued, 2)
	case len(cycles) > 0 && cycles[0]/2 >= shortestCycle && s.autocorrelation[int(cycles[0]/2+0.5)] > 0:
		cycles = add(cycles, cycles[0]/2, 2)
	}
	var guesses []durations
	for _, cycle := range cycles {
		usual := usualSystole(cycle)
		systoles := s.peakLags(max(shortestSystole, int(0.7*usual)), min(longestSystole, int(1.3*usual+1), int(0.6*cycle)), 2)
		for _, systole := range add(systoles, usual, 1.5) {
			guesses = append(guesses, durations{systole, cycle, regular})
		}
	}
	// An irregular heart repeats at no cycle, but still has its systole.
	for _, systole := range s.peakLags(shortestSystole+3, longestSystole, 1) {
		guesses = append(guesses, durations{systole, cmp.Or(cued, usualCycle(systole)), irregular})
	}
	return guesses
}

// peakLags are the lags of the tallest peaks of the autocorrelation in a range.
func (s *envelopes) peakLags(from, to, most int) []float64 {
	var lags []float64
	for lag := from; lag <= min(to, len(s.autocorrelation)-2); lag++ {
		if before, at, after := s.autocorrelation[lag-1], s.autocorrelation[lag], s.autocorrelation[lag+1]; at > before && at >= after {
			lags = append(lags, float64(lag)+dsp.PeakOffset(before, at, after))
		}
	}
	slices.SortStableFunc(lags, func(a, b float64) int {
		return cmp.Compare(s.autocorrelation[int(b+0.5)], s.autocorrelation[int(a+0.5)])
	})
	return lags[:min(most, len(lags))]
}

// durationsOf measures a path that has a whole beat in it.
func durationsOf(path []step) durations {
	var systoles, cycles []float64
	for i, s := range path[:len(path)-2] {
		if s.sound == first {
			systoles, cycles = append(systoles, float64(path[i+1].frame-s.frame)), append(cycles, float64(path[i+2].frame-s.frame))
		}
	}
	// Finer than the median of whole frames, and as little moved by a stray beat.
	middle := func(x []float64) float64 { return (dsp.Quantile(x, 0.3) + dsp.Median(x) + dsp.Quantile(x, 0.7)) / 3 }
	p := durations{systole: middle(systoles), cycle: middle(cycles)}
	p.spread = max(regular, min(irregular, (dsp.Quantile(cycles, 0.75)-dsp.Quantile(cycles, 0.25))/1.35/p.cycle))
	return p
}
