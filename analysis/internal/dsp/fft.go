package dsp

import (
	"math"
	"math/bits"
	"math/cmplx"
)

// FFT transforms real signals at one size, reusing its storage. Spectra are the
// largest cost of the analyses, and with its tables this is several times faster
// than gonum's transforms; BenchmarkFFT compares them.
type FFT struct {
	padded []float64
	// bins first holds a transform of half the size, with the even samples as real
	// parts and the odd ones as imaginary.
	bins []complex128
	// places says where each transform of the first pass goes.
	places []int
	// The twiddles of each further radix-4 pass, of a last radix-2 pass if the size
	// needs one, and of parting the even samples from the odd.
	passes             [][][3]complex128
	halving, unpacking []complex128
}

// NewFFT takes a size that is a power of two, and at least 8.
func NewFFT(size int) *FFT {
	half := size / 2
	f := &FFT{padded: make([]float64, size), bins: make([]complex128, half+1)}
	root := func(k, n int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n)) }
	for i := range half / 4 {
		f.places = append(f.places, int(bits.Reverse(uint(i))>>(bits.UintSize-bits.TrailingZeros(uint(half)))))
	}
	n := 4
	for ; 4*n <= half; n *= 4 {
		twiddles := make([][3]complex128, n)
		for k := range twiddles {
			twiddles[k] = [3]complex128{root(k, 4*n), root(2*k, 4*n), root(3*k, 4*n)}
		}
		f.passes = append(f.passes, twiddles)
	}
	for k := range half - n {
		f.halving = append(f.halving, root(k, half))
	}
	for k := range half {
		f.unpacking = append(f.unpacking, -0.5i*root(k, size))
	}
	return f
}

// Size is the number of points transformed.
func (f *FFT) Size() int { return len(f.padded) }

// Coefficients returns bins 0 to Size/2 of the unnormalised transform of x, cut
// or padded with zeros to Size. The next call overwrites them.
func (f *FFT) Coefficients(x []float64) []complex128 {
	f.Transform(x)
	f.unpack()
	return f.bins
}

// Transform is Coefficients for a caller that wants only some of the bins, from [FFT.Powers].
func (f *FFT) Transform(x []float64) {
	clear(f.padded[copy(f.padded, x):])
	z, quarter := f.bins[:len(f.bins)-1], len(f.padded)/4
	x0, x1, x2, x3 := f.padded[:quarter], f.padded[quarter:][:quarter], f.padded[2*quarter:][:quarter], f.padded[3*quarter:][:quarter]
	for i := 0; i < quarter-1; i += 2 {
		place := f.places[i>>1]
		out := z[place : place+4 : place+4]
		out[0], out[1], out[2], out[3] = butterfly(
			complex(x0[i], x0[i+1]), complex(x2[i], x2[i+1]), complex(x1[i], x1[i+1]), complex(x3[i], x3[i+1]))
	}
	for _, twiddles := range f.passes {
		combine(z, twiddles)
	}
	low, high := z[:len(f.halving)], z[len(z)/2:][:len(f.halving)]
	for k, twiddle := range f.halving {
		a, b := low[k], high[k]*twiddle
		low[k], high[k] = a+b, a-b
	}
	f.bins[len(z)] = z[0]
}

// Powers fills dst with the squared magnitudes of the last [FFT.Transform], times a
// scale, from one bin on and below Size/2.
func (f *FFT) Powers(dst []float64, from int, scale float64) {
	z, twiddles := f.bins[from:][:len(dst)], f.unpacking[from:][:len(dst)]
	mirrors := f.bins[len(f.bins)-from-len(dst):][:len(dst)]
	for k := range dst {
		even, odd := part(z[k], mirrors[len(mirrors)-1-k], twiddles[k])
		c := even + odd
		dst[k] = scale * (real(c)*real(c) + imag(c)*imag(c))
	}
}

// butterfly is the transform of four points, given in bit-reversed order.
func butterfly(a, b, c, d complex128) (z0, z1, z2, z3 complex128) {
	a, b, c, d = a+b, a-b, c+d, c-d
	d = complex(imag(d), -real(d))
	return a + c, b + d, a - c, b - d
}

// combine joins each four transforms in z, which lie in bit-reversed order, into one.
func combine(z []complex128, twiddles [][3]complex128) {
	for n := len(twiddles); len(z) >= 4*n; z = z[4*n:] {
		z0, z1, z2, z3 := z[:n], z[n:][:n], z[2*n:][:n], z[3*n:][:n]
		for k := range twiddles {
			w := &twiddles[k]
			z0[k], z1[k], z2[k], z3[k] = butterfly(z0[k], z1[k]*w[1], z2[k]*w[0], z3[k]*w[2])
		}
	}
}

// unpack turns the transform of the packed samples into that of the real ones.
func (f *FFT) unpack() {
	z, half := f.bins, len(f.bins)-1
	z[half/2] = cmplx.Conj(z[half/2])
	for k, twiddle := range f.unpacking[:half/2] {
		even, odd := part(z[k], z[half-k], twiddle)
		z[k], z[half-k] = even+odd, cmplx.Conj(even-odd)
	}
}

// part gives what the even and the odd samples add to a bin, from that bin of the
// packed transform and its mirror image.
func part(z, mirror, twiddle complex128) (even, odd complex128) {
	mirror = cmplx.Conj(mirror)
	sum := z + mirror
	return complex(real(sum)/2, imag(sum)/2), twiddle * (z - mirror)
}
