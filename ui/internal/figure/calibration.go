package figure

import (
	"cmp"
	"image/color"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
	"pulsescope/analysis/measure"
)

// large is a mark for a figure with few points.
type large struct{ shape draw.GlyphDrawer }

func (l large) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	style.Radius *= 2.2
	l.shape.DrawGlyph(c, style, at)
}

// PressureFit is a pressure table with its points, and their residuals below.
// The points taken on the way up and down differ in shape, and in colour.
func PressureFit(c *bench.Calibration, up, down color.Color) []Panel {
	curve := Panel{Keys: []Key{{"Pressure, Pa, against the reading", nil}, {"○ rising", up}, {"× falling", down}}}
	var table plotter.XYs
	for _, row := range c.Pressure {
		table = append(table, plotter.XY{X: row[0], Y: row[1]})
	}
	return fitPanels(curve, "Residual, Pa", table, c.Bench.PressurePoints, c.PressureFit(), func(i int) Line {
		if c.Bench.Rising(i) {
			return Line{Color: up, Glyph: large{draw.RingGlyph{}}}
		}
		return Line{Color: down, Glyph: large{draw.CrossGlyph{}}}
	})
}

// FlowFit is a flow table with its points, and their residuals below.
func FlowFit(c *bench.Calibration, ink color.Color) []Panel {
	curve := Panel{Keys: []Key{{"Inflow, mL/min, against the pressure", nil}}, X: Axis{Unit: "Pa"}}
	var table plotter.XYs
	for _, row := range c.Flow {
		table = append(table, plotter.XY{X: row[0], Y: c.FlowMLPerMin(row[0])})
	}
	return fitPanels(curve, "Residual, mL/min", table, c.Bench.FlowPoints, c.FlowFit(), func(int) Line {
		return Line{Color: ink, Glyph: large{draw.RingGlyph{}}}
	})
}

func fitPanels(curve Panel, residualTitle string, table plotter.XYs, points [][2]float64, fit bench.Fit, mark func(i int) Line) []Panel {
	curve.Lines, curve.Weight, curve.Empty = []Line{{Points: table, Thin: true}}, 2, "No points yet"
	residuals := Panel{Keys: []Key{{residualTitle, nil}}, Y: Axis{FromZero: true}, Levels: []Level{{}}}
	var xs []float64
	for _, row := range table {
		xs = append(xs, row.X)
	}
	for i, p := range points {
		line := mark(i)
		line.Points, xs = plotter.XYs{{X: p[0], Y: p[1]}}, append(xs, p[0])
		curve.Lines = append(curve.Lines, line)
		if i < len(fit.Residuals) {
			line.Points = plotter.XYs{{X: p[0], Y: fit.Residuals[i]}}
			residuals.Lines = append(residuals.Lines, line)
		}
	}
	if len(xs) > 0 {
		margin := 0.03 * (floats.Max(xs) - floats.Min(xs))
		curve.X.Min, curve.X.Max = floats.Min(xs)-margin, floats.Max(xs)+margin
	}
	residuals.X = curve.X
	if len(residuals.Lines) == 0 {
		return []Panel{curve}
	}
	return []Panel{curve, residuals}
}

// Verification is the recovered movement between the levels that it should reach.
func Verification(v bench.Verification, ink color.Color) Panel {
	p := Panel{
		Keys: []Key{{"Recovered displacement, µm", ink}, {"- - known", nil}}, X: Axis{Unit: "s"}, Y: Axis{MinSpan: 1.2 * v.KnownUm},
		Lines: []Line{{Series: measure.Series{Step: v.WaveStepS, Y: v.WaveUm}, Color: ink}}, Empty: "Not verified yet",
	}
	if len(v.WaveUm) > 0 {
		middle := (floats.Max(v.WaveUm) + floats.Min(v.WaveUm)) / 2
		p.Levels = []Level{{Y: middle - v.KnownUm/2}, {Y: middle + v.KnownUm/2}}
	}
	return p
}

// SensorHistory is a sensor's gain, zero, leak and as-found error over time.
// Calibrations are rings and checks are crosses.
func SensorHistory(events []fleet.Event, calibrated, checked color.Color) []Panel {
	const dayS = 86400
	panels := []Panel{
		{Keys: []Key{{"Gain, per Pa", nil}}}, {Keys: []Key{{"Zero", nil}}},
		{Keys: []Key{{"Leak, s", nil}}, Y: Axis{FromZero: true}}, {Keys: []Key{{"As found, %", nil}}, Y: Axis{FromZero: true}, Levels: []Level{{}}},
	}
	var days []plot.Tick
	for _, e := range events {
		day, err := time.Parse(time.DateOnly, string(e.Date))
		if err != nil {
			continue
		}
		x, v := float64(day.Unix())/dayS, e.Values()
		days = append(days, plot.Tick{Value: x, Label: string(e.Date)})
		mark := Line{Color: calibrated, Glyph: large{draw.RingGlyph{}}}
		if e.Check != nil {
			mark = Line{Color: checked, Glyph: large{draw.CrossGlyph{}}}
		}
		for i, y := range []float64{v.GainPerPa, v.Zero, v.LeakS, v.AsFoundPercent} {
			if finite(y) {
				mark.Points = plotter.XYs{{X: x, Y: y}}
				panels[i].Lines = append(panels[i].Lines, mark)
			}
		}
	}
	var across Axis
	if len(days) > 0 {
		slices.SortFunc(days, func(a, b plot.Tick) int { return cmp.Compare(a.Value, b.Value) })
		first, last := days[0], days[len(days)-1]
		margin := max(1, (last.Value-first.Value)/4)
		across = Axis{Min: first.Value - margin, Max: last.Value + margin, Ticks: slices.Compact([]plot.Tick{first, last})}
	}
	for i := range panels {
		panels[i].X, panels[i].Empty = across, "Not measured"
	}
	return panels
}

// Readings are a sensor's latest raw readings, less an offset.
func Readings(r bench.Run, title string, offset float64, ink color.Color) Panel {
	p := Panel{Keys: []Key{{title, ink}}, X: Axis{Unit: "s"}, Empty: "No readings"}
	if len(r.Readings) > 0 {
		y := slices.Clone(r.Readings)
		floats.AddConst(-offset, y)
		p.X.Min = -r.Seconds()
		p.Lines = []Line{{Series: measure.Series{Start: p.X.Min, Step: 1 / r.RateHz, Y: y}, Color: ink, Thin: true}}
	}
	return p
}

// InMicrometres gives a panel of the pulse wave its scale, if the wave is a
// calibrated cavity sensor's.
func InMicrometres(p Panel, row *analysis.Row) Panel {
	if sensor, _ := row.Sensor(analysis.Cavity); sensor.Calibrated {
		p.Keys = slices.Clone(p.Keys)
		p.Keys[0].Text, p.Y.Hidden = p.Keys[0].Text+", µm", false
	}
	return p
}
