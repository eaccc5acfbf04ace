package hrv

import "slices"

// spline resamples intervals, reusing its storage. gonum's takes several times as
// long, since it allocates at each fit and searches at each sample.
type spline struct{ curvatures, diagonal, series []float64 }

// fit finds the second derivatives M of the natural cubic spline through y at rising
// times t. With h the steps of t and d the slopes between the points, it solves
//
//	h(i−1)·M(i−1) + 2·(h(i−1) + h(i))·M(i) + h(i)·M(i+1) = 6·(d(i) − d(i−1))
//
// by the Thomas algorithm, with M = 0 at both ends.
func (s *spline) fit(t, y []float64) {
	n := len(t)
	m, diagonal := slices.Grow(s.curvatures[:0], n)[:n], slices.Grow(s.diagonal[:0], n)[:n]
	m[0], m[n-1] = 0, 0
	for i := 1; i < n-1; i++ {
		before, after := t[i]-t[i-1], t[i+1]-t[i]
		diagonal[i], m[i] = 2*(before+after), 6*((y[i+1]-y[i])/after-(y[i]-y[i-1])/before)
		if i > 1 {
			factor := before / diagonal[i-1]
			diagonal[i], m[i] = diagonal[i]-factor*before, m[i]-factor*m[i-1]
		}
	}
	for i := n - 2; i > 0; i-- {
		m[i] = (m[i] - (t[i+1]-t[i])*m[i+1]) / diagonal[i]
	}
	s.curvatures, s.diagonal = m, diagonal
}

// resample draws a cubic spline through three or more points at rising times, and
// samples it evenly from the first to the last. The next call overwrites the result.
func (s *spline) resample(timesS, ms []float64, rateHz float64) []float64 {
	s.fit(timesS, ms)
	last, m := len(timesS)-1, s.curvatures
	n := int((timesS[last]-timesS[0])*rateHz) + 1
	s.series = slices.Grow(s.series[:0], n)[:n]
	for k, i := 0, 0; k < last; k++ {
		stepS := timesS[k+1] - timesS[k]
		slope, cubic := (ms[k+1]-ms[k])/stepS-(m[k+1]+2*m[k])*stepS/6, (m[k+1]-m[k])/(6*stepS)
		for ; i < n; i++ {
			x := timesS[0] + float64(i)/rateHz - timesS[k]
			if x >= stepS && k+1 < last {
				break
			}
			s.series[i] = max(shortestMs, min(longestMs, ms[k]+x*(slope+x*(m[k]/2+x*cubic))))
		}
	}
	return s.series
}
