package export

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/samply/golang-fhir-models/fhir-models/fhir"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

var edfReaderDir string

func TestMain(m *testing.M) {
	edfReaderDir = must(os.MkdirTemp("", "readedf"))
	defer os.RemoveAll(edfReaderDir)
	m.Run()
}

var edfReader = sync.OnceValues(func() (string, error) {
	path := filepath.Join(edfReaderDir, "readedf")
	return path, exec.Command("cc", "-o", path, "testdata/readedf.c", "-ledf").Run()
})

// openWithEDFlib fails the test if EDFlib refuses a file. Without EDFlib it returns nothing.
func openWithEDFlib(t testing.TB, path string) string {
	t.Helper()
	reader, err := edfReader()
	if err != nil {
		return ""
	}
	out, err := exec.CommandContext(t.Context(), reader, path).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return string(out)
}

func wantEDFlibToRead(t *testing.T, path string, wants ...string) {
	t.Helper()
	got := openWithEDFlib(t, path)
	if got == "" {
		t.Skip("libedf-dev is not installed; make test installs it")
	}
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("EDFlib reads no %q in\n%s", want, got)
		}
	}
}

// missingBetween is at, but for a span of seconds.
func missingBetween(c acquisition.Channel, fromS, toS float64, at func(timeS float64) float64) signal {
	return signal{c, func(i int) float64 {
		if timeS := float64(i) / c.RateHz; timeS < fromS || timeS >= toS {
			return at(timeS)
		}
		return math.NaN()
	}}
}

func TestEDFPadsGapsWithNothingLikeAMeasurement(t *testing.T) {
	rec := recorded(t, archive.Stream{
		Source:  stream(12, missingBetween(spO2, 4, 9, func(timeS float64) float64 { return 96 + min(1, timeS) }), missingBetween(pleth, 4, 9, math.Sin)),
		Patient: view.Patient{Name: "Zoë", Sex: "female", BirthDate: "1958-03-27"},
	})
	paths, _ := write(t, rec, Job{Format: EDF})
	gapless, _ := write(t, rec, Job{Format: EDF, Discontinuous: true})
	for path, want := range map[string]string{paths[0]: "EDF+C", gapless[0]: "EDF+D"} {
		sameWaves(t, rec, rec.Whole(), readBack(t, []string{path}), tolerances[EDF])
		if header := contents(t, path); header[192:197] != want || !strings.HasPrefix(header[8:], "X F 27-MAR-1958 Zoe ") {
			t.Errorf("the header is %q, want %s", header[:256], want)
		}
	}
	wantEDFlibToRead(t, paths[0], "year 2031, 12 s", "signal 0: 96@0 97@1 -100@4 97@9\n", "annotation No samples: SpO2")
}

func TestEDFDatesThatItsHeaderCannotHold(t *testing.T) {
	for _, year := range []int{1970, 1984, 2085, 2190} {
		began := time.Date(year, 5, 6, 7, 8, 9, 0, time.UTC)
		paths, warnings := write(t, recorded(t, archive.Stream{Source: simulated("normal", 2, spO2), Header: session.Header{Start: began}}), Job{Format: EDF})
		if got := open(t, paths[0]).Start; !strings.Contains(strings.Join(warnings, ""), "1985 to 2084") || !got.IsZero() && got.Year() != year {
			t.Errorf("%d reads as %v, with the warnings %q", year, got, warnings)
		}
		wantEDFlibToRead(t, paths[0], fmt.Sprintf("Recording starts at %d-05-06T07:08:09", year))
	}
}

func TestFHIRShowsADipThatNoMedianDoes(t *testing.T) {
	dip := signal{spO2, func(i int) float64 {
		if i >= 95 && i < 145 {
			return 84
		}
		return 97
	}}
	rec := recorded(t, archive.Stream{Source: stream(180, dip), Events: func() []view.Event {
		return []view.Event{{TimeS: 5, Kind: view.ByHand, Text: "Cuff", Detail: []byte(`{"systolic_mmhg":121,"diastolic_mmhg":79,"temperature_c":38.2}`)}}
	}})
	paths, _ := write(t, rec, Job{Format: FHIR, Anonymous: true})
	var got []string
	for _, entry := range must(fhir.UnmarshalBundle([]byte(contents(t, paths[0])))).Entry[2:] {
		o := must(fhir.UnmarshalObservation(entry.Resource))
		words := *o.Code.Coding[0].Code
		if o.ValueQuantity != nil {
			words += " " + o.ValueQuantity.Value.String()
		}
		for _, c := range o.Component {
			words += " " + *c.Code.Coding[0].Code + "=" + c.ValueQuantity.Value.String()
		}
		if isVitalSign := len(o.Category) > 0; isVitalSign != (o.EffectiveDateTime != nil) {
			t.Errorf("%s", entry.Resource)
		}
		got = append(got, words)
	}
	for _, want := range []string{"2708-6 97 minimum=84 maximum=97", "2708-6 84", "spo2_low", "85354-9 8480-6=121 8462-4=79", "8310-5 38.2"} {
		if !slices.Contains(got, want) {
			t.Errorf("no %q among %q", want, got)
		}
	}
}

func TestNoIntervalSpansAGap(t *testing.T) {
	patient := sim.New(must(sim.Named("normal")))
	rec := recorded(t, archive.Stream{Source: stream(24,
		missingBetween(leadII, 12, 13.3, patient.ECG), missingBetween(pleth, 12, 13.3, patient.Pulse), missingBetween(spO2, 0, 0, func(float64) float64 { return 97 }))})
	paths, _ := write(t, rec, Job{Format: CSV, Tables: []Table{Beats}})
	given := map[string]int{}
	for _, row := range tables(t, paths)["out"] {
		if row["interval_ms"] == "" {
			continue
		}
		given[row["source"]]++
		if timeS := cell(row, "time_s"); timeS > 12.1 && timeS-cell(row, "interval_ms")/1000 < 13.2 {
			t.Errorf("%v", row)
		}
	}
	if given["ecg"] < 18 || given["pulse"] < 15 {
		t.Errorf("intervals: %v", given)
	}
}

func TestWFDBNotesAreASCIIAndNeverAtSampleZero(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: simulated("normal", 2, leadII), Events: func() []view.Event {
		return []view.Event{{Kind: view.Marked, Text: "Zoë 山"}}
	}})
	paths, warnings := write(t, rec, Job{Format: WFDB})
	if got := contents(t, paths[4]); got != "\x01\x58\x05\xfcZoe ?\x00\x00\x00" || !strings.Contains(strings.Join(warnings, ""), "ASCII") {
		t.Errorf("the events are %q, and the warnings %q", got, warnings)
	}
}

func TestDemoStaysMarkedThroughARoundTrip(t *testing.T) {
	demo := recorded(t, archive.Stream{Source: simulated("normal", 5, pleth), Header: session.Header{Start: start, Origin: string(view.Demo)}})
	for _, format := range waveFormats {
		paths, _ := write(t, demo, Job{Format: format, Tables: []Table{Waves}})
		again, _ := write(t, open(t, paths[0]), Job{Format: WFDB})
		if !strings.Contains(contents(t, again[0]), demoMark) {
			t.Errorf("the mark was lost on the way through %s", format)
		}
	}
}

func TestReportMarksTheRepeatedHour(t *testing.T) {
	began := time.Date(2031, 10, 26, 0, 59, 50, 0, time.UTC).In(must(time.LoadLocation("Europe/Berlin")))
	rec := recorded(t, archive.Stream{Source: simulated("normal", 20, pleth), Header: session.Header{Start: began}, Events: func() []view.Event {
		return []view.Event{{TimeS: 5, Kind: view.Marked, Text: "Before"}, {TimeS: 15, Kind: view.Marked, Text: "After"}}
	}})
	paths, _ := write(t, rec, Job{Format: PDF})
	text := strings.Join(strings.Fields(contents(t, paths[0])), " ")
	for _, want := range []string{"The clocks went back by 1 h", "02:59:55 CEST", "02:00:05 CET"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in %s", want, text)
		}
	}
}

func TestABreakOfDaysIsRefusedRatherThanPadded(t *testing.T) {
	rec := *recorded(t, archive.Stream{Source: simulated("normal", 2, pleth)})
	rec.LengthS, rec.Breaks = 9e5, []view.Break{{Span: view.Span{FromS: 2, ToS: 9e5}}}
	for _, format := range waveFormats {
		if _, _, err := Write(t.Context(), &rec, Job{Format: format, Path: t.TempDir(), Span: rec.Whole()}); err == nil || !strings.Contains(err.Error(), "over 24 h") {
			t.Errorf("%s: %v", format, err)
		}
		write(t, &rec, Job{Format: format, Span: view.Span{ToS: 3}})
	}
}
