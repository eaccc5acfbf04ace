package figure

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/measure"
)

// StripSpeed is how far a strip's paper runs in a second.
const StripSpeed = 25 * vg.Millimeter

// Strip is waves on millimetre paper, which can be measured with a ruler.
type Strip struct {
	Time  Axis
	Lanes []Lane
	// MarkS, if within Time, is pointed out above the lanes.
	MarkS float64
}

// Lane is one of a strip's waves.
type Lane struct {
	Wave measure.Series
	// HeightMM is a multiple of 5. Middle is the value halfway up, and MMPerUnit the gain.
	HeightMM, Middle, MMPerUnit float64
	// Calibrated draws a step of one unit in the 5 mm left of the canvas.
	Calibrated bool
	Notes      []Note
}

// StripHeight is the room that a strip takes, with its time labels.
func (s Style) StripHeight(strip Strip) vg.Length {
	height := 2.2 * s.TextSize
	for _, l := range strip.Lanes {
		height += vg.Length(l.HeightMM) * vg.Millimeter
	}
	return height
}

// Strip draws from the canvas's top left corner, at StripSpeed.
func (s Style) Strip(c draw.Canvas, strip Strip) {
	top := c.Max.Y - 0.7*s.TextSize
	c.Rectangle = vg.Rectangle{
		Min: vg.Point{X: c.Min.X, Y: c.Max.Y - s.StripHeight(strip) + 1.5*s.TextSize},
		Max: vg.Point{X: c.Min.X + vg.Length(strip.Time.Max-strip.Time.Min)*StripSpeed, Y: top},
	}
	toX := func(timeS float64) vg.Length { return c.Min.X + vg.Length(timeS-strip.Time.Min)*StripSpeed }
	millimetrePaper(c)
	for _, t := range strip.Time.Ticks {
		c.StrokeLine2(draw.LineStyle{Color: s.Ink, Width: s.LineWidth}, toX(t.Value), c.Min.Y, toX(t.Value), c.Min.Y-2)
		s.label(c, toX(t.Value), c.Min.Y-2.5, t.Label)
	}
	if x, size := toX(strip.MarkS), 0.6*s.TextSize; c.ContainsX(x) {
		c.FillPolygon(s.Ink, []vg.Point{{X: x, Y: top}, {X: x - size/2, Y: top + size}, {X: x + size/2, Y: top + size}})
	}
	for _, l := range strip.Lanes {
		lane := c
		lane.Max.Y, lane.Min.Y = top, top-vg.Length(l.HeightMM)*vg.Millimeter
		top = lane.Min.Y
		s.lane(lane, strip.Time, l)
		for _, n := range l.Notes {
			s.label(lane, toX(n.X), lane.Max.Y, n.Text)
		}
	}
}

func millimetrePaper(c draw.Canvas) {
	for _, grid := range []struct {
		step vg.Length
		ink  draw.LineStyle
	}{
		{vg.Millimeter, draw.LineStyle{Color: color.Gray{Y: 0xE4}, Width: 0.2}},
		{5 * vg.Millimeter, draw.LineStyle{Color: color.Gray{Y: 0xB4}, Width: 0.3}},
	} {
		var lines vg.Path
		for x := c.Min.X; x < c.Max.X+0.01; x += grid.step {
			lines.Move(vg.Point{X: x, Y: c.Min.Y})
			lines.Line(vg.Point{X: x, Y: c.Max.Y})
		}
		for y := c.Min.Y; y < c.Max.Y+0.01; y += grid.step {
			lines.Move(vg.Point{X: c.Min.X, Y: y})
			lines.Line(vg.Point{X: c.Max.X, Y: y})
		}
		c.SetLineStyle(grid.ink)
		c.Stroke(lines)
	}
}

func (s Style) lane(c draw.Canvas, time Axis, l Lane) {
	const mm = vg.Millimeter
	half := l.HeightMM / 2 / l.MMPerUnit
	s.line(c, &plot.Plot{
		X: plot.Axis{Min: time.Min, Max: time.Max, Scale: plot.LinearScale{}},
		Y: plot.Axis{Min: l.Middle - half, Max: l.Middle + half, Scale: plot.LinearScale{}},
	}, Line{Series: l.Wave})
	if l.Calibrated {
		x, low := c.Min.X-5*mm, c.Min.Y+5*mm
		high := low + vg.Length(l.MMPerUnit)*mm
		c.StrokeLines(draw.LineStyle{Color: s.Ink, Width: s.LineWidth},
			[]vg.Point{{X: x, Y: low}, {X: x + mm, Y: low}, {X: x + mm, Y: high}, {X: x + 4*mm, Y: high}, {X: x + 4*mm, Y: low}, {X: x + 5*mm, Y: low}})
	}
}
