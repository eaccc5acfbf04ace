package rhythm

import (
	"math"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

const (
	// disturbedShare of artifacts makes an irregular window an artifact.
	disturbedShare = 0.27
	// loneTolerance widens the length tolerance for a beat in a regular window.
	loneTolerance = 2.0
	// It must also lie loneDeviations median deviations out, which is three
	// standard deviations of a normal spread.
	loneDeviations = 4.5
	// Lengths jump at random when unexplainedShare of the tolerance is left of them
	// after prediction. A sinus rhythm varies more the slower it is, so that limit
	// grows with the length from usualLengthS on, up to mostSlowness times.
	unexplainedShare, usualLengthS, mostSlowness = 0.9, 0.8, 1.6
	// A window that was irregular stays so down to holdShare of its limits, so that
	// the verdict does not flicker.
	holdShare = 0.85
	// Early beats in a pattern are predictable, but make the lengths alternate by
	// more than alternatingShare of the tolerance. A coarse clock does so by less.
	alternatingCorr, alternatingShare = -0.3, 2.25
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
	c.wasIrregular = c.irregular(lengths)
	if !off(b.LengthS, lengths.medianS, c.settings.LengthTolerancePercent) {
		return measure.Normal
	}
	if c.wasIrregular || c.standsAlone(lengths.inOrderS, lengths.medianS) {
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

// cleanLengths are the lengths with a well-shaped beat at both ends. A beat's label and
// the verdicts until the next beat share them.
type cleanLengths struct {
	inOrderS        []float64
	medianS, spread float64
	current         bool // neither the window nor the settings have changed since
}

func (c *Classifier) cleanLengths() *cleanLengths {
	l := &c.lengths
	if l.current {
		return l
	}
	l.inOrderS = l.inOrderS[:0]
	for i, b := range c.beats {
		if c.clean(i) {
			l.inOrderS = append(l.inOrderS, b.LengthS)
		}
	}
	c.scratch = append(c.scratch[:0], l.inOrderS...)
	l.medianS, l.current = dsp.Median(c.scratch), true
	l.spread = c.spreadAbout(l.medianS, l.inOrderS, c.settings.LengthTolerancePercent)
	return l
}

func (c *Classifier) clean(i int) bool {
	return c.beats[i].LengthS > 0 && !c.beats[i].Misshapen && (i == 0 || !c.beats[i-1].Misshapen)
}

// irregular reports whether too many lengths are off, in a way that a sinus rhythm
// does not explain: they jump at random, or alternate widely.
func (c *Classifier) irregular(lengths *cleanLengths) bool {
	s := c.settings
	hold := 1.0
	if c.wasIrregular {
		hold = holdShare
	}
	if lengths.spread <= hold*s.LengthSharePercent/100 {
		return false
	}
	v, ok := c.variation(lengths.inOrderS)
	if !ok {
		return true
	}
	tolerance := s.LengthTolerancePercent / 100
	slowness := max(1, min(mostSlowness, v.medianS/usualLengthS))
	return v.unexplained > hold*unexplainedShare*tolerance*slowness || v.lagOne < alternatingCorr && v.step > alternatingShare*tolerance
}

// variation describes how the logarithms x of the lengths move from beat to beat.
type variation struct {
	medianS float64
	// step is the mean of |x(n) − x(n−1)|, and lagOne their correlation.
	step, lagOne float64
	// unexplained is the mean error of the best prediction a·x(n−1) + b·x(n−2). That
	// follows any one wave, such as breathing, and any glide of the rate.
	unexplained float64
}

// variation needs enough runs of three clean lengths, and reports whether it had them.
func (c *Classifier) variation(lengths []float64) (v variation, ok bool) {
	const leastRuns, trimmed = 6, 0.05
	// The few furthest lengths are reined in, since they may be misplaced beats.
	sorted := append(c.scratch[:0], lengths...)
	low, high := dsp.Quantile(sorted, trimmed), dsp.SortedQuantile(sorted, 1-trimmed)
	c.scratch, v.medianS = sorted, dsp.SortedQuantile(sorted, 0.5)

	runs, mean, inRow := c.runs[:0], 0.0, 0
	var x [3]float64
	for i, b := range c.beats {
		if !c.clean(i) {
			inRow = 0
			continue
		}
		x, inRow = [3]float64{math.Log(max(low, min(high, b.LengthS))), x[0], x[1]}, inRow+1
		mean += x[0] / float64(len(lengths))
		if inRow >= len(x) {
			runs = append(runs, x)
		}
	}
	c.runs = runs
	if len(runs) < leastRuns {
		return v, false
	}
	var c00, c01, c02, c11, c12, c22 float64
	for i, run := range runs {
		x0, x1, x2 := run[0]-mean, run[1]-mean, run[2]-mean
		runs[i] = [3]float64{x0, x1, x2}
		c00, c01, c02, c11, c12, c22 = c00+x0*x0, c01+x0*x1, c02+x0*x2, c11+x1*x1, c12+x1*x2, c22+x2*x2
	}
	// Least squares. A little ridge keeps an exact alternation from being singular.
	const ridge = 1e-6
	c11, c22 = c11+ridge, c22+ridge
	determinant := c11*c22 - c12*c12
	a, b := (c01*c22-c02*c12)/determinant, (c02*c11-c01*c12)/determinant
	for _, x := range runs {
		v.step += math.Abs(x[0]-x[1]) / float64(len(runs))
		v.unexplained += math.Abs(x[0]-a*x[1]-b*x[2]) / float64(len(runs))
	}
	v.lagOne = c01 / math.Sqrt(c00*c11)
	return v, true
}

// standsAlone reports whether the newest length is far off in a regular window:
// beyond the tolerance, beyond the window's own variation, and a jump from the last.
func (c *Classifier) standsAlone(lengths []float64, medianS float64) bool {
	n, tolerance := len(lengths), c.settings.LengthTolerancePercent
	if n < 2 || !off(lengths[n-1], medianS, loneTolerance*tolerance) || !off(lengths[n-1], lengths[n-2], tolerance) {
		return false
	}
	c.scratch = c.scratch[:0]
	for _, length := range lengths {
		c.scratch = append(c.scratch, math.Abs(length-medianS))
	}
	return math.Abs(lengths[n-1]-medianS) > loneDeviations*dsp.Median(c.scratch)
}
