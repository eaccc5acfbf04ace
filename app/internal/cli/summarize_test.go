package cli

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestSummarizeGoesOnPastABadFile(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "study.csv")
	if o := pulsescope(t, "--scenario", "ecg-tachycardia", "--headless", "--speed", "500", "--duration", "120", "--session", filepath.Join(dir, "b.pulsescope")); o.code != 0 {
		t.Fatal(o.stderr)
	}
	for name, text := range map[string]string{"=a.edf": "no EDF file", "c.txt": "RR\n" + strings.Repeat("980\n1020\n1000\n", 20), "notes.md": "no recording"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	o := pulsescope(t, "summarize", dir, "--window", "1m", "-o", out)
	text, _ := os.ReadFile(out)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if o.code != exitBadInput || err != nil || len(rows) != 5 || !strings.Contains(o.stderr, "3 of 3") || rows[1][1] == "" {
		t.Fatalf("%+v, %v\n%s", o, err, text)
	}
	for _, c := range []struct {
		row    int
		column string
		want   float64
	}{
		{2, "medium_alarms", 1}, {3, "from_s", 60}, {3, "heart_rate_median", 135}, {3, "medium_alarms", 0}, {3, "usable_percent", 100}, {3, "demo", 1},
		{4, "heart_rate_median", 60}, {4, "hrv_sdnn_ms", 16.4},
	} {
		cell := rows[c.row][slices.Index(rows[0], c.column)]
		if got, err := strconv.ParseFloat(cell, 64); err != nil || math.Abs(got-c.want) > 0.02*c.want {
			t.Errorf("row %d: %s is %q, want %v", c.row, c.column, cell, c.want)
		}
	}
	if again := pulsescope(t, "summarize", dir, "-o", out); !strings.Contains(again.stderr, "--force") {
		t.Errorf("over the same file: %+v", again)
	}
}

func TestAHandoverIsOnePageAndAnUndisturbedStretchHasNoAbnormalBeat(t *testing.T) {
	dir := t.TempDir()
	session := filepath.Join(dir, "s.pulsescope")
	pulsescope(t, "--scenario", "premature-beats", "--headless", "--speed", "500", "--duration", "70", "--session", session)
	textOf := func(args ...string) string {
		if o := pulsescope(t, append([]string{"report", session, "--force", "-o", filepath.Join(dir, "r.pdf")}, args...)...); o.code != 0 {
			t.Fatal(o.stderr)
		}
		text, _ := exec.Command("pdftotext", filepath.Join(dir, "r.pdf"), "-").Output()
		return string(text)
	}
	if text := textOf("--handover", "8h"); !strings.Contains(text, "Page 1 of 1") || !strings.Contains(text, "97 (97–97)") {
		t.Error(text)
	}
	if text := textOf(); strings.Contains(text, "longest undisturbed") || !strings.Contains(text, " ventricular") {
		t.Error(text)
	}
}
