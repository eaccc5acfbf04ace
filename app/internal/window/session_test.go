package window

import (
	"errors"
	"os"
	"testing"

	"fyne.io/fyne/v2"

	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

func TestReviewFindsAnAlarmMeasuresAndKeepsANote(t *testing.T) {
	u := sitDown(t, "", 1)
	scenario, _ := sim.Named("tachycardia")
	scenario.Kinds = []acquisition.Kind{acquisition.Pulse}
	path := archive.NewPath(archive.Dir())
	err := os.MkdirAll(archive.Dir(), 0o700)
	if err == nil {
		_, err = archive.Save(t.Context(), path, archive.Stream{
			Source: sim.New(scenario).Stream(70), Header: session.Header{Origin: string(view.Demo)},
			Patient: view.Patient{Name: "Zoë Müller"}, Settings: analysis.DefaultSettings(analysis.Adult),
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	u.taps("Review")
	u.awaits("Zoë Müller")
	u.types("x")
	u.awaits("Nothing matches")
	u.types("", fyne.KeyBackspace)
	u.types("mul", fyne.KeyReturn)
	u.awaits("Alarms: 1")
	u.types("", fyne.KeyPeriod)
	u.awaits("Pulse rate 13")
	u.types("", fyne.KeyK, fyne.KeyRight)
	u.awaits("1020 ms  ·  58.8 /min  ·  PLETH")
	u.types("", fyne.KeyN, fyne.KeyReturn)
	u.awaits("Alarms: 1")
	u.types("", fyne.KeyL)
	u.awaits("Calipers: 1020 ms")
	u.types("", fyne.KeyEscape, fyne.KeyEscape)
	u.awaits("Sessions are kept in")

	rec, err := archive.Open(t.Context(), path, record.Options{}, analysis.Settings{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer rec.Close()
	if len(rec.Events) != 1 || rec.Events[0].Kind != view.Note || rec.Events[0].TimeS != rec.Episodes[0].StartS {
		t.Errorf("the session's events are %+v", rec.Events)
	}
}

func TestASessionIsDeletedOnlyAfterAConfirmation(t *testing.T) {
	u := sitDown(t, "", 1)
	path := archive.NewPath(archive.Dir())
	if err := errors.Join(os.MkdirAll(archive.Dir(), 0o700), os.Rename(savedSession(t, "pulse-only", analysis.DefaultSettings(analysis.Adult)), path)); err != nil {
		t.Fatal(err)
	}
	u.taps("Review")
	u.taps("Delete…")
	for _, answer := range []string{"Cancel", "Delete for good"} {
		u.awaits("Keep sessions for ever")
		u.awaits("DEMO")
		for _, o := range u.visible() {
			if list, ok := o.(*widget.List); ok {
				list.Select(0)
			}
		}
		u.awaits("cannot be brought back")
		u.taps(answer)
		u.visible()
		if _, err := os.Stat(path); (err == nil) != (answer == "Cancel") {
			t.Fatalf("after %s: %v", answer, err)
		}
	}
	u.awaits("There is no session yet")
}
