package cli

import (
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/output"
)

type analyzed struct {
	Format     int
	DurationS  float64           `json:"duration_s"`
	PulseBeats []json.RawMessage `json:"pulse_beats"`
	Trend      []analysis.Trend
	Alarms     []alarm.Episode
	HRV        struct {
		SDNN *float64 `json:"sdnn_ms"`
		HF   *float64 `json:"hf_ms2"`
	}
}

func trendLines(t *testing.T, text string) (rows []analysis.Trend) {
	t.Helper()
	for line := range strings.Lines(text) {
		rows = append(rows, analysis.Trend{})
		if err := json.Unmarshal([]byte(line), &rows[len(rows)-1]); err != nil {
			t.Fatalf("%v in %s", err, line)
		}
	}
	return rows
}

func wantVital(t *testing.T, row analysis.Trend, v analysis.Vital, want, within float64) {
	t.Helper()
	if got := row.Value(v); !got.Present() || math.Abs(got.Number-want) > within {
		t.Errorf("%s at %d s is %+v, want %v", v.Title(), row.TimeS, got, want)
	}
}

func TestAnalyzeGivesWhatTheMonitorShows(t *testing.T) {
	path := pulseFile(t, "no-pulse", 80)
	got := decode[analyzed](t, pulsescope(t, "analyze", path, "--rate", "100", "--json"))
	if got.Format != 1 || got.DurationS != 80 || len(got.Trend) != 80 || math.Abs(float64(len(got.PulseBeats)-60)) > 3 {
		t.Fatalf("format %d, %v s, %d rows, %d beats", got.Format, got.DurationS, len(got.Trend), len(got.PulseBeats))
	}
	wantVital(t, got.Trend[24], analysis.PulseRate, 72, 1.5)
	if len(got.Alarms) == 0 || got.Alarms[0].Kind != alarm.NoPulse || got.Alarms[0].Priority != alarm.High {
		t.Errorf("alarms: %+v", got.Alarms)
	}
	live := pulsescope(t, "--replay", path, "--rate", "100", "--headless", "--speed", "300")
	if !slices.Equal(trendLines(t, live.stdout), got.Trend) {
		t.Errorf("the monitor showed other numbers: %s", live.stderr)
	}
	if text := pulsescope(t, "analyze", path, "--rate", "100").stdout; !strings.Contains(text, "No pulse") || !strings.Contains(text, output.Disclaimer) {
		t.Errorf("the summary lacks the alarm or the output.Disclaimer:\n%s", text)
	}
}

func TestTooLittleSignalGivesAReason(t *testing.T) {
	got := decode[analyzed](t, pulsescope(t, "analyze", pulseFile(t, "normal", 2), "--rate", "100", "--json"))
	if rate := got.Trend[1].Value(analysis.PulseRate); rate.Present() || rate.Reason == "" {
		t.Errorf("two seconds give %+v", rate)
	}
}

func TestInspectCountsMissingSamples(t *testing.T) {
	path := writeFile(t, "a.csv", "time,PLETH\n0,1\n0.1,\n0.2,3\n0.3,8\n")
	c := decode[output.Inspection](t, pulsescope(t, "inspect", path, "--json")).Channels[0]
	if c.Kind != "pulse" || c.Samples != 4 || c.Missing != 1 || c.First[1] != nil || *c.Mean != 4 || math.Abs(c.RateHz-10) > 1e-9 {
		t.Errorf("%+v", c)
	}
}

func TestHeadlessDemoIsMarkedAndStopsOnTime(t *testing.T) {
	o := pulsescope(t, "--demo", "--headless", "--speed", "100", "--duration", "12s")
	rows := trendLines(t, o.stdout)
	if len(rows) != 12 || strings.Count(o.stdout, `"demo":true`) != 12 {
		t.Fatalf("%d rows: %s%s", len(rows), o.stdout, o.stderr)
	}
	wantVital(t, rows[9], analysis.PulseRate, 72, 2)
	wantVital(t, rows[9], analysis.HeartRate, 72, 2)
}

func TestScreenshotNeedsNoDisplay(t *testing.T) {
	t.Setenv("DISPLAY", "")
	if o := pulsescope(t, "--demo"); o.code != 1 || !strings.Contains(o.stderr, "--headless") {
		t.Errorf("the window without a display: %+v", o)
	}
	path := filepath.Join(t.TempDir(), "screen.png")
	if o := pulsescope(t, "--demo", "--speed", "100", "--duration", "15", "--screenshot", path); o.code != 0 {
		t.Fatal(o.stderr)
	}
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	picture, err := png.Decode(f)
	if err != nil {
		t.Fatal(err)
	}
	if !showsPulse(picture) {
		t.Error("the picture lacks the pulse's trace or its number")
	}
}

func TestCorpusIntervalFilesGiveVariability(t *testing.T) {
	for _, name := range []string{"rest_rri.txt", "elitehrv_1.txt", "hrvanalysis_nn.txt", "polar_exercise.hrm", "rhrv_example.beats"} {
		h := decode[analyzed](t, pulsescope(t, "analyze", corpus(t, "rr/"+name), "--json")).HRV
		if h.SDNN == nil || *h.SDNN < 1 || *h.SDNN > 250 {
			t.Errorf("%s: %+v", name, h)
		}
	}
}

func TestCorpusHobbyRecordingHasItsPublishedBeats(t *testing.T) {
	got := decode[analyzed](t, pulsescope(t, "analyze", corpus(t, "hobby/heartpy_data.csv"), "--rate", "100", "--json"))
	if n := len(got.PulseBeats); n < 23 || n > 24 {
		t.Errorf("%d beats, want 24", n)
	}
	wantVital(t, got.Trend[20], analysis.PulseRate, 58.9, 3)
}
