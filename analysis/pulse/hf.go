package pulse

import (
	"math"

	"pulsescope/analysis/measure"
)

const (
	// HF needs leastKept of its minute unbridged, and validKept to be valid.
	leastKept, validKept = 0.5, 0.75
	// disturbedPeriods is how far one odd beat reaches into PI: the demodulator's
	// half width, and half a period for the beat itself.
	disturbedPeriods = 1.5
)

// hfBand is the HF band, as far as the pulse can carry it.
func (a *Analyzer) hfBand(pulseHz float64) [2]float64 {
	return [2]float64{a.settings.HFBandHz[0], min(a.settings.HFBandHz[1], pulseHz/2)}
}

// steadyIntervals is PI in ms through the window, with straight lines across
// the beats that are not normal. It also gives the slow index at which that
// starts, and how many of its samples are not bridged.
func (a *Analyzer) steadyIntervals(w minute) (ms []float64, first, kept int) {
	m := &a.interval
	first = max(m.hz.first, int(w.beats[0].at)/slowStride)
	hz := m.hz.span(first, m.hz.end())
	m.even = resize(m.even, len(hz))
	// ends holds the samples kept on either side of a bridge, which starts at from.
	ms, ends, from, k := m.even, make([]knot, 0, 2), 0, 0
	// A beat disturbs PI as far as the kernel reaches, and so does its successor.
	pulseHz := w.pulseHz()
	spread := disturbedPeriods * gridHz / pulseHz
	// No breath moves the interval by a third.
	near := func(hz float64) bool { return 3*math.Abs(hz-pulseHz) < pulseHz }
	steady := func(k int) bool {
		b := &w.beats[k]
		return b.clean && b.label != measure.Arrhythmia && near(gridHz/b.interval) && w.beats[max(0, k-1)].clean
	}
	for i, f := range hz {
		at := float64((first + i) * slowStride)
		for k < len(w.beats) && (w.beats[k].at < at-spread || steady(k)) {
			k++
		}
		if !near(f) || k < len(w.beats) && w.beats[k].at-w.beats[k].interval <= at+spread {
			continue
		}
		sample := knot{float64(i), 1000 / f}
		if from < i {
			interpolate(ms[from:i], append(ends, sample), from, 1)
		}
		ms[i], ends, from, kept = sample.y, append(ends[:0], sample), i+1, kept+1
	}
	interpolate(ms[from:], ends, from, 1)
	return ms, first, kept
}

// measureHF gives the amplitude of the sinusoid that has the band's power:
// √(2·Σ S(f)·Δf/G(f)² / kept), where G is the demodulator's gain.
func (a *Analyzer) measureHF(r *Result, w minute) {
	pulseHz := w.pulseHz()
	band := a.hfBand(pulseHz)
	ms, _, samples := a.steadyIntervals(w)
	kept := float64(samples) / float64(len(ms))
	switch {
	case r.Rhythm.Label == measure.Arrhythmia || kept < leastKept && w.irregular > w.artifacts:
		r.HFMs = measure.None(reasonIrregular)
		return
	case !(kept >= leastKept):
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
	if kept < validKept {
		r.HFMs = r.HFMs.Doubt("Many beats left out")
	}
	if breathHz := r.Respiration.Number / 60; r.Respiration.Present() && (breathHz < band[0] || breathHz > band[1]) {
		r.HFMs = r.HFMs.Doubt("Breathing outside HF band")
	}
}
