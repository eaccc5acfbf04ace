package valve

import (
	"cmp"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// sites are the exam's, in order.
var sites = []valve.Site{valve.Aortic, valve.Pulmonic, valve.Tricuspid, valve.Mitral}

var landmarks = map[valve.Site]string{
	valve.Aortic:    "Second space between the ribs, beside the breastbone, on the patient's right.",
	valve.Pulmonic:  "Second space between the ribs, beside the breastbone, on the patient's left. It may be skipped.",
	valve.Tricuspid: "Fourth space between the ribs, beside the breastbone, on the patient's left. It may be skipped.",
	valve.Mitral:    "Fifth space between the ribs, below the middle of the left collarbone: where the apex beat is felt.",
}

// exam leads through the sites to the result.
type exam struct {
	frame       *ui.Frame
	stethoscope Stethoscope
	archive     Archive // nil if the stethoscope is none
	playback    playback
	body        *fyne.Container
	// step is the site in hand, or nil while the result shows.
	step *siteStep

	// These lack the sites that were skipped or not yet reached.
	findings map[valve.Site]valve.Finding
	sensors  map[valve.Site]string
	takes    map[valve.Site]view.Take
	// saved is the result as it was last stored.
	saved view.Exam
	// concluded says that the result has been seen, so a retake returns to it, and
	// changed that a take has been made or dropped since.
	concluded, changed bool
}

func newExam(f *ui.Frame, s Stethoscope) *exam {
	e := &exam{
		frame: f, stethoscope: s, body: container.NewStack(),
		findings: map[valve.Site]valve.Finding{}, sensors: map[valve.Site]string{}, takes: map[valve.Site]view.Take{},
	}
	e.archive, _ = s.(Archive)
	e.playback = playback{stop: s.Hush, play: func(site valve.Site) func() time.Duration {
		if t, ok := e.takes[site]; ok {
			return func() time.Duration { return e.archive.PlayTake(t) }
		}
		return func() time.Duration { return s.Play(site) }
	}}
	e.visit(sites[0])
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
	e.playback.tick()
}

func (e *exam) show(step *siteStep, content fyne.CanvasObject) {
	e.playback.hush()
	e.step, e.body.Objects = step, []fyne.CanvasObject{content}
	e.body.Refresh()
}

func (e *exam) visit(site valve.Site) {
	step := newSiteStep(e, site)
	e.show(step, step.content)
}

// keep notes a site's finding, and stores its sound if there is any.
func (e *exam) keep(site valve.Site, f valve.Finding, sensor string, take view.Take) {
	e.drop(site)
	e.findings[site], e.sensors[site], e.changed = f, sensor, true
	if e.archive == nil {
		return
	}
	e.takes[site] = take
	if err := e.archive.SaveTake(take); err != nil {
		e.frame.Notify("The sound could not be saved: " + err.Error())
	}
}

func (e *exam) drop(site valve.Site) {
	_, had := e.findings[site]
	e.changed = e.changed || had
	delete(e.findings, site)
	delete(e.takes, site)
}

// after is the site that follows one, or none if the result does.
func (e *exam) after(site valve.Site) valve.Site {
	if next := slices.Index(sites, site) + 1; next < len(sites) && !e.concluded {
		return sites[next]
	}
	return ""
}

// leave goes on from a site.
func (e *exam) leave(site valve.Site) {
	if next := e.after(site); next != "" {
		e.visit(next)
	} else {
		e.conclude()
	}
}

// conclude shows the result, and saves it at once so that closing the page cannot
// lose it. An exam with no site leaves the verdict before it standing.
func (e *exam) conclude() {
	if e.changed || !e.concluded {
		var found []valve.Finding
		sensor := ""
		for _, site := range sites {
			if f, ok := e.findings[site]; ok {
				found, sensor = append(found, f), cmp.Or(sensor, e.sensors[site])
			}
		}
		v := e.frame.Snapshot()
		evidence := valve.Judge(v.Settings.Valve, sensor, found...)
		evidence.PhysicianFinding = e.saved.PhysicianFinding
		e.saved = view.Exam{TimeS: float64(v.Row.TimeS), Evidence: evidence, Takes: e.takes}
		if len(found) > 0 {
			save(e.frame, e.stethoscope, evidence)
		}
	}
	e.concluded, e.changed = true, false
	r := liveResult(e.frame, e.stethoscope, &e.saved, &e.playback, e.conclude)
	r.visit, r.canPlay = e.visit, func(valve.Site) bool { return true }
	e.show(nil, r.build(widgets.Primary("Done", e.frame.Home)))
}

func save(f *ui.Frame, s Stethoscope, e valve.Evidence) {
	if err := s.Save(e); err != nil {
		f.Notify("The exam could not be saved: " + err.Error())
	}
}

func buttonRow(buttons ...*widget.Button) fyne.CanvasObject {
	row := container.NewGridWithColumns(max(5, len(buttons)))
	for _, b := range buttons {
		row.Add(widgets.Sized(0, 52, b))
	}
	return row
}
