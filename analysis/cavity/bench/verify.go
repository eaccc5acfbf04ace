package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	// Signs is nil in a profile from before they were kept.
	Signs *Signs `toml:"signs,omitempty"`
}

// Done reports whether there has been a verification, passed or not.
func (v Verification) Done() bool { return v.KnownUm != 0 }

// ErrorPercent is positive if the profile reads too high.
func (v Verification) ErrorPercent() float64 { return 100 * (v.MeasuredUm/v.KnownUm - 1) }

// String gives the figures.
func (v Verification) String() string {
	return fmt.Sprintf("%.4g µm measured for %.4g µm known: %+.1f %%, with a tolerance of %g %%", v.MeasuredUm, v.KnownUm, v.ErrorPercent(), v.TolerancePercent)
}

// DescribeSpread gives the strokes' standard deviation.
func (v Verification) DescribeSpread() string {
	if v.Signs == nil {
		return NotStated
	}
	return fmt.Sprintf("%.2g µm", v.Signs.SDUm)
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

// MaxDisplacements is the most that a verification or a check may have.
const MaxDisplacements = 12

func checkCount(displacements int) error {
	if displacements > MaxDisplacements {
		return fmt.Errorf("there may be at most %d displacements", MaxDisplacements)
	}
	return nil
}

func checkVerifications(points []Verification) error {
	for _, v := range points {
		if err := CheckVerification(v.KnownUm, v.TolerancePercent); err != nil {
			return err
		}
		if !usable(v.MeasuredUm) {
			return fmt.Errorf("the measured displacement is %g µm", v.MeasuredUm)
		}
	}
	return checkCount(len(points))
}

func verdict(points []Verification) error {
	for _, v := range points {
		if err := v.Verdict(); err != nil {
			return err
		}
	}
	return worst(points).Verdict()
}

func worst(points []Verification) Verification {
	if len(points) == 0 {
		return Verification{}
	}
	return slices.MaxFunc(points, func(a, b Verification) int {
		return cmp.Compare(math.Abs(a.ErrorPercent()), math.Abs(b.ErrorPercent()))
	})
}

// Verify measures a run in which the membrane was moved in and out by knownUm,
// at about the pace of a pulse. It starts the verification afresh with that
// displacement, and returns the verdict.
func (c *Calibration) Verify(r Run, knownUm, tolerancePercent float64) error {
	c.Bench.Verification, c.Bench.Further = Verification{}, nil
	return c.VerifyAlso(r, knownUm, tolerancePercent)
}

// VerifyAlso adds a displacement to the verification, and returns the verdict on all of them.
func (c *Calibration) VerifyAlso(r Run, knownUm, tolerancePercent float64) error {
	if len(c.Flow) == 0 {
		return errors.New("make the flow table first")
	}
	v, err := measure(c.Profile, r, cavity.Bare(0), knownUm, tolerancePercent)
	points := append(c.Bench.Points(), v)
	err = cmp.Or(err, checkCount(len(points)))
	if err != nil {
		return err
	}
	c.Bench.Verification, c.Bench.Further = points[0], append([]Verification(nil), points[1:]...)
	return c.Bench.Verdict()
}

// measure finds the strokes of a run that was made in the given air.
func measure(tables cavity.Profile, r Run, air cavity.Sample, knownUm, tolerancePercent float64) (Verification, error) {
	const leastStrokes, waveS, waveHz = 6, 6, 40
	tables.Date, tables.Due = "", ""
	if err := cmp.Or(CheckVerification(knownUm, tolerancePercent), tables.Validate(), r.check(3)); err != nil {
		return Verification{}, err
	}
	samples := make([]cavity.Sample, len(r.Readings))
	for i, v := range r.Readings {
		samples[i], samples[i].Reading = air, v
	}
	// The run is short and all there, so a line takes the place of zero tracking.
	um, beyond := cavity.Recover(tables, r.RateHz, cavity.Settings{}, samples)
	if beyond {
		return Verification{}, errors.New("the pressure went beyond the tables: use a smaller or slower movement, or widen them")
	}
	dsp.Detrend(nil, um)
	in, out := strokes(um)
	if len(in)+len(out) < leastStrokes || slices.Min(r.Readings) == slices.Max(r.Readings) {
		return Verification{}, fmt.Errorf("it needs %d whole strokes, in or out, and found %d: move the membrane in and out about once a second", leastStrokes, len(in)+len(out))
	}
	v := Verification{
		KnownUm: knownUm, TolerancePercent: tolerancePercent, Strokes: len(in) + len(out),
		MeasuredUm: round(meanStroke(in, out), 5), Signs: findSigns(tables, r, samples, um, knownUm),
	}
	stride := max(1, int(r.RateHz/waveHz))
	v.WaveStepS = float64(stride) / r.RateHz
	for i := 0; i < len(um) && float64(i) < waveS*r.RateHz; i += stride {
		v.WaveUm = append(v.WaveUm, round(um[i], 4))
	}
	return v, nil
}

// strokes are the distances between turning points. The first and the last may
// be cut short by the ends of the run, and are left out.
func strokes(um []float64) (in, out []float64) {
	least := (floats.Max(um) - floats.Min(um)) / 2
	var turns []float64
	low, high, direction := um[0], um[0], 0
	for _, v := range um {
		low, high = min(low, v), max(high, v)
		switch {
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
