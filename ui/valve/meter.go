package valve

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/ui/internal/kit"
	"pulsescope/ui/internal/palette"
)

// meter is a named bar, with its reading in words above it.
type meter struct {
	box         fyne.CanvasObject
	name, value *kit.Text
	track, bar  *canvas.Rectangle
	share       float64
}

func newMeter(name string) *meter {
	m := &meter{
		name: kit.NewText(name, 15, palette.Dim), value: kit.NewText("", 17, palette.Text).Bold().Right(),
		track: canvas.NewRectangle(palette.Control), bar: canvas.NewRectangle(palette.Dim),
	}
	m.box = kit.Sized(0, 54, kit.Arrange(m.place, m.name, m.value, m.track, m.bar))
	return m
}

func (m *meter) place(room fyne.Size) {
	pad, line, nameWidth := kit.Px(8), kit.Px(26), kit.Px(110)
	width := room.Width - 2*pad
	kit.Place(m.name, pad, 0, nameWidth, line)
	kit.Place(m.value, pad+nameWidth, 0, width-nameWidth, line)
	kit.Place(m.track, pad, line, width, kit.Px(16))
	kit.Place(m.bar, pad, line, width*float32(m.share), kit.Px(16))
}

func (m *meter) set(words string, share float64, ink color.NRGBA) {
	m.value.Set(words, ink)
	kit.Fill(m.bar, ink)
	if share = min(1, share); share != m.share {
		m.share = share
		m.place(m.box.Size())
	}
}
