package valve

import (
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"pulsescope/analysis/internal/dsp"
)

const (
	// The window is 64 ms, and moves by a quarter of that.
	fineSamples, fineStepSamples = 128, 32
	fineStepHz                   = float64(minRateHz) / fineSamples
)

// steepestFalls say how far the heart's sound may fall from just under 200 Hz to
// above it. The near one finds a sharp edge even over a noise floor, and the far one
// a gentler slope. Each is about 2 dB beyond the dullest real recording.
var steepestFalls = []struct {
	belowHz, aboveHz [2]float64
	mostDB           float64
}{
	{[2]float64{165, 195}, [2]float64{245, 290}, 18},
	{[2]float64{150, 195}, [2]float64{275, 335}, 29.5},
}

// isCutOff reports whether a filter ends the sound near 200 Hz. The bands cannot
// tell: loud sound under 200 Hz leaks into those above, and rises there with each beat.
func (t *Take) isCutOff() bool {
	// A hum also stands far above the pitches beside it, but does not come with the beats.
	const edgeBand = 2
	if t.rise(edgeBand) < leastUpperRiseDB {
		return false
	}
	spectrum := t.fineSpectrum()
	levelDB := func(hz [2]float64) float64 {
		return decibels(mean(spectrum[int(hz[0]/fineStepHz)+1 : int(hz[1]/fineStepHz)+1]))
	}
	for _, fall := range steepestFalls {
		if levelDB(fall.belowHz)-levelDB(fall.aboveHz) > fall.mostDB {
			return true
		}
	}
	return false
}

// fineSpectrum is the median beat's power from S1 to the end of S2, in steps of fineStepHz.
func (t *Take) fineSpectrum() []float64 {
	const bins = fineSamples / 4
	fft, frame := fourier.NewFFT(fineSamples), make([]float64, fineSamples)
	var coefficients []complex128
	var beats [bins][]float64
	for i := 0; i < len(t.kept); i += 1 + len(t.kept)/spectrogramBeats {
		b := t.kept[i]
		var sum [bins]float64
		frames, end := 0.0, min(len(b.samples)-fineSamples, (b.s2+s2Cells)*cellSamples-fineSamples/2)
		for start := 0; start < end; start += fineStepSamples {
			// Differences keep the lowest pitches from leaking. Their tilt is undone below.
			for j := range frame {
				frame[j] = b.samples[start+j+1] - b.samples[start+j]
			}
			coefficients = fft.Coefficients(coefficients, window.Hann(frame))
			for bin := 1; bin < bins; bin++ {
				amplitude := cmplx.Abs(coefficients[bin]) / float64(bin)
				sum[bin] += amplitude * amplitude
			}
			frames++
		}
		for bin := range beats {
			beats[bin] = append(beats[bin], sum[bin]/frames)
		}
	}
	spectrum := make([]float64, bins)
	for bin := range spectrum {
		spectrum[bin] = dsp.Median(beats[bin])
	}
	return spectrum
}
