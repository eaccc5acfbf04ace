package breathing

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	// A swing counts from breathShare of the usual depth.
	breathShare = 0.2
	// The usual depth is depthQuantile of the wave's range in blocks of depthBlock,
	// over the last depthBlocks. Time, and not breaths, is what is counted, so that
	// neither a burst of movement nor a run of feeble efforts sets it.
	depthBlock, depthBlocks, depthQuantile = 10 * gridHz, 30, 0.75
	// Movement that lasts would raise it until no breath counted, and then nothing
	// could lower it. So it is at most mostRisen times its own lower quartile over pastBlocks.
	mostRisen, pastBlocks, pastQuantile = 2.5, 120, 0.25
	// While breaths stay small the share sinks to shallowShare, between these times,
	// so that breathing which has become shallow is found again.
	shallowShare       = 0.1
	sinkFromS, sinkToS = 20.0, 60.0
	// A swing must also be rippleFloor times the RMS of what the average took out,
	// since a little of that gets through.
	rippleFloor = 1
	// Nothing is learnt after a pause of frozenAfter, so however long an apnoea
	// lasts, noise never becomes the usual depth.
	frozenAfter = 30 * gridHz
)

// depthTracker learns the usual depth of a breath.
type depthTracker struct {
	// usual is 0 until the wave has swung.
	usual float64
	// shallowS is for how long there has been no breath of that depth.
	shallowS float64

	low, high             float64
	filled                int
	ranges, past, scratch []float64
}

// start takes the first breaths' depth for the usual one.
func (d *depthTracker) start(depth float64) {
	*d = depthTracker{usual: depth, ranges: []float64{depth, depth}, past: []float64{depth, depth}}
}

// step takes a sample of the wave that is to be learnt from.
func (d *depthTracker) step(y float64) {
	if d.filled == 0 {
		d.low, d.high = y, y
	}
	d.low, d.high, d.filled = min(d.low, y), max(d.high, y), d.filled+1
	if d.filled < depthBlock {
		return
	}
	d.ranges, d.filled = append(d.ranges[max(0, len(d.ranges)+1-depthBlocks):], d.high-d.low), 0
	recent := d.quantile(d.ranges, depthQuantile)
	d.past = append(d.past[max(0, len(d.past)+1-pastBlocks):], recent)
	d.usual = min(recent, mostRisen*d.quantile(d.past, pastQuantile))
}

func (d *depthTracker) quantile(values []float64, p float64) float64 {
	d.scratch = append(d.scratch[:0], values...)
	return dsp.Quantile(d.scratch, p)
}

// takeBreath undoes the sinking: wholly for a full breath, and hardly for a small one.
func (d *depthTracker) takeBreath(depth float64) {
	share := depth / d.usual
	d.shallowS = max(0, d.shallowS-sinkToS*share*share)
}

// threshold is the least swing that counts in the coming second.
func (a *Analyzer) threshold() float64 {
	d := &a.depth
	if !a.learnt && a.paused > briskSpan {
		// What set the depth may have been a jolt.
		d.usual /= 2
	}
	d.shallowS = min(sinkToS, d.shallowS+1)
	sunk := max(0, d.shallowS-sinkFromS) / (sinkToS - sinkFromS)
	share, floor := breathShare+sunk*(shallowShare-breathShare), float64(rippleFloor)
	if a.learnt && !a.ripple.bypassed && (a.paused > pairSpan || sunk > 0) {
		// A shallow breath, or one that ends a pause, must be larger than the whole ripple.
		floor = peakToPeak
	}
	// Rounding in the filters must not pass for a wave on a flat line.
	const rounding = 1e-9
	return max(share*d.usual, floor*a.ripple.restRMS, rounding*math.Abs(a.in.last))
}
