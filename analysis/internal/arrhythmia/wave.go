package arrhythmia

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

// RateHz is the sample rate of everything in this package, so that a model
// fitted on one device holds on another.
const RateHz = 125

const (
	keptSamples = 16 * RateHz // beats are typed up to 10 s late after a rhythm is learnt
	baselineHz  = 0.8
	smoothHz    = 9.0 // keeps a ventricular complex and blunts a narrow one
)

// wave is the recent past of one lead. Samples are numbered from its start.
type wave struct {
	startS   float64
	first    int       // the number of the oldest sample kept
	input    []float64 // as given
	level    []float64 // without the baseline
	smooth   []float64 // level, low-passed
	highPass dsp.Filter
	lowPass  dsp.Filter
	resumed  int // the first sample since the signal was last missing
}

func newWave(startS float64) wave {
	zeros := func() []float64 { return make([]float64, keptSamples, 2*keptSamples) }
	return wave{
		startS: startS, first: -keptSamples, input: zeros(), level: zeros(), smooth: zeros(),
		highPass: dsp.HighPass(2, baselineHz, RateHz), lowPass: dsp.LowPass(2, smoothHz, RateHz),
	}
}

// push takes the next sample; NaN is a missing one.
func (w *wave) push(x float64) {
	if len(w.input) == cap(w.input) {
		for _, s := range []*[]float64{&w.input, &w.level, &w.smooth} {
			*s = (*s)[:copy(*s, (*s)[keptSamples:])]
		}
		w.first += keptSamples
	}
	var level, smooth float64
	if math.IsNaN(x) {
		x, w.resumed = w.input[len(w.input)-1], w.end()+1
	} else {
		if w.resumed == w.end() {
			w.highPass.Settle(x)
			w.lowPass.Settle(0)
		}
		level = w.highPass[0].Step(x)
		smooth = w.lowPass[0].Step(level)
	}
	w.input, w.level, w.smooth = append(w.input, x), append(w.level, level), append(w.smooth, smooth)
}

// end is the number of the next sample.
func (w *wave) end() int { return w.first + len(w.input) }

func (w *wave) timeS(sample int) float64 { return w.startS + float64(sample)/RateHz }
func (w *wave) sample(timeS float64) int { return int(math.Round((timeS - w.startS) * RateHz)) }

// present is the share of the last n samples that were not missing.
func (w *wave) present(n int) float64 {
	if w.end()-w.resumed >= n {
		return 1
	}
	return float64(floats.Count(func(x float64) bool { return x != 0 }, w.level[len(w.level)-n:])) / float64(n)
}

// span is the part of x, one of w's signals, from one sample up to another.
func (w *wave) span(x []float64, from, to int) []float64 { return x[from-w.first : to-w.first] }

// cut fills dst from the level signal, starting between samples if need be.
// What has not come yet repeats the newest sample.
func (w *wave) cut(dst []float64, from float64) {
	whole := math.Floor(from)
	first, part, last := int(whole)-w.first, from-whole, len(w.level)-1
	if first+len(dst) <= last {
		x := w.level[first : first+len(dst)+1]
		for i := range dst {
			dst[i] = x[i] + part*(x[i+1]-x[i])
		}
		return
	}
	for i := range dst {
		dst[i] = (1-part)*w.level[min(first+i, last)] + part*w.level[min(first+i+1, last)]
	}
}

// align slides a template, made by unit, up to reach samples either way from a
// start at from. It returns the best start and the correlation there.
func (w *wave) align(template []float64, from, reach int) (start, r float64) {
	n := len(template)
	x := w.span(w.level, from-reach, min(from+reach+n, w.end()))
	if len(x) < n {
		return float64(from), 0
	}
	best, top := 0, math.Inf(-1)
	for k := range len(x) - n + 1 {
		if dot := floats.Dot(template, x[k:k+n]); dot > top {
			best, top = k, dot
		}
	}
	start = float64(from - reach + best)
	if best > 0 && best+n < len(x) {
		before, after := floats.Dot(template, x[best-1:best-1+n]), floats.Dot(template, x[best+1:best+1+n])
		offset := dsp.PeakOffset(before, top, after)
		start, top = start+offset, top+(after-before)*offset/4
	}
	return start, min(1, top/math.Sqrt(energy(x[best:best+n])+tiny))
}

// tiny keeps a ratio finite on a flat line. It is far below any real signal's power.
const tiny = 1e-40

// energy is the sum of squares about the mean.
func energy(x []float64) float64 {
	sum := floats.Sum(x)
	return max(0, floats.Dot(x, x)-sum*sum/float64(len(x)))
}

// slopeEnergy is the sum of squared steps.
func slopeEnergy(x []float64) (sum float64) {
	for i := 1; i < len(x); i++ {
		sum += (x[i] - x[i-1]) * (x[i] - x[i-1])
	}
	return sum
}

// curveEnergy is the sum of squared second differences, in which muscle noise stands out.
func curveEnergy(x []float64) (sum float64) {
	for i := 2; i < len(x); i++ {
		curve := x[i] - 2*x[i-1] + x[i-2]
		sum += curve * curve
	}
	return sum
}

// rmsHz is the RMS frequency of x: high for a narrow complex, and the same at any gain.
func rmsHz(x []float64) float64 {
	return math.Sqrt((slopeEnergy(x)+tiny)/(energy(x)+tiny)) * RateHz / (2 * math.Pi)
}

// unit sets dst to x with zero mean and unit length.
func unit(dst, x []float64) {
	mean, scale := floats.Sum(x)/float64(len(x)), 1/math.Sqrt(energy(x)+tiny)
	for i, v := range x {
		dst[i] = (v - mean) * scale
	}
}

func correlation(a, b []float64) float64 {
	return (floats.Dot(a, b) - floats.Sum(a)*floats.Sum(b)/float64(len(a))) / math.Sqrt(energy(a)*energy(b)+tiny)
}

// slopeCorrelation compares the steps of a and b, which ignores their baselines.
func slopeCorrelation(a, b []float64) float64 {
	var dot float64
	for i := 1; i < len(a); i++ {
		dot += (a[i] - a[i-1]) * (b[i] - b[i-1])
	}
	return dot / math.Sqrt(slopeEnergy(a)*slopeEnergy(b)+tiny)
}

// misfit spreads out correlations near 1, where small differences mean most.
func misfit(r float64) float64 { return math.Log(1.02 - min(r, 1)) }

// logRatio is ln(a/b), kept within ±limit.
func logRatio(a, b, limit float64) float64 {
	return clamp(math.Log((a+tiny)/(b+tiny)), -limit, limit)
}

func clamp(x, low, high float64) float64 { return max(low, min(high, x)) }

// height is the distance from the lowest sample to the highest.
func height(x []float64) float64 {
	low, high := extent(x)
	return high - low
}

// extent takes x with no NaN, and is for that several times faster than floats.Min and Max.
func extent(x []float64) (low, high float64) {
	low, high = x[0], x[0]
	for _, v := range x {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return low, high
}
