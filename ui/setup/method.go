package setup

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/rhythm"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// section is one method's settings. Its form is made from the settings' own
// fields, so none can be missing from the screen.
type section struct {
	title string
	// of points at the method's settings, a struct with toml tags.
	of      func(*analysis.Settings) reflect.Value
	presets []preset
}

type preset struct {
	label string
	apply func(*analysis.Settings)
}

func sections() []section {
	var rhythms []preset
	for _, p := range rhythm.Presets()[1:] {
		rhythms = append(rhythms, preset{p.Name, func(s *analysis.Settings) { s.Pulse.Rhythm = p.Settings }})
	}
	return []section{
		{"Pulse wave", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.Pulse) }, nil},
		{"Rhythm", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.Pulse.Rhythm) }, rhythms},
		{"ECG", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.ECG) }, nil},
		{"Variability", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.HRV) },
			[]preset{{"Plain method", func(s *analysis.Settings) { s.HRV = hrv.PlainSettings() }}}},
		{"Valve screening", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.Valve) }, nil},
		{"Cavity sensor", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.Cavity) }, nil},
		{"State", func(s *analysis.Settings) reflect.Value { return reflect.ValueOf(&s.Alarms) }, nil},
	}
}

// MethodTab edits the analysis settings. apply puts them in force and saves
// them for the patient's age group.
func MethodTab(apply func(analysis.Settings) error) ui.Tab {
	return ui.Tab{Title: "Analysis", Build: func(f *ui.Frame) ui.Page {
		all, body := sections(), container.NewStack()
		show := func(i int) {
			body.Objects = []fyne.CanvasObject{all[i].form(f, f.Snapshot().Settings, body, apply)}
			body.Refresh()
		}
		indices := make([]int, len(all))
		for i := range indices {
			indices[i] = i
		}
		show(0)
		choice := widgets.Choice(indices, func(i int) string { return all[i].title }, 0, show)
		return ui.Page{Content: container.NewBorder(
			container.NewBorder(nil, nil, widgets.Sized(220, 42, choice), nil, widgets.Note("Saved for this age group. The stated accuracy holds for the defaults.")),
			nil, nil, nil, body)}
	}}
}

func (s section) form(f *ui.Frame, shown analysis.Settings, body *fyne.Container, apply func(analysis.Settings) error) fyne.CanvasObject {
	grid, problem, fields := container.NewGridWithColumns(2), widgets.Paragraph(""), s.of(&shown).Elem()
	reads := map[int]func(reflect.Value) error{}
	for i := range fields.NumField() {
		name := fieldTitle(fields.Type().Field(i).Tag.Get("toml"))
		if control, read := fieldControl(name, fields.Field(i)); control != nil && name != "-" {
			grid.Add(container.NewPadded(container.NewBorder(nil, nil, nil, widgets.Sized(190, 44, control), widgets.NewText(name, 15, palette.Text))))
			reads[i] = read
		}
	}
	// Only this form's fields change, whatever else has changed since it opened.
	save := func(next analysis.Settings) {
		if err := apply(next); err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		f.Notify(s.title + " settings applied")
		body.Objects = []fyne.CanvasObject{s.form(f, next, body, apply)}
		body.Refresh()
	}
	buttons := container.NewHBox(widgets.Sized(140, 44, widgets.Primary("Apply", func() {
		next := f.Snapshot().Settings
		for i, read := range reads {
			if err := read(s.of(&next).Elem().Field(i)); err != nil {
				widgets.Say(problem, err.Error(), widget.DangerImportance)
				return
			}
		}
		save(next)
	})))
	defaults := preset{"Defaults", func(next *analysis.Settings) {
		standard := analysis.DefaultSettings(f.Snapshot().Patient.Category)
		for i := range reads {
			s.of(next).Elem().Field(i).Set(s.of(&standard).Elem().Field(i))
		}
	}}
	for _, p := range append([]preset{defaults}, s.presets...) {
		buttons.Add(widget.NewButton(p.label, func() {
			next := f.Snapshot().Settings
			p.apply(&next)
			save(next)
		}))
	}
	return container.NewBorder(nil, container.NewBorder(nil, nil, container.NewVBox(buttons), nil, problem), nil, nil, container.NewVScroll(container.NewVBox(grid)))
}

// chooser is a setting that takes one of a few words.
type chooser interface{ Choices() []string }

// fieldControl returns a control that shows a field, and a function that stores
// what it holds. A field that no control suits has none.
func fieldControl(name string, field reflect.Value) (fyne.CanvasObject, func(reflect.Value) error) {
	switch kind := field.Kind(); {
	case kind == reflect.Bool:
		check := &widget.Check{Checked: field.Bool()}
		return check, func(to reflect.Value) error { to.SetBool(check.Checked); return nil }
	case kind == reflect.String && field.Type().Implements(reflect.TypeFor[chooser]()):
		word := field.String()
		spaced := func(s string) string { return strings.ReplaceAll(s, "_", " ") }
		return widgets.Choice(field.Interface().(chooser).Choices(), spaced, word, func(s string) { word = s }),
			func(to reflect.Value) error { to.SetString(word); return nil }
	case kind == reflect.Array && field.Len() == 2:
		low, readLow := fieldControl(name, field.Index(0))
		high, readHigh := fieldControl(name, field.Index(1))
		return container.NewGridWithColumns(2, low, high), func(to reflect.Value) error { return errors.Join(readLow(to.Index(0)), readHigh(to.Index(1))) }
	case field.CanFloat():
		entry := widgets.NewEntry(strconv.FormatFloat(field.Float(), 'g', -1, 64))
		return entry, func(to reflect.Value) error {
			v, err := entry.Number(name)
			to.SetFloat(v)
			return err
		}
	case field.CanInt():
		entry := widgets.NewEntry(fmt.Sprint(field.Int()))
		return entry, func(to reflect.Value) error {
			v, err := entry.Number(name)
			if err == nil && (v != math.Trunc(v) || math.Abs(v) > math.MaxInt32) {
				err = fmt.Errorf("%s: %v is not a whole number within range", name, v)
			}
			to.SetInt(int64(v))
			return err
		}
	}
	return nil, nil
}

var (
	unitTitles = map[string]string{"percent": "%", "s": "s", "ms": "ms", "hz": "Hz", "permin": "/min", "sd": "SD", "pa": "Pa", "um": "µm"}
	wordTitles = map[string]string{"hf": "HF", "lf": "LF", "mvw": "MVW", "pw": "PW", "ar": "AR", "s2": "S2", "t1": "T1", "t2": "T2"}
)

// fieldTitle turns a key such as "hf_band_hz" into "HF band, Hz".
func fieldTitle(key string) string {
	key, _, _ = strings.Cut(key, ",")
	words, unit := strings.Split(strings.Replace(key, "per_min", "permin", 1), "_"), ""
	if title, ok := unitTitles[words[len(words)-1]]; ok && len(words) > 1 {
		words, unit = words[:len(words)-1], ", "+title
	}
	for i, w := range words {
		if title, ok := wordTitles[w]; ok {
			words[i] = title
		}
	}
	title := strings.Join(words, " ") + unit
	return strings.ToUpper(title[:min(1, len(title))]) + title[min(1, len(title)):]
}
