package ui

import (
	"context"
	"errors"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Tab is one of several pages under a title. It is built when first shown.
type Tab struct {
	Title string
	Build func(*Frame) Page
}

// Tabs joins pages into one, opened at the tab with the given title.
func (f *Frame) Tabs(title, first string, tabs ...Tab) Page {
	built, bar := make([]*Page, len(tabs)), container.NewAppTabs()
	for _, t := range tabs {
		bar.Append(container.NewTabItem(t.Title, container.NewStack()))
		if t.Title == first {
			bar.SelectIndex(len(bar.Items) - 1)
		}
	}
	shown := func() *Page {
		i := bar.SelectedIndex()
		if built[i] == nil {
			built[i] = new(tabs[i].Build(f))
			bar.Items[i].Content.(*fyne.Container).Add(container.NewScroll(built[i].Content))
		}
		return built[i]
	}
	pass := func(call func(*view.Snapshot), s *view.Snapshot) {
		if call != nil {
			call(s)
		}
	}
	bar.OnSelected = func(*container.TabItem) { pass(shown().Refresh, f.snapshot) }
	return Page{
		Title: title, Content: bar, Focus: shown().Focus,
		Tick:    func(s *view.Snapshot) { pass(shown().Tick, s) },
		Refresh: func(s *view.Snapshot) { pass(shown().Refresh, s) },
		Closed: func() {
			for _, p := range built {
				if p != nil && p.Closed != nil {
					p.Closed()
				}
			}
		},
	}
}

// ShowMessage opens a page with a message that should not pass unread.
func (f *Frame) ShowMessage(title, message string) {
	ok := widgets.Primary("OK", f.Back)
	f.Open(Page{Title: title, Content: container.NewVBox(widgets.Paragraph(message), container.NewHBox(widgets.Sized(140, 46, ok)))})
}

// Question is asked before something that cannot be taken back.
type Question struct {
	Title, Consequence string
	// Verb labels the button that does it.
	Verb string
	Do   func()
	// Closed, if set, is called whatever the answer.
	Closed func()
	// Personal questions are withdrawn when the patient or the source changes.
	Personal bool
}

// Ask opens a page with the question.
func (f *Frame) Ask(q Question) {
	cancel := widget.NewButton("Cancel", f.Back)
	yes := widgets.Danger(q.Verb, func() { f.Back(); q.Do() })
	f.Open(Page{Title: q.Title, Closed: q.Closed, Personal: q.Personal, Content: container.NewVBox(
		widgets.Paragraph(q.Consequence), container.NewHBox(widgets.Sized(220, 46, yes), widgets.Sized(140, 46, cancel)))})
}

// Confirm is Ask in short.
func (f *Frame) Confirm(title, consequence, verb string, do func()) {
	f.Ask(Question{Title: title, Consequence: consequence, Verb: verb, Do: do})
}

// Work runs a long job off the UI thread behind a page that shows its progress;
// closing the page cancels it. The job reports the share that it has done. done
// is called with its outcome, unless it was cancelled.
func (f *Frame) Work(title string, job func(ctx context.Context, progress func(share float64)) error, done func(error)) {
	ctx, cancel := context.WithCancel(context.Background())
	bar, shares := widget.NewProgressBar(), make(chan float64, 1)
	f.Open(Page{
		Title: title, Closed: cancel,
		Content: container.NewVBox(bar, container.NewHBox(widgets.Sized(140, 46, widget.NewButton("Cancel", f.Back)))),
		Tick: func(*view.Snapshot) {
			select {
			case share := <-shares:
				bar.SetValue(share)
			default:
			}
		},
	})
	depth := len(f.pages)
	widgets.Background(func() func() {
		err := job(ctx, func(share float64) {
			select {
			case shares <- share:
			default:
			}
		})
		return func() {
			if ctx.Err() != nil || errors.Is(err, context.Canceled) {
				return
			}
			for len(f.pages) >= depth {
				f.Back()
			}
			done(err)
		}
	})
}

// Tell is the former name of [Frame.ShowMessage].
//
// Deprecated: Use ShowMessage.
func (f *Frame) Tell(title, message string) { f.ShowMessage(title, message) }
