package calibrate

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// technician stands at the tab, with a clock and a backend of the test's own.
type technician struct {
	*testing.T
	Backend  // what these tests never reach
	tab      *tabState
	frame    *ui.Frame
	snapshot view.Snapshot
	clock    time.Time
	// board, if set, is a sensor whose readings arrive through the monitor.
	board *sim.Bench
	tap   func(acquisition.Block)
	sentS float64
	saved []bench.Calibration
	used  string
}

func (u *technician) Tap(visit func(acquisition.Block)) func() {
	u.tap = visit
	return func() { u.tap = nil }
}

func (*technician) Stored() ([]bench.Calibration, []string) { return nil, nil }
func (u *technician) Use(path string) ([]string, error)     { u.used = path; return nil, nil }

func (u *technician) Save(c bench.Calibration) (bench.Calibration, string, error) {
	c.Version = len(u.saved) + 1
	u.saved = append(u.saved, c)
	return c, "stored.toml", nil
}

func standAtTheTab(t *testing.T) *technician {
	u := &technician{T: t, clock: time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC)}
	// The window has no size, which spares drawing the charts.
	u.frame = ui.NewFrame(test.NewTempApp(t).NewWindow(""), container.NewStack(), nil)
	u.tab = &tabState{backend: u, now: func() time.Time { return u.clock }}
	u.frame.Open(u.tab.page(u.frame))
	t.Cleanup(ui.WaitForBackground)
	return u
}

func (u *technician) waits(seconds int) {
	for range seconds {
		u.clock = u.clock.Add(time.Second)
		if u.board != nil && u.tap != nil {
			u.tap(acquisition.Block{Channel: acquisition.Channel{Kind: acquisition.Cavity}, StartS: u.sentS, RateHz: sim.BenchRateHz, Samples: u.board.Read(sim.BenchRateHz)})
			u.sentS++
		}
		u.frame.Draw(&u.snapshot, ui.Header{}, u.clock)
	}
}

func seen[T any](u *technician) (found []T) {
	var walk func(fyne.CanvasObject)
	walk = func(o fyne.CanvasObject) {
		if !o.Visible() {
			return
		}
		if match, ok := o.(T); ok {
			found = append(found, match)
		}
		switch o := o.(type) {
		case *fyne.Container:
			for _, child := range o.Objects {
				walk(child)
			}
		case *container.Scroll:
			walk(o.Content)
		}
	}
	walk(u.frame.Window().Content())
	return found
}

func (u *technician) taps(label string) {
	u.Helper()
	buttons := seen[*widget.Button](u)
	i := slices.IndexFunc(buttons, func(b *widget.Button) bool { return b.Text == label && !b.Disabled() })
	if i < 0 {
		u.Fatalf("%q cannot be pressed: %s", label, u.text())
	}
	buttons[i].OnTapped()
	ui.WaitForBackground()
}

func (u *technician) types(field int, value any) {
	seen[*widgets.Entry](u)[field].Text = fmt.Sprint(value)
}

func (u *technician) text() (words string) {
	for _, l := range seen[*widget.Label](u) {
		words += l.Text + "|"
	}
	return words
}

func (u *technician) reads(words string) {
	u.Helper()
	if !strings.Contains(u.text(), words) {
		u.Fatalf("the page does not say %q: %s", words, u.text())
	}
}

func (u *technician) takesZeroAndPressures(hold func(pa float64)) {
	u.waits(6)
	u.taps("Take the zero")
	u.taps("Next")
	for _, pa := range []float64{450, 900, 450, -450, -900} {
		u.types(0, pa)
		hold(pa)
		u.waits(4)
		u.taps("Capture")
	}
	u.reads("hysteresis 0.0")
	u.taps("Next")
}

func (u *technician) verifies(shake func()) {
	u.taps("5 Verify")
	u.waits(1)
	u.taps("Record")
	shake()
	u.waits(10)
}

func TestPracticeFromPresetToCertificate(t *testing.T) {
	u := standAtTheTab(t)
	u.taps("Practise on the virtual bench")
	u.types(1, 5000)
	u.taps("Next")
	u.reads("is 5000: it must be")
	u.taps("Wrist chamber")
	u.types(1, "1,2") // a fifth too large, which only the verification can tell
	u.taps("Next")
	u.takesZeroAndPressures(func(float64) { u.taps("Set the bench to it") })
	seen[*widget.Select](u)[0].SetSelected(bench.Decay.Title())
	u.waits(1)
	u.taps("Record")
	u.waits(2)
	u.reads("leak time constant 0.2")
	u.verifies(func() {})
	u.reads("The verification failed")
	u.taps("Next")
	u.types(0, "Zoë")
	u.taps("Save and put in force")
	u.reads("The verification failed")

	u.frame.Back()
	u.waits(1)
	u.taps("Resume")
	u.taps("1 Sensor")
	u.types(1, 1)
	u.verifies(func() {})
	u.reads("verification passed")
	u.taps("Next")
	u.types(0, "Zoë")
	u.taps("Save and put in force")
	u.reads("Saved as version 1")
	c := u.saved[0]
	if c.Validate() != nil || !c.Simulated || c.Due != "2027-03-01" || math.Abs(c.Bench.Verification.ErrorPercent()) > 2.5 {
		t.Errorf("saved %+v", c.Profile)
	}

	u.taps("3 Pressure")
	u.taps("Edit…")
	u.types(0, "8000 300\n7000 600\n-8000 -300\n-16000 -600")
	u.taps("Apply")
	u.reads("not monotonic")
	u.taps("6 Save")
	u.reads("has not been verified")

	var pdf bytes.Buffer
	if _, err := WriteCertificate(&pdf, c, "letter", u.clock); err != nil {
		t.Fatal(err)
	}
	pdfSays(t, &pdf, "DEMO", "SIM-BENCH", "Zoë", "2027-03-01", "Verification passed", "Residual, Pa", "not a certified", "Page 2 of")
}

func TestAConnectedSensorWithNoIdentity(t *testing.T) {
	u := standAtTheTab(t)
	u.board = sim.NewBench(sim.BenchSensor(), 1)
	u.snapshot.Row.Sensors = []analysis.Sensor{{Channel: analysis.Channel{Kind: analysis.Cavity}}}
	u.waits(1)
	u.reads("is not calibrated")
	u.taps("Calibrate a sensor")
	u.taps("Next")
	u.reads("Give the sensor an identity")
	u.types(0, "No. 7")
	u.taps("Next")
	u.takesZeroAndPressures(u.board.Hold)
	for _, pa := range []float64{100, 400, 800} {
		u.board.Hold(pa)
		u.waits(5)
		u.types(0, u.board.FlowMeter())
		u.taps("Capture")
	}
	u.verifies(func() { u.board.Shake(40) })
	u.reads("verification passed")
	u.taps("Next")
	u.types(0, "T")
	u.taps("Save and put in force")
	u.reads("--profile stored.toml")
	u.frame.Home()
	if u.used != "stored.toml" || u.saved[0].Sensor != "No. 7" || u.saved[0].Simulated || u.tap != nil {
		t.Errorf("used %q, saved %+v", u.used, u.saved[0].Profile)
	}
}

func TestTypedPoints(t *testing.T) {
	if got, err := parsePoints("1,5\t−2\r\n\n3.5, 4\n5;6"); err != nil || !slices.Equal(got, [][2]float64{{1.5, -2}, {3.5, 4}, {5, 6}}) {
		t.Errorf("%v, %v", got, err)
	}
	for _, text := range []string{"1,2", "1 2 3", "1 NaN", "a b"} {
		if _, err := parsePoints("0 0\n" + text); err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q gives %v", text, err)
		}
	}
}
