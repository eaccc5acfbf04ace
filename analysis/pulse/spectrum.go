package pulse

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
)

// spectrum estimates power densities, reusing its storage.
type spectrum struct {
	rateHz, stepHz float64
	power          []float64
	// packed holds even samples as real parts and odd ones as imaginary. Its
	// transform of half the length is several times faster than fourier.FFT.
	packed, twiddles []complex128
	tapers           map[int]taper
}

// newSpectrum takes a size that is a power of two.
func newSpectrum(rateHz float64, size int) *spectrum {
	s := &spectrum{
		rateHz: rateHz, stepHz: rateHz / float64(size), power: make([]float64, size/2),
		packed: make([]complex128, size/2), twiddles: make([]complex128, size/2),
		tapers: map[int]taper{},
	}
	for k := range s.twiddles {
		s.twiddles[k] = -1i * cmplx.Rect(1, -2*math.Pi*float64(k)/float64(size))
	}
	return s
}

// density is the one-sided power density of x less its straight trend, under a
// Hann window. The next call overwrites it.
func (s *spectrum) density(x []float64) []float64 {
	// Few lengths mean few windows to compute; the oldest samples count least anyway.
	x = x[len(x)%(len(s.power)/16):]
	w, n := s.taper(len(x)), float64(len(x))
	mean, trend := floats.Sum(x)/n, floats.Dot(x, w.ramp)/(n*(n*n-1)/12)
	for i := range s.packed[:len(x)/2] {
		y, ramp, hann := x[2*i:2*i+2], w.ramp[2*i:2*i+2], w.hann[2*i:2*i+2]
		s.packed[i] = complex(hann[0]*(y[0]-mean-trend*ramp[0]), hann[1]*(y[1]-mean-trend*ramp[1]))
	}
	clear(s.packed[len(x)/2:])
	transform := fourier.CoefficientsRadix2
	if bits.TrailingZeros(uint(len(s.packed)))%2 == 0 {
		transform = fourier.CoefficientsRadix4
	}
	z, scale := transform(s.packed), 0.5/(w.power*s.rateHz)
	for k, twiddle := range s.twiddles {
		mirror := cmplx.Conj(z[(len(z)-k)&(len(z)-1)])
		c := z[k] + mirror + twiddle*(z[k]-mirror)
		s.power[k] = scale * (real(c)*real(c) + imag(c)*imag(c))
	}
	return s.power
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

// meanOver is the last density's power in a band, per hertz of that band.
func (s *spectrum) meanOver(bandHz [2]float64) float64 {
	from, to := s.bins(bandHz)
	return floats.Sum(s.power[from:to]) * s.stepHz / (bandHz[1] - bandHz[0])
}
