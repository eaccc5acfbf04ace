package setup

import (
	"errors"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// PINTab sets the PIN, or with no digits takes it away.
func PINTab(lock ui.Lock, set func(digits string) error) ui.Tab {
	return ui.Tab{Title: "PIN", Build: func(f *ui.Frame) ui.Page {
		var first string
		again := ui.Keypad{Title: "The same PIN again", Secret: true, Take: func(typed string) error {
			if typed != first {
				return errors.New("that is not what you typed first")
			}
			return set(typed)
		}}
		choose := widget.NewButton("Set a PIN…", func() {
			f.AskDigits(ui.Keypad{
				Title: "New PIN", Hint: "4 to 8 digits.", Secret: true,
				Take: func(typed string) error { first = typed; return nil }, Then: func() { f.AskDigits(again) },
			})
		})
		remove := widget.NewButton("Use no PIN", func() {
			if err := set(""); err != nil {
				f.Notify(err.Error())
			}
		})
		state := widgets.Heading("")
		return ui.Page{
			Content: container.NewVBox(state,
				widgets.Paragraph("A PIN guards the default limits, named sets, Setup and calibration. It never guards an alarm control or this patient's limits."),
				container.NewHBox(widgets.Sized(180, 46, choose), widgets.Sized(180, 46, remove)),
				widgets.Note("If it is forgotten, take the line that starts with pin out of settings.toml.")),
			Refresh: func(*view.Snapshot) {
				widgets.Say(state, map[bool]string{false: "No PIN is set", true: "A PIN is set"}[lock.HasPIN()], widget.MediumImportance)
				widgets.EnableIf(remove, lock.HasPIN())
			},
		}
	}}
}
