package export

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

var (
	allFormats = []Format{PDF, CSV, EDF, WFDB, FHIR}
	start      = time.Date(2031, 3, 14, 22, 58, 7, 250e6, time.Local)
	adult      = analysis.DefaultSettings(analysis.Adult)
	pleth      = acquisition.Channel{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 125, Unit: "NU"}
	leadII     = acquisition.Channel{Name: "II", Kind: acquisition.ECG, RateHz: 250, Unit: "mV"}
	spO2       = acquisition.Channel{Name: "SpO2", Kind: acquisition.SpO2, RateHz: 1, Unit: "%"}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func open(t testing.TB, path string) *view.Record {
	t.Helper()
	rec, err := archive.Open(t.Context(), path, record.Options{}, adult, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { rec.Close() })
	return rec
}

// recorded saves a stream as a session, by default of boards, and opens that.
func recorded(t testing.TB, s archive.Stream) *view.Record {
	t.Helper()
	if s.Header == (session.Header{}) {
		s.Header = session.Header{Start: start, Origin: string(view.Boards), Software: "Pulsescope 0.0.1"}
	}
	if s.Settings.HRV.WindowS == 0 {
		s.Settings = adult
	}
	path := filepath.Join(t.TempDir(), "stay"+session.Extension)
	must(archive.Save(t.Context(), path, s))
	return open(t, path)
}

func simulated(scenario string, lengthS float64, channels ...acquisition.Channel) acquisition.Source {
	return sim.New(must(sim.Named(scenario))).Stream(lengthS, channels...)
}

// blocks is a stream that is given in full.
type blocks []acquisition.Block

func (b *blocks) Read() (next acquisition.Block, err error) {
	if len(*b) == 0 {
		return next, io.EOF
	}
	next, *b = (*b)[0], (*b)[1:]
	return next, nil
}

func (*blocks) Close() error { return nil }

// signal is a channel whose sample i is at(i).
type signal struct {
	acquisition.Channel
	at func(i int) float64
}

func stream(lengthS int, signals ...signal) acquisition.Source {
	var all blocks
	for second := range lengthS {
		for id, s := range signals {
			s.ID = id
			first := int(math.Ceil(float64(second) * s.RateHz))
			b := acquisition.Block{Channel: s.Channel, RateHz: s.RateHz, StartS: float64(first) / s.RateHz}
			for i := first; float64(i) < float64(second+1)*s.RateHz; i++ {
				b.Samples = append(b.Samples, s.at(i))
			}
			all = append(all, b)
		}
	}
	return &all
}

// write does a job in a new folder, by default over all the record.
func write(t testing.TB, rec *view.Record, job Job) (paths, warnings []string) {
	t.Helper()
	job.Path, job.Software = filepath.Join(t.TempDir(), "out"+extensions[job.Format]), "Pulsescope 9"
	if job.Span == (view.Span{}) {
		job.Span = rec.Whole()
	}
	paths, warnings, err := Write(t.Context(), rec, job)
	if err != nil {
		t.Fatal(err)
	}
	if _, timed := t.(*testing.B); job.Format == EDF && !job.Discontinuous && !timed {
		openWithEDFlib(t, paths[0])
	}
	return paths, warnings
}

// tool runs another program, or skips the test if it is not installed.
func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(name, "is not installed")
	}
	out, err := exec.CommandContext(t.Context(), name, args...).Output()
	if err != nil {
		t.Fatalf("%s %q: %v: %s", name, args, err, out)
	}
	return string(out)
}

// contents are all the bytes of a file, and for a PDF its text and metadata.
func contents(t *testing.T, path string) string {
	t.Helper()
	if filepath.Ext(path) == ".pdf" {
		return tool(t, "pdftotext", "-layout", path, "-") + tool(t, "pdfinfo", "-isodates", path)
	}
	return string(must(os.ReadFile(path)))
}

func TestDemoIsMarkedInEveryFormat(t *testing.T) {
	demo := recorded(t, archive.Stream{Source: simulated("normal", 20, pleth, spO2), Header: session.Header{Start: start, Origin: string(view.Demo)}})
	real := recorded(t, archive.Stream{Source: simulated("normal", 20, pleth, spO2)})
	for _, format := range allFormats {
		for _, anonymous := range []bool{false, true} {
			paths, _ := write(t, demo, Job{Format: format, Anonymous: anonymous})
			if format == WFDB {
				paths = paths[:1]
			}
			for _, path := range paths {
				if !strings.Contains(contents(t, path), "DEMO") {
					t.Errorf("%s does not say DEMO", filepath.Base(path))
				}
			}
		}
		paths, _ := write(t, real, Job{Format: format})
		if strings.Contains(contents(t, paths[0]), "DEMO") {
			t.Errorf("a patient's %s says DEMO", format)
		}
	}
}

func TestAnonymousLeavesNoIdentityAnywhere(t *testing.T) {
	wave := acquisition.Channel{Name: "PPG Secretchannel", Kind: acquisition.Pulse, RateHz: 125, Unit: "Secretu", Sensor: "Secretserial"}
	rec := recorded(t, archive.Stream{
		Source:  simulated("normal", 20, wave, leadII),
		Header:  session.Header{Start: start, Origin: string(view.Boards), Source: "Secretport"},
		Patient: view.Patient{ID: "Secretid", Name: "Secretname", Bed: "Secretbed", Category: analysis.Adult},
		Events: func() []view.Event {
			return []view.Event{
				{TimeS: 3, Kind: view.Marked, Text: "Secretmark"}, {TimeS: 9, Kind: view.Note, Text: "Secretnote"},
				{TimeS: 12, Kind: view.Annotation, Text: "Secretannotation"}, {TimeS: 13, Kind: "later_kind", Text: "Secretother"},
				{TimeS: 15, Kind: view.ValveExam, Text: "Secretexam", Detail: json.RawMessage(`{"format":1,"verdict":"neither","sensor":"Secretmic"}`)},
			}
		},
	})
	rec.Warnings = []string{"/home/Secretpath: odd"}
	telltales := []string{"Secret", "2031", "14.03.31", "22:58", "22.58", time.Now().Format(time.DateOnly)}
	for _, format := range allFormats {
		found := func(anonymous bool) (words []string) {
			job := Job{Format: format, Anonymous: anonymous}
			paths, _ := write(t, rec, job)
			all := job.Name(rec)
			for _, path := range paths {
				if filepath.Ext(path) != ".dat" {
					all += contents(t, path)
				}
			}
			// Numbers have any digits, so a year counts only as part of a date.
			all = strings.NewReplacer("2031-", "YEAR", "-2031 ", "YEAR", "/2031", "YEAR", "_2031", "YEAR", "2031", "", " 22.58", "", ",22.58", "").Replace(all)
			return slices.DeleteFunc(append([]string{"YEAR"}, telltales...), func(word string) bool { return !strings.Contains(all, word) })
		}
		if words := found(false); !slices.Contains(words, "Secret") || !slices.Contains(words, "YEAR") {
			t.Errorf("%s with identity has only %q", format, words)
		}
		if words := found(true); len(words) > 0 {
			t.Errorf("anonymous %s has %q", format, words)
		}
	}
	if hidden := withoutIdentity(rec); hidden.Channels[0].Name != "pulse channel 1" || hidden.Channels[1] != rec.Channels[1] || rec.Patient.Name == "" {
		t.Errorf("channels %+v, and the original's patient %+v", hidden.Channels, rec.Patient)
	}
}

func folder(dir string) (names []string) {
	for _, entry := range must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	return names
}

func TestNothingIsOverwrittenUnasked(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: simulated("normal", 10, pleth)})
	for format, inTheWay := range map[Format]string{PDF: "out.pdf", CSV: "out-beats.csv", EDF: "out.edf", WFDB: "out.dat", FHIR: "out.json"} {
		dir := t.TempDir()
		old := filepath.Join(dir, inTheWay)
		if err := os.WriteFile(old, []byte("precious"), 0o600); err != nil {
			t.Fatal(err)
		}
		job := Job{Format: format, Path: filepath.Join(dir, "out"+extensions[format]), Span: rec.Whole()}
		if _, _, err := Write(t.Context(), rec, job); !errors.Is(err, fs.ErrExist) || len(folder(dir)) != 1 || string(must(os.ReadFile(old))) != "precious" {
			t.Errorf("%s: %v, leaving %q", format, err, folder(dir))
		}
		job.Replace = true
		if paths, _, err := Write(t.Context(), rec, job); err != nil || len(folder(dir)) != len(paths) || string(must(os.ReadFile(old))) == "precious" {
			t.Errorf("%s, replacing: %v, leaving %q", format, err, folder(dir))
		}
	}
}

func TestTheRecordingItselfIsNeverReplaced(t *testing.T) {
	paths, _ := write(t, recorded(t, archive.Stream{Source: simulated("normal", 10, pleth)}), Job{Format: WFDB})
	before := must(os.ReadFile(paths[1]))
	for _, source := range []string{paths[0], paths[1], strings.TrimSuffix(paths[0], ".hea")} {
		rec := open(t, source)
		for _, job := range []Job{{Format: WFDB, Path: paths[0]}, {Format: EDF, Path: paths[1]}} {
			job.Span, job.Replace = rec.Whole(), true
			if _, _, err := Write(t.Context(), rec, job); err == nil || !bytes.Equal(before, must(os.ReadFile(paths[1]))) {
				t.Fatalf("%s was written over %s: %v", job.Format, source, err)
			}
		}
	}
}

// failing is a store whose disk goes bad.
type failing struct{ view.Store }

var errBadDisk = errors.New("bad disk")

func (failing) Blocks(context.Context, view.Span, func(acquisition.Block) error, ...int) error {
	return errBadDisk
}

// Field fault 26: an export that is cut short must not pass for a whole one.
func TestCancelledOrFailedJobLeavesNothing(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: simulated("normal", 10, pleth)})
	broken := *rec
	broken.Store = failing{rec.Store}
	for _, format := range allFormats {
		dir := t.TempDir()
		ctx, cancel := context.WithCancel(t.Context())
		job := Job{Format: format, Path: dir, Span: rec.Whole(), Progress: func(float64) {
			for _, name := range folder(dir) {
				if !strings.HasSuffix(name, ".part") || runtime.GOOS == "linux" {
					t.Errorf("a kill would have left %s", name)
				}
			}
			cancel()
		}}
		if _, _, err := Write(ctx, rec, job); !errors.Is(err, context.Canceled) || len(folder(dir)) > 0 {
			t.Errorf("%s, cancelled: %v, leaving %q", format, err, folder(dir))
		}
		if format == FHIR { // it reads no samples
			continue
		}
		if _, _, err := Write(t.Context(), &broken, job); !errors.Is(err, errBadDisk) || len(folder(dir)) > 0 {
			t.Errorf("%s, failing: %v, leaving %q", format, err, folder(dir))
		}
	}
}

func TestRefusals(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: stream(3, signal{acquisition.Channel{Name: "EEG", Kind: acquisition.Other, RateHz: 10}, func(int) float64 { return 1 }})})
	dir := t.TempDir()
	for want, job := range map[string]Job{
		"nothing was recorded": {Format: EDF, Path: dir, Span: view.Span{FromS: 3, ToS: 9}},
		"no vital signs":       {Format: FHIR, Path: dir, Span: rec.Whole()},
		"try my_night.hea":     {Format: WFDB, Path: filepath.Join(dir, "my night.hea"), Span: rec.Whole()},
		"there is no folder":   {Format: CSV, Path: filepath.Join(dir, "missing", "out.csv"), Span: rec.Whole()},
	} {
		if _, _, err := Write(t.Context(), rec, job); err == nil || !strings.Contains(err.Error(), want) || len(folder(dir)) > 0 {
			t.Errorf("got %v and %q, want %q", err, folder(dir), want)
		}
	}
}
