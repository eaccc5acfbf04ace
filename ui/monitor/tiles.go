package monitor

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/detail"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// tile is a box with a number or a verdict, there only while it has something to show.
type tile struct {
	*widgets.Tile
	object fyne.CanvasObject
	// key names it in the user's picks. name is on the tile, and title in lists.
	key, name, title, meaning string
	// Its size in the side column.
	width, height float32
	// bedside says that a nurse needs it, and lane is the wave that it goes beside.
	bedside bool
	lane    analysis.Kind
	// secondLane says that it goes only beside a second wave of that kind.
	secondLane bool
	isVital    bool
	vital      analysis.Vital

	alarms []alarm.Kind
	read   func(*view.Snapshot, *analysis.Trend) (widgets.Reading, bool)

	reading widgets.Reading
	present bool
	signal  alarm.Signal
}

func newTile(s *Screen, key, name, meaning string, ink color.NRGBA, size float32, tapped func()) *tile {
	t := &tile{Tile: widgets.NewTile(name, ink, size, tapped), key: key, name: name, title: name, meaning: meaning, width: 0.5, height: 1}
	t.object, t.OnSecondary = t.Tile, func() { s.frame.ShowMessage(t.title, meaning) }
	return t
}

// newTileSet makes every tile. Their numbers may grow to size; 0 suits the side column.
func newTileSet(s *Screen, size float32) *tileSet {
	ts := &tileSet{}
	for _, v := range analysis.ScreenVitals() {
		if v == analysis.VentricularRate {
			ts.all = append(ts.all, ecgRhythmTile(s))
		}
		if v.Describe().Tile.Name != "" {
			ts.all = append(ts.all, vitalTile(s, v, size))
		}
		if v == analysis.MVWRatio { // the last of the measures that make the state
			ts.all = append(ts.all, stateTile(s))
		}
	}
	ts.all = append(ts.all,
		handTile(s, "cuff", "Cuff by hand", "mmHg", cmp.Or(size, 36), view.HandValues.Cuff),
		handTile(s, "temperature_by_hand", "Temp by hand", "°C", cmp.Or(size, 36), view.HandValues.Temperature),
		rhythmTile(s))
	return ts
}

// AddTile adds a verdict to the foot of the column. read says what it shows, and
// whether it is there at all.
func (s *Screen) AddTile(title string, tapped func(), read func(*view.Snapshot) (Verdict, bool)) {
	t := newTile(s, strings.ToLower(title), title, "The verdict of the last exam, which is a screening and no diagnosis. A tap shows its evidence.", palette.Sound, 24, tapped)
	t.Worded()
	t.width, t.height = 1, 0.9
	t.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		verdict, ok := read(v)
		r := widgets.Reading{Corner: verdict.Corner, Value: verdict.Headline, Footer: verdict.Footer, Ink: palette.Text}
		if verdict.Finding {
			r.Ink = palette.Caution
		}
		return r, ok
	}
	s.side.all = append(s.side.all, t)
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

func vitalTile(screen *Screen, v analysis.Vital, size float32) *tile {
	d := v.Describe()
	width, height, usual := cmp.Or(d.Tile.Width, 0.5), cmp.Or(d.Tile.Height, 1), float32(44)
	if height > 1 {
		usual = 125 * width * height
	}
	t := newTile(screen, d.Key, d.Tile.Name, d.Meaning, palette.Vital(v), cmp.Or(size, usual), func() { screen.openVital(v) })
	t.title, t.width, t.height, t.alarms = d.Title, width, height, v.Alarms()
	t.isVital, t.vital, t.bedside = true, v, d.Group == analysis.VitalSigns
	if len(d.Sensors) > 0 {
		t.lane = d.Sensors[0]
	}
	switch v {
	case analysis.Saturation:
		t.lane = analysis.Pulse
	case analysis.VentricularRate:
		t.lane, t.secondLane = analysis.ECG, true
	}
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
	case analysis.HeartRate:
		if source := s.Row.HeartRateSource; source != "" {
			caption = "from " + source
		}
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

func stateTile(s *Screen) *tile {
	t := newTile(s, "state", "State", "Whether two or more measures have moved well away from this patient's own first settled minutes.",
		palette.Text, 26, func() { s.openDetail(detail.StateTab) })
	t.Worded()
	t.alarms = []alarm.Kind{alarm.StateChanged}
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

func ecgRhythmTile(s *Screen) *tile {
	t := newTile(s, "ecg_rhythm", "ECG rhythm", "The rhythm that all the leads show together. On the wave, V marks a ventricular beat, S a supraventricular one and P a paced one.",
		palette.ECG, 26, s.askRelearn)
	t.Worded()
	t.width, t.height, t.bedside, t.lane, t.secondLane = 0.62, 0.9, true, analysis.ECG, true
	t.alarms = []alarm.Kind{alarm.AtrialFibrillation, alarm.VentricularFibrillation, alarm.VentricularTachycardia}
	t.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		rhythm := v.Row.ECGRhythm
		if rhythm.Text == "" {
			return widgets.Read(measure.None(rhythm.Reason), nil), rhythm.Reason != ""
		}
		reading := widgets.Reading{Value: view.RhythmTitle(rhythm.Text)}
		if view.IsAbnormal(ecg.Rhythm(rhythm.Text)) {
			reading.Ink = palette.Caution
		}
		return reading, true
	}
	return t
}

func rhythmTile(s *Screen) *tile {
	one := newTile(s, "rhythm", "Rhythm", "Whether the pulse is regular. It goes by PL, the share of recent beats of unusual length, and Pa, the share of "+
		"unusual shape. In the strip a tall bar is an irregular beat and a flat one an artifact.", palette.Text, 28, func() { s.openDetail(detail.RhythmTab) })
	one.Worded()
	one.width, one.height, one.alarms = 1, 0.9, []alarm.Kind{alarm.IrregularPulse}
	beats := newBeatStrip()
	one.object = widgets.Arrange(func(room fyne.Size) {
		one.Resize(room)
		widgets.ShowIf(beats.box, !one.Low())
		widgets.Place(beats.box, widgets.Px(9), room.Height-widgets.Px(19), room.Width-widgets.Px(18), widgets.Px(12))
	}, one.Tile, beats.box)
	one.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		_, ok := v.Row.Sensor(analysis.Pulse)
		verdict := v.Row.Pulse.Rhythm
		r := widgets.Reading{Value: detail.RhythmWords(verdict.Label), Ink: palette.Label(verdict.Label)}
		if verdict.Label == measure.Unlabelled {
			r.Reason, verdict.Recent = verdict.Reason, nil
		} else {
			r.Corner = fmt.Sprintf("last %d beats", len(verdict.Recent))
		}
		beats.set(verdict.Recent)
		return r, ok
	}
	return one
}

// handTile shows the latest of one sort of value entered by hand, and its age.
func handTile(s *Screen, key, name, unit string, size float32, words func(view.HandValues) string) *tile {
	t := newTile(s, key, name, "The latest value that someone measured and entered. The monitor does not watch it.", palette.Text, size, func() {
		if s.care != nil {
			s.enterByHand()
		}
	})
	t.bedside = true
	t.read = func(v *view.Snapshot, _ *analysis.Trend) (widgets.Reading, bool) {
		for _, e := range slices.Backward(v.Events) {
			if h, ok := e.HandValues(); ok && words(h) != "" {
				age := time.Duration(max(1, float64(v.Row.TimeS)-e.TimeS)) * time.Second
				return widgets.Reading{Value: words(h), Corner: unit, Reason: view.Minutes(age) + " ago"}, true
			}
		}
		return widgets.Reading{}, false
	}
	return t
}
