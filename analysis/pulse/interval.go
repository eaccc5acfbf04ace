package pulse

import (
	"math"
	"math/cmplx"
)

// demodulator follows the pulse's instantaneous frequency, whose reciprocal is PI,
// by complex demodulation at the mean pulse frequency F:
//
//	f(t) = F + (1/2π) · d/dt arg LowPass(x(t)·e^(−i2πFt))
type demodulator struct {
	// hz has the slow rate, and is NaN where there was no pulse.
	hz trace

	envelopes
	corrected []float64
	kernel    []complex128
	even      []float64 // scratch for steadyIntervals
}

// advance demodulates as far as the beats allow.
func (m *demodulator) advance(d *detector) {
	defer m.hz.keep(keptS * slowHz)
	beats := d.since(float64(d.scanned) - recentSpan)
	if !d.locked || len(beats) < 3 {
		for m.hz.end()*slowStride < d.scanned-searchSpan {
			m.hz.add(math.NaN())
		}
		return
	}
	// F is the mean over so many intervals, and f(t) is held above leastShare of it.
	const intervals, leastShare = 8, 0.25
	recent := beats[max(0, len(beats)-intervals-1):]
	period := min(longestInterval, (recent[len(recent)-1].at-recent[0].at)/float64(len(recent)-1))
	half := m.tune(period)
	margin := half + slowStride/2
	for m.hz.end()*slowStride-margin < max(d.in.wave.first, beats[0].troughAt) {
		m.hz.add(math.NaN())
	}
	from, to := m.hz.end()*slowStride-margin, min(d.slope.end(), beats[len(beats)-1].peakAt)
	if to-from <= 2*margin {
		return
	}
	m.squareUpslope(d, beats, from, to)
	turn := cmplx.Rect(1, -2*math.Pi*slowStride/period)
	before := m.phasor(m.corrected)
	for i := slowStride; i+len(m.kernel) <= len(m.corrected); i += slowStride {
		after := m.phasor(m.corrected[i:])
		hz := gridHz/period + cmplx.Phase(after*cmplx.Conj(before)*turn)*slowHz/(2*math.Pi)
		if overlaps(d.in.gaps, from+i-slowStride, from+i+len(m.kernel)) {
			hz = math.NaN()
		}
		// Where the phasor passes near zero, its phase can run backwards.
		m.hz.add(max(hz, leastShare*gridHz/period))
		before = after
	}
}

// squareUpslope takes the baseline off the wave and squares the slope of what is left,
// where it rises. Breathing changes the height of whole beats, which would shift
// the phase of the wave itself by as much as a real swing of the interval.
func (m *demodulator) squareUpslope(d *detector, beats []beat, from, to int) {
	for len(beats) > 1 && beats[1].peakAt < from { // the baseline needs only one beat before
		beats = beats[1:]
	}
	g := resize(m.corrected, to-from+1)
	m.baseline(g, beats, from, 1)
	for i := range to - from {
		rise := max(0, d.sign*d.slope.at(from+i)-(g[i+1]-g[i]))
		g[i] = rise * rise
	}
	m.corrected = g[:to-from]
}

// tune makes the kernel that multiplies by e^(-i2πFt) and low-passes in one go,
// and returns its half length. The low-pass is a triangle two periods wide, which
// has a double zero at every harmonic.
func (m *demodulator) tune(period float64) int {
	half := int(period)
	m.kernel = resize(m.kernel, 2*half+1)
	turn, phasor := cmplx.Rect(1, -2*math.Pi/period), complex(1, 0)
	for k := 0; k <= half; k++ {
		tap := phasor * complex(1-float64(k)/period, 0)
		m.kernel[half+k], m.kernel[half-k] = tap, cmplx.Conj(tap)
		phasor *= turn
	}
	return half
}

func (m *demodulator) phasor(x []float64) complex128 {
	var re, im float64
	x = x[:len(m.kernel)]
	for k, tap := range m.kernel {
		re, im = re+real(tap)*x[k], im+imag(tap)*x[k]
	}
	return complex(re, im)
}

// demodulatorGain is how much of a swing at hz is left in PI: sinc²(f/F) from the
// triangle, and sinc(f/slowHz) from differencing the phase.
func demodulatorGain(hz, pulseHz float64) float64 {
	sinc := func(x float64) float64 { return math.Sin(math.Pi*x) / (math.Pi * x) }
	triangle := sinc(hz / pulseHz)
	return triangle * triangle * sinc(hz/slowHz)
}
