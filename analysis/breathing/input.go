package breathing

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	// bandwidthHz passes breathing at 120/min, and takes out spikes and hum.
	bandwidthHz = 3
	// Through a gap of up to dropoutS the wave keeps its last value.
	dropoutS = 1
	// restS of equal samples is a level at which the wave rests.
	restS = 0.3
	// largest keeps the squares and sums of samples finite.
	largest = 1e30
)

// input brings samples at any rate onto the grid, and notes what only the raw
// samples show.
type input struct {
	rateHz  float64
	lowPass dsp.Filter
	out     []float64
	// count raw samples have given made samples of the grid.
	count, made int
	filtered    float64

	started bool
	last    float64
	// missing and equal count the raw samples since the last one that was not so.
	missing, equal int
	// lastStep is the step onto the present value.
	lastStep float64
	// reversals counts the changes of direction, which noise and ripple make many.
	reversals int
	// rests are the last two levels at which the wave stood still and then left.
	rests [2]float64
}

func newInput(rateHz float64) input {
	in := input{rateHz: rateHz, rests: [2]float64{math.NaN(), math.NaN()}}
	// A slow channel has nothing above the band to remove.
	if rateHz > 3*bandwidthHz {
		in.lowPass = dsp.LowPass(2, bandwidthHz, rateHz)
	}
	return in
}

func (in *input) lost() bool { return !in.started || float64(in.missing) >= max(2, dropoutS*in.rateHz) }

// stillS is how long the samples have all been equal.
func (in *input) stillS() float64 { return float64(in.equal) / in.rateHz }

// push takes a raw sample and returns the samples of the grid that it completes,
// which the next call overwrites.
func (in *input) push(x float64) []float64 {
	if math.Abs(x) < largest {
		in.take(x)
	} else {
		in.missing++
	}
	before := in.filtered
	in.filtered, in.out = in.lowPass.Step(in.last), in.out[:0]
	for {
		// The next grid sample lies this many raw samples back.
		back := float64(in.count) - float64(in.made)*in.rateHz/gridHz
		if back < 0 {
			break
		}
		y := in.filtered + back*(before-in.filtered)
		if in.lost() {
			y = math.NaN()
		}
		in.out, in.made = append(in.out, y), in.made+1
	}
	in.count++
	return in.out
}

func (in *input) take(x float64) {
	if in.lost() {
		in.lowPass.Settle(x)
		in.filtered = x
	}
	if !in.started {
		in.started, in.last = true, x
	}
	in.missing = 0
	step := x - in.last
	if step == 0 {
		in.equal++
		return
	}
	if in.stillS() >= restS && in.last != in.rests[0] {
		in.rests = [2]float64{in.last, in.rests[0]}
	}
	if step*in.lastStep < 0 {
		in.reversals++
	}
	in.last, in.lastStep, in.equal = x, step, 0
}
