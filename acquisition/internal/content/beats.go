package content

import "slices"

const (
	// ShortestIntervalS and LongestIntervalS bound nearly every beat interval.
	ShortestIntervalS = 0.2
	LongestIntervalS  = 3.0

	judgedBeats = 5000
)

// AsIntervals reads values as beat intervals or, if they rise, as beat times. The
// unit is a second or a millisecond, or 0 if neither suits a heart.
func AsIntervals(values []float64) (intervals []float64, unitS float64) {
	if len(values) == 0 {
		return nil, 0
	}
	var steps []float64
	rising := 0
	for i, v := range values[1:] {
		steps = append(steps, v-values[i])
		if v > values[i] {
			rising++
		}
	}
	if len(steps) > 1 && rising*100 >= len(steps)*95 && IntervalUnitS(steps) != 0 {
		return steps, IntervalUnitS(steps)
	}
	return values, IntervalUnitS(values)
}

// IntervalUnitS is the unit, a second or a millisecond, in which the median is a
// heart's interval. It is 0 if there is none.
func IntervalUnitS(intervals []float64) float64 {
	const fastestS, slowestS = 0.25, 2.5
	if len(intervals) == 0 {
		return 0
	}
	median := slices.Sorted(slices.Values(intervals))[len(intervals)/2]
	for _, unitS := range []float64{1, 1e-3} {
		if median*unitS >= fastestS && median*unitS <= slowestS {
			return unitS
		}
	}
	return 0
}

// beatClass is Intervals, BeatTimes or, in doubt, "".
func beatClass(values []float64) Class {
	intervals, unitS := AsIntervals(values)
	plausible := slices.DeleteFunc(slices.Clone(intervals), func(v float64) bool {
		return v*unitS < ShortestIntervalS || v*unitS > LongestIntervalS
	})
	switch areTimes := len(intervals) < len(values); {
	case len(intervals) < fewestValues || len(plausible)*10 < len(intervals)*9:
	case areTimes && spread(plausible, 1) > 1e-6*plausible[0]: // a clock's steps are all alike
		return BeatTimes
	case !areTimes && variesLikeBeats(plausible):
		return Intervals
	}
	return ""
}

// variesLikeBeats tells intervals from a wave that has the same range. Intervals
// jump from each to the next, and any cycle in them is a breath of a few beats. A
// wave is smooth, or under its noise it repeats after many samples.
func variesLikeBeats(values []float64) bool {
	const longestBreath = 14 // beats
	if slices.Max(values)-slices.Min(values) < 0.03*slices.Max(values) {
		return false // an idle sensor
	}
	widest, repeatsAt := []float64{0}, 0 // the largest spread up to each lag
	for lag := 1; lag <= min(len(values)/3, 1500); lag++ {
		s := spread(values, lag)
		widest = append(widest, max(widest[lag-1], s))
		if repeatsAt == 0 && s < 0.7*widest[lag] {
			repeatsAt = lag
		}
	}
	// The spread of a smooth wave grows in step with the lag. The bounds lie just
	// above what real interval series reach.
	for _, growth := range []struct {
		from, to int
		most     float64
	}{{1, 4, 2.6}, {1, 16, 3.5}, {4, 8, 1.5}, {8, 16, 1.5}, {16, 32, 1.5}} {
		if widest[min(growth.to, len(widest)-1)] > growth.most*widest[min(growth.from, len(widest)-1)] {
			return false
		}
	}
	// In a short series that jumps from the first lag on, a late repeat is chance.
	const jumpy = 0.6
	return repeatsAt <= longestBreath || widest[1] > jumpy*widest[len(widest)-1]
}
