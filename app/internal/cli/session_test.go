package cli

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition/session"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/settings"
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
		if found := decode[output.Inspection](t, inspected); found.DurationS < 20 || strings.Contains(inspected.stderr, "DEMO") != (name == "demo") {
			t.Errorf("%s: %+v, %s", name, found, inspected.stderr)
		}
		if o := pulsescope(t, "analyze", path, "--channel", "toe=pulse"); o.code != 1 || !strings.Contains(o.stderr, "toe") {
			t.Errorf("an unknown channel: %+v", o)
		}
	}
}

func TestNoFileIsOverwrittenOrPreventsMonitoring(t *testing.T) {
	fast := []string{"--headless", "--duration", "2"}
	demo := []string{"--demo", "--scenario", "pulse-only", "--speed", "100"}
	ended := string(must(os.ReadFile(tenSecondSession(t))))
	for what, content := range map[string]string{"empty": "", "text": "text", "ended": ended, "cut short": ended[:len(ended)/2]} {
		path := writeFile(t, "precious", content)
		if o := pulsescope(t, slices.Concat(demo, fast, []string{"--session", path})...); o.code != 1 || !strings.Contains(o.stderr, path) {
			t.Errorf("%s, without --resume: %+v", what, o)
		}
		o := pulsescope(t, slices.Concat(demo, fast, []string{"--session", path, "--resume"})...)
		if _, err := os.Stat(path + "-2"); err != nil || o.code != 0 || strings.Count(o.stdout, "\n") != 2 || !strings.Contains(o.stderr, "a new session") {
			t.Errorf("%s: %+v, %v", what, o, err)
		}
		if string(must(os.ReadFile(path))) != content {
			t.Errorf("%s: the file was changed", what)
		}
	}
	nowhere := filepath.Join(writeFile(t, "file", ""), "night")
	if o := pulsescope(t, slices.Concat(demo, fast, []string{"--session", nowhere, "--resume"})...); o.code != 0 || !strings.Contains(o.stderr, nowhere) {
		t.Errorf("a place that cannot be written: %+v", o)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestSessionsAreListedAndDeletedOnlyWhenConfirmed(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	path := tenSecondSession(t)
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"delete", path}, exitBadUsage, "--yes"},
		{[]string{filepath.Dir(path)}, 0, path},
		{[]string{"delete", path, "--yes"}, 0, ""},
		{[]string{"delete", path, "--yes"}, exitBadInput, path},
		{[]string{"keep", "soon"}, exitBadUsage, "days"},
		{[]string{"keep", "90"}, 0, ""},
	} {
		if o := pulsescope(t, append([]string{"sessions"}, c.args...)...); o.code != c.code || !strings.Contains(o.stdout+o.stderr, c.says) {
			t.Errorf("%v: %+v", c.args, o)
		}
	}
	if file, _, err := settings.Read(settings.DefaultPath()); err != nil || file.Sessions.KeepDays != 90 || settings.Default().Sessions.KeepDays != 0 {
		t.Errorf("%+v, %v", file.Sessions, err)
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
	if o := pulsescope(t, args...); o.code != 0 || strings.Contains(o.stdout, "B7") {
		t.Errorf("going on with a finished session: %+v", o)
	}
}
