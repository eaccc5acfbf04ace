package figure

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/measure"
	"pulsescope/analysis/valve"
)

// ValveColors are those of a valve exam's panels.
type ValveColors struct{ Curve, Window, Threshold, Ground color.Color }

// Systoles has a panel for each site: its mean envelope, with the measured window
// shaded. They share their scales, so that the sites can be compared by eye.
func Systoles(e valve.Evidence, colors ValveColors) []Panel {
	x, y := Axis{Min: -300, Max: 100, Unit: "ms"}, Axis{Max: 3}
	for _, f := range e.Sites {
		if c := f.Envelope; c != nil {
			x.Min = min(x.Min, c.S1Ms-20)
			for _, level := range c.Level {
				y.Max = max(y.Max, 1.2*level)
			}
		}
	}
	// A loud S1 or S2 is cut off rather than let it flatten the murmur.
	y.Max = min(y.Max, max(6, 2.5*loudestArea(e)))
	var panels []Panel
	for _, f := range e.Sites {
		p := Panel{Keys: []Key{{f.Site.Title(), colors.Curve}}, X: x, Y: y, Empty: f.Problem.Reason()}
		if c := f.Envelope; c != nil {
			level := make([]float64, len(c.Level))
			for i, v := range c.Level {
				level[i] = min(v, y.Max)
			}
			p.Keys = append(p.Keys, Key{"mean systolic envelope, × diastole", nil})
			p.Lines = []Line{{Series: measure.Series{Start: c.StartMs, Step: c.StepMs, Y: level}, Color: colors.Curve}}
			p.Bands = []Band{{c.WindowMs[0], c.WindowMs[1], colors.Window, "measured"}, {c.S1Ms, c.S1Ms, nil, ""}, {0, 0, nil, ""}}
			p.Levels = []Level{{Y: 1}}
			p.Notes = []Note{{X: c.S1Ms + 32, Y: y.Max, Text: "S1"}, {X: 32, Y: y.Max, Text: "S2"}}
		}
		panels = append(panels, p)
	}
	return panels
}

func loudestArea(e valve.Evidence) float64 {
	area := 0.0
	for _, f := range e.Sites {
		if f.Figures != nil {
			area = max(area, f.Figures.Area)
		}
	}
	return area
}

// ValveFigure sets each site's figure against both thresholds. Its scale is
// logarithmic, since a loud murmur is many times T1.
func ValveFigure(e valve.Evidence, colors ValveColors) Panel {
	height := func(figure float64) float64 { return math.Log2(max(figure, 1e-3)) }
	t1, t2 := height(e.Thresholds.T1), height(e.Thresholds.T2)
	p := Panel{
		Keys: []Key{{e.Measure.Title() + " against the plain rule's limits", nil}}, Empty: "Nothing measured",
		X: Axis{Min: -0.5, Max: float64(len(e.Sites)) + 0.3}, Y: Axis{Min: t2 - 1, Max: t1 + 1},
		Levels: []Level{{t1, colors.Threshold, ""}, {t2, colors.Threshold, ""}},
	}
	var tops plotter.XYs
	for i, f := range e.Sites {
		label := string(f.Site)
		if f.Figures != nil {
			figure := f.Figures.Of(e.Measure)
			top := plotter.XY{X: float64(i), Y: height(figure)}
			tops, label = append(tops, top), fmt.Sprintf("%s %.2f", label, figure)
			p.Y.Min, p.Y.Max = min(p.Y.Min, top.Y-0.3), max(p.Y.Max, top.Y+0.3)
		}
		p.X.Ticks = append(p.X.Ticks, plot.Tick{Value: float64(i), Label: label})
	}
	for _, top := range tops {
		p.Lines = append(p.Lines, Line{Points: plotter.XYs{{X: top.X, Y: p.Y.Min}, top}, Color: colors.Curve})
	}
	p.Lines = append(p.Lines, Line{Points: tops, Color: colors.Curve, Glyph: draw.CircleGlyph{}})
	for y := math.Ceil(p.Y.Min); y <= p.Y.Max; y++ {
		p.Y.Ticks = append(p.Y.Ticks, plot.Tick{Value: y, Label: fmt.Sprintf("%.4g", math.Exp2(y))})
	}
	// The two lines may lie close, so one is named above and the other below.
	p.Notes = append(p.Notes,
		Note{p.X.Max - 0.5, t1 + 0.03*(p.Y.Max-p.Y.Min), fmt.Sprintf("stenosis from %.3g", e.Thresholds.T1), colors.Threshold},
		Note{p.X.Max - 0.5, t2 - 0.12*(p.Y.Max-p.Y.Min), fmt.Sprintf("murmur from %.3g", e.Thresholds.T2), colors.Threshold})
	return p
}
