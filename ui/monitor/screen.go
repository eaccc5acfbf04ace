// Package monitor is the bedside screen: sweeping traces, the numbers, the last
// minute's figures, and the pages for the patient and their alarm limits.
package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/detail"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Watched is a bed that can be seen but not changed, as from a station.
type Watched interface {
	Snapshot() *view.Snapshot
	Acknowledge()
}

// Bed is the running monitor behind the screen. No method may wait for long.
type Bed interface {
	Watched
	TogglePause()
	Mark(view.Event)
	// Admit sets the patient's details. A new category brings its own limits.
	Admit(view.Patient) error
	Discharge()
	// SetAlarms changes this patient's limits and, with asDefault, those that
	// the next of their category will start with.
	SetAlarms(s alarm.Settings, asDefault bool) error
}

// Screen draws one bed in a frame.
type Screen struct {
	frame   *ui.Frame
	watched Watched
	bed     Bed  // nil if it is only watched
	care    Care // likewise
	home    *home
	// side is the numbers beside the pages and the Methods layout.
	side    *tileSet
	sideBox *fyne.Container

	stay   int
	frozen *view.Snapshot
	// A bed that is only watched has ownPreferences, once any are changed, and
	// watchedAs is its snapshot watchedFrom with them put in.
	ownPreferences         *view.Preferences
	watchedFrom, watchedAs *view.Snapshot

	discharge *dischargeReport
}

// New fills a window with the bedside screen. Unless watched is a [Bed], the
// screen has no control that would change it.
func New(w fyne.Window, watched Watched) *Screen {
	s := &Screen{watched: watched, home: newHome(), discharge: &dischargeReport{}, stay: watched.Snapshot().Stay}
	s.bed, _ = watched.(Bed)
	if s.bed != nil {
		s.care, _ = watched.(Care)
	}
	s.side = newTileSet(s, 0)
	s.sideBox = widgets.Arrange(func(room fyne.Size) { placeColumn(s.side.shown, room) })
	s.frame = ui.NewFrame(w, s.home.box, s.sideBox)
	s.frame.OnAlarmTapped(s.openAlarm)
	s.SetActions(nil, nil)
	return s
}

func (s *Screen) snapshot() *view.Snapshot {
	v := s.watched.Snapshot()
	if s.ownPreferences == nil {
		return v
	}
	if v != s.watchedFrom || s.watchedAs == nil {
		s.watchedFrom, s.watchedAs = v, new(*v)
		s.watchedAs.Preferences = *s.ownPreferences
	}
	return s.watchedAs
}

// openAlarm opens the log, and over it the strip of an alarm about the patient.
func (s *Screen) openAlarm(signal alarm.Signal) {
	s.openDetail(detail.AlarmsTab)
	for _, e := range slices.Backward(s.watched.Snapshot().Episodes) {
		if e.Kind == signal.Kind && !e.Kind.Technical() {
			s.openStripAt(e.StartS, e.Priority.Mark()+" "+e.Message)
			return
		}
	}
}

// Frame is where pages open.
func (s *Screen) Frame() *ui.Frame { return s.frame }

func (s *Screen) openDetail(tab string) {
	retake := s.retakeBaseline
	if s.bed == nil {
		retake = nil
	}
	s.frame.Switch(detail.Page(s.frame, tab, retake, s.openStripAt))
}

func (s *Screen) retakeBaseline() {
	v := s.bed.Snapshot()
	alarms := v.Settings.Alarms
	alarms.BaselineFromS = float64(v.Row.TimeS) + 1
	if err := s.bed.SetAlarms(alarms, false); err != nil {
		s.frame.Notify(err.Error())
		return
	}
	s.bed.Mark(view.Event{Kind: view.Marked, Text: "Baseline taken again"})
}

// toggleFreeze stops the waves and figures. Numbers and alarms go on.
func (s *Screen) toggleFreeze() {
	if s.frozen != nil {
		s.frozen = nil
		return
	}
	still := *s.snapshot()
	live := still.ChannelTraces
	still.Traces, still.ChannelTraces = map[analysis.Kind]*view.Trace{}, map[int]*view.Trace{}
	for _, sensor := range slices.Backward(still.Row.Sensors) {
		if trace := live[sensor.ID]; trace != nil {
			frozen := trace.Clone()
			still.ChannelTraces[sensor.ID], still.Traces[sensor.Kind.Role()] = frozen, frozen
		}
	}
	still.Speed = 0
	s.frozen = &still
	s.frame.Home()
}

// Tick draws a frame from the bed's latest snapshot.
func (s *Screen) Tick(now time.Time) {
	v := s.snapshot()
	name := cmp.Or(v.Preferences.Layout, view.MethodsLayout)
	if v.Stay != s.stay || name != s.home.name {
		s.home.use(name, s.newLayout(name))
	}
	if v.Stay != s.stay {
		s.stay, s.frozen = v.Stay, nil
		s.frame.NewStay()
	}
	if then := s.discharge.due; then != nil && (v.Row.TimeS > 0 || v.Ended || v.Origin == "") {
		s.discharge.due = nil // the last session has been closed by now
		then()
	}

	if s.side.draw(v, v.Preferences.Tiles, now) {
		s.side.fill(s.sideBox)
	}
	sideShown := len(s.side.shown) > 0 && (name == view.MethodsLayout || !s.frame.AtHome())
	s.frame.ShowSide(sideShown)
	var bright []fyne.CanvasObject
	if s.frame.AtHome() {
		s.home.draw(v, cmp.Or(s.frozen, v), now)
		bright = s.home.layout.alarming()
	}
	if sideShown {
		bright = s.side.alarming()
	}
	s.frame.KeepBright(bright)
	s.frame.Draw(v, header(v), now)
}

func (s *Screen) newLayout(name view.Layout) layout {
	switch name {
	case view.BedsideLayout:
		return newBedsideLayout(s)
	case view.BigNumbersLayout:
		return newBigNumbersLayout(s)
	}
	return newMethodsLayout()
}

func header(v *view.Snapshot) ui.Header {
	p := v.Patient
	h := ui.Header{Title: joinWords(view.BedTitle(p.Bed), p.Name), Status: v.Source, Recording: v.Recording}
	if h.Title == "" {
		h.Title = "Pulsescope"
	}
	identity := "No patient admitted"
	if p.ID != "" {
		identity = "ID " + p.ID
	} else if p.Name != "" {
		identity = "No ID"
	}
	h.Subtitle = joinWords(identity, categoryTitles[p.Category])
	if p.Pacemaker {
		h.Subtitle = joinWords(h.Subtitle, "Pacemaker")
	}
	elapsed := fmt.Sprintf("%02d:%02d:%02d", v.Row.TimeS/3600, v.Row.TimeS/60%60, v.Row.TimeS%60)
	switch {
	case v.Recording:
		h.Detail = "REC " + elapsed
	case v.Origin != "" && v.Speed != 1:
		h.Detail = fmt.Sprintf("%s at %g×", elapsed, v.Speed)
	case v.Origin != "":
		h.Detail = elapsed
	}
	if v.Origin == view.Demo || v.Origin == view.Replay {
		h.Badge = strings.ToUpper(string(v.Origin))
	}
	return h
}

func joinWords(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), "  ·  ")
}
