package hrv

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// Every spectrum here is one-sided, in ms²/Hz, and each value stands for the
// step centred on its frequency.

// arPoints is the length of the transform of an autoregressive model.
const arPoints = 1024

// topShare of the HF band's upper edge is where a spectrum ends.
const topShare = 1.25

// estimator owns the transform, which is costly to set up.
type estimator struct {
	fft    *dsp.FFT
	filled points
	spline spline
}

// transform returns the spectrum of x padded with zeros to n points. It is good
// until the next call.
func (e *estimator) transform(x []float64, n int) []complex128 {
	if e.fft == nil || e.fft.Size() != n {
		e.fft = dsp.NewFFT(n)
	}
	return e.fft.Coefficients(x)
}

// spectrum estimates the spectrum of a window's intervals up to a little past
// the HF band. timesS and ms are the kept ones, before filling.
func (e *estimator) spectrum(timesS, ms []float64, filled []Interval, s Settings) measure.Series {
	topHz := topShare * s.HFBandHz[1]
	meanS := stat.Mean(ms, nil) / 1000
	if s.Method == LombScargle {
		return lombScargle(timesS, slices.Clone(ms), meanS, topHz)
	}
	rateHz := max(s.ResampleHz, 2*topHz)
	filledS, filledMs := e.filled.of(filled)
	series := e.spline.resample(filledS, filledMs, rateHz)
	dsp.Detrend(nil, series)
	var psd measure.Series
	if s.Method == Welch {
		psd = e.welch(series, int(s.WelchSegmentS*rateHz), rateHz, topHz)
	} else {
		psd = e.autoregressive(series, s.AROrder, rateHz, topHz)
	}
	if s.Compensate {
		lost := lostInGaps(psd, timesS, ms, s.Fill == FillBridge || s.Fill == FillNone)
		for i := range psd.Y {
			gain := splineGain(psd.X(i) * meanS)
			psd.Y[i] /= gain * gain * (1 - lost[i])
		}
	}
	return psd
}

// lostInGaps is the share of the power at each frequency of psd that the gaps
// between the kept intervals take. A flat fill loses a gap's whole share of the
// time. A bridge still follows waves that are longer than the gap.
func lostInGaps(psd measure.Series, timesS, ms []float64, bridged bool) []float64 {
	lost, spanS := make([]float64, len(psd.Y)), timesS[len(timesS)-1]-timesS[0]
	for k := 1; k < len(timesS); k++ {
		gapS := timesS[k] - timesS[k-1]
		share := (gapS - ms[k]/1000) / spanS
		if share < 1e-6 {
			continue
		}
		if !bridged {
			floats.AddConst(share, lost)
			continue
		}
		step := math.Pi * psd.Step * gapS
		turn, z := cmplx.Rect(1, step), complex(1, 0)
		for i := 1; i < len(lost); i++ {
			z *= turn
			sinc := imag(z) / (step * float64(i))
			lost[i] += share * (1 - sinc*sinc)
		}
	}
	return lost
}

// splineGain is the share of a sinusoid's amplitude that a cubic spline keeps,
// at so many cycles a beat. Past half a cycle there is nothing to restore. For
// x = π·cycles it is (sin x/x)⁴ · 3/(3 − 2·sin²x).
func splineGain(cycles float64) float64 {
	if cycles == 0 {
		return 1
	}
	angle := math.Pi * min(cycles, 0.5)
	sin := math.Sin(angle)
	sinc := sin / angle
	return sinc * sinc * sinc * sinc * 3 / (3 - 2*sin*sin)
}

func emptySpectrum(stepHz, topHz float64, limit int) measure.Series {
	return measure.Series{Step: stepHz, Y: make([]float64, min(int(topHz/stepHz)+1, limit))}
}

// autoregressive fits a Yule-Walker model, which keeps the series' variance:
// S(f) = 2σ²/(rate·|A(f)|²), for the model's polynomial A and driving noise σ².
func (e *estimator) autoregressive(series []float64, order int, rateHz, topHz float64) measure.Series {
	psd := emptySpectrum(2*rateHz/arPoints, topHz, arPoints/4)
	covariance := make([]float64, order+1)
	for lag := range min(order+1, len(series)) {
		covariance[lag] = floats.Dot(series[lag:], series[:len(series)-lag]) / float64(len(series))
	}
	if covariance[0] == 0 {
		return psd
	}
	model, noise := levinson(covariance)
	bins := e.transform(model, arPoints)
	for i := range psd.Y {
		below, above := meanInverseSquare(bins[max(2*i-1, 1-2*i)], bins[2*i]), meanInverseSquare(bins[2*i], bins[2*i+1])
		psd.Y[i] = noise / rateHz * (below + above)
	}
	return psd
}

// meanInverseSquare is the mean of 1/|z|² along the line from a to b. A steady
// rhythm's peak can be narrower than a step, and sampling would miss its area.
func meanInverseSquare(a, b complex128) float64 {
	turn := cmplx.Conj(a) * b
	if imag(turn) == 0 {
		return 1 / math.Abs(real(turn))
	}
	return cmplx.Phase(turn) / imag(turn)
}

// levinson solves the Yule-Walker equations for the model's polynomial, which
// starts with 1, and the variance of its driving noise.
func levinson(covariance []float64) (model []float64, noise float64) {
	model, noise = make([]float64, len(covariance)), covariance[0]
	model[0] = 1
	for m := 1; m < len(model); m++ {
		sum := 0.0
		for i := range m {
			sum += model[i] * covariance[m-i]
		}
		reflection := -sum / noise
		for i, j := 0, m; i <= j; i, j = i+1, j-1 {
			model[i], model[j] = model[i]+reflection*model[j], model[j]+reflection*model[i]
		}
		noise *= 1 - reflection*reflection
	}
	return model, noise
}

// welch averages Hann-windowed segments that overlap by half or more and
// together reach both ends of the series.
func (e *estimator) welch(series []float64, length int, rateHz, topHz float64) measure.Series {
	length = min(length, len(series))
	n := 2 << bits.Len(uint(length-1))
	psd := emptySpectrum(rateHz/float64(n), topHz, n/2)
	taper := window.NewValues(window.Hann, length)
	segment := make([]float64, length)
	spare := len(series) - length
	hops := (2*spare + length - 1) / length
	for k := range hops + 1 {
		copy(segment, series[k*spare/max(hops, 1):])
		floats.AddConst(-stat.Mean(segment, nil), segment)
		for i, z := range e.transform(taper.Transform(segment), n)[:len(psd.Y)] {
			psd.Y[i] += real(z)*real(z) + imag(z)*imag(z)
		}
	}
	floats.Scale(2/(rateHz*floats.Dot(taper, taper)*float64(hops+1)), psd.Y)
	return psd
}

// lombScargle fits a sinusoid at each frequency to unevenly spaced points that
// lie meanS apart where none is missing. It overwrites ms.
func lombScargle(timesS, ms []float64, meanS, topHz float64) measure.Series {
	dsp.Detrend(timesS, ms)
	// Abrupt ends would leak a strong peak into the other band.
	taper := window.NewValues(window.Tukey{Alpha: 0.1}.Transform, len(ms))
	floats.Scale(math.Sqrt(float64(len(ms))/floats.Dot(taper, taper)), taper.Transform(ms))
	psd := emptySpectrum(0.5/(timesS[len(timesS)-1]-timesS[0]), topHz, math.MaxInt)
	// Past half the beat rate the periodogram only mirrors what lies below.
	resolved := min(len(psd.Y), int(0.5/meanS/psd.Step)+1)
	sums, doubles := make([]complex128, resolved), make([]complex128, resolved)
	for k, t := range timesS {
		turn, z := cmplx.Rect(1, 2*math.Pi*psd.Step*(t-timesS[0])), complex(1, 0)
		for i := range sums {
			sums[i] += complex(ms[k]*real(z), ms[k]*imag(z))
			doubles[i] += z * z
			z *= turn
		}
	}
	n := float64(len(ms))
	for i := 1; i < resolved; i++ {
		// Turned by this phase, the sine and cosine terms are independent.
		uneven, phase := cmplx.Polar(doubles[i])
		z := sums[i] * cmplx.Rect(1, -phase/2)
		psd.Y[i] = 2 * meanS * (real(z)*real(z)/(n+uneven) + imag(z)*imag(z)/max(n-uneven, 1))
	}
	return psd
}

// bandPower integrates a spectrum over a band, in ms².
func bandPower(psd measure.Series, bandHz [2]float64) float64 {
	power := 0.0
	for i, y := range psd.Y {
		if width := min(psd.X(i)+psd.Step/2, bandHz[1]) - max(psd.X(i)-psd.Step/2, bandHz[0]); width > 0 {
			power += y * width
		}
	}
	return power
}
