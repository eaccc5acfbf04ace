package window

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/handover"
	"pulsescope/ui/view"
)

// savedSession records ten seconds of a scenario.
func savedSession(t *testing.T, name string, s analysis.Settings) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ten.pulsescope")
	scenario, err := sim.Named(name)
	if err == nil {
		_, err = archive.Save(t.Context(), path, archive.Stream{Source: sim.New(scenario).Stream(10), Header: session.Header{Origin: string(view.Demo)}, Settings: s})
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReportButton(t *testing.T) {
	session := savedSession(t, "pulse-only", analysis.DefaultSettings(analysis.Adult))
	u := sitDown(t, "normal", 1)
	u.presses(fyne.KeyE)
	u.awaits("Record the demo?")
	u.taps("Cancel")
	if err := u.Replay(session, record.Options{}, 1); err != nil {
		t.Fatal(err)
	}
	u.awaits("ten.pulsescope")
	u.presses(fyne.KeyE)
	u.awaits("PDF report")
	u.awaits("(10 s)")
}

func TestWindowRemembersThePaper(t *testing.T) {
	u := sitDown(t, "", 1)
	rec, path := &view.Record{}, filepath.Join(t.TempDir(), "r.pdf")
	w := fileWriter{u.Store}
	if _, _, err := w.Write(t.Context(), rec, handover.Request{Format: "pdf", Paper: "letter"}, path, nil); err == nil || w.Paper() != "letter" {
		t.Errorf("an empty record gave %v, and the paper is %q", err, w.Paper())
	}
}

func TestDemoCanBeRecordedAndReportedWithoutReplacingAFile(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	u := sitDown(t, "pulse-only", 10)
	u.awaits("pulse interval")
	u.taps("Report")
	u.taps("Start again and record")
	u.awaits("REC 00:00:2")
	u.taps("Report")
	u.awaits("Save…")
	u.taps("Save…")
	u.awaits("Save as")
	name, taken := u.window.Canvas().Focused().(interface{ SetText(string) }), filepath.Join(home, "taken.pdf")
	if err := os.WriteFile(taken, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	name.SetText("taken.pdf")
	u.taps("Save")
	u.awaits("replaced")
	name.SetText("../new.pdf")
	u.taps("Save")
	u.visible()
	kept, _ := os.ReadFile(taken)
	if made, err := os.ReadFile(filepath.Join(home, ".._new.pdf")); err != nil || !strings.HasPrefix(string(made), "%PDF") || string(kept) != "mine" {
		t.Errorf("%v; the other file holds %.20q; the screen: %s", err, kept, u.text())
	}
}
