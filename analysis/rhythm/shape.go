package rhythm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

const (
	// disturbedShare of artifacts makes an irregular window an artifact.
	disturbedShare = 0.27
	// loneTolerance widens the length tolerance for a beat in a regular window.
	loneTolerance = 2.0
	// smoothShare of the lengths' variance in one slow wave marks breathing.
	smoothShare = 0.6
)

func (c *Classifier) labelByShape(b Beat) measure.Label {
	if b.Misshapen {
		return measure.Artifact
	}
	n := len(c.beats)
	if n < 2 || c.beats[n-2].Misshapen {
		return measure.Normal // its length says nothing
	}
	lengths := c.cleanLengths()
	median, tolerance := dsp.Median(append(c.scratch[:0], lengths...)), c.settings.LengthTolerancePercent
	if !off(b.LengthS, median, tolerance) {
		return measure.Normal
	}
	if c.irregular(lengths) || off(b.LengthS, median, loneTolerance*tolerance) && !smooth(lengths) {
		return measure.Arrhythmia
	}
	return measure.Normal
}

func (c *Classifier) verdictByShape(pa float64) measure.Label {
	artifacts := 0.0
	for _, b := range c.beats {
		if b.Misshapen {
			artifacts++
		}
	}
	artifacts /= float64(len(c.beats))
	lengths := c.cleanLengths()
	switch {
	case artifacts > 0.5:
		return measure.Artifact
	case !c.irregular(lengths):
		return measure.Normal
	case artifacts > disturbedShare || pa > c.settings.RatioSharePercent/100:
		return measure.Artifact
	}
	return measure.Arrhythmia
}

// cleanLengths are the lengths with a well-shaped beat at both ends, in order.
func (c *Classifier) cleanLengths() []float64 {
	c.lengths = c.lengths[:0]
	for i, b := range c.beats {
		if b.LengthS > 0 && !b.Misshapen && (i == 0 || !c.beats[i-1].Misshapen) {
			c.lengths = append(c.lengths, b.LengthS)
		}
	}
	return c.lengths
}

func (c *Classifier) irregular(lengths []float64) bool {
	s := c.settings
	c.scratch = append(c.scratch[:0], lengths...)
	return c.spread(c.scratch, s.LengthTolerancePercent) > s.LengthSharePercent/100 && !smooth(lengths)
}

// smooth reports whether the lengths glide, as they do with breathing or a change
// of rate: a two-term autoregression predicts them, and they do not alternate.
func smooth(lengths []float64) bool {
	n := len(lengths)
	if n < 8 {
		return false
	}
	mean := stat.Mean(lengths, nil)
	moment := func(i, j int) float64 {
		x, y := lengths[2-i:n-i], lengths[2-j:n-j]
		return floats.Dot(x, y) - mean*(floats.Sum(x)+floats.Sum(y)) + float64(n-2)*mean*mean
	}
	c00, c01, c02, c11, c12, c22 := moment(0, 0), moment(0, 1), moment(0, 2), moment(1, 1), moment(1, 2), moment(2, 2)
	explained := (c01*c01*c22 - 2*c01*c02*c12 + c02*c02*c11) / (c11*c22 - c12*c12) / c00
	lagOne := c01 / math.Sqrt(c00*c11)
	return explained > smoothShare && lagOne > -0.3
}
