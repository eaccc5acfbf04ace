package figure

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/valve"
)

// Image is a grid of cells under a panel's curves.
type Image struct {
	// X and Y are the middle of the first cell, and DX and DY a cell's size.
	X, Y, DX, DY float64
	// Cells has a row for each x. A cell at 0 is blank, and one at Full has all of Color.
	Cells [][]int
	Full  int
	Color color.Color
	// Ground is the colour of a blank cell.
	Ground color.Color
}

func (m *Image) draw(c draw.Canvas, toX, toY func(float64) vg.Length) {
	ground, ink := color.NRGBAModel.Convert(m.Ground).(color.NRGBA), color.NRGBAModel.Convert(m.Color).(color.NRGBA)
	// Opaque cells that overlap a little leave no seams.
	const overlap = 0.4
	for i, row := range m.Cells {
		x := m.X + float64(i)*m.DX
		left, right := max(c.Min.X, toX(x-m.DX/2)), min(c.Max.X, toX(x+m.DX/2)+overlap)
		for j, v := range row {
			y := m.Y + float64(j)*m.DY
			bottom, top := max(c.Min.Y, toY(y-m.DY/2)), min(c.Max.Y, toY(y+m.DY/2)+overlap)
			if v <= 0 || left >= right || bottom >= top {
				continue
			}
			mix := func(from, to uint8) uint8 { return uint8(int(from) + (int(to)-int(from))*min(v, m.Full)/m.Full) }
			c.FillPolygon(color.NRGBA{mix(ground.R, ink.R), mix(ground.G, ink.G), mix(ground.B, ink.B), 0xFF},
				[]vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
		}
	}
}

// SpectrogramFullDB is the level above diastole that a spectrogram draws darkest.
const SpectrogramFullDB = 24

func spectrogram(s *valve.Spectrogram, x Axis, colors ValveColors) Panel {
	return Panel{
		X: x, Y: Axis{Min: 50, Max: 700, Ticks: []plot.Tick{{Value: 100, Label: "100"}, {Value: 350, Label: "350"}, {Value: 600, Label: "600"}}},
		Image: &Image{s.StartMs, s.StartHz, s.StepMs, s.StepHz, s.DB, SpectrogramFullDB, colors.Curve, colors.Ground},
	}
}

// Sites draws a column for each site of an exam: its mean envelope, and under it
// its spectrogram on the same time axis.
func (s Style) Sites(c draw.Canvas, e valve.Evidence, colors ValveColors) {
	width := (c.Max.X - c.Min.X) / vg.Length(max(1, len(e.Sites)))
	for i, envelope := range Systoles(e, colors) {
		column := c
		column.Min.X += vg.Length(i) * width
		column.Max.X = column.Min.X + width
		envelope.Keys = envelope.Keys[:1]
		if envelope.Empty != "" {
			envelope.Empty = "Not measured"
		}
		if len(envelope.Bands) > 0 {
			envelope.Bands[0].Label = ""
		}
		envelope.X.Ticks = []plot.Tick{{Value: -200, Label: "−200"}, {Value: 0, Label: "0 ms"}}
		panels := []Panel{envelope}
		if g := e.Sites[i].Spectrogram; g != nil {
			panels = append(panels, spectrogram(g, envelope.X, colors))
			panels[0].X.Hidden = true
		}
		s.Stack(column, panels...)
	}
}

// SitesLegend explains [Style.Sites].
const SitesLegend = "Upper: the mean beat's loudness in multiples of diastole's, with late systole shaded. " +
	"Lower: its spectrogram in Hz, strongest at 24 dB above diastole. Times are from S2."
