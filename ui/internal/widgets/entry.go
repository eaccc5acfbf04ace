package widgets

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"
)

// Entry is a line of text that hands Escape and F11 on to the window.
type Entry struct{ widget.Entry }

// NewEntry returns an entry that holds text.
func NewEntry(text string) *Entry {
	e := &Entry{}
	e.Text, e.Scroll = text, fyne.ScrollHorizontalOnly
	e.ExtendBaseWidget(e)
	return e
}

// TypedKey implements [fyne.Focusable].
func (e *Entry) TypedKey(key *fyne.KeyEvent) {
	c := fyne.CurrentApp().Driver().CanvasForObject(e)
	if (key.Name == fyne.KeyEscape || key.Name == fyne.KeyF11) && c != nil && c.OnTypedKey() != nil {
		c.OnTypedKey()(key)
		return
	}
	e.Entry.TypedKey(key)
}

// Number reads the entry as a number, with a decimal point or comma. The error
// names the field.
func (e *Entry) Number(field string) (float64, error) { return ParseNumber(field, e.Text) }

// ParseNumber is [Entry.Number] for any text.
func ParseNumber(field, text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s: %q is not a number", field, text)
	}
	return v, nil
}

// Choice is a drop-down list of values with titles. Making one does not call changed.
func Choice[T comparable](values []T, title func(T) string, selected T, changed func(T)) *widget.Select {
	s := &widget.Select{Selected: title(selected)}
	for _, v := range values {
		s.Options = append(s.Options, title(v))
	}
	s.OnChanged = func(string) { changed(values[s.SelectedIndex()]) }
	s.ExtendBaseWidget(s)
	return s
}
