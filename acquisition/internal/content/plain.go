package content

import (
	"math"
	"slices"
)

const (
	mostFlagLevels = 3
	// A wave changes many times a second. A monitor renews a number about once a
	// second or once a beat, and holds it or leaves the rows between empty.
	mostRenewalsHz = 3
	// Below this rate a wave cannot be told from a number by how often it changes.
	slowestWaveHz = 2
)

// plainClass finds the classes that need no spectrum, or returns "". values are
// those present in so many rows.
func plainClass(values []float64, rows int, rateHz float64) Class {
	switch {
	case rows < fewestValues:
		return ""
	case len(values) == 0:
		return Empty
	}
	var ones, rising, falling int
	for i, v := range values[1:] {
		switch step := v - values[i]; {
		case step == 1:
			ones++
		case step > 0:
			rising++
		case step < 0:
			falling++
		}
	}
	changes, lengthS := ones+rising+falling, float64(rows)/rateHz
	sparse := rateHz > 0 && float64(len(values)) < mostRenewalsHz*lengthS && 4*len(values) < rows
	switch {
	case sparse:
		return SlowNumber
	case changes == 0:
		return Constant
	case len(values) < fewestValues:
		return ""
	case levels(values, mostFlagLevels+1) <= mostFlagLevels:
		return Flag
	case ones*100 >= changes*85: // it may wrap, and count packets of several rows
		return Counter
	case rateHz == 0 && beatClass(values) != "":
		return beatClass(values)
	case falling*20 < changes:
		return Clock
	case rateHz > 0 && (rateHz < slowestWaveHz || isHeld(values, changes, rateHz)):
		return SlowNumber
	}
	return ""
}

// isHeld reports whether the values are steps, none of them brief. A wave that
// lies flat for most of the time changes as seldom, but in runs.
func isHeld(values []float64, changes int, rateHz float64) bool {
	if float64(changes) > mostRenewalsHz*float64(len(values))/rateHz || 4*changes > len(values) {
		return false
	}
	brief := 0
	for i := 2; i < len(values); i++ {
		if values[i] != values[i-1] && values[i-1] != values[i-2] {
			brief++
		}
	}
	return 5*brief < changes
}

// levels counts the different values, up to most.
func levels(values []float64, most int) int {
	var seen []float64
	for _, v := range values {
		if !slices.Contains(seen, v) {
			seen = append(seen, v)
		}
		if len(seen) == most {
			break
		}
	}
	return len(seen)
}

// spread is the mean distance between values that are lag apart.
func spread(values []float64, lag int) float64 {
	sum := 0.0
	for i, v := range values[lag:] {
		sum += math.Abs(v - values[i])
	}
	return sum / float64(len(values)-lag)
}
