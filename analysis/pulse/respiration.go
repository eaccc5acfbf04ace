package pulse

import (
	"math"

	"pulsescope/analysis/measure"
)

const (
	// The rate is shown from shownProbability, and valid from validProbability.
	shownProbability, validProbability = 0.55, 0.95
	// Under slowPerMin lie the slow waves of the vessels too, and the low alarm, so
	// a rate there needs more, unless it has a clearHarmonic, which those waves lack.
	clearHarmonic                                          = 0.75
	slowPerMin, shownSlowProbability, validSlowProbability = 10, 0.9, 0.97
	// leastDepth is the least mean of the pulse's signs' spectra, each of which sums
	// to 1 unless it is faint.
	leastDepth = 0.35
	// The peak's mirror image wins with mirrorRatio times its power in the wave.
	mirrorRatio = 4
)

// AddRWave gives the height of an R wave of the same patient's ECG, in any unit.
// Breathing turns the heart, so the heights are one more sign of it. Times must rise.
func (a *Analyzer) AddRWave(timeS, height float64) {
	s := &a.signs
	at := (timeS - a.startS) * gridHz
	s.rWaves = dropWhile(s.rWaves, func(k *knot) bool { return k.at < at-keptS*gridHz })
	if n := len(s.rWaves); height > 0 && height < largest && (n == 0 || at > s.rWaves[n-1].at) {
		s.rWaves = append(s.rWaves, knot{at, height})
	}
}

// measureRespiration gives the likeliest rate of breathing, and declines if the
// signs leave another too likely.
func (a *Analyzer) measureRespiration(r *Result, w minute) {
	s := &a.signs
	s.knots = crests(knotsOf(s.knots, w.beats, peakKnot))
	r.RespirationD = w.qualify(measure.Of(60 * float64(len(s.knots)) / w.seconds()))

	band, pulseHz := a.settings.RespirationPerMin, w.pulseHz()
	// Beats sample the breathing, so they cannot show more than half their rate.
	from, to := a.slow.bins([2]float64{band[0] / 60, min(band[1]/60, pulseHz/2)})
	if to-from < 2*peakHalfWidth {
		r.Respiration = measure.None(reasonSlow)
		return
	}
	if s.averagedS == 0 || a.seconds-s.renewedS >= renewSignsS {
		s.renew(a.slow, w, from, to)
		s.renewedS = a.seconds
		bin, probability := a.candidates.likeliest(s, respirationWeights, from, to)
		a.breathHz, a.breathProbability = a.unfold(bin*a.slow.stepHz, pulseHz), probability
		a.breathHarmonic = a.candidates.features[int(math.Round(bin))][secondHarmonic]
	}
	rate := measure.Of(60 * a.breathHz)
	shown, valid := neededProbability(rate.Number, a.breathHarmonic)
	switch {
	case s.depth() < leastDepth:
		r.Respiration = measure.None("No breathing seen in pulse")
	case a.breathProbability < shown:
		r.Respiration = measure.None(reasonUnclear)
	case (r.Rhythm.Label == measure.Arrhythmia || w.irregular > doubtfulShare) && everySecondOrThird(pulseHz/a.breathHz):
		r.Respiration = measure.None(reasonIrregular)
	case r.Rhythm.Label == measure.Arrhythmia:
		r.Respiration = rate.Doubt(reasonIrregular)
	case a.breathProbability < valid:
		r.Respiration = w.qualify(rate).Doubt(reasonUnclear)
	default:
		r.Respiration = w.qualify(rate)
	}
}

// neededProbability is that for a rate to be shown, and to be valid.
func neededProbability(perMin, harmonic float64) (shown, valid float64) {
	if perMin < slowPerMin && harmonic < clearHarmonic {
		return shownSlowProbability, validSlowProbability
	}
	return shownProbability, validProbability
}

// everySecondOrThird reports whether a cycle of so many beats is that of bigeminy
// or trigeminy, whose pattern of heights and intervals would pass for breathing.
func everySecondOrThird(beats float64) bool {
	// Half the pulse rate is the end of the spectrum, where a peak is placed less well.
	const secondSlack, thirdSlack = 0.08, 0.04
	return math.Abs(beats/2-1) < secondSlack || math.Abs(beats/3-1) < thirdSlack
}

// unfold tells breathing just above half the pulse rate from its mirror image
// below. The wave's own baseline shows it, more strongly than a sideband of the
// pulse, which would have a twin above the pulse.
func (a *Analyzer) unfold(hz, pulseHz float64) float64 {
	const halfWidthHz = 0.02
	mirrorHz := pulseHz - hz
	if !(hz > pulseHz/3) || 60*mirrorHz > a.settings.RespirationPerMin[1] {
		return hz
	}
	near := func(hz float64) float64 { return a.mvw.meanOver([2]float64{hz - halfWidthHz, hz + halfWidthHz}) }
	if near(mirrorHz) > mirrorRatio*max(near(hz), near(pulseHz+hz)) {
		return mirrorHz
	}
	return hz
}
