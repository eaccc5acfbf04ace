package calibrate

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/assets"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// steps is one calibration in progress.
type steps struct {
	backend Backend
	probe   *probe
	// channel is the sensor's, if one was connected at the start.
	channel *analysis.Channel
	work    bench.Calibration
	// Why each table is missing.
	pressureErr, flowErr error

	frame  *ui.Frame
	at     int
	shown  panel
	bar    []*widget.Button
	body   *fyne.Container
	status *widget.Label
	next   *widget.Button
}

// panel is what one step puts on the page.
type panel struct {
	controls []fyne.CanvasObject
	// beside fills the rest of the page.
	beside fyne.CanvasObject
	// live follows the readings, and leave stores what was typed. Either may be nil.
	live  func(bench.Run)
	leave func() error
}

type step struct {
	title string
	build func() panel
	done  bool
}

func (s *steps) all() []step {
	c := &s.work
	return []step{
		{"1 Sensor", s.sensorStep, c.Sensor != "" && (s.at > 0 || c.Bench.Zero.Done())},
		{"2 Zero", s.zeroStep, c.Bench.Zero.Done()},
		{"3 Pressure", s.pressureStep, len(c.Pressure) > 0},
		{"4 Flow", s.flowStep, len(c.Flow) > 0},
		{"5 Verify", s.verifyStep, c.Bench.Verification.Verdict() == nil},
		{"6 Save", s.saveStep, c.Version > 0},
	}
}

// Geometry is a preset's.
func Geometry(p assets.Preset) cavity.Geometry {
	return cavity.Geometry{VolumeML: p.VolumeML, AreaMM2: p.AreaMM2, CuffML: p.CuffML, TubeLengthMM: p.TubeLengthMM, TubeBoreMM: p.TubeBoreMM}
}

// newSteps starts on the connected sensor, with the geometry of its last profile.
func newSteps(backend Backend, now func() time.Time, v *view.Snapshot) *steps {
	s := &steps{backend: backend, probe: &probe{now: now}, work: bench.New(Geometry(assets.Presets()[0]))}
	s.work.Bench.FlowMethod = bench.Meter
	if sensor, ok := v.Row.Sensor(analysis.Cavity); ok {
		s.channel, s.work.Sensor = &sensor.Channel, sensor.Sensor
		s.work.Simulated = v.Origin == view.Demo
		if last := v.Settings.Cavity.ProfileFor(sensor.Sensor); last != nil {
			s.work.Geometry = last.Geometry
		}
	}
	s.refit()
	return s
}

func newPractice(backend Backend, now func() time.Time) *steps {
	s, sensor := newSteps(backend, now, &view.Snapshot{}), sim.BenchSensor()
	s.probe.virtual, s.probe.lastAt = sim.NewBench(sensor, uint64(now().Unix())), now()
	s.work.Sensor, s.work.Simulated = sensor.ID, true
	s.work.Bench.Gap = bench.Slit{WidthUm: sim.BenchGapWidthUm, LengthUm: sim.BenchGapLengthUm, DepthUm: sim.BenchGapDepthUm}
	return s
}

// refit follows any change of the measurements, which no earlier verification covers.
func (s *steps) refit() {
	s.pressureErr = s.work.FitPressure()
	s.flowErr = s.work.FitFlow()
	s.work.Bench.Verification, s.work.Version = bench.Verification{}, 0
}

// changed refits, and shows the step afresh.
func (s *steps) changed() {
	s.refit()
	s.show(s.at)
}

func (s *steps) page(f *ui.Frame, closed func()) ui.Page {
	s.frame, s.body, s.status, s.bar = f, container.NewStack(), widgets.Paragraph(""), nil
	s.next = widget.NewButtonWithIcon("Next", theme.NavigateNextIcon(), func() { s.move(s.at + 1) })
	bar, reading := container.NewGridWithRows(1), widgets.NewText("", 16, palette.Dim)
	for i, step := range s.all() {
		s.bar = append(s.bar, widget.NewButton(step.title, func() { s.move(i) }))
		bar.Add(s.bar[i])
	}
	s.show(s.at)
	stop := s.backend.Tap(func(b acquisition.Block) {
		if c := s.channel; c != nil && b.Channel.Kind == acquisition.Cavity && b.Channel.Name == c.Name && b.Channel.Sensor == c.Sensor {
			s.probe.take(b)
		}
	})
	title := "Calibration"
	if s.probe.virtual != nil {
		title += " on the virtual bench (DEMO)"
	}
	return ui.Page{
		Title: title,
		Content: container.NewBorder(container.NewVBox(bar, container.NewPadded(reading)),
			container.NewBorder(nil, nil, nil, container.NewVBox(widgets.Sized(130, 46, s.next)), s.status), nil, nil, s.body),
		Refresh: func(*view.Snapshot) {
			run := s.probe.recent()
			s.describeReading(reading, run)
			if s.shown.live != nil {
				s.shown.live(run)
			}
		},
		Closed: func() { stop(); closed() },
	}
}

func (s *steps) describeReading(to *widgets.Text, run bench.Run) {
	if len(run.Readings) == 0 {
		to.Set("No live reading: connect the sensor and start again, or work from files", palette.Caution)
		return
	}
	reading, steady := run.Steady(s.work.Bench.Zero)
	if !steady {
		reading = run.Readings[len(run.Readings)-1]
	}
	words, ink := fmt.Sprintf("Live reading %.6g", reading), palette.Text
	if table := s.work.Pressure; len(table) > 0 && table.Covers(reading) {
		words += strings.Replace(fmt.Sprintf(" = %.1f Pa", table.At(reading)), "-0.0", "0.0", 1)
	}
	if steady {
		words, ink = words+", steady", palette.Good
	} else if s.work.Bench.Zero.Done() {
		words += ", moving"
	}
	to.Set(words, ink)
}

func (s *steps) move(to int) {
	if s.shown.leave != nil && s.refused(s.shown.leave()) {
		return
	}
	s.hold(0)
	s.show(to)
}

func (s *steps) show(at int) {
	s.at = at
	s.say("", widget.MediumImportance)
	s.shown = s.all()[at].build()
	// The controls come first, which is the order that Tab follows.
	controls := widgets.Sized(390, 0, container.NewVScroll(container.NewVBox(s.shown.controls...)))
	s.body.Objects = []fyne.CanvasObject{container.New(layout.NewBorderLayout(nil, nil, controls, nil), controls, s.shown.beside)}
	s.body.Refresh()
	for i, step := range s.all() {
		b := s.bar[i]
		b.Importance, b.Icon = widget.MediumImportance, nil
		if i == at {
			b.Importance = widget.HighImportance
		}
		if step.done {
			b.Icon = theme.ConfirmIcon()
		}
		b.Refresh()
	}
	widgets.EnableIf(s.next, at < len(s.bar)-1)
}

func (s *steps) say(words string, importance widget.Importance) {
	if words != "" {
		words = strings.ToUpper(words[:1]) + words[1:] + "."
	}
	widgets.Say(s.status, words, importance)
}

// refused shows an error, and reports whether there was one.
func (s *steps) refused(err error) bool {
	if err != nil {
		s.say(err.Error(), widget.DangerImportance)
	}
	return err != nil
}

// hold sets the virtual bench's pressure source. A real one is in the technician's hands.
func (s *steps) hold(pa float64) {
	if s.probe.virtual != nil {
		s.probe.restart()
		s.probe.virtual.Hold(pa)
	}
}

// runButton takes a recording from a file in place of the live reading.
func (s *steps) runButton(use func(bench.Run)) *widget.Button {
	return widget.NewButton("From a file…", func() {
		s.frame.PickFile(nil, func(path string) {
			var run bench.Run
			slowly(s.frame, "Reading the recording", func(ctx context.Context) (warnings []string, err error) {
				run, warnings, err = s.backend.ReadRun(ctx, path)
				return warnings, err
			}, func() { use(run) })
		})
	})
}

func labelled(name string, control fyne.CanvasObject) fyne.CanvasObject {
	return container.NewBorder(nil, nil, nil, widgets.Sized(190, 44, control), container.NewPadded(widgets.NewText(name, 15, palette.Text)))
}

func row(objects ...fyne.CanvasObject) fyne.CanvasObject {
	return container.NewGridWithRows(1, objects...)
}

// numbers is a form of numbers.
type numbers struct {
	rows  []fyne.CanvasObject
	reads []func() error
}

func (n *numbers) add(name string, to *float64) {
	entry := widgets.NewEntry(strconv.FormatFloat(*to, 'f', -1, 64))
	n.rows = append(n.rows, labelled(name, entry))
	n.reads = append(n.reads, func() (err error) { *to, err = entry.Number(name); return err })
}

func (n *numbers) read() error {
	for _, read := range n.reads {
		if err := read(); err != nil {
			return err
		}
	}
	return nil
}
