package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition/sim"
)

// timedWave is 20 s of a wave at 100 Hz from each start, with its times.
func timedWave(wave func(tS float64) float64, startsS ...float64) string {
	var text strings.Builder
	for _, startS := range startsS {
		for n := range 2000 {
			fmt.Fprintf(&text, "%.2f,%.4f\n", startS+float64(n)/100, wave(float64(n)/100))
		}
	}
	return text.String()
}

func TestInspectSaysWhyAChannelHasItsKind(t *testing.T) {
	path := writeFile(t, "a.csv", "time_s,value\n"+timedWave(sim.New(sim.Scenario{State: sim.Resting()}).ECG, 0))
	o := pulsescope(t, "inspect", path)
	if !strings.Contains(o.stdout, "\n2  value  ecg") || !strings.Contains(o.stdout, "it looks like an ECG") || !strings.Contains(o.stderr, `"value" is read as ecg`) {
		t.Errorf("%+v", o)
	}
	flat := writeFile(t, "a.csv", "time_s,value\n"+timedWave(func(float64) float64 { return 1 }, 0))
	if o := pulsescope(t, "analyze", flat); o.code != 0 || !strings.Contains(o.stdout, " 0 pulse beats") || !strings.Contains(o.stderr, "the only signal") {
		t.Errorf("a flat column with no name: %+v", o)
	}
	two := writeFile(t, "a.csv", "time_s,a,b\n"+strings.ReplaceAll(timedWave(func(float64) float64 { return 1 }, 0), "\n", ",2\n"))
	if o := pulsescope(t, "analyze", two); o.code != 1 || !strings.Contains(o.stderr, "--channel") {
		t.Errorf("two flat columns with no names: %+v", o)
	}
}

func TestPolarityOfAFileCanBeGiven(t *testing.T) {
	p := sim.New(sim.Scenario{State: sim.Resting()})
	beats := func(sign float64, polarity string) string {
		path := writeFile(t, "a.csv", "time_s,ppg\n"+timedWave(func(tS float64) float64 { return sign * p.Pulse(tS) }, 0))
		return string(decode[struct {
			Beats json.RawMessage `json:"pulse_beats"`
		}](t, pulsescope(t, "analyze", path, "--json", "--polarity", "ppg="+polarity)).Beats)
	}
	if upright := beats(1, "upright"); beats(-1, "inverted") != upright || beats(-1, "upright") == upright {
		t.Error("the polarity given is not the one used")
	}
}

func TestAJumpOfDaysGivesNoRows(t *testing.T) {
	path := writeFile(t, "a.csv", "time_s,ppg\n"+timedWave(sim.New(sim.Scenario{State: sim.Resting()}).Pulse, 0, 1e6))
	got := decode[struct {
		DurationS float64 `json:"duration_s"`
		Trend     []struct {
			Rate float64 `json:"pulse_rate"`
		}
	}](t, pulsescope(t, "analyze", path, "--json"))
	if got.DurationS != 1e6+20 || len(got.Trend) > 42 || math.Abs(got.Trend[len(got.Trend)-1].Rate-72) > 3 {
		t.Errorf("%d rows in %g s", len(got.Trend), got.DurationS)
	}
}

func TestIntervalFileIsExportedWithItsGap(t *testing.T) {
	text := "time_s,RR\n"
	for beat := 1; beat <= 100; beat++ {
		if beat < 40 || beat > 50 {
			text += fmt.Sprintf("%d,1000\n", beat)
		}
	}
	path, out := writeFile(t, "a.csv", text), t.TempDir()
	for _, args := range [][]string{{"report", "-o", filepath.Join(out, "a.pdf")}, {"export", "--format", "csv", "-o", filepath.Join(out, "a.csv")}} {
		if o := pulsescope(t, append(args, path)...); o.code != 0 || !strings.Contains(o.stderr, "11.0 s of beats are lost") {
			t.Fatalf("%+v", o)
		}
	}
	trend, err := os.ReadFile(filepath.Join(out, "a.csv"))
	if err != nil || !strings.Contains(string(trend), "\n45,,,Beats were lost") || !strings.Contains(string(trend), "\n55,,60,") {
		t.Errorf("%v\n%s", err, trend)
	}
}

// The folder's README defines the keys; those that need only a length or a rate are checked.
func TestCorpusLayouts(t *testing.T) {
	text, err := os.ReadFile(corpus(t, "layouts/expected.json"))
	var cases map[string]struct {
		Args             []string
		Key              string
		Value, Tolerance float64
	}
	if err != nil || json.Unmarshal(text, &cases) != nil || len(cases) == 0 {
		t.Fatal("no cases: ", err)
	}
	for name, c := range cases {
		got := decode[struct {
			DurationS float64 `json:"duration_s"`
			Trend     []map[string]json.RawMessage
		}](t, pulsescope(t, append([]string{"analyze", corpus(t, "layouts/"+name), "--json"}, c.Args...)...))
		values := []float64{got.DurationS}
		if c.Key != "duration_s" {
			values = nil
			for _, row := range got.Trend {
				var v *float64
				if json.Unmarshal(row[c.Key], &v) == nil && v != nil {
					values = append(values, *v)
				}
			}
		}
		slices.Sort(values)
		checked := slices.Contains([]string{"duration_s", "pulse_rate", "heart_rate", "respiration_rate"}, c.Key)
		if checked && (values == nil || math.Abs(values[len(values)/2]-c.Value) > c.Tolerance) {
			t.Errorf("%s: %s is %v, want %g", name, c.Key, values, c.Value)
		}
	}
}
