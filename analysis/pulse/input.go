package pulse

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

const (
	// gridHz is the rate of the wave that all the analysis works on. Positions,
	// named at or ending in At, count its samples.
	gridHz      = 50
	bandwidthHz = 14
	// bridgeS is the longest run of missing samples that a straight line replaces.
	bridgeS = 0.1
	// dropout is the longest gap that the search for a pulse carries on across.
	dropout = 1 * gridHz
	// plateauS of equal samples, entered steeply, is clipping.
	plateauS = 0.06
	// A step of steepQuanta steps of the converter is steep.
	steepQuanta = 8
	// largest keeps the squares and sums of samples finite.
	largest = 1e30
)

// Each kernel is one side of an odd filter that gives the wave's rise per sample.
var (
	// sharpKernel is the derivative of a Gaussian 30 ms wide.
	sharpKernel = gaussianSlope(1.5, 4)
	// narrowKernel passes about 0.6 to 3.5 Hz, and so brings a weak pulse out of
	// both hiss and a heaving baseline.
	narrowKernel = floats.SubTo(make([]float64, 20), gaussianSlope(3.5, 20), gaussianSlope(9, 20))
)

// gaussianSlope is x·exp(−x²/2σ²) for x = 1 to taps, with σ the width in samples,
// scaled so that a ramp gives its own slope.
func gaussianSlope(width float64, taps int) []float64 {
	kernel, sum := make([]float64, taps), 0.0
	for i := range kernel {
		x := float64(i + 1)
		kernel[i] = x * math.Exp(-x*x/(2*width*width))
		sum += 2 * x * kernel[i]
	}
	floats.Scale(1/sum, kernel)
	return kernel
}

// differentiate brings slope up to date with the wave.
func (in *input) differentiate(slope *trace, kernel []float64) {
	n, y := len(kernel), in.wave.y
	from, to := slope.end()-in.wave.first, len(y)-n
	for ; from < min(n, to); from++ {
		sum := 0.0
		for k, weight := range kernel {
			sum += weight * (y[from+k+1] - y[max(0, from-k-1)]) // before its start the wave is taken to be level
		}
		slope.add(sum)
	}
	if from >= to {
		return
	}
	// One tap at a time over all the new samples, which the processor does in parallel.
	slope.y, in.rises = append(slope.y, make([]float64, to-from)...), resize(in.rises, to-from)
	sums := slope.y[len(slope.y)-len(in.rises):]
	for k, weight := range kernel {
		floats.AddScaled(sums, weight, floats.SubTo(in.rises, y[from+k+1:to+k+1], y[from-k-1:to-k-1]))
	}
}

// stretch is a run of grid samples, both ends included.
type stretch struct{ from, to int }

func overlaps(stretches []stretch, from, to int) bool {
	for i := len(stretches) - 1; i >= 0 && stretches[i].to >= from; i-- {
		if stretches[i].from <= to {
			return true
		}
	}
	return false
}

func extend(stretches []stretch, from, to int) []stretch {
	if n := len(stretches); n > 0 && stretches[n-1].to >= from-1 {
		stretches[n-1].to = to
		return stretches
	}
	return append(stretches, stretch{from, to})
}

// input brings samples at any rate onto the grid, and notes what only the raw
// samples show: gaps, plateaus and the converter's step.
type input struct {
	rateHz  float64
	lowPass dsp.Filter
	delay   float64 // of lowPass, in raw samples
	bridge  int     // bridgeS in raw samples

	wave trace
	// The wave's slope, through each of the kernels.
	sharp, narrow  trace
	gaps, plateaus []stretch
	// quantum is the smallest step seen between two samples.
	quantum float64

	count    int        // raw samples taken
	recent   [4]float64 // the last of them, filtered
	nextRaw  float64    // where the next grid sample lies among them
	last     float64
	started  bool
	missing  int // raw samples missing since last
	equal    int // raw samples equal to last
	cutSteep bool
	rises    []float64 // scratch for differentiate
}

func newInput(rateHz float64) input {
	in := input{rateHz: rateHz, bridge: int(bridgeS * rateHz), quantum: math.Inf(1)}
	// A slow board has nothing above the band to remove.
	if rateHz > 2.5*bandwidthHz {
		const pulseHz = 2
		in.lowPass = dsp.LowPass(4, bandwidthHz, rateHz)
		in.delay = -cmplx.Phase(in.lowPass.Response(pulseHz, rateHz)) / (2 * math.Pi * pulseHz) * rateHz
	}
	in.nextRaw = in.delay
	return in
}

func usable(x float64) bool { return x > -largest && x < largest }

// push takes a sample. The slopes lag until [input.renewSlopes].
func (in *input) push(x float64) {
	if !usable(x) {
		in.missing++
		if !in.started || in.missing > in.bridge {
			in.skip()
		}
		return
	}
	if !in.started || in.missing > in.bridge {
		in.lowPass.Settle(x)
		in.recent, in.last, in.started, in.missing = [4]float64{x, x, x, x}, x, true, 0
	}
	for i := range in.missing {
		in.resample(in.last + (x-in.last)*float64(i+1)/float64(in.missing+1))
	}
	in.missing = 0
	in.watchSteps(x)
	in.resample(x)
}

// skip carries the last value through a gap, so that time goes on.
func (in *input) skip() {
	from, n := in.wave.end(), 1
	if in.started && in.missing == in.bridge+1 {
		n = in.missing
	}
	for range n {
		in.resample(in.last)
	}
	// Samples still on their way to the grid are spoilt too.
	in.gaps = extend(in.gaps, from, int(float64(in.count)*gridHz/in.rateHz)+1)
}

func (in *input) watchSteps(x float64) {
	if x != in.last {
		if step := math.Abs(x - in.last); step < in.quantum {
			in.quantum = step
		}
		// A smooth top creeps up to its last value; a clipped one runs into it.
		in.last, in.equal, in.cutSteep = x, 0, math.Abs(x-in.recent[3]) > steepQuanta*in.quantum
		return
	}
	in.equal++
	if in.cutSteep && in.equal >= 2 && float64(in.equal) >= plateauS*in.rateHz {
		at := int(float64(in.count) * gridHz / in.rateHz)
		in.plateaus = extend(in.plateaus, at-int(plateauS*gridHz), at)
	}
}

func (in *input) resample(x float64) {
	y := &in.recent
	y[0], y[1], y[2], y[3] = y[1], y[2], y[3], in.lowPass.Step(x)
	in.count++
	for in.nextRaw < float64(in.count-2) {
		in.wave.add(cubic(y[0], y[1], y[2], y[3], in.nextRaw-float64(in.count-3)))
		in.nextRaw = in.delay + float64(in.wave.end())*in.rateHz/gridHz
	}
}

func (in *input) renewSlopes() {
	in.differentiate(&in.sharp, sharpKernel)
	in.differentiate(&in.narrow, narrowKernel)
}

// forget keeps the last n grid samples.
func (in *input) forget(n int) {
	in.wave.keep(n)
	in.sharp.keep(n)
	in.narrow.keep(n)
	old := func(s *stretch) bool { return s.to < in.wave.end()-n }
	in.gaps, in.plateaus = dropWhile(in.gaps, old), dropWhile(in.plateaus, old)
}

// observedFrom goes back from a position until it has passed n samples in which an
// upstroke could have been seen, and returns where that is. Evidence thus adds up
// across gaps. The result is negative if the stream has had fewer.
func (in *input) observedFrom(to, n int) int {
	for _, gap := range slices.Backward(in.gaps) {
		after := to - (gap.to + shapeLead)
		if after >= n {
			break
		}
		n, to = n-max(0, after), min(to, gap.from-shapeLead)
	}
	return to - n
}

// missingBetween counts the samples of the gaps that touch a span.
func (in *input) missingBetween(from, to int) (n int) {
	for i := len(in.gaps) - 1; i >= 0 && in.gaps[i].to >= from; i-- {
		if gap := in.gaps[i]; gap.from <= to {
			n += gap.to - gap.from + 1
		}
	}
	return n
}

// nextGap is the start of the first gap after a position, or limit if that is sooner.
func (in *input) nextGap(after, limit int) int {
	for i := len(in.gaps) - 1; i >= 0 && in.gaps[i].from > after; i-- {
		limit = min(limit, in.gaps[i].from)
	}
	return limit
}

// resumedAt is the first grid sample after the last gap that was more than a dropout.
func (in *input) resumedAt() int {
	for _, gap := range slices.Backward(in.gaps) {
		if gap.to-gap.from >= dropout {
			return gap.to + 1
		}
	}
	return in.wave.first
}

// unbrokenFrom is the first grid sample after the last gap.
func (in *input) unbrokenFrom() int {
	if n := len(in.gaps); n > 0 {
		return in.gaps[n-1].to + 1
	}
	return in.wave.first
}
