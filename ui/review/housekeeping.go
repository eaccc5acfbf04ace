package review

import (
	"context"
	"fmt"
	"slices"

	"fyne.io/fyne/v2/container"

	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Housekeeping deletes sessions. Only KeepDays is called on the UI thread.
type Housekeeping interface {
	Delete(path string) error
	// KeepDays is how long the data folder's sessions are kept; 0 is for ever.
	KeepDays() int
	SetKeepDays(days int) error
}

func keepWords(days int) string {
	if days == 0 {
		return "Keep sessions for ever"
	}
	return fmt.Sprintf("Delete after %d days", days)
}

// deletionPage is the list again, on which choosing a session asks to delete it.
func (r *Reviewer) deletionPage(closed func()) ui.Page {
	ctx, cancel := context.WithCancel(context.Background())
	t, load := r.sessionTable(ctx)
	var confirm func(view.Summary)
	confirm = func(s view.Summary) {
		what := who(s) + ", " + view.Lasting(s.LengthS) + " from " + startWords(s)
		if s.Origin == "" {
			what = s.Path
		}
		r.confirm("Delete this session?", what+". Its waves, numbers, alarms and notes cannot be brought back.", "Delete for good",
			func() error { return r.Housekeeping.Delete(s.Path) }, func() { load(confirm, nil) })
	}
	load(confirm, nil)
	hint := widgets.Note("Choose the session to delete.")
	return ui.Page{
		Title: "Delete sessions", Content: t.content(container.NewHBox(widgets.Sized(250, 44, r.keepChoice())), hint),
		Personal: true, Closed: func() { cancel(); closed() },
	}
}

func (r *Reviewer) keepChoice() *widget.Select {
	choices := []int{0, 7, 30, 90, 365, r.Housekeeping.KeepDays()}
	slices.Sort(choices)
	var choice *widget.Select
	show := func() {
		choice.Selected = keepWords(r.Housekeeping.KeepDays())
		choice.Refresh()
	}
	choice = widgets.Choice(slices.Compact(choices), keepWords, r.Housekeeping.KeepDays(), func(days int) {
		show() // until it has been confirmed
		set := func() error { return r.Housekeeping.SetKeepDays(days) }
		if days == 0 {
			r.inBackground(set, show)
			return
		}
		consequence := fmt.Sprintf("From now on the monitor deletes, within an hour and without asking, every session in the data folder that ended more than %d days ago.", days)
		r.confirm(keepWords(days)+"?", consequence, "Delete old sessions", set, show)
	})
	return choice
}

func (r *Reviewer) inBackground(work func() error, done func()) {
	widgets.Background(func() func() {
		err := work()
		return func() {
			done()
			if err != nil {
				r.Frame.ShowMessage("That did not work", err.Error())
			}
		}
	})
}

func (r *Reviewer) confirm(title, consequence, verb string, work func() error, done func()) {
	r.Frame.Confirm(title, consequence, verb, func() { r.inBackground(work, done) })
}
