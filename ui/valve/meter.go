package valve

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// meter is a named bar, with its reading in words above it.
type meter struct {
	box         fyne.CanvasObject
	name, value *widgets.Text
	track, bar  *canvas.Rectangle
	share       float64
}

func newMeter(name string) *meter {
	m := &meter{
		name: widgets.NewText(name, 15, palette.Dim), value: widgets.NewText("", 17, palette.Text).Bold().Right(),
		track: canvas.NewRectangle(palette.Control), bar: canvas.NewRectangle(palette.Dim),
	}
	m.box = widgets.Sized(0, 54, widgets.Arrange(m.place, m.name, m.value, m.track, m.bar))
	return m
}

func (m *meter) place(room fyne.Size) {
	pad, line, nameWidth := widgets.Px(8), widgets.Px(26), widgets.Px(110)
	width := room.Width - 2*pad
	widgets.Place(m.name, pad, 0, nameWidth, line)
	widgets.Place(m.value, pad+nameWidth, 0, width-nameWidth, line)
	widgets.Place(m.track, pad, line, width, widgets.Px(16))
	widgets.Place(m.bar, pad, line, width*float32(m.share), widgets.Px(16))
}

func (m *meter) set(words string, share float64, ink color.NRGBA) {
	m.value.Set(words, ink)
	widgets.Fill(m.bar, ink)
	share = min(1, share)
	if share != m.share {
		m.share = share
		m.place(m.box.Size())
	}
}
