package pulse

import (
	"math"

	"pulsescope/analysis/measure"
)

// hfBand is the HF band, as far as the pulse can carry it.
func (a *Analyzer) hfBand(pulseHz float64) [2]float64 {
	return [2]float64{a.settings.HFBandHz[0], min(a.settings.HFBandHz[1], pulseHz/2)}
}

// steadyIntervals is PI in ms through the window, with straight lines across
// the beats that are not normal, and the slow index at which it starts.
func (a *Analyzer) steadyIntervals(w minute) (ms []float64, first int) {
	m := &a.interval
	first = max(m.hz.first, int(w.beats[0].at)/slowStride)
	hz := m.hz.span(first, m.hz.end())
	knots, k := m.knots[:0], 0
	// A beat disturbs PI as far as the kernel reaches, and so does its successor.
	pulseHz := w.pulseHz()
	spread := 1.5 * gridHz / pulseHz
	// No breath moves the interval by a third.
	near := func(hz float64) bool { return math.Abs(hz/pulseHz-1) < 1.0/3 }
	steady := func(k int) bool {
		b := &w.beats[k]
		return b.clean && b.label != measure.Arrhythmia && near(gridHz/b.interval) && w.beats[max(0, k-1)].clean
	}
	for i, f := range hz {
		at := float64((first + i) * slowStride)
		for k < len(w.beats) && (w.beats[k].at < at-spread || steady(k)) {
			k++
		}
		if near(f) && (k == len(w.beats) || w.beats[k].at-w.beats[k].interval > at+spread) {
			knots = append(knots, knot{float64(i), 1000 / f})
		}
	}
	m.knots, m.even = knots, resize(m.even, len(hz))
	join(m.even, knots, 0, 1)
	return m.even, first
}

func (a *Analyzer) measureHF(r *Result, w minute) {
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
		r.HFMs = measure.None(reasonSlow)
		return
	}
	density, power := a.slow.density(ms), 0.0
	for k, to := a.slow.bins(band); k < to; k++ {
		gain := demodulatorGain(float64(k)*a.slow.stepHz, pulseHz)
		power += density[k] * a.slow.stepHz / (gain * gain)
	}
	// The bridged stretches carry no HF.
	r.HFMs = w.qualify(measure.Of(math.Sqrt(2 * power / kept)))
	if kept < 0.75 {
		r.HFMs = r.HFMs.Doubt("Many beats left out")
	}
	if breathHz := r.Respiration.Number / 60; r.Respiration.Present() && (breathHz < band[0] || breathHz > band[1]) {
		r.HFMs = r.HFMs.Doubt("Breathing outside HF band")
	}
}
