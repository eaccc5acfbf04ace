package pulse

import (
	"math"
	"math/cmplx"

	"pulsescope/analysis/measure"
)

// demodulator follows the pulse's instantaneous frequency, whose reciprocal is PI.
type demodulator struct {
	// hz has the slow rate, and is NaN where there was no pulse.
	hz trace

	envelopes
	corrected []float64
	kernel    []complex128
	even      []float64
}

// advance demodulates as far as the beats allow.
func (m *demodulator) advance(d *detector) {
	defer m.hz.keep(keptS * slowHz)
	beats := d.since(float64(d.scanned) - 1.5*searchSpan)
	if !d.locked || len(beats) < 3 {
		for m.hz.end()*slowStride < d.scanned-searchSpan {
			m.hz.add(math.NaN())
		}
		return
	}
	recent := beats[max(0, len(beats)-9):]
	period := min(longestInterval, (recent[len(recent)-1].at-recent[0].at)/float64(len(recent)-1))
	half := m.tune(period)
	margin := half + slowStride/2
	for m.hz.end()*slowStride-margin < max(d.in.wave.first, beats[0].troughAt) {
		m.hz.add(math.NaN())
	}
	from, to := m.hz.end()*slowStride-margin, beats[len(beats)-1].peakAt
	if to-from <= 2*margin {
		return
	}
	m.corrected = resize(m.corrected, to-from)
	m.baseline(m.corrected, beats, from, 1)
	for i := range m.corrected {
		m.corrected[i] = d.sign*d.in.wave.at(from+i) - m.corrected[i]
	}
	turn := cmplx.Rect(1, -2*math.Pi*slowStride/period)
	before := m.phasor(m.corrected)
	for i := slowStride; i+len(m.kernel) <= len(m.corrected); i += slowStride {
		after := m.phasor(m.corrected[i:])
		hz := gridHz/period + cmplx.Phase(after*cmplx.Conj(before)*turn)*slowHz/(2*math.Pi)
		if overlaps(d.in.gaps, from+i-slowStride, from+i+len(m.kernel)) {
			hz = math.NaN()
		}
		// Where the phasor passes near zero, its phase can run backwards.
		m.hz.add(max(hz, 0.25*gridHz/period))
		before = after
	}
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
	for k, tap := range m.kernel {
		re, im = re+real(tap)*x[k], im+imag(tap)*x[k]
	}
	return complex(re, im)
}

// demodulatorGain is how much of a swing at hz is left in PI.
func demodulatorGain(hz, pulseHz float64) float64 {
	sinc := func(x float64) float64 { return math.Sin(math.Pi*x) / (math.Pi * x) }
	triangle := sinc(hz / pulseHz)
	return triangle * triangle * sinc(hz/slowHz)
}

// hfBand is the HF band, as far as the pulse can carry it.
func (a *Analyzer) hfBand(pulseHz float64) [2]float64 {
	return [2]float64{a.settings.HFBandHz[0], min(a.settings.HFBandHz[1], pulseHz/2)}
}

// steadyIntervals is PI in ms through the window, with straight lines across
// the beats that are not normal, and the slow index at which it starts.
func (a *Analyzer) steadyIntervals(w window) (ms []float64, first int) {
	m := &a.interval
	first = max(m.hz.first, int(w.beats[0].at)/slowStride)
	hz := m.hz.span(first, m.hz.end())
	knots, k := m.knots[:0], 0
	// A beat disturbs PI as far as the kernel reaches, and so does its successor.
	spread := 1.5 * gridHz / w.pulseHz()
	for i, f := range hz {
		at := float64((first + i) * slowStride)
		for k < len(w.beats) && (w.beats[k].at < at-spread || w.beats[k].clean() && w.beats[k].label != measure.Arrhythmia) {
			k++
		}
		if !math.IsNaN(f) && (k == len(w.beats) || w.beats[k].at-w.beats[k].interval > at+spread) {
			knots = append(knots, knot{float64(i), 1000 / f})
		}
	}
	m.knots, m.even = knots, resize(m.even, len(hz))
	join(m.even, knots, 0, 1)
	return m.even, first
}

// minSlowS is the least signal that a slow measure is made from.
const minSlowS = 28

func (a *Analyzer) measureHF(r *Result, w window) {
	if r.HFMs = w.usable(r); !r.HFMs.Present() {
		return
	}
	pulseHz := w.pulseHz()
	band := a.hfBand(pulseHz)
	ms, _ := a.steadyIntervals(w)
	kept := float64(len(a.interval.knots)) / float64(len(ms))
	switch {
	case r.Rhythm.Label == measure.Arrhythmia || kept < 0.5 && w.irregular > w.artifacts:
		r.HFMs = measure.None(reasonIrregular)
		return
	case !(kept >= 0.5):
		r.HFMs = measure.None(reasonNoisy)
		return
	case band[1] <= band[0]:
		r.HFMs = measure.None("Pulse too slow")
		return
	}
	density, power := a.slow.density(ms), 0.0
	for k, to := a.slow.bins(band); k < to; k++ {
		gain := demodulatorGain(float64(k)*a.slow.stepHz, pulseHz)
		power += density[k] * a.slow.stepHz / (gain * gain)
	}
	// The bridged stretches carry no HF.
	r.HFMs = w.qualify(measure.Of(math.Sqrt(2 * power / kept)))
	if breathHz := r.Respiration.Number / 60; r.Respiration.Present() && (breathHz < band[0] || breathHz > band[1]) {
		r.HFMs = r.HFMs.Doubt("Breathing outside HF band")
	}
}

// usable is absent, with the reason, if the window can give no slow measure.
func (w window) usable(r *Result) measure.Value {
	switch {
	case w.artifacts > 0.4 || r.Rhythm.Label == measure.Artifact && !r.Rate.Present():
		return measure.None(reasonNoisy)
	case w.seconds() < minSlowS:
		return measure.None(reasonCollecting)
	}
	return measure.Of(0)
}

// qualify doubts a slow measure if too many of its beats were not normal.
func (w window) qualify(v measure.Value) measure.Value {
	switch {
	case w.artifacts > 0.1:
		return v.Doubt(reasonNoisy)
	case w.irregular > 0.1:
		return v.Doubt(reasonIrregular)
	}
	return v
}
