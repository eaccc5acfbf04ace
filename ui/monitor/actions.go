package monitor

import (
	"slices"

	"fyne.io/fyne/v2"

	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/detail"
	"pulsescope/ui/view"
)

func watching(v *view.Snapshot) ui.ActionState { return ui.ActionState{Hidden: v.Origin == ""} }
func running(v *view.Snapshot) ui.ActionState {
	return ui.ActionState{Hidden: v.Origin == "" || v.Ended}
}

// SetActions adds buttons to the screen's own: tasks before Patient, and last
// after it.
func (s *Screen) SetActions(tasks, last []ui.Action) {
	when := func(offered bool, actions ...ui.Action) []ui.Action {
		if offered {
			return actions
		}
		return nil
	}
	s.frame.SetActions(slices.Concat(
		when(s.bed != nil, ui.Action{Label: "Pause sound", Key: fyne.KeyP, Place: ui.OnTheBar, Do: func() { s.bed.TogglePause() }, State: pauseState}),
		s.watchingActions(),
		when(s.bed != nil, ui.Action{Label: "Mark event", Key: fyne.KeyM, Do: s.mark, State: running}),
		[]ui.Action{{Label: "Trends", Key: fyne.KeyT, Do: func() { s.openDetail(detail.TrendsTab) }, State: watching}},
		s.layoutActions(), tasks,
		when(s.bed != nil, ui.Action{Label: "Patient", Key: fyne.KeyI, Place: ui.OnTheBar, Do: func() { s.openPatient(patientTab) }}),
		when(s.care != nil,
			ui.Action{Label: "Standby", Key: fyne.KeyB, Place: ui.UnderMore, Do: s.toggleStandby, State: func(v *view.Snapshot) ui.ActionState {
				return ui.ActionState{Hidden: running(v).Hidden || v.Standby > 0}
			}},
			ui.Action{Label: "End standby", Key: fyne.KeyB, Place: ui.OnTheBar, Do: s.toggleStandby, State: func(v *view.Snapshot) ui.ActionState {
				return ui.ActionState{Hidden: v.Standby == 0, Active: true}
			}},
			ui.Action{Label: "Enter values", Key: fyne.KeyH, Place: ui.UnderMore, Do: s.enterByHand, State: running}),
		s.screenActions(), last,
	)...)
}

func pauseState(v *view.Snapshot) ui.ActionState {
	if v.Alarms.Paused > 0 {
		return ui.ActionState{Label: "Paused " + ui.Countdown(v.Alarms.Paused), Active: true}
	}
	return ui.ActionState{Hidden: v.Origin == "" && len(v.Alarms.Signals) == 0}
}

func (s *Screen) watchingActions() []ui.Action {
	return []ui.Action{
		{Label: "Acknowledge", Key: fyne.KeyA, Place: ui.OnTheBar, Do: s.watched.Acknowledge, State: func(v *view.Snapshot) ui.ActionState {
			unseen := slices.ContainsFunc(v.Alarms.Signals, func(s alarm.Signal) bool { return !s.Acknowledged })
			return ui.ActionState{Hidden: v.Origin == "" && len(v.Alarms.Signals) == 0, Active: unseen}
		}},
		{Label: "Freeze", Key: fyne.KeyF, Place: ui.OnTheBar, Do: s.toggleFreeze, State: func(v *view.Snapshot) ui.ActionState {
			if s.frozen != nil {
				return ui.ActionState{Label: "Unfreeze", Active: true}
			}
			return watching(v)
		}},
		{Label: "Calipers, save", Key: fyne.KeyC, Place: ui.OnTheBar, Do: s.openFrozen, State: func(*view.Snapshot) ui.ActionState {
			return ui.ActionState{Hidden: s.frozen == nil}
		}},
	}
}

func (s *Screen) screenActions() []ui.Action {
	return []ui.Action{
		{
			Label: "Night mode", Key: fyne.KeyD, Place: ui.UnderMore,
			Do: func() { s.prefer(func(p *view.Preferences) { p.Night = !p.Night }) },
			State: func(v *view.Snapshot) ui.ActionState {
				if v.Preferences.Night {
					return ui.ActionState{Label: "Day mode"}
				}
				return ui.ActionState{}
			},
		},
		{Label: "Arrange the screen", Key: fyne.KeyG, Place: ui.UnderMore, Do: s.openArrangement},
		{Label: "Explain the tiles", Key: fyne.KeyX, Place: ui.UnderMore, Do: s.explain, State: watching},
	}
}
