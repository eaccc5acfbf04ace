package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bed"
)

type cavityRow struct {
	Um     *float64          `json:"displacement_um"`
	Notes  map[string]string `json:"notes"`
	Alarms []alarm.Alarm     `json:"alarms"`
}

func (r cavityRow) about(um float64) bool { return r.Um != nil && math.Abs(*r.Um/um-1) < 0.05 }

// lastRow is that of 20 s of monitoring.
func lastRow(t *testing.T, args ...string) (row cavityRow) {
	t.Helper()
	o := pulsescope(t, append(args, "--headless", "--speed", "1000", "--duration", "20")...)
	lines := strings.Split(strings.TrimSpace(o.stdout), "\n")
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &row); err != nil {
		t.Fatal(err, o)
	}
	return row
}

func TestDemoSensorsComeCalibratedOrOverdue(t *testing.T) {
	for scenario, alarms := range map[string]int{"cavity": 0, "cavity-cuff": 0, "cavity-overdue": 1} {
		row := lastRow(t, "--scenario", scenario)
		if !row.about(40) || len(row.Alarms) != alarms || alarms > 0 && row.Alarms[0].Kind != alarm.CalibrationOverdue {
			t.Errorf("%s: %+v", scenario, row)
		}
	}
}

func TestBenchFilesToMicrometres(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	t.Chdir(t.TempDir())
	succeeds := func(args ...string) string {
		t.Helper()
		o := pulsescope(t, args...)
		if o.code != 0 || o.stderr != "" {
			t.Fatalf("%v: %+v", args, o)
		}
		return o.stdout
	}
	fit := func(more string) []string {
		return strings.Fields("calibrate --sensor SIM-BENCH --technician T --zero zero.csv --pressure pressure.csv --verify verify.csv --known-um 40 " + more)
	}
	succeeds("calibrate", "practice", ".")
	if row := lastRow(t, "--scenario", "cavity-bench"); row.Um != nil || row.Notes["displacement_um"] != "Not calibrated" {
		t.Errorf("before calibration: %+v", row)
	}
	for more, code := range map[string]int{"--area-mm2 120 -o p.toml --install": exitBadInput, "-o zero.csv": exitBadUsage} {
		if o := pulsescope(t, fit("--flow flow.csv "+more)...); o.code != code {
			t.Errorf("%s: %+v", more, o)
		}
	}
	if _, err := os.Stat("p.toml"); err == nil {
		t.Error("a profile that failed was written")
	}
	for _, flow := range []string{"--flow flow.csv", "--gap-um 5,300,0.3", "--decay decay.csv"} {
		succeeds(fit(flow + " --install -o p.toml")...)
	}
	succeeds("calibrate", "certificate", "p.toml", "-o", "p.pdf")
	succeeds("calibrate", "install", "p.toml")
	if list := succeeds("calibrate", "list"); strings.Count(list, "earlier") != 3 || strings.Count(list, "in force") != 1 {
		t.Errorf("the list:\n%s", list)
	}
	if row := lastRow(t, "--scenario", "cavity-bench"); !row.about(40) {
		t.Errorf("picked by identity: %+v", row)
	}

	scenario, _ := sim.Named("cavity-bench")
	text, src := []byte("cavity\n"), sim.New(scenario).Stream(25, acquisition.Channel{Kind: acquisition.Cavity, RateHz: 100})
	for b, err := src.Read(); err == nil; b, err = src.Read() {
		for _, v := range b.Samples {
			text = fmt.Appendln(text, v)
		}
	}
	wave := filepath.Join(t.TempDir(), "wave.csv")
	if err := os.WriteFile(wave, text, 0o600); err != nil {
		t.Fatal(err)
	}
	found := decode[struct{ Trend []cavityRow }](t, pulsescope(t, "analyze", wave, "--rate", "100", "--profile", "p.toml", "--json"))
	if replayed := lastRow(t, "--replay", wave, "--rate", "100", "--profile", "p.toml"); !replayed.about(40) || *found.Trend[19].Um != *replayed.Um {
		t.Errorf("replayed %+v, analysed %+v", replayed, found.Trend[19])
	}
	succeeds("inspect", wave, "--rate", "100", "--profile", "p.toml")
	for _, args := range [][]string{{"analyze", wave}, {"inspect", wave}, {"simulate"}, {"--demo", "--headless"}} {
		if o := pulsescope(t, append(args, "--profile", "zero.csv")...); o.code != exitBadInput || !strings.Contains(o.stderr, "zero.csv") {
			t.Errorf("%v with a bad profile: %+v", args, o)
		}
	}
}

func TestASessionReplaysWithTheCalibrationOfItsDay(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	t.Chdir(t.TempDir())
	install := func(areaMM2 int) {
		text := fmt.Sprintf("format=1\nsensor='SIM-WRIST'\nvolume_ml=1\narea_mm2=%d\nambient_pa=101325\ntemperature_c=25\n"+
			"pressure_table=[[-29860,-1000],[30140,1000]]\nflow_table=[[-1000,-1.76e-6],[1000,1.76e-6]]", areaMM2)
		if err := os.WriteFile("p.toml", []byte(text), 0o600); err != nil || pulsescope(t, "calibrate", "install", "p.toml").code != 0 {
			t.Fatal("not installed", err)
		}
	}
	install(50)
	if row := lastRow(t, "--scenario", "cavity", "--session", "s.pulsescope"); !row.about(80) {
		t.Fatalf("with half the area: %+v", row)
	}
	install(200)
	for flags, um := range map[string]float64{"": 80, "--category child": 80, "--profile p.toml": 20} {
		args := append([]string{"analyze", "s.pulsescope", "--json"}, strings.Fields(flags)...)
		if row := decode[struct{ Trend []cavityRow }](t, pulsescope(t, args...)).Trend[18]; !row.about(um) {
			t.Errorf("%v: %+v, want %v µm", args, row, um)
		}
	}

	t.Setenv("PULSESCOPE_HOME", t.TempDir()) // a computer that has only the demo's profile
	c, err := bed.Open(bed.Options{Overrides: &bed.Overrides{Category: analysis.Adult}, Warn: func(text string) { t.Error(text) }})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if err := c.Replay("s.pulsescope", record.Options{}, 50); err != nil {
		t.Fatal(err)
	}
	if err := <-c.Ended(); err != nil {
		t.Fatal(err)
	}
	if p := c.Snapshot().Settings.Cavity.ProfileFor("SIM-WRIST"); p.AreaMM2 != 100 {
		t.Errorf("the session's profile has outlasted it: %+v", p)
	}
}
