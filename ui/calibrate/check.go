package calibrate

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui/internal/widgets"
)

// kept reports whether the steps are a check that has been signed and stored.
func (s *steps) kept() bool { return s.check != nil && s.check.Certificate.Number != "" }

func (s *steps) airStep() panel {
	typed, form := *s.check, &numbers{}
	form.add("Air pressure, Pa", &typed.AmbientPa)
	form.add("Air temperature, °C", &typed.TemperatureC)
	note := widgets.Note("The check tests the profile as it is and changes no table. Do not clean or repair the sensor first. Give today's air.")
	return panel{controls: append([]fyne.CanvasObject{note}, form.rows...), beside: factList(s.check.Tested.Particulars()), leave: func() error {
		if err := cmp.Or(form.read(), typed.ValidateAir()); err != nil {
			return errors.New(strings.NewReplacer("ambient_pa", "the air pressure", "temperature_c", "the air temperature").Replace(err.Error()))
		}
		if k := s.check; len(k.Points) > 0 && (k.AmbientPa != typed.AmbientPa || k.TemperatureC != typed.TemperatureC) {
			return errors.New("displacements have been measured in the air as it was; start the check again to change it")
		}
		s.check.AmbientPa, s.check.TemperatureC = typed.AmbientPa, typed.TemperatureC
		return nil
	}}
}

func (s *steps) signCheckStep() panel {
	k := s.check
	k.Zero = s.work.Bench.Zero
	facts := factList(append(k.Findings(), k.Particulars()...))
	if s.kept() {
		return panel{beside: facts, controls: s.afterCheck()}
	}
	if len(k.Points) > 0 {
		s.sayOutcome("the check ", k.Outcome())
	}
	fields, read := s.signatureFields(k.Passed())
	verb := "Sign and renew the due date"
	if len(k.Points) > 0 && !k.Passed() {
		verb = "Sign and withdraw the sensor"
	}
	sign := widgets.Primary(verb, func() {
		read()
		signed := *k
		date, due := s.signature.days()
		if strings.TrimSpace(s.signature.technician) == "" {
			s.refused(errors.New("give the technician's name"))
		} else if !s.refused(signed.Sign(s.signature.technician, date, due, s.probe.now())) {
			s.keep(signed)
		}
	})
	widgets.EnableIf(sign, len(k.Points) > 0)
	return panel{beside: facts, controls: append(append(fields, sign), s.instrumentChoices(read)...), leave: func() error { read(); return nil }}
}

func (s *steps) keep(signed bench.Check) {
	slowly(s.frame, "Keeping the check", func(context.Context) (_ []string, err error) {
		signed, err = recordsOf(s.backend).Keep(signed)
		return nil, err
	}, func() {
		*s.check = signed
		s.show(s.at)
	})
}

// afterCheck says what a kept check has done, and offers what follows from it.
func (s *steps) afterCheck() []fyne.CanvasObject {
	k, records := *s.check, recordsOf(s.backend)
	controls := []fyne.CanvasObject{widget.NewButton("Export the certificate…", func() { exportCheck(s.frame, records, k) })}
	switch {
	case k.Aside:
		s.sayOutcome("kept, but this is not the sensor's stored profile. It ", k.Outcome())
	case k.Passed():
		s.sayOutcome("kept; next due on "+string(k.Due)+". It ", k.Outcome())
	default:
		s.say("the check failed and is kept. The sensor is withdrawn until it is adjusted or passes a check", widget.DangerImportance)
	}
	if k.Passed() {
		return controls
	}
	_, signs := k.Fault()
	return append(controls,
		widgets.Primary("Adjust the sensor", func() { s.frame.Back(); s.tab.beginCalibration(s.frame, k.Tested.Sensor, &k) }),
		widget.NewButton("Sessions that used it", func() { openSessions(s.frame, records, k.Tested.Sensor) }),
		widget.NewButton("Leave it withdrawn", s.frame.Back), widgets.Paragraph("Signs: "+signs+"."))
}
