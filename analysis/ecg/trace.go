package ecg

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	bridgeS  = 0.03 // a gap this short cannot hide a QRS
	spanS    = 0.3  // one this short is spanned by a straight line, and restarts nothing
	flatS    = 2    // a connected lead never holds one value this long
	ringFeed = 1024 // working samples after which the tracker is fed at the latest
	ringLen  = 8192 // over 20 s at the highest working rate
)

const (
	qrsLowHz   = 8.0
	qrsHighHz  = 22.0
	shapeLowHz = 4.0
	envelopeHz = 5.0
)

// ring holds the latest samples of a signal by their number since its start.
type ring [ringLen]float64

func (r *ring) at(i int) float64     { return r[i&(ringLen-1)] }
func (r *ring) set(i int, x float64) { r[i&(ringLen-1)] = x }

// read fills dst with the samples from first on.
func (r *ring) read(dst []float64, first int) {
	n := copy(dst, r[first&(ringLen-1):])
	copy(dst[n:], r[:])
}

// trace filters the lead and keeps its recent past at a working rate of at most
// 340 samples/s, so that the cost of all later steps is nearly the same at any
// input rate.
type trace struct {
	inputHz, rateHz float64
	stride, phase   int // input samples to a working sample, and how many have come
	n               int // working samples so far

	blanker      pacerBlanker
	pulses, gaps events // of a pacemaker; spanned ones that could hide a QRS

	mains, antiAlias                   dsp.Filter
	qrsBand, shapeBand, envelopeSmooth dsp.Filter

	raw      ring // unfiltered
	clean    ring // without hum and muscle noise
	shape    ring // clean without baseline and most of the T wave
	envelope ring // RMS of the QRS band

	cleanDelayS float64 // behind the input
	envelopeLag int     // behind clean

	last          float64
	quantum       float64 // the smallest step between two input samples
	held, missing int     // input samples for which the value has not changed, or not come
	heldLimit     int
	missingLimit  int
	stopped       bool // no usable signal: the filters rest
	resumed       int  // the working sample at which the signal last came back
	humGain       float64
	humPower      float64 // running mean square of what the mains filter removes
}

func newTrace(inputHz, mainsHz float64) *trace {
	stride := max(1, int(inputHz/170))
	rateHz := inputHz / float64(stride)
	t := &trace{
		inputHz: inputHz, rateHz: rateHz, stride: stride, stopped: true, quantum: math.Inf(1), humGain: 2 / rateHz,
		antiAlias:      dsp.LowPass(2, 35, inputHz),
		qrsBand:        dsp.BandPass(2, qrsLowHz, qrsHighHz, rateHz),
		shapeBand:      dsp.HighPass(2, shapeLowHz, rateHz),
		envelopeSmooth: dsp.LowPass(2, envelopeHz, rateHz),
		heldLimit:      int(flatS * inputHz),
		missingLimit:   int(spanS * inputHz),
		blanker:        newPacerBlanker(inputHz),
	}
	t.missing = t.missingLimit + 1
	t.envelopeLag = t.samples(groupDelayS(t.qrsBand, 13, rateHz) + groupDelayS(t.envelopeSmooth, 1, rateHz))
	t.setMains(mainsHz)
	return t
}

func (t *trace) setMains(mainsHz float64) {
	t.mains = mainsFilter(mainsHz, 4, t.inputHz)
	t.mains.Settle(t.last)
	t.cleanDelayS = groupDelayS(t.mains, 12, t.inputHz) + groupDelayS(t.antiAlias, 12, t.inputHz) + float64(t.blanker.delay())/t.inputHz
}

// samples converts a duration to working samples.
func (t *trace) samples(s float64) int { return int(math.Round(s * t.rateHz)) }

// seconds converts a number of working samples to a duration.
func (t *trace) seconds(n int) float64 { return float64(n) / t.rateHz }

// inputTimeS is when, from the first sample, the input held what clean holds at i.
func (t *trace) inputTimeS(i float64) float64 {
	return (i*float64(t.stride)+float64(t.stride-1))/t.inputHz - t.cleanDelayS
}

// workingSample is the inverse of inputTimeS.
func (t *trace) workingSample(timeS float64) float64 {
	return ((timeS+t.cleanDelayS)*t.inputHz - float64(t.stride-1)) / float64(t.stride)
}

func (t *trace) isMissing() bool { return t.missing > t.missingLimit }
func (t *trace) isFlat() bool    { return t.held > t.heldLimit }

// step takes one input sample and reports whether it completed a working sample.
// A missing one is part of a gap too long to span.
func (t *trace) step(x float64) bool {
	switch {
	case !usable(x):
		t.missing = max(t.missing, t.missingLimit) + 1
	case x == t.last:
		t.held, t.missing = t.held+1, 0
	default:
		if step := math.Abs(x - t.last); step < t.quantum {
			t.quantum = step
		}
		t.last, t.held, t.missing = x, 0, 0
	}
	x = t.last
	stopped := t.isMissing() || t.isFlat()
	if t.stopped && !stopped {
		for _, f := range []dsp.Filter{t.mains, t.antiAlias, t.qrsBand, t.shapeBand} {
			f.Settle(x)
		}
		t.envelopeSmooth.Settle(0)
		t.blanker.settle(x)
		t.resumed = t.n
		if t.n == 0 { // what lies before the start is level with it
			for i := range t.clean {
				t.clean[i] = x
			}
		}
	}
	t.stopped = stopped

	clean, hum := x, 0.0
	if !stopped {
		var pulse float64
		x, pulse = t.blanker.step(x)
		if pulse > 0 {
			t.pulses.add(t.n, pulse)
		}
		clean = t.mains.Step(x)
		hum = x - clean
		clean = t.antiAlias[0].Step(clean)
	}
	t.phase++
	if t.phase < t.stride {
		return false
	}
	t.phase = 0
	var shape, envelope float64
	if !stopped {
		qrs := t.qrsBand[1].Step(t.qrsBand[0].Step(clean))
		shape, envelope = t.shapeBand[0].Step(clean), math.Sqrt(max(0, t.envelopeSmooth[0].Step(qrs*qrs)))
		t.humPower += (hum*hum - t.humPower) * t.humGain
	}
	t.raw.set(t.n, x)
	t.clean.set(t.n, clean)
	t.shape.set(t.n, shape)
	t.envelope.set(t.n, envelope)
	t.n++
	return true
}

// extent is the lowest and the highest of r's samples from first to last.
func (r *ring) extent(first, last int) (low, high float64) {
	low, high = r.at(first), r.at(first)
	for i := first + 1; i <= last; i++ {
		if x := r.at(i); x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	return low, high
}

// deflection finds the QRS's upward (sign 1) or downward (-1) peak near centre,
// and how far it stands from the level on either side.
func (t *trace) deflection(centre int, sign float64) (at, size float64) {
	reach, side := t.samples(0.06), t.samples(0.09)
	peak := centre
	for i := centre - reach; i <= centre+reach; i++ {
		if sign*t.clean.at(i) > sign*t.clean.at(peak) {
			peak = i
		}
	}
	top := t.clean.at(peak)
	level := (t.clean.at(centre-side) + t.clean.at(centre+side)) / 2
	return float64(peak) + dsp.PeakOffset(t.clean.at(peak-1), top, t.clean.at(peak+1)), sign * (top - level)
}

// clipped reports whether the QRS at centre has a flat top or bottom, at
// whatever level: amplifiers often saturate short of the converter's range.
func (t *trace) clipped(centre int) bool {
	first, last := centre-t.samples(0.06), centre+t.samples(0.06)
	low, high := t.raw.extent(first, last)
	need, run := max(3, t.samples(0.02)), 1
	for i := first + 1; i <= last; i++ {
		x, before := t.raw.at(i), t.raw.at(i-1)
		if x == before {
			run++
			continue
		}
		// A level baseline is left gently, a plateau steeply, and entered steeply too.
		steep := 0.1 * (high - low)
		if run >= need && (before == low || before == high) &&
			math.Abs(t.raw.at(i+1)-before) > steep && math.Abs(t.raw.at(i-run-2)-before) > steep {
			return true
		}
		run = 1
	}
	return false
}

// sharpness is the RMS frequency in hertz of the wave at centre: high for a
// narrow QRS, low for P and T waves, and the same at any gain.
func (t *trace) sharpness(centre int) float64 {
	var power, slopePower float64
	for i, reach := centre-t.samples(0.06), t.samples(0.06); i <= centre+reach; i++ {
		x, slope := t.shape.at(i), t.shape.at(i)-t.shape.at(i-1)
		power += x * x
		slopePower += slope * slope
	}
	if power == 0 {
		return 0
	}
	return math.Sqrt(slopePower/power) * t.rateHz / (2 * math.Pi)
}
