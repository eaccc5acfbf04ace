package dsp

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Median returns the middle of x, as Quantile would, or NaN if x is empty. It
// reorders x without sorting it.
func Median(x []float64) float64 {
	if math.IsNaN(floats.Sum(x)) { // sorting gives NaN a place
		return Quantile(x, 0.5)
	}
	const few = 12 // are as quickly put in order
	if len(x) <= few {
		for i, v := range x {
			InsertSorted(x[:i], v)
		}
		return SortedQuantile(x, 0.5)
	}
	k := (len(x) - 1) / 2
	quickselect(x, k)
	if len(x)%2 == 1 {
		return x[k]
	}
	return x[k] + (slices.Min(x[k+1:])-x[k])/2
}

// quickselect puts at x[k] the value that sorting would, with none greater before
// it and none less after it.
func quickselect(x []float64, k int) {
	// Each round keeps one side of a pivot. Too many mean an order that defeats it.
	for range 2 * bits.Len(uint(len(x))) {
		pivot := x[k]
		below := moveBelow(x, pivot)
		if k < below {
			x = x[:below]
			continue
		}
		upTo := below + moveBelow(x[below:], math.Nextafter(pivot, math.Inf(1)))
		if k < upTo {
			return
		}
		x, k = x[upTo:], k-upTo
	}
	slices.Sort(x)
}

// moveBelow moves the values under a bound to the front, and counts them. It
// swaps every value, which costs less than a branch that cannot be predicted.
func moveBelow(x []float64, bound float64) (n int) {
	for i, v := range x {
		x[i], x[n] = x[n], v
		step := 0
		if v < bound {
			step = 1
		}
		n += step
	}
	return n
}

// Quantile sorts x in place and interpolates the value below which the share p
// of it lies. It is NaN if x is empty.
func Quantile(x []float64, p float64) float64 {
	slices.Sort(x)
	return SortedQuantile(x, p)
}

// InsertSorted adds a number to a few that are in order.
func InsertSorted(x []float64, v float64) []float64 {
	at := len(x)
	x = append(x, v)
	for ; at > 0 && x[at-1] > v; at-- {
		x[at] = x[at-1]
	}
	x[at] = v
	return x
}

// SortedQuantile is Quantile for values that are in order already.
func SortedQuantile(x []float64, p float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	at := p * float64(len(x)-1)
	i := int(at)
	if i >= len(x)-1 {
		return x[len(x)-1]
	}
	return x[i] + (at-float64(i))*(x[i+1]-x[i])
}

// Detrend takes the best straight line from y in place, and returns its slope.
// A nil x counts the samples.
func Detrend(x, y []float64) (slope float64) {
	if x == nil {
		x = make([]float64, len(y))
		for i := range x {
			x[i] = float64(i)
		}
	}
	offset, slope := stat.LinearRegression(x, y, nil, false)
	for i := range y {
		y[i] = y[i] - offset - slope*x[i]
	}
	return slope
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
