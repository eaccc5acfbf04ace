package review

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2/widget"

	"fyne.io/fyne/v2/container"

	"pulsescope/acquisition/record"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Sessions is the page that lists them.
func (r *Reviewer) Sessions() ui.Page {
	ctx, cancel := context.WithCancel(context.Background())
	t, load := r.sessionTable(ctx)
	folder := widgets.NewText("", 13, palette.Dim)
	reload := func() {
		load(func(s view.Summary) { r.Open(s.Path, record.Options{}) }, func(dir string) { folder.SetText("Sessions are kept in " + dir) })
	}
	reload()
	buttons := container.NewHBox(widgets.Sized(150, 44, widget.NewButton("Other file…", func() { r.Frame.PickFile(record.Extensions(), r.openPicked) })))
	if r.Housekeeping != nil {
		buttons.Add(widgets.Sized(120, 44, widget.NewButton("Delete…", func() { r.Frame.Guard(func() { r.Frame.Open(r.deletionPage(reload)) }) })))
	}
	return ui.Page{Title: "Review", Content: t.content(buttons, folder), Focus: t.search, Closed: cancel, Personal: true}
}

// sessionTable is filled by load, which then tells loaded, if not nil, the folder.
func (r *Reviewer) sessionTable(ctx context.Context) (t *table, load func(choose func(view.Summary), loaded func(dir string))) {
	t = newTable("Search by name, ID, bed, date or source", 0.17, 0.38, 0.12, 0.19, 0.14)
	t.set(nil, "Looking for sessions…")
	return t, func(choose func(view.Summary), loaded func(string)) {
		widgets.Background(func() func() {
			list, dir, err := r.Library.Sessions(ctx)
			return func() {
				lines, none := make([]line, len(list)), "There is no session yet. One is recorded whenever a board is monitored."
				for i, s := range list {
					lines[i] = r.sessionLine(s)
					lines[i].choose = func() { choose(s) }
				}
				if err != nil {
					none = err.Error()
				}
				t.set(lines, none)
				if loaded != nil {
					loaded(dir)
				}
			}
		})
	}
}

func startWords(s view.Summary) string {
	if s.Start.IsZero() {
		return "Date unknown"
	}
	return s.Start.Format("2006-01-02 15:04")
}

func (r *Reviewer) openPicked(path string) {
	r.open(path, record.Options{}, r.show, func(err error) {
		if errors.Is(err, record.ErrNoRate) && r.OtherFile != nil {
			r.OtherFile(path)
		} else {
			r.refuse(err)
		}
	})
}

func (r *Reviewer) sessionLine(s view.Summary) line {
	l := line{ink: palette.Text, hidden: filepath.Base(s.Path)}
	l.cells = []string{startWords(s), who(s), view.Lasting(s.LengthS), s.Source, r.state(s)}
	if s.Origin == "" {
		l.cells, l.ink = []string{"", l.hidden, "", "", "Damaged"}, palette.Caution
	} else if s.Path == r.Library.Recording() {
		l.ink = palette.Good
	}
	return l
}

func (r *Reviewer) state(s view.Summary) string {
	switch {
	case s.Path == r.Library.Recording():
		return "Recording"
	case s.Unfinished:
		return "Unfinished"
	}
	return ""
}

// who names a record's patient, or else what it was made from.
func who(s view.Summary) string {
	p, demo, unnamed := s.Patient, "", "No patient admitted"
	if p.ID != "" {
		p.ID = "ID " + p.ID
	}
	if p.Bed != "" && p.Bed[0] >= '0' && p.Bed[0] <= '9' {
		p.Bed = "Bed " + p.Bed
	}
	switch s.Origin {
	case view.Demo:
		demo = "DEMO"
	case view.Replay:
		unnamed = s.Source
	}
	return joined(demo, cmp.Or(joined(p.Name, p.ID), unnamed), p.Bed)
}

func joined(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), "  ·  ")
}
