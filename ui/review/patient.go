package review

import (
	"strings"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition/record"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// nameless reports whether the record is a session that can still be given its patient.
func (p *page) nameless() bool {
	keeper, ok := p.rec.Store.(view.Keeper)
	return ok && keeper.IsSession() && p.rec.Patient.Name == "" && p.rec.Patient.ID == "" && p.rec.Path != p.reviewer.Library.Recording()
}

// askPatient gives the session its patient, and opens it again under their name.
func (p *page) askPatient() {
	frame, id, name, problem := p.reviewer.Frame, widgets.NewEntry(""), widgets.NewEntry(""), widgets.Paragraph("")
	save := widgets.Primary("Save", func() {
		patient := p.rec.Patient
		patient.ID, patient.Name = strings.Join(strings.Fields(id.Text), " "), strings.Join(strings.Fields(name.Text), " ")
		if n := len([]rune(patient.ID + patient.Name)); n == 0 || n > maxNoteRunes {
			widgets.Say(problem, "Give an ID or a name, of ordinary length.", widget.DangerImportance)
		} else if err := p.rec.Store.(view.Keeper).SetPatient(patient, p.rec.LengthS); err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
		} else {
			frame.Back()
			frame.Back()
			p.reviewer.Open(p.rec.Path, record.Options{})
		}
	})
	frame.Open(ui.Page{Title: "Whose session is this?", Focus: id, Personal: true, Content: container.NewVBox(
		widget.NewForm(widget.NewFormItem("ID", id), widget.NewFormItem("Name", name)),
		widgets.Note("It was recorded with no patient admitted. Once given, the patient cannot be changed."),
		container.NewHBox(widgets.Sized(160, 46, save)), problem)})
}
