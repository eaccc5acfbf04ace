package widgets

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/palette"
)

// Sparkline is a small trend with no axes.
type Sparkline struct {
	widget.BaseWidget
	ink       color.NRGBA
	raster    *canvas.Raster
	values    []float64
	low, high float64
}

// NewSparkline returns an empty one.
func NewSparkline(ink color.NRGBA) *Sparkline {
	s := &Sparkline{ink: ink}
	s.raster = canvas.NewRaster(s.paint)
	s.raster.ScaleMode = canvas.ImageScalePixels
	s.ExtendBaseWidget(s)
	return s
}

// Set shows values, NaN where there is none, on a scale from low to high.
func (s *Sparkline) Set(values []float64, low, high float64) {
	s.values, s.low, s.high = values, low, high
	s.raster.Refresh()
}

// paint fills each column between the extremes of its values.
func (s *Sparkline) paint(width, height int) image.Image {
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(picture, picture.Rect, image.NewUniform(palette.Panel), image.Point{}, draw.Src)
	ink := image.NewUniform(s.ink)
	for x := range min(width, width*len(s.values)) {
		top, bottom := math.Inf(1), math.Inf(-1)
		for _, v := range s.values[x*len(s.values)/width : min(len(s.values), (x+1)*len(s.values)/width+1)] {
			if y := (s.high - v) / (s.high - s.low) * float64(height-2); !math.IsNaN(y) {
				top, bottom = min(top, y), max(bottom, y)
			}
		}
		if top <= bottom {
			draw.Draw(picture, image.Rect(x, int(top), x+1, int(bottom)+2), ink, image.Point{}, draw.Src)
		}
	}
	return picture
}

// CreateRenderer implements [fyne.Widget].
func (s *Sparkline) CreateRenderer() fyne.WidgetRenderer { return widget.NewSimpleRenderer(s.raster) }
