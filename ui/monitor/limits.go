package monitor

import (
	"fmt"
	"image/color"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// limitsPage applies each change at once, so there is no unsaved limit to be
// mistaken for one in force.
type limitsPage struct {
	*Screen
	shows []func(alarm.Settings)
}

func (s *Screen) limitsPage(*ui.Frame) ui.Page {
	p := &limitsPage{Screen: s}
	rows := container.NewVBox(limitRow(widgets.Heading(""), widgets.Heading("Low limit"), widgets.Heading("High limit")))
	title := func(words string, ink color.NRGBA) fyne.CanvasObject {
		return container.NewPadded(widgets.NewText(words, 18, ink).Bold())
	}
	for _, v := range analysis.ScreenVitals() {
		if l, ok := v.Limit(); ok && l.SharedWith == "" {
			low, high := l.Thresholds()
			rows.Add(limitRow(title(l.Title+", "+v.Unit(), palette.Vital(v)), p.stepper(palette.Vital(v), low), p.stepper(palette.Vital(v), high)))
		}
	}
	rows.Add(widgets.Heading("Rhythm and breathing"))
	for _, t := range alarm.Thresholds() {
		rows.Add(container.NewBorder(nil, nil, nil, p.stepper(palette.Text, t), title(t.Title+", "+t.Unit, palette.Text)))
	}
	rows.Add(p.check("Alarm on atrial fibrillation", func(a *alarm.Settings) *bool { return &a.AtrialFibrillation }))
	rows.Add(p.check("Alarm on an irregular pulse", func(a *alarm.Settings) *bool { return &a.Irregular }))
	rows.Add(p.check("Alarm when the state changes from this patient's baseline", func(a *alarm.Settings) *bool { return &a.State }))
	rows.Add(widgets.Note("Tap a number to type it. Changes apply at once, and last until discharge. The high-priority and the technical alarms are always on."))
	buttons := container.NewGridWithRows(1, widget.NewButton("Suggest limits…", p.suggest), widget.NewButton("Standard limits…", p.restore))
	if s.care != nil {
		buttons.Add(widget.NewButton("Make these the default…", p.makeDefault))
	}
	return ui.Page{Refresh: p.show, Content: container.NewBorder(nil, buttons, nil, nil, container.NewVScroll(rows))}
}

// stepperWidth holds two buttons and a number.
const stepperWidth = 250

func limitRow(title, low, high fyne.CanvasObject) fyne.CanvasObject {
	return container.NewBorder(nil, nil, nil, container.NewHBox(widgets.Sized(stepperWidth, 52, low), widgets.Sized(stepperWidth, 52, high)), title)
}

func (p *limitsPage) show(v *view.Snapshot) {
	for _, one := range p.shows {
		one(v.Settings.Alarms.Complete())
	}
}

func (p *limitsPage) change(alter func(*alarm.Settings)) error {
	next := p.bed.Snapshot().Settings.Alarms.Complete()
	alter(&next)
	defer func() { p.show(p.bed.Snapshot()) }()
	return p.bed.SetAlarms(next, false)
}

func (p *limitsPage) changeOrSay(alter func(*alarm.Settings)) {
	if err := p.change(alter); err != nil {
		p.frame.Notify(err.Error())
	}
}

func (p *limitsPage) stepper(ink color.NRGBA, t alarm.Threshold) fyne.CanvasObject {
	number := widgets.NewText("", 30, ink).Bold().Centre()
	p.shows = append(p.shows, func(a alarm.Settings) { number.SetText(fmt.Sprint(t.Get(a))) })
	within := fmt.Errorf("%s: give %v to %v", t.Title, t.Range.Low, t.Range.High)
	set := func(v float64) error {
		if v < t.Range.Low || v > t.Range.High {
			return within
		}
		return p.change(func(a *alarm.Settings) { t.Set(a, v) })
	}
	by := func(label string, amount float64) fyne.CanvasObject {
		return widgets.Sized(64, 54, widget.NewButton(label, func() {
			if err := set(t.Get(p.bed.Snapshot().Settings.Alarms.Complete()) + amount); err != nil {
				p.frame.Notify(err.Error())
			}
		}))
	}
	typed := widgets.NewTappable(number, func() { p.frame.AskNumber(t.Title, fmt.Sprintf("From %v to %v.", t.Range.Low, t.Range.High), set) })
	return widgets.Sized(stepperWidth, 54, container.NewHBox(by(fmt.Sprint("−", t.Step), -t.Step), widgets.Sized(90, 54, typed), by(fmt.Sprint("+", t.Step), t.Step)))
}

func (p *limitsPage) check(label string, field func(*alarm.Settings) *bool) fyne.CanvasObject {
	c := widget.NewCheck(label, func(on bool) { p.changeOrSay(func(a *alarm.Settings) { *field(a) = on }) })
	p.shows = append(p.shows, func(a alarm.Settings) {
		if c.Checked != *field(&a) {
			c.Checked = *field(&a)
			c.Refresh()
		}
	})
	return c
}

func (p *limitsPage) suggest() {
	v := p.bed.Snapshot()
	trend := v.Row.Trend()
	p.confirmAlarms("Use these limits?", "They lie around the patient's present valid values. A value that is alarming now will stop if it is within them.",
		"Use these limits", analysis.SuggestLimits(&trend, v.Settings.Alarms, v.Patient.Category), nil)
}

func (p *limitsPage) restore() {
	p.confirmAlarms("Restore the standard limits?", "", "Restore", analysis.DefaultSettings(p.bed.Snapshot().Patient.Category).Alarms, nil)
}

func (p *limitsPage) makeDefault() {
	v := p.bed.Snapshot()
	changes := alarm.Changes(p.care.DefaultAlarms(v.Patient.Category), v.Settings.Alarms)
	if len(changes) == 0 {
		p.frame.Notify("These are the default already")
		return
	}
	p.frame.Ask(ui.Question{
		Title: "Change the default for every later " + string(v.Patient.Category) + "?", Consequence: strings.Join(changes, "\n"), Verb: "Change the default", Personal: true,
		Do: func() {
			p.frame.Guard(func() {
				if err := p.bed.SetAlarms(v.Settings.Alarms, true); err != nil {
					p.frame.Notify(err.Error())
				} else {
					p.frame.Notify("New patients of this age group will start with these limits")
				}
			})
		},
	})
}

// confirmAlarms lists what would change for this patient, and asks. then may be nil.
func (s *Screen) confirmAlarms(title, about, verb string, next alarm.Settings, then func()) {
	now := s.bed.Snapshot().Settings.Alarms
	next.BaselineFromS = now.BaselineFromS
	changes := alarm.Changes(now, next)
	if len(changes) == 0 {
		changes = []string{"No limit changes."}
	}
	s.frame.Ask(ui.Question{Title: title, Consequence: strings.TrimSpace(about + "\n\n" + strings.Join(changes, "\n")), Verb: verb, Personal: true, Do: func() {
		if err := s.bed.SetAlarms(next, false); err != nil {
			s.frame.Notify(err.Error())
		} else if then != nil {
			then()
		}
	}})
}
