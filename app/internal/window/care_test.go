package window

import (
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/settings"
	"pulsescope/ui/view"
)

func (u *user) keysIn(digits string) {
	u.Helper()
	for _, digit := range digits {
		u.taps(string(digit))
	}
	u.taps("OK")
}

// tapsWords taps the screen where the words are.
func (u *user) tapsWords(words string) {
	u.Helper()
	for _, o := range u.visible() {
		if line, ok := o.(interface{ Words() string }); ok && strings.HasPrefix(line.Words(), words) {
			test.TapCanvas(u.window.Canvas(), fyne.CurrentApp().Driver().AbsolutePositionForObject(o).AddXY(4, 4))
			return
		}
	}
	u.Fatalf("no words %q: %s", words, u.text())
}

func TestATapOnAnAlarmOpensItsStripWhichCanBeMeasuredAndSaved(t *testing.T) {
	u := sitDown(t, "no-pulse", 30)
	u.awaits("(passed)")
	u.tapsWords("*** No pulse")
	u.awaits("Drag or tap")
	test.TapCanvas(u.window.Canvas(), fyne.NewPos(200, 300))
	test.TapCanvas(u.window.Canvas(), fyne.NewPos(258, 300))
	u.awaits("Calipers: 100")
	u.taps("Save this strip")
	u.awaits("Strip saved, calipers 100")
	v := u.Snapshot()
	if i := slices.IndexFunc(v.Episodes, func(e alarm.Episode) bool { return e.Kind == alarm.NoPulse }); v.Events[0].TimeS != v.Episodes[i].StartS {
		t.Errorf("saved at %v s, for an alarm at %v s", v.Events[0].TimeS, v.Episodes[i].StartS)
	}
}

func TestAMarkTakesACauseAndValuesByHandShowTheirAge(t *testing.T) {
	u := sitDown(t, "pulse-only", 20)
	u.awaits("Regular")
	u.presses(fyne.KeyM)
	u.taps("Suction")
	u.presses(fyne.KeyH)
	u.taps("Not taken")
	u.keysIn("128")
	u.taps("Save")
	u.awaits("needs both")
	u.taps("Not taken")
	u.keysIn("84")
	u.taps("Save")
	u.awaits("128/84")
	u.awaits("2 min ago")
	u.presses(fyne.KeyT)
	u.opensTab("Table")
	u.awaits("by hand: cuff 128/84 mmHg")
	u.opensTab("Alarm log")
	u.awaits("Suction")
}

func TestLimitsAreTypedSuggestedAndMadeTheDefaultOnlyWithThePIN(t *testing.T) {
	u := sitDown(t, "pulse-only", 20)
	if err := u.SetPIN("2468"); err != nil {
		t.Fatal(err)
	}
	u.awaits("Regular")
	u.presses(fyne.KeyI)
	u.opensTab("Alarm limits")
	u.tapsWords("120")
	u.keysIn("113")
	u.awaits("50 – 113")
	u.taps("Suggest limits…")
	u.awaits("Pulse rate high limit 113 to 95")
	u.taps("Use these limits")
	u.awaits("50 – 95")

	u.taps("Make these the default…")
	u.awaits("Pulse rate high limit 120 to 95")
	u.taps("Change the default")
	u.keysIn("1111")
	u.awaits("not the PIN")
	if u.DefaultAlarms(analysis.Adult).PulseRate.High != 120 {
		t.Error("the default changed without the PIN")
	}
	u.keysIn("2468")
	saved, _, err := settings.Read(settings.DefaultPath())
	if err != nil || saved.Adult.Alarms.PulseRate.High != 95 || strings.Contains(string(saved.PIN), "2468") {
		t.Errorf("saved: %+v, %v", saved.Adult.Alarms.PulseRate, err)
	}
	u.presses(fyne.KeyS)
	u.awaits("need the PIN")
}

func TestANamedSetBringsBackLimitsAndLayout(t *testing.T) {
	u := sitDown(t, "pulse-only", 20)
	set := view.NamedSet{Name: "術後 \"1\"", Alarms: alarm.DefaultSettings(), Arrangement: view.Arrangement{Layout: view.BigNumbersLayout}}
	set.Alarms.PulseRate.High = 105
	if err := u.SaveNamedSet(set); err != nil {
		t.Fatal(err)
	}
	if saved, _, err := settings.Read(settings.DefaultPath()); err != nil || !slices.Equal(saved.Sets, []view.NamedSet{set}) {
		t.Fatalf("read back as %+v, %v", saved.Sets, err)
	}
	u.awaits("50 – 120")
	u.presses(fyne.KeyG)
	u.opensTab("Named sets")
	u.taps("Use…")
	u.taps("Use the set")
	u.awaits("50 – 105")
	if text := u.text(); !strings.Contains(text, "Methods") || strings.Contains(text, "MVW") {
		t.Errorf("not the big numbers: %s", text)
	}
}

func TestNightModeDimsAllButAlarms(t *testing.T) {
	u := sitDown(t, "", 1)
	u.frame.Home()
	u.everySensor(8)
	u.Raise(alarm.SpO2Low.Alarm())
	u.Acknowledge() // so that it does not flash
	red := func(x, y int) uint32 {
		r, _, _, _ := u.window.Canvas().Capture().At(x, y).RGBA()
		return r >> 8
	}
	u.visible()
	banner, badge := red(260, 8), red(960, 8)
	u.presses(fyne.KeyD)
	u.visible()
	if banner < 200 || red(260, 8) != banner || badge < 200 || red(960, 8) > badge/2 {
		t.Errorf("the banner went from %d to %d, and the badge from %d to %d", banner, red(260, 8), badge, red(960, 8))
	}
}
