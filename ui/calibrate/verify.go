package calibrate

import (
	"cmp"
	"fmt"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// usualUm span the pulses of a wrist. The middle one comes first.
var usualUm = [bench.UsualDisplacements]float64{40, 20, 60}

func (s *steps) outcome() bench.Outcome {
	if s.check != nil {
		return s.check.Outcome()
	}
	return s.work.Outcome()
}

// measure adds a displacement. The error is nil for one outside the tolerance too.
func (s *steps) measure(run bench.Run, knownUm float64) error {
	if s.check != nil {
		return s.check.Measure(run, knownUm, s.tolerancePercent)
	}
	before := len(s.work.Bench.Points())
	if err := s.work.VerifyAlso(run, knownUm, s.tolerancePercent); len(s.work.Bench.Points()) == before {
		return err
	}
	s.unsign()
	return nil
}

func (s *steps) verifyStep() panel {
	const recordS = 10
	o, form, chart := s.outcome(), &numbers{}, widgets.NewChart()
	knownUm, last := usualUm[0], bench.Verification{}
	for _, um := range slices.Backward(usualUm[:]) {
		if !slices.ContainsFunc(o.Points, func(v bench.Verification) bool { return v.KnownUm == um }) {
			knownUm = um
		}
	}
	form.add("Known stroke, µm", &knownUm)
	form.add("Tolerance, %", &s.tolerancePercent)
	use := func(run bench.Run) {
		if !s.refused(form.read()) {
			err := s.measure(run, knownUm)
			s.show(s.at)
			s.refused(err)
		}
	}
	record, live := s.recordButton(chart, func() error {
		err := cmp.Or(s.flowErr, form.read(), bench.CheckVerification(knownUm, s.tolerancePercent))
		if err == nil && s.probe.virtual != nil {
			s.probe.virtual.Shake(min(knownUm, 1000))
		}
		return err
	}, func(run bench.Run) {
		s.say(fmt.Sprintf("recording: %.0f of %d s", run.Seconds(), recordS), widget.MediumImportance)
		if run.Seconds() >= recordS {
			use(run)
		}
	})
	controls := append(form.rows, row(record, s.runButton(use)))
	for _, v := range o.Points {
		last = v
		controls = append(controls, pointLine(v))
	}
	if len(o.Points) > 0 {
		s.sayOutcome(map[bool]string{true: "the check ", false: "the verification "}[s.check != nil], o)
	}
	if len(o.Points) > 0 && s.check == nil { // a check keeps all that it has measured
		controls = append(controls, widget.NewButton("Clear the displacements", s.changed))
	}
	chart.Plot(figure.Verification(last, palette.Pulse))
	return panel{beside: chart, live: live, controls: append(controls, widgets.Note(fmt.Sprintf(
		"Seal the cavity. Record, and for %d s move the membrane between two stops about once a second, resting at each. "+
			"Do so for %d displacements across the range. With a syringe, each µL is %.3g µm.", recordS, bench.UsualDisplacements, 1000/s.work.AreaMM2)))}
}

func pointLine(v bench.Verification) fyne.CanvasObject {
	line, importance := widgets.Paragraph(""), widget.MediumImportance
	if v.Verdict() != nil {
		importance = widget.DangerImportance
	}
	widgets.Say(line, fmt.Sprintf("%.4g µm reads %.4g (%+.1f %%), SD %s, %d strokes", v.KnownUm, v.MeasuredUm, v.ErrorPercent(), v.DescribeSpread(), v.Strokes), importance)
	return line
}
