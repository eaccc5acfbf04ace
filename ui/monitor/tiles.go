package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/detail"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// tile is a box at the side, there only while it has something to show.
type tile struct {
	*widgets.Tile
	object fyne.CanvasObject
	// Tiles that are narrower than the side share a row, in proportion.
	width, height float32
	alarms        []alarm.Kind
	read          func(*view.Snapshot, *analysis.Trend) (widgets.Reading, bool)
	reading       widgets.Reading
}

// tiles is the column of numbers.
type tiles struct {
	box   *fyne.Container
	all   []*tile
	beats *beatStrip
	shown *view.Snapshot
}

func newTiles(s *Screen) *tiles {
	t := &tiles{beats: newBeatStrip()}
	for _, v := range analysis.ScreenVitals() {
		if v.Describe().Tile.Name != "" {
			t.all = append(t.all, vitalTile(v, func() { s.openVital(v) }))
		}
		if v == analysis.MVWRatio { // the last of the measures that make the state
			t.all = append(t.all, stateTile(func() { s.openDetail(detail.StateTab) }))
		}
	}
	t.all = append(t.all, t.rhythmTile(func() { s.openDetail(detail.RhythmTab) }))
	t.box = widgets.Arrange(t.place)
	for _, one := range t.all {
		t.box.Add(one.object)
	}
	return t
}

// AddTile adds a verdict to the foot of the column. read says what it shows, and
// whether it is there at all.
func (s *Screen) AddTile(title string, tapped func(), read func(*view.Snapshot) (Verdict, bool)) {
	one := &tile{Tile: widgets.NewTile(title, palette.Sound, 24, tapped).Worded(), width: 1, height: 0.9}
	one.object = one.Tile
	one.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		verdict, ok := read(v)
		r := widgets.Reading{Corner: verdict.Corner, Value: verdict.Headline, Footer: verdict.Footer, Ink: palette.Text}
		if verdict.Finding {
			r.Ink = palette.Caution
		}
		return r, ok
	}
	s.tiles.all = append(s.tiles.all, one)
	s.tiles.box.Add(one.object)
}

// Verdict is a finding in words, for a tile.
type Verdict struct {
	Headline, Corner, Footer string
	// Finding says that it needs attention.
	Finding bool
}

// detailTabs are the pages that say more about a vital than its trend does.
var detailTabs = map[analysis.Vital]string{
	analysis.PulseInterval: detail.VariabilityTab, analysis.HF: detail.VariabilityTab, analysis.MVWRatio: detail.StateTab,
}

// openVital opens a vital's limits, or else its details.
func (s *Screen) openVital(v analysis.Vital) {
	if _, ok := v.Limit(); ok {
		s.openPatient(limitsTab)
		return
	}
	s.openDetail(cmp.Or(detailTabs[v], detail.TrendsTab))
}

func vitalTile(v analysis.Vital, tapped func()) *tile {
	look := v.Describe().Tile
	width, height, size := cmp.Or(look.Width, 0.5), cmp.Or(look.Height, 1), float32(44)
	if height > 1 {
		size = 125 * width * height
	}
	t := &tile{Tile: widgets.NewTile(look.Name, palette.Vital(v), size, tapped), width: width, height: height, alarms: v.Alarms()}
	t.object = t.Tile
	t.read = func(s *view.Snapshot, trend *analysis.Trend) (widgets.Reading, bool) {
		r := widgets.Read(trend.Value(v), v.Format)
		r.Corner, r.Footer = v.Unit(), footer(v, s)
		if v == analysis.RespirationRate && !s.Row.ApnoeaWatched() {
			r.Notice = "Apnoea not watched"
		}
		return r, trend.Value(v) != measure.Value{}
	}
	return t
}

// footer gives a vital's limits and its caption.
func footer(v analysis.Vital, s *view.Snapshot) string {
	caption := v.Describe().Tile.Caption
	switch v {
	case analysis.MVWRatio:
		caption = "MVW " + analysis.MVW.Format(s.Row.Pulse.MVW.Number)
	case analysis.RespirationRate:
		caption = respirationCaption(&s.Row)
	}
	if limit, ok := v.Limit(); ok && limit.SharedWith == "" {
		l := v.Limits(s.Settings.Alarms)
		return joinWords(fmt.Sprintf("%g – %g", l.Low, l.High), caption)
	}
	return caption
}

// respirationCaption names the source of the respiration rate.
func respirationCaption(row *analysis.Row) string {
	switch row.RespirationSource {
	case analysis.RespirationFromBreathing:
		return "from breathing wave"
	case analysis.RespirationFromPulse:
		return "from pulse wave"
	}
	return ""
}

func stateTile(tapped func()) *tile {
	t := &tile{Tile: widgets.NewTile("State", palette.Text, 26, tapped).Worded(), width: 0.5, height: 1, alarms: []alarm.Kind{alarm.StateChanged}}
	t.object = t.Tile
	t.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		_, ok := v.Row.Sensor(analysis.Pulse)
		state := v.Row.State
		switch {
		case !v.Row.Pulse.Rate.Present():
			return widgets.Read(v.Row.Pulse.Rate, nil), ok
		case state.Learnt < 1:
			return widgets.Reading{Value: "Learning", Ink: palette.Dim, Footer: fmt.Sprintf("baseline %.0f %%", 100*state.Learnt)}, ok
		case state.Changed(), slices.ContainsFunc(v.Row.Alarms, func(a alarm.Alarm) bool { return a.Kind == alarm.StateChanged }):
			return widgets.Reading{Value: "Changed", Ink: palette.Caution, Footer: "from own baseline"}, ok
		case !state.Judged():
			return widgets.Read(measure.None("Too few valid measures"), nil), ok
		}
		return widgets.Reading{Value: "Steady", Footer: "against own baseline"}, ok
	}
	return t
}

func (t *tiles) rhythmTile(tapped func()) *tile {
	one := &tile{Tile: widgets.NewTile("Rhythm", palette.Text, 28, tapped).Worded(), width: 1, height: 0.9, alarms: []alarm.Kind{alarm.IrregularPulse}}
	one.object = widgets.Arrange(func(room fyne.Size) {
		one.Resize(room)
		widgets.Place(t.beats.box, widgets.Px(9), room.Height-widgets.Px(19), room.Width-widgets.Px(18), widgets.Px(12))
	}, one.Tile, t.beats.box)
	one.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		_, ok := v.Row.Sensor(analysis.Pulse)
		verdict := v.Row.Pulse.Rhythm
		r := widgets.Reading{Value: detail.RhythmWords(verdict.Label), Ink: palette.Label(verdict.Label)}
		if verdict.Label == measure.Unlabelled {
			r.Reason, verdict.Recent = verdict.Reason, nil
		} else {
			r.Corner = fmt.Sprintf("last %d beats", len(verdict.Recent))
		}
		t.beats.set(verdict.Recent)
		return r, ok
	}
	return one
}

func (t *tiles) place(room fyne.Size) {
	var rows [][]*tile
	var filled, heights float32
	for _, one := range t.all {
		if !one.object.Visible() {
			continue
		}
		if n := len(rows); n == 0 || filled+one.width > 1.001 || rows[n-1][0].height != one.height {
			rows, filled, heights = append(rows, nil), 0, heights+one.height
		}
		rows[len(rows)-1], filled = append(rows[len(rows)-1], one), filled+one.width
	}
	gap, y := widgets.Px(5), float32(0)
	unit := min(widgets.Px(135), (room.Height+gap)/heights)
	for _, row := range rows {
		var x, widths float32
		for _, one := range row {
			widths += one.width
		}
		for _, one := range row {
			width := (room.Width + gap) * one.width / widths
			widgets.Place(one.object, x, y, width-gap, unit*one.height-gap)
			x += width
		}
		y += unit * row[0].height
	}
}

func (t *tiles) draw(v *view.Snapshot, now time.Time) {
	if v != t.shown {
		t.shown = v
		trend, moved := v.Row.Trend(), false
		for _, one := range t.all {
			var present bool
			one.reading, present = one.read(v, &trend)
			moved = widgets.ShowIf(one.object, present) || moved
		}
		if moved {
			t.place(t.box.Size())
		}
	}
	for _, one := range t.all {
		var signal alarm.Signal
		if i := slices.IndexFunc(v.Alarms.Signals, func(s alarm.Signal) bool { return !s.Latched && slices.Contains(one.alarms, s.Kind) }); i >= 0 {
			signal = v.Alarms.Signals[i]
		}
		one.Display(one.reading, signal, now)
	}
}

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
