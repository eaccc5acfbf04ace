package valve

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// bandPrior is each band's say before it is known how well it repeats. The top
// band has more of breath, speech and murmurs than of S1 and S2.
var bandPrior = [bands]float64{1, 1, 1, 0.25}

const (
	// surroundFrames is how far on each side a frame's surroundings reach.
	surroundFrames = 30
	// loudestSD keeps one knock from outweighing several beats.
	loudestSD = 2.5
	// A bump is the loudness less flankShare of that flankFrames to each side.
	flankShare, flankFrames = 0.35, 4
)

// envelopes are the last few seconds of sound, made ready for finding S1 and S2 in.
// Every series has a value for each frame.
type envelopes struct {
	amplitude [bands][]float64
	// level is each band's loudness against its surroundings, in standard
	// deviations, so neither the gain nor the stethoscope's tone matters.
	level [bands][]float64
	// weight is each band's say, which grows with how well it repeats.
	weight [bands]float64
	// loud joins the bands, and autocorrelation is its autocorrelation.
	loud, autocorrelation []float64
	// bump is how far a short sound stands out.
	bump []float64
	// upperSum is the running sum of the upper bands' level, where murmurs are.
	upperSum []float64

	sums []float64
}

// resized returns n zeros, in x's memory if they fit.
func resized(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

// near is x[t], or the nearest value that there is.
func near(x []float64, t int) float64 { return x[max(0, min(len(x)-1, t))] }

// set takes the amplitudes of each band.
func (s *envelopes) set(amplitude [bands][]float64) {
	s.amplitude = amplitude
	n := len(amplitude[0])
	s.loud, s.bump, s.upperSum = resized(s.loud, n), resized(s.bump, n), resized(s.upperSum, n+1)
	for b := range s.level {
		s.level[b] = resized(s.level[b], n)
		s.normalise(s.level[b], amplitude[b])
		s.autocorrelate(s.level[b])
		s.weight[b] = bandPrior[b] * max(0.05, slices.Max(s.autocorrelation[shortestCycle:]))
	}
	floats.Scale(1/floats.Sum(s.weight[:]), s.weight[:])
	for b, level := range s.level {
		floats.AddScaled(s.loud, s.weight[b], level)
	}
	standardise(s.loud)
	s.autocorrelate(s.loud)
	for t, v := range s.loud {
		s.bump[t] = min(loudestSD, v-flankShare*(near(s.loud, t-flankFrames)+near(s.loud, t+flankFrames))/2)
		s.upperSum[t+1] = s.upperSum[t] + (s.level[2][t]+s.level[3][t])/2
	}
}

func (s *envelopes) normalise(level, amplitude []float64) {
	s.sums = resized(s.sums, len(level)+1)
	floats.CumSum(s.sums[1:], amplitude)
	for t, a := range amplitude {
		from, to := max(0, t-surroundFrames), min(len(level), t+surroundFrames+1)
		// Faint sounds keep their proportions; those over twice the mean are compressed.
		if mean := (s.sums[to] - s.sums[from]) / float64(to-from); mean > 0 {
			level[t] = a / (a + 2*mean)
		}
	}
	standardise(level)
	for t, v := range level {
		level[t] = max(-loudestSD, min(loudestSD, v))
	}
}

func standardise(x []float64) {
	mean, sd := stat.PopMeanStdDev(x, nil)
	floats.AddConst(-mean, x)
	if sd > 1e-9 {
		floats.Scale(1/sd, x)
	}
}

func (s *envelopes) autocorrelate(x []float64) {
	s.autocorrelation = resized(s.autocorrelation, min(longestCycle+2, len(x)*2/3))
	for lag := range s.autocorrelation {
		s.autocorrelation[lag] = floats.Dot(x[lag:], x[:len(x)-lag]) / float64(len(x))
	}
}
