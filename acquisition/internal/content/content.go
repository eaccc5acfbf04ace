// Package content judges what a column of samples is, without its name: a clock,
// a flag, a monitor's number, beat intervals, or one of the four waves. Files and
// text boards share it. docs/files.md has the method.
package content

import (
	"fmt"
	"math"
	"slices"
)

// Class is what a column holds. Its value reads as the end of "it looks like".
type Class string

// The classes.
const (
	Unknown    Class = "nothing known"
	Empty      Class = "an empty column"
	Constant   Class = "a constant"
	Flag       Class = "a flag"
	Counter    Class = "a counter"
	Clock      Class = "a clock"
	SlowNumber Class = "a number that is renewed now and then"
	Intervals  Class = "beat intervals"
	BeatTimes  Class = "beat times"
	Pulse      Class = "a pulse wave"
	ECG        Class = "an ECG"
	Breathing  Class = "a breathing wave"
	HeartSound Class = "a heart sound"
)

const (
	// ShortestS is the least signal from which a wave is judged.
	ShortestS = 5
	// LongestS is the most that is looked at.
	LongestS = 8 * windowS

	fewestValues = 10
	slowestECGHz = 40 // a lower rate cannot hold a QRS
	// sureProbability is what the likeliest wave needs. Below it the answer is Unknown.
	sureProbability = 0.7
)

// Verdict is what [Judge] found.
type Verdict struct {
	Class Class
	// Likeliest is Class, or the wave that came closest where Class is Unknown.
	// It is empty if there was too little to judge.
	Likeliest Class
	// Quality ranks waves of one class, from 0 to 1: how well the wave repeats,
	// times the share of it that is neither missing, flat nor clipped.
	Quality float64
	// Clipped is the share of the samples that sit at the highest or lowest value.
	Clipped float64
}

// IsWave reports whether the class is one that is analysed as a wave.
func (c Class) IsWave() bool { return slices.Contains(waveClasses[:noiseClass], c) }

// String says what was found, for the user.
func (v Verdict) String() string {
	switch {
	case v.Likeliest == "":
		return "it is too short to judge"
	case v.Class == Unknown && v.Likeliest != Unknown:
		return fmt.Sprintf("it may be %s, but not clearly", v.Likeliest)
	case v.Class == Unknown:
		return "it looks like no wave that is analysed"
	}
	return "it looks like " + string(v.Class)
}

// Judge says what the samples are, from at most their first [LongestS] seconds.
// Missing samples are NaN. With a rate of 0, for rows that are not known to be
// evenly spaced in time, it can find intervals and beat times but no wave.
func Judge(samples []float64, rateHz float64) Verdict {
	if rateHz > 0 {
		samples = samples[:min(len(samples), max(fewestValues, int(LongestS*rateHz)))]
	} else {
		samples = samples[:min(len(samples), judgedBeats)]
	}
	values := slices.DeleteFunc(slices.Clone(samples), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if class := plainClass(values, len(samples), rateHz); class != "" {
		return Verdict{Class: class, Likeliest: class}
	}
	if len(values) < fewestValues || rateHz == 0 || float64(len(values)) < ShortestS*rateHz {
		return Verdict{Class: Unknown}
	}
	v := judgeWindows(measureWindows(samples, rateHz), &fitted)
	if v.Likeliest == HeartSound && rateHz < slowestSoundHz || v.Likeliest == ECG && rateHz < slowestECGHz {
		v = Verdict{Class: Unknown, Likeliest: Unknown}
	}
	v.Clipped = clippedShare(values)
	v.Quality *= 1 - v.Clipped
	return v
}

func clippedShare(values []float64) float64 {
	low, high, clipped := slices.Min(values), slices.Max(values), 0
	for _, v := range values {
		if v == low || v == high {
			clipped++
		}
	}
	return float64(clipped) / float64(len(values))
}
