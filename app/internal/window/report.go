package window

import (
	"context"
	"strings"

	"fyne.io/fyne/v2"

	"pulsescope/acquisition/record"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/release"
	"pulsescope/app/internal/settings"
	"pulsescope/ui"
	"pulsescope/ui/handover"
	"pulsescope/ui/review"
	"pulsescope/ui/setup"
	"pulsescope/ui/view"
)

// handoverButtons are Report and Export on the page of a record under review.
func handoverButtons(f *ui.Frame, store *settings.Store) []review.Button {
	pages := handover.Pages{Frame: f, Writer: fileWriter{store}}
	button := func(label string, open func(handover.Subject)) review.Button {
		return review.Button{Label: label, Do: func(rec *view.Record, shown review.InView) {
			open(handover.Subject{Record: rec, Spans: []handover.Span{
				{Title: "The time line in view", Span: shown.Trends}, {Title: "The waves in view", Span: shown.Waves},
			}})
		}}
	}
	return []review.Button{button("Report", pages.Report), button("Export", pages.Export)}
}

func (m *mainWindow) addReportPages() {
	opener, pages := &review.Reviewer{Frame: m.frame, Library: m.bed.Files}, handover.Pages{Frame: m.frame, Writer: fileWriter{m.bed.Store}}
	task := func(open func(handover.Subject)) func(string, record.Options) {
		return func(path string, o record.Options) {
			opener.With(path, o, func(rec *view.Record, done func()) { open(handover.Subject{Record: rec, Closed: done}) })
		}
	}
	report := task(pages.Report)
	m.screen.OnDischarge(func() func() {
		path := m.bed.Sessions.Recorder.Path()
		if path == "" {
			return nil
		}
		return func() { report(path, record.Options{}) }
	})
	m.chooser.FileTasks = append(m.chooser.FileTasks, setup.FileTask{Label: "Report", Do: report}, setup.FileTask{Label: "Export", Do: task(pages.Export)})
	m.tasks = append(m.tasks, ui.Action{Label: "Report", Key: fyne.KeyE, Do: func() {
		m.frame.Home()
		if path := m.bed.Sessions.Recorder.Path(); path != "" {
			report(path, record.Options{})
		} else if file := m.bed.Replayed(); file != nil {
			report(file.Path, file.Options)
		} else if v := m.bed.Snapshot(); v.Origin == view.Demo {
			m.frame.Confirm("Record the demo?", "A report is made from a session, and the demo is not recorded unless you ask. "+
				"It will start again, into a session marked DEMO; press Report once it has run for a while.", "Start again and record", func() {
				m.bed.Sessions.RecordDemo()
				m.bed.Go(func(context.Context) { _ = m.bed.Demo(v.Source) }) // the name is one that has been playing
			})
		} else {
			m.frame.ShowMessage("Nothing is being recorded", "A report is made from a session or a file. Boards are recorded as soon as they give samples. "+
				"For an earlier session or any other file, press Review, open it, and press Report there.")
		}
	}})
}

// fileWriter implements [handover.Writer].
type fileWriter struct{ store *settings.Store }

func jobFor(r handover.Request) export.Job {
	format, discontinuous := strings.CutSuffix(r.Format, "+d")
	return export.Job{
		Format: export.Format(format), Discontinuous: discontinuous, Span: r.Span, Anonymous: r.Anonymous, Replace: r.Replace, Paper: r.Paper, Software: release.Name,
		Handover: r.Handover, Uncorrected: r.Uncorrected,
	}
}

func (w fileWriter) Paper() string { return w.store.Get().Paper }

func (fileWriter) Name(rec *view.Record, r handover.Request) string { return jobFor(r).Name(rec) }

func (w fileWriter) Write(ctx context.Context, rec *view.Record, r handover.Request, path string, progress func(float64)) (paths, warnings []string, err error) {
	job := jobFor(r)
	job.Path, job.Progress = path, progress
	paths, warnings, err = export.Write(ctx, rec, job)
	if r.Paper != w.Paper() {
		if err := w.store.Update(func(f *settings.File) { f.Paper = r.Paper }); err != nil {
			warnings = append(warnings, "The paper size could not be saved for next time: "+err.Error())
		}
	}
	return paths, warnings, err
}
