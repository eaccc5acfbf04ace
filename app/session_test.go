package app

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

func TestReplayingASessionGivesTheRowsThatWereShown(t *testing.T) {
	for name, source := range map[string][]string{
		"demo": {"--demo", "--scenario", "bigeminy"},
		"file": {"--replay", pulseFile(t, "normal", 30), "--rate", "100"},
	} {
		path, fast := filepath.Join(t.TempDir(), "new", "night"), []string{"--headless", "--speed", "100", "--duration", "20"}
		live := pulsescope(t, slices.Concat(source, fast, []string{"--session", path, "--set", "alarms.pulse_rate.high=60"})...)
		again := pulsescope(t, append(fast, "--replay", path)...)
		if strings.Count(live.stdout, "\n") != 20 || again.stdout != live.stdout || !strings.Contains(live.stdout, "rate_high") {
			t.Errorf("%s showed\n%s%s\nand replays as\n%s%s", name, live.stdout, live.stderr, again.stdout, again.stderr)
		}
		inspected := pulsescope(t, "inspect", path, "--json")
		if found := decode[inspection](t, inspected); found.DurationS < 20 || strings.Contains(inspected.stderr, "DEMO") != (name == "demo") {
			t.Errorf("%s: %+v, %s", name, found, inspected.stderr)
		}
		if o := pulsescope(t, "analyze", path, "--channel", "toe=pulse"); o.code != 1 || !strings.Contains(o.stderr, "toe") {
			t.Errorf("an unknown channel: %+v", o)
		}
	}
}

func TestSessionFlagNeverOverwrites(t *testing.T) {
	path := writeFile(t, "precious", "text")
	for _, more := range [][]string{nil, {"--resume"}} {
		o := pulsescope(t, append(more, "--demo", "--headless", "--duration", "1", "--session", path)...)
		if content, _ := os.ReadFile(path); o.code != 1 || !strings.Contains(o.stderr, path) || string(content) != "text" {
			t.Errorf("%+v, leaving %q", o, content)
		}
	}
}

func TestTheDemoIsNotRecordedUnasked(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	o := pulsescope(t, "--demo", "--headless", "--speed", "100", "--duration", "2")
	if _, err := os.Stat(archive.Dir()); o.code != 0 || err == nil {
		t.Errorf("%+v, and there is a folder of sessions", o)
	}
}

// interrupted writes a demo session of a patient that has no end.
func interrupted(t *testing.T, path string) {
	t.Helper()
	w, err := session.Create(path, session.Header{Origin: string(view.Demo), Start: time.Now().Add(-time.Minute)})
	if err == nil {
		err = errors.Join(w.Write(session.Batch{Entries: []session.Entry{{Kind: "patient", Body: []byte(`{"name":"Zoë","bed":"B7"}`)}}}), w.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestResumeGoesOnInTheSessionsTime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "night")
	interrupted(t, path)
	args := []string{"--demo", "--headless", "--speed", "100", "--duration", "3", "--session", path, "--resume"}
	o := pulsescope(t, args...)
	first, _, _ := strings.Cut(o.stdout, "\n")
	row := decode[struct {
		TimeS int `json:"time_s"`
		Bed   string
	}](t, outcome{o.code, first, o.stderr})
	if row.TimeS < 60 || row.Bed != "B7" || strings.Count(o.stdout, "\n") != 3 {
		t.Errorf("it went on with\n%s", o.stdout)
	}
	if o := pulsescope(t, args...); o.code != 1 || !strings.Contains(o.stderr, "not interrupted") {
		t.Errorf("going on with a finished session: %+v", o)
	}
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
