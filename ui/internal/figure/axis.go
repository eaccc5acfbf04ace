package figure

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// fit sets the ranges that were left open, and reports whether there is any
// point to draw.
func (p *Panel) fit() bool {
	x, y := [2]float64{math.Inf(1), math.Inf(-1)}, [2]float64{math.Inf(1), math.Inf(-1)}
	for _, l := range p.Lines {
		l.each(func(px, py float64) {
			if finite(py) && (p.X.Min == p.X.Max || px >= p.X.Min && px <= p.X.Max) {
				x, y = [2]float64{min(x[0], px), max(x[1], px)}, [2]float64{min(y[0], py), max(y[1], py)}
			}
		})
	}
	drawn := x[0] <= x[1]
	if !drawn {
		x, y = [2]float64{}, [2]float64{}
		p.X.Hidden = p.X.Hidden || p.X.Min == p.X.Max
	}
	p.X.fit(x[0], x[1], 0)
	p.Y.fit(y[0], y[1], 0.06+0.06*float64(min(1, len(p.Notes))))
	return drawn
}

func (a *Axis) fit(low, high, margin float64) {
	if a.Min != a.Max {
		return
	}
	floor := a.FromZero && low >= 0
	if a.FromZero {
		low, high = min(low, 0), max(high, 0)
	}
	span := max((high-low)*(1+2*margin), a.MinSpan)
	if span <= math.Abs(high)*1e-9 {
		span = max(1, math.Abs(high)/10)
	}
	a.Min = (low + high - span) / 2
	if floor {
		a.Min = 0
	}
	a.Max = a.Min + span
}

// ticks returns about as many round values as there is room for.
func (a Axis) ticks(room float64) []plot.Tick {
	if a.Ticks != nil {
		return a.Ticks
	}
	least := (a.Max - a.Min) / max(2.2, min(8, room))
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	for step > least/10 && math.Floor(a.Max/step)-math.Ceil(a.Min/step) < 1 { // one label alone gives no scale
		if lead := step / math.Pow(10, math.Floor(math.Log10(step*1.001))); lead > 4 {
			step *= 0.4
		} else {
			step /= 2
		}
	}
	var ticks []plot.Tick
	for n := math.Ceil(a.Min / step); n*step <= a.Max+step*1e-9 && len(ticks) < 20; n++ {
		ticks = append(ticks, plot.Tick{Value: n * step, Label: tickLabel(math.Copysign(n*step, n+0.5), step)})
	}
	if len(ticks) > 0 && a.Unit != "" {
		ticks[len(ticks)-1].Label += " " + a.Unit
	}
	return ticks
}

// tickLabel shortens thousands and millions, which would not fit beside the axis.
func tickLabel(v, step float64) string {
	switch {
	case v != 0 && step >= 1e6:
		return strconv.FormatFloat(v/1e6, 'g', 6, 64) + "M"
	case v != 0 && step >= 1e4:
		return strconv.FormatFloat(v/1e3, 'g', 6, 64) + "k"
	}
	return strconv.FormatFloat(v, 'g', 6, 64)
}

func (s Style) horizontalAxis(c draw.Canvas, a Axis, toX func(float64) vg.Length) {
	if a.Hidden && a.Ticks == nil {
		return
	}
	// From the right, since the last label has the unit. One that would run into its neighbour is left out.
	clearTo := c.Max.X + 4*s.TextSize
	for _, t := range slices.Backward(a.ticks(float64((c.Max.X - c.Min.X) / s.TextSize / 4))) {
		x := toX(t.Value)
		if x < c.Min.X-0.5 || x > c.Max.X+0.5 {
			continue
		}
		c.StrokeLine2(draw.LineStyle{Color: s.Grid, Width: s.LineWidth / 2}, x, c.Min.Y, x, c.Max.Y)
		if half := s.Text(nil, text.XCenter, text.YTop).Width(t.Label) / 2; !a.Hidden && max(x, c.Min.X+half-s.TextSize*0.4)+half <= clearTo {
			clearTo = s.label(c, x, c.Min.Y-s.TextSize*0.3, t.Label) - half - s.TextSize/4
		}
	}
}

// axisRoom is the width left of the panels, in units of the text's size.
const axisRoom = 3.4

func (s Style) verticalAxis(c draw.Canvas, a Axis, toY func(float64) vg.Length) {
	if a.Hidden {
		return
	}
	for _, t := range a.ticks(float64((c.Max.Y - c.Min.Y) / s.TextSize / 1.6)) {
		y := toY(t.Value)
		c.StrokeLine2(draw.LineStyle{Color: s.Grid, Width: s.LineWidth / 2}, c.Min.X, y, c.Max.X, y)
		// A long label shrinks, since cutting it would take off its minus sign.
		style, gap := s.Text(nil, text.XRight, text.YCenter), s.TextSize*0.4
		style.Font.Size *= min(1, (s.TextSize*axisRoom-gap)/style.Width(t.Label))
		c.FillText(style, vg.Point{X: c.Min.X - gap, Y: min(y, c.Max.Y-s.TextSize*0.3)}, t.Label)
	}
}

// TimeAxis spans two stream times with at most count ticks at round steps.
// phaseS is the time of day at time 0, in seconds, which puts the ticks on round
// clock times.
func TimeAxis(fromS, toS, phaseS float64, count int, label func(timeS float64) string) Axis {
	stepS := 86400.0
	for _, s := range []float64{0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200} {
		if (toS-fromS)/s <= float64(count) {
			stepS = s
			break
		}
	}
	a := Axis{Min: fromS, Max: toS, Ticks: []plot.Tick{}}
	for n := math.Ceil((fromS + phaseS) / stepS); n*stepS-phaseS <= toS; n++ {
		a.Ticks = append(a.Ticks, plot.Tick{Value: n*stepS - phaseS, Label: label(n*stepS - phaseS)})
	}
	return a
}
