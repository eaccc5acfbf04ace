package cli

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/ward"
)

// Package app's test of the tables runs this, in a build that has the vital.
func TestMadeUpVitalIsInEveryOutput(t *testing.T) {
	if _, ok := alarm.LimitOf("made_up"); !ok {
		t.Skip("run by TestAVitalIsAddedThroughTheTablesAlone")
	}
	dir := t.TempDir()
	session := filepath.Join(dir, "made-up.pulsescope")
	run := func(args ...string) string {
		o := pulsescope(t, args...)
		if o.code != 0 {
			t.Fatalf("%v: %s", args, o.stderr)
		}
		return o.stdout
	}
	want := func(where, text string, words ...string) {
		for _, w := range words {
			if !strings.Contains(text, w) {
				t.Errorf("%s lacks %q", where, w)
			}
		}
	}
	want("the settings", run("settings"), "made_up = {low = 11, high = 99}")
	want("the live rows", run("--scenario", "pulse-only", "--headless", "--speed", "100", "--duration", "30", "--session", session,
		"--set", "alarms.limits.made_up.high=120"), `"made_up":14`, "made_up_high", `\u003e 120`)
	want("the JSON", run("analyze", session, "--json"), `"made_up":14`, "made_up_high")
	want("the summary", run("analyze", session), "Made-up rate")

	run("report", session, "-o", filepath.Join(dir, "report.pdf"))
	text, _ := exec.Command("pdftotext", filepath.Join(dir, "report.pdf"), "-").Output()
	want("the report", string(text), "Made-up rate, /min", "Made-up rate high", "made-up 11 to 120")

	for format, words := range map[string][]string{
		"csv": {"made_up_note", "made_up_high"}, "edf": {"Made-up rate high"}, "wfdb": {"Made-up rate high"}, "fhir": {"00000-0"},
	} {
		out := t.TempDir()
		run("export", session, "--format", format, "-o", filepath.Join(out, "export"))
		var all strings.Builder
		files, _ := filepath.Glob(filepath.Join(out, "*"))
		for _, name := range files {
			data, _ := os.ReadFile(name)
			all.Write(data)
		}
		want("the "+format+" export", all.String(), words...)
	}
	want("the station", rowAtTheStation(t, "made_up_high"), `"made_up":14`, "made_up_high")
}

// rowAtTheStation is the first row of a demo bed that has the words.
func rowAtTheStation(t *testing.T, words string) string {
	t.Setenv(ward.SecretVariable, "open sesame")
	station := program("station", "--headless", "--listen", "127.0.0.1:0", "--duration", "1m")
	rows, _ := station.StdoutPipe()
	said, _ := station.StderrPipe()
	if err := station.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = station.Process.Signal(os.Interrupt), station.Wait() }()
	line, _ := bufio.NewReader(said).ReadString('\n')
	_, address, _ := strings.Cut(strings.TrimSpace(line), " at ")
	background(t, program("--scenario", "pulse-only", "--speed", "4", "--headless", "--ward", address, "--bed", "7"))
	for lines := bufio.NewScanner(rows); lines.Scan(); {
		if strings.Contains(lines.Text(), words) {
			return lines.Text()
		}
	}
	return ""
}
