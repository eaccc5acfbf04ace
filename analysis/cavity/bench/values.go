package bench

import (
	"fmt"
	"math"
	"strings"
)

// Values are the figures by which a sensor is followed over time. Each is NaN
// where it was not measured.
type Values struct {
	// GainPerPa is the change of the reading for 1 Pa, and Zero the reading at rest.
	GainPerPa, Zero float64
	LeakS           float64
	// AsFoundPercent is a check's largest error.
	AsFoundPercent float64
}

// Values are those of a valid calibration's tables.
func (c *Calibration) Values() Values {
	v := Values{GainPerPa: math.NaN(), Zero: math.NaN(), LeakS: c.LeakS(), AsFoundPercent: math.NaN()}
	for i := 1; i < len(c.Pressure); i++ {
		if a, b := c.Pressure[i-1], c.Pressure[i]; a[1]*b[1] <= 0 {
			v.GainPerPa = (b[0] - a[0]) / (b[1] - a[1])
			v.Zero = a[0] - a[1]*v.GainPerPa
		}
	}
	return v
}

// Values are the tested profile's, corrected by what the check found.
func (k *Check) Values() Values {
	v := k.Tested.Values()
	leak, gainPercent, _ := k.leakAndGain()
	v.GainPerPa, v.LeakS, v.Zero, v.AsFoundPercent = v.GainPerPa*(1+gainPercent/100), v.LeakS/leak, math.NaN(), worst(k.Points).ErrorPercent()
	if k.Zero.Done() {
		v.Zero = k.Zero.Reading
	}
	return v
}

// String gives those that were measured.
func (v Values) String() string {
	var parts []string
	add := func(format string, value float64) {
		if usable(value) {
			parts = append(parts, fmt.Sprintf(format, value))
		}
	}
	add("error %+.1f %%", v.AsFoundPercent)
	add("gain %.4g/Pa", v.GainPerPa)
	add("zero %.5g", v.Zero)
	add("leak %.3g s", v.LeakS)
	return strings.Join(parts, ", ")
}
