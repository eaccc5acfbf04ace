package monitor

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// tileSet is one of every tile, and which of them are on show.
type tileSet struct {
	all, shown []*tile
	// wanted, if set, limits the choice, and most how many are shown. Neither holds back an alarm.
	wanted func(*tile) bool
	most   int
	readAt *view.Snapshot
}

func (ts *tileSet) keys() (keys []string) {
	for _, t := range ts.all {
		if ts.wanted == nil || ts.wanted(t) {
			keys = append(keys, t.key)
		}
	}
	return keys
}

func (ts *tileSet) find(key string) *tile {
	return ts.all[slices.IndexFunc(ts.all, func(t *tile) bool { return t.key == key })]
}

// draw reports whether other tiles are now to be shown.
func (ts *tileSet) draw(v *view.Snapshot, picks view.Picks, now time.Time) (moved bool) {
	if v != ts.readAt {
		ts.readAt = v
		trend := v.Row.Trend()
		for _, t := range ts.all {
			t.reading, t.present = t.read(v, &trend)
			t.signal = alarm.Signal{}
			if i := slices.IndexFunc(v.Alarms.Signals, func(s alarm.Signal) bool { return !s.Latched && slices.Contains(t.alarms, s.Kind) }); i >= 0 {
				t.signal = v.Alarms.Signals[i]
			}
		}
		was := ts.shown
		ts.shown = ts.choose(picks)
		moved = !slices.Equal(was, ts.shown)
	}
	for _, t := range ts.shown {
		t.Display(t.reading, t.signal, now)
	}
	return moved
}

// choose takes the user's tiles in their order, and then every other that alarms.
func (ts *tileSet) choose(picks view.Picks) (shown []*tile) {
	for _, p := range picks.Among(ts.keys()) {
		if t := ts.find(p.Key); p.Shown && t.present {
			shown = append(shown, t)
		}
	}
	for _, t := range ts.all {
		// A tile whose sensor has gone stays for its alarm, unless another carries that.
		carried := slices.ContainsFunc(ts.all, func(o *tile) bool {
			return o.signal.Kind == t.signal.Kind && (o.present || slices.Contains(shown, o))
		})
		if t.signal.Priority != 0 && !slices.Contains(shown, t) && (t.present || !carried) {
			shown = append(shown, t)
		}
	}
	for i := len(shown) - 1; i >= 0 && ts.most > 0 && len(shown) > ts.most; i-- {
		if shown[i].signal.Priority == 0 {
			shown = slices.Delete(shown, i, i+1)
		}
	}
	return shown
}

// fill makes the tiles on show all that box holds.
func (ts *tileSet) fill(box *fyne.Container) {
	box.Objects = nil
	for _, t := range ts.shown {
		box.Objects = append(box.Objects, t.object)
	}
	box.Refresh()
}

func (ts *tileSet) alarming() (objects []fyne.CanvasObject) {
	for _, t := range ts.shown {
		if t.signal.Priority != 0 {
			objects = append(objects, t.object)
		}
	}
	return objects
}

// placeRow shares a width equally.
func placeRow(tiles []*tile, x, y, width, height float32) {
	gap := widgets.Px(5)
	each := (width + gap) / float32(len(tiles))
	for i, t := range tiles {
		widgets.Place(t.object, x+float32(i)*each, y, each-gap, height)
	}
}

// placeGrid fills the room with rows of two, or of three if there are many. The
// first row is the short one, which gives the first tile the most room.
func placeGrid(tiles []*tile, room fyne.Size) {
	gap, columns := widgets.Px(5), 2
	if len(tiles) > 6 {
		columns = 3
	}
	rows := (len(tiles) + columns - 1) / columns
	height := (room.Height + gap) / float32(rows)
	for row := range rows {
		n := len(tiles) - (rows-1-row)*columns
		placeRow(tiles[:n], 0, float32(row)*height, room.Width, height-gap)
		tiles = tiles[n:]
	}
}

// placeColumn stacks tiles at their own sizes. Those narrower than the column share a row.
func placeColumn(tiles []*tile, room fyne.Size) {
	var rows [][]*tile
	var filled, heights float32
	for _, t := range tiles {
		if n := len(rows); n == 0 || filled+t.width > 1.001 || rows[n-1][0].height != t.height {
			rows, filled, heights = append(rows, nil), 0, heights+t.height
		}
		rows[len(rows)-1], filled = append(rows[len(rows)-1], t), filled+t.width
	}
	gap, y := widgets.Px(5), float32(0)
	// A finger's height comes first; what is left is shared by the tiles' own heights.
	unit := min(widgets.Px(135), (room.Height+gap)/heights)
	base := float32(0)
	if unit*0.9 < widgets.Finger+gap {
		base = min(widgets.Finger+gap, (room.Height+gap)/float32(len(rows)))
		unit = (room.Height + gap - base*float32(len(rows))) / heights
	}
	for _, row := range rows {
		var x, widths float32
		for _, t := range row {
			widths += t.width
		}
		for _, t := range row {
			width := (room.Width + gap) * t.width / widths
			widgets.Place(t.object, x, y, width-gap, base+unit*t.height-gap)
			x += width
		}
		y += base + unit*row[0].height
	}
}
