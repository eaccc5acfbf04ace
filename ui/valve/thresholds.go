package valve

import (
	"cmp"
	"slices"
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// ThresholdsTab lets a technician set each sensor's thresholds. save puts them in
// force and stores them, as [valve.Settings.WithThresholds] takes them.
func ThresholdsTab(save func(sensor string, t *valve.Thresholds) error) ui.Tab {
	return ui.Tab{Title: "Valves", Build: func(f *ui.Frame) ui.Page {
		v := f.Snapshot()
		form := &thresholdsForm{frame: f, save: save, settings: v.Settings.Valve, status: widgets.Paragraph("")}
		connected, _ := v.Row.SoundSensor()
		sensors := []string{connected}
		for _, s := range append(slices.Clip(form.settings.Sensors), valve.Sensor{}) {
			if s.Name != connected {
				sensors = append(sensors, s.Name)
			}
		}
		choice := widgets.Choice(sensors, func(name string) string { return cmp.Or(name, "Any other sensor") }, connected, form.load)
		rows := container.NewVBox(row("Sensor", "", 420, choice))
		for i, field := range thresholdFields {
			form.entries[i] = widgets.NewEntry("")
			rows.Add(row(field.name, field.about, 110, form.entries[i]))
		}
		rows.Add(widgets.Note("With these at their defaults, the fitted models give the verdict. Any other values replace the models with a rule of thresholds. " +
			"Fit them to recordings of patients whose echocardiography is known, " +
			"with: pulsescope fit-valve labels.csv. They are saved for every age group."))
		form.load(connected)
		buttons := container.NewHBox(widgets.Sized(140, 44, widgets.Primary("Apply", form.apply)),
			widgets.Sized(140, 44, widget.NewButton("Reset", func() { form.store(nil) })))
		return ui.Page{Content: container.NewBorder(nil, container.NewBorder(nil, nil, container.NewVBox(buttons), nil, form.status), nil, nil, container.NewVScroll(rows))}
	}}
}

func row(name, about string, width float32, control fyne.CanvasObject) fyne.CanvasObject {
	left := container.NewHBox(widgets.Sized(110, 44, widgets.NewText(name, 15, palette.Text)), widgets.Sized(width, 44, control))
	return container.NewPadded(container.NewBorder(nil, nil, left, nil, container.NewPadded(widgets.NewText(about, 14, palette.Dim))))
}

var thresholdFields = [...]struct {
	name, about string
	of          func(*valve.Thresholds) *float64
}{
	{"T1", "The least late-systolic figure of stenosis", func(t *valve.Thresholds) *float64 { return &t.T1 }},
	{"T2", "The least late-systolic figure of any murmur", func(t *valve.Thresholds) *float64 { return &t.T2 }},
	{"Swell", "From here up, a murmur rises and falls; below, it is level", func(t *valve.Thresholds) *float64 { return &t.Swell }},
	{"Low pitch", "From here up, there is an early or low-pitched murmur", func(t *valve.Thresholds) *float64 { return &t.LowPitch }},
}

type thresholdsForm struct {
	frame    *ui.Frame
	save     func(string, *valve.Thresholds) error
	settings valve.Settings
	sensor   string
	entries  [len(thresholdFields)]*widgets.Entry
	status   *widget.Label
}

func (f *thresholdsForm) load(sensor string) {
	f.sensor = sensor
	t, own := f.settings.For(sensor)
	for i, field := range thresholdFields {
		f.entries[i].SetText(strconv.FormatFloat(*field.of(&t), 'g', -1, 64))
	}
	status := "These are the general thresholds."
	if own {
		status = "This sensor has thresholds of its own."
	}
	widgets.Say(f.status, status, widget.MediumImportance)
}

func (f *thresholdsForm) apply() {
	var t valve.Thresholds
	var problem error
	for i, field := range thresholdFields {
		v, err := f.entries[i].Number(field.name)
		*field.of(&t), problem = v, cmp.Or(problem, err)
	}
	problem = cmp.Or(problem, t.Validate())
	if problem != nil {
		widgets.Say(f.status, problem.Error(), widget.DangerImportance)
		return
	}
	f.store(&t)
}

func (f *thresholdsForm) store(t *valve.Thresholds) {
	f.settings = f.settings.WithThresholds(f.sensor, t)
	f.load(f.sensor)
	if err := f.save(f.sensor, t); err != nil {
		widgets.Say(f.status, err.Error(), widget.DangerImportance)
		return
	}
	f.frame.Notify("Valve thresholds applied")
}
