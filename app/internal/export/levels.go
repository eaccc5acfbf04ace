package export

import "math"

// levels is the range of a channel's values, and the even steps that they lie
// on, if they do. Samples from a converter do, and can then be stored exactly.
type levels struct {
	seen      bool
	low, high float64
	// Every value is origin plus a whole number of steps. step is 0 while all are
	// the same, and NaN once they have proved to have none.
	origin, step float64
	farthest     float64 // from origin
}

// mostSteps is beyond any converter, and about where rounding would pass for a step.
const mostSteps = 1 << 26

func (l *levels) add(v float64) {
	if math.IsNaN(v) {
		return
	}
	if !l.seen {
		*l = levels{seen: true, low: v, high: v, origin: v}
	}
	l.low, l.high = min(l.low, v), max(l.high, v)
	distance := math.Abs(v - l.origin)
	if distance == 0 || math.IsNaN(l.step) {
		return
	}
	if steps := distance / l.step; l.step == 0 || math.Abs(steps-math.Round(steps)) > 1e-6 {
		l.step = commonStep(l.step, distance, (l.high-l.low)/mostSteps)
	} else if distance <= l.farthest {
		return
	}
	// The longest distance gives the step most precisely.
	l.farthest = max(l.farthest, distance)
	l.step = l.farthest / math.Round(l.farthest/l.step)
}

// commonStep is Euclid's algorithm for numbers with rounding errors. It is NaN
// if they have no common step of at least least.
func commonStep(a, b, least float64) float64 {
	for a > 1e-6*b {
		if a < least {
			return math.NaN()
		}
		a, b = math.Abs(math.Remainder(b, a)), a
	}
	return b
}

// steps is how many lie between low and high, if there are at most most.
func (l *levels) steps(most int) (int, bool) {
	if l.step == 0 {
		return 0, true
	}
	steps := math.Round((l.high - l.low) / l.step)
	return int(steps), steps <= float64(most)
}
