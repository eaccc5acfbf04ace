package pulse

import "math"

// trace keeps the recent part of an evenly sampled curve, under the indices that
// its samples have had since the start.
type trace struct {
	first int
	y     []float64
}

func (t *trace) add(y float64) { t.y = append(t.y, y) }

// end is the index of the next sample.
func (t *trace) end() int { return t.first + len(t.y) }

// at returns sample i, or the nearest that is kept.
func (t *trace) at(i int) float64 {
	i -= t.first
	if i >= 0 && i < len(t.y) {
		return t.y[i]
	}
	return t.y[max(0, min(len(t.y)-1, i))]
}

// between interpolates linearly.
func (t *trace) between(x float64) float64 {
	whole := math.Floor(x)
	y := t.at(int(whole))
	return y + (x-whole)*(t.at(int(whole)+1)-y)
}

// curve interpolates by a cubic, which keeps the second derivative usable.
func (t *trace) curve(x float64) float64 {
	whole := math.Floor(x)
	i := int(whole)
	return cubic(t.at(i-1), t.at(i), t.at(i+1), t.at(i+2), x-whole)
}

// span is what is kept of the samples from index from up to index to.
func (t *trace) span(from, to int) []float64 {
	to = max(0, min(len(t.y), to-t.first))
	return t.y[max(0, min(to, from-t.first)):to]
}

// keep lets go of all but the last n samples, once that is worth the copying.
func (t *trace) keep(n int) {
	if extra := len(t.y) - n; extra > n/2 {
		t.first, t.y = t.first+extra, append(t.y[:0], t.y[extra:]...)
	}
}

// cubic is the Lagrange polynomial through four samples, at the share u of the way from
// y1 to y2.
func cubic(y0, y1, y2, y3, u float64) float64 {
	before, after := y0-2*y1+y2, y1-2*y2+y3
	return y1 + u*(y2-y1) + u*(u-1)*((2-u)*before+(1+u)*after)/6
}

// dropWhile removes the leading elements that are old, keeping the storage.
func dropWhile[T any](s []T, old func(*T) bool) []T {
	n := 0
	for n < len(s) && old(&s[n]) {
		n++
	}
	if n == 0 {
		return s
	}
	return append(s[:0], s[n:]...)
}
