package bed

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"pulsescope/acquisition/live"
	"pulsescope/analysis"
	"pulsescope/app/internal/settings"
	"pulsescope/ui/view"
)

// openBed opens a bed that someone attends, with files of its own.
func openBed(t *testing.T) *Controller {
	t.Helper()
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	c, err := Open(Options{Overrides: &Overrides{Category: analysis.Adult}, Source: SourceOptions{Speed: 1}, Attended: true, Warn: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func TestBoardIsRememberedByItsUSBIdentity(t *testing.T) {
	c := openBed(t)
	chosen := live.Config{Port: "old", Identity: "usb:0403:6001:A1", Board: "nonin", Baud: 9600}
	if err := errors.Join(c.remember([]live.LinkStatus{{Config: chosen}}), c.remember(nil)); err != nil {
		t.Fatal(err)
	}
	if got := c.Remembered(live.Port{Path: "new", Identity: chosen.Identity}); got.Port != "new" || got.Board != "nonin" {
		t.Errorf("the same board on another port: %+v", got)
	}
	if got := c.Remembered(live.Port{Path: "old", Identity: "usb:0403:6001:B2"}); got.Board != "" {
		t.Errorf("another board on the same port: %+v", got)
	}
	if slices.ContainsFunc(c.Store.Get().Boards, func(b settings.Board) bool { return b.Reconnect }) {
		t.Error("a board that was disconnected would be reconnected")
	}
}

func TestDemoNeverPlaysUnderABoardPatientsName(t *testing.T) {
	c := openBed(t)
	absent := live.Config{Port: filepath.Join(t.TempDir(), "board")}
	err := errors.Join(c.Connect(absent), c.Admit(view.Patient{ID: "123", Category: analysis.Adult}), c.Disconnect(absent.Port), c.Connect(absent))
	if err != nil || c.Snapshot().Patient.ID != "123" {
		t.Fatalf("on another board the patient is %+v: %v", c.Snapshot().Patient, err)
	}
	if err := errors.Join(c.Disconnect(absent.Port), c.Demo("normal")); err != nil || c.Snapshot().Patient.ID != "" {
		t.Errorf("in the demo the patient is %+v: %v", c.Snapshot().Patient, err)
	}
}
