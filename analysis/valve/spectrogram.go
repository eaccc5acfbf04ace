package valve

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"pulsescope/analysis/internal/dsp"
)

// Spectrogram is the median beat's sound by time and pitch, in whole dB above
// diastole at the same pitch. Times are milliseconds from the start of S2.
type Spectrogram struct {
	StartMs float64 `json:"start_ms"`
	StepMs  float64 `json:"step_ms"`
	StartHz float64 `json:"start_hz"`
	StepHz  float64 `json:"step_hz"`
	// DB has a row for each time, and in it a value for each pitch.
	DB [][]int `json:"db"`
}

const (
	// The window is 32 ms, and moves by 10 ms.
	spectrumSamples, spectrumStepCells = 64, 2
	// The bins run from 62.5 to 687.5 Hz.
	firstBin, spectrumBins = 2, 21
	// spectrogramBeats is the most beats that a spectrogram is made of.
	spectrogramBeats = 32
)

func (t *Take) spectrogram() *Spectrogram {
	const cellMs, stepHz = 1000 * cellS, float64(minRateHz) / spectrumSamples
	fft, frame := fourier.NewFFT(spectrumSamples), make([]float64, spectrumSamples)
	var coefficients []complex128
	// spectra has, for each bin, its dB in the beats at the cell that at gives.
	spectra := func(into *[spectrumBins][]float64, at func(*beat) int) {
		for i := 0; i < len(t.kept); i += 1 + len(t.kept)/spectrogramBeats {
			b := t.kept[i]
			start := max(0, min(len(b.samples)-spectrumSamples-1, at(b)*cellSamples-spectrumSamples/2))
			// Differences flatten the spectrum, so that the lowest pitches leak less.
			for j := range frame {
				frame[j] = b.samples[start+j+1] - b.samples[start+j]
			}
			coefficients = fft.Coefficients(coefficients, window.Hann(frame))
			for bin := range into {
				into[bin] = append(into[bin], 2*decibels(cmplx.Abs(coefficients[firstBin+bin])))
			}
		}
	}
	var quiet [spectrumBins][]float64
	for tenths := 3; tenths <= 7; tenths++ {
		spectra(&quiet, func(b *beat) int {
			from := b.s2 + s2Cells
			return from + (len(b.samples)/cellSamples-from)*tenths/10
		})
	}
	s2 := t.usualS2()
	s := &Spectrogram{StartMs: -float64(s2) * cellMs, StepMs: spectrumStepCells * cellMs, StartHz: firstBin * stepHz, StepHz: stepHz}
	for offset := -s2; offset <= s2Cells; offset += spectrumStepCells {
		var here [spectrumBins][]float64
		spectra(&here, func(b *beat) int { return b.s2 + offset })
		row := make([]int, spectrumBins)
		for bin := range row {
			row[bin] = int(math.Round(max(0, dsp.Median(here[bin])-dsp.Median(quiet[bin]))))
		}
		s.DB = append(s.DB, row)
	}
	return s
}
