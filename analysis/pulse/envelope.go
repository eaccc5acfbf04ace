package pulse

import "math"

// The slow curves have a sample for every slowStride of the grid.
const (
	slowStride = 10
	slowHz     = gridHz / slowStride
)

// knot is a point that a curve is drawn through.
type knot struct{ at, y float64 }

func peakKnot(b *beat) knot   { return knot{float64(b.peakAt), b.peak} }
func troughKnot(b *beat) knot { return knot{float64(b.troughAt), b.trough} }

func knotsOf(dst []knot, beats []beat, of func(*beat) knot) []knot {
	dst = dst[:0]
	for i := range beats {
		dst = append(dst, of(&beats[i]))
	}
	return dst
}

// interpolate fills dst with straight lines between knots, sampled at from and every
// stride after it. It is level beyond the ends, and NaN without knots.
func interpolate(dst []float64, knots []knot, from, stride int) {
	i, at, step, left := 0, float64(from), float64(stride), knot{math.Inf(-1), math.NaN()}
	for k, right := range knots {
		slope := 0.0
		if k == 0 {
			left = right
		} else if at < right.at {
			slope = (right.y - left.y) / (right.at - left.at)
		}
		for ; i < len(dst) && at < right.at; i, at = i+1, at+step {
			dst[i] = left.y + slope*(at-left.at)
		}
		left = right
	}
	for ; i < len(dst); i++ {
		dst[i] = left.y
	}
}

// crests keeps the knots that stand above both neighbours, in place.
func crests(knots []knot) []knot {
	kept, before := knots[:0], math.Inf(1)
	for i, k := range knots {
		if i+1 < len(knots) && k.y > before && k.y >= knots[i+1].y {
			kept = append(kept, k)
		}
		before = k.y
	}
	return kept
}

// envelopes draws the curves through beats, reusing its storage.
type envelopes struct {
	knots []knot
	lower []float64
}

// baseline fills dst with G, which runs midway between peaks and troughs.
func (e *envelopes) baseline(dst []float64, beats []beat, from, stride int) {
	e.knots = knotsOf(e.knots, beats, peakKnot)
	interpolate(dst, e.knots, from, stride)
	e.knots, e.lower = knotsOf(e.knots, beats, troughKnot), resize(e.lower, len(dst))
	interpolate(e.lower, e.knots, from, stride)
	for i, y := range e.lower {
		dst[i] = (dst[i] + y) / 2
	}
}

// resize returns n elements, in the old storage if that is enough.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, 2*n)
	}
	return s[:n]
}
