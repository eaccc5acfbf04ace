package cli

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"pulsescope/ui/view"
)

func tenSecondSession(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ten.pulsescope")
	if o := pulsescope(t, "--demo", "--scenario", "pulse-only", "--headless", "--speed", "100", "--duration", "10", "--session", path); o.code != 0 {
		t.Fatal(o.stderr)
	}
	return path
}

func TestReportAndExportCommands(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	session, dir := tenSecondSession(t), t.TempDir()
	pdf, edf := filepath.Join(dir, "r.pdf"), filepath.Join(dir, "e.edf")
	letter, noRate := writeFile(t, "settings.toml", "format = 1\npaper = \"letter\"\n"), writeFile(t, "wave.csv", "ppg\n"+strings.Repeat("1\n5\n", 200))
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"report", session, "-o", pdf}, 0, pdf},
		{[]string{"report", session, "-o", pdf}, 1, "or --force"},
		{[]string{"report", session, "-o", pdf, "--force", "--settings", letter, "--category", "child"}, 0, "--category has no effect"},
		{[]string{"report", session, "-o", session, "--force"}, 1, "the recording itself"},
		{[]string{"report", session}, 2, "output"},
		{[]string{"report", session, "-o", dir, "--paper", "a3"}, 2, "a4 or letter"},
		{[]string{"report", session, "-o", dir, "--from", "soon"}, 2, "--from soon"},
		{[]string{"report", session, "-o", dir, "--from", "5", "--to", "4s"}, 2, "not after"},
		{[]string{"report", session, "-o", dir, "--from", "1h"}, 1, "10 s long"},
		{[]string{"report", noRate, "-o", dir}, 1, "--rate"},
		{[]string{"report", noRate, "-o", dir, "--rate", "50", "--channel", "ppg=other"}, 1, "--channel NAME=KIND"},
		{[]string{"export", noRate, "-o", dir, "--rate", "50", "--format", "edf", "--to", "14:30"}, 1, "when it began"},
		{[]string{"export", session, "-o", dir, "--format", "xls"}, 2, "csv, edf, wfdb, fhir"},
		{[]string{"export", session, "-o", dir, "--format", "csv", "--tables", "chairs"}, 2, "mean-beats"},
		{[]string{"export", session, "-o", edf, "--format", "EDF", "--from", "2", "--to", "6"}, 0, edf},
		{[]string{"inspect", edf, "--json"}, 0, "500"},
	} {
		if o := pulsescope(t, c.args...); o.code != c.code || !strings.Contains(o.stdout+o.stderr, c.says) {
			t.Errorf("%q: %+v, want exit %d and %q", c.args, o, c.code, c.says)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) != 2 {
		t.Errorf("the folder has %v", left)
	}
	if content, _ := os.ReadFile(pdf); !strings.Contains(string(content), "612.00 792.00") {
		t.Error("the report is not on the settings' paper")
	}
}

func TestTimesOfDayAcrossDaylightSaving(t *testing.T) {
	berlin := must(time.LoadLocation("Europe/Berlin"))
	for start, hours := range map[time.Time]map[string]float64{
		time.Date(2031, 10, 26, 0, 0, 0, 0, berlin): {"01:00": 1, "02:30": 2.5, "02:30+01:00": 3.5, "03:00": 4, "05:00": 6},
		time.Date(2031, 3, 30, 0, 0, 0, 0, berlin):  {"01:00": 1, "02:30": 2, "03:00": 2, "05:00": 4},
	} {
		rec := &view.Record{Summary: view.Summary{Start: start, LengthS: 8 * 3600}}
		for text, want := range hours {
			if got := must(parseMoment("--from", text, 0)).in(rec, 0) / 3600; math.Abs(got-want) > 1e-6 {
				t.Errorf("%s is %v h after %v, want %v", text, got, start, want)
			}
		}
	}
}

func TestTimesOfDay(t *testing.T) {
	start := time.Date(2031, 3, 14, 22, 0, 30, 0, time.UTC)
	rec := &view.Record{
		Summary: view.Summary{Start: start, LengthS: 8 * 3600},
		Events:  []view.Event{{TimeS: 5 * 3600, At: start.Add(6 * time.Hour), Kind: view.ClockSet}},
	}
	for text, wantS := range map[string]float64{"90": 90, "1h30m": 5400, "23:00:30": 3600, "01:00": 3*3600 - 30, "05:00:30": 6 * 3600, "22:00": -30, "09:00:30": 10 * 3600} {
		m, err := parseMoment("--from", text, 0)
		if got := m.in(rec, 0); err != nil || math.Abs(got-wantS) > 1e-6 {
			t.Errorf("%s is at %v s (%v), want %v", text, got, err, wantS)
		}
	}
}
