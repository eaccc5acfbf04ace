package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

func (s *steps) verifyStep() panel {
	const recordS, usualUm = 10, 40
	last, form, chart := s.work.Bench.Verification, &numbers{}, widgets.NewChart()
	knownUm, tolerance := cmp.Or(last.KnownUm, usualUm), cmp.Or(last.TolerancePercent, bench.DefaultTolerancePercent)
	form.add("Known displacement, µm", &knownUm)
	form.add("Tolerance, %", &tolerance)
	chart.Plot(figure.Verification(last, palette.Pulse))
	if last.Done() && !s.refused(last.Verdict()) {
		s.say("passed: "+last.String(), widget.SuccessImportance)
	}
	use := func(run bench.Run) {
		if !s.refused(form.read()) {
			err := s.work.Verify(run, knownUm, tolerance)
			s.work.Version = 0
			s.show(s.at)
			s.refused(err)
		}
	}
	record, live := s.recordButton(chart, func() error {
		err := cmp.Or(s.flowErr, form.read(), bench.CheckVerification(knownUm, tolerance))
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
	controls := []fyne.CanvasObject{widgets.Note(fmt.Sprintf("Seal the cavity. Record, and for %d s move the membrane in and out between two stops about once a second. "+
		"With a syringe, each µL is %.3g µm.", recordS, 1000/s.work.AreaMM2))}
	return panel{controls: append(append(controls, form.rows...), row(record, s.runButton(use))), beside: chart, live: live}
}

func (s *steps) saveStep() panel {
	today := s.probe.now()
	technician := widgets.NewEntry(s.work.Technician)
	date := widgets.NewEntry(string(cmp.Or(s.work.Date, cavity.DateOf(today))))
	due := widgets.NewEntry(string(cmp.Or(s.work.Due, cavity.DateOf(today.AddDate(1, 0, 0)))))
	save := widgets.Primary("Save and put in force", func() {
		signed := s.work
		if !s.refused(signed.Sign(technician.Text, cavity.Date(strings.TrimSpace(date.Text)), cavity.Date(strings.TrimSpace(due.Text)))) {
			s.save(signed)
		}
	})
	certificate := widget.NewButton("Export the certificate…", func() { exportCertificate(s.frame, s.backend, s.work) })
	widgets.EnableIf(certificate, s.work.Version > 0)
	if s.work.Version > 0 {
		s.say(fmt.Sprintf("saved as version %d, and in force", s.work.Version), widget.SuccessImportance)
	} else if err := s.work.Bench.Verification.Verdict(); err != nil {
		s.say("it cannot be saved: "+err.Error(), widget.WarningImportance)
	}
	facts := widget.NewRichText()
	facts.Wrapping = fyne.TextWrapWord
	for _, fact := range s.work.Facts() {
		facts.Segments = append(facts.Segments,
			&widget.TextSegment{Text: fact[0] + ": ", Style: widget.RichTextStyleStrong},
			&widget.TextSegment{Text: fact[1], Style: widget.RichTextStyleParagraph})
	}
	return panel{beside: container.NewVScroll(facts), controls: []fyne.CanvasObject{
		widgets.Note("The sensor's earlier profiles are kept. After the due date the monitor flags the sensor."),
		labelled("Technician", technician), labelled("Date", date), labelled("Due date", due), save, certificate,
	}}
}

func (s *steps) save(signed bench.Calibration) {
	nameless := s.channel != nil && s.channel.Sensor == ""
	slowly(s.frame, "Saving the profile", func(context.Context) (warnings []string, err error) {
		var path string
		signed, path, err = s.backend.Save(signed)
		if err != nil || !nameless {
			return nil, err
		}
		_, err = s.backend.Use(path)
		return []string{"This sensor gives no identity, so its profile cannot be picked on connection. It applies until the monitor is closed. " +
			"Next time choose it with \"Use a profile file\", or start with --profile " + path}, err
	}, func() {
		s.work = signed
		s.show(s.at)
	})
}
