package dsp

import (
	"math"
	"slices"
)

// PeakToPeak keeps the last seconds of an ECG, to measure the height of a QRS complex
// once that has been found.
type PeakToPeak struct {
	rateHz, startS float64
	dropped        int
	samples        []float64
}

// NewPeakToPeak is for a wave whose sample n is at startS + n/rateHz.
func NewPeakToPeak(rateHz, startS float64) *PeakToPeak {
	return &PeakToPeak{rateHz: rateHz, startS: startS}
}

// Push takes the next samples.
func (p *PeakToPeak) Push(samples []float64) {
	const keptS = 6 // beats are reported sooner than this
	if extra := len(p.samples) - int(keptS*p.rateHz); extra > len(p.samples)/2 {
		p.dropped, p.samples = p.dropped+extra, slices.Delete(p.samples, 0, extra)
	}
	p.samples = append(p.samples, samples...)
}

// Around is the range of the wave within 60 ms of a time. It is NaN if a sample there
// is missing, or no longer kept.
func (p *PeakToPeak) Around(timeS float64) float64 {
	const reachS = 0.06
	from := int((timeS-reachS-p.startS)*p.rateHz) - p.dropped
	to := from + int(2*reachS*p.rateHz) + 1
	if from < 0 || to > len(p.samples) {
		return math.NaN()
	}
	return slices.Max(p.samples[from:to]) - slices.Min(p.samples[from:to])
}
