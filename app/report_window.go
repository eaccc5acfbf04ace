package app

import (
	"context"

	"fyne.io/fyne/v2"
	"github.com/spf13/cobra"

	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/export"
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

func reportPart() part {
	var library *archive.Library
	return part{
		commands: func(root *cobra.Command) { root.AddCommand(reportCommand(), exportCommand()) },
		attach: func(d *desk) (func(), error) {
			library = archive.NewLibrary(archive.Dir(), nil, func() analysis.Settings {
				return d.settingsFor(analysis.Category(d.flags.analysis.category))
			})
			return library.Close, nil
		},
		furnish: func(d *desk, w *furniture) { furnishReports(d, w, library) },
	}
}

func furnishReports(d *desk, w *furniture, library *archive.Library) {
	opener, pages := &review.Reviewer{Frame: w.frame, Library: library}, handover.Pages{Frame: w.frame, Writer: fileWriter{d.store}}
	task := func(open func(handover.Subject)) func(string, record.Options) {
		return func(path string, o record.Options) {
			opener.With(path, o, func(rec *view.Record, done func()) { open(handover.Subject{Record: rec, Closed: done}) })
		}
	}
	report := task(pages.Report)
	w.chooser.FileTasks = append(w.chooser.FileTasks, setup.FileTask{Label: "Report", Do: report}, setup.FileTask{Label: "Export", Do: task(pages.Export)})
	w.tasks = append(w.tasks, ui.Action{Label: "Report", Key: fyne.KeyE, Do: func() {
		w.frame.Home()
		if path := d.recorder.Path(); path != "" {
			report(path, record.Options{})
		} else if file := d.replayed.Load(); file != nil {
			report(file.path, file.options)
		} else if v := d.Snapshot(); v.Origin == view.Demo {
			w.frame.Confirm("Record the demo?", "A report is made from a session, and the demo is not recorded unless you ask. "+
				"It will start again, into a session marked DEMO; press Report once it has run for a while.", "Start again and record", func() {
				d.recordDemo.Store(true)
				d.running.Go(func() { _ = d.Demo(v.Source) }) // the name is one that has been playing
			})
		} else {
			w.frame.Tell("Nothing is being recorded", "A report is made from a session or a file. Boards are recorded as soon as they give samples. "+
				"For an earlier session or any other file, press Review, open it, and press Report there.")
		}
	}})
}

// fileWriter implements [handover.Writer].
type fileWriter struct{ store *settings.Store }

func jobFor(r handover.Request) export.Job {
	return export.Job{Format: export.Format(r.Format), Span: r.Span, Anonymous: r.Anonymous, Replace: r.Replace, Paper: r.Paper, Software: release}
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
