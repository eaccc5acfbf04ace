// Package dsp holds the filters, transform and small statistics that the analyses share.
package dsp

import (
	"math"
	"math/cmplx"
)

// Biquad is a second-order section in transposed direct form II.
type Biquad struct {
	b0, b1, b2, a1, a2 float64
	z1, z2             float64
}

// Step filters one sample.
func (q *Biquad) Step(x float64) float64 {
	y := q.b0*x + q.z1
	q.z1 = q.b1*x - q.a1*y + q.z2
	q.z2 = q.b2*x - q.a2*y
	return y
}

// Filter is a cascade of sections; append joins two filters. A NaN would stay
// in its state for ever, so callers skip missing samples and Settle after them.
type Filter []Biquad

// LowPass designs a Butterworth low-pass of even order.
func LowPass(order int, cutoffHz, rateHz float64) Filter {
	return butterworth(order, cutoffHz, rateHz, func(cos float64) (b0, b1, b2 float64) {
		return (1 - cos) / 2, 1 - cos, (1 - cos) / 2
	})
}

// HighPass designs a Butterworth high-pass of even order.
func HighPass(order int, cutoffHz, rateHz float64) Filter {
	return butterworth(order, cutoffHz, rateHz, func(cos float64) (b0, b1, b2 float64) {
		return (1 + cos) / 2, -1 - cos, (1 + cos) / 2
	})
}

// BandPass is a high-pass and a low-pass, each of the given even order.
func BandPass(order int, lowHz, highHz, rateHz float64) Filter {
	return append(HighPass(order, lowHz, rateHz), LowPass(order, highHz, rateHz)...)
}

// Notch removes one frequency; q is that frequency over the width of the notch.
func Notch(centreHz, q, rateHz float64) Filter {
	sin, cos := math.Sincos(2 * math.Pi * centreHz / rateHz)
	return Filter{section(1, -2*cos, 1, cos, sin/(2*q))}
}

// butterworth is the bilinear transform of the analogue prototype, whose section k
// has 1/2Q = cos(π(2k+1)/2n).
func butterworth(order int, cutoffHz, rateHz float64, zeros func(cos float64) (b0, b1, b2 float64)) Filter {
	// The design is unstable at the Nyquist frequency, which a slow board can ask for.
	const highestCutoff = 0.45 // of the sample rate
	sin, cos := math.Sincos(2 * math.Pi * min(cutoffHz/rateHz, highestCutoff))
	f := make(Filter, order/2)
	for k := range f {
		b0, b1, b2 := zeros(cos)
		f[k] = section(b0, b1, b2, cos, sin*math.Cos(math.Pi*float64(2*k+1)/float64(2*order)))
	}
	return f
}

func section(b0, b1, b2, cos, alpha float64) Biquad {
	a0 := 1 + alpha
	return Biquad{b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: -2 * cos / a0, a2: (1 - alpha) / a0}
}

// Step filters one sample.
func (f Filter) Step(x float64) float64 {
	for i := range f {
		x = f[i].Step(x)
	}
	return x
}

// Settle puts the filter where an endless input of x would, so that a signal's
// offset makes no transient.
func (f Filter) Settle(x float64) {
	for i := range f {
		q := &f[i]
		y := x * (q.b0 + q.b1 + q.b2) / (1 + q.a1 + q.a2)
		q.z1, q.z2 = y-q.b0*x, q.b2*x-q.a2*y
		x = y
	}
}

// ZeroPhase filters x in place, forwards and then backwards, which squares the
// gain and cancels the delay.
func (f Filter) ZeroPhase(x []float64) {
	if len(x) == 0 {
		return
	}
	f.Settle(x[0])
	for i, v := range x {
		x[i] = f.Step(v)
	}
	f.Settle(x[len(x)-1])
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = f.Step(x[i])
	}
}

// Response is the filter's complex gain at one frequency.
func (f Filter) Response(hz, rateHz float64) complex128 {
	z := cmplx.Rect(1, -2*math.Pi*hz/rateHz)
	h := complex(1, 0)
	for _, q := range f {
		h *= (complex(q.b0, 0) + z*(complex(q.b1, 0)+z*complex(q.b2, 0))) /
			(1 + z*(complex(q.a1, 0)+z*complex(q.a2, 0)))
	}
	return h
}
