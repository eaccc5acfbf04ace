// Package calibrate is the technician's side of the monitor: the steps that
// calibrate a cavity sensor, the stored profiles, and their certificates.
package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Backend is the running monitor and the user's files. All but Tap may be slow,
// and are called off the UI thread.
type Backend interface {
	// Tap shows every raw block to visit, until stop is called.
	Tap(visit func(acquisition.Block)) (stop func())
	// Stored lists every version, by sensor and the newest first.
	Stored() (all []bench.Calibration, problems []string)
	// Save puts a profile in force as its sensor's next version.
	Save(bench.Calibration) (saved bench.Calibration, path string, err error)
	// Use applies a profile file to whichever sensor is connected. With no path,
	// profiles are picked by identity again.
	Use(path string) (warnings []string, err error)
	WriteCertificate(path string, c bench.Calibration) (warnings []string, err error)

	ReadPressurePoints(path string) (points [][2]float64, warnings []string, err error)
	ReadFlowPoints(path string, molesPerML float64) (points [][2]float64, warnings []string, err error)
	ReadRun(ctx context.Context, path string) (run bench.Run, warnings []string, err error)
}

// Workshop is the former name of [Backend].
//
// Deprecated: Use Backend.
type Workshop = Backend

// tabState outlives its page, so that closing the steps loses nothing.
type tabState struct {
	backend Backend
	now     func() time.Time
	draft   *steps
}

// Tab shows the connected sensor's calibration and the stored ones, and opens the steps.
func Tab(backend Backend) ui.Tab {
	return ui.Tab{Title: "Calibration", Build: (&tabState{backend: backend, now: time.Now}).page}
}

func (ts *tabState) page(f *ui.Frame) ui.Page {
	state := widgets.Paragraph("")
	stored, reload := ts.storedList(f)
	open := func() { f.Open(ts.draft.page(f, reload)) }
	begin := func(fresh func() *steps) func() {
		return func() {
			start := func() { ts.draft = fresh(); open() }
			if ts.unfinished() {
				f.Confirm("Start again?", "The measurements of the unfinished calibration will be lost.", "Start again", start)
			} else {
				start()
			}
		}
	}
	resume := widget.NewButton("Resume", open)
	use := func(path string) {
		slowly(f, "Reading the profile", func(context.Context) ([]string, error) { return ts.backend.Use(path) }, func() {})
	}
	byIdentity := widget.NewButton("Pick by identity", func() { use("") })
	buttons := container.NewGridWithColumns(3,
		widgets.Primary("Calibrate a sensor", begin(func() *steps { return newSteps(ts.backend, ts.now, f.Snapshot()) })),
		widget.NewButton("Practise on the virtual bench", begin(func() *steps { return newPractice(ts.backend, ts.now) })),
		resume, widget.NewButton("Use a profile file…", func() { f.PickFile([]string{".toml"}, use) }), byIdentity)
	return ui.Page{
		Content: container.NewBorder(container.NewVBox(
			widgets.Note("For technicians. Calibrate a cavity sensor only when it is off the patient."),
			state, buttons, widget.NewSeparator(), widgets.Heading("Stored profiles")), nil, nil, nil, stored),
		Refresh: func(v *view.Snapshot) {
			words, importance := describeSensor(v, ts.now())
			widgets.Say(state, words, importance)
			if a, b := widgets.ShowIf(resume, ts.unfinished()), widgets.ShowIf(byIdentity, v.Settings.Cavity.Chosen != nil); a || b {
				buttons.Refresh()
			}
		},
	}
}

func (ts *tabState) unfinished() bool {
	return ts.draft != nil && ts.draft.work.Bench.Zero.Done() && ts.draft.work.Version == 0
}

func describeSensor(v *view.Snapshot, now time.Time) (string, widget.Importance) {
	sensor, connected := v.Row.Sensor(analysis.Cavity)
	name := "The connected sensor, " + cmp.Or(sensor.Sensor, "which gives no identity") + ","
	p := v.Settings.Cavity.ProfileFor(sensor.Sensor)
	switch {
	case !connected:
		return "No cavity sensor is connected.", widget.MediumImportance
	case p == nil:
		return name + " is not calibrated.", widget.WarningImportance
	case p.Overdue(now):
		return fmt.Sprintf("%s was due for calibration on %s.", name, p.Due), widget.WarningImportance
	}
	words := name + " is calibrated"
	if v.Settings.Cavity.Chosen != nil {
		words += " by a profile file, which serves any sensor"
	}
	if p.Due != "" {
		words += "; due on " + string(p.Due)
	}
	return words + ".", widget.SuccessImportance
}

// storedList lists every version, with what can be done to the one selected.
func (ts *tabState) storedList(f *ui.Frame) (content fyne.CanvasObject, reload func()) {
	var all []bench.Calibration
	selected, note := 0, widgets.Paragraph("")
	inForce := func(i int) bool { return i == 0 || all[i-1].Sensor != all[i].Sensor }
	list := widget.NewList(func() int { return len(all) },
		func() fyne.CanvasObject { return &widget.Label{Truncation: fyne.TextTruncateEllipsis} },
		func(i int, o fyne.CanvasObject) {
			words := fmt.Sprintf("%s, version %d", all[i].Sensor, all[i].Version)
			if inForce(i) {
				words += " (in force)"
			}
			if all[i].Date != "" {
				words += fmt.Sprintf(": %s, due %s, %s", all[i].Date, all[i].Due, all[i].Technician)
			}
			o.(*widget.Label).SetText(words)
		})
	certificate := widget.NewButton("Certificate…", func() { exportCertificate(f, ts.backend, all[selected]) })
	restore := widget.NewButton("Put back in force", func() {
		c := all[selected]
		f.Confirm(fmt.Sprintf("Put version %d back in force?", c.Version), "It is stored again as the newest version, with its own dates, and applies at once.", "Put back", func() {
			slowly(f, "Saving the profile", func(context.Context) ([]string, error) { _, _, err := ts.backend.Save(c); return nil, err }, reload)
		})
	})
	list.OnSelected = func(i int) {
		selected = i
		widgets.EnableIf(certificate, all[i].Bench.Verification.Done())
		widgets.EnableIf(restore, !inForce(i))
	}
	reload = func() {
		certificate.Disable()
		restore.Disable()
		widgets.Background(func() func() {
			found, problems := ts.backend.Stored()
			return func() {
				all = found
				list.UnselectAll()
				list.Refresh()
				if len(all) > 0 {
					list.Select(0)
				}
				switch {
				case len(problems) > 0:
					widgets.Say(note, problems[0], widget.DangerImportance)
				case len(all) == 0:
					widgets.Say(note, "None yet.", widget.MediumImportance)
				default:
					widgets.Say(note, "", widget.MediumImportance)
				}
			}
		})
	}
	reload()
	return container.NewBorder(nil, container.NewBorder(nil, nil, container.NewVBox(container.NewHBox(certificate, restore)), nil, note), nil, nil, list), reload
}

// slowly does a job that touches files. Its error or warnings get a page of their own.
func slowly(f *ui.Frame, title string, job func(context.Context) (warnings []string, err error), succeeded func()) {
	var warnings []string
	f.Work(title, func(ctx context.Context, _ func(float64)) (err error) {
		warnings, err = job(ctx)
		return err
	}, func(err error) {
		if err != nil {
			f.ShowMessage(title+" failed", err.Error())
			return
		}
		succeeded()
		if len(warnings) > 0 {
			f.ShowMessage("Please check", strings.Join(warnings[:min(8, len(warnings))], "\n"))
		}
	})
}

func exportCertificate(f *ui.Frame, backend Backend, c bench.Calibration) {
	f.PickSave(fmt.Sprintf("calibration-%.60s-%s.pdf", c.Sensor, c.Date), func(path string) {
		slowly(f, "Writing the certificate", func(context.Context) ([]string, error) { return backend.WriteCertificate(path, c) },
			func() { f.Notify("Certificate written to " + path) })
	})
}
