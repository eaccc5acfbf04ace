package analysis

import "math"

// gapRowsS is how many seconds of a gap in every channel get a row. By then every
// number has gone and every alarm about that has started, so the rest is skipped
// and a gap costs the same whatever its length.
const gapRowsS = 120

// skipLongGap goes to the last second of such a gap, where each stage starts afresh.
func (e *Engine) skipLongGap() {
	endS := math.MaxInt
	for _, in := range e.inputs {
		if len(in.queue) == 0 || in.queue[0].samples != nil || float64(in.gapPoints) < gapRowsS*in.grid.rateHz {
			return
		}
		gap := in.queue[0]
		endS = min(endS, int(float64(gap.first+gap.count)/in.grid.rateHz)-1)
	}
	if endS <= e.nowS {
		return
	}
	e.nowS = endS
	for _, in := range e.inputs {
		gap, first := &in.queue[0], in.grid.index(float64(endS))
		gap.first, gap.count = first, gap.first+gap.count-first
		in.start(float64(first) / in.grid.rateHz)
	}
}
