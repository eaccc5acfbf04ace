// Package calibrate is the technician's side of the monitor: the steps that
// calibrate and check a cavity sensor, the stored sensors, and their certificates.
package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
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

// Tab shows the connected sensor's calibration, and opens the steps and the
// stored sensors. Checks and withdrawals need a backend that is also [Records].
func Tab(backend Backend) ui.Tab {
	return ui.Tab{Title: "Calibration", Build: (&tabState{backend: backend, now: time.Now}).page}
}

func (ts *tabState) page(f *ui.Frame) ui.Page {
	state, records := widgets.Paragraph(""), recordsOf(ts.backend)
	resume := widget.NewButton("Resume", func() { f.Open(ts.draft.page(f)) })
	use := func(path string) {
		slowly(f, "Reading the profile", func(context.Context) ([]string, error) { return ts.backend.Use(path) }, func() {})
	}
	byIdentity := widget.NewButton("Pick by identity", func() { use("") })
	check := widgets.Primary("Check this sensor", func() {
		sensor, _ := f.Snapshot().Row.Sensor(analysis.Cavity)
		ts.beginCheck(f, sensor.Sensor, f.Snapshot().Settings.Cavity.ProfileFor(sensor.Sensor))
	})
	buttons := container.NewGridWithColumns(2, check,
		widget.NewButton("Calibrate a sensor", func() {
			sensor, _ := f.Snapshot().Row.Sensor(analysis.Cavity)
			ts.beginCalibration(f, sensor.Sensor, nil)
		}),
		widget.NewButton("All sensors", func() { ts.openFleet(f) }),
		widget.NewButton("Instruments", func() { openWorkshop(f, records, ts.now, func(bench.Workshop) {}) }),
		widget.NewButton("Practise a check", func() { f.Open(ts.practicePage(f)) }),
		widget.NewButton("Practise on the virtual bench", func() { ts.beginCalibration(f, sim.BenchSensor().ID, nil) }),
		widget.NewButton("Use a profile file…", func() { f.PickFile([]string{".toml"}, use) }), resume, byIdentity)
	problem := widgets.Paragraph("")
	widgets.Background(func() func() {
		_, problems := records.Fleet()
		return func() {
			widgets.Say(problem, strings.Join(problems[:min(1, len(problems))], ""), widget.DangerImportance)
		}
	})
	return ui.Page{
		Content: container.NewVScroll(container.NewVBox(
			widgets.Note("For technicians. Check or calibrate a cavity sensor only when it is off the patient."), state, buttons, problem)),
		Refresh: func(v *view.Snapshot) {
			words, importance := describeSensor(v, ts.now())
			widgets.Say(state, words, importance)
			sensor, connected := v.Row.Sensor(analysis.Cavity)
			p := v.Settings.Cavity.ProfileFor(sensor.Sensor)
			widgets.EnableIf(check, connected && p != nil && len(p.Pressure) > 0)
			resumeChanged := widgets.ShowIf(resume, ts.unfinished())
			identityChanged := widgets.ShowIf(byIdentity, v.Settings.Cavity.Chosen != nil)
			if resumeChanged || identityChanged {
				buttons.Refresh()
			}
		},
	}
}

func (ts *tabState) practicePage(f *ui.Frame) ui.Page {
	list := container.NewVBox(widgets.Note("These simulated sensors were in order when they were calibrated. Their checks are kept like any others."))
	for _, choice := range []struct {
		title  string
		sensor sim.CavitySensor
	}{
		{"A sensor that has drifted", sim.DriftedSensor()}, {"A sensor with a clogged gap", sim.CloggedSensor()}, {"A sensor with a leaking seal", sim.LeakingSensor()},
	} {
		list.Add(widget.NewButton(choice.title, func() { f.Back(); ts.beginCheck(f, choice.sensor.ID, nil) }))
	}
	return ui.Page{Title: "Practise a check (DEMO)", Content: list}
}

func (ts *tabState) unfinished() bool { return ts.draft != nil && ts.draft.unfinished() }

// begin reads what is known of a sensor, and opens the steps that prepare sets up.
func (ts *tabState) begin(f *ui.Frame, sensor string, prepare func(*steps, *fleet.History) error) {
	start := func() {
		var h fleet.History
		var workshop bench.Workshop
		records := recordsOf(ts.backend)
		slowly(f, "Reading the sensor's records", func(context.Context) (warnings []string, err error) {
			h, warnings = records.History(sensor)
			workshop, err = records.Workshop()
			return warnings, err
		}, func() {
			s := newSteps(ts, f.Snapshot(), sensor, workshop)
			if err := prepare(s, &h); err != nil {
				f.ShowMessage("It cannot be started", err.Error())
				return
			}
			ts.draft = s
			f.Open(s.page(f))
		})
	}
	if ts.unfinished() {
		f.Confirm("Start again?", "The measurements that have not been saved will be lost.", "Start again", start)
	} else {
		start()
	}
}

// beginCalibration starts from the dimensions of the last profile, and from the
// air of the check that it answers, if there is one.
func (ts *tabState) beginCalibration(f *ui.Frame, sensor string, after *bench.Check) {
	ts.begin(f, sensor, func(s *steps, h *fleet.History) error {
		last := h.InForce()
		if after != nil {
			last, s.work.AmbientPa, s.work.TemperatureC, s.signature.technician = &after.Tested, after.AmbientPa, after.TemperatureC, after.Technician
		}
		if last != nil {
			s.work.Geometry = last.Geometry
			paper := &s.work.Certificate
			paper.VolumePercent, paper.AreaPercent = cmp.Or(last.Certificate.VolumePercent, paper.VolumePercent), cmp.Or(last.Certificate.AreaPercent, paper.AreaPercent)
		}
		s.refit()
		return nil
	})
}

// beginCheck tests the profile in use if there is one, and else the stored one.
func (ts *tabState) beginCheck(f *ui.Frame, sensor string, inUse *cavity.Profile) {
	if inUse != nil {
		sensor = cmp.Or(sensor, inUse.Sensor)
	}
	ts.begin(f, sensor, func(s *steps, h *fleet.History) error {
		tested := h.InForce()
		if inUse != nil && (tested == nil || !bench.SameTables(inUse, &tested.Profile)) {
			tested = &bench.Calibration{Profile: *inUse}
			tested.Sensor = sensor
		}
		if tested == nil || sensor == "" {
			return errors.New("a check needs a profile, and the sensor's identity to keep it under")
		}
		s.check = new(bench.NewCheck(*tested))
		s.useWorkshop(s.workshop)
		s.work.Profile, s.flowErr = tested.Profile, nil
		return nil
	})
}

func describeSensor(v *view.Snapshot, now time.Time) (string, widget.Importance) {
	sensor, connected := v.Row.Sensor(analysis.Cavity)
	name := "The connected sensor, " + cmp.Or(sensor.Sensor, "which gives no identity") + ","
	p, withdrawn := v.Settings.Cavity.ProfileFor(sensor.Sensor), v.Settings.Cavity.Withdrawn(sensor.Sensor)
	switch {
	case !connected:
		return "No cavity sensor is connected.", widget.MediumImportance
	case withdrawn != "":
		return fmt.Sprintf("%s is withdrawn: %s.", name, withdrawn), widget.DangerImportance
	case p == nil:
		return name + " is not calibrated.", widget.WarningImportance
	case p.Overdue(now):
		return fmt.Sprintf("%s was due for a check on %s.", name, p.Due), widget.WarningImportance
	case p.Date > cavity.DateOf(now):
		return fmt.Sprintf("%s has a profile dated %s, but this computer's date is %s.", name, p.Date, cavity.DateOf(now)), widget.WarningImportance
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
	f.PickSave(fmt.Sprintf("calibration-%.60s-%s.pdf", c.Sensor, c.Number()), func(path string) {
		slowly(f, "Writing the certificate", func(context.Context) ([]string, error) { return backend.WriteCertificate(path, c) },
			func() { f.Notify("Certificate written to " + path) })
	})
}

func exportCheck(f *ui.Frame, records Records, k bench.Check) {
	f.PickSave(fmt.Sprintf("check-%.60s-%s.pdf", k.Tested.Sensor, k.Certificate.Number), func(path string) {
		slowly(f, "Writing the certificate", func(context.Context) ([]string, error) { return records.WriteCheckCertificate(path, k) },
			func() { f.Notify("Certificate written to " + path) })
	})
}
