// Package monitor is the bedside screen: sweeping traces, the numbers, the last
// minute's figures, and the pages for the patient and their alarm limits.
package monitor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/detail"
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
	bed     Bed // nil if it is only watched
	home    *home
	tiles   *tiles

	stay   int
	frozen *view.Snapshot
}

// New fills a window with the bedside screen. Unless watched is a [Bed], the
// screen has no control that would change it.
func New(w fyne.Window, watched Watched) *Screen {
	s := &Screen{watched: watched, home: newHome(), stay: watched.Snapshot().Stay}
	s.bed, _ = watched.(Bed)
	s.tiles = newTiles(s)
	s.frame = ui.NewFrame(w, s.home.box, s.tiles.box)
	s.frame.OnAlarmsTapped(func() { s.openDetail(detail.AlarmsTab) })
	s.SetActions(nil, nil)
	return s
}

// Frame is where pages open.
func (s *Screen) Frame() *ui.Frame { return s.frame }

// SetActions adds buttons to the screen's own: tasks before Patient, and last
// after it.
func (s *Screen) SetActions(tasks, last []ui.Action) {
	watching := func(v *view.Snapshot) ui.ActionState { return ui.ActionState{Hidden: v.Origin == ""} }
	actions := slices.Concat([]ui.Action{
		{Label: "Pause sound", Key: fyne.KeyP, Do: func() { s.bed.TogglePause() }, State: func(v *view.Snapshot) ui.ActionState {
			if v.Alarms.Paused > 0 {
				return ui.ActionState{Label: "Paused " + ui.Countdown(v.Alarms.Paused), Active: true}
			}
			return ui.ActionState{Hidden: v.Origin == "" && len(v.Alarms.Signals) == 0}
		}},
		{Label: "Acknowledge", Key: fyne.KeyA, Do: s.watched.Acknowledge, State: func(v *view.Snapshot) ui.ActionState {
			unseen := slices.ContainsFunc(v.Alarms.Signals, func(s alarm.Signal) bool { return !s.Acknowledged })
			return ui.ActionState{Hidden: v.Origin == "" && len(v.Alarms.Signals) == 0, Active: unseen}
		}},
		{Label: "Freeze", Key: fyne.KeyF, Do: s.toggleFreeze, State: func(v *view.Snapshot) ui.ActionState {
			if s.frozen != nil {
				return ui.ActionState{Label: "Unfreeze", Active: true}
			}
			return watching(v)
		}},
		{Label: "Mark event", Key: fyne.KeyM, Do: s.mark, State: func(v *view.Snapshot) ui.ActionState {
			return ui.ActionState{Hidden: v.Origin == "" || v.Ended}
		}},
		{Label: "Trends", Key: fyne.KeyT, Do: func() { s.openDetail(detail.TrendsTab) }, State: watching},
	}, tasks, []ui.Action{
		{Label: "Patient", Key: fyne.KeyI, Do: func() { s.openPatient(patientTab) }},
	}, last)
	s.frame.SetActions(slices.DeleteFunc(actions, func(a ui.Action) bool {
		return s.bed == nil && (a.Key == fyne.KeyP || a.Key == fyne.KeyM || a.Key == fyne.KeyI)
	})...)
}

func (s *Screen) openDetail(tab string) {
	retake := s.retakeBaseline
	if s.bed == nil {
		retake = nil
	}
	s.frame.Switch(detail.Page(s.frame, tab, retake))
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
	still := *s.watched.Snapshot()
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

func (s *Screen) mark() {
	v, number := s.bed.Snapshot(), 1
	for _, e := range v.Events {
		if e.Kind == view.Marked && strings.HasPrefix(e.Text, "Event ") {
			number++
		}
	}
	text := fmt.Sprint("Event ", number)
	s.bed.Mark(view.Event{Kind: view.Marked, Text: text})
	s.frame.Notify(text + " marked at " + v.Clock(float64(v.Row.TimeS)))
}

// Tick draws a frame from the bed's latest snapshot.
func (s *Screen) Tick(now time.Time) {
	v := s.watched.Snapshot()
	if v.Stay != s.stay {
		s.stay, s.frozen = v.Stay, nil
		s.home.reset()
		s.frame.NewStay()
	}
	s.frame.ShowSide(len(v.Row.Sensors) > 0)
	s.frame.Draw(v, header(v), now)
	s.tiles.draw(v, now)
	if !s.frame.AtHome() {
		return
	}
	if s.frozen != nil {
		s.home.draw(s.frozen, "Frozen at "+v.Clock(float64(s.frozen.Row.TimeS))+": numbers and alarms are live", now)
	} else {
		s.home.draw(v, v.Notice, now)
	}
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
