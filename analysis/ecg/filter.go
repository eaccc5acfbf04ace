package ecg

import (
	"math"
	"math/cmplx"

	"pulsescope/analysis/internal/dsp"
)

// usable rejects NaN, infinities, and numbers that no converter gives and that
// would overflow a filter's state.
func usable(x float64) bool { return math.Abs(x) < 1e12 }

// mainsFilter removes the hum at mainsHz, or at both 50 and 60 Hz if that is 0,
// wherever sampling has folded it to. q is as for dsp.Notch.
func mainsFilter(mainsHz, q, rateHz float64) dsp.Filter {
	var f dsp.Filter
	for _, hz := range []float64{50, 60} {
		if mainsHz != 0 && mainsHz != hz {
			continue
		}
		switch folded := math.Abs(math.Remainder(hz, rateHz)); {
		case folded > 0.49*rateHz:
			// A notch has no width at the Nyquist frequency, where a low-pass has its zeros.
			f = append(f, dsp.LowPass(2, 0.42*rateHz, rateHz)...)
		case folded > 30: // any lower and it would take the QRS with it
			f = append(f, dsp.Notch(folded, q, rateHz)...)
		}
	}
	return f
}

// groupDelayS is how late f passes a wave packet at hz.
func groupDelayS(f dsp.Filter, hz, rateHz float64) float64 {
	const stepHz = 0.01
	return cmplx.Phase(f.Response(hz, rateHz)/f.Response(hz+stepHz, rateHz)) / (2 * math.Pi * stepHz)
}

// DisplayFilter readies an ECG for drawing. It removes baseline wander below
// 0.5 Hz and both mains frequencies, and so is unfit for judging ST levels.
type DisplayFilter struct {
	filter  dsp.Filter
	bridge  int // the longest gap, in samples, that the filter's state outlives
	missing int
	last    float64
}

// NewDisplayFilter returns a filter for a channel sampled at rateHz.
func NewDisplayFilter(rateHz float64) *DisplayFilter {
	bridge := int(bridgeS * rateHz)
	return &DisplayFilter{
		filter:  append(dsp.HighPass(2, 0.5, rateHz), mainsFilter(0, 12, rateHz)...),
		bridge:  bridge,
		missing: bridge + 1,
	}
}

// Apply filters src into dst, which is at least as long and may be src itself.
// A missing sample stays NaN.
func (f *DisplayFilter) Apply(dst, src []float64) {
	for i, x := range src {
		if !usable(x) {
			if f.missing <= f.bridge {
				f.missing++
				f.filter.Step(f.last)
			}
			dst[i] = math.NaN()
			continue
		}
		if f.missing > f.bridge {
			f.filter.Settle(x)
		}
		f.missing, f.last = 0, x
		dst[i] = f.filter.Step(x)
	}
}
