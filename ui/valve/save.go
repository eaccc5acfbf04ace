package valve

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/report"
	"pulsescope/ui/view"
)

const maxFindingRunes = 500

func (r *result) askFinding() {
	entry, problem := widgets.NewEntry(r.exam.PhysicianFinding), widgets.Paragraph("")
	entry.CursorColumn = utf8.RuneCountInString(entry.Text)
	keep := func() {
		finding := strings.Join(strings.Fields(entry.Text), " ")
		if utf8.RuneCountInString(finding) > maxFindingRunes {
			widgets.Say(problem, fmt.Sprintf("Write at most %d characters.", maxFindingRunes), widget.DangerImportance)
			return
		}
		r.frame.Back()
		r.amend(finding)
	}
	entry.OnSubmitted = func(string) { keep() }
	r.frame.Open(ui.Page{Title: "Your own finding", Focus: entry, Personal: true, Content: container.NewVBox(
		widgets.Sized(0, 44, entry), widgets.Note("It is stored and printed beside the program's verdict, which it does not change."),
		container.NewHBox(widgets.Sized(200, 52, widgets.Primary("Save the finding", keep))), problem)})
}

func (r *result) saveWAV(t view.Take) {
	r.saveFile(string(t.Site)+".wav", func() ([]byte, []string, error) { return t.WAV(), nil, nil })
}

func (r *result) savePDF() {
	options := r.printing()
	options.Created = time.Now()
	r.saveFile("valve_exam.pdf", func() ([]byte, []string, error) {
		var pdf bytes.Buffer
		warnings, err := report.WriteExam(&pdf, r.exam, options)
		return pdf.Bytes(), warnings, err
	})
}

// saveFile asks where, and makes the content off the UI thread.
func (r *result) saveFile(name string, content func() ([]byte, []string, error)) {
	if r.printing().Demo {
		name = "DEMO_" + name
	}
	r.frame.PickSave(name, func(path string) {
		widgets.Background(func() func() {
			data, warnings, err := content()
			if err == nil {
				err = writeNew(path, data)
			}
			return func() {
				switch {
				case err != nil:
					r.frame.ShowMessage("The file was not saved", err.Error())
				case len(warnings) > 0:
					r.frame.ShowMessage("Saved "+path, strings.Join(warnings, "\n"))
				default:
					r.frame.Notify("Saved " + path)
				}
			}
		})
	})
}

// writeNew replaces no file, and leaves none that is incomplete.
func writeNew(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err := errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
