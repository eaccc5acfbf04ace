package monitor

import (
	"cmp"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/ui"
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
	born, sex, problem := widgets.NewEntry(was.BirthDate), was.Sex, widgets.Paragraph("")
	born.PlaceHolder = "1958-03-27"
	sexes := widgets.Choice([]string{"", "female", "male", "other"}, func(s string) string { return cmp.Or(s, "not given") }, sex, func(s string) { sex = s })
	pacemaker := &widget.Check{Text: "Has a pacemaker", Checked: was.Pacemaker}
	save := func() {
		p := view.Patient{
			ID: strings.TrimSpace(id.Text), Name: strings.TrimSpace(name.Text), Bed: strings.TrimSpace(bed.Text),
			Category: analysis.Category(strings.ToLower(category.Selected)), BirthDate: strings.TrimSpace(born.Text), Sex: sex, Pacemaker: pacemaker.Checked,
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
	for _, e := range []*widgets.Entry{id, name, bed, born} {
		e.OnSubmitted = func(string) { save() }
	}
	verb := "Admit"
	if was.ID != "" || was.Name != "" {
		verb = "Save"
	}
	discharge := widget.NewButton("Discharge…", s.askDischarge)
	return ui.Page{Focus: id, Content: container.NewVBox(
		widget.NewForm(widget.NewFormItem("ID", id), widget.NewFormItem("Name", name), widget.NewFormItem("Bed", bed),
			widget.NewFormItem("Date of birth", container.NewHBox(widgets.Sized(150, 42, born), widget.NewLabel("Sex"), widgets.Sized(160, 42, sexes), pacemaker)),
			widget.NewFormItem("Age group", category)),
		widgets.Note("The age group sets the alarm limits and the analysis bands. Monitoring goes on whether or not this is filled in."),
		container.NewHBox(widgets.Sized(160, 46, widgets.Primary(verb, save)), widgets.Sized(160, 46, discharge)), problem,
	)}
}

// dischargeReport is the offer of a report, and what opens the one that was asked for.
type dischargeReport struct {
	offer func() (open func())
	due   func()
}

// OnDischarge has offer called as a patient is about to be discharged. It returns
// what opens their report afterwards, or nil if there can be none.
func (s *Screen) OnDischarge(offer func() (openReport func())) { s.discharge.offer = offer }

func (s *Screen) askDischarge() {
	p := s.bed.Snapshot().Patient
	who := cmp.Or(joinWords(p.Name, p.ID), "the unnamed patient")
	discharge := func(label string, then func()) fyne.CanvasObject {
		return widgets.Sized(250, 46, widgets.Danger(label, func() {
			s.bed.Discharge()
			s.frame.Home()
			s.discharge.due = then
		}))
	}
	buttons := container.NewHBox(discharge("Discharge", nil))
	if s.discharge.offer != nil {
		if open := s.discharge.offer(); open != nil {
			buttons.Add(discharge("Discharge, and report", open))
		}
	}
	buttons.Add(widgets.Sized(140, 46, widget.NewButton("Cancel", s.frame.Back)))
	s.frame.Open(ui.Page{Title: "Discharge " + who + "?", Personal: true, Content: container.NewVBox(
		widgets.Paragraph("Their details, numbers, trends, verdicts and alarm limits are cleared from the monitor. "+
			"Their session is closed and kept, and monitoring starts afresh for the next patient."), buttons)})
}
