package window

import (
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// The TestManualPictures tests draw the manual's pictures, for make pictures.

func needsPictureFolder(t *testing.T) {
	t.Helper()
	if *pictures == "" {
		t.Skip("make pictures runs this")
	}
}

// savePicture writes the screen as it stands to the folder of -pictures.
func (u *user) savePicture(name string) {
	u.Helper()
	for _, o := range u.visible() {
		if text, ok := o.(*canvas.Text); ok { // the header would name the speed of playsUntil
			text.Text = strings.TrimSuffix(text.Text, " at 0.001×")
		}
	}
	f, err := os.Create(filepath.Join(*pictures, name+".png"))
	if err != nil {
		u.Fatal(err)
	}
	defer f.Close()
	if err := png.Encode(f, u.window.Canvas().Capture()); err != nil {
		u.Fatal(err)
	}
}

// playsUntil runs a simulated patient's channels up to a time, and holds them there.
func (u *user) playsUntil(untilS float64, s sim.Scenario, channels ...acquisition.Channel) {
	held := &heldSource{Source: sim.New(s).Stream(0, channels...), untilS: untilS, closed: make(chan struct{})}
	// At this speed the monitor never takes the stillness for a stall.
	u.Start(bedside.Input{Source: held, Origin: view.Demo, Name: "every sensor", Speed: 0.001})
	for u.Snapshot().Row.TimeS < int(untilS) {
		time.Sleep(20 * time.Millisecond)
	}
	u.Update(func(v *view.Snapshot) { v.Source = "demo" })
}

// callout is a numbered disc, at an offset from the first text that begins with some words.
type callout struct {
	words  string
	dx, dy float32
}

func (u *user) saveAnnotated(name string, callouts ...callout) {
	u.Helper()
	const discPx = 30
	objects, discs := u.visible(), container.NewWithoutLayout()
	for n, c := range callouts {
		i := slices.IndexFunc(objects, func(o fyne.CanvasObject) bool {
			text, ok := o.(*canvas.Text)
			return ok && strings.HasPrefix(text.Text, c.words)
		})
		if i < 0 {
			u.Fatalf("no %q to point at: %s", c.words, u.text())
		}
		number := &canvas.Text{Text: strconv.Itoa(n + 1), Color: color.Black, TextSize: 19, TextStyle: fyne.TextStyle{Bold: true}}
		disc := container.NewStack(&canvas.Circle{FillColor: color.White, StrokeColor: color.Black, StrokeWidth: 2}, container.NewCenter(number))
		disc.Resize(fyne.NewSquareSize(discPx))
		disc.Move(fyne.CurrentApp().Driver().AbsolutePositionForObject(objects[i]).AddXY(c.dx, c.dy))
		discs.Add(disc)
	}
	u.window.Canvas().Overlays().Add(discs)
	u.savePicture(name)
	u.window.Canvas().Overlays().Remove(discs)
}

func TestManualPicturesOfTheScreen(t *testing.T) {
	needsPictureFolder(t)
	const untilS = 1807 // fills the half hour of trends beside each wave
	s := sim.Scenario{State: sim.Resting(), Kinds: []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.SpO2, acquisition.Resp, acquisition.ABP}}
	u := sitDown(t, "", 1)
	u.frame.Home()
	u.playsUntil(untilS, s)
	for layout, key := range map[string]fyne.KeyName{"bedside": fyne.Key2, "big-numbers": fyne.Key3} {
		u.presses(key)
		u.awaits("|72|")
		u.savePicture("layout-" + layout)
	}

	desaturation, _ := sim.Named("desaturation")
	desaturation.Kinds = s.Kinds
	u.playsUntil(67, desaturation)
	u.presses(fyne.Key2)
	u.Raise(alarm.NoSoundDevice.Alarm())
	u.awaits("SpO2 low")
	const flashPeriod = 2 * time.Second // which begins with its bright half
	time.Sleep(time.Until(time.Now().Truncate(flashPeriod).Add(flashPeriod)))
	u.saveAnnotated("screen",
		callout{"Pulsescope", 190, 4}, callout{"** SpO2 low", 10, 5}, callout{"* No sound", 10, 5}, callout{"DEMO", 25, 38},
		callout{"Arterial pressure", 500, 0}, callout{"30 min", -45, -70}, callout{"Pulse rate", 10, 45}, callout{"Acknowledge", 45, -35})
}

func TestManualPicturesOfReviewAndTheChestSites(t *testing.T) {
	needsPictureFolder(t)
	u := sitDown(t, "", 1)
	scenario, _ := sim.Named("ventricular-tachycardia")
	scenario.Kinds = []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.ABP}
	if err := os.MkdirAll(archive.Dir(), 0o700); err != nil {
		t.Fatal(err)
	}
	if _, err := archive.Save(t.Context(), archive.NewPath(archive.Dir()), archive.Stream{
		Source: sim.New(scenario).Stream(180), Header: session.Header{Origin: string(view.Demo), Start: time.Now().Add(-time.Hour)},
		Patient: view.Patient{Name: "Test Patient"}, Settings: analysis.DefaultSettings(analysis.Adult),
	}); err != nil {
		t.Fatal(err)
	}
	u.frame.Home()
	resting, _ := sim.Named("normal")
	u.playsUntil(67, resting)
	u.presses(fyne.KeyV)
	u.awaits("Aortic area")
	u.savePicture("chest-sites")

	u.frame.Home()
	u.taps("Review")
	u.awaits("Test Patient")
	u.types("test", fyne.KeyReturn)
	u.awaits("Alarms: ")
	u.types("", fyne.KeyPeriod)
	time.Sleep(time.Second) // the waves are read in the background
	u.savePicture("review")
}

func TestManualPicturesOfCalibration(t *testing.T) {
	needsPictureFolder(t)
	u := sitDown(t, "", 1)
	u.frame.Home()
	u.presses(fyne.KeyS)
	for _, o := range u.visible() {
		if tabs, ok := o.(*container.AppTabs); ok {
			tabs.SelectIndex(slices.IndexFunc(tabs.Items, func(item *container.TabItem) bool { return item.Text == "Calibration" }))
		}
	}
	// The virtual bench runs by the clock.
	wait := func(seconds int) {
		for range seconds {
			time.Sleep(time.Second)
			u.visible()
		}
	}
	u.taps("Practise on the virtual bench")
	u.taps("Next")
	wait(7)
	u.taps("Take the zero")
	u.taps("Next")
	for _, pa := range []string{"450", "900", "450", "-450", "-900"} {
		for _, o := range u.visible() {
			if field, ok := o.(interface{ SelectedText() string }); ok {
				field.(interface{ SetText(string) }).SetText(pa)
				break
			}
		}
		u.taps("Set the bench to it")
		wait(5)
		u.taps("Capture")
	}
	u.awaits("hysteresis 0.")
	wait(1)
	u.savePicture("calibration")
}
