// Package figure draws the product's charts with gonum/plot, on any of its
// canvases: a picture for the screen, or vectors for a PDF.
package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/palette"
)

// Style is how a figure suits its medium.
type Style struct {
	Ink, Grid color.Color // Ink is for labels, and whatever has no colour
	TextSize  vg.Length
	LineWidth vg.Length
	// Points is how many columns a curve may have per unit of length. A longer
	// curve is thinned to each column's extremes.
	Points float64
}

// Screen is the style for the dark screen, where a unit is a pixel at 1280x800.
var Screen = Style{Ink: palette.Dim, Grid: palette.Grid, TextSize: 12, LineWidth: 1.4, Points: 1}

// Paper is the style for print, where a unit is a point.
var Paper = Style{Ink: color.Black, Grid: color.Gray{Y: 0xCC}, TextSize: 7.5, LineWidth: 0.6, Points: 3}

// Line is a curve: an even Series, or else Points.
type Line struct {
	Series measure.Series
	Points plotter.XYs
	Color  color.Color
	Thin   bool
	Dashed bool
	// Fill shades the area under the curve.
	Fill color.Color
	// Glyph, if set, marks each point instead of joining them.
	Glyph draw.GlyphDrawer
}

// Band shades a stretch of the horizontal axis. From equal to To makes a rule.
type Band struct {
	From, To float64
	Color    color.Color
	Label    string
}

// Level is a dashed horizontal rule, such as a limit.
type Level struct {
	Y     float64
	Color color.Color
	Label string
}

// Note is text just above a point.
type Note struct {
	X, Y  float64
	Text  string
	Color color.Color
}

// Key is a word of a panel's heading, in the colour of what it names.
type Key struct {
	Text  string
	Color color.Color
}

// Axis is a range and its labels. With Min equal to Max it fits the data.
type Axis struct {
	Min, Max float64
	// MinSpan keeps a fitted axis from magnifying a flat curve.
	MinSpan float64
	// FromZero makes a fitted axis include 0.
	FromZero bool
	Hidden   bool
	// Ticks replaces the round numbers. Unit follows the last label.
	Ticks []plot.Tick
	Unit  string
}

// Panel is one chart.
type Panel struct {
	Keys   []Key
	X, Y   Axis
	Lines  []Line
	Bands  []Band
	Levels []Level
	Notes  []Note
	Image  *Image
	// Empty is shown in place of curves when there is nothing to draw.
	Empty string
	// Weight is the panel's share of a stack's height; 0 counts as 1.
	Weight float64
}

// Stack draws panels one above the other, with their horizontal axes aligned.
func (s Style) Stack(c draw.Canvas, panels ...Panel) {
	left, fixed, weights := s.TextSize*0.8, vg.Length(0), 0.0
	for i := range panels {
		p := &panels[i]
		if !p.Y.Hidden {
			left = s.TextSize * axisRoom
		}
		if p.Weight == 0 {
			p.Weight = 1
		}
		top, bottom := s.margins(p)
		fixed, weights = fixed+top+bottom, weights+p.Weight
	}
	y := c.Max.Y
	for i := range panels {
		p := &panels[i]
		top, bottom := s.margins(p)
		height := max(1, (c.Max.Y-c.Min.Y-fixed)*vg.Length(p.Weight/weights))
		s.heading(c, p.Keys, vg.Point{X: c.Min.X + s.TextSize*0.8, Y: y - s.TextSize*0.3})
		area := c
		area.Rectangle = vg.Rectangle{Min: vg.Point{X: c.Min.X + left, Y: y - top - height}, Max: vg.Point{X: c.Max.X - s.TextSize*0.8, Y: y - top}}
		s.panel(area, p)
		y -= top + height + bottom
	}
}

func (s Style) margins(p *Panel) (top, bottom vg.Length) {
	top, bottom = s.TextSize*0.5, s.TextSize*0.2
	if len(p.Keys) > 0 {
		top = s.TextSize * 1.75
	}
	if !p.X.Hidden {
		bottom = s.TextSize * 1.7
	}
	return top, bottom
}

func (s Style) ink(c color.Color) color.Color {
	if c == nil {
		return s.Ink
	}
	return c
}

// Text is the figure's lettering, for whatever is drawn beside its panels.
func (s Style) Text(c color.Color, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: s.ink(c), XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: s.TextSize},
	}
}

func (s Style) heading(c draw.Canvas, keys []Key, at vg.Point) {
	for _, k := range keys {
		style := s.Text(k.Color, text.XLeft, text.YTop)
		style.Font.Size *= 1.08
		if at.X+style.Width(k.Text) > c.Max.X {
			return
		}
		c.FillText(style, at, k.Text)
		at.X += style.Width(k.Text) + s.TextSize
	}
}

func (s Style) panel(c draw.Canvas, p *Panel) {
	drawn := p.fit()
	frame := &plot.Plot{
		X: plot.Axis{Min: p.X.Min, Max: p.X.Max, Scale: plot.LinearScale{}},
		Y: plot.Axis{Min: p.Y.Min, Max: p.Y.Max, Scale: plot.LinearScale{}},
	}
	toX, toY := frame.Transforms(&c)
	s.horizontalAxis(c, p.X, toX)
	if p.Image != nil {
		p.Image.draw(c, toX, toY)
	} else if !drawn {
		c.FillText(s.Text(nil, text.XCenter, text.YCenter), c.Center(), p.Empty)
		return
	}
	for _, b := range p.Bands {
		s.band(c, b, toX)
	}
	s.verticalAxis(c, p.Y, toY)
	for _, l := range p.Levels {
		if y := toY(l.Y); c.ContainsY(y) {
			c.StrokeLine2(draw.LineStyle{Color: s.ink(l.Color), Width: s.LineWidth * 0.6, Dashes: s.dashes()}, c.Min.X, y, c.Max.X, y)
			c.FillText(s.Text(l.Color, text.XRight, text.YBottom), vg.Point{X: c.Max.X, Y: y}, l.Label)
		}
	}
	for _, l := range p.Lines {
		s.line(c, frame, l)
	}
	for _, n := range p.Notes {
		if at := (vg.Point{X: toX(n.X), Y: min(toY(n.Y), c.Max.Y-s.TextSize)}); c.ContainsX(at.X) {
			c.FillText(s.Text(n.Color, text.XCenter, text.YBottom), at, n.Text)
		}
	}
}

func (s Style) dashes() []vg.Length { return []vg.Length{3 * s.LineWidth, 3 * s.LineWidth} }

func (s Style) band(c draw.Canvas, b Band, toX func(float64) vg.Length) {
	from, to := max(c.Min.X, toX(b.From)), min(c.Max.X, toX(b.To))
	if to < from {
		return
	}
	to = max(to, from+s.LineWidth*0.8)
	c.FillPolygon(s.ink(b.Color), []vg.Point{{X: from, Y: c.Min.Y}, {X: to, Y: c.Min.Y}, {X: to, Y: c.Max.Y}, {X: from, Y: c.Max.Y}})
	s.label(c, (from+to)/2, c.Max.Y, b.Label)
}

// label hangs text from y, centred on x as far as the canvas allows, and returns
// where that was.
func (s Style) label(c draw.Canvas, x, y vg.Length, words string) vg.Length {
	style := s.Text(nil, text.XCenter, text.YTop)
	half := style.Width(words)/2 - s.TextSize*0.4
	x = max(c.Min.X+half, min(c.Max.X-half, x))
	c.FillText(style, vg.Point{X: x, Y: y}, words)
	return x
}

func (s Style) line(c draw.Canvas, frame *plot.Plot, l Line) {
	style := draw.LineStyle{Color: s.ink(l.Color), Width: s.LineWidth}
	if l.Thin {
		style.Width *= 0.7
	}
	if l.Dashed {
		style.Dashes = s.dashes()
	}
	columns := float64(c.Max.X-c.Min.X) * s.Points
	for _, piece := range l.pieces(frame.X.Min, frame.X.Max, columns) {
		switch {
		case l.Glyph != nil:
			(&plotter.Scatter{XYs: piece, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 1.8 * style.Width, Shape: l.Glyph}}).Plot(c, frame)
		case len(piece) == 1: // a lone value between gaps
			(&plotter.Scatter{XYs: piece, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: style.Width / 2, Shape: draw.BoxGlyph{}}}).Plot(c, frame)
		case l.Dashed || l.Fill != nil:
			(&plotter.Line{XYs: piece, LineStyle: style, FillColor: l.Fill}).Plot(c, frame)
		default:
			// In short strokes, since the rasteriser's time grows with the square of a stroke's length.
			const stroke = 100
			for from := 0; from < len(piece)-1; from += stroke {
				(&plotter.Line{XYs: piece[from:min(len(piece), from+stroke+2)], LineStyle: style}).Plot(c, frame)
			}
		}
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// each visits a line's points in order.
func (l Line) each(visit func(x, y float64)) {
	for i, y := range l.Series.Y {
		visit(l.Series.X(i), y)
	}
	for _, p := range l.Points {
		visit(p.X, p.Y)
	}
}

// pieces cuts a line at its gaps. A series with more points than there are
// columns keeps only each column's extremes, so no peak is lost.
func (l Line) pieces(fromX, toX, columns float64) []plotter.XYs {
	var all []plotter.XYs
	var piece plotter.XYs
	add := func(x, y float64) {
		if finite(y) {
			piece = append(piece, plotter.XY{X: x, Y: y})
		} else if len(piece) > 0 {
			all, piece = append(all, piece), nil
		}
	}
	s := l.Series
	if stride := int((toX - fromX) / columns / s.Step); len(s.Y) > 0 && stride > 2 {
		for start := 0; start < len(s.Y); start += stride {
			low, high := start, start
			for i := start; i < min(start+stride, len(s.Y)); i++ {
				if s.Y[i] < s.Y[low] || !finite(s.Y[low]) {
					low = i
				}
				if s.Y[i] > s.Y[high] || !finite(s.Y[high]) {
					high = i
				}
			}
			add(s.X(min(low, high)), s.Y[min(low, high)])
			if low != high {
				add(s.X(max(low, high)), s.Y[max(low, high)])
			}
		}
	} else {
		l.each(add)
	}
	add(0, math.NaN())
	return all
}
