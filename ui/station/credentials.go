package station

import (
	"cmp"
	"strings"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Credentials are those of single beds. Its methods are called off the UI thread.
type Credentials interface {
	// Beds names those that have credentials.
	Beds() ([]string, error)
	// Issue writes a bed's credentials to a new file, in place of any that it had.
	Issue(bed, path string) error
	Revoke(bed string) error
}

func credentialsPage(frame *ui.Frame, c Credentials) ui.Page {
	name, list, problem := widgets.NewEntry(""), container.NewVBox(), widgets.Paragraph("")
	name.PlaceHolder = "The bed's name"
	// change does its work, and then lists the beds afresh.
	var change func(work func() error, done string)
	row := func(bed string) {
		revoke := widget.NewButton("Revoke…", func() {
			frame.Confirm("Revoke the credentials of "+view.BedTitle(bed)+"?", "If it is using them, the station will no longer see its alarms.", "Revoke",
				func() { change(func() error { return c.Revoke(bed) }, "") })
		})
		list.Add(container.NewHBox(widgets.Sized(120, 42, revoke), widget.NewLabel(view.BedTitle(bed))))
	}
	change = func(work func() error, done string) {
		widgets.Background(func() func() {
			failure := work()
			beds, err := c.Beds()
			return func() {
				list.RemoveAll()
				for _, bed := range beds {
					row(bed)
				}
				if err := cmp.Or(failure, err); err != nil {
					widgets.Say(problem, err.Error(), widget.DangerImportance)
				} else {
					widgets.Say(problem, done, widget.MediumImportance)
				}
			}
		})
	}
	change(func() error { return nil }, "")
	issue := widgets.Primary("Issue…", func() {
		bed := strings.TrimSpace(name.Text)
		frame.PickSave("bed.creds", func(path string) {
			change(func() error { return c.Issue(bed, path) }, "Move "+path+" to the bed, and choose it there under Setup > Ward.")
		})
	})
	return ui.Page{Title: "Beds' credentials", Focus: name, Content: container.NewVScroll(container.NewVBox(
		widgets.Note("A bed's own credentials let it publish under its name to this station's server, and do nothing else. Issuing again replaces them."),
		container.NewBorder(nil, nil, nil, widgets.Sized(150, 44, issue), name), problem, list))}
}
