package valve

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/report"
	"pulsescope/ui/view"
)

var colors = figure.ValveColors{Curve: palette.Sound, Window: palette.Faint(palette.Text), Threshold: palette.Caution, Ground: palette.Panel}

// result shows a verdict with its evidence, and what can be done with it.
type result struct {
	frame    *ui.Frame
	exam     view.Exam
	playback *playback
	canPlay  func(valve.Site) bool
	// printing is asked for when the PDF is saved.
	printing func() report.ExamOptions
	// visit records a site, and amend stores the physician's finding. Either may be nil.
	visit func(valve.Site)
	amend func(finding string)
	// unrecorded says that no session will keep the exam.
	unrecorded bool
}

// liveResult is that of the patient on the monitor. redraw follows a change to it.
func liveResult(f *ui.Frame, s Stethoscope, e *view.Exam, p *playback, redraw func()) *result {
	archive, _ := s.(Archive)
	return &result{
		frame: f, exam: *e, playback: p, unrecorded: !f.Snapshot().Recording && f.Snapshot().Origin != view.Ward,
		canPlay: func(site valve.Site) bool { return archive != nil && len(e.Takes[site].PCM) > 0 },
		printing: func() report.ExamOptions {
			v := f.Snapshot()
			o := report.ExamOptions{Patient: v.Patient, Demo: v.Origin == view.Demo, When: "Exam at " + v.Clock(e.TimeS)}
			if v.Origin == "" {
				o.When = "From recordings"
			}
			if archive != nil {
				o.Paper = archive.Paper()
			}
			return o
		},
		amend: func(finding string) {
			if finding != e.PhysicianFinding {
				e.PhysicianFinding = finding
				save(f, s, e.Evidence)
				redraw()
			}
		},
	}
}

// build lays the words out first. On a small screen the rest scrolls.
func (r *result) build(buttons ...*widget.Button) fyne.CanvasObject {
	e := r.exam.Evidence
	// "Neither" is never green: it is no clean bill of health.
	ink := palette.Text
	if e.HasMurmur() {
		ink = palette.Caution
	}
	page := container.NewVBox(container.NewPadded(widgets.NewText(e.Headline(), 26, ink).Bold()),
		widgets.Paragraph(strings.TrimSpace(e.Reason+" "+e.Advice+" "+e.Certainty())))
	if len(e.Warnings) > 0 {
		warning := widgets.Paragraph("")
		widgets.Say(warning, strings.Join(e.Warnings, " "), widget.WarningImportance)
		page.Add(warning)
	}
	if r.unrecorded && len(e.Sites) > 0 {
		page.Add(widgets.Note("No session is being recorded: save the PDF to keep this exam."))
	}
	if e.PhysicianFinding != "" {
		page.Add(widgets.Paragraph("Physician's finding: " + e.PhysicianFinding))
	}
	if slices.ContainsFunc(e.Sites, func(f valve.Finding) bool { return f.Envelope != nil }) {
		chart := widgets.NewChart()
		chart.Paint(func(c draw.Canvas) { figure.Screen.Sites(c, e, colors) })
		page.Add(widgets.Sized(0, 205, chart))
	}
	for _, f := range e.Sites {
		page.Add(r.siteRow(f))
	}
	if r.visit != nil {
		for _, site := range sites {
			if !slices.ContainsFunc(e.Sites, func(f valve.Finding) bool { return f.Site == site }) {
				page.Add(siteRow(site, "Not recorded", widget.NewButton("Record", func() { r.visit(site) })))
			}
		}
		if e.NextSite != "" {
			buttons = append(buttons, widget.NewButton("Record "+string(e.NextSite), func() { r.visit(e.NextSite) }))
		}
	}
	if len(e.Sites) > 0 {
		if r.amend != nil {
			buttons = append(buttons, widget.NewButton("Own finding…", r.askFinding))
		}
		buttons = append(buttons, widget.NewButton("Save PDF…", r.savePDF), widget.NewButton("Details", r.showDetails))
	}
	return container.NewBorder(nil, buttonRow(buttons...), nil, nil, container.NewVScroll(page))
}

func (r *result) siteRow(f valve.Finding) fyne.CanvasObject {
	var buttons []*widget.Button
	if r.canPlay(f.Site) {
		buttons = append(buttons, r.playback.button("Listen", f.Site))
	}
	if t := r.exam.Takes[f.Site]; len(t.PCM) > 0 {
		buttons = append(buttons, widget.NewButton("Save WAV…", func() { r.saveWAV(t) }))
	}
	if r.visit != nil {
		buttons = append(buttons, widget.NewButton("Retake", func() { r.visit(f.Site) }))
	}
	return siteRow(f.Site, f.Words(), buttons...)
}

func siteRow(site valve.Site, words string, buttons ...*widget.Button) fyne.CanvasObject {
	right := container.NewHBox()
	for _, b := range buttons {
		right.Add(container.NewCenter(widgets.Sized(110, 44, b)))
	}
	return container.NewBorder(nil, nil, nil, right, widgets.Paragraph(site.Title()+". "+words))
}

func (r *result) showDetails() {
	e, page := r.exam.Evidence, container.NewVBox()
	for _, f := range e.Sites {
		page.Add(widgets.Paragraph(f.Site.Title() + ": " + e.Details(f)))
	}
	chart := widgets.NewChart()
	chart.Plot(figure.ValveFigure(e, colors))
	page.Add(widgets.Sized(0, 200, chart))
	page.Add(widgets.Note(e.Basis()))
	page.Add(widgets.Note("The result's pictures. " + figure.SitesLegend))
	r.frame.Open(ui.Page{Title: title + ": details", Content: container.NewVScroll(page), Personal: true})
}
