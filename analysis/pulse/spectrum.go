package pulse

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/measure"
)

// spectrum estimates power densities, reusing its storage.
type spectrum struct {
	fft            *fourier.FFT
	rateHz, stepHz float64
	padded, power  []float64
	coefficients   []complex128
	hann           []float64
}

func newSpectrum(rateHz float64, size int) *spectrum {
	s := &spectrum{
		fft: fourier.NewFFT(size), rateHz: rateHz, stepHz: rateHz / float64(size),
		padded: make([]float64, size), coefficients: make([]complex128, size/2+1), hann: make([]float64, 4*size),
	}
	for i := range s.hann {
		s.hann[i] = 1 - math.Cos(2*math.Pi*(float64(i)+0.5)/float64(len(s.hann)))
	}
	return s
}

// density is the one-sided power density of x less its straight trend, under a
// Hann window. The next call overwrites it.
func (s *spectrum) density(x []float64) []float64 {
	n := float64(len(x))
	mean, middle, trend := floats.Sum(x)/n, (n-1)/2, 0.0
	for i, y := range x {
		trend += (float64(i) - middle) * (y - mean)
	}
	trend /= n * (n*n - 1) / 12
	// The length changes from second to second, so the window is read from a table.
	stride, weight := float64(len(s.hann))/n, 0.0
	for i, y := range x {
		w := s.hann[int((float64(i)+0.5)*stride)]
		s.padded[i] = w * (y - mean - trend*(float64(i)-middle))
		weight += w * w
	}
	clear(s.padded[len(x):])
	s.power = resize(s.power, len(s.coefficients))
	scale := 2 / (weight * s.rateHz)
	for k, c := range s.fft.Coefficients(s.coefficients, s.padded) {
		s.power[k] = scale * (real(c)*real(c) + imag(c)*imag(c))
	}
	return s.power
}

// bins are those of a band: from the first, up to but not including to.
func (s *spectrum) bins(bandHz [2]float64) (from, to int) {
	return int(math.Round(bandHz[0] / s.stepHz)), min(len(s.coefficients), int(math.Round(bandHz[1]/s.stepHz))+1)
}

// meanOver is the last density's power in a band, per hertz of that band.
func (s *spectrum) meanOver(bandHz [2]float64) float64 {
	from, to := s.bins(bandHz)
	return floats.Sum(s.power[from:to]) * s.stepHz / (bandHz[1] - bandHz[0])
}

// mvwStride thins the grid to 12.5 Hz, enough for the fastest pulse's band.
const mvwStride = 4.0

// waveSpectrum renews the spectrum of the wave with its baseline.
func (a *Analyzer) waveSpectrum(w window) {
	y := a.in.wave.span(w.beats[0].troughAt, a.in.wave.end())
	y = y[max(0, len(y)-windowS*gridHz):]
	a.segment = a.segment[:0]
	for i := 2; i+2 < len(y); i += mvwStride {
		a.segment = append(a.segment, (y[i-2]+y[i+2])/8+(y[i-1]+y[i]+y[i+1])/4)
	}
	power := a.mvw.density(a.segment)
	for k, gain := range thinningGain {
		power[k] /= gain
	}
}

// thinningGain is the power that waveSpectrum's average leaves in each bin.
var thinningGain = func() (gain [513]float64) {
	for k := range gain {
		angle := 2 * math.Pi * float64(k) / 1024 / mvwStride
		g := (1 + 2*math.Cos(angle) + math.Cos(2*angle)) / 4
		gain[k] = g * g
	}
	return gain
}()

// pwBand moves the set band, at the same width, just far enough to hold the pulse
// and its skirts.
func pwBand(bandHz [2]float64, pulseHz float64) [2]float64 {
	skirtHz := min(0.15, (bandHz[1]-bandHz[0])/2)
	shift := min(0, pulseHz-skirtHz-bandHz[0]) + max(0, pulseHz+skirtHz-bandHz[1])
	return [2]float64{max(skirtHz, bandHz[0]+shift), bandHz[1] + shift}
}

func (a *Analyzer) measureMVW(r *Result, w window) {
	if v := w.usable(r); !v.Present() {
		r.MVW, r.MVWRatio = v, v
		return
	}
	a.waveSpectrum(w)
	a.pwBandHz = pwBand(a.settings.PWBandHz, w.pulseHz())
	band := a.settings.MVWBandHz
	doubt := func(number float64) measure.Value {
		v := w.qualify(measure.Of(number))
		breathHz := r.Respiration.Number / 60
		switch {
		case r.Clipped:
			return v.Doubt(reasonClipped)
		case overlaps(a.in.gaps, w.beats[0].troughAt, a.scanned):
			return v.Doubt("Samples missing")
		case r.Respiration.Present() && breathHz > band[0]-0.01 && breathHz < band[1]+0.01:
			return v.Doubt("Breathing in MVW band")
		}
		return v
	}
	mvw := a.mvw.meanOver(band)
	r.MVW, r.MVWRatio = doubt(mvw), doubt(mvw/a.mvw.meanOver(a.pwBandHz))
}
