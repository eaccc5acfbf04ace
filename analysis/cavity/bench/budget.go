package bench

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/cavity"
)

// Coverage is the factor k from a standard uncertainty to an expanded one.
const Coverage = 2

// UsualDisplacements is how many a verification or a check should have.
const UsualDisplacements = 3

// Rule is the decision rule, in the words of the certificate.
const Rule = "It passes if the error at every displacement is within the tolerance (simple acceptance). " +
	"A pass is limited if the error and its expanded uncertainty together exceed the tolerance, if the budget is incomplete, " +
	"if there are under three displacements, or if an instrument is overdue."

// Contribution is one line of an uncertainty budget.
type Contribution struct {
	Source string
	// Percent is the standard uncertainty that it gives the result, or NaN if it is not stated.
	Percent float64
}

// Budget is the uncertainty of one displacement's error, by the law of
// propagation for independent inputs (JCGM 100:2008, 5.1.2).
type Budget []Contribution

// ExpandedPercent combines what is stated. With anything missing it is a lower bound.
func (b Budget) ExpandedPercent() float64 {
	combined := 0.0
	for _, c := range b {
		if !math.IsNaN(c.Percent) {
			combined = math.Hypot(combined, c.Percent)
		}
	}
	return Coverage * combined
}

// Missing names the sources that are not stated.
func (b Budget) Missing() (sources []string) {
	for _, c := range b {
		if math.IsNaN(c.Percent) {
			sources = append(sources, strings.ToLower(c.Source))
		}
	}
	return sources
}

// String gives the expanded uncertainty.
func (b Budget) String() string {
	switch missing := len(b.Missing()); missing {
	case len(b):
		return NotStated
	case 0:
		return fmt.Sprintf("%.2g %%", b.ExpandedPercent())
	}
	return fmt.Sprintf("at least %.2g %%", b.ExpandedPercent())
}

// standard turns an entered, expanded uncertainty into a standard one.
func standard(expanded float64) float64 {
	if expanded == 0 {
		return math.NaN()
	}
	return expanded / Coverage
}

// residualPercent is the residuals' root mean square over the points'.
func residualPercent(points [][2]float64, fit Fit, joined bool) float64 {
	if len(fit.Residuals) == 0 || joined { // a table through its points hides their scatter
		return math.NaN()
	}
	size := 0.0
	for _, p := range points {
		size = math.Hypot(size, p[1])
	}
	return 100 * floats.Norm(fit.Residuals, 2) / size
}

// budget is that of a displacement measured with c's tables, and with the
// displacement reference and thermometer of the day.
//
// The displacement is (V·p/P + ∫Q dt)/A. The leak's share of it is the
// sensitivity to Q, and the rest is that to V, p and P. A flow table from a decay
// is itself in proportion to V·p/P, and one from the gap to p.
func (c *Calibration) budget(v Verification, day *Certificate) Budget {
	const viscosityPercentPerK = 0.26 // of air at room temperature
	unknown := math.NaN()
	signs := Signs{SDUm: unknown, ResolutionUm: unknown, LeakShare: unknown}
	if v.Signs != nil {
		signs = *v.Signs
	}
	r, made := &c.Bench, &c.Certificate
	leak := math.Abs(signs.LeakShare)
	volume, pressure := math.Abs(1-signs.LeakShare), 1.0
	switch r.FlowMethod {
	case Decay:
		volume = 1
	case Meter:
		pressure = volume
	}
	fit := c.PressureFit()
	b := Budget{
		{Displacement.Title(), standard(day.Instrument(Displacement).Uncertainty)},
		{Manometer.Title(), pressure * standard(made.Instrument(Manometer).Uncertainty)},
	}
	if r.FlowMethod != Decay {
		b = append(b, Contribution{FlowMeter.Title(), leak * standard(made.Instrument(FlowMeter).Uncertainty)})
	}
	b = append(b,
		// A stroke shares each end with a neighbour, so only every other one is independent.
		Contribution{"Repeatability", 100 * signs.SDUm / math.Sqrt(float64(v.Strokes)/2) / v.KnownUm},
		Contribution{"Resolution", 100 * signs.ResolutionUm / math.Sqrt(6) / v.KnownUm}, // two ends, each rectangular
		Contribution{"Pressure fit", pressure * residualPercent(r.PressurePoints, fit, r.PressureJoined)})
	if r.FlowMethod != Gap {
		b = append(b, Contribution{"Flow fit", leak * residualPercent(r.FlowPoints, c.FlowFit(), r.FlowJoined)})
	}
	return append(b,
		Contribution{"Hysteresis", fit.hysteresisPercent / math.Sqrt(3)},
		Contribution{"Volume", volume * standard(made.VolumePercent)},
		Contribution{"Area", standard(made.AreaPercent)},
		Contribution{"Air pressure", volume * standard(made.Instrument(Barometer).Uncertainty)},
		Contribution{"Air temperature", leak * viscosityPercentPerK * standard(day.Instrument(Thermometer).Uncertainty)})
}

// Outcome is a verification or a check, judged by the [Rule].
type Outcome struct {
	Points []Verification
	// Budgets has one for each point.
	Budgets []Budget
	// Limits say what a pass does not cover.
	Limits []string
}

// Outcome judges the calibration's own verification.
func (c *Calibration) Outcome() Outcome {
	o := c.judge(c.Bench.Points(), &c.Certificate, c.Date)
	if !c.HysteresisMeasured() {
		o.Limits = slices.Insert(o.Limits, 0, "hysteresis was not measured, since no pressure was taken both on the way up and on the way down")
	}
	return o
}

// HysteresisMeasured reports whether any pressure was taken both ways.
func (c *Calibration) HysteresisMeasured() bool {
	return !math.IsNaN(c.PressureFit().hysteresisPercent)
}

func (c *Calibration) judge(points []Verification, day *Certificate, on cavity.Date) Outcome {
	o, distinct := Outcome{Points: points}, map[float64]bool{}
	for _, v := range points {
		b := c.budget(v, day)
		o.Budgets, distinct[v.KnownUm] = append(o.Budgets, b), true
		if v.Verdict() == nil && math.Abs(v.ErrorPercent())+b.ExpandedPercent() > v.TolerancePercent {
			o.Limits = append(o.Limits, fmt.Sprintf("at %.4g µm the error and its uncertainty together exceed the tolerance", v.KnownUm))
		}
	}
	if len(distinct) < UsualDisplacements {
		o.Limits = append(o.Limits, fmt.Sprintf("only %d of the usual %d displacements", len(distinct), UsualDisplacements))
	}
	if len(points) > 0 && len(o.Budgets[0].Missing()) > 0 {
		o.Limits = append(o.Limits, "uncertainty not stated for "+strings.Join(o.Budgets[0].Missing(), ", "))
	}
	for _, in := range day.Instruments {
		if in.Overdue(on) {
			o.Limits = append(o.Limits, fmt.Sprintf("%s (%s) was itself due on %s", in.Name, in.Serial, in.Due))
		}
	}
	return o
}

// Passed reports whether there are points, and all are within their tolerance.
func (o Outcome) Passed() bool { return verdict(o.Points) == nil }

// Worst is the point with the largest error, or the zero value.
func (o Outcome) Worst() Verification { return worst(o.Points) }

// String is the outcome in a word or two.
func (o Outcome) String() string {
	switch {
	case !o.Passed():
		return "failed"
	case len(o.Limits) > 0:
		return "passed, limited"
	}
	return "passed"
}

// Facts describe each point, and the outcome with its limits.
func (o Outcome) Facts(name string) (facts [][]string) {
	for i, v := range o.Points {
		facts = append(facts, []string{name, fmt.Sprintf("%v; SD %s over %d strokes; uncertainty (k = 2) %v", v, v.DescribeSpread(), v.Strokes, o.Budgets[i])})
	}
	if len(o.Points) == 0 {
		return nil
	}
	facts = append(facts, []string{"Result", o.String()})
	for _, limit := range o.Limits {
		facts = append(facts, []string{"Limit", limit})
	}
	return facts
}
