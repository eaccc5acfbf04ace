package calibrate

import (
	"context"
	"fmt"
	"strconv"
	"strings"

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

// ticksFromWidth is the narrowest window with room for a tick beside each step's title.
const ticksFromWidth = 1000

// steps is one calibration or check in progress.
type steps struct {
	tab     *tabState
	backend Backend
	probe   *probe
	// channel is the sensor's, if one was connected at the start.
	channel *analysis.Channel
	work    bench.Calibration
	// check is nil in a calibration. In a check, work holds the tested profile and today's zero.
	check            *bench.Check
	workshop         bench.Workshop
	tolerancePercent float64
	// signature is what has been typed on the last step.
	signature signature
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
	if k := s.check; k != nil {
		return []step{
			{"1 Air", s.airStep, s.at > 0 || len(k.Points) > 0},
			{"2 Zero", s.zeroStep, c.Bench.Zero.Done()},
			{"3 Measure", s.verifyStep, len(k.Points) >= bench.UsualDisplacements},
			{"4 Sign", s.signCheckStep, s.kept()},
		}
	}
	return []step{
		{"1 Sensor", s.sensorStep, c.Sensor != "" && (s.at > 0 || c.Bench.Zero.Done())},
		{"2 Zero", s.zeroStep, c.Bench.Zero.Done()},
		{"3 Pressure", s.pressureStep, len(c.Pressure) > 0},
		{"4 Flow", s.flowStep, len(c.Flow) > 0},
		{"5 Verify", s.verifyStep, c.Bench.Verdict() == nil},
		{"6 Save", s.saveStep, c.Version > 0},
	}
}

// Geometry is a preset's.
func Geometry(p assets.Preset) cavity.Geometry {
	return cavity.Geometry{VolumeML: p.VolumeML, AreaMM2: p.AreaMM2, CuffML: p.CuffML, TubeLengthMM: p.TubeLengthMM, TubeBoreMM: p.TubeBoreMM}
}

// newSteps starts on a sensor. A simulated one goes on the virtual bench, unless
// it is being played as a board.
func newSteps(ts *tabState, v *view.Snapshot, identity string, workshop bench.Workshop) *steps {
	s := &steps{tab: ts, backend: ts.backend, probe: &probe{now: ts.now}, work: bench.New(Geometry(assets.Presets()[0])), workshop: workshop}
	s.work.Sensor, s.work.Bench.FlowMethod, s.tolerancePercent = identity, bench.Meter, bench.DefaultTolerancePercent
	sensor, connected := v.Row.Sensor(analysis.Cavity)
	connected = connected && (sensor.Sensor == identity || sensor.Sensor == "" && !strings.HasPrefix(identity, "SIM-"))
	if simulated, ok := sim.SensorNamed(identity); ok && (!connected || v.Origin != view.Boards) {
		s.probe.virtual, s.probe.lastAt = sim.NewBench(simulated, uint64(ts.now().Unix())), ts.now()
		s.work.Simulated, s.workshop = true, virtualWorkshop()
		s.work.Certificate.VolumePercent, s.work.Certificate.AreaPercent = virtualVolumePercent, virtualAreaPercent
		s.work.Bench.Gap = bench.Slit{WidthUm: sim.BenchGapWidthUm, LengthUm: sim.BenchGapLengthUm, DepthUm: sim.BenchGapDepthUm}
	} else if connected {
		s.channel, s.work.Simulated = &sensor.Channel, v.Origin == view.Demo
		if last := v.Settings.Cavity.ProfileFor(sensor.Sensor); last != nil && last.VolumeML > 0 {
			s.work.Geometry = last.Geometry
		}
	}
	s.useWorkshop(s.workshop)
	return s
}

func (s *steps) unfinished() bool {
	if s.check != nil {
		return len(s.check.Points) > 0 && !s.kept()
	}
	return s.work.Bench.Zero.Done() && s.work.Version == 0
}

// refit follows any change of the measurements, which no earlier verification
// covers. A check changes no table.
func (s *steps) refit() {
	if s.check != nil {
		return
	}
	s.pressureErr = s.work.FitPressure()
	s.flowErr = s.work.FitFlow()
	s.work.Bench.Verification, s.work.Bench.Further = bench.Verification{}, nil
	s.unsign()
}

// unsign follows a change that the saved version does not hold.
func (s *steps) unsign() { s.work.Version, s.work.Certificate.Number, s.work.AsFound = 0, "", nil }

// changed refits, and shows the step afresh.
func (s *steps) changed() {
	s.refit()
	s.show(s.at)
}

func (s *steps) page(f *ui.Frame) ui.Page {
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
	if s.check != nil {
		title = "Check as found"
	}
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
		Closed: stop,
	}
}

func (s *steps) describeReading(to *widgets.Text, run bench.Run) {
	if len(run.Readings) == 0 {
		to.Set("No live reading: connect the sensor, or work from files", palette.Caution)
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
	if s.kept() {
		s.say("the check is signed and cannot be changed", widget.MediumImportance)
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
	controls := widgets.Sized(410, 0, container.NewVScroll(container.NewVBox(s.shown.controls...)))
	s.body.Objects = []fyne.CanvasObject{container.New(layout.NewBorderLayout(nil, nil, controls, nil), controls, s.shown.beside)}
	s.body.Refresh()
	for i, step := range s.all() {
		b := s.bar[i]
		b.Importance, b.Icon = widget.MediumImportance, nil
		if i == at {
			b.Importance = widget.HighImportance
		}
		if step.done && s.frame.Window().Canvas().Size().Width >= ticksFromWidth {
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

// addOptional takes a field that is empty where its number is 0, for not stated.
func (n *numbers) addOptional(name string, to *float64) {
	entry := widgets.NewEntry("")
	entry.PlaceHolder = bench.NotStated
	if *to != 0 {
		entry.Text = strconv.FormatFloat(*to, 'f', -1, 64)
	}
	n.rows = append(n.rows, labelled(name, entry))
	n.reads = append(n.reads, func() (err error) {
		*to = 0
		if strings.TrimSpace(entry.Text) == "" {
			return nil
		}
		*to, err = entry.Number(name)
		if err == nil && *to <= 0 {
			err = fmt.Errorf("%s must be above 0, or left empty", name)
		}
		return err
	})
}

func (n *numbers) read() error {
	for _, read := range n.reads {
		if err := read(); err != nil {
			return err
		}
	}
	return nil
}
