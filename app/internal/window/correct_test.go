package window

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// ecgFile is two minutes, with premature beats at first, as a plain recording.
func ecgFile(t *testing.T) string {
	s, _ := sim.Named("premature-beats")
	s.Changes = []sim.Change{{AtS: 40, State: sim.Resting()}}
	dir := t.TempDir()
	session, path := filepath.Join(dir, "made.pulsescope"), filepath.Join(dir, "ecg.hea")
	source := sim.New(s).Stream(120, acquisition.Channel{Name: "II", Kind: acquisition.ECG, RateHz: 250, Unit: "mV"})
	if _, err := archive.Save(t.Context(), session, archive.Stream{Source: source, Settings: analysis.DefaultSettings(analysis.Adult)}); err != nil {
		t.Fatal(err)
	}
	rec := openRecord(t, session)
	if _, _, err := export.Write(t.Context(), rec, export.Job{Format: export.WFDB, Path: path, Span: rec.Whole()}); err != nil {
		t.Fatal(err)
	}
	return path
}

func openRecord(t *testing.T, path string) *view.Record {
	rec, err := archive.Open(t.Context(), path, record.Options{}, analysis.DefaultSettings(analysis.Adult), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = rec.Close() })
	return rec
}

func (u *user) reviews(path string) {
	for _, task := range u.chooser.FileTasks {
		if task.Label == "Review" {
			task.Do(path, record.Options{})
		}
	}
	u.awaits("Calipers")
}

func TestCorrectionsAreALayerThatIsKeptAndReported(t *testing.T) {
	u, path := sitDown(t, "", 1), ecgFile(t)
	original := openRecord(t, path)
	u.reviews(path)
	u.taps("Correct")
	u.taps("Next doubtful")
	u.awaits("ventricular")
	u.taps("Delete")
	u.awaits("beats corrected: 1,")
	u.taps("Add")
	u.awaits(", normal")
	u.taps("Next doubtful")
	u.taps("S")
	u.taps("Next doubtful")
	u.taps("Delete")
	u.taps("Undo")
	u.taps("Select from")
	u.types("", fyne.KeyEnd)
	u.taps("Select to")
	u.taps("Keep it, to compare")
	u.awaits("Stretch 1")
	test.TapCanvas(u.window.Canvas(), fyne.NewPos(400, 200))
	u.awaits("Beat at 00:00:")

	// Nothing has been closed, as after a kill.
	kept, _ := filepath.Glob(filepath.Join(archive.Dir(), "ecg-corrected.*"))
	if len(kept) != 1 {
		t.Fatalf("kept as %v", kept)
	}
	rec := openRecord(t, kept[0])
	corrections, _ := rec.Corrections()
	if len(corrections) != 4 || len(rec.ECGBeats) != len(original.ECGBeats) || math.Abs(corrections[1].FromS-corrections[0].FromS) > 0.013 {
		t.Fatalf("%d beats of %d; corrections %+v", len(rec.ECGBeats), len(original.ECGBeats), corrections)
	}
	wantVariabilityOfItsBeats(t, rec.WithCorrections(), rec.Stretches()[0].Span)

	for uncorrected, words := range map[bool]string{false: "Beats are as corrected in review", true: "Beats are as the monitor found them"} {
		for _, format := range []export.Format{export.PDF, export.EDF} {
			out := filepath.Join(t.TempDir(), "out")
			paths, _, err := export.Write(t.Context(), rec, export.Job{Format: format, Path: out, Span: rec.Whole(), Uncorrected: uncorrected})
			if err != nil {
				t.Fatal(err)
			}
			text, _ := os.ReadFile(paths[0])
			if format == export.PDF {
				text, _ = exec.Command("pdftotext", paths[0], "-").Output()
			}
			if !strings.Contains(string(text), words) || !strings.Contains(string(text), "beats corrected: ") {
				t.Errorf("the %s does not say %q", format, words)
			}
		}
	}
}

func wantVariabilityOfItsBeats(t *testing.T, rec *view.Record, span view.Span) {
	path := filepath.Join(t.TempDir(), "beats.csv")
	f, err := os.Create(path)
	if err == nil {
		err = errors.Join(rec.WriteBeats(f, span), f.Close())
	}
	beats, _, failure := feed.ReadBeats(path)
	err = errors.Join(err, failure)
	if err != nil {
		t.Fatal(err)
	}
	var want hrv.Result
	settings := analysis.DefaultSettings(analysis.Adult)
	settings.HRV.WindowS = span.LengthS()
	analysis.ListedBeats(beats, settings, analysis.Listener{Variability: func(r hrv.Result) { want = r }})
	got := rec.Variability(span)
	for i, n := range want.Numbers() {
		if own := got.Numbers()[i].Value; own.Quality != n.Value.Quality || math.Abs(own.Number-n.Value.Number) > 1e-3*n.Value.Number || !want.SDNN.Present() {
			t.Errorf("%s is %+v in review, and %+v from the file", n.Key, own, n.Value)
		}
	}
}

func TestASessionWithNoPatientCanBeGivenOne(t *testing.T) {
	u, session := sitDown(t, "", 1), filepath.Join(filepath.Dir(ecgFile(t)), "made.pulsescope")
	u.reviews(session)
	u.taps("Whose?")
	u.types("A-17")
	u.taps("Save")
	u.awaits("Calipers")
	if got := openRecord(t, session).Patient.ID; got != "A-17" || strings.Contains(u.text(), "Whose?") {
		t.Errorf("the patient is %q: %s", got, u.text())
	}
}

func TestEveryLayoutOfReviewFitsEveryScreen(t *testing.T) {
	u, path := sitDown(t, "", 1), ecgFile(t)
	u.everySensor(5)
	for _, size := range screenSizes {
		u.resize(size)
		u.frame.Home()
		u.reviews(path)
		u.fits("review of a file")
		u.taps("Correct")
		u.fits("correcting")
		u.taps("Intervals")
		u.fits("intervals")
		u.frame.Back()
		u.taps("Report")
		u.fits("report or export")
		u.taps("Preview and print")
		u.awaits("Page 1 of")
		u.fits("preview")
	}
}
