package valve

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/review"
	"pulsescope/ui/view"
)

// bench stands in for the monitor: it hears whatever area it is given for a site.
type bench struct {
	t        *testing.T
	frame    *ui.Frame
	snapshot view.Snapshot

	area    map[valve.Site]float64
	site    valve.Site
	good    int
	lengthS float64
	played  []valve.Site
	saved   []valve.Evidence
}

func newBench(t *testing.T) *bench {
	w := test.NewTempApp(t).NewWindow("")
	b := &bench{t: t, frame: ui.NewFrame(w, container.NewStack(), nil), area: map[valve.Site]float64{valve.Aortic: 1, valve.Mitral: 4}}
	w.Resize(fyne.NewSize(940, 720))
	b.snapshot.Settings = analysis.DefaultSettings(analysis.Adult)
	b.snapshot.Row.Sensors = []analysis.Sensor{{Channel: analysis.Channel{Kind: analysis.PCG, Name: "bell"}}}
	b.snapshot.Row.Sound.Clarity = 0.9
	b.draw()
	t.Cleanup(ui.WaitForBackground)
	return b
}

func (b *bench) Record(site valve.Site)         { b.site, b.good, b.lengthS = site, 0, 0 }
func (b *bench) Progress() (int, float64, bool) { return b.good, b.lengthS, true }
func (b *bench) Hush()                          {}
func (b *bench) Save(e valve.Evidence) error    { b.saved = append(b.saved, e); return nil }

func (b *bench) Play(site valve.Site) time.Duration {
	b.played = append(b.played, site)
	return time.Hour
}

func (b *bench) Stop() (valve.Finding, string) {
	if b.good == 0 {
		return valve.Finding{Site: b.site, Problem: valve.Noise}, "bell"
	}
	return valve.Finding{
		Site: b.site, GoodBeats: b.good, Beats: b.good, Timing: valve.ByPulse, Figures: &valve.Figures{Area: b.area[b.site]},
		Envelope: &valve.Curve{StartMs: -300, StepMs: 100, Level: []float64{1, 4, 2, 6}, S1Ms: -300, WindowMs: [2]float64{-100, -50}},
	}, "bell"
}

func (b *bench) draw() {
	snapshot := b.snapshot
	b.frame.Draw(&snapshot, ui.Header{}, time.Now())
}

func (b *bench) objects() []fyne.CanvasObject { return test.LaidOutObjects(b.frame.Window().Content()) }

func (b *bench) press(labels ...string) {
	b.t.Helper()
next:
	for _, label := range labels {
		for _, o := range b.objects() {
			if button, ok := o.(*widget.Button); ok && button.Text == label && !button.Disabled() {
				test.Tap(button)
				b.draw()
				continue next
			}
		}
		b.t.Fatalf("there is no button %q to press", label)
	}
}

func (b *bench) shows(phrases ...string) {
	b.t.Helper()
	var all []string
	for _, o := range b.objects() {
		switch o := o.(type) {
		case *widget.Label:
			all = append(all, o.Text)
		case *widgets.Text:
			all = append(all, o.Words())
		}
	}
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(all, "\n"), phrase) {
			b.t.Fatalf("%q is not among %q", phrase, all)
		}
	}
}

func (b *bench) take(button string) {
	b.t.Helper()
	b.press(button)
	b.good = enoughBeats
	b.draw()
	b.shows("This site is recorded")
}

func TestTheExamLeadsThroughBothSitesToASavedVerdict(t *testing.T) {
	b := newBench(t)
	b.frame.Open(newExam(b.frame, b).page())
	b.shows("Aortic area, 1 of 4", "Good")
	b.take("Record")
	b.press("Next site", "Skip this site", "Skip this site")
	b.take("Record")
	b.press("Listen", "Show result")
	ui.WaitForBackground()
	b.shows("Mitral regurgitation pattern", "warrants echocardiography", "Pulmonic area. Not recorded")
	b.press("Details")
	b.shows("S2 found before the pulse's notch")
	b.frame.Back()
	if len(b.saved) != 1 || b.saved[0].SiteNames() != "aortic, mitral" || len(b.played) != 1 || b.played[0] != valve.Mitral {
		t.Fatalf("saved %+v, played %v", b.saved, b.played)
	}

	b.press("Listen", "Quiet", "Retake", "Show result")
	if len(b.saved) != 1 {
		t.Error("an exam that had not changed was saved again")
	}
	b.area[valve.Aortic] = 9
	b.press("Retake")
	b.take("Retake")
	b.press("Show result")
	b.shows("Aortic stenosis pattern")
	if len(b.saved) != 2 {
		t.Errorf("%d exams were saved", len(b.saved))
	}
}

func TestANoisyTakeEndsAndSaysWhatToDo(t *testing.T) {
	b := newBench(t)
	b.frame.Open(newExam(b.frame, b).page())
	b.press("Record")
	b.snapshot.Row.Sound, b.lengthS = valve.Result{Problem: valve.Noise}, longestTakeS
	b.draw()
	b.shows("Ask for quiet")
	b.press("Next site", "Skip this site", "Skip this site", "Skip this site")
	b.shows("Inconclusive", "Aortic area: Noise")
}

func TestSkippingAllSitesSavesNothing(t *testing.T) {
	b := newBench(t)
	b.frame.Open(newExam(b.frame, b).page())
	b.take("Record")
	b.press("Skip this site", "Cancel")
	b.shows("This site is recorded")
	b.press("Skip this site", "Discard and skip", "Skip this site", "Skip this site", "Skip this site")
	b.shows("No site was recorded")
	if len(b.saved) != 0 {
		t.Errorf("saved %+v", b.saved)
	}
}

func TestTheTileKeepsTheLatestVerdict(t *testing.T) {
	b := newBench(t)
	var last lastExam
	for i, area := range []float64{1, 4} {
		detail, _ := json.Marshal(valve.Judge(valve.DefaultSettings(), "", valve.Finding{Site: valve.Aortic, Figures: &valve.Figures{Area: area, Swell: 2}}))
		b.snapshot.Events = append(b.snapshot.Events, view.Event{Kind: view.ValveExam, TimeS: 60 * float64(i), Detail: detail}, view.Event{Kind: view.Marked})
		last.verdict(&b.snapshot)
	}
	if got, shown := last.verdict(&b.snapshot); !shown || got.Headline != "Aortic stenosis pattern" || got.Corner != "00:01:00 · aortic" || !got.Finding {
		t.Errorf("%+v", got)
	}
	b.snapshot.Origin, b.snapshot.Events[2].At = "", time.Date(2026, 3, 4, 15, 16, 17, 0, time.UTC)
	if got, _ := last.verdict(&b.snapshot); got.Corner != "15:16:17 · aortic" {
		t.Errorf("with no source, the exam is dated %q", got.Corner)
	}
	if got, shown := last.verdict(&view.Snapshot{}); shown || got.Finding {
		t.Errorf("the next patient, with no heart sound, has %+v", got)
	}
}

func TestThresholdsAreSetForTheSensor(t *testing.T) {
	b := newBench(t)
	saved := map[string]*valve.Thresholds{}
	b.frame.Open(ThresholdsTab(func(sensor string, t *valve.Thresholds) error { saved[sensor] = t; return nil }).Build(b.frame))
	setT1 := func(text string) {
		for _, o := range b.objects() {
			if entry, ok := o.(*widgets.Entry); ok {
				entry.SetText(text)
				break
			}
		}
		b.press("Apply")
	}
	setT1("0.5")
	if len(saved) != 0 {
		t.Fatal("a T1 under T2 was saved")
	}
	b.shows("0 < t2 < t1")
	setT1("2,5")
	if saved["bell"] == nil || saved["bell"].T1 != 2.5 {
		t.Fatalf("saved %v", saved)
	}
	b.press("Reset")
	if saved["bell"] != nil {
		t.Error("the sensor's thresholds were kept")
	}
}

// filingBench also reads takes from files, and notes them among the events.
type filingBench struct{ *bench }

func (b filingBench) Paper() string                      { return "a4" }
func (b filingBench) LastTake(site valve.Site) view.Take { return view.Take{Site: site} }
func (b filingBench) PlayTake(t view.Take) time.Duration { return b.Play(t.Site) }

func (b filingBench) SaveTake(t view.Take) error {
	detail, err := json.Marshal(t)
	b.snapshot.Events = append(b.snapshot.Events, view.Event{Kind: view.ValveTake, Detail: detail})
	return err
}

func (b filingBench) ReadTake(_ context.Context, path string, site valve.Site) (valve.Finding, string, view.Take, error) {
	if path == "empty.wav" {
		return valve.Finding{}, "", view.Take{}, errors.New("it has no samples")
	}
	return valve.Finding{Site: site, Figures: &valve.Figures{Area: 6, Swell: 2}}, "", view.Take{Site: site, RateHz: 2000, PCM: make([]byte, 8000)}, nil
}

// fill types into the page's entries.
func (b *bench) fill(texts ...string) {
	for _, o := range b.objects() {
		if entry, ok := o.(*widgets.Entry); ok && len(texts) > 0 {
			entry.SetText(texts[0])
			texts = texts[1:]
		}
	}
}

func TestAnExamFromFilesIsAmendedSavedAndReviewed(t *testing.T) {
	b := filingBench{newBench(t)}
	b.snapshot.Row.Sensors = nil
	e := newExam(b.frame, b)
	b.frame.Open(e.page())
	read := func(path string) {
		e.step.readFile(path)
		ui.WaitForBackground()
		b.draw()
	}
	read("empty.wav")
	b.shows("it has no samples")
	b.frame.Back()
	read("aortic.wav")
	b.press("Next site", "Skip this site", "Skip this site", "Skip this site", "Own finding…")
	b.fill("  Harsh,   3/6 ")
	b.press("Save the finding")
	b.shows("Aortic stenosis pattern", "Physician's finding: Harsh, 3/6")

	rec := &view.Record{Events: b.snapshot.Events}
	for _, evidence := range b.saved {
		detail, _ := json.Marshal(evidence)
		rec.Events = append(rec.Events, view.Event{Kind: view.ValveExam, Detail: detail})
	}
	button := ReviewButton(b.frame, b, b.Paper)
	if !button.Shown(rec) || button.Shown(&view.Record{}) {
		t.Error("the button does not follow the exams")
	}
	b.frame.Home()
	button.Do(rec, review.InView{})
	b.shows("Physician's finding: Harsh, 3/6")
	b.press("Listen")
	folder := t.TempDir()
	for label, magic := range map[string]string{"Save WAV…": "RIFF", "Save PDF…": "%PDF"} {
		b.press(label)
		b.fill(folder, magic)
		b.press("Save")
		ui.WaitForBackground()
		if content, err := os.ReadFile(filepath.Join(folder, magic)); err != nil || !strings.HasPrefix(string(content), magic) {
			t.Errorf("%s: %.10q, %v", label, content, err)
		}
	}
	if len(b.played) != 1 {
		t.Errorf("played %v", b.played)
	}
}
