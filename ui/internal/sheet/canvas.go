package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// canvas is a vg.Canvas on the sheet's page. PDF has the same coordinates and
// the same stack of states, so each call is one operator.
type canvas struct{ *Sheet }

func (c canvas) Push() { c.op("q") }
func (c canvas) Pop()  { c.op("Q") }

func (c canvas) Translate(p vg.Point) { c.op("1 0 0 1 %.2f %.2f cm", p.X, p.Y) }
func (c canvas) Scale(x, y float64)   { c.op("%.5f 0 0 %.5f 0 0 cm", x, y) }

func (c canvas) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	c.op("%.5f %.5f %.5f %.5f 0 0 cm", cos, sin, -sin, cos)
}

func (c canvas) SetLineWidth(w vg.Length) { c.op("%.2f w 1 j", max(0, w)) }

func (c canvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	c.op("%.2f %.2f d", pattern, offset)
}

func (c canvas) SetColor(ink color.Color) {
	if ink == nil {
		ink = color.Black
	}
	_, _, _, alpha := ink.RGBA()
	c.pdf.SetAlpha(float64(alpha)/0xFFFF, "Normal")
	c.op("%s rg %[1]s RG", rgb(ink))
}

func (c canvas) Stroke(p vg.Path) { c.paint(p, "S") }
func (c canvas) Fill(p vg.Path)   { c.paint(p, "f") }

func (c canvas) FillString(f font.Face, at vg.Point, text string) {
	if f.Font.Size > 0 {
		c.ink(Style{Size: float64(f.Font.Size), Bold: f.Font.Weight > 0}, float64(at.X), float64(at.Y), clean(text))
	}
}

func (c canvas) DrawImage(vg.Rectangle, image.Image) {
	c.pdf.SetError(errors.New("a figure on a sheet must be made of vectors"))
}

func (c canvas) paint(path vg.Path, operator string) {
	if len(path) == 0 {
		return
	}
	var out bytes.Buffer
	var at vg.Point
	to := func(operator string, points ...vg.Point) {
		for _, at = range points {
			fmt.Fprintf(&out, "%.2f %.2f ", at.X, at.Y)
		}
		out.WriteString(operator + "\n")
	}
	for _, part := range path {
		switch {
		case part.Type == vg.MoveComp:
			to("m", part.Pos)
		case part.Type == vg.LineComp:
			to("l", part.Pos)
		case part.Type == vg.CloseComp:
			to("h")
		case part.Type == vg.ArcComp:
			arc(part, out.Len() == 0, to)
		case len(part.Control) == 1:
			control := part.Control[0].Scale(2.0 / 3)
			to("c", at.Scale(1.0/3).Add(control), part.Pos.Scale(1.0/3).Add(control), part.Pos)
		default:
			to("c", part.Control[0], part.Control[1], part.Pos)
		}
	}
	c.pdf.RawWriteStr(out.String() + operator)
}

// arc draws cubic curves of at most a quarter turn each.
func arc(part vg.PathComp, first bool, to func(operator string, points ...vg.Point)) {
	point := func(angle, along float64) vg.Point {
		sin, cos := math.Sincos(angle)
		return part.Pos.Add(vg.Point{X: vg.Length(cos - along*sin), Y: vg.Length(sin + along*cos)}.Scale(part.Radius))
	}
	if first {
		to("m", point(part.Start, 0))
	} else {
		to("l", point(part.Start, 0))
	}
	pieces := math.Ceil(math.Abs(part.Angle) / (math.Pi / 2))
	step := part.Angle / pieces
	handle := 4.0 / 3 * math.Tan(step/4)
	for i := range int(pieces) {
		from := part.Start + float64(i)*step
		to("c", point(from, handle), point(from+step, -handle), point(from+step, 0))
	}
}
