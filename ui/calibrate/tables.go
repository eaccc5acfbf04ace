package calibrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

func (s *steps) pressureStep() panel {
	r, chart, reference := &s.work.Bench, widgets.NewChart(), widgets.NewEntry("")
	chart.Plot(figure.PressureFit(&s.work, palette.Pulse, palette.HF)...)
	s.sayTable(s.pressureErr, len(r.PressurePoints), s.work.DescribePressure)
	if s.pressureErr == nil && !s.work.HysteresisMeasured() {
		s.say("hysteresis is not measured: take a pressure again on the way down, or the certificate is marked limited", widget.WarningImportance)
	}
	capture, live := s.captureButton(func(reading float64) ([2]float64, error) {
		pa, err := reference.Number("manometer")
		return [2]float64{reading, pa}, err
	}, &r.PressurePoints)
	controls := []fyne.CanvasObject{
		widgets.Note("Hold a pressure (outside less inside), type what the manometer shows, and capture once the reading is steady. " +
			"Go up and back down on both sides of zero, such as 300, 600, 900, 600, 300, −300…"),
		labelled("Manometer, Pa", reference), s.withSource(reference, capture),
	}
	return panel{
		controls: append(controls, s.pointTools("the raw reading and the pressure in Pa", &r.PressurePoints, &r.PressureJoined, s.backend.ReadPressurePoints)...),
		beside:   chart, live: live,
	}
}

// withSource puts the virtual bench's pressure source, if there is one, beside a button.
func (s *steps) withSource(pressure *widgets.Entry, capture *widget.Button) fyne.CanvasObject {
	if s.probe.virtual == nil {
		return capture
	}
	return row(widget.NewButton("Set the bench to it", func() {
		pa, err := pressure.Number("pressure")
		if err == nil && (pa < -5000 || pa > 5000) {
			err = errors.New("the bench reaches 5000 Pa either way")
		}
		if !s.refused(err) {
			s.hold(pa)
			capture.Disable()
		}
	}), capture)
}

// captureButton adds a point, and works only while the reading is steady.
func (s *steps) captureButton(point func(reading float64) ([2]float64, error), points *[][2]float64) (*widget.Button, func(bench.Run)) {
	button := widgets.Primary("Capture", func() {
		reading, steady := s.probe.recent().Steady(s.work.Bench.Zero)
		if !steady {
			s.refused(errors.New("the reading is not steady yet"))
		} else if p, err := point(reading); !s.refused(err) {
			*points = append(slices.Clip(*points), p)
			s.changed()
		}
	})
	button.Disable()
	return button, func(run bench.Run) {
		_, steady := run.Steady(s.work.Bench.Zero)
		widgets.EnableIf(button, steady)
	}
}

func (s *steps) sayTable(err error, points int, describe func() string) {
	switch {
	case err == nil:
		s.say(describe(), widget.SuccessImportance)
	case points == 0:
		s.say("no table yet: "+err.Error(), widget.MediumImportance)
	default:
		s.say(fmt.Sprintf("no table from these %d points: %v", points, err), widget.WarningImportance)
	}
}

func (s *steps) flowStep() panel {
	r := &s.work.Bench
	method := widgets.Choice([]bench.Method{bench.Meter, bench.Decay, bench.Gap}, bench.Method.Title, r.FlowMethod, func(m bench.Method) {
		change := func() { r.FlowMethod, r.FlowPoints = m, nil; s.hold(0); s.changed() }
		if m != r.FlowMethod && len(r.FlowPoints) > 0 {
			s.show(s.at)
			s.frame.Confirm("Change the method?", "The flow points taken so far will be lost.", "Change", change)
		} else if m != r.FlowMethod {
			change()
		}
	})
	chart := widgets.NewChart()
	chart.Plot(figure.FlowFit(&s.work, palette.Pulse)...)
	s.sayTable(s.flowErr, len(r.FlowPoints), s.work.DescribeFlow)
	p := map[bench.Method]func(*widgets.Chart) panel{bench.Meter: s.meterPanel, bench.Decay: s.decayPanel, bench.Gap: s.gapPanel}[r.FlowMethod](chart)
	p.controls, p.beside = slices.Insert(p.controls, 0, fyne.CanvasObject(method)), chart
	if r.FlowMethod != bench.Gap {
		molesPerML := s.work.MolesPerML()
		p.controls = append(p.controls, s.pointTools("the pressure in Pa and the inflow in mL/min", &r.FlowPoints, &r.FlowJoined,
			func(path string) ([][2]float64, []string, error) { return s.backend.ReadFlowPoints(path, molesPerML) })...)
	}
	return p
}

func (s *steps) meterPanel(*widgets.Chart) panel {
	flow, source := widgets.NewEntry(""), widgets.NewEntry("")
	meter := fyne.CanvasObject(flow)
	capture, live := s.captureButton(func(reading float64) ([2]float64, error) {
		if len(s.work.Pressure) == 0 || !s.work.Pressure.Covers(reading) {
			return [2]float64{}, errors.New("the pressure table does not cover this reading")
		}
		mlPerMin, err := flow.Number("flow meter")
		return [2]float64{s.work.Pressure.At(reading), mlPerMin}, err
	}, &s.work.Bench.FlowPoints)
	p := panel{live: live, controls: []fyne.CanvasObject{widgets.Note("With the meter in line, hold five pressures from small to large. Type the flow into the sensor, and capture.")}}
	if b := s.probe.virtual; b != nil {
		dial := widgets.NewText("", 16, palette.Text)
		meter, p.controls = dial, append(p.controls, labelled("Pressure, Pa", source))
		p.live = func(run bench.Run) {
			live(run)
			flow.Text = fmt.Sprintf("%.4f", b.FlowMeter())
			dial.SetText(flow.Text)
		}
	}
	p.controls = append(p.controls, labelled("Flow meter, mL/min", meter), s.withSource(source, capture))
	return p
}

func (s *steps) decayPanel(chart *widgets.Chart) panel {
	const practiceMicrolitres = 8
	use := func(run bench.Run) error {
		points, err := s.work.DecayPoints(run)
		if err == nil {
			s.work.Bench.FlowPoints = points
			s.changed()
		}
		return err
	}
	record, live := s.recordButton(chart, func() error {
		if s.probe.virtual != nil {
			s.probe.virtual.Inject(practiceMicrolitres)
		}
		return s.pressureErr
	}, func(run bench.Run) {
		if err := use(run); err != nil {
			s.say("recording: "+err.Error(), widget.MediumImportance)
		}
	})
	return panel{live: live, controls: []fyne.CanvasObject{
		widgets.Note(fmt.Sprintf("Seal the cavity with a syringe on it. Record, then snap in about %.2g µL and hold still. It stops once the pressure has gone.",
			s.work.TotalML()*practiceMicrolitres)),
		row(record, s.runButton(func(run bench.Run) { s.refused(use(run)) })),
	}}
}

// recordButton starts and stops a recording, which follow sees as it grows.
func (s *steps) recordButton(chart *widgets.Chart, begin func() error, follow func(bench.Run)) (*widget.Button, func(bench.Run)) {
	recording, button := false, widgets.Primary("Record", nil)
	button.OnTapped = func() {
		if recording {
			s.show(s.at)
			return
		}
		s.probe.restart()
		if !s.refused(begin()) {
			recording = true
			button.SetText("Cancel")
		}
	}
	return button, func(run bench.Run) {
		widgets.EnableIf(button, recording || len(run.Readings) > 0)
		if recording {
			chart.Plot(figure.Readings(run, "Reading, less the zero", s.work.Bench.Zero.Reading, palette.Pulse))
			follow(run)
		}
	}
}

func (s *steps) gapPanel(*widgets.Chart) panel {
	gap, form := s.work.Bench.Gap, &numbers{}
	form.add("Gap's width, µm", &gap.WidthUm)
	form.add("Length along it, µm", &gap.LengthUm)
	form.add("Lever's thickness, µm", &gap.DepthUm)
	return panel{controls: append(form.rows,
		widgets.Primary("Compute", func() {
			if !s.refused(form.read()) {
				s.work.Bench.Gap = gap
				s.changed()
			}
		}),
		widgets.Note("The least exact way: a 1 % error in the width is 2 to 3 % in the flow. The verification decides."))}
}

// pointTools edit a table's points, or replace them with a file's.
func (s *steps) pointTools(columns string, points *[][2]float64, joined *bool, read func(path string) ([][2]float64, []string, error)) []fyne.CanvasObject {
	set := func(p [][2]float64) { *points = p; s.changed() }
	undo := widget.NewButton("Undo last", func() { set((*points)[:len(*points)-1]) })
	widgets.EnableIf(undo, len(*points) > 0)
	importing := widget.NewButton("Import CSV…", func() {
		s.frame.PickFile(nil, func(path string) {
			var found [][2]float64
			slowly(s.frame, "Reading the table", func(context.Context) (warnings []string, err error) {
				found, warnings, err = read(path)
				return warnings, err
			}, func() { set(found) })
		})
	})
	return []fyne.CanvasObject{
		widget.NewSeparator(), row(undo, widget.NewButton("Edit…", func() { s.editPoints(columns, *points, set) }), importing),
		&widget.Check{Text: "Join the points; fit no curve", Checked: *joined, OnChanged: func(on bool) { *joined = on; s.changed() }},
	}
}

func (s *steps) editPoints(columns string, points [][2]float64, set func([][2]float64)) {
	var text strings.Builder
	for _, p := range points {
		fmt.Fprintf(&text, "%.9g   %.9g\n", p[0], p[1])
	}
	entry, problem := widgets.NewEntry(text.String()), widgets.Paragraph("")
	entry.MultiLine = true
	apply := widgets.Primary("Apply", func() {
		edited, err := parsePoints(entry.Text)
		if err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		s.frame.Back()
		set(edited)
	})
	s.frame.Open(ui.Page{Title: "Edit the points", Focus: entry, Content: container.NewBorder(
		widgets.Note("One point to a line, in the order taken: "+columns+", with a space between. Two columns can be pasted from a spreadsheet."),
		container.NewBorder(nil, nil, container.NewVBox(widgets.Sized(140, 46, apply)), nil, problem), nil, nil, entry)})
}

// parsePoints takes a decimal comma as well as a point, so a comma alone parts nothing.
func parsePoints(text string) (points [][2]float64, err error) {
	for n, line := range strings.Split(strings.NewReplacer(";", " ", ", ", " ", ",", ".", "−", "-").Replace(text), "\n") {
		cells := strings.Fields(line)
		if len(cells) == 0 {
			continue
		}
		x, errX := strconv.ParseFloat(cells[0], 64)
		y, errY := strconv.ParseFloat(cells[len(cells)-1], 64)
		if len(cells) != 2 || errX != nil || errY != nil || math.IsNaN(x+y) || math.IsInf(x+y, 0) {
			return nil, fmt.Errorf("line %d is not two numbers with a space between", n+1)
		}
		points = append(points, [2]float64{x, y})
		if len(points) > bench.MaxPoints {
			return nil, fmt.Errorf("there may be at most %d points", bench.MaxPoints)
		}
	}
	return points, nil
}
