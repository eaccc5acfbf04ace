package pulse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

const (
	// signSpanS is the span of each spectrum, and signMemoryS the time constant of
	// their average. Spectra much under renewSignsS apart would hardly differ.
	signSpanS, signMemoryS, renewSignsS = 48, 20, 4
	// Below kneePerMin the spectra are turned down, or the slow waves of the
	// vessels would drown the breathing.
	kneePerMin = 19.0
	// outlier is the furthest that a beat may lie from the trend, in mean deviations.
	outlier = 2
	// A sign needs leastKnots beats.
	leastKnots = 8
	// An interval further than usualShare from the mean is not moved by breathing.
	usualShare = 0.3
	// binPerMin is the step of the spectra, and signBins of them reach past 120/min.
	binPerMin, signBins = 60.0 * slowHz / breathingSize, 216
)

// The signs are the ways in which breathing shows in the beats.
const (
	baselineSign = iota // G: the venous blood under the sensor
	heightSign          // B less the troughs: the stroke volume
	intervalSign        // sinus arrhythmia
	widthSign           // the width of the upstroke: the time of ejection
	rWaveSign           // the height of the ECG's R wave
	signCount
)

// faintSwing is the amplitude at which each sign counts half, as a share of its mean,
// or for the baseline of the beats' height.
var faintSwing = [signCount]float64{0.005, 0.01, 0.002, 0.003, 0.003}

// tilt is x²/(1 + x²) for each bin, where x is its rate over kneePerMin.
var tilt = func() (gain [signBins]float64) {
	for k := range gain {
		x := float64(k) * binPerMin / kneePerMin
		gain[k] = x * x / (1 + x*x)
	}
	return gain
}()

// signs holds the spectrum of each sign, averaged over time.
type signs struct {
	// Each spectrum is scaled so that, times the tilt, its band sums to 1, or to less
	// if the sign is faint. sums has those totals.
	spectra [signCount][signBins]float64
	sums    [signCount]float64
	// newest is the sum of the pulse's signs' last spectra, scaled in the same way.
	newest [signBins]float64
	// baselinePower is the newest such sum before scaling, in squared beat heights.
	baselinePower float64
	// averagedS of spectra are in the averages, the last from second renewedS.
	averagedS, renewedS int

	rWaves        []knot
	knots         []knot
	curve, values []float64
}

// depth is near 1 if the pulse's signs swing at all, and near 0 if they are all faint.
func (s *signs) depth() float64 {
	return (2*s.sums[baselineSign] + s.sums[heightSign] + s.sums[intervalSign]) / 4
}

// renew adds the newest spectra to the averages. The band runs from one bin up to another.
func (s *signs) renew(fft *spectrum, w minute, from, to int) {
	s.averagedS = min(s.averagedS+renewSignsS, signMemoryS+renewSignsS/2)
	weight := renewSignsS / float64(s.averagedS)
	s.curve = resize(s.curve, int(min(signSpanS, w.seconds())*slowHz))
	start := int(w.beats[len(w.beats)-1].at) - len(s.curve)*slowStride
	clear(s.newest[:])
	for sign := range signCount {
		average := s.spectra[sign][:]
		floats.Scale(1-weight, average)
		s.sums[sign] *= 1 - weight
		scale := s.gather(sign, w, float64(start))
		if len(s.knots) < leastKnots || !(scale > 0) {
			continue
		}
		s.levelKnots(scale)
		interpolate(s.curve, s.knots, start, slowStride)
		fft.take(s.curve)
		density := fft.density(0, signBins)
		power := floats.Dot(density[from:to], tilt[from:to]) * fft.stepHz
		total := power + faintSwing[sign]*faintSwing[sign]/2
		floats.AddScaled(average, weight*fft.stepHz/total, density)
		s.sums[sign] += weight * power / total
		if sign != rWaveSign {
			floats.AddScaled(s.newest[:], fft.stepHz/total, density)
		}
		if sign == baselineSign {
			s.baselinePower = total
		}
	}
}

// gather sets the knots to a sign's values at the clean beats from start on, and
// returns the scale that they are measured against.
func (s *signs) gather(sign int, w minute, start float64) (scale float64) {
	s.knots = s.knots[:0]
	if sign == rWaveSign {
		for _, k := range s.rWaves {
			if k.at >= start {
				s.knots, scale = append(s.knots, k), scale+k.y
			}
		}
		return scale / float64(len(s.knots))
	}
	meanInterval := gridHz / w.pulseHz()
	for i := 1; i < len(w.beats); i++ {
		b := &w.beats[i]
		if b.at < start || !b.clean {
			continue
		}
		y, size := b.height(), b.height()
		switch sign {
		case baselineSign:
			y = (b.peak + b.trough) / 2
		case widthSign:
			y, size = b.width, b.width
		case intervalSign:
			y, size = b.interval, b.interval
			if !w.beats[i-1].clean || math.Abs(y/meanInterval-1) > usualShare {
				continue
			}
		}
		s.knots, scale = append(s.knots, knot{b.at, y}), scale+size
	}
	return scale / float64(len(s.knots))
}

// levelKnots takes their straight trend off the knots, reins in the outliers, and
// divides by the scale.
func (s *signs) levelKnots(scale float64) {
	n := len(s.knots)
	s.values = resize(s.values, 2*n)
	ats, ys := s.values[:n], s.values[n:]
	for i, k := range s.knots {
		ats[i], ys[i] = k.at-s.knots[0].at, (k.y-s.knots[0].y)/scale
	}
	dsp.Detrend(ats, ys)
	limit := outlier * floats.Norm(ys, 1) / float64(n)
	for i, y := range ys {
		s.knots[i].y = max(-limit, min(limit, y))
	}
}
