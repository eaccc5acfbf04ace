package monitor

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// beatStrip shows the labels of the recent beats. Shape tells them apart as
// well as colour: an irregular beat stands tall, and an artifact lies flat.
type beatStrip struct {
	box    *fyne.Container
	labels []measure.Label
}

const stripBeats = 30

func newBeatStrip() *beatStrip {
	b := &beatStrip{}
	b.box = widgets.Arrange(b.place)
	for range stripBeats {
		b.box.Add(canvas.NewRectangle(palette.Dim))
	}
	return b
}

func (b *beatStrip) set(labels []measure.Label) {
	labels = labels[max(0, len(labels)-stripBeats):]
	if !slices.Equal(labels, b.labels) {
		b.labels = labels
		b.place(b.box.Size())
	}
}

func (b *beatStrip) place(room fyne.Size) {
	step := room.Width / stripBeats
	for i, o := range b.box.Objects {
		widgets.ShowIf(o, i < len(b.labels))
		if i >= len(b.labels) {
			continue
		}
		height := room.Height * 0.2
		switch b.labels[i] {
		case measure.Normal:
			height = room.Height * 0.55
		case measure.Arrhythmia:
			height = room.Height
		}
		widgets.Fill(o.(*canvas.Rectangle), palette.Label(b.labels[i]))
		widgets.Place(o, float32(i)*step, room.Height-height, step*0.75, height)
	}
}
