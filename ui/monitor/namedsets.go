package monitor

import (
	"strings"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// namedSetsPage keeps limits and an arrangement under a name, and puts them in force.
func (s *Screen) namedSetsPage(f *ui.Frame) ui.Page {
	list, name := container.NewVBox(), widgets.NewEntry("")
	name.PlaceHolder = "A name, such as After surgery"
	var show func()
	change := func(do func() error) {
		f.Guard(func() {
			if err := do(); err != nil {
				f.Notify(err.Error())
			}
			show()
		})
	}
	show = func() {
		list.Objects = nil
		for _, set := range s.care.NamedSets() {
			use := widget.NewButton("Use…", func() {
				s.confirmAlarms("Use the set "+set.Name+"?", "The screen will be arranged as in the set.", "Use the set", set.Alarms, func() {
					s.prefer(func(p *view.Preferences) { p.Arrangement = set.Arrangement })
					f.Home()
				})
			})
			remove := widget.NewButton("Delete…", func() {
				f.Confirm("Delete the set "+set.Name+"?", "No patient's limits change.", "Delete", func() {
					change(func() error { return s.care.DeleteNamedSet(set.Name) })
				})
			})
			list.Objects = append(list.Objects, container.NewBorder(nil, nil, nil,
				container.NewHBox(widgets.Sized(110, 46, use), widgets.Sized(110, 46, remove)), widgets.NewText(set.Name, 18, palette.Text)))
		}
		list.Refresh()
	}
	show()
	keep := widget.NewButton("Keep the present limits and screen", func() {
		v := s.bed.Snapshot()
		set := view.NamedSet{Name: strings.TrimSpace(name.Text), Alarms: v.Settings.Alarms, Arrangement: v.Preferences.Arrangement}
		change(func() error { return s.care.SaveNamedSet(set) })
	})
	return ui.Page{Content: container.NewBorder(container.NewVBox(container.NewBorder(nil, nil, nil, keep, name),
		widgets.Note("A set of the same name is replaced.")), nil, nil, nil, container.NewVScroll(list))}
}
