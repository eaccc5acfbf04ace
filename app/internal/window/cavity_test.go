package window

import (
	"path/filepath"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/profile"
)

func (u *user) selectsLine(i int) {
	u.Helper()
	for _, o := range u.visible() {
		if list, ok := o.(*widget.List); ok {
			list.Select(i)
			return
		}
	}
	u.Fatalf("no list: %s", u.text())
}

// keepsAFailedCheck stores one of the drifted sensor.
func (u *user) keepsAFailedCheck() {
	folder := u.TempDir()
	must := func(err error) {
		if err != nil {
			u.Fatal(err)
		}
	}
	must(profile.WritePractice(folder, sim.DriftedSensor()))
	run, _, err := profile.ReadRun(u.Context(), filepath.Join(folder, "verify.csv"), record.Options{})
	must(err)
	h, _ := u.Calibrations.History(sim.DriftedSensor().ID)
	k := bench.NewCheck(*h.InForce())
	must(k.Measure(run, profile.PracticeUm, bench.DefaultTolerancePercent))
	must(k.Sign("T", "2020-01-01", "", time.Now()))
	_, err = u.Calibrations.Keep(k)
	must(err)
	must(u.Calibrations.SetWorkshop(bench.Workshop{Instruments: []bench.Instrument{{Role: bench.Manometer, Name: "Gauge", Serial: "1", Due: "2020-01-01"}}}))
}

func TestEveryLayoutOfTheCalibrationPagesFits(t *testing.T) {
	u := sitDown(t, "cavity-drifted", 10)
	for u.Snapshot().Row.TimeS < 20 { // until the tiles have their numbers
		time.Sleep(20 * time.Millisecond)
	}
	u.keepsAFailedCheck()
	for range 2 { // the theme follows the size, and the least size follows the theme
		u.visible()
		u.window.Resize(fyne.NewSize(800, 480))
	}
	u.awaits("Sensor withdrawn")
	visit := func(labels ...string) {
		t.Helper()
		for _, label := range labels {
			u.taps(label)
			u.fits("calibration " + label)
		}
	}
	glance := func(labels ...string) {
		t.Helper()
		for _, label := range labels {
			visit(label)
			u.frame.Back()
		}
	}
	u.presses(fyne.KeyS)
	u.opensTab("Calibration")
	u.fits("calibration tab")
	glance("Practise a check")
	visit("Check this sensor", "2 Zero", "3 Measure", "4 Sign")
	u.frame.Back()
	visit("Calibrate a sensor", "2 Zero", "3 Pressure", "4 Flow", "5 Verify", "6 Save")
	u.frame.Back()
	visit("Instruments")
	u.awaits("Overdue: Gauge")
	glance("Add an instrument")
	u.frame.Back()
	visit("All sensors")
	u.selectsLine(0)
	u.fits("calibration history")
	glance("Plot", "Sessions that used it")
	u.selectsLine(0)
	u.fits("calibration record")
	u.frame.Back()
	visit("Withdraw…")
	u.types("Dropped")
	u.taps("Withdraw")
	u.awaits("Sensor withdrawn: Dropped")
}
