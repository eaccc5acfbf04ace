package pulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

// spectrum estimates power densities, reusing its storage.
type spectrum struct {
	rateHz, stepHz float64
	power, tapered []float64
	fft            *dsp.FFT
	scale          float64 // of the last transform, from power to density
	// correction, if there is one, restores what each bin has lost to a filter.
	correction []float64
	tapers     map[int]taper
}

// newSpectrum takes a size that is a power of two.
func newSpectrum(rateHz float64, size int) *spectrum {
	return &spectrum{
		rateHz: rateHz, stepHz: rateHz / float64(size),
		power: make([]float64, size/2), tapered: make([]float64, size),
		fft: dsp.NewFFT(size), tapers: map[int]taper{},
	}
}

// take transforms x less its straight trend, under a Hann window.
func (s *spectrum) take(x []float64) {
	// Few lengths mean few windows to compute; the oldest samples count least anyway.
	x = x[len(x)%(len(s.power)/16):]
	w, n := s.taper(len(x)), float64(len(x))
	mean, trend := floats.Sum(x)/n, floats.Dot(x, w.ramp)/(n*(n*n-1)/12)
	tapered, ramp, hann := s.tapered[:len(x)], w.ramp[:len(x)], w.hann[:len(x)]
	for i, y := range x {
		tapered[i] = hann[i] * (y - mean - trend*ramp[i])
	}
	s.fft.Transform(tapered)
	s.scale = 2 / (w.power * s.rateHz)
}

// density is the one-sided power density of what was last taken, from one bin up to
// another. The next call overwrites it.
func (s *spectrum) density(from, to int) []float64 {
	power := s.power[from:to]
	s.fft.Powers(power, from, s.scale)
	if s.correction != nil {
		floats.Mul(power, s.correction[from:to])
	}
	return power
}

// taper is a Hann window with the sum of its squares, and a ramp through zero.
type taper struct {
	hann, ramp []float64
	power      float64
}

func (s *spectrum) taper(n int) taper {
	t, known := s.tapers[n]
	if !known {
		t.hann = window.Hann(slices.Repeat([]float64{1}, n))
		t.ramp = floats.Span(make([]float64, n), -float64(n-1)/2, float64(n-1)/2)
		t.power = floats.Dot(t.hann, t.hann)
		s.tapers[n] = t
	}
	return t
}

// bins are those of a band: from the first, up to but not including to.
func (s *spectrum) bins(bandHz [2]float64) (from, to int) {
	to = min(len(s.power), int(math.Round(bandHz[1]/s.stepHz))+1)
	return min(to, int(math.Round(bandHz[0]/s.stepHz))), to
}

// meanOver is the power of what was last taken in a band, per hertz of that band.
func (s *spectrum) meanOver(bandHz [2]float64) float64 {
	return floats.Sum(s.density(s.bins(bandHz))) * s.stepHz / (bandHz[1] - bandHz[0])
}
