package ecg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

const (
	tSpanS   = 0.72 // after the R peak, past the longest QT
	tFirstS  = 0.12 // the QRS is over by now
	tAreaS   = 0.12 // width of the area that finds the end
	tLowHz   = 16.0
	tLastQTc = 0.56 // the search ends here, scaled by the root of the interval
	tBlend   = 0.35
)

// tFinder finds where T waves end.
type tFinder struct {
	trace  *trace
	smooth dsp.Filter
	wave   []float64
}

func newTFinder(t *trace) *tFinder {
	return &tFinder{trace: t, smooth: dsp.LowPass(2, tLowHz, t.rateHz), wave: make([]float64, t.samples(tSpanS))}
}

// end returns the working sample at which the T wave ends after the R peak at
// r, or false if there is no T wave to see. The signal is usable up to limit.
func (f *tFinder) end(nearest *cluster, r, limit int, intervalS float64) (int, bool) {
	t := f.trace
	first := t.samples(tFirstS * min(1, math.Sqrt(intervalS/0.6)))
	last := min(t.samples(tLastQTc*math.Sqrt(intervalS)), len(f.wave)-1, limit-r)
	if t.seconds(last-first) < 0.08 {
		return 0, false
	}
	t.clean.read(f.wave, r)
	wave := f.wave[first : last+1]
	f.smooth.ZeroPhase(wave)
	floats.AddConst(-wave[0], wave)
	if nearest != nil {
		nearest.blendT(wave, intervalS)
	}

	// The T wave is the largest bulge from the chord between the ST segment and the rest after it.
	slope := (wave[len(wave)-1] - wave[0]) / float64(len(wave)-1)
	peak, bulge := 0, 0.0
	for i, x := range wave {
		if off := x - wave[0] - slope*float64(i); math.Abs(off) > math.Abs(bulge) {
			peak, bulge = i, off
		}
	}
	low, high := t.clean.extent(r-first, r+first)
	if math.Abs(bulge) <= 0.01*(high-low) {
		return 0, false
	}

	// Its end is the corner with the most area above it in the stretch just before.
	width := t.samples(tAreaS)
	end, most, sum := 0, 0.0, float64(width)*wave[0]
	for i, x := range wave {
		sum += x - wave[max(0, i-width)]
		if area := math.Copysign(1, bulge) * (sum - float64(width)*x); i > peak && area > most {
			end, most = i, area
		}
	}
	return r + first + end, end > 0
}

// blendT replaces wave by its running mean over the cluster's beats, which keeps
// a low T wave clear of noise. The mean starts again when the interval changes,
// as the T wave moves with it.
func (f *cluster) blendT(wave []float64, intervalS float64) {
	if math.Abs(intervalS-f.tInterval) < 0.2*intervalS {
		shared := min(len(wave), len(f.tWave))
		change := 0.0
		for i := range wave {
			if i < shared {
				change = (1 - tBlend) * (f.tWave[i] - wave[i])
			}
			wave[i] += change
		}
	}
	f.tWave, f.tInterval = append(f.tWave[:0], wave...), intervalS
}
