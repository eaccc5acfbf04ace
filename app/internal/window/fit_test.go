package window

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

var pictures = flag.String("pictures", "", "a folder for a picture of each layout and page")

// fingerPx is the least height of what is tapped, less a pixel for rounding.
const fingerPx = 35

type box struct{ left, top, right, bottom float32 }

func boxAt(at fyne.Position, size fyne.Size) box {
	return box{at.X, at.Y, at.X + size.Width, at.Y + size.Height}
}

func (b box) within(o box) box {
	return box{max(b.left, o.left), max(b.top, o.top), min(b.right, o.right), min(b.bottom, o.bottom)}
}

func (b box) solid() bool { return b.right-b.left > 1.5 && b.bottom-b.top > 1.5 }

type lettering struct {
	words string
	ink   box
}

// inspection finds what is cut off, overlaps, or is too small for a finger.
type inspection struct {
	faults []string
	texts  []lettering
}

func (in *inspection) faultf(format string, args ...any) {
	in.faults = append(in.faults, fmt.Sprintf(format, args...))
}

// walk takes the room that o may draw in. In a scrolled list only its sides count.
func (in *inspection) walk(o fyne.CanvasObject, at fyne.Position, room box, scrolled bool) {
	if !o.Visible() {
		return
	}
	at = at.Add(o.Position())
	own := boxAt(at, o.Size())
	var children []fyne.CanvasObject
	switch o := o.(type) {
	case *canvas.Text:
		in.text(o, at, room, scrolled)
	case *fyne.Container:
		children = o.Objects
	case *widget.Entry, interface{ SelectedText() string }: // a field scrolls its own text
	case *container.Scroll:
		if o.Content.Size().Width > o.Size().Width+1 {
			in.faultf("the page is %.0f wide in a room of %.0f", o.Content.Size().Width, o.Size().Width)
		}
		in.walk(o.Content, at, room.within(own), true)
	case fyne.Widget:
		children = test.WidgetRenderer(o).Objects()
		if _, isButton := o.(*widget.Button); isButton {
			room = box{max(room.left, own.left), room.top, min(room.right, own.right), room.bottom}
		}
	}
	if _, tapped := o.(fyne.Tappable); tapped && own.solid() && o.Size().Height < fingerPx && !strings.Contains(fmt.Sprintf("%T", o), "scrollBar") {
		in.faultf("%T at %v is %.0f high", o, at, o.Size().Height)
	}
	for _, child := range children {
		in.walk(child, at, room, scrolled)
	}
}

func (in *inspection) text(t *canvas.Text, at fyne.Position, room box, scrolled bool) {
	if strings.TrimSpace(t.Text) == "" || strings.Contains(t.Text, " marked at ") { // a passing notice lies over the page
		return
	}
	size := t.MinSize()
	at.X += (t.Size().Width - size.Width) * map[fyne.TextAlign]float32{fyne.TextAlignCenter: 0.5, fyne.TextAlignTrailing: 1}[t.Alignment]
	middle := at.Y + max(size.Height, t.Size().Height)/2
	ink := box{at.X, middle - 0.36*t.TextSize, at.X + size.Width, middle + 0.36*t.TextSize} // as high as a capital
	if ink.left < room.left-2 || ink.right > room.right+2 || !scrolled && (ink.top < room.top-1 || ink.bottom > room.bottom+1) {
		in.faultf("%q is cut off", t.Text)
	}
	ink = ink.within(room)
	for _, other := range in.texts {
		// The letters of beats that come very close together may touch.
		if ink.within(other.ink).solid() && len(t.Text)+len(other.words) > 4 {
			in.faultf("%q overlaps %q", t.Text, other.words)
		}
	}
	in.texts = append(in.texts, lettering{t.Text, ink})
}

// fits checks the screen as it stands.
func (u *user) fits(name string) {
	u.Helper()
	var in inspection
	for _, o := range u.visible() {
		if line, ok := o.(interface{ Words() string }); ok {
			if shown := test.WidgetRenderer(o.(fyne.Widget)).Objects()[0].(*canvas.Text).Text; shown != line.Words() {
				in.faultf("%q is shortened to %q", line.Words(), shown)
			}
		}
	}
	size := u.window.Canvas().Size()
	in.walk(u.window.Content(), fyne.Position{}, boxAt(fyne.Position{}, size), false)
	name = fmt.Sprintf("%.0f-%s", size.Width, strings.ReplaceAll(strings.ToLower(name), " ", "-"))
	if len(in.faults) > 0 {
		u.Errorf("%s: %s", name, strings.Join(in.faults[:min(6, len(in.faults))], "; "))
	}
	if *pictures != "" {
		u.savePicture(name)
	}
}

// eachTabFits checks a page, or every tab of it.
func (u *user) eachTabFits(name string) {
	u.Helper()
	for _, o := range u.visible() {
		if tabs, ok := o.(*container.AppTabs); ok {
			for _, item := range tabs.Items {
				tabs.Select(item)
				u.fits(name + " " + item.Text)
			}
			return
		}
	}
	u.fits(name)
}

// everySensor plays a patient who wears them all, and then holds still.
func (u *user) everySensor(untilS float64) {
	s, _ := sim.Named("premature-beats")
	s.Kinds = []acquisition.Kind{
		acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.SpO2, acquisition.Resp, acquisition.Temperature, acquisition.ABP,
	}
	channels := sim.New(s).Channels()
	channels = append(channels, acquisition.Channel{Name: "V", Kind: acquisition.ECG, RateHz: 250, Unit: "mV"})
	u.playsUntil(untilS, s, channels...)
}

// heldSource gives its blocks at once, and then waits to be closed.
type heldSource struct {
	acquisition.Source
	untilS float64
	closed chan struct{}
}

func (h *heldSource) Read() (acquisition.Block, error) {
	b, err := h.Source.Read()
	if b.StartS >= h.untilS {
		<-h.closed
		return b, os.ErrClosed
	}
	return b, err
}

func (h *heldSource) Close() error {
	select {
	case <-h.closed:
	default:
		close(h.closed)
	}
	return nil
}

var screenSizes = []fyne.Size{{Width: 800, Height: 480}, {Width: 1280, Height: 800}, {Width: 1920, Height: 1080}}

// resize goes twice, since the theme follows the size and the least size follows the theme.
func (u *user) resize(size fyne.Size) {
	for range 2 {
		u.visible()
		u.window.Resize(size)
	}
}

func TestEveryLayoutAndPageFitsEveryScreen(t *testing.T) {
	u := sitDown(t, "", 1)
	u.frame.Home()
	u.everySensor(62)
	if err := u.Admit(view.Patient{ID: "0012345", Name: "Test Patient", Bed: "12", Category: "adult", Pacemaker: true}); err != nil {
		t.Fatal(err)
	}
	u.Mark(view.HandValues{SystolicMmHg: 128, DiastolicMmHg: 84, TemperatureC: 37.2}.Event())
	longest := alarm.StateChanged.Alarm()
	longest.Message += ": pulse rate +50 %, respiration +40 %, HF -75 %, MVW/PW ×3.5 (reading lost)"
	u.Raise(longest)
	u.Raise(alarm.BoardLost.Alarm("pulse", "ECG II", "ECG V", "arterial line", "heart sound", "breathing", "SpO2", "temperature"))

	for _, size := range screenSizes {
		u.resize(size)
		for i, key := range []fyne.KeyName{fyne.Key3, fyne.Key2, fyne.Key1} {
			u.presses(key)
			u.fits("layout " + string(view.Layouts()[2-i]))
		}
		for name, key := range map[string]fyne.KeyName{
			"trends": fyne.KeyT, "patient": fyne.KeyI, "setup": fyne.KeyS, "review": fyne.KeyR, "report": fyne.KeyE, "mark": fyne.KeyM,
			"standby": fyne.KeyB, "by hand": fyne.KeyH, "arrange": fyne.KeyG, "explain": fyne.KeyX, "valves": fyne.KeyV,
		} {
			u.presses(key)
			u.eachTabFits(name)
			u.frame.Home()
		}
		u.taps("More")
		u.fits("more")
		u.presses(fyne.KeyH)
		u.taps("Not taken")
		u.fits("keypad")
		u.presses(fyne.KeyI)
		u.taps("Discharge…")
		u.fits("discharge")
		u.presses(fyne.KeyF)
		u.fits("frozen")
		u.presses(fyne.KeyC)
		u.fits("strip")
		u.presses(fyne.KeyF)
		u.frame.Home()
	}
}

func TestBigNumbersCanBeReadFromTheDoorAndNeverHideAnAlarm(t *testing.T) {
	u := sitDown(t, "", 1)
	u.frame.Home()
	u.everySensor(20)
	u.taps("Big numbers")
	rate := fmt.Sprintf("%.0f", u.Snapshot().Row.ECG.Rate.Number)
	const digitShare = 0.71 // of the font's size
	if !slices.ContainsFunc(u.visible(), func(o fyne.CanvasObject) bool {
		text, ok := o.(*canvas.Text)
		return ok && text.Text == rate && digitShare*text.TextSize >= 800/4
	}) || strings.Contains(u.text(), "Sys") {
		t.Errorf("no rate a quarter of the screen high, or a fifth number: %s", u.text())
	}
	u.Raise(alarm.Kind("systolic_low").Alarm())
	for _, key := range []fyne.KeyName{fyne.Key3, fyne.Key2, fyne.Key1} {
		p := u.Snapshot().Preferences
		p.Tiles = "-systolic_mmhg,-diastolic_mmhg"
		u.SetPreferences(p)
		u.presses(key)
		if text := u.text(); !strings.Contains(text, "|** Sys|") || strings.Contains(text, "Dia|") {
			t.Errorf("layout %s: %s", key, text)
		}
	}
	if got := u.Store.Get().Preferences; got.Layout != view.MethodsLayout || got.Tiles == "" {
		t.Errorf("remembered: %+v", got)
	}
}
