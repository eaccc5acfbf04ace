package widgets

import (
	"image"
	"log/slog"
	"runtime/debug"
	"slices"
	"sync"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
)

// Chart shows a gonum/plot figure, drawn off the UI thread at the screen's own
// resolution. If figures come faster than they are drawn, the newest wins.
type Chart struct {
	widget.BaseWidget
	raster  *canvas.Raster
	picture image.Image
	paint   func(draw.Canvas)

	busy, stale bool
	cleared     int // how many times
}

// rendering lets one figure be drawn at a time, which leaves a core to the traces.
var rendering sync.Mutex

var blank = func() image.Image {
	dot := image.NewRGBA(image.Rect(0, 0, 1, 1))
	dot.Set(0, 0, palette.Panel)
	return dot
}()

// NewChart returns an empty chart.
func NewChart() *Chart {
	c := &Chart{picture: blank}
	c.raster = canvas.NewRaster(func(int, int) image.Image { return c.picture })
	c.raster.ScaleMode = canvas.ImageScaleFastest
	c.ExtendBaseWidget(c)
	return c
}

// Plot shows a stack of panels. Their data must not change afterwards.
func (c *Chart) Plot(panels ...figure.Panel) {
	c.Paint(func(area draw.Canvas) { figure.Screen.Stack(area, slices.Clone(panels)...) })
}

// Paint shows whatever paint draws. It is called on another goroutine, and
// again whenever the chart is resized.
func (c *Chart) Paint(paint func(draw.Canvas)) {
	c.paint = paint
	c.redraw()
}

// Resize implements [fyne.CanvasObject].
func (c *Chart) Resize(size fyne.Size) {
	if size != c.Size() {
		c.BaseWidget.Resize(size)
		c.redraw()
	}
}

func (c *Chart) redraw() {
	c.stale = c.busy
	if c.busy || c.paint == nil {
		return
	}
	c.busy = true
	// The next tick comes after the layout has settled on a size.
	Later(func() {
		c.stale = false
		size, paint, cleared, zoom, scale := c.Size(), c.paint, c.cleared, Px(1), PixelsPerUnit(c)
		Background(func() func() {
			rendering.Lock()
			defer rendering.Unlock()
			picture := render(paint, size, zoom, scale)
			return func() {
				c.busy = false
				if cleared == c.cleared {
					c.picture = picture
				}
				c.raster.Refresh()
				if c.stale {
					c.redraw()
				}
			}
		})
	})
}

func render(paint func(draw.Canvas), size fyne.Size, zoom, scale float32) (picture image.Image) {
	picture = blank
	if paint == nil || size.Width < 8 || size.Height < 8 {
		return picture
	}
	// A figure that cannot be drawn must not take the monitor with it.
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("drawing a figure", "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	dpi := int(72*zoom*scale + 0.5)
	unit := 72 * scale / float32(dpi)
	surface := vgimg.NewWith(vgimg.UseWH(vg.Length(size.Width*unit), vg.Length(size.Height*unit)),
		vgimg.UseDPI(dpi), vgimg.UseBackgroundColor(palette.Panel))
	paint(draw.New(kerned{surface}))
	return surface.Image()
}

// kerned mends vgimg's lettering, which pulls pairs such as "To" far too close,
// by drawing such a pair's letters apart.
type kerned struct{ *vgimg.Canvas }

func (k kerned) FillString(f font.Face, at vg.Point, words string) {
	start, last := 0, 0
	for i, r := range words {
		if pair := words[last:i] + string(r); i > 0 && f.Width(pair) < f.Width(words[last:i])+f.Width(string(r))-0.01 {
			k.Canvas.FillString(f, at, words[start:i])
			at.X, start = at.X+f.Width(words[start:i]+string(r))-f.Width(string(r)), i
		}
		last = i
	}
	k.Canvas.FillString(f, at, words[start:])
}

// PixelsPerUnit is how many of the display's pixels one of Fyne's units has
// where o is shown.
func PixelsPerUnit(o fyne.CanvasObject) float32 {
	c := fyne.CurrentApp().Driver().CanvasForObject(o)
	if windows := fyne.CurrentApp().Driver().AllWindows(); c == nil && len(windows) > 0 {
		c = windows[len(windows)-1].Canvas()
	}
	if c == nil {
		return 1
	}
	x, _ := c.PixelCoordinateForPosition(fyne.NewPos(1000, 0))
	return float32(x) / 1000
}

// CreateRenderer implements [fyne.Widget].
func (c *Chart) CreateRenderer() fyne.WidgetRenderer { return widget.NewSimpleRenderer(c.raster) }

// Clear empties the chart at once, and drops any figure still being drawn.
func (c *Chart) Clear() {
	c.paint, c.picture = nil, blank
	c.cleared++
	c.raster.Refresh()
}
