package hrv

import (
	"slices"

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

// points holds the times and lengths of the intervals that are not excluded.
type points struct{ timesS, ms []float64 }

// of returns the points of some intervals. The next call overwrites them.
func (p *points) of(intervals []Interval) (timesS, ms []float64) {
	timesS, ms = p.timesS[:0], p.ms[:0]
	for i := range intervals {
		if v := &intervals[i]; v.Kind != Excluded {
			timesS, ms = append(timesS, v.TimeS), append(ms, v.Ms)
		}
	}
	p.timesS, p.ms = timesS, ms
	return timesS, ms
}

// lengths are those of the intervals that are not excluded.
func lengths(intervals []Interval) []float64 {
	ms := make([]float64, 0, len(intervals))
	for i := range intervals {
		if intervals[i].Kind != Excluded {
			ms = append(ms, intervals[i].Ms)
		}
	}
	return ms
}

// fillGaps appends the intervals, in order of time, with more inserted between
// kept ones that lie far apart. What is left of a gap is spacing, never a value.
// ms are the kept intervals.
func fillGaps(filled, intervals []Interval, ms []float64, s Settings) []Interval {
	if s.Fill == FillNone || len(ms) < 2 || len(ms) == len(intervals) {
		return append(filled, intervals...)
	}
	fillMs := s.FillMs
	if s.Fill == FillMedian {
		fillMs = dsp.Median(slices.Clone(ms))
	} else if s.Fill != FillFixed {
		fillMs = stat.Mean(ms, nil)
	}
	stepS := fillMs / 1000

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
