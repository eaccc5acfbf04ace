package arrhythmia

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

const (
	vfWindow     = 4 * RateHz
	vfFFTSize    = 512
	leastPresent = 0.75 // share of a window that must have samples
)

// VFFeatures describe 4 s of a lead, whatever its gain and polarity.
type VFFeatures [vfFeatureCount]float64

const (
	vfLeakage       = iota // what a notch at the mean frequency lets through (Kuo and Dillman, 1978)
	vfKurtosis             // log; high where narrow beats stand over a baseline
	vfSlopeKurtosis        // the same of the slope
	vfMeanOverPeak         // mean rectified amplitude over the peak, by the second
	vfOccupancy            // time for which the QRS band is over its mean
	vfFlatShare            // time with hardly any slope
	vfSlowShare            // power below 2 Hz
	vfBandShare            // from 2.5 to 7.5 Hz
	vfFastShare            // log, above 12 Hz
	vfPeakHz               // log
	vfConcentration        // power near the peak
	vfSteadiness           // the weakest second's amplitude over the strongest's
	vfBaseline             // log of the baseline's swing over the wave's
	vfCentroidHz           // log
	vfUsualBeats           // beats of the patient's usual shape
	vfFeatureCount
)

// vfMeter measures VFFeatures.
type vfMeter struct {
	fft      *dsp.FFT
	x, slope [vfWindow]float64
	power    [vfFFTSize/2 + 1]float64
}

var vfTaper = func() (taper [vfWindow]float64) {
	for i := range taper {
		taper[i] = math.Sin(math.Pi * (float64(i) + 0.5) / vfWindow)
	}
	return taper
}()

// measure describes the newest window of w.
func (m *vfMeter) measure(w *wave, usualBeats int) (f VFFeatures) {
	level := w.span(w.level, w.end()-vfWindow-2, w.end())
	x, slope := m.x[:], m.slope[:]
	unit(x, level[2:])
	for i := range slope {
		slope[i] = level[i+2] - level[i]
	}
	unit(slope, slope)
	f[vfLeakage] = leakage(x)
	f[vfKurtosis], f[vfSlopeKurtosis] = logKurtosis(x), logKurtosis(slope)

	weakest, strongest := math.Inf(1), tiny
	for i := 0; i < vfWindow; i += RateHz {
		second, steps := x[i:i+RateHz], slope[i:i+RateHz]
		sum := floats.Norm(second, 1)
		weakest, strongest = min(weakest, sum), max(strongest, sum)
		f[vfMeanOverPeak] += sum / (peak(second) + tiny) / vfWindow
		steepest, mean := peak(steps), floats.Norm(steps, 1)/RateHz
		for _, s := range steps {
			if math.Abs(s) < steepest/10 {
				f[vfFlatShare] += 1.0 / vfWindow
			}
			if math.Abs(s) > mean {
				f[vfOccupancy] += 1.0 / vfWindow
			}
		}
	}
	f[vfSteadiness] = weakest / strongest
	f[vfBaseline] = logRatio(energy(w.span(w.input, w.end()-vfWindow, w.end())), energy(level), 3)
	f[vfUsualBeats] = math.Sqrt(float64(min(usualBeats, 6)))
	m.spectrum(&f)
	return f
}

func (m *vfMeter) spectrum(f *VFFeatures) {
	const binHz = float64(RateHz) / vfFFTSize
	if m.fft == nil {
		m.fft = dsp.NewFFT(vfFFTSize)
	}
	floats.Mul(m.x[:], vfTaper[:])
	power, moment := m.power[:], 0.0
	for i, c := range m.fft.Coefficients(m.x[:]) {
		power[i] = real(c)*real(c) + imag(c)*imag(c)
		moment += power[i] * float64(i) * binHz
	}
	total := floats.Sum(power) + tiny
	share := func(lowHz, highHz float64) float64 {
		return floats.Sum(power[int(max(0, lowHz)/binHz):min(int(highHz/binHz)+1, len(power))]) / total
	}
	peakHz := float64(floats.MaxIdx(power)) * binHz
	f[vfSlowShare], f[vfBandShare] = share(0, 2), share(2.5, 7.5)
	f[vfFastShare] = math.Log(share(12, RateHz) + 0.005)
	f[vfPeakHz], f[vfCentroidHz] = math.Log(clamp(peakHz, 1, 6)), math.Log(clamp(moment/total, 1, 6))
	f[vfConcentration] = share(0.7*peakHz, 1.4*peakHz)
}

// leakage adds x to itself half a mean period later, which cancels a sine.
func leakage(x []float64) float64 {
	var travel float64
	for i := 1; i < len(x); i++ {
		travel += math.Abs(x[i] - x[i-1])
	}
	half := int(clamp(math.Pi*floats.Norm(x, 1)/(travel+tiny)+0.5, 1, RateHz))
	var left, all float64
	for i := half; i < len(x); i++ {
		left += math.Abs(x[i] + x[i-half])
		all += math.Abs(x[i]) + math.Abs(x[i-half])
	}
	return left / (all + tiny)
}

// logKurtosis takes x of zero mean and unit length.
func logKurtosis(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += v * v * v * v
	}
	return math.Log(max(1, sum*float64(len(x))))
}

func peak(x []float64) (top float64) {
	for _, v := range x {
		if a := math.Abs(v); a > top {
			top = a
		}
	}
	return top
}
