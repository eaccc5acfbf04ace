package ui

import (
	"image/color"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/ui/internal/widgets"
)

// nightShade lets a third of the light through.
var nightShade = color.NRGBA{A: 0xAA}

// area is a rectangle of the window.
type area struct{ left, top, right, bottom float32 }

// without cuts a into the parts that lie outside hole.
func (a area) without(hole area) []area {
	hole = area{max(a.left, hole.left), max(a.top, hole.top), min(a.right, hole.right), min(a.bottom, hole.bottom)}
	if hole.empty() {
		return []area{a}
	}
	return slices.DeleteFunc([]area{
		{a.left, a.top, a.right, hole.top}, {a.left, hole.bottom, a.right, a.bottom},
		{a.left, hole.top, hole.left, hole.bottom}, {hole.right, hole.top, a.right, hole.bottom},
	}, area.empty)
}

func (a area) empty() bool { return a.left >= a.right || a.top >= a.bottom }

// shade dims the window but for some objects in it. Taps pass through it.
type shade struct {
	box   *fyne.Container
	parts []area
}

// KeepBright names what shows an alarm, besides the banners, so that night mode
// leaves it undimmed.
func (f *Frame) KeepBright(objects []fyne.CanvasObject) { f.bright = objects }

func (s *shade) draw(night bool, room fyne.Size, bright []fyne.CanvasObject) {
	var parts []area
	if night {
		parts = []area{{0, 0, room.Width, room.Height}}
	}
	for _, o := range bright {
		if !night || !o.Visible() {
			continue
		}
		at := fyne.CurrentApp().Driver().AbsolutePositionForObject(o)
		var rest []area
		for _, part := range parts {
			rest = append(rest, part.without(area{at.X, at.Y, at.X + o.Size().Width, at.Y + o.Size().Height})...)
		}
		parts = rest
	}
	if slices.Equal(parts, s.parts) {
		return
	}
	s.parts, s.box.Objects = parts, nil
	for _, part := range parts {
		r := canvas.NewRectangle(nightShade)
		widgets.Place(r, part.left, part.top, part.right-part.left, part.bottom-part.top)
		s.box.Objects = append(s.box.Objects, r)
	}
	s.box.Resize(room)
	canvas.Refresh(s.box)
}
