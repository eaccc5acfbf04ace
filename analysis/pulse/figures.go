package pulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/rhythm"
)

// Figures are the curves behind the measures. A curve that cannot be drawn yet
// has no points.
type Figures struct {
	// The last 60 s, upright. Breathing is D, which is C less B.
	Wave, EnvelopeB, EnvelopeC, Baseline, Breathing, IntervalMs, HFMs measure.Series
	// Spectrum is the wave's power density, with the bands of MVW and PW.
	Spectrum            measure.Series
	MVWBandHz, PWBandHz [2]float64
	MeanBeat            rhythm.MeanBeat
}

// Figures draws the curves afresh; the caller owns them.
func (a *Analyzer) Figures() Figures {
	f := Figures{MVWBandHz: a.settings.MVWBandHz, PWBandHz: a.pwBandHz, MeanBeat: a.meanBeat()}
	from := max(a.in.wave.first, a.in.wave.end()-windowS*gridHz)
	f.Wave = a.series(from, 1, slices.Clone(a.in.wave.span(from, a.in.wave.end())))
	for i := range f.Wave.Y {
		f.Wave.Y[i] *= a.sign
		if overlaps(a.in.gaps, from+i, from+i) {
			f.Wave.Y[i] = math.NaN()
		}
	}
	a.drawEnvelopes(&f, a.since(float64(from)))
	f.IntervalMs = a.drawInterval((from + slowStride - 1) / slowStride)
	if w := a.lastMinute(); a.locked && w.seconds() >= 10 {
		f.HFMs = a.drawHF(w)
		a.waveSpectrum(w)
		f.Spectrum = measure.Series{Step: a.mvw.stepHz, Y: slices.Clone(a.mvw.density(0, mvwSize/2))}
	}
	return f
}

func (a *Analyzer) series(from, stride int, y []float64) measure.Series {
	return measure.Series{Start: a.timeS(float64(from)), Step: float64(stride) / gridHz, Y: y}
}

func (a *Analyzer) drawEnvelopes(f *Figures, beats []beat) {
	if len(beats) < 2 {
		return
	}
	const stride = 2
	from := beats[0].peakAt
	n := (beats[len(beats)-1].peakAt-from)/stride + 1
	peaks := knotsOf(nil, beats, peakKnot)
	b, g := monotoneCubic(peaks, from, stride, n), monotoneCubic(knotsOf(nil, beats, troughKnot), from, stride, n)
	c := monotoneCubic(crests(peaks), from, stride, n)
	for k := 1; k < len(beats); k++ {
		if beats[k].interval == 0 {
			for i := (beats[k-1].peakAt-from)/stride + 1; i < (beats[k].peakAt-from)/stride; i++ {
				b[i] = math.NaN()
			}
		}
	}
	for i := range b {
		c[i], g[i] = max(c[i], b[i]), (g[i]+b[i])/2
	}
	f.EnvelopeB, f.EnvelopeC = a.series(from, stride, b), a.series(from, stride, c)
	f.Baseline, f.Breathing = a.series(from, stride, g), a.series(from, stride, floats.SubTo(make([]float64, n), c, b))
}

// monotoneCubic is like interpolate, but draws a smooth curve that never
// overshoots its knots (Fritsch and Butland).
func monotoneCubic(knots []knot, from, stride, n int) []float64 {
	var ats, ys []float64
	for _, k := range knots {
		if len(ats) == 0 || k.at > ats[len(ats)-1] {
			ats, ys = append(ats, k.at), append(ys, k.y)
		}
	}
	y := make([]float64, n)
	var curve interp.FritschButland
	if len(ats) < 3 || curve.Fit(ats, ys) != nil {
		interpolate(y, knots, from, stride)
		return y
	}
	for i := range y {
		y[i] = curve.Predict(float64(from + i*stride))
	}
	return y
}

// drawInterval gives PI from a slow sample on, without the demodulator's ripple at
// the pulse's own frequency.
func (a *Analyzer) drawInterval(first int) measure.Series {
	hz := &a.interval.hz
	first = max(first, hz.first)
	y := slices.Clone(hz.span(first, hz.end()))
	lowPass := dsp.LowPass(4, 0.5*gridHz/max(a.cadence.interval, fastestInterval), slowHz)
	for i := range y {
		y[i] = 1000 / y[i]
	}
	for rest := y; len(rest) > 0; {
		n := slices.IndexFunc(rest, math.IsNaN)
		if n < 0 {
			n = len(rest)
		}
		lowPass.ZeroPhase(rest[:n])
		rest = rest[min(n+1, len(rest)):]
	}
	return a.series(first*slowStride, slowStride, y)
}

// drawHF keeps the HF band of PI, corrected for the demodulator's low-pass.
func (a *Analyzer) drawHF(w minute) measure.Series {
	ms, first, kept := a.steadyIntervals(w)
	if kept < slowHz {
		return measure.Series{}
	}
	s, pulseHz, padded := a.slow, w.pulseHz(), make([]float64, 2*len(a.slow.power))
	// The padding glides from the last value back to the first, leaving no step to ring.
	interpolate(padded, []knot{{float64(len(ms) - 1), ms[len(ms)-1]}, {float64(len(padded)), ms[0]}}, 0, 1)
	copy(padded, ms)
	all, band := s.fft.Coefficients(padded), make([]complex128, len(padded))
	for k, to := s.bins(a.hfBand(pulseHz)); k < to; k++ {
		band[k] = all[k] * complex(2/demodulatorGain(float64(k)*s.stepHz, pulseHz)/float64(len(padded)), 0)
	}
	hf := cmplxs.Real(make([]float64, len(ms)), fourier.SequenceRadix2(band)[:len(ms)])
	return a.series(first*slowStride, slowStride, hf)
}

// meanBeat averages the normal beats among the last of the rhythm's window, as
// far as they lie in the last 60 s.
func (a *Analyzer) meanBeat() rhythm.MeanBeat {
	// A beat is cut from lead before its upstroke to just short of the next.
	const lead, intervalShare, shortest, longest = 10, 0.85, 0.3 * gridHz, 1.5 * gridHz
	var waves [][]float64
	doubt := ""
	if a.in.rateHz < gridHz {
		doubt = "Sample rate too low"
	}
	beats := a.since(float64(a.scanned - windowS*gridHz))
	beats = beats[:max(0, len(beats)-(len(a.beats)-a.confirmed))]
	if !a.locked {
		beats = nil
	}
	beats = beats[max(0, len(beats)-a.settings.Rhythm.WindowBeats):]
	clipped := 0
	for i := range beats {
		b := &beats[i]
		wave := make([]float64, lead+int(max(shortest, min(longest, intervalShare*a.cadence.interval))))
		if b.label != measure.Normal || overlaps(a.in.gaps, int(b.at)-lead, int(b.at)+len(wave)-lead) {
			continue
		}
		for k := range wave {
			wave[k] = a.sign * a.in.wave.curve(b.at+float64(k-lead))
		}
		waves = append(waves, wave)
		if b.clipped {
			clipped++
		}
	}
	if 5*clipped > len(waves) {
		doubt = reasonClipped
	}
	return rhythm.Average(waves, lead, gridHz, doubt)
}
