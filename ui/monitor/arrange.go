package monitor

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

var layoutTitles = map[view.Layout]string{view.MethodsLayout: "Methods", view.BedsideLayout: "Bedside", view.BigNumbersLayout: "Big numbers"}

// layoutActions has a button for each layout but the one in use.
func (s *Screen) layoutActions() (actions []ui.Action) {
	keys := []fyne.KeyName{fyne.Key1, fyne.Key2, fyne.Key3}
	for i, l := range view.Layouts() {
		actions = append(actions, ui.Action{
			Label: layoutTitles[l], Key: keys[i], Place: ui.OnTheBar,
			Do: func() {
				s.prefer(func(p *view.Preferences) { p.Layout = l })
				s.frame.Home()
			},
			State: func(v *view.Snapshot) ui.ActionState {
				return ui.ActionState{Hidden: v.Origin == "" || s.home.name == l}
			},
		})
	}
	return actions
}

// prefer changes the preferences. At a station that lasts while the bed is open.
func (s *Screen) prefer(change func(*view.Preferences)) {
	p := s.snapshot().Preferences
	change(&p)
	if s.care == nil {
		s.ownPreferences = &p
		s.watchedAs = nil
	} else if err := s.care.SavePreferences(p); err != nil {
		s.frame.Notify(err.Error())
	}
}

func (s *Screen) openArrangement() {
	big := newBigNumbersLayout(s).tiles
	tileName := func(key string) string { return s.side.find(key).title }
	tabs := []ui.Tab{
		s.picksTab("Lanes", "The waves, from the top.", laneKeys(), laneName,
			func(a *view.Arrangement) *view.Picks { return &a.Lanes }),
		s.picksTab("Tiles", "The numbers and verdicts. One that alarms is shown whatever you choose.", s.side.keys(), tileName,
			func(a *view.Arrangement) *view.Picks { return &a.Tiles }),
		s.picksTab("Big numbers", "The first four that have a sensor are shown, and any that alarms.", big.keys(), tileName,
			func(a *view.Arrangement) *view.Picks { a.BigNumbers = bigPicks(*a); return &a.BigNumbers }),
	}
	if s.care != nil {
		tabs = append(tabs, ui.Tab{Title: "Named sets", Build: s.namedSetsPage})
	}
	s.frame.Switch(s.frame.Tabs("Arrange the screen", "", tabs...))
}

// picksTab lets the user choose and order some things. Each change applies at once.
func (s *Screen) picksTab(title, about string, keys []string, name func(key string) string, field func(*view.Arrangement) *view.Picks) ui.Tab {
	return ui.Tab{Title: title, Build: func(*ui.Frame) ui.Page {
		list := container.NewVBox()
		var show func()
		save := func(picks view.Picks) {
			s.prefer(func(p *view.Preferences) { *field(&p.Arrangement) = picks })
			show()
		}
		show = func() {
			arrangement := s.snapshot().Preferences.Arrangement
			picks := field(&arrangement).Among(keys)
			list.Objects = nil
			for i, p := range picks {
				move := func(icon fyne.Resource, to int) fyne.CanvasObject {
					b := widget.NewButtonWithIcon("", icon, func() { picks[i], picks[to] = picks[to], picks[i]; save(view.PicksOf(picks)) })
					widgets.EnableIf(b, to >= 0 && to < len(picks))
					return widgets.Sized(70, 46, b)
				}
				check := &widget.Check{Text: name(p.Key), Checked: p.Shown, OnChanged: func(on bool) { picks[i].Shown = on; save(view.PicksOf(picks)) }}
				list.Objects = append(list.Objects, container.NewHBox(move(theme.MoveUpIcon(), i-1), move(theme.MoveDownIcon(), i+1), check))
			}
			list.Refresh()
		}
		show()
		head := container.NewBorder(nil, nil, nil, widget.NewButton("As it came", func() { save("") }), widgets.Note(about))
		return ui.Page{Content: container.NewBorder(head, nil, nil, nil, container.NewVScroll(list))}
	}}
}
