package breathing

import (
	"math"
	"slices"
)

const (
	// deadS of equal samples may be a sensor that is off.
	deadS = 3
	// A level is out of the breaths' range from railDepths beyond it if it is dead,
	// and from farDepths if it is not.
	railDepths, farDepths = 0.5, 10
	// A step of jumpDepths in one sample is no movement of a chest.
	jumpDepths = 0.25
	// A wave is noisy from so many reversals a breath, which itself makes two.
	noisyReversals = 6
)

// level describes the wave during the last breaths, to tell a pause from a sensor
// that has come off.
type level struct {
	low, high float64
	// reversals is the input's count at the last breath.
	reversals int
	noisy     bool
}

func (a *Analyzer) noteLevel(b breath) {
	noisy := a.in.reversals-a.level.reversals >= noisyReversals
	a.level = level{low: b.trough, high: b.peak, reversals: a.in.reversals, noisy: noisy}
}

// sensorOff reports whether the wave, now at y, has stopped in a way that breathing
// cannot: far from where it was, or dead still after a jump, or dead still although
// it had noise. A level at which it rested between breaths, as CO2 does at zero, is
// a pause.
func (a *Analyzer) sensorOff(y float64) bool {
	dead, depth := a.in.stillS() >= deadS, a.depth.usual
	if !a.learnt {
		return dead && a.paused > longestBreath || dead && len(a.breaths) == 0
	}
	beyond := max(a.level.low-y, y-a.level.high)
	if !dead {
		return beyond > farDepths*depth && a.paused >= deadS*gridHz
	}
	if slices.Contains(a.in.rests[:], a.in.last) && beyond <= railDepths*depth {
		return false
	}
	return beyond > railDepths*depth || math.Abs(a.in.lastStep) > jumpDepths*depth || a.level.noisy
}
