package rhythm

import (
	"math"
	"slices"
)

// Ratio measures Amp1/Amp2, in seconds to the power of the orders' difference,
// on one upright beat that starts just before its foot. It is 0 for a wave that
// does not rise.
func (c *Classifier) Ratio(wave []float64, rateHz float64) float64 {
	if len(wave) < maxOrder+2 {
		return 0
	}
	s := c.settings
	d := append(c.scratch[:0], wave...)
	c.scratch = d
	var peaks [maxOrder + 1]float64
	peaks[0] = slices.Max(d) - d[0]
	for order := 1; order <= s.UpperOrder; order++ {
		if s.PeakFromSlope {
			peaks[order] = midSlope(d) * rateHz
		}
		for i := range len(d) - 1 {
			d[i] = (d[i+1] - d[i]) * rateHz
		}
		d = d[:len(d)-1]
		if !s.PeakFromSlope {
			peaks[order] = slices.Max(d)
		}
	}
	if peaks[s.UpperOrder] <= 0 {
		return 0
	}
	return math.Max(0, peaks[s.LowerOrder]/peaks[s.UpperOrder])
}

// midSlope is the slope per sample between 30 % and 70 % of the rise to the
// tallest peak of y.
func midSlope(y []float64) float64 {
	top := slices.Index(y, slices.Max(y))
	low := slices.Min(y[:top+1])
	rise := y[top] - low
	if rise <= 0 {
		return 0
	}
	crossing := func(share float64) float64 {
		level, i := low+share*rise, top
		for i > 1 && y[i-1] > level {
			i--
		}
		return float64(i) - (y[i]-level)/(y[i]-y[i-1])
	}
	const lowShare, highShare = 0.3, 0.7
	return (highShare - lowShare) * rise / (crossing(highShare) - crossing(lowShare))
}
