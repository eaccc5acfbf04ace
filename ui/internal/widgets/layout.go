package widgets

import (
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
)

type arrangement struct {
	place func(room fyne.Size)
	least fyne.Size
	// tapped keeps it a finger high.
	tapped bool
}

func (a arrangement) Layout(_ []fyne.CanvasObject, room fyne.Size) { a.place(room) }

func (a arrangement) MinSize([]fyne.CanvasObject) fyne.Size {
	size := fyne.NewSize(Px(a.least.Width), Px(a.least.Height))
	if a.tapped {
		size.Height = max(size.Height, Finger)
	}
	return size
}

// Arrange holds objects that place puts in position. It asks for no room.
func Arrange(place func(room fyne.Size), objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(arrangement{place: place}, objects...)
}

// Sized asks for the given room for o, whatever o would ask for itself.
func Sized(width, height float32, o fyne.CanvasObject) *fyne.Container {
	_, tapped := o.(fyne.Tappable)
	return container.New(arrangement{o.Resize, fyne.NewSize(width, height), tapped}, o)
}

// Place moves and resizes o, to whole units so that pictures stay sharp.
func Place(o fyne.CanvasObject, x, y, width, height float32) {
	round := func(v float32) float32 { return float32(math.Round(float64(v))) }
	o.Move(fyne.NewPos(round(x), round(y)))
	o.Resize(fyne.NewSize(max(0, round(x+width)-round(x)), max(0, round(y+height)-round(y))))
}

// Relayout makes room, throughout o, for whatever has grown. Fyne does so by itself,
// but remembers one such container at a time, and so misses one of two that change
// in the same frame.
func Relayout(o fyne.CanvasObject) {
	if !o.Visible() {
		return
	}
	switch o := o.(type) {
	case *fyne.Container:
		if o.Layout != nil {
			o.Layout.Layout(o.Objects, o.Size())
		}
		for _, child := range o.Objects {
			Relayout(child)
		}
	case *container.Scroll:
		o.Content.Resize(o.Content.MinSize().Max(o.Size()))
		Relayout(o.Content)
	case *container.AppTabs:
		if tab := o.Selected(); tab != nil {
			Relayout(tab.Content)
		}
	}
}

// ShowIf shows or hides o, and reports whether that changed anything.
func ShowIf(o fyne.CanvasObject, visible bool) bool {
	if o.Visible() == visible {
		return false
	}
	if visible {
		o.Show()
	} else {
		o.Hide()
	}
	return true
}

// EnableIf enables or disables w.
func EnableIf(w fyne.Disableable, enabled bool) {
	if enabled && w.Disabled() {
		w.Enable()
	} else if !enabled && !w.Disabled() {
		w.Disable()
	}
}

// Fill recolours r, if its colour is new.
func Fill(r *canvas.Rectangle, c color.NRGBA) {
	if r.FillColor != c {
		r.FillColor = c
		r.Refresh()
	}
}

// Primary is the button that a page expects to be pressed.
func Primary(label string, tapped func()) *widget.Button {
	b := widget.NewButton(label, tapped)
	b.Importance = widget.HighImportance
	return b
}

// Danger is a button for what cannot be taken back.
func Danger(label string, tapped func()) *widget.Button {
	b := widget.NewButton(label, tapped)
	b.Importance = widget.DangerImportance
	return b
}

// Tappable makes any object answer to a tap or a click.
type Tappable struct {
	widget.BaseWidget
	content fyne.CanvasObject
	tapped  func()
	// OnSecondary, if set, answers a right click.
	OnSecondary func()
}

// NewTappable wraps content.
func NewTappable(content fyne.CanvasObject, tapped func()) *Tappable {
	t := &Tappable{content: content, tapped: tapped}
	t.ExtendBaseWidget(t)
	return t
}

// Tapped implements [fyne.Tappable].
func (t *Tappable) Tapped(*fyne.PointEvent) {
	if t.tapped != nil {
		t.tapped()
	}
}

// TappedSecondary implements [fyne.SecondaryTappable].
func (t *Tappable) TappedSecondary(*fyne.PointEvent) {
	if t.OnSecondary != nil {
		t.OnSecondary()
	}
}

// CreateRenderer implements [fyne.Widget].
func (t *Tappable) CreateRenderer() fyne.WidgetRenderer { return widget.NewSimpleRenderer(t.content) }

// Least is an empty object that keeps a window from shrinking below a size.
func Least(size fyne.Size) fyne.CanvasObject { return container.NewGridWrap(size, &fyne.Container{}) }
