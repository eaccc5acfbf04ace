package valve

import (
	"cmp"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// stops are the exam's sites, in order.
var stops = [...]struct {
	site  valve.Site
	where string
}{
	{valve.Aortic, "Second space between the ribs, beside the breastbone, on the patient's right."},
	{valve.Mitral, "Fifth space between the ribs, below the middle of the left collarbone: where the apex beat is felt."},
}

// exam leads through the sites to the result.
type exam struct {
	frame       *ui.Frame
	stethoscope Stethoscope
	body        *fyne.Container
	// step is the site in hand, or nil while the result shows.
	step *siteStep

	// findings are nil for a site that was skipped or not yet reached.
	findings [len(stops)]*valve.Finding
	sensors  [len(stops)]string
	// concluded says that the result has been seen, so a retake returns to it, and
	// changed that a take has been made or dropped since.
	concluded, changed bool

	playing     valve.Site
	playedUntil time.Time
	listens     map[valve.Site]*widget.Button
}

func newExam(f *ui.Frame, s Stethoscope) *exam {
	e := &exam{frame: f, stethoscope: s, body: container.NewStack()}
	e.visit(0)
	return e
}

func (e *exam) page() ui.Page {
	return ui.Page{
		Title: title, Content: e.body, Personal: true, Tick: e.tick,
		Closed: func() {
			e.stethoscope.Stop()
			e.stethoscope.Hush()
		},
	}
}

func (e *exam) tick(v *view.Snapshot) {
	if e.step != nil {
		e.step.tick(v)
	}
	if e.playing != "" && !e.playedUntil.IsZero() && time.Now().After(e.playedUntil) {
		e.hush()
	}
}

func (e *exam) show(build func() fyne.CanvasObject) {
	e.hush()
	e.step, e.listens = nil, map[valve.Site]*widget.Button{}
	e.body.Objects = []fyne.CanvasObject{build()}
	e.body.Refresh()
}

func (e *exam) visit(stop int) {
	e.show(func() fyne.CanvasObject {
		e.step = newSiteStep(e, stop)
		return e.step.content
	})
}

// keep notes a site's finding, or with nil that it is skipped.
func (e *exam) keep(stop int, f *valve.Finding, sensor string) {
	e.changed = e.changed || f != e.findings[stop]
	e.findings[stop], e.sensors[stop] = f, sensor
}

// leave goes on from a site.
func (e *exam) leave(stop int) {
	if stop+1 < len(stops) && !e.concluded {
		e.visit(stop + 1)
	} else {
		e.conclude()
	}
}

// conclude shows the result, and saves it at once so that closing the page cannot
// lose it. An exam with no site leaves the verdict before it standing.
func (e *exam) conclude() {
	var found []valve.Finding
	sensor := ""
	for i, f := range e.findings {
		if f != nil {
			found, sensor = append(found, *f), cmp.Or(sensor, e.sensors[i])
		}
	}
	evidence := valve.Judge(e.frame.Snapshot().Settings.Valve, sensor, found...)
	if len(found) > 0 && e.changed {
		if err := e.stethoscope.Save(evidence); err != nil {
			e.frame.Notify("The exam could not be saved: " + err.Error())
		}
	}
	e.concluded, e.changed = true, false
	e.show(func() fyne.CanvasObject {
		buttons := []*widget.Button{widgets.Primary("Done", e.frame.Home)}
		for i, stop := range stops {
			verb := "Record "
			if e.findings[i] != nil {
				verb, buttons = "Retake ", append(buttons, e.listenButton(stop.site))
			}
			buttons = append(buttons, widget.NewButton(verb+string(stop.site), func() { e.visit(i) }))
		}
		return resultView(evidence, buttons...)
	})
}

func listenLabel(site valve.Site) string { return "Listen to " + string(site) }

// listenButton plays a site's take, or stops it.
func (e *exam) listenButton(site valve.Site) *widget.Button {
	button := widget.NewButton(listenLabel(site), nil)
	button.OnTapped = func() {
		was := e.playing
		if e.hush(); was == site {
			return
		}
		e.playing = site
		button.SetText("Stop listening")
		widgets.Background(func() func() {
			length := e.stethoscope.Play(site)
			return func() {
				switch e.playing {
				case site:
					e.playedUntil = time.Now().Add(length)
				case "":
					e.stethoscope.Hush() // it was stopped before it began
				}
			}
		})
	}
	e.listens[site] = button
	return button
}

func (e *exam) hush() {
	if button := e.listens[e.playing]; button != nil {
		button.SetText(listenLabel(e.playing))
	}
	e.stethoscope.Hush()
	e.playing, e.playedUntil = "", time.Time{}
}

func buttonRow(buttons ...*widget.Button) fyne.CanvasObject {
	row := container.NewGridWithColumns(5)
	for _, b := range buttons {
		row.Add(widgets.Sized(0, 46, b))
	}
	return row
}
