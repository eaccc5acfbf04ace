package setup

import (
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// PreferencesTab sets the screen and the sound. testTone plays the start-up tone.
func PreferencesTab(apply func(view.Preferences) error, testTone func()) ui.Tab {
	return ui.Tab{Title: "Screen and sound", Build: func(f *ui.Frame) ui.Page {
		p := f.Snapshot().Preferences
		save := func() {
			p.Night, p.Arrangement = f.Snapshot().Preferences.Night, f.Snapshot().Preferences.Arrangement // keys change these meanwhile
			if err := apply(p); err != nil {
				f.Notify(err.Error())
			}
		}
		sweep := widgets.Choice([]float64{5, 10, 20}, widgets.Formatter("%g s across the lane"), p.SweepS, func(s float64) { p.SweepS = s; save() })
		full := &widget.Check{Text: "Fill the screen (F11 switches)", Checked: f.Window().FullScreen(), OnChanged: func(on bool) {
			p.FullScreen = on
			f.Window().SetFullScreen(on)
			save()
		}}
		volume := widget.NewSlider(10, 100)
		volume.Step, volume.Value = 5, p.VolumePercent
		volume.OnChangeEnded = func(percent float64) { p.VolumePercent = percent; save(); testTone() }
		beep := &widget.Check{Text: "Beep with each pulse", Checked: p.PulseBeep, OnChanged: func(on bool) { p.PulseBeep = on; save() }}
		return ui.Page{Content: container.NewVBox(
			widget.NewForm(
				widget.NewFormItem("Sweep", container.NewHBox(widgets.Sized(240, 42, sweep))), widget.NewFormItem("", full),
				widget.NewFormItem("Alarm volume", container.NewBorder(nil, nil, nil, widget.NewButton("Test the sound", testTone), volume)),
				widget.NewFormItem("", beep)),
			widgets.Note("Alarm sound can be paused for two minutes, but not switched off."),
		)}
	}}
}

// AboutTab says what the program is, where its files are, and which keys work.
func AboutTab(version, folder string) ui.Tab {
	return ui.Tab{Title: "About", Build: func(f *ui.Frame) ui.Page {
		keys := container.NewGridWithColumns(3)
		for _, key := range f.Keys() {
			keys.Add(widget.NewLabel(key))
		}
		return ui.Page{Content: container.NewVBox(
			widgets.Heading("Pulsescope "+version), widgets.Paragraph(Disclaimer),
			widgets.Paragraph("A number followed by ? is doubtful, and -- means that there is none. The reason stands beneath it."),
			widgets.Heading("Keys"), keys,
			widgets.Heading("Sessions and the log"), widgets.Paragraph(folder),
		)}
	}}
}
