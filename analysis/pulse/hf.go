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
	// A beat disturbs PI as far as the kernel reaches, and so does its successor.
	pulseHz, beats := w.pulseHz(), w.beats
	spread := disturbedPeriods * gridHz / pulseHz
	// No breath moves the interval by a third.
	near := func(hz float64) bool { return 3*(hz-pulseHz) < pulseHz && 3*(pulseHz-hz) < pulseHz }
	steady := func(k int) bool {
		b := &beats[k]
		return b.clean && b.label != measure.Arrhythmia && near(gridHz/b.interval) && beats[max(0, k-1)].clean
	}
	// The next beat that is not steady lasts from oddFrom to oddTo, and a bridge starts at from.
	ms, from, k, oddFrom, oddTo := m.even, 0, 0, 0.0, math.Inf(-1)
	for i, f := range hz {
		at := float64((first + i) * slowStride)
		for ; oddTo < at-spread; k++ {
			if k == len(beats) {
				oddFrom, oddTo = math.Inf(1), math.Inf(1)
			} else if !steady(k) {
				oddFrom, oddTo = beats[k].at-beats[k].interval, beats[k].at
			}
		}
		if !near(f) || oddFrom <= at+spread {
			continue
		}
		ms[i] = 1000 / f
		if from < i {
			bridge(ms, from, i)
		}
		from, kept = i+1, kept+1
	}
	bridge(ms, from, len(ms))
	return ms, first, kept
}

// bridge fills y from one index up to another with a line between the samples on either side.
func bridge(y []float64, from, to int) {
	ends := make([]knot, 0, 2)
	if from > 0 {
		ends = append(ends, knot{float64(from - 1), y[from-1]})
	}
	if to < len(y) {
		ends = append(ends, knot{float64(to), y[to]})
	}
	interpolate(y[from:to], ends, from, 1)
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
	a.slow.take(ms)
	from, to := a.slow.bins(band)
	power := 0.0
	for k, density := range a.slow.density(from, to) {
		gain := demodulatorGain(float64(from+k)*a.slow.stepHz, pulseHz)
		power += density * a.slow.stepHz / (gain * gain)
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
