package monitor

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Care is what a [Bed] offers for a nurse's day. Without it the screen has no
// control for these.
type Care interface {
	// MarkAt notes an event at a moment that has passed.
	MarkAt(timeS float64, e view.Event)
	StartStandby(length time.Duration) error
	EndStandby()
	// Relearn takes the ECG's next beats for the patient's usual ones.
	Relearn()
	SavePreferences(view.Preferences) error
	// DefaultAlarms are those that a new patient of an age group starts with.
	DefaultAlarms(analysis.Category) alarm.Settings
	NamedSets() []view.NamedSet
	SaveNamedSet(view.NamedSet) error
	DeleteNamedSet(name string) error
}

// choices is a grid of large buttons.
func choices(labels []string, choose func(i int)) *fyne.Container {
	grid := container.NewGridWithColumns(3)
	for i, label := range labels {
		grid.Add(widgets.Sized(0, 64, widget.NewButton(label, func() { choose(i) })))
	}
	return grid
}

var markCauses = []string{"Medication", "Pain", "Symptom", "Turned or moved", "Suction", "Procedure", "Line or sensor care", "Meal", "Doctor called"}

const mostMarkRunes = 200

// mark notes the moment of the tap, with whatever cause is given before the page closes.
func (s *Screen) mark() {
	v, number := s.bed.Snapshot(), 1
	for _, e := range v.Events {
		if e.Kind == view.Marked && strings.HasPrefix(e.Text, "Event ") {
			number++
		}
	}
	text, timeS := fmt.Sprint("Event ", number), max(v.EndS(), float64(v.Row.TimeS))
	if s.care == nil {
		s.bed.Mark(view.Event{Kind: view.Marked, Text: text})
		return
	}
	entry, problem := widgets.NewEntry(""), widgets.Paragraph("")
	entry.PlaceHolder = "Or in your own words"
	entry.OnSubmitted = func(typed string) {
		typed = strings.Join(strings.Fields(typed), " ")
		if utf8.RuneCountInString(typed) > mostMarkRunes {
			widgets.Say(problem, fmt.Sprintf("Keep to %d characters.", mostMarkRunes), widget.DangerImportance)
			return
		}
		if typed != "" {
			text = typed
		}
		s.frame.Back()
	}
	s.frame.Open(ui.Page{
		Title: "Event at " + v.Clock(timeS), Personal: true,
		Content: container.NewVBox(choices(markCauses, func(i int) { text = markCauses[i]; s.frame.Back() }),
			container.NewBorder(nil, nil, nil, widgets.Sized(160, 46, widgets.Primary("Mark", func() { entry.OnSubmitted(entry.Text) })), entry), problem),
		Closed: func() {
			if s.bed.Snapshot().Stay == v.Stay {
				s.care.MarkAt(timeS, view.Event{Kind: view.Marked, Text: text})
				s.frame.Notify(text + " marked at " + v.Clock(timeS))
			}
		},
	})
}

var standbyLengths = []time.Duration{10 * time.Minute, 20 * time.Minute, 30 * time.Minute, time.Hour, 2 * time.Hour, 4 * time.Hour}

func (s *Screen) toggleStandby() {
	if s.bed.Snapshot().Standby > 0 {
		s.care.EndStandby()
		return
	}
	var labels []string
	for _, length := range standbyLengths {
		labels = append(labels, view.Minutes(length))
	}
	problem := widgets.Paragraph("")
	s.frame.Switch(ui.Page{Title: "Standby", Personal: true, Content: container.NewVBox(
		widgets.Paragraph("For a patient who will be away. Choose how long, and then take the sensors off within 3 minutes."),
		choices(labels, func(i int) {
			if err := s.care.StartStandby(standbyLengths[i]); err != nil {
				widgets.Say(problem, err.Error(), widget.DangerImportance)
				return
			}
			s.frame.Home()
		}),
		widgets.Note("Alarms for a missing signal are held back: no pulse, asystole, apnoea and sensors off. Standby ends when its time is up, "+
			"when the pulse returns, or on any other alarm about the patient. The station shows it."), problem)})
}

// enterByHand takes a cuff pressure and a temperature.
func (s *Screen) enterByHand() {
	var values view.HandValues
	field := func(title, unit string, to *float64) *widget.FormItem {
		var button *widget.Button
		button = widget.NewButton("Not taken", func() {
			s.frame.AskNumber(title, "In "+unit+".", func(v float64) error {
				*to = v
				button.SetText(fmt.Sprint(v, " ", unit))
				return nil
			})
		})
		return widget.NewFormItem(title, container.NewHBox(widgets.Sized(220, 52, button)))
	}
	problem := widgets.Paragraph("")
	save := widgets.Primary("Save", func() {
		if err := values.Validate(); err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		s.bed.Mark(values.Event())
		s.frame.Home()
	})
	s.frame.Switch(ui.Page{Title: "Values taken by hand", Personal: true, Content: container.NewVBox(
		widget.NewForm(field("Cuff, systolic", "mmHg", &values.SystolicMmHg), field("Cuff, diastolic", "mmHg", &values.DiastolicMmHg), field("Temperature", "°C", &values.TemperatureC)),
		widgets.Note("They are dated now, shown with their age, and named as entered by hand wherever they appear. They raise no alarm."),
		container.NewHBox(widgets.Sized(160, 46, save)), problem)})
}

func (s *Screen) askRelearn() {
	if s.care == nil {
		return
	}
	s.frame.Home()
	s.frame.Ask(ui.Question{
		Title: "Learn the ECG again?", Verb: "Learn again", Do: s.care.Relearn, Personal: true,
		Consequence: "The beats that come next are taken for this patient's usual ones. Do this after moving electrodes, or if harmless beats are marked V. " +
			"Do not do it during a ventricular rhythm, which would then pass for normal.",
	})
}

// explain lists what each tile that has a sensor means.
func (s *Screen) explain() {
	list := container.NewVBox()
	for _, t := range slices.DeleteFunc(slices.Clone(s.side.all), func(t *tile) bool { return !t.present }) {
		list.Add(widgets.Paragraph(t.name + ": " + t.meaning))
	}
	list.Add(widgets.Note("A number followed by ? is doubtful, and -- means that there is none. A right click on a tile explains it too."))
	s.frame.Switch(ui.Page{Title: "What the tiles mean", Content: container.NewVScroll(list)})
}
