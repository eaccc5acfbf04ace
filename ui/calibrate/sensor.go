package calibrate

import (
	"cmp"
	"errors"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/assets"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

func (s *steps) sensorStep() panel {
	typed, form := s.work.Profile, &numbers{}
	identity := widgets.NewEntry(typed.Sensor)
	// A sensor that names itself is found by that name and no other.
	widgets.EnableIf(identity, s.probe.virtual == nil && (s.channel == nil || s.channel.Sensor == ""))
	var titles []string // each key of the profile, and what this form calls it
	for _, field := range []struct {
		key, title string
		to         *float64
	}{
		{"volume_ml", "Sensor's volume, mL", &typed.VolumeML}, {"area_mm2", "Skin area, mm²", &typed.AreaMM2},
		{"cuff_volume_ml", "Cuff's volume, mL", &typed.CuffML},
		{"tube_length_mm", "Tube's length, mm", &typed.TubeLengthMM}, {"tube_bore_mm", "Tube's bore, mm", &typed.TubeBoreMM},
		{"ambient_pa", "Air pressure, Pa", &typed.AmbientPa}, {"temperature_c", "Air temperature, °C", &typed.TemperatureC},
	} {
		form.add(field.title, field.to)
		titles = append(titles, field.key, `"`+field.title+`"`)
	}
	paper := s.work.Certificate
	form.addOptional("Volume ±, % (k = 2)", &paper.VolumePercent)
	form.addOptional("Area ±, % (k = 2)", &paper.AreaPercent)
	store := func() error {
		if err := cmp.Or(form.read(), paper.Validate()); err != nil {
			return err
		}
		if was := s.work.Certificate; was.VolumePercent != paper.VolumePercent || was.AreaPercent != paper.AreaPercent {
			s.work.Certificate = paper
			s.unsign()
		}
		typed.Sensor = strings.TrimSpace(identity.Text)
		if err := typed.ValidateSensor(); err != nil {
			return errors.New(strings.NewReplacer(titles...).Replace(err.Error()))
		}
		was := s.work.Profile
		if was.Sensor == typed.Sensor && was.Geometry == typed.Geometry && was.AmbientPa == typed.AmbientPa && was.TemperatureC == typed.TemperatureC {
			return nil
		}
		// A decay gives the flow in proportion to the volume over the air's pressure.
		if r := &s.work.Bench; r.FlowMethod == bench.Decay {
			var points [][2]float64
			for _, p := range r.FlowPoints {
				points = append(points, [2]float64{p[0], p[1] * (typed.TotalML() / typed.AmbientPa) / (was.TotalML() / was.AmbientPa)})
			}
			r.FlowPoints = points
		}
		s.work.Profile = typed
		s.refit()
		return nil
	}
	controls := []fyne.CanvasObject{
		widgets.Note("Name the sensor, and give its dimensions and today's air. A preset is only a start: an error in the volume or the area goes straight into the µm."),
		labelled("Sensor's identity", identity), widgets.Heading("Presets"),
	}
	for _, preset := range assets.Presets() {
		controls = append(controls, widget.NewButton(preset.Title, func() {
			kept := s.work.Profile
			s.work.Geometry, s.work.Sensor = Geometry(preset), identity.Text
			s.show(s.at) // the preset is only typed in until the step is left
			s.work.Profile = kept
		}))
	}
	return panel{controls: controls, beside: container.NewVScroll(container.NewVBox(form.rows...)), leave: func() error {
		if strings.TrimSpace(identity.Text) == "" {
			return errors.New("give the sensor an identity, such as its serial number")
		}
		return store()
	}}
}

func (s *steps) zeroStep() panel {
	const watchedS = 30
	chart, figures := widgets.NewChart(), widgets.Paragraph("")
	use := func(run bench.Run) {
		if zero, err := run.Zero(); !s.refused(err) {
			s.work.Bench.Zero = zero
			s.changed()
		}
	}
	// The longer the rest, the better its drift is known.
	atRest := func(run bench.Run) bench.Run {
		if _, err := run.Last(watchedS).Zero(); err == nil {
			return run.Last(watchedS)
		}
		return run.Last(bench.ZeroS)
	}
	take := widgets.Primary("Take the zero", func() { use(atRest(s.probe.recent())) })
	if zero := s.work.Bench.Zero; zero.Done() {
		s.say("zero taken: "+zero.String(), widget.SuccessImportance)
	}
	return panel{
		controls: []fyne.CanvasObject{
			widgets.Note("Open both sides of the sensor to the room and leave it still. Take the zero once it has warmed up and the drift is small."),
			row(take, s.runButton(use)), figures,
		},
		beside: chart,
		live: func(run bench.Run) {
			zero, err := atRest(run).Zero()
			widgets.EnableIf(take, err == nil)
			switch {
			case err == nil:
				widgets.Say(figures, "Now: "+zero.String()+".", widget.MediumImportance)
			case zero.Done():
				widgets.Say(figures, "Now: "+zero.String()+"; "+err.Error()+".", widget.WarningImportance)
			default:
				widgets.Say(figures, "Waiting for 5 s of readings.", widget.MediumImportance)
			}
			chart.Plot(figure.Readings(run.Last(watchedS), "Reading, less its mean", zero.Reading, palette.Pulse))
		},
	}
}
