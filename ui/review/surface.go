package review

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// surface is a chart over a span of time that answers to touch, the mouse and the
// keys, in times rather than places.
type surface struct {
	widget.BaseWidget
	chart *widgets.Chart
	span  view.Span
	// markers lie over the chart, so that moving them draws nothing anew.
	markers      []fyne.CanvasObject
	placeMarkers func()

	tapped func(timeS float64)
	// dragged is told where the pointer is, and how far it has just moved.
	dragged  func(timeS, byS float64, began bool)
	zoomed   func(aroundS, factor float64)
	scrolled func(share float64)
	// key reports whether the key was of use.
	key      func(fyne.KeyName) bool
	dragging bool
}

func newSurface(markers ...fyne.CanvasObject) *surface {
	s := &surface{chart: widgets.NewChart(), markers: markers}
	s.ExtendBaseWidget(s)
	return s
}

// CreateRenderer implements [fyne.Widget].
func (s *surface) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewStack(s.chart, widgets.Arrange(func(fyne.Size) { s.placeMarkers() }, s.markers...)))
}

// axis is where the span lies across the surface.
func (s *surface) axis() (left, width float32) {
	l, r := figure.Screen.Inset()
	return widgets.Px(float32(l)), max(1, s.Size().Width-widgets.Px(float32(l+r)))
}

func (s *surface) timeAt(x float32) float64 {
	left, width := s.axis()
	return s.span.FromS + float64((x-left)/width)*s.span.LengthS()
}

// mark lays o over a span, at least leastWidth wide, or hides it if that is out of sight.
func (s *surface) mark(o fyne.CanvasObject, span view.Span, leastWidth float32) {
	left, width := s.axis()
	x := func(timeS float64) float32 {
		return left + width*float32(max(0, min(1, (timeS-s.span.FromS)/s.span.LengthS())))
	}
	from, to := x(span.FromS), x(span.ToS)
	wide := max(to-from, widgets.Px(leastWidth))
	widgets.ShowIf(o, span.ToS >= s.span.FromS && span.FromS <= s.span.ToS)
	widgets.Place(o, (from+to-wide)/2, widgets.Px(20), wide, s.Size().Height-widgets.Px(40))
}

// Tapped implements [fyne.Tappable].
func (s *surface) Tapped(e *fyne.PointEvent) {
	s.takeKeys()
	s.tapped(s.timeAt(e.Position.X))
}

// Dragged implements [fyne.Draggable].
func (s *surface) Dragged(e *fyne.DragEvent) {
	began, nowS := !s.dragging, s.timeAt(e.Position.X)
	s.dragging = true
	if began {
		s.takeKeys()
	}
	s.dragged(nowS, nowS-s.timeAt(e.Position.X-e.Dragged.DX), began)
}

// DragEnd implements [fyne.Draggable].
func (s *surface) DragEnd() { s.dragging = false }

// Scrolled implements [fyne.Scrollable]: a wheel zooms, and a sideways swipe scrolls.
func (s *surface) Scrolled(e *fyne.ScrollEvent) {
	const step = 1.25
	switch d := e.Scrolled; {
	case d.DX*d.DX > d.DY*d.DY:
		_, width := s.axis()
		s.scrolled(float64(-d.DX / width))
	case d.DY > 0:
		s.zoomed(s.timeAt(e.Position.X), 1/step)
	case d.DY < 0:
		s.zoomed(s.timeAt(e.Position.X), step)
	}
}

func (s *surface) takeKeys() {
	if c := fyne.CurrentApp().Driver().CanvasForObject(s); c != nil {
		c.Focus(s)
	}
}

// TypedKey implements [fyne.Focusable]. The window gets the keys that are of no
// use here, so those for alarms go on working.
func (s *surface) TypedKey(e *fyne.KeyEvent) {
	if c := fyne.CurrentApp().Driver().CanvasForObject(s); !s.key(e.Name) && c != nil && c.OnTypedKey() != nil {
		c.OnTypedKey()(e)
	}
}

// TypedRune implements [fyne.Focusable].
func (*surface) TypedRune(rune) {}

// FocusGained implements [fyne.Focusable].
func (*surface) FocusGained() {}

// FocusLost implements [fyne.Focusable].
func (*surface) FocusLost() {}
