// Package rhythm tells an irregular pulse from a disturbed one, beat by beat and
// over a window of beats, and averages the normal beats.
package rhythm

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// Beat is what the classifier needs to know of one pulse beat.
type Beat struct {
	// LengthS is the time since the beat before, or 0 after a gap.
	LengthS float64
	// Ratio is Amp1/Amp2, from Classifier.Ratio.
	Ratio float64
	// Misshapen says that the beat is unlike the usual one.
	Misshapen bool
}

// Verdict is the judgement of the recent beats.
type Verdict struct {
	Label measure.Label
	// Reason says why the label is not normal, or why there is none.
	Reason string
	// PL and Pa are the shares of beats that are off in length and in ratio.
	PL, Pa float64
	// Recent holds the window's labels, oldest first. It must not be changed.
	Recent []measure.Label
}

// Classifier labels beats as they come.
type Classifier struct {
	settings          Settings
	beats             []Beat
	labels            []measure.Label
	scratch, scratch2 []float64
	runs              [][3]float64
	lengths           cleanLengths
	// wasIrregular is the judgement of the lengths at the last clean beat.
	wasIrregular bool
}

// minBeats is the least that a verdict rests on, unless the window is shorter.
const minBeats = 10

// New returns a classifier for valid settings.
func New(s Settings) *Classifier { return &Classifier{settings: s} }

// Configure changes the settings. Ratios of another kind cannot be compared with
// the old ones, so a change to them starts the window again.
func (c *Classifier) Configure(s Settings) {
	old := c.settings
	if s.LowerOrder != old.LowerOrder || s.UpperOrder != old.UpperOrder || s.PeakFromSlope != old.PeakFromSlope {
		c.Reset()
	}
	c.settings = s
	c.trim()
}

// Reset forgets every beat, as when the pulse has been lost.
func (c *Classifier) Reset() {
	c.beats, c.labels, c.wasIrregular, c.lengths.current = nil, nil, false, false
}

func (c *Classifier) trim() {
	from := max(0, len(c.beats)-c.settings.WindowBeats)
	c.beats, c.labels, c.lengths.current = c.beats[from:], c.labels[from:], false
}

// Add takes the next beat and returns its label.
func (c *Classifier) Add(b Beat) measure.Label {
	// Labels are only ever appended, so earlier verdicts can share them.
	c.beats, c.labels = append(c.beats, b), append(c.labels, measure.Unlabelled)
	c.trim()
	label := c.label(b)
	c.labels[len(c.labels)-1] = label
	return label
}

func (c *Classifier) label(b Beat) measure.Label {
	s := c.settings
	if s.UseShape {
		return c.labelByShape(b)
	}
	switch {
	case !off(b.LengthS, dsp.Median(c.column(length)), s.LengthTolerancePercent):
		return measure.Normal
	case !off(b.Ratio, dsp.Median(c.column(ratio)), s.RatioTolerancePercent):
		return measure.Arrhythmia
	}
	return measure.Artifact
}

// Verdict judges the window.
func (c *Classifier) Verdict() Verdict {
	s, n := c.settings, len(c.labels)
	v := Verdict{Recent: c.labels[:n:n]}
	if n < min(minBeats, s.WindowBeats) {
		v.Reason = "Collecting beats"
		return v
	}
	clean := c.cleanLengths()
	v.PL = clean.spread
	if all := c.column(length); len(all) > len(clean.inOrderS) {
		v.PL = c.spread(all, s.LengthTolerancePercent)
	}
	v.Pa = c.spread(c.column(ratio), s.RatioTolerancePercent)
	switch {
	case s.UseShape:
		v.Label = c.verdictByShape(v.Pa)
	case v.PL <= s.LengthSharePercent/100:
		v.Label = measure.Normal
	case v.Pa <= s.RatioSharePercent/100:
		v.Label = measure.Arrhythmia
	default:
		v.Label = measure.Artifact
	}
	switch v.Label {
	case measure.Arrhythmia:
		v.Reason = "Irregular pulse"
	case measure.Artifact:
		v.Reason = "Movement or noise"
	}
	return v
}

func length(b Beat) (float64, bool) { return b.LengthS, b.LengthS > 0 }
func ratio(b Beat) (float64, bool)  { return b.Ratio, true }

// column gathers one feature of the window's beats into scratch space.
func (c *Classifier) column(feature func(Beat) (value float64, known bool)) []float64 {
	c.scratch = c.scratch[:0]
	for _, b := range c.beats {
		if value, known := feature(b); known {
			c.scratch = append(c.scratch, value)
		}
	}
	return c.scratch
}

// spread is the share of x that is off, or its deviation.
func (c *Classifier) spread(x []float64, tolerancePercent float64) float64 {
	c.scratch2 = append(c.scratch2[:0], x...)
	return c.spreadAbout(dsp.Median(c.scratch2), x, tolerancePercent)
}

func (c *Classifier) spreadAbout(median float64, x []float64, tolerancePercent float64) float64 {
	if len(x) < 2 {
		return 0
	}
	if c.settings.UseDeviation {
		mean, deviation := stat.PopMeanStdDev(x, nil)
		if mean <= 0 {
			return 0
		}
		return min(1, deviation/mean)
	}
	count := 0
	for _, value := range x {
		if off(value, median, tolerancePercent) {
			count++
		}
	}
	return float64(count) / float64(len(x))
}

// off reports whether a known value is more than the tolerance from the median.
func off(value, median, tolerancePercent float64) bool {
	const rounding = 1e-9
	return value > 0 && math.Abs(value-median) > median*(tolerancePercent/100+rounding)
}
