package monitor

import (
	"fmt"
	"image/color"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

const (
	patientTab = "Details"
	limitsTab  = "Alarm limits"
)

var categoryTitles = map[analysis.Category]string{analysis.Adult: "Adult", analysis.Child: "Child", analysis.Neonate: "Neonate"}

func (s *Screen) openPatient(tab string) {
	if s.bed == nil {
		s.frame.Notify("Alarm limits are set at the bedside")
		return
	}
	page := s.frame.Tabs("Patient", tab, ui.Tab{Title: patientTab, Build: s.patientPage}, ui.Tab{Title: limitsTab, Build: s.limitsPage})
	page.Personal = true
	s.frame.Switch(page)
}

func (s *Screen) patientPage(f *ui.Frame) ui.Page {
	was := s.bed.Snapshot().Patient
	id, name, bed := widgets.NewEntry(was.ID), widgets.NewEntry(was.Name), widgets.NewEntry(was.Bed)
	var titles []string
	for _, c := range analysis.Categories() {
		titles = append(titles, categoryTitles[c])
	}
	category := &widget.RadioGroup{Options: titles, Selected: categoryTitles[was.Category], Horizontal: true, Required: true}
	problem := widgets.Paragraph("")
	save := func() {
		p := view.Patient{
			ID: strings.TrimSpace(id.Text), Name: strings.TrimSpace(name.Text), Bed: strings.TrimSpace(bed.Text),
			Category: analysis.Category(strings.ToLower(category.Selected)),
		}
		if err := s.bed.Admit(p); err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		f.Home()
		if p.Category != was.Category {
			f.Notify("The alarm limits are now those for: " + strings.ToLower(category.Selected))
		}
	}
	for _, e := range []*widgets.Entry{id, name, bed} {
		e.OnSubmitted = func(string) { save() }
	}
	verb := "Admit"
	if was.ID != "" || was.Name != "" {
		verb = "Save"
	}
	discharge := widget.NewButton("Discharge…", func() {
		f.Confirm("Discharge this patient?", "Their details, numbers, trends, verdicts and alarm limits are cleared from the monitor. "+
			"Their session is closed and kept, and monitoring starts afresh for the next patient.", "Discharge", func() {
			s.bed.Discharge()
			f.Home()
		})
	})
	return ui.Page{Focus: id, Content: container.NewVBox(
		widget.NewForm(widget.NewFormItem("ID", id), widget.NewFormItem("Name", name), widget.NewFormItem("Bed", bed), widget.NewFormItem("Age group", category)),
		widgets.Note("The age group sets the alarm limits and the analysis bands. Monitoring goes on whether or not this is filled in."),
		container.NewHBox(widgets.Sized(160, 46, widgets.Primary(verb, save)), widgets.Sized(160, 46, discharge)), problem,
	)}
}

// limitsPage applies each change at once, so there is no unsaved limit to be
// mistaken for one in force.
func (s *Screen) limitsPage(f *ui.Frame) ui.Page {
	var shows []func(alarm.Settings)
	show := func(v *view.Snapshot) {
		for _, one := range shows {
			one(v.Settings.Alarms)
		}
	}
	change := func(alter func(*alarm.Settings), asDefault bool) bool {
		next := s.bed.Snapshot().Settings.Alarms
		alter(&next)
		err := s.bed.SetAlarms(next, asDefault)
		if err != nil {
			f.Notify(err.Error())
		}
		show(s.bed.Snapshot())
		return err == nil
	}
	stepper := func(ink color.NRGBA, t alarm.Threshold) fyne.CanvasObject {
		step, number := t.Step, widgets.NewText("", 30, ink).Bold().Centre()
		shows = append(shows, func(a alarm.Settings) { number.SetText(fmt.Sprint(t.Get(a.Complete()))) })
		by := func(label string, amount float64) fyne.CanvasObject {
			return widgets.Sized(64, 56, widget.NewButton(label, func() { change(func(a *alarm.Settings) { t.Set(a, t.Get(a.Complete())+amount) }, false) }))
		}
		return container.NewHBox(by(fmt.Sprint("−", step), -step), widgets.Sized(90, 56, number), by(fmt.Sprint("+", step), step))
	}
	grid := container.NewGridWithColumns(3, widgets.Heading(""), widgets.Heading("Low limit"), widgets.Heading("High limit"))
	for _, v := range analysis.ScreenVitals() {
		if l, ok := v.Limit(); ok && l.SharedWith == "" {
			low, high := l.Thresholds()
			grid.Add(container.NewPadded(widgets.NewText(l.Title+", "+v.Unit(), 18, palette.Vital(v)).Bold()))
			grid.Add(stepper(palette.Vital(v), low))
			grid.Add(stepper(palette.Vital(v), high))
		}
	}
	for _, t := range alarm.Thresholds() {
		grid.Add(container.NewPadded(widgets.NewText(t.Title+", "+t.Unit, 18, palette.Text).Bold()))
		grid.Add(stepper(palette.Text, t))
		grid.Add(widgets.Heading(""))
	}
	check := func(label string, field func(*alarm.Settings) *bool) fyne.CanvasObject {
		c := widget.NewCheck(label, func(on bool) { change(func(a *alarm.Settings) { *field(a) = on }, false) })
		shows = append(shows, func(a alarm.Settings) {
			if c.Checked != *field(&a) {
				c.Checked = *field(&a)
				c.Refresh()
			}
		})
		return c
	}
	keep := widget.NewButton("Make these the default for this age group", func() {
		if change(func(*alarm.Settings) {}, true) {
			f.Notify("New patients of this age group will start with these limits")
		}
	})
	factory := widget.NewButton("Restore the standard limits", func() {
		change(func(a *alarm.Settings) {
			baselineS := a.BaselineFromS
			*a = analysis.DefaultSettings(s.bed.Snapshot().Patient.Category).Alarms
			a.BaselineFromS = baselineS
		}, false)
	})
	return ui.Page{Refresh: show, Content: container.NewVScroll(container.NewVBox(grid,
		check("Alarm on atrial fibrillation", func(a *alarm.Settings) *bool { return &a.AtrialFibrillation }),
		check("Alarm on an irregular pulse", func(a *alarm.Settings) *bool { return &a.Irregular }),
		check("Alarm when the state changes from this patient's baseline", func(a *alarm.Settings) *bool { return &a.State }),
		widgets.Note("Changes apply at once, and last until discharge. The high-priority and the technical alarms are always on."),
		container.NewHBox(factory, keep),
	))}
}
