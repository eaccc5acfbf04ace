package pulse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

const (
	// breathingS is the span of each spectrum, and memoryS that of their average.
	breathingS, memoryS = 50, 15
	// Below kneePerMin the spectra are turned down, or the slow waves of the
	// vessels would drown the breathing.
	kneePerMin = 19.0
	// outlier is the furthest that a beat may lie from the median, in mean deviations.
	outlier = 1.5
	// The share of the fused spectrum that its peak holds, and how far it must
	// stand above the next, for any number and for a valid one.
	leastShare, validShare = 0.18, 0.28
	leastLead, validLead   = 1.1, 1.5
	// leastDepth is the least sum of the fused spectrum, which is 1 if no sign is faint.
	leastDepth = 0.35
	// The peak's mirror image wins with mirrorRatio times its power in the wave.
	mirrorRatio = 4
)

// A sign is one way in which breathing shows in the beats.
type sign struct {
	of     func(*beat) float64
	weight float64
	// timed signs are measured against the mean interval, the rest against the
	// mean height. A swing of faint, as a share of that, counts half.
	timed bool
	faint float64
}

var signs = [...]sign{
	{of: func(b *beat) float64 { return (b.peak + b.trough) / 2 }, weight: 0.5, faint: 0.005},
	{of: (*beat).height, weight: 0.25, faint: 0.01},
	{of: func(b *beat) float64 { return b.interval }, weight: 0.25, timed: true, faint: 0.002},
}

// breathing averages each sign's spectrum over time, and fuses them.
type breathing struct {
	averages [len(signs)][]float64
	fused    []float64
	// seconds of spectra are in the averages, and turn is the sign to renew next.
	seconds, turn int

	knots         []knot
	curve, values []float64
}

func (a *Analyzer) measureRespiration(r *Result, w minute) {
	br := &a.breathing
	br.knots = crests(knotsOf(br.knots, w.beats, peakKnot))
	r.RespirationD = w.qualify(measure.Of(60 * float64(len(br.knots)) / w.seconds()))

	band, pulseHz := a.settings.RespirationPerMin, w.pulseHz()
	// Beats sample the breathing, so they cannot show more than half their rate.
	from, to := a.slow.bins([2]float64{band[0] / 60, min(band[1]/60, pulseHz/2)})
	if to-from < 5 {
		r.Respiration = measure.None(reasonSlow)
		return
	}
	fused := a.fuse(w, from, to)
	top, share, lead := breathingPeak(fused, from)
	hz := a.unfold(top*a.slow.stepHz, pulseHz)
	switch {
	case floats.Sum(fused) < leastDepth:
		r.Respiration = measure.None("No breathing seen in pulse")
	case share < leastShare || lead < leastLead:
		r.Respiration = measure.None(reasonUnclear)
	case (r.Rhythm.Label == measure.Arrhythmia || w.irregular > 0.1) && everySecondOrThird(pulseHz/hz):
		r.Respiration = measure.None(reasonIrregular)
	case r.Rhythm.Label == measure.Arrhythmia:
		r.Respiration = measure.Of(60 * hz).Doubt(reasonIrregular)
	case share < validShare || lead < validLead:
		r.Respiration = w.qualify(measure.Of(60 * hz)).Doubt(reasonUnclear)
	default:
		r.Respiration = w.qualify(measure.Of(60 * hz))
	}
}

// everySecondOrThird reports whether a cycle of so many beats is that of bigeminy
// or trigeminy, whose pattern of heights and intervals would pass for breathing.
func everySecondOrThird(beats float64) bool {
	return math.Abs(beats/2-1) < 0.08 || math.Abs(beats/3-1) < 0.04
}

// fuse returns the sum of the signs' averages, from one bin up to another. Spectra
// a second apart hardly differ, so the signs take turns to be renewed.
func (a *Analyzer) fuse(w minute, from, to int) []float64 {
	br := &a.breathing
	br.fused = resize(br.fused, to-from)
	clear(br.fused)
	for i, s := range signs {
		average := resize(br.averages[i], len(a.slow.power))
		br.averages[i] = average
		if br.seconds == 0 || i == br.turn {
			weight := float64(len(signs)) / float64(len(signs)+br.seconds)
			floats.Scale(1-weight, average)
			if power := a.signSpectrum(s, w, from, to); power != nil {
				floats.AddScaled(average[from:to], weight, power)
			}
		}
		floats.AddScaled(br.fused, s.weight, average[from:to])
	}
	br.seconds, br.turn = min(br.seconds+1, memoryS-len(signs)), (br.turn+1)%len(signs)
	return br.fused
}

// signSpectrum is a sign's spectrum from one bin up to another, or nil. It sums to
// 1, or to less if the sign is faint.
func (a *Analyzer) signSpectrum(s sign, w minute, from, to int) []float64 {
	br := &a.breathing
	br.curve = resize(br.curve, int(min(breathingS, w.seconds())*slowHz))
	if !br.trace(s, w.beats, int(w.beats[len(w.beats)-1].at)-len(br.curve)*slowStride) {
		return nil
	}
	scale := gridHz / w.pulseHz()
	if !s.timed {
		scale = 0
		for i := range w.beats {
			scale += w.beats[i].height()
		}
		scale /= float64(len(w.beats))
	}
	power, kneesPerBin := a.slow.density(br.curve)[from:to], 60*a.slow.stepHz/kneePerMin
	for k := range power {
		x := float64(from+k) * kneesPerBin
		power[k] *= x * x / (1 + x*x)
	}
	faint := s.faint * scale
	total := floats.Sum(power) + faint*faint/2/a.slow.stepHz
	if !(total > 1e-200) {
		return nil
	}
	floats.Scale(1/total, power)
	return power
}

// trace draws a sign through the clean beats from start on, reining in outliers.
// It reports whether there were enough of them.
func (br *breathing) trace(s sign, beats []beat, start int) bool {
	br.knots, br.values = br.knots[:0], br.values[:0]
	for i := 1; i < len(beats); i++ {
		b := &beats[i]
		if b.at >= float64(start) && b.clean && (!s.timed || b.interval > 0 && beats[i-1].clean) {
			y := s.of(b)
			br.knots, br.values = append(br.knots, knot{b.at, y}), append(br.values, y)
		}
	}
	if len(br.knots) < 8 {
		return false
	}
	median, limit := dsp.Median(br.values), 0.0
	for _, y := range br.values {
		limit += math.Abs(y - median)
	}
	limit *= outlier / float64(len(br.values))
	for i := range br.knots {
		br.knots[i].y = max(-limit, min(limit, br.knots[i].y-median))
	}
	interpolate(br.curve, br.knots, start, slowStride)
	return true
}

// breathingPeak finds the fused spectrum's peak, in bins from zero when its first
// is from. It also gives the share of the power in the peak, and its height over
// that of the next, its own second harmonic aside.
func breathingPeak(fused []float64, from int) (bin, share, lead float64) {
	const halfWidth = 3
	top := floats.MaxIdx(fused)
	var sum, rival float64
	for k, power := range fused {
		if distance := max(k-top, top-k); distance <= halfWidth {
			bin, sum = bin+power*float64(from+k), sum+power
		} else if distance > 2*halfWidth && math.Abs(float64(k+from-2*(top+from))) > halfWidth {
			rival = max(rival, power)
		}
	}
	return bin / sum, sum / floats.Sum(fused), fused[top] / rival
}

// unfold tells breathing just above half the pulse rate from its mirror image
// below. The wave's own baseline shows it, more strongly than a sideband of the
// pulse, which would have a twin above the pulse.
func (a *Analyzer) unfold(hz, pulseHz float64) float64 {
	mirrorHz := pulseHz - hz
	if !(hz > pulseHz/3) || 60*mirrorHz > a.settings.RespirationPerMin[1] {
		return hz
	}
	near := func(hz float64) float64 { return a.mvw.meanOver([2]float64{hz - 0.02, hz + 0.02}) }
	if near(mirrorHz) > mirrorRatio*max(near(hz), near(pulseHz+hz)) {
		return mirrorHz
	}
	return hz
}
