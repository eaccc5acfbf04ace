package dsp

import (
	"math"
	"slices"
)

// Median sorts x in place and returns its middle, or NaN if x is empty.
func Median(x []float64) float64 { return Quantile(x, 0.5) }

// Quantile sorts x in place and interpolates the value below which the share p
// of it lies. It is NaN if x is empty.
func Quantile(x []float64, p float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	slices.Sort(x)
	at := p * float64(len(x)-1)
	i := int(at)
	if i >= len(x)-1 {
		return x[len(x)-1]
	}
	return x[i] + (at-float64(i))*(x[i+1]-x[i])
}

// PeakOffset fits a parabola to an extreme sample and its neighbours, and
// returns where its vertex lies, from -0.5 to 0.5 samples.
func PeakOffset(before, at, after float64) float64 {
	curve := before - 2*at + after
	if curve == 0 {
		return 0
	}
	return max(-0.5, min(0.5, (before-after)/(2*curve)))
}
