package pulse

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Every bin of the band is a candidate for the rate of breathing. Its log odds are a
// weighted sum of these features, and the probabilities are their softmax.
const (
	// The first signCount features are each sign's share of its power in the bin.

	// The prominence of a bin is the logarithm of its power over that around it.
	baselineProminence = signCount + iota
	intervalProminence
	rWaveProminence
	// A breath is no sine wave, so peaks at twice and three times a candidate speak
	// for it. A peak at half of it says that it is itself a harmonic.
	secondHarmonic
	thirdHarmonic
	subHarmonic
	// fastRate is the logarithm of the rate over usualPerMin, where it is above that.
	fastRate
	// A slow candidate is likelier a wave of the vessels if the baseline has much
	// power below the band, or swings widely.
	slowWithDrift
	slowWithSwing
	featureCount
)

const (
	// A bin's share of the power counts in proportion up to 1/shareGain, and then
	// as a logarithm.
	shareGain = 40
	// The background of a bin is the geometric mean over backgroundReach to either side.
	backgroundReach = 10
	// noiseFloor is added to each bin, so that an empty spectrum has no peaks.
	noiseFloor = 2e-3
	// Noise alone has a mean prominence of about chanceProminence.
	chanceProminence = 0.3
	// A peak is fading when the newest spectra have under fadedShare of its average.
	fadedShare  = 0.5
	usualPerMin = 16
	// A candidate is wholly slow from slowFromPerMin down, and not at all from slowToPerMin up.
	slowFromPerMin, slowToPerMin = 7, 13
	// The drift is the baseline's power in these bins, about 1 to 4/min.
	driftFrom, driftTo = 2, 7
	// usualBaselinePower is that of a swing of about 5 % of the beats' height. The
	// feature stops growing mostSwing from there.
	usualBaselinePower, mostSwing = 1.5e-3, 2
	// A peak reaches peakHalfWidth bins to either side. The rate is right if the
	// truth lies within rightBins of it, about 3/min.
	peakHalfWidth, rightBins = 3, 5
)

type features [featureCount]float64

// fastRates is the feature fastRate of each bin.
var fastRates = func() (logs [signBins]float64) {
	for k := range logs {
		logs[k] = max(0, math.Log(float64(k)*binPerMin/usualPerMin))
	}
	return logs
}()

// candidates scores the rates of breathing, reusing its storage.
type candidates struct {
	features    [signBins]features
	probability [signBins]float64
	prominence  [signCount][signBins]float64
	peaks       [signBins]float64
}

// likeliest returns the rate of breathing, in bins, and the probability that it is right.
func (c *candidates) likeliest(s *signs, weights features, from, to int) (bin, probability float64) {
	c.describe(s, from, to)
	p := c.probability[from:to]
	softmax(p, c.features[from:to], weights)
	bin, probability = likeliestPeak(p)
	return bin + float64(from), probability
}

// softmax sets p to exp(w·x)/Σ exp(w·x).
func softmax(p []float64, x []features, weights features) {
	for k := range p {
		p[k] = floats.Dot(x[k][:], weights[:])
	}
	most := floats.Max(p)
	for k := range p {
		p[k] = math.Exp(p[k] - most)
	}
	floats.Scale(1/floats.Sum(p), p)
}

// likeliestPeak is the centre of the peak that holds the most probability, and the
// probability near it.
func likeliestPeak(p []float64) (bin, probability float64) {
	around := func(k, reach int) []float64 { return p[max(0, k-reach):min(len(p), k+reach+1)] }
	best, most := 0, 0.0
	for k := range p {
		if mass := floats.Sum(around(k, peakHalfWidth)); mass > most {
			best, most = k, mass
		}
	}
	for i, y := range around(best, peakHalfWidth) {
		bin += y * float64(max(0, best-peakHalfWidth)+i) / most
	}
	return bin, floats.Sum(around(int(math.Round(bin)), rightBins))
}

// describe works out the features of the bins from one up to another.
func (c *candidates) describe(s *signs, from, to int) {
	clear(c.peaks[:])
	for sign := range signCount {
		c.measureProminence(s, sign, from, to)
		if sign != rWaveSign {
			floats.AddScaled(c.peaks[from:to], 1.0/rWaveSign, c.prominence[sign][from:to])
		}
	}
	for k := from; k < to; k++ {
		// A peak that is left over from an earlier rate is no harmonic of the present one.
		average := noiseFloor
		for sign := range rWaveSign {
			average += s.spectra[sign][k]
		}
		c.peaks[k] = max(0, c.peaks[k]-chanceProminence) * min(1, s.newest[k]/average/fadedShare)
	}
	// A harmonic may lie a bin off the exact multiple.
	peakNear := func(k int) float64 {
		if k+1 >= signBins {
			return 0
		}
		return max(c.peaks[k-1], c.peaks[k], c.peaks[k+1])
	}
	drift := math.Log1p(floats.Sum(s.spectra[baselineSign][driftFrom:driftTo]))
	swing := max(-mostSwing, min(mostSwing, math.Log(s.baselinePower/usualBaselinePower)/2))
	for k := from; k < to; k++ {
		x, perMin, own := &c.features[k], float64(k)*binPerMin, c.peaks[k]
		for sign := range signCount {
			x[sign] = 0
			if s.sums[sign] > 0 {
				x[sign] = math.Log(1 + shareGain*tilt[k]*s.spectra[sign][k])
			}
		}
		x[baselineProminence], x[intervalProminence] = c.prominence[baselineSign][k], c.prominence[intervalSign][k]
		x[rWaveProminence] = c.prominence[rWaveSign][k]
		x[secondHarmonic], x[thirdHarmonic] = min(own, peakNear(2*k)), min(own, peakNear(3*k))
		x[subHarmonic] = min(own, max(c.peaks[k/2], c.peaks[(k+1)/2]))
		x[fastRate] = fastRates[k]
		slow := max(0, min(1, (slowToPerMin-perMin)/(slowToPerMin-slowFromPerMin)))
		x[slowWithDrift], x[slowWithSwing] = slow*drift, slow*swing
	}
}

// measureProminence renews a sign's, which is 0 where a bin is below its background.
func (c *candidates) measureProminence(s *signs, sign, from, to int) {
	prominence := c.prominence[sign][:]
	clear(prominence)
	if s.sums[sign] == 0 {
		return
	}
	// The background takes in a little of the spectrum beyond the band.
	low, high := max(driftFrom, from-peakHalfWidth), min(signBins, to+rightBins)
	var sums [signBins + 1]float64
	for k := low; k < high; k++ {
		sums[k+1] = sums[k] + math.Log(s.spectra[sign][k]+noiseFloor)
	}
	for k := from; k < to; k++ {
		first, end := max(low, k-backgroundReach), min(high, k+backgroundReach+1)
		prominence[k] = max(0, sums[k+1]-sums[k]-(sums[end]-sums[first])/float64(end-first))
	}
}
