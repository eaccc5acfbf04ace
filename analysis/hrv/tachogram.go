package hrv

import (
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
)

// Kind says what became of an interval.
type Kind string

// The kinds of interval.
const (
	Kept     Kind = "kept"
	Excluded Kind = "excluded"
	Inserted Kind = "inserted"
)

// Interval is one point of the tachogram.
type Interval struct {
	// TimeS is the true time of the later beat, so a gap stays a gap.
	TimeS float64
	Ms    float64
	Kind  Kind
}

// points returns the times and lengths of the intervals that are not excluded.
func points(intervals []Interval) (timesS, ms []float64) {
	timesS, ms = make([]float64, 0, len(intervals)), make([]float64, 0, len(intervals))
	for _, v := range intervals {
		if v.Kind != Excluded {
			timesS, ms = append(timesS, v.TimeS), append(ms, v.Ms)
		}
	}
	return timesS, ms
}

// lengths is points without the times.
func lengths(intervals []Interval) []float64 {
	ms := make([]float64, 0, len(intervals))
	for i := range intervals {
		if intervals[i].Kind != Excluded {
			ms = append(ms, intervals[i].Ms)
		}
	}
	return ms
}

// fillGaps returns the intervals, in order of time, with more inserted between
// kept ones that lie far apart. What is left of a gap is spacing, never a value.
// ms are the kept intervals.
func fillGaps(intervals []Interval, ms []float64, s Settings) []Interval {
	if s.Fill == FillNone || len(ms) < 2 || len(ms) == len(intervals) {
		return intervals
	}
	fillMs := s.FillMs
	if s.Fill == FillMedian {
		fillMs = dsp.Median(slices.Clone(ms))
	} else if s.Fill != FillFixed {
		fillMs = stat.Mean(ms, nil)
	}
	stepS := fillMs / 1000

	filled := make([]Interval, 0, len(intervals)+len(intervals)/4)
	copied, last := 0, -1
	for i, after := range intervals {
		if after.Kind != Kept {
			continue
		}
		// One slow beat that follows straight on is no gap.
		if last >= 0 && last < i-1 {
			before := intervals[last]
			for atS := before.TimeS + stepS; after.TimeS-atS >= s.GapFactor*stepS; atS += stepS {
				for ; intervals[copied].TimeS <= atS; copied++ {
					filled = append(filled, intervals[copied])
				}
				v := Interval{TimeS: atS, Ms: fillMs, Kind: Inserted}
				if s.Fill == FillBridge {
					v.Ms = before.Ms + (after.Ms-before.Ms)*(atS-before.TimeS)/(after.TimeS-before.TimeS)
				}
				filled = append(filled, v)
			}
		}
		last = i
	}
	return append(filled, intervals[copied:]...)
}

// resample draws a cubic spline through three or more points and samples it
// evenly from the first to the last.
func resample(timesS, ms []float64, rateHz float64) ([]float64, error) {
	var spline interp.NaturalCubic
	if err := spline.Fit(timesS, ms); err != nil {
		return nil, err
	}
	series := make([]float64, int((timesS[len(timesS)-1]-timesS[0])*rateHz)+1)
	for i := range series {
		series[i] = max(shortestMs, min(longestMs, spline.Predict(timesS[0]+float64(i)/rateHz)))
	}
	return series, nil
}
