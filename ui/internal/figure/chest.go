package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/valve"
)

// Chest draws a patient from the front, with one of the exam's sites marked.
func (s Style) Chest(c draw.Canvas, site valve.Site, mark color.Color) {
	// The drawing is 200 by 200, with the top of the breastbone at (0, 55).
	unit, centre := min(c.Max.X-c.Min.X, c.Max.Y-c.Min.Y)/200, c.Center()
	at := func(x, y float64) vg.Point { return centre.Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}.Scale(unit)) }
	// curve strokes cubic segments, given as a point and then three for each, on both sides.
	curve := func(ink color.Color, width vg.Length, xy ...float64) {
		for _, side := range []float64{-1, 1} {
			var p vg.Path
			point := func(i int) vg.Point { return at(side*xy[i], xy[i+1]) }
			p.Move(point(0))
			for i := 2; i < len(xy); i += 6 {
				p.CubeTo(point(i), point(i+2), point(i+4))
			}
			c.SetLineStyle(draw.LineStyle{Color: ink, Width: width})
			c.Stroke(p)
		}
	}
	curve(s.Ink, s.LineWidth, 19, 94, 18, 76, 24, 73, 62, 63, 88, 58, 93, 35, 95, -30)
	curve(s.Ink, s.LineWidth, 77, -30, 76, -10, 74, 5, 71, 14, 70, -30, 62, -55, 63, -82)
	curve(s.Ink, s.LineWidth, 7, 56, 25, 62, 42, 55, 66, 58) // collarbone
	const ribGap = 16
	for rib := range 7 {
		y, reach := 47-ribGap*float64(rib), min(64, 34+12*float64(rib), 79-3.5*float64(rib))
		from := min(y, 47) + max(0, 7*float64(rib-4)) // the lower ribs climb to the breastbone
		curve(s.Grid, 5*unit, 6, from, 22, y-6, reach-14, y-8, reach, y+4)
		c.FillText(s.Text(nil, text.XCenter, text.YCenter), at(-reach+5, y), string(rune('1'+rib)))
	}
	c.FillPolygon(s.Grid, []vg.Point{at(-9, 55), at(9, 55), at(6, 34), at(7, -36), at(0, -50), at(-7, -36), at(-6, 34)})
	c.FillText(s.Text(nil, text.XLeft, text.YBottom), at(-96, -97), "Patient's right")
	c.FillText(s.Text(nil, text.XRight, text.YBottom), at(96, -97), "Patient's left")

	for _, spot := range []struct {
		site valve.Site
		x, y float64
	}{
		{valve.Aortic, -16, 47 - 1.5*ribGap - 3}, {valve.Pulmonic, 16, 47 - 1.5*ribGap - 3},
		{valve.Tricuspid, 16, 47 - 3.5*ribGap - 3}, {valve.Mitral, 40, 47 - 4.5*ribGap - 5},
	} {
		var ring vg.Path
		ring.Arc(at(spot.x, spot.y), 8*unit, 0, 2*math.Pi)
		ring.Close()
		if spot.site != site {
			c.SetLineStyle(draw.LineStyle{Color: s.Ink, Width: s.LineWidth, Dashes: s.dashes()})
			c.Stroke(ring)
			continue
		}
		c.SetColor(mark)
		c.Fill(ring)
		label := s.Text(mark, text.XCenter, text.YTop)
		label.Font.Size *= 1.3
		c.FillText(label, at(0, -62), site.Title())
	}
}
