package hrv

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
)

// LeftOut counts the intervals of a window that no figure uses, by the first rule
// that each broke.
type LeftOut struct {
	// Artifact intervals span a beat that was dropped as an artifact.
	Artifact int
	// Ectopic ones start or end at an arrhythmic beat.
	Ectopic int
	// OutOfRange ones are beyond the set limits, and Outliers too far from the others.
	OutOfRange, Outliers int
	// Of is the number of all the window's intervals.
	Of int
}

// Total is the number left out for any reason.
func (l LeftOut) Total() int { return l.Artifact + l.Ectopic + l.OutOfRange + l.Outliers }

// String says how many were left out and why, as "3 of 310 intervals left out: 2 at
// irregular beats, 1 unlike the others".
func (l LeftOut) String() string {
	var reasons []string
	for _, r := range []struct {
		count int
		why   string
	}{{l.Artifact, "in noise"}, {l.Ectopic, "at irregular beats"}, {l.OutOfRange, "out of range"}, {l.Outliers, "unlike the others"}} {
		if r.count > 0 {
			reasons = append(reasons, fmt.Sprint(r.count, " ", r.why))
		}
	}
	if len(reasons) == 0 {
		return fmt.Sprintf("None of %d intervals left out", l.Of)
	}
	return fmt.Sprintf("%d of %d intervals left out: %s", l.Total(), l.Of, strings.Join(reasons, ", "))
}

const (
	// The local rhythm is the median of an interval and so many on either side.
	neighbours = 5
	// A missed beat doubles an interval, and an extra one at least halves one of its
	// parts, so no rhythm widens the jump beyond widestJump.
	widestJump = 0.45
	// An interval within leastOutlier of the local rhythm is never an outlier,
	// however steady the rest are.
	leastOutlier = 0.15
	// Nor is one that the rhythm glides into and out of, in steps under glideStep
	// and under glideShare of its departure. From widestGlide on it is one of a run
	// of missed beats.
	glideStep, glideShare, widestGlide = 0.25, 0.6, 0.75
	// sdPerMAD turns a median absolute deviation into a normal standard deviation.
	sdPerMAD = 1.4826
)

// exclude marks the intervals that are not a sinus rhythm's, and counts them.
// spansArtifact tells those that a dropped beat lengthened.
func exclude(intervals []Interval, spansArtifact []bool, s Settings) LeftOut {
	left, counted := LeftOut{Of: len(intervals)}, make([]bool, len(intervals))
	count := func(rule *int) {
		for i, v := range intervals {
			if v.Kind != Excluded || counted[i] {
				continue
			}
			counted[i] = true
			if spansArtifact[i] {
				left.Artifact++
			} else {
				*rule++
			}
		}
	}
	count(&left.Ectopic)
	excludeOutside(intervals, s.MinIntervalMs, s.MaxIntervalMs)
	count(&left.OutOfRange)
	if s.FollowRhythm {
		excludeFromRhythm(intervals, s)
	} else {
		excludeFromMean(intervals, s)
	}
	count(&left.Outliers)
	return left
}

func excludeOutside(intervals []Interval, lowMs, highMs float64) {
	for i, v := range intervals {
		if v.Ms < lowMs || v.Ms > highMs {
			intervals[i].Kind = Excluded
		}
	}
}

// excludeFromMean is the plain rule, after the jumps if those are set.
func excludeFromMean(intervals []Interval, s Settings) {
	if s.JumpPercent > 0 {
		excludeDepartures(intervals, departures(intervals), s.JumpPercent/100)
	}
	if ms := lengths(intervals); len(ms) > 2 {
		const roundingMs = 1e-3 // is no outlier in a paced rhythm
		mean, sd := stat.MeanStdDev(ms, nil)
		reach := max(s.OutlierSD*sd, roundingMs)
		excludeOutside(intervals, mean-reach, mean+reach)
	}
}

// excludeFromRhythm goes by each interval's departure from the local rhythm. The
// jumps go first, since enough missed beats would widen the deviation past themselves.
func excludeFromRhythm(intervals []Interval, s Settings) {
	shares := departures(intervals)
	if len(shares) <= 2 {
		return
	}
	sizes := make([]float64, len(shares))
	for i, share := range shares {
		sizes[i] = math.Abs(share)
	}
	jump := math.Inf(1)
	if s.JumpPercent > 0 {
		jump = max(s.JumpPercent/100, min(widestJump, s.OutlierSD*sdPerMAD*dsp.Median(sizes)))
	}
	// Each round takes the deviation without the outliers of the last.
	const rounds = 3
	limit := jump
	for range rounds {
		var squares, n float64
		for _, size := range sizes {
			if size <= limit {
				squares, n = squares+size*size, n+1
			}
		}
		limit = min(limit, max(leastOutlier, s.OutlierSD*math.Sqrt(squares/max(1, n))))
	}
	ms := lengths(intervals)
	for k := range ms {
		before, after := ms[max(0, k-1)], ms[min(len(ms)-1, k+1)]
		steps := [2]float64{math.Abs(before/ms[k] - 1), math.Abs(after/ms[k] - 1)}
		// At either end of the window there is one step, and the other is 0.
		if step := max(steps[0], steps[1]); math.Abs(shares[k]) < widestGlide && step < min(glideStep, glideShare*math.Abs(shares[k])) {
			shares[k] = 0
		}
	}
	excludeDepartures(intervals, shares, limit)
}

// departures gives, for each interval that is not excluded, how far it lies from the
// local rhythm, as a share of that.
func departures(intervals []Interval) []float64 {
	ms := lengths(intervals)
	// near is kept in order as it slides, so that its median costs no sort.
	shares, near := make([]float64, len(ms)), make([]float64, 0, 2*neighbours+1)
	for k := -neighbours; k < len(ms); k++ {
		if k > neighbours {
			i := slices.Index(near, ms[k-neighbours-1])
			near = slices.Delete(near, i, i+1)
		}
		if k+neighbours < len(ms) {
			near = dsp.InsertSorted(near, ms[k+neighbours])
		}
		if k >= 0 {
			shares[k] = ms[k]/dsp.SortedQuantile(near, 0.5) - 1
		}
	}
	return shares
}

func excludeDepartures(intervals []Interval, shares []float64, limit float64) {
	for i := range intervals {
		if intervals[i].Kind == Excluded {
			continue
		}
		if math.Abs(shares[0]) > limit {
			intervals[i].Kind = Excluded
		}
		shares = shares[1:]
	}
}
