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
	"pulsescope/ui/internal/widgets"
)

// signature is the last step's text, as typed.
type signature struct{ technician, date, due string }

func (g signature) days() (date, due cavity.Date) {
	return cavity.Date(strings.TrimSpace(g.date)), cavity.Date(strings.TrimSpace(g.due))
}

// signatureFields are the technician, the dates and the remarks. Calling read stores them.
func (s *steps) signatureFields(withDue bool) (fields []fyne.CanvasObject, read func()) {
	today, g := s.probe.now(), &s.signature
	technician, remarks := widgets.NewEntry(g.technician), widgets.NewEntry(s.certificate().Remarks)
	date := widgets.NewEntry(cmp.Or(g.date, string(cavity.DateOf(today))))
	due := widgets.NewEntry(cmp.Or(g.due, string(cavity.DateOf(today.AddDate(1, 0, 0)))))
	fields = []fyne.CanvasObject{labelled("Technician", technician), labelled("Date", date)}
	if withDue {
		fields = append(fields, labelled("Due date", due))
	}
	return append(fields, labelled("Remarks", remarks)), func() {
		*g, s.certificate().Remarks = signature{technician.Text, date.Text, due.Text}, strings.TrimSpace(remarks.Text)
	}
}

// sayOutcome is green only for a pass with no limits.
func (s *steps) sayOutcome(before string, o bench.Outcome) {
	switch {
	case !o.Passed():
		s.say(before+"failed: "+o.Worst().String(), widget.DangerImportance)
	case len(o.Limits) > 0:
		s.say(fmt.Sprintf("%spassed, limited: %.90s", before, o.Limits[0]), widget.WarningImportance)
	default:
		s.say(before+"passed: "+o.Worst().String(), widget.SuccessImportance)
	}
}

func factList(facts [][]string) fyne.CanvasObject {
	text := widget.NewRichText()
	text.Wrapping = fyne.TextWrapWord
	for _, fact := range facts {
		text.Segments = append(text.Segments,
			&widget.TextSegment{Text: fact[0] + ": ", Style: widget.RichTextStyleStrong},
			&widget.TextSegment{Text: fact[1], Style: widget.RichTextStyleParagraph})
	}
	return container.NewVScroll(text)
}

func (s *steps) saveStep() panel {
	if s.work.Version > 0 {
		s.sayOutcome(fmt.Sprintf("saved as version %d, and in force. It ", s.work.Version), s.work.Outcome())
		return panel{beside: factList(s.work.Facts()), controls: []fyne.CanvasObject{
			widgets.Primary("Export the certificate…", func() { exportCertificate(s.frame, s.backend, s.work) }),
			widget.NewButton("Amend and save again", func() { s.unsign(); s.show(s.at) }),
		}}
	}
	fields, read := s.signatureFields(true)
	save := widgets.Primary("Save and put in force", func() {
		read()
		signed, now := s.work, s.probe.now()
		date, due := s.signature.days()
		signed.Certificate.Issue(signed.Sensor, now)
		if !s.refused(cmp.Or(bench.CheckDates(date, due, now), signed.Sign(s.signature.technician, date, due))) {
			s.save(signed)
		}
	})
	if err := s.work.Bench.Verdict(); err != nil {
		s.say("it cannot be saved: "+err.Error(), widget.WarningImportance)
	} else {
		s.sayOutcome("", s.work.Outcome())
	}
	return panel{beside: factList(s.work.Facts()), controls: append(append(fields, save), s.instrumentChoices(read)...), leave: func() error { read(); return nil }}
}

func (s *steps) save(signed bench.Calibration) {
	nameless := s.channel != nil && s.channel.Sensor == ""
	slowly(s.frame, "Saving the profile", func(context.Context) (warnings []string, err error) {
		var path string
		h, _ := recordsOf(s.backend).History(signed.Sensor) // the tab reports any damage
		signed.AsFound = h.AsFound(signed.Certificate.Issued)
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
