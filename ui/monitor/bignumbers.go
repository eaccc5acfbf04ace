package monitor

import (
	"cmp"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// mostBigNumbers can be exceeded only by alarms, which are always shown.
const mostBigNumbers = 4

// usualBigNumbers come first until the user has chosen.
const usualBigNumbers view.Picks = "heart_rate,pulse_rate,spo2,respiration_rate,mean_mmhg"

func bigPicks(a view.Arrangement) view.Picks { return cmp.Or(a.BigNumbers, usualBigNumbers) }

// bigNumbersLayout is a few numbers that can be read from the door.
type bigNumbersLayout struct {
	box   *fyne.Container
	tiles *tileSet
}

func newBigNumbersLayout(s *Screen) *bigNumbersLayout {
	b := &bigNumbersLayout{tiles: newTileSet(s, 480)}
	b.tiles.most, b.tiles.wanted = mostBigNumbers, func(t *tile) bool { return t.bedside && t.isVital }
	for _, t := range b.tiles.all {
		t.Enlarge(1.4)
	}
	b.box = widgets.Arrange(func(room fyne.Size) { placeGrid(b.tiles.shown, room) })
	return b
}

func (b *bigNumbersLayout) object() fyne.CanvasObject     { return b.box }
func (b *bigNumbersLayout) alarming() []fyne.CanvasObject { return b.tiles.alarming() }

func (b *bigNumbersLayout) draw(live, _ *view.Snapshot, now time.Time) {
	if b.tiles.draw(live, bigPicks(live.Preferences.Arrangement), now) {
		b.tiles.fill(b.box)
	}
}
