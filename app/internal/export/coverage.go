package export

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/ui/view"
)

const (
	// leastGapS is half a QRS complex: no beat can hide in less.
	leastGapS = 0.04
	// longestIntervalS is past any but an arrest's. The lead may have been off, and the beats between unseen.
	longestIntervalS = 4
)

// coverage is the spans in which beats could be seen, in order and apart.
type coverage []view.Span

// holds reports whether there is no gap between two times.
func (c coverage) holds(fromS, toS float64) bool {
	i, _ := slices.BinarySearchFunc(c, toS, func(s view.Span, timeS float64) int { return cmp.Compare(s.ToS+leastGapS, timeS) })
	return i < len(c) && c[i].FromS-leastGapS <= fromS
}

func (c coverage) with(s view.Span) coverage {
	if n := len(c); n > 0 && s.FromS < c[n-1].ToS+leastGapS && s.FromS >= c[n-1].FromS {
		c[n-1].ToS = max(c[n-1].ToS, s.ToS)
		return c
	}
	return append(c, s)
}

// coverageOf is where any channel of some kinds has samples. A file of beats alone has only its breaks.
func (w *writer) coverageOf(kinds ...acquisition.Kind) (all coverage, err error) {
	var ids []int
	for _, c := range w.rec.Channels {
		if slices.Contains(kinds, c.Kind) {
			ids = append(ids, c.ID)
		}
	}
	if len(ids) == 0 {
		fromS := math.Inf(-1)
		for _, b := range w.rec.Breaks {
			all, fromS = append(all, view.Span{FromS: fromS, ToS: b.FromS}), b.ToS
		}
		return append(all, view.Span{FromS: fromS, ToS: math.Inf(1)}), nil
	}
	each := map[int]coverage{}
	err = w.rec.Blocks(w.ctx, view.Span{FromS: w.Span.FromS - 2*longestIntervalS, ToS: w.Span.ToS}, func(b acquisition.Block) error {
		c := each[b.Channel.ID]
		for i, v := range b.Samples {
			if !math.IsNaN(v) {
				c = c.with(view.Span{FromS: b.StartS + float64(i)/b.RateHz, ToS: b.StartS + float64(i+1)/b.RateHz})
			}
		}
		each[b.Channel.ID] = c
		return nil
	}, ids...)
	spans := slices.Concat(slices.Collect(maps.Values(each))...)
	slices.SortFunc(spans, func(a, b view.Span) int { return cmp.Compare(a.FromS, b.FromS) })
	for _, s := range spans {
		all = all.with(s)
	}
	return all, err
}
