package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

func lineList(length func() int, line func(i int) (string, widget.Importance)) *widget.List {
	return widget.NewList(length, func() fyne.CanvasObject {
		return widgets.Sized(0, 52, &widget.Label{Truncation: fyne.TextTruncateEllipsis})
	},
		func(i int, o fyne.CanvasObject) {
			words, importance := line(i)
			widgets.Say(o.(*fyne.Container).Objects[0].(*widget.Label), words, importance)
		})
}

func describeStanding(h *fleet.History, now time.Time) (string, widget.Importance) {
	s, state := h.Standing(h.InForce()), h.State(now)
	words := fmt.Sprintf("%s: %s; due date %s", h.Sensor, state, cmp.Or(string(s.Due), bench.NotStated))
	switch state {
	case fleet.Withdrawn:
		return fmt.Sprintf("%s: %s: %s", h.Sensor, state, s.Withdrawn), widget.DangerImportance
	case fleet.Good:
		return words, widget.MediumImportance
	}
	return words, widget.WarningImportance
}

func (ts *tabState) openFleet(f *ui.Frame) {
	var all []fleet.History
	records, note := recordsOf(ts.backend), widgets.Paragraph("")
	list := lineList(func() int { return len(all) }, func(i int) (string, widget.Importance) { return describeStanding(&all[i], ts.now()) })
	reload := func() {
		widgets.Background(func() func() {
			found, problems := records.Fleet()
			return func() {
				all = found
				list.Refresh()
				switch {
				case len(problems) > 0:
					widgets.Say(note, problems[0], widget.DangerImportance)
				case len(all) == 0:
					widgets.Say(note, "No sensor has been calibrated or checked here yet.", widget.MediumImportance)
				default:
					widgets.Say(note, "By due date. Tap a sensor for its history.", widget.MediumImportance)
				}
			}
		})
	}
	list.OnSelected = func(i int) { list.UnselectAll(); f.Open(ts.historyPage(f, all[i], reload)) }
	reload()
	f.Open(ui.Page{Title: "All sensors", Content: container.NewBorder(note, row(
		widget.NewButton("Export as CSV…", func() {
			f.PickSave("sensors.csv", func(path string) {
				listed := all
				slowly(f, "Writing the list", func(context.Context) ([]string, error) { return nil, records.WriteFleet(path, listed) },
					func() { f.Notify("List written to " + path) })
			})
		}),
		widget.NewButton("Import a history…", func() {
			f.PickFile([]string{".toml"}, func(path string) {
				slowly(f, "Importing the history", func(context.Context) ([]string, error) { _, err := records.ImportHistory(path); return nil, err }, reload)
			})
		})), nil, nil, list)})
}

func (ts *tabState) historyPage(f *ui.Frame, h fleet.History, closed func()) ui.Page {
	var events []fleet.Event
	records, state, sensor := recordsOf(ts.backend), widgets.Paragraph(""), h.Sensor
	list := lineList(func() int { return len(events) }, func(i int) (string, widget.Importance) {
		e := events[i]
		words := strings.Trim(fmt.Sprintf("%s %s: %v", e.Date, e.Title(), e.Values()), ": ")
		if e.Withdrawal != nil || e.Check != nil && !e.Check.Passed() {
			return words, widget.DangerImportance
		}
		return words, widget.MediumImportance
	})
	show := func() {
		events = h.Events()
		slices.Reverse(events)
		words, importance := describeStanding(&h, ts.now())
		widgets.Say(state, words, importance)
		list.Refresh()
	}
	// change stores something, and then returns from the page that asked for it.
	change := func(title string, store func() error) {
		var changed fleet.History
		slowly(f, title, func(context.Context) (problems []string, err error) {
			err = store()
			changed, problems = records.History(sensor)
			return problems, err
		}, func() { h = changed; f.Back(); show() })
	}
	list.OnSelected = func(i int) { list.UnselectAll(); f.Open(ts.eventPage(f, &h, events[i], change)) }
	show()
	return ui.Page{Title: "Sensor's history", Closed: closed, Content: container.NewBorder(state, container.NewGridWithColumns(3,
		widget.NewButton("Plot", func() { f.Open(plotPage(h.Events())) }),
		widget.NewButton("Sessions that used it", func() { openSessions(f, records, sensor) }),
		widget.NewButton("Export the history…", func() {
			f.PickSave(fmt.Sprintf("history-%.60s.toml", sensor), func(path string) {
				slowly(f, "Writing the history", func(context.Context) ([]string, error) { return nil, records.ExportHistory(sensor, path) },
					func() { f.Notify("History written to " + path) })
			})
		}),
		widget.NewButton("Check", func() { f.Back(); f.Back(); ts.beginCheck(f, sensor, nil) }),
		widget.NewButton("Adjust", func() { f.Back(); f.Back(); ts.beginCalibration(f, sensor, h.AsFound(ts.now())) }),
		widgets.Danger("Withdraw…", func() {
			f.Open(withdrawalPage(sensor, func(technician, reason string) {
				change("Withdrawing the sensor", func() error { return records.Withdraw(sensor, technician, reason) })
			}))
		})), nil, nil, list)}
}

func plotPage(events []fleet.Event) ui.Page {
	grid := container.NewGridWithColumns(2)
	for _, panel := range figure.SensorHistory(events, palette.Pulse, palette.HF) {
		chart := widgets.NewChart()
		chart.Plot(panel)
		grid.Add(chart)
	}
	return ui.Page{Title: "Sensor over time", Content: container.NewBorder(widgets.Note("Rings are calibrations, and crosses are checks."), nil, nil, nil, grid)}
}

func (ts *tabState) eventPage(f *ui.Frame, h *fleet.History, e fleet.Event, change func(title string, store func() error)) ui.Page {
	facts, buttons := [][]string{{"Event", e.Title()}}, container.NewHBox()
	switch c := e.Calibration; {
	case e.Check != nil:
		facts = slices.Concat(facts, [][]string{{"Measured", e.Values().String()}}, e.Check.Findings(), e.Check.Particulars())
		buttons.Add(widget.NewButton("Certificate…", func() { exportCheck(f, recordsOf(ts.backend), *e.Check) }))
	case c != nil:
		facts = slices.Concat(facts, [][]string{{"Measured", e.Values().String()}}, c.Facts())
		certificate := widget.NewButton("Certificate…", func() { exportCertificate(f, ts.backend, *c) })
		restore := widget.NewButton("Put back in force", func() {
			f.Confirm(fmt.Sprintf("Put version %d back in force?", c.Version),
				"It is stored again as the newest version, with its own dates, and applies at once. It does not end a withdrawal.", "Put back", func() {
					change("Saving the profile", func() error { _, _, err := ts.backend.Save(*c); return err })
				})
		})
		widgets.EnableIf(certificate, c.Bench.Verification.Done())
		widgets.EnableIf(restore, c.Version != h.InForce().Version)
		buttons.Objects = []fyne.CanvasObject{certificate, restore}
	default:
		facts = append(facts, []string{"Date", string(e.Date)})
	}
	return ui.Page{Title: "Record", Content: container.NewBorder(nil, buttons, nil, nil, factList(facts))}
}

func withdrawalPage(sensor string, withdraw func(technician, reason string)) ui.Page {
	reason, technician := widgets.NewEntry(""), widgets.NewEntry("")
	return ui.Page{Title: "Withdraw the sensor", Focus: reason, Content: container.NewVBox(
		widgets.Note(sensor+" will give no µm until it is adjusted or passes a check. Its pulse and its alarms go on. The bedside shows the reason."),
		widget.NewForm(widget.NewFormItem("Reason", reason), widget.NewFormItem("Technician", technician)),
		container.NewHBox(widgets.Danger("Withdraw", func() { withdraw(technician.Text, reason.Text) })))}
}

func openSessions(f *ui.Frame, records Records, sensor string) {
	var found []view.Summary
	var since time.Time
	slowly(f, "Looking through the sessions", func(ctx context.Context) (warnings []string, err error) {
		h, _ := records.History(sensor) // the list of sensors reports any damage
		since = h.Standing(h.InForce()).LastGood
		found, warnings, err = records.SessionsUsing(ctx, sensor, since)
		return warnings, err
	}, func() {
		words := fmt.Sprintf("Sessions on this monitor that used %s, which has no good check on record: %d.", sensor, len(found))
		if !since.IsZero() {
			words = fmt.Sprintf("Sessions on this monitor that used %s since it was last found good, on %s: %d.", sensor, since.Local().Format("2006-01-02 15:04"), len(found))
		}
		list := lineList(func() int { return len(found) }, func(i int) (string, widget.Importance) {
			s := found[i]
			return fmt.Sprintf("%s, %.0f min, %s (%s)", s.Start.Format("2006-01-02 15:04"), s.LengthS/60,
				cmp.Or(s.Patient.ID, s.Patient.Name, "no patient"), filepath.Base(s.Path)), widget.MediumImportance
		})
		f.Open(ui.Page{Title: "Sessions that used it", Content: container.NewBorder(widgets.Paragraph(words), nil, nil, nil, list)})
	})
}
