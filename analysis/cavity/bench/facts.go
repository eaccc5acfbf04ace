package bench

import (
	"fmt"
	"math"
)

// Facts describe a valid calibration as names and values, leaving out what is not known.
func (c *Calibration) Facts() [][]string {
	facts := c.Particulars()
	if c.AsFound != nil {
		facts = append(facts, []string{"As found", worst(c.AsFound.Points).String()})
	}
	return append(facts, c.Outcome().Facts("Verification")...)
}

// Particulars are the facts without the verification.
func (c *Calibration) Particulars() (facts [][]string) {
	add := func(known bool, name string, value func() string) {
		if known {
			facts = append(facts, []string{name, value()})
		}
	}
	text := func(name, value string) { add(value != "", name, func() string { return value }) }
	text("Sensor", c.Sensor)
	add(c.Version > 0, "Version", func() string { return fmt.Sprint(c.Version) })
	text("Certificate", c.Certificate.Number)
	text("Workshop", c.Certificate.Workshop)
	text("Technician", c.Technician)
	text("Calibrated on", string(c.Date))
	text("Due on", string(c.Due))
	text("Cavity", c.describeCavity())
	text("Air", describeAir(c.AmbientPa, c.TemperatureC))
	add(c.Bench.Zero.Done(), "Zero", c.Bench.Zero.String)
	add(len(c.Pressure) > 0, "Pressure table", c.DescribePressure)
	add(len(c.Flow) > 0, "Flow table", c.DescribeFlow)
	return facts
}

func describeAir(pa, celsius float64) string { return fmt.Sprintf("%.6g Pa, %.3g °C", pa, celsius) }

func (c *Calibration) describeCavity() string {
	words := fmt.Sprintf("%.4g mL over %.5g mm²", c.TotalML(), c.AreaMM2)
	if c.TotalML() != c.VolumeML {
		words += fmt.Sprintf(": a sensor of %.4g mL, a cuff of %.4g mL and a tube of %.4g × %.3g mm", c.VolumeML, c.CuffML, c.TubeLengthMM, c.TubeBoreMM)
	}
	return words
}

// String gives the figures.
func (r Rest) String() string {
	return fmt.Sprintf("reading %.6g, noise %.3g, drift %+.2g a minute, over %.0f s", r.Reading, r.Noise, r.DriftPerMin, r.Seconds)
}

// DescribePressure sums up the pressure table, which must exist.
func (c *Calibration) DescribePressure() string {
	low, high := extent(c.Pressure, 1)
	words := fmt.Sprintf("%.0f to %.0f Pa", low, high)
	if len(c.Bench.PressurePoints) == 0 {
		return words
	}
	fit, hysteresis := c.PressureFit(), "not measured"
	if !math.IsNaN(fit.hysteresisPercent) {
		hysteresis = fmt.Sprintf("%.2f %%", fit.hysteresisPercent)
	}
	return fmt.Sprintf("%s from %d points; largest residual %.2f %% of the span, hysteresis %s", words, len(fit.Residuals), fit.worstPercent, hysteresis)
}

// DescribeFlow sums up the flow table, which must exist.
func (c *Calibration) DescribeFlow() string {
	low, high := extent(c.Flow, 0)
	words := fmt.Sprintf("%.0f to %.0f Pa, leak time constant %.3g s", low, high, c.LeakS())
	if math.IsInf(c.LeakS(), 0) {
		words = fmt.Sprintf("%.0f to %.0f Pa, sealed", low, high)
	}
	switch r := &c.Bench; {
	case r.FlowMethod == Gap:
		return fmt.Sprintf("%s; computed for a gap %g µm wide, %g µm long and %g µm deep", words, r.Gap.WidthUm, r.Gap.LengthUm, r.Gap.DepthUm)
	case len(r.FlowPoints) > 0:
		return fmt.Sprintf("%s; %d %s points, largest residual %.2f %% of the span", words, len(r.FlowPoints), r.FlowMethod, c.FlowFit().worstPercent)
	}
	return words
}
