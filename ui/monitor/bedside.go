package monitor

import (
	"math"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// bedsideLayout has the waves at full height, each with its numbers and their
// trend beside it. Numbers that belong to no wave on show go along the bottom.
type bedsideLayout struct {
	waves
	box    *fyne.Container
	tiles  *tileSet
	trends map[*tile]*smallTrend
	// rows has the tiles beside each lane, and last those along the bottom.
	rows [][]*tile
}

func newBedsideLayout(s *Screen) *bedsideLayout {
	b := &bedsideLayout{tiles: newTileSet(s, 130), trends: map[*tile]*smallTrend{}}
	b.tiles.wanted = func(t *tile) bool { return t.bedside }
	for _, t := range b.tiles.all {
		t.Bare = true
	}
	b.box = widgets.Arrange(b.place)
	return b
}

func (b *bedsideLayout) object() fyne.CanvasObject     { return b.box }
func (b *bedsideLayout) alarming() []fyne.CanvasObject { return b.tiles.alarming() }

func (b *bedsideLayout) draw(live, shown *view.Snapshot, now time.Time) {
	moved := b.tiles.draw(live, live.Preferences.Tiles, now)
	if b.choose(shown, live.Preferences.Lanes) || moved {
		b.deal()
	}
	b.waves.draw(shown, now)
	for _, trend := range b.trends {
		trend.draw(live)
	}
}

// deal gives each tile its row. The first of a row is trended, if it is a number.
func (b *bedsideLayout) deal() {
	b.rows, b.box.Objects = make([][]*tile, len(b.lanes)+1), nil
	for _, t := range b.tiles.shown {
		row := slices.IndexFunc(b.lanes, func(l *lane) bool { return l.kind == t.lane })
		if row >= 0 && t.secondLane {
			row++
		}
		if row < 0 || row == len(b.lanes) || b.lanes[row].kind != t.lane {
			row = len(b.lanes)
		}
		b.rows[row], b.box.Objects = append(b.rows[row], t), append(b.box.Objects, t.object)
	}
	for i := range b.lanes { // a lane with no number of its own lends its room
		if rest := &b.rows[len(b.lanes)]; len(b.rows[i]) == 0 && len(*rest) > 0 {
			b.rows[i], *rest = []*tile{(*rest)[0]}, (*rest)[1:]
		}
	}
	had := b.trends
	b.trends = map[*tile]*smallTrend{}
	for i, l := range b.lanes {
		b.box.Objects = append(b.box.Objects, l.box)
		if len(b.rows[i]) == 0 || !b.rows[i][0].isVital {
			continue
		}
		first := b.rows[i][0]
		b.trends[first] = had[first]
		if had[first] == nil {
			b.trends[first] = newSmallTrend(first.vital)
		}
		b.box.Objects = append(b.box.Objects, b.trends[first].box)
	}
	b.box.Refresh()
}

func (b *bedsideLayout) place(room fyne.Size) {
	if b.rows == nil {
		return
	}
	gap, rest, height := widgets.Px(5), b.rows[len(b.lanes)], room.Height
	if len(b.lanes) == 0 {
		placeGrid(rest, room)
		return
	}
	if len(rest) > 0 {
		height -= widgets.Px(90)
		placeRow(rest, 0, height+gap, room.Width, room.Height-height-gap)
	}
	numbers, trend, rowHeight := widgets.Px(380), widgets.Px(130), (height+gap)/float32(len(b.lanes))
	for i, l := range b.lanes {
		y, left := float32(i)*rowHeight, room.Width-numbers
		widgets.Place(l.box, 0, y, left-trend-2*gap, rowHeight-gap)
		placeRow(b.rows[i], left, y, numbers, rowHeight-gap)
		if len(b.rows[i]) > 0 && b.trends[b.rows[i][0]] != nil {
			widgets.Place(b.trends[b.rows[i][0]].box, left-trend-gap, y, trend, rowHeight-gap)
		}
	}
}

const (
	smallTrendS = 30 * 60
	// smallTrendEveryS is about a column's worth.
	smallTrendEveryS = 10
)

// smallTrend is a vital's last half hour, with the ends of its scale.
type smallTrend struct {
	vital     analysis.Vital
	box       *fyne.Container
	line      *widgets.Sparkline
	low, high *widgets.Text
	drawnS    int
}

func newSmallTrend(v analysis.Vital) *smallTrend {
	t := &smallTrend{
		vital: v, line: widgets.NewSparkline(palette.Vital(v)), drawnS: -smallTrendEveryS,
		low: widgets.NewText("", 12, palette.Dim), high: widgets.NewText("", 12, palette.Dim),
	}
	span := widgets.NewText("30 min", 12, palette.Dim).Right()
	t.box = widgets.Arrange(func(room fyne.Size) {
		line := widgets.Px(17)
		widgets.Place(t.high, 0, 0, room.Width, line)
		// It stays small, however high its lane is.
		room.Height = min(room.Height, widgets.Px(110))
		widgets.Place(t.line, 0, line, room.Width, room.Height-2*line)
		widgets.Place(t.low, 0, room.Height-line, room.Width/2, line)
		widgets.Place(span, room.Width/2, room.Height-line, room.Width/2, line)
	}, t.line, t.high, t.low, span)
	return t
}

func (t *smallTrend) draw(v *view.Snapshot) {
	if v.Row.TimeS-t.drawnS < smallTrendEveryS {
		return
	}
	t.drawnS = v.Row.TimeS
	values := v.History.Series(t.vital, v.Row.TimeS-smallTrendS, v.Row.TimeS).Y
	low, high := math.Inf(1), math.Inf(-1)
	for _, y := range values {
		if !math.IsNaN(y) {
			low, high = min(low, y), max(high, y)
		}
	}
	if low > high {
		t.line.Set(nil, 0, 1)
		t.low.SetText("")
		t.high.SetText("")
		return
	}
	margin := max(0, t.vital.Describe().LeastSpan-(high-low)) / 2
	low, high = max(0, math.Floor(low-margin)), math.Ceil(high+margin)
	t.line.Set(values, low, high)
	t.low.SetText(t.vital.Format(low))
	t.high.SetText(t.vital.Format(high))
}
