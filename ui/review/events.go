package review

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"
	"strings"
	"unicode/utf8"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

const maxNoteRunes = 500

var eventTitles = map[view.EventKind]string{
	view.Note: "Note", view.Annotation: "Annotation", view.ValveExam: "Valve exam",
	view.Acknowledged: "Acknowledged", view.Paused: "Pause", view.Changed: "Settings",
}

// listEvents opens the alarms, events, notes and breaks in order of time.
// Choosing one goes there.
func (p *page) listEvents() {
	type timedLine struct {
		timeS float64
		line
	}
	var timed []timedLine
	frame := p.reviewer.Frame
	add := func(timeS float64, text string, ink color.NRGBA, kind, length string) {
		when := p.rec.Clock(timeS)
		if at := p.rec.At(timeS); !at.IsZero() {
			when = at.Format("Jan 2  ") + when
		}
		timed = append(timed, timedLine{timeS, line{cells: []string{when, text, kind, length}, ink: ink, choose: func() {
			frame.Back()
			p.goTo(timeS)
			if utf8.RuneCountInString(text) > 60 { // more than its line shows
				frame.ShowMessage(kind+" at "+p.rec.Clock(timeS), text)
			}
		}}})
	}
	for _, e := range p.rec.Episodes {
		kind := "Patient alarm"
		if e.Kind.Technical() {
			kind = "Technical alarm"
		}
		add(e.StartS, e.Priority.Mark()+" "+e.Message, palette.AlarmInk(e.Priority), kind, view.Lasting(e.EndS-e.StartS))
	}
	for _, e := range p.rec.Log() {
		if e.Kind != view.Gap { // the breaks have it
			add(e.TimeS, e.Text, palette.Text, cmp.Or(eventTitles[e.Kind], "Event"), "")
		}
	}
	for _, b := range p.rec.Breaks {
		add(b.FromS, b.Reason, palette.Dim, "Gap", view.Lasting(b.LengthS()))
	}
	slices.SortStableFunc(timed, func(a, b timedLine) int { return cmp.Compare(a.timeS, b.timeS) })
	lines := make([]line, len(timed))
	for i, t := range timed {
		lines[i] = t.line
	}
	t := newTable("Search, such as: patient alarm, note, no pulse", 0.17, 0.54, 0.16, 0.13)
	t.set(lines, "There was no alarm and no event.")
	frame.Open(ui.Page{Title: "Alarms and events", Content: t.content(nil, nil), Focus: t.search, Personal: true})
}

func (p *page) askNote() {
	frame, entry, problem := p.reviewer.Frame, widgets.NewEntry(""), widgets.Paragraph("")
	if p.calipers.on {
		entry.SetText("Calipers: " + p.calipers.reading())
		entry.CursorColumn = utf8.RuneCountInString(entry.Text)
	}
	note, open := view.Event{TimeS: p.atS, At: p.rec.At(p.atS), Kind: view.Note}, true
	var save *widget.Button
	save = widgets.Primary("Save the note", func() {
		note.Text = strings.Join(strings.Fields(entry.Text), " ")
		if n := utf8.RuneCountInString(note.Text); n == 0 || n > maxNoteRunes {
			widgets.Say(problem, fmt.Sprintf("Write 1 to %d characters.", maxNoteRunes), widget.DangerImportance)
			return
		}
		save.Disable()
		rec := p.rec
		widgets.Background(func() func() {
			err := rec.AddNote(note)
			return func() {
				save.Enable()
				if err != nil && open {
					widgets.Say(problem, "The note was not saved: "+err.Error(), widget.DangerImportance)
				} else if err != nil {
					frame.Notify("The note was not saved")
				} else {
					p.noted(note)
					if open {
						frame.Back()
					}
				}
			}
		})
	})
	entry.OnSubmitted = func(string) {
		if !save.Disabled() {
			save.OnTapped()
		}
	}
	frame.Open(ui.Page{
		Title: "Note at " + p.rec.Clock(p.atS), Focus: entry, Personal: true, Closed: func() { open = false },
		Content: container.NewVBox(widgets.Sized(0, 44, entry), widgets.Note("A note becomes part of the session, and cannot be changed afterwards."),
			container.NewHBox(widgets.Sized(180, 46, save)), problem),
	})
}

func (p *page) noted(note view.Event) {
	p.setRecord(p.rec.WithEvent(note))
	if p.reviewer.Noted != nil && p.rec.Path == p.reviewer.Library.Recording() {
		p.reviewer.Noted(note)
	}
}
