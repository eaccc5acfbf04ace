package figure

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/measure"
	"pulsescope/analysis/valve"
)

// ValveColors are those of a valve exam's panels.
type ValveColors struct{ Curve, Window, Threshold color.Color }

// Systoles has a panel for each site: its mean envelope, with the measured window
// shaded. They share their scales, so that the sites can be compared by eye.
func Systoles(e valve.Evidence, colors ValveColors) []Panel {
	x, y := Axis{Min: -300, Max: 100, Unit: "ms from S2"}, Axis{Max: 3}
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
			p.Notes = []Note{{X: c.S1Ms + 12, Y: y.Max, Text: "S1"}, {X: 12, Y: y.Max, Text: "S2"}}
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

// ValveFigure sets each site's figure against both thresholds.
func ValveFigure(e valve.Evidence, colors ValveColors) Panel {
	t := e.Thresholds
	p := Panel{
		Keys: []Key{{e.Measure.Title(), nil}}, Empty: "Nothing measured",
		X: Axis{Min: -0.6, Max: float64(len(e.Sites)) - 0.1, Ticks: []plot.Tick{}}, Y: Axis{Max: 1.4 * t.T1},
		Levels: []Level{{t.T1, colors.Threshold, fmt.Sprintf("T1 %.3g", t.T1)}, {t.T2, colors.Threshold, fmt.Sprintf("T2 %.3g", t.T2)}},
	}
	for _, f := range e.Sites {
		if f.Figures != nil {
			p.Y.Max = max(p.Y.Max, 1.15*f.Figures.Of(e.Measure))
		}
	}
	// Beyond this the thresholds' labels would run together; the number is still written.
	p.Y.Max = min(p.Y.Max, 4*t.T1)
	for i, f := range e.Sites {
		x := float64(i)
		p.X.Ticks = append(p.X.Ticks, plot.Tick{Value: x, Label: string(f.Site)})
		if f.Figures == nil {
			continue
		}
		figure := f.Figures.Of(e.Measure)
		top := plotter.XY{X: x, Y: min(figure, p.Y.Max/1.15)}
		p.Lines = append(p.Lines,
			Line{Points: plotter.XYs{{X: x}, top}, Color: colors.Curve, Dashed: top.Y < figure*0.999},
			Line{Points: plotter.XYs{top}, Color: colors.Curve, Glyph: draw.CircleGlyph{}})
		p.Notes = append(p.Notes, Note{x, top.Y + 0.02*p.Y.Max, fmt.Sprintf("%.2f", figure), colors.Curve})
	}
	return p
}
