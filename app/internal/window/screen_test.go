package window

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/settings"
	"pulsescope/ui"
	"pulsescope/ui/view"
)

// user sits at the whole screen, drawn without a display.
type user struct {
	testing.TB
	*bed.Controller
	*mainWindow
	window fyne.Window
}

// sitDown opens the screen on a demo scenario, or on nothing if there is none.
func sitDown(t testing.TB, scenario string, speed float64) *user {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	ignore := func(string) {}
	c, err := bed.Open(bed.Options{
		Overrides: &bed.Overrides{Category: analysis.Adult, Warn: ignore},
		Source:    bed.SourceOptions{Demo: scenario != "", Scenario: scenario, Speed: speed},
		Drawn:     true, Attended: true, Warn: ignore,
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	started, err := c.StartSource()
	if err != nil {
		t.Fatal(err)
	}
	u := &user{TB: t, Controller: c, window: test.NewTempApp(t).NewWindow("")}
	u.mainWindow = newMainWindow(u.window, c, started)
	u.window.Resize(fyne.NewSize(1280, 800))
	t.Cleanup(ui.WaitForBackground)
	return u
}

// visible lists what can be seen, after drawing a frame.
func (u *user) visible() (all []fyne.CanvasObject) {
	for range 2 {
		u.screen.Tick(time.Now())
		ui.WaitForBackground()
	}
	var walk func(fyne.CanvasObject)
	walk = func(o fyne.CanvasObject) {
		if !o.Visible() {
			return
		}
		var children []fyne.CanvasObject
		switch o := o.(type) {
		case *fyne.Container:
			children = o.Objects
		case fyne.Widget:
			children = test.WidgetRenderer(o).Objects()
		}
		all = append(all, o)
		for _, child := range children {
			walk(child)
		}
	}
	walk(u.window.Content())
	return all
}

func (u *user) text() string {
	var words []string
	for _, o := range u.visible() {
		if text, ok := o.(*canvas.Text); ok {
			words = append(words, text.Text)
		}
	}
	return strings.Join(words, "|")
}

func (u *user) awaits(words string) {
	u.Helper()
	for deadline := time.Now().Add(time.Minute); !strings.Contains(u.text(), words); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.Fatalf("the screen never said %q: %s", words, u.text())
		}
	}
}

func (u *user) taps(label string) {
	u.Helper()
	for _, o := range u.visible() {
		if b, ok := o.(*widget.Button); ok && b.Text == label {
			b.OnTapped()
			return
		}
	}
	u.Fatalf("no button %q: %s", label, u.text())
}

func (u *user) presses(key fyne.KeyName) {
	u.visible()
	u.window.Canvas().OnTypedKey()(&fyne.KeyEvent{Name: key})
}

func (u *user) types(text string, keys ...fyne.KeyName) {
	u.Helper()
	for _, r := range text {
		u.visible()
		u.window.Canvas().Focused().TypedRune(r)
	}
	for _, key := range keys {
		u.visible()
		u.window.Canvas().Focused().TypedKey(&fyne.KeyEvent{Name: key})
	}
}

func TestFirstStartOffersSourcesAndOnlyButtonsThatWork(t *testing.T) {
	u := sitDown(t, "", 20)
	if text := u.text(); !strings.Contains(text, "Open a file") || !strings.Contains(text, "not a certified") || strings.Contains(text, "Freeze") {
		t.Errorf("the first screen: %s", text)
	}
	u.taps("Start the demo")
	for _, words := range []string{"DEMO", "Freeze", "Heart sound", "|72|", "|97|", "Regular"} {
		u.awaits(words)
	}
}

func TestLanesAndTilesFollowTheChannels(t *testing.T) {
	u := sitDown(t, "pulse-only", 20)
	u.awaits("pulse interval")
	for _, absent := range []string{"ECG", "SpO2", "Heart sound", "Valve"} {
		if strings.Contains(u.text(), absent) {
			t.Errorf("%s is on the screen", absent)
		}
	}
}

func TestFileWithNoRateIsAskedAbout(t *testing.T) {
	u := sitDown(t, "", 1)
	var text strings.Builder
	for i, patient := 0, sim.New(sim.Scenario{State: sim.Resting()}); i < 3000; i++ {
		fmt.Fprintf(&text, "%.4f\n", patient.Pulse(float64(i)/100))
	}
	path := filepath.Join(t.TempDir(), "pulse.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	u.chooser.OpenFile(path)
	u.awaits("How fast was it sampled?")
	test.Type(u.window.Canvas().Focused(), "100")
	u.taps("Open")
	u.awaits("It looks like a pulse wave")
	u.taps("Play")
	u.awaits("REPLAY")
	u.awaits("Searching")
}

func TestAlarmShowsOnEveryPageAndWhileFrozen(t *testing.T) {
	u := sitDown(t, "no-pulse", 30)
	u.awaits("*** No pulse")
	for _, key := range []fyne.KeyName{fyne.KeyT, fyne.KeyI, fyne.KeyS, fyne.KeyF} {
		u.presses(key)
		if !strings.Contains(u.text(), "*** No pulse") {
			t.Errorf("after key %s: %s", key, u.text())
		}
	}
	u.awaits("Frozen at")
	u.awaits("(passed)")
	u.taps("Acknowledge")
	if strings.Contains(u.text(), "*** No pulse") {
		t.Error("the latched alarm is still there")
	}
}

func TestPatientsLimitsLastUntilDischarge(t *testing.T) {
	u := sitDown(t, "pulse-only", 20)
	u.awaits("50 – 120")
	u.taps("Patient")
	u.awaits("Age group")
	test.Type(u.window.Canvas().Focused(), "患者 007")
	u.taps("Admit")
	u.awaits("ID 患者 007")
	if err := u.Admit(view.Patient{ID: "007", Bed: "4", Category: analysis.Child}); err != nil {
		t.Fatal(err)
	}
	u.awaits("75 – 160")
	test.TapCanvas(u.window.Canvas(), fyne.NewPos(1100, 150))
	u.taps("+5")
	u.awaits("80 – 160")

	u.taps("Patient")
	u.taps("Discharge…")
	u.taps("Discharge")
	u.awaits("No patient admitted")
	u.awaits("50 – 120")
	saved, _, err := settings.Read(settings.DefaultPath())
	if err != nil || saved.Bed != "4" || saved.Child.Alarms.PulseRate.Low != 75 {
		t.Errorf("saved: bed %q, limits %+v, %v", saved.Bed, saved.Child.Alarms.PulseRate, err)
	}
}

// BenchmarkFrame is our own work for one frame of the full screen at 1920x1080,
// without GL, and without the figures that are drawn off the UI thread.
func BenchmarkFrame(b *testing.B) {
	u := sitDown(b, "normal", 1)
	u.window.Resize(fyne.NewSize(1920, 1080))
	u.awaits("Regular")
	const frames = 300
	var busy time.Duration
	var allocated []uint64
	for b.Loop() {
		for range frames {
			time.Sleep(time.Second / ui.FrameRateHz)
			before, began := allocatedBytes(), time.Now()
			u.screen.Tick(began)
			busy, allocated = busy+time.Since(began), append(allocated, allocatedBytes()-before)
		}
	}
	b.ReportMetric(busy.Seconds()*1000/float64(frames*b.N), "ms/frame")
	// The count includes other goroutines, so the median leaves out the frames that a figure was drawn during.
	slices.Sort(allocated)
	b.ReportMetric(float64(allocated[len(allocated)/2]), "median-bytes/frame")
}

func allocatedBytes() uint64 {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return m.TotalAlloc
}
