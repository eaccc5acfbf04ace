package bench

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"

	"pulsescope/analysis/cavity"
)

// maxFlowResidualPercent of the span is how far a flow point may lie from the curve.
const maxFlowResidualPercent = 4

// Slit is the gap around the cantilever, in µm: its width, its length along the
// cantilever's edge, and its depth, which is the cantilever's thickness.
type Slit struct {
	WidthUm  float64 `toml:"width_um"`
	LengthUm float64 `toml:"length_um"`
	DepthUm  float64 `toml:"depth_um"`
}

// conductance, in m³/(s·Pa), is that of viscous flow between two walls in series
// with the flow into and out of a slit in a thin plate.
func (s Slit) conductance(temperatureC float64) (float64, error) {
	if !(s.WidthUm >= 0.01 && s.WidthUm <= 1000 && s.DepthUm >= 0.01 && s.DepthUm <= 1e5) {
		return 0, fmt.Errorf("a gap %g µm wide and %g µm deep is impossible: the width must be from 0.01 to 1000 µm, and the depth from 0.01 to 100000", s.WidthUm, s.DepthUm)
	}
	if !(s.LengthUm >= 5*s.WidthUm && s.LengthUm <= 1e6) {
		return 0, fmt.Errorf("a gap %g µm long is no slit: it must be from 5 times its width to 1000000 µm", s.LengthUm)
	}
	w, length, depth := s.WidthUm*1e-6, s.LengthUm*1e-6, s.DepthUm*1e-6
	return w * w * length / (cavity.Viscosity(temperatureC) * (12*depth/w + 32/math.Pi)), nil
}

// FlowMLPerMin is the flow table in a flow meter's unit.
func (c *Calibration) FlowMLPerMin(pa float64) float64 { return 60 * c.Flow.At(pa) / c.MolesPerML() }

// FlowFit compares the flow table with its points.
func (c *Calibration) FlowFit() Fit {
	if len(c.Flow) == 0 {
		return Fit{}
	}
	return newFit(c.Bench.FlowPoints, c.FlowMLPerMin)
}

// FitFlow makes the flow table by the record's method. A refusal leaves no table.
func (c *Calibration) FitFlow() error {
	table, err := c.flowCurve()
	c.Flow = nil
	if err != nil {
		return err
	}
	for _, row := range table {
		c.Flow = append(c.Flow, [2]float64{row[0], round(row[1]*c.MolesPerML()/60, 6)})
	}
	if fit := c.FlowFit(); fit.worstPercent > maxFlowResidualPercent {
		c.Flow = nil
		return fmt.Errorf("point %d, at %.4g Pa, lies %.1f %% of the span from the curve, over the limit of %d %%",
			fit.worst+1, c.Bench.FlowPoints[fit.worst][0], fit.worstPercent, maxFlowResidualPercent)
	}
	return nil
}

// flowCurve is the flow table in mL/min.
func (c *Calibration) flowCurve() (cavity.Table, error) {
	if len(c.Pressure) == 0 {
		return nil, errNoPressureTable
	}
	if c.Bench.FlowMethod == Gap {
		conductance, err := c.Bench.Gap.conductance(c.TemperatureC)
		low, high := extent(c.Pressure, 1)
		return cavity.Table{{low, 60e6 * conductance * low}, {0, 0}, {high, 60e6 * conductance * high}}, err
	}
	points := c.Bench.FlowPoints
	if err := checkPoints(points); err != nil {
		return nil, err
	}
	low, high := extent(points, 0)
	reach := max(-low, high)
	held := slices.DeleteFunc(slices.Clone(points), func(p [2]float64) bool { return math.Abs(p[0]) <= 2*levelShare*reach })
	if i := slices.IndexFunc(held, func(p [2]float64) bool { return p[0]*p[1] <= 0 }); i >= 0 {
		return nil, fmt.Errorf("%.4g Pa cannot give %.4g mL/min: air flows inward, which counts as positive, when the pressure outside is higher", held[i][0], held[i][1])
	}
	if n := len(levels(held, 0)); n < 3 {
		return nil, fmt.Errorf("it needs 3 different pressures besides 0 Pa, and has %d", n)
	}
	// A leak measured one way is taken to be the same the other way.
	low, high = extent(held, 0)
	if low > 0 || high < 0 {
		for _, p := range held {
			held = append(held, [2]float64{-p[0], -p[1]})
		}
	}
	means := levels(append(held, [2]float64{}), 0)
	if err := monotonic(means, "%.4g Pa", "%.4g mL/min"); err != nil || c.Bench.FlowJoined {
		return means, err
	}
	// A meter's error grows with its reading, and the small flows matter as much.
	_, most := extent(held, 1)
	terms := []func(float64) float64{linear, cubic, func(u float64) float64 { return u * math.Abs(u) }}
	sizes := slices.Clone(held)
	for i := range sizes {
		sizes[i][0] = math.Abs(sizes[i][0])
	}
	f, err := curve(held, 0, terms[:max(1, min(3, len(levels(sizes, 0))-1))], func(y float64) float64 { return 1 / (math.Abs(y) + 0.1*most) })
	if err != nil {
		return nil, err
	}
	table := tabulate(f, -reach, 0, reach)
	return table, monotonic(table, "%.4g Pa", "%.4g mL/min")
}

// DecayPoints finds flow points in the fall of pressure after a volume step.
// With the volume fixed, the air that has passed is V·ΔP/P.
func (c *Calibration) DecayPoints(r Run) ([][2]float64, error) {
	const (
		fromShare, toShare = 0.95, 0.1 // of the peak
		pieces             = 10
		leastSamples       = 12
	)
	if err := r.check(0.05); err != nil {
		return nil, err
	}
	pa, err := c.pascals(r)
	if err != nil {
		return nil, err
	}
	sign := math.Copysign(1, floats.Max(pa)+floats.Min(pa))
	floats.Scale(sign, pa)
	peak := floats.Max(pa)
	if low, high := extent(c.Pressure, 1); peak < 0.025*(high-low) {
		return nil, fmt.Errorf("the pressure moved by only %.3g Pa: use a larger, quicker step, or for a fast leak a flow meter", peak)
	}
	pa = pa[floats.MaxIdx(pa):]
	below := func(share float64) int { return slices.IndexFunc(pa, func(v float64) bool { return v <= share*peak }) }
	switch end := below(toShare); {
	case end < 0:
		return nil, errors.New("the pressure has not yet fallen to a tenth of its peak: record for longer")
	case end-below(fromShare) < leastSamples:
		return nil, fmt.Errorf("the pressure fell in %d samples, and it takes %d to follow it: use a flow meter or the gap's dimensions", end, leastSamples)
	}
	var points [][2]float64
	for piece, from := 1, below(fromShare); piece <= pieces; piece++ {
		to := below(fromShare + (toShare-fromShare)*float64(piece)/pieces)
		if to <= from {
			continue
		}
		seconds := float64(to-from) / r.RateHz
		meanPa := integrate.Trapezoidal(floats.Span(make([]float64, to-from+1), 0, 1), pa[from:to+1])
		mlPerMin := 60 * c.TotalML() * (pa[from] - pa[to]) / c.AmbientPa / seconds
		points, from = append(points, [2]float64{round(sign*meanPa, 6), round(sign*mlPerMin, 6)}), to
	}
	return points, nil
}
