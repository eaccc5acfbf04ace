package bench

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pulsescope/analysis/cavity"
)

// The limits of a pressure table, in percent of its span.
const (
	maxResidualPercent   = 1
	maxHysteresisPercent = 1
	maxNoisePercent      = 1
)

// FitPressure makes the pressure table: a polynomial through the zero, of the
// third degree if there are pressures enough. A refusal leaves no table.
func (c *Calibration) FitPressure() (err error) {
	c.Pressure, err = c.pressureTable()
	if err == nil {
		err = c.judgePressure()
	}
	if err != nil {
		c.Pressure = nil
	}
	return err
}

func (c *Calibration) pressureTable() (cavity.Table, error) {
	r := &c.Bench
	if !r.Zero.Done() {
		return nil, errors.New("take the zero first")
	}
	if err := checkPoints(r.PressurePoints); err != nil {
		return nil, err
	}
	lowPa, highPa := extent(r.PressurePoints, 1)
	if lowPa >= 0 || highPa <= 0 {
		return nil, errors.New("it needs pressures both above and below 0 Pa")
	}
	// The zero stands for any points taken at 0 Pa.
	held := slices.DeleteFunc(slices.Clone(r.PressurePoints), func(p [2]float64) bool { return math.Abs(p[1]) <= levelShare*(highPa-lowPa) })
	means := levels(append(held, [2]float64{r.Zero.Reading, 0}), 1)
	byPressure := make([][2]float64, len(means))
	for i, m := range means {
		byPressure[i] = [2]float64{m[1], m[0]}
	}
	if err := monotonic(byPressure, "%.6g Pa", "the reading %.7g"); err != nil {
		return nil, err
	}
	if len(means) < 5 {
		return nil, fmt.Errorf("it needs 4 different pressures besides 0 Pa, and has %d", len(means)-1)
	}
	if r.PressureJoined {
		if means[0][0] > means[1][0] {
			slices.Reverse(means)
		}
		return means, nil
	}
	terms := []func(float64) float64{linear, cubic, func(u float64) float64 { return u * u }}
	f, err := curve(r.PressurePoints, r.Zero.Reading, terms, func(float64) float64 { return 1 })
	if err != nil {
		return nil, err
	}
	low, high := extent(r.PressurePoints, 0)
	table := tabulate(f, low, r.Zero.Reading, high)
	return table, monotonic(table, "the reading %.7g", "%.6g Pa")
}

func (c *Calibration) judgePressure() error {
	fit, points := c.PressureFit(), c.Bench.PressurePoints
	low, high := extent(points, 0)
	switch noise := 100 * c.Bench.Zero.Noise / (high - low); {
	case fit.hysteresisPercent > maxHysteresisPercent:
		return fmt.Errorf("the hysteresis is %.2f %% of the span, over the limit of %d %%; see point %d", fit.hysteresisPercent, maxHysteresisPercent, fit.worst+1)
	case fit.worstPercent > maxResidualPercent:
		return fmt.Errorf("point %d, at %.6g Pa, lies %.3g Pa from the curve: %.1f %% of the span, over the limit of %d %%",
			fit.worst+1, points[fit.worst][1], math.Abs(fit.Residuals[fit.worst]), fit.worstPercent, maxResidualPercent)
	case noise > maxNoisePercent:
		return fmt.Errorf("the noise at zero is %.1f %% of the span, over the limit of %d %%", noise, maxNoisePercent)
	}
	return nil
}

// Rising reports whether pressure point i was reached from below.
func (r *Record) Rising(i int) bool {
	before := 0.0
	if i > 0 {
		before = r.PressurePoints[i-1][1]
	}
	return r.PressurePoints[i][1] >= before
}

// PressureFit compares the pressure table with its points. The hysteresis is
// the most by which a pressure's residuals differ between the way up and the way
// down, or NaN if none was taken both ways.
func (c *Calibration) PressureFit() Fit {
	points := c.Bench.PressurePoints
	if len(c.Pressure) == 0 {
		return Fit{hysteresisPercent: math.NaN()}
	}
	fit := newFit(points, c.Pressure.At)
	low, high := extent(points, 1)
	most := -1.0
	for i, up := range points {
		for j, down := range points {
			if math.Abs(up[1]-down[1]) <= levelShare*(high-low) && c.Bench.Rising(i) && !c.Bench.Rising(j) {
				most = max(most, math.Abs(fit.Residuals[i]-fit.Residuals[j]))
			}
		}
	}
	fit.hysteresisPercent = 100 * most / (high - low)
	if most < 0 {
		fit.hysteresisPercent = math.NaN()
	}
	return fit
}

// pascals converts a run, which must stay within the pressure table.
func (c *Calibration) pascals(r Run) ([]float64, error) {
	if len(c.Pressure) == 0 {
		return nil, errNoPressureTable
	}
	pa := make([]float64, len(r.Readings))
	for i, v := range r.Readings {
		pa[i] = c.Pressure.At(v)
		if !c.Pressure.Covers(v) {
			return nil, fmt.Errorf("at %.2f s the pressure is beyond the pressure table: use a smaller movement", float64(i)/r.RateHz)
		}
	}
	return pa, nil
}

var errNoPressureTable = errors.New("make the pressure table first")
