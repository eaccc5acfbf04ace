package bench

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/internal/dsp"
)

// DefaultTolerancePercent is that of a verification, unless another is set.
const DefaultTolerancePercent = 5

// Verification compares a known displacement with what the profile makes of it.
type Verification struct {
	KnownUm          float64 `toml:"known_um"`
	MeasuredUm       float64 `toml:"measured_um"`
	TolerancePercent float64 `toml:"tolerance_percent"`
	Strokes          int     `toml:"strokes"`
	// WaveUm is the start of the recovered movement, for the certificate.
	WaveUm    []float64 `toml:"wave_um"`
	WaveStepS float64   `toml:"wave_step_s"`
}

// Done reports whether there has been a verification, passed or not.
func (v Verification) Done() bool { return v.KnownUm != 0 }

// ErrorPercent is positive if the profile reads too high.
func (v Verification) ErrorPercent() float64 { return 100 * (v.MeasuredUm/v.KnownUm - 1) }

// String gives the figures.
func (v Verification) String() string {
	return fmt.Sprintf("%.4g µm measured for %.4g µm known: %+.1f %%, with a tolerance of %g %%", v.MeasuredUm, v.KnownUm, v.ErrorPercent(), v.TolerancePercent)
}

// Verdict is nil for a pass.
func (v Verification) Verdict() error {
	if !v.Done() {
		return errors.New("the profile has not been verified against a known displacement")
	}
	if !(math.Abs(v.ErrorPercent()) <= v.TolerancePercent) {
		return fmt.Errorf("the verification failed: %v", v)
	}
	return nil
}

// CheckVerification refuses a displacement or a tolerance that makes no sense.
func CheckVerification(knownUm, tolerancePercent float64) error {
	if !(knownUm >= 0.1 && knownUm <= 10000) {
		return fmt.Errorf("the known displacement is %g µm: it must be from 0.1 to 10000", knownUm)
	}
	if !(tolerancePercent >= 0.1 && tolerancePercent <= 20) {
		return fmt.Errorf("the tolerance is %g %%: it must be from 0.1 to 20", tolerancePercent)
	}
	return nil
}

// Verify measures a run in which the membrane was moved in and out by knownUm,
// at about the pace of a pulse. It records the outcome and returns the verdict.
func (c *Calibration) Verify(r Run, knownUm, tolerancePercent float64) error {
	const leastStrokes, waveS, waveHz = 6, 6, 40
	c.Bench.Verification = Verification{}
	if len(c.Flow) == 0 {
		return errors.New("make the flow table first")
	}
	tables := c.Profile
	tables.Date, tables.Due = "", ""
	for _, err := range []error{CheckVerification(knownUm, tolerancePercent), tables.Validate(), r.check(3)} {
		if err != nil {
			return err
		}
	}
	samples := make([]cavity.Sample, len(r.Readings))
	for i, v := range r.Readings {
		samples[i] = cavity.Bare(v)
	}
	// The run is short and all there, so a line takes the place of zero tracking.
	um, beyond := cavity.Recover(tables, r.RateHz, cavity.Settings{}, samples)
	if beyond {
		return errors.New("the pressure went beyond the tables: use a smaller or slower movement, or widen them")
	}
	dsp.Detrend(nil, um)
	in, out := strokes(um)
	if len(in)+len(out) < leastStrokes {
		return fmt.Errorf("it needs %d whole strokes, in or out, and found %d: move the membrane in and out about once a second", leastStrokes, len(in)+len(out))
	}
	// Any drift that is left adds to the strokes one way what it takes from the others.
	v := Verification{
		KnownUm: knownUm, TolerancePercent: tolerancePercent, Strokes: len(in) + len(out),
		MeasuredUm: round((stat.Mean(in, nil)+stat.Mean(out, nil))/2, 5),
	}
	stride := max(1, int(r.RateHz/waveHz))
	v.WaveStepS = float64(stride) / r.RateHz
	for i := 0; i < len(um) && float64(i) < waveS*r.RateHz; i += stride {
		v.WaveUm = append(v.WaveUm, round(um[i], 4))
	}
	c.Bench.Verification = v
	return v.Verdict()
}

// strokes are the distances between turning points. The first and the last may
// be cut short by the ends of the run, and are left out.
func strokes(um []float64) (in, out []float64) {
	least := (floats.Max(um) - floats.Min(um)) / 2
	var turns []float64
	low, high, direction := um[0], um[0], 0
	for _, v := range um {
		switch low, high = min(low, v), max(high, v); {
		case direction <= 0 && v-low > least:
			turns, direction, high = append(turns, low), 1, v
		case direction >= 0 && high-v > least:
			turns, direction, low = append(turns, high), -1, v
		}
	}
	for i := 2; i < len(turns); i++ {
		if rise := turns[i] - turns[i-1]; rise > 0 {
			in = append(in, rise)
		} else {
			out = append(out, -rise)
		}
	}
	return in, out
}
