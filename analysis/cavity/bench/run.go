package bench

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
)

// How much of the reading each measurement takes, in seconds.
const (
	ZeroS   = 5
	steadyS = 2
)

// Run is a stretch of raw readings.
type Run struct {
	RateHz   float64
	Readings []float64
}

// Seconds is the run's length.
func (r Run) Seconds() float64 {
	if len(r.Readings) == 0 {
		return 0
	}
	return float64(len(r.Readings)) / r.RateHz
}

// Last is the end of the run.
func (r Run) Last(seconds float64) Run {
	return Run{r.RateHz, r.Readings[max(0, len(r.Readings)-int(math.Ceil(seconds*r.RateHz))):]}
}

func (r Run) check(leastS float64) error {
	if r.Seconds() < leastS || len(r.Readings) < 10 {
		return fmt.Errorf("it needs %g s of readings and at least 10, and has %d in %.1f s", leastS, len(r.Readings), r.Seconds())
	}
	if i := slices.IndexFunc(r.Readings, func(v float64) bool { return !usable(v) }); i >= 0 {
		return fmt.Errorf("a reading is missing at %.2f s", float64(i)/r.RateHz)
	}
	return nil
}

// Rest describes a reading that should be standing still, in the sensor's own unit.
type Rest struct {
	Reading float64 `toml:"reading"`
	// Noise is the standard deviation about the drift.
	Noise       float64 `toml:"noise"`
	DriftPerMin float64 `toml:"drift_per_min"`
	Seconds     float64 `toml:"seconds"`
}

// Done reports whether the rest has been measured.
func (r Rest) Done() bool { return r.Seconds > 0 }

func (r Run) rest() Rest {
	left := slices.Clone(r.Readings)
	slope := dsp.Detrend(nil, left)
	return Rest{round(stat.Mean(r.Readings, nil), 9), round(stat.StdDev(left, nil), 4), round(60*slope*r.RateHz, 4), r.Seconds()}
}

// Zero measures a vented sensor. The figures come with the error too, if there
// were readings enough.
func (r Run) Zero() (Rest, error) {
	if err := r.check(ZeroS); err != nil {
		return Rest{}, err
	}
	// Noise changes from one sample to the next; a pulse or a draught does not.
	squares := 0.0
	for i, v := range r.Readings[1:] {
		squares += (v - r.Readings[i]) * (v - r.Readings[i])
	}
	if hiss := math.Sqrt(squares / float64(2*len(r.Readings))); stat.StdDev(r.Readings, nil) > 4*hiss+1e-12*math.Abs(r.Readings[0]) {
		return r.rest(), errors.New("the reading is moving: vent the sensor, shield it from draughts and wait")
	}
	return r.rest(), nil
}

// Steady returns the mean of the run's end, and whether that has stopped moving.
func (r Run) Steady(zero Rest) (reading float64, steady bool) {
	end := r.Last(steadyS)
	if end.check(steadyS) != nil {
		return math.NaN(), false
	}
	rest := end.rest()
	level := math.Abs(rest.Reading - zero.Reading)
	return rest.Reading, rest.Noise <= max(2*zero.Noise, 0.005*level) &&
		math.Abs(rest.DriftPerMin)*steadyS/60 <= max(zero.Noise, 0.001*level)
}

// round keeps a file's numbers to the digits that mean something.
func round(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it reads what it wrote
	return rounded
}
