package ui

import (
	"errors"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/widgets"
)

// Keypad asks for digits on a screen that may have no keyboard.
type Keypad struct {
	Title, Hint string
	// Secret hides the digits, and keeps the page open through a change of patient.
	Secret bool
	// Take is given what was typed. Its error is shown, and the page stays.
	Take func(typed string) error
	// Then, if set, is called once the page has closed on what Take accepted.
	Then func()
}

// AskDigits opens a keypad.
func (f *Frame) AskDigits(k Keypad) {
	entry, problem := widgets.NewEntry(""), widgets.Paragraph(k.Hint)
	entry.Password = k.Secret
	submit := func() {
		if err := k.Take(entry.Text); err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			entry.SetText("")
			return
		}
		f.Back()
		if k.Then != nil {
			k.Then()
		}
	}
	entry.OnSubmitted = func(string) { submit() }
	keys := container.NewGridWithColumns(3)
	for _, key := range []string{"1", "2", "3", "4", "5", "6", "7", "8", "9", ".", "0", "Clear"} {
		keys.Add(widgets.Sized(110, 66, widget.NewButton(key, func() {
			if key == "Clear" {
				entry.SetText("")
			} else {
				entry.Append(key)
			}
		})))
	}
	pad := container.NewVBox(widgets.Sized(0, 48, entry), keys, widgets.Sized(0, 60, widgets.Primary("OK", submit)))
	f.Open(Page{Title: k.Title, Focus: entry, Personal: !k.Secret, Content: container.NewBorder(nil, nil, pad, nil, problem)})
}

// AskNumber opens a keypad for one number.
func (f *Frame) AskNumber(title, hint string, take func(float64) error) {
	f.AskDigits(Keypad{Title: title, Hint: hint, Take: func(typed string) error {
		v, err := widgets.ParseNumber(title, typed)
		if err != nil {
			return err
		}
		return take(v)
	}})
}

// Lock is an optional PIN.
type Lock interface {
	HasPIN() bool
	IsPIN(digits string) bool
}

// SetLock gives the frame the PIN that Guard asks for.
func (f *Frame) SetLock(l Lock) { f.lock = l }

// Guard calls do once the PIN has been given, if there is one. No alarm control
// may be put behind it.
func (f *Frame) Guard(do func()) {
	if f.lock == nil || !f.lock.HasPIN() {
		do()
		return
	}
	f.AskDigits(Keypad{Title: "PIN", Hint: "Defaults, setup and calibration need the PIN.", Secret: true, Then: do, Take: func(typed string) error {
		if !f.lock.IsPIN(typed) {
			return errors.New("that is not the PIN")
		}
		return nil
	}})
}
