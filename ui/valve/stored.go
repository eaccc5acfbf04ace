package valve

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/report"
	"pulsescope/ui/review"
	"pulsescope/ui/view"
)

// storedPage shows an exam that was made before. build fills it, and may be run
// again through redraw. The player may be nil.
func storedPage(name string, player Player, takes func() map[valve.Site]view.Take, build func(p *playback, redraw func()) fyne.CanvasObject) ui.Page {
	p := &playback{stop: func() {}}
	if player != nil {
		p.stop, p.play = player.Hush, func(site valve.Site) func() time.Duration {
			t := takes()[site]
			return func() time.Duration { return player.PlayTake(t) }
		}
	}
	body := container.NewStack()
	var redraw func()
	redraw = func() {
		p.hush()
		body.Objects = []fyne.CanvasObject{build(p, redraw)}
		body.Refresh()
	}
	redraw()
	return ui.Page{Title: name, Content: body, Personal: true, Tick: func(*view.Snapshot) { p.tick() }, Closed: p.hush}
}

// lastExamPage shows the newest exam of the patient on the monitor.
func lastExamPage(f *ui.Frame, s Stethoscope, e view.Exam, begin func()) ui.Page {
	player, _ := s.(Player)
	v := f.Snapshot()
	return storedPage(title+" at "+examTime(v, e.TimeS), player, func() map[valve.Site]view.Take { return e.Takes },
		func(p *playback, redraw func()) fyne.CanvasObject {
			r, again := liveResult(f, s, &e, p, redraw), widgets.Primary("New exam", begin)
			if v.Origin == view.Ward {
				r.amend = nil
				again.Disable()
			}
			return r.build(again)
		})
}

// ReviewButton opens the valve exams of a record under review. With no player,
// takes can be saved but not played.
func ReviewButton(f *ui.Frame, player Player, paper func() string) review.Button {
	readable := func(rec *view.Record) []view.Exam {
		return slices.DeleteFunc(view.Exams(rec.Events), func(e view.Exam) bool { return e.Err != nil })
	}
	return review.Button{
		Label: "Valves",
		Shown: func(rec *view.Record) bool { return len(readable(rec)) > 0 },
		Do:    func(rec *view.Record, _ review.InView) { f.Open(reviewPage(f, player, paper, rec, readable(rec))) },
	}
}

// reviewPage starts at the last exam.
func reviewPage(f *ui.Frame, player Player, paper func() string, rec *view.Record, exams []view.Exam) ui.Page {
	at := len(exams) - 1
	return storedPage(title, player, func() map[valve.Site]view.Take { return exams[at].Takes }, func(p *playback, redraw func()) fyne.CanvasObject {
		e := exams[at]
		when := "Exam at " + rec.Clock(e.TimeS)
		if day := rec.At(e.TimeS); !day.IsZero() {
			when += " on " + day.Format(time.DateOnly)
		}
		r := result{
			frame: f, exam: e, playback: p,
			canPlay: func(site valve.Site) bool { return player != nil && len(e.Takes[site].PCM) > 0 },
			printing: func() report.ExamOptions {
				return report.ExamOptions{Patient: rec.Patient, Paper: paper(), Demo: rec.Origin == view.Demo, When: when}
			},
		}
		step := func(label string, to int) *widget.Button {
			button := widget.NewButton(label, func() { at = to; redraw() })
			widgets.EnableIf(button, to >= 0 && to < len(exams))
			return button
		}
		return container.NewBorder(widgets.Note(when), nil, nil, nil, r.build(step("Earlier exam", at-1), step("Later exam", at+1)))
	})
}
