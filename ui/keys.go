package ui

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"
)

// key does what a key stands for anywhere in the window, and reports whether it
// stands for anything.
func (f *Frame) key(e *fyne.KeyEvent) bool {
	switch e.Name {
	case fyne.KeyEscape:
		if f.window.Canvas().Overlays().Top() == nil { // else it would close the page under a dialog
			f.Back()
		}
		return true
	case fyne.KeyF11:
		f.window.SetFullScreen(!f.window.FullScreen())
		return true
	}
	for _, a := range f.buttons.buttons {
		if a.Key == e.Name && a.Key != "" && !a.state.Hidden {
			a.Do()
			return true
		}
	}
	return false
}

// Keys lists what the keyboard does.
func (f *Frame) Keys() []string {
	var keys []string
	for _, a := range f.buttons.buttons {
		if a.Key != "" {
			keys = append(keys, string(a.Key)+": "+a.Label)
		}
	}
	return append(keys, "Esc: Back", "F11: Full screen", "Tab, Space: any control")
}

// keyRouter holds the keyboard in place of any control but a text field. Fyne
// gives every key to the control that has the focus, so without it a tap on a
// list would leave the alarm keys dead.
type keyRouter struct {
	widget.BaseWidget
	frame *Frame
	// control gets the keys that are not the frame's, and looks focused.
	control fyne.Focusable
}

func newKeyRouter(f *Frame) *keyRouter {
	r := &keyRouter{frame: f}
	r.ExtendBaseWidget(r)
	return r
}

func (r *keyRouter) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(&fyne.Container{})
}

// takeFocus is called for each frame.
func (r *keyRouter) takeFocus() {
	c := r.frame.window.Canvas()
	focused := c.Focused()
	_, isText := focused.(interface{ SelectedText() string })
	if focused == nil || focused == fyne.Focusable(r) || isText || c.Overlays().Top() != nil {
		return
	}
	c.Focus(r)
	r.control = focused
	focused.FocusGained()
}

func (*keyRouter) FocusGained()     {}
func (*keyRouter) AcceptsTab() bool { return true }

func (r *keyRouter) FocusLost() {
	if r.control != nil {
		r.control.FocusLost()
		r.control = nil
	}
}

func (r *keyRouter) TypedRune(typed rune) {
	if r.control != nil {
		r.control.TypedRune(typed)
	}
}

func (r *keyRouter) TypedShortcut(s fyne.Shortcut) {
	if control, ok := r.control.(fyne.Shortcutable); ok {
		control.TypedShortcut(s)
	}
}

func (r *keyRouter) TypedKey(e *fyne.KeyEvent) {
	switch {
	case e.Name == fyne.KeyTab:
		r.tab()
	case r.frame.key(e):
	case r.control != nil:
		r.control.TypedKey(e)
	}
}

// tab moves on from the control's own place among the others.
func (r *keyRouter) tab() {
	c := r.frame.window.Canvas()
	if r.control != nil {
		c.Focus(r.control)
	}
	if d, ok := fyne.CurrentApp().Driver().(desktop.Driver); ok && d.CurrentKeyModifiers()&fyne.KeyModifierShift != 0 {
		c.FocusPrevious()
	} else {
		c.FocusNext()
	}
}
