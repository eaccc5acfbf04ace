package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func noise(n int) []float64 {
	random, x := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func TestFFTAgreesWithGonum(t *testing.T) {
	const tolerance = 1e-10
	for size := 8; size <= 4096; size *= 2 {
		f := NewFFT(size)
		for _, n := range []int{size, size - 1, size / 2, 1, 0} {
			x, padded := noise(n), make([]float64, size)
			copy(padded, x)
			got, want := f.Coefficients(x), fourier.NewFFT(size).Coefficients(nil, padded)
			if len(got) != len(want) || f.Size() != size {
				t.Fatalf("size %d: %d bins of %d points", size, len(got), f.Size())
			}
			for k := range want {
				if !(cmplx.Abs(got[k]-want[k]) < tolerance) {
					t.Fatalf("size %d, %d samples: bin %d is %v, want %v", size, n, k, got[k], want[k])
				}
			}
		}
	}
}

func BenchmarkFFT(b *testing.B) {
	x := noise(1024)
	b.Run("dsp", func(b *testing.B) {
		f := NewFFT(len(x))
		for b.Loop() {
			f.Coefficients(x)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		f, bins := fourier.NewFFT(len(x)), make([]complex128, len(x)/2+1)
		for b.Loop() {
			f.Coefficients(bins, x)
		}
	})
}

func TestPowersAreThoseOfTheCoefficients(t *testing.T) {
	const size, from, scale = 64, 3, 0.5
	f, x := NewFFT(size), noise(50)
	got := make([]float64, size/2-from)
	f.Transform(x)
	f.Powers(got, from, scale)
	for k, c := range f.Coefficients(x)[from : size/2] {
		if want := scale * real(c*cmplx.Conj(c)); math.Abs(got[k]-want) > 1e-9 {
			t.Errorf("bin %d has %v, want %v", from+k, got[k], want)
		}
	}
}
