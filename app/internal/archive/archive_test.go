package archive

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

var (
	adult   = analysis.DefaultSettings(analysis.Adult)
	zoe     = view.Patient{ID: "../../7", Name: "Zoë 山田", Bed: "3", Category: analysis.Adult}
	zoesBed = Wanted{Origin: view.Boards, Bed: zoe.Bed}
	pleth   = acquisition.Channel{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 99.7}
	lead    = acquisition.Channel{Name: "II", Kind: acquisition.ECG, RateHz: 250, Unit: "mV"}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// shown is all that a monitor had and showed.
type shown struct {
	blocks     []acquisition.Block
	rows       []analysis.Trend
	pulseBeats []pulse.Beat
	ecgBeats   []ecg.Beat
	log        alarm.Log
}

func (s *shown) follow(*view.Snapshot) bedside.Observer {
	l := s.listener()
	return bedside.Observer{
		Block: func(b acquisition.Block) { s.blocks = append(s.blocks, b) },
		Row:   func(r *analysis.Row) { l.Row(*r) }, PulseBeat: l.PulseBeat, ECGBeat: l.ECGBeat,
	}
}

func (s *shown) listener() analysis.Listener {
	return analysis.Listener{
		Row:       func(r analysis.Row) { s.rows = append(s.rows, r.Trend()); s.log.Update(float64(r.TimeS), r.Alarms) },
		PulseBeat: func(b pulse.Beat) { s.pulseBeats = append(s.pulseBeats, b) },
		ECGBeat:   func(b ecg.Beat) { s.ecgBeats = append(s.ecgBeats, b) },
	}
}

// bed is a monitor that records into a folder.
type bed struct {
	*bedside.Monitor
	recorder *Recorder
	shown
}

func newBed(dir string, p view.Patient) *bed {
	b := &bed{Monitor: bedside.New(p, adult, false)}
	b.recorder = NewRecorder(b.Monitor, "test", func(*view.Snapshot) string { return NewPath(dir) })
	b.Follow(b.follow)
	return b
}

func (b *bed) connect(scenario string, channels ...acquisition.Channel) {
	b.Start(bedside.Input{Source: acquisition.Pace(sim.New(must(sim.Named(scenario))).Stream(0, channels...), 1), Origin: view.Boards, Name: "sim"})
}

func (b *bed) stop(t *testing.T) (path string) {
	b.Close()
	check(t, b.recorder.Close())
	return b.recorder.written()[0]
}

func (b *bed) alarming() bool {
	return slices.ContainsFunc(b.Snapshot().Alarms.Signals, func(s alarm.Signal) bool { return s.Kind == alarm.RecordingFailed })
}

func pass(s float64) {
	time.Sleep(seconds(s))
	synctest.Wait()
}

func open(t testing.TB, path string) *view.Record {
	t.Helper()
	rec, err := Open(t.Context(), path, record.Options{}, adult, nil)
	check(t, err)
	t.Cleanup(func() { rec.Close() })
	if rec.Damaged {
		t.Fatal(rec.Warnings)
	}
	return rec
}

func rowsOf(rec *view.Record) (rows []analysis.Trend) {
	for row := range rec.Trends.Rows(rec.Whole()) {
		rows = append(rows, *row)
	}
	return rows
}

func replay(t *testing.T, path string, speed float64) *shown {
	t.Helper()
	var s shown
	var src acquisition.Source = must(feed.Open(path, record.Options{}))
	if speed > 0 {
		src = feed.Pace(src, speed)
	}
	defer src.Close()
	must(feed.Run(t.Context(), src, analysis.DefaultSettings(analysis.Neonate), s.listener()))
	return &s
}

func sameRows(t *testing.T, what string, got, want []analysis.Trend) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s has %d rows, want %d", what, len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("%s has\n%+v, want\n%+v", what, got[i], want[i])
		}
	}
}

func sameBlocks(a, b []acquisition.Block) bool {
	return slices.EqualFunc(a, b, func(a, b acquisition.Block) bool {
		return a.Channel == b.Channel && a.StartS == b.StartS && a.RateHz == b.RateHz && a.Fault == b.Fault &&
			slices.EqualFunc(a.Samples, b.Samples, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
	})
}

func blocksOf(t *testing.T, path string) (blocks []acquisition.Block) {
	file := must(feed.Open(path, record.Options{}))
	defer file.Close()
	check(t, feed.Each(t.Context(), file, func(b acquisition.Block) { blocks = append(blocks, b) }))
	return blocks
}

func TestASessionHoldsAndReplaysWhatWasShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		b := newBed(dir, view.Patient{})
		b.connect("tachycardia", pleth, lead)
		pass(20.31)
		b.SetPatient(zoe)
		b.Mark(view.Event{Kind: view.ValveExam, Text: "Exam", Detail: []byte(`{"a":1}`)})
		pass(35)
		if running := open(t, b.recorder.Path()); !running.Unfinished || running.LengthS < 54 || !b.Snapshot().Recording {
			t.Errorf("while it is recorded: %+v", running.Summary)
		}
		b.Configure(func(s *analysis.Settings) { s.Alarms.PulseRate.High, s.Pulse.Rhythm.WindowBeats = 150, 8 })
		pass(15)
		path := b.stop(t)

		rec, episodes := open(t, path), b.log.Episodes()
		if filepath.Dir(path) != dir || rec.Patient != zoe || rec.Unfinished || rec.Origin != view.Boards || len(rec.Breaks) > 0 || b.Snapshot().Recording {
			t.Errorf("%+v, breaks %v", rec.Summary, rec.Breaks)
		}
		if len(episodes) == 0 || episodes[0].EndS > 60 || !slices.Equal(rec.Episodes, episodes) {
			t.Errorf("alarms %v, want %v", rec.Episodes, episodes)
		}
		if len(rec.Events) != 1 || string(rec.Events[0].Detail) != `{"a":1}` || rec.Events[0].At.Sub(rec.At(rec.Events[0].TimeS)).Abs() > time.Millisecond {
			t.Errorf("events %+v", rec.Events)
		}
		if rec.SettingsAt(55).Alarms.PulseRate.High != 120 || rec.SettingsAt(56).Alarms.PulseRate.High != 150 {
			t.Errorf("settings %+v", rec.Settings)
		}
		b.checkStreamAndResults(t, rec)
	})
}

func (b *bed) checkStreamAndResults(t *testing.T, rec *view.Record) {
	path := rec.Path
	if !sameBlocks(blocksOf(t, path), b.blocks) {
		t.Error("the stream changed")
	}
	sameRows(t, "the record", rowsOf(rec), b.rows)
	again := replay(t, path, 0)
	sameRows(t, "the replay", again.rows, b.rows)
	for _, s := range []*shown{again, {pulseBeats: rec.PulseBeats, ecgBeats: rec.ECGBeats}} {
		if len(s.ecgBeats) < 100 || !slices.Equal(s.pulseBeats, b.pulseBeats) || !slices.Equal(s.ecgBeats, b.ecgBeats) {
			t.Error("the beats changed")
		}
	}
	paced := replay(t, path, 7.3)
	sameRows(t, "the paced replay", paced.rows, b.rows)
	if !slices.Equal(paced.log.Episodes(), b.log.Episodes()) {
		t.Errorf("the paced replay alarmed %v", paced.log.Episodes())
	}
}

func TestEachPatientHasASessionOfTheirOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		b := newBed(dir, zoe)
		b.connect("normal", pleth)
		pass(0.3)
		b.Discharge(view.Patient{Name: "Next"}, adult)
		pass(5)
		b.stop(t)
		check(t, os.WriteFile(filepath.Join(dir, "bad"+session.Extension), []byte("not one"), 0o600))
		list := must(listSessions(t.Context(), dir))
		if len(list) != 3 || list[2].Origin != "" || list[0].Patient == list[1].Patient || list[0].LengthS+list[1].LengthS < 5 {
			t.Errorf("%+v", list)
		}
		if s, err := Recover(dir, Wanted{Origin: view.Boards}); err == nil {
			t.Errorf("%s counts as interrupted", s.Path)
		}
	})
}

func TestGoingOnAfterAPowerCut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		first, dir := newBed(t.TempDir(), zoe), t.TempDir()
		first.Configure(func(s *analysis.Settings) { s.Alarms.PulseRate.High = 60 })
		first.connect("normal", pleth, lead)
		pass(30.5)
		path := filepath.Join(dir, "cut"+session.Extension)
		for _, suffix := range []string{"", "-wal"} {
			check(t, os.WriteFile(path+suffix, must(os.ReadFile(first.recorder.Path()+suffix)), 0o600))
		}
		first.stop(t)
		pass(3600)

		last, err := Recover(dir, zoesBed)
		if err != nil || last.Patient != zoe || last.EndS < 28.5 {
			t.Fatalf("recovered %+v", last)
		}
		// The boards are monitored while the question waits, and come back in another order.
		second := newBed(dir, view.Patient{})
		second.connect("normal", lead, pleth)
		pass(10)
		second.shown = shown{}
		second.recorder.Resume(last)
		pass(30)
		v, now := second.Snapshot(), time.Now()
		second.stop(t)

		rec := open(t, path)
		if v.Patient != zoe || v.Settings.Alarms.PulseRate.High != 60 || !v.Recording || rec.Unfinished || rec.At(rec.LengthS).Sub(now).Abs() > time.Second {
			t.Errorf("it went on as %+v, up to %v at %v", rec.Summary, rec.At(rec.LengthS), now)
		}
		if len(rec.Breaks) != 1 || rec.Breaks[0].Reason != notRunning || math.Abs(rec.Breaks[0].LengthS()-3610.5) > 1 {
			t.Errorf("breaks %+v", rec.Breaks)
		}
		for _, e := range rec.Episodes {
			if e.EndS-e.StartS > 30 {
				t.Errorf("an alarm spans the gap: %+v", e)
			}
		}
		kept := slices.DeleteFunc(first.rows, func(r analysis.Trend) bool { return float64(r.TimeS) > last.EndS+1e-6 })
		want := append(kept, second.rows...)
		sameRows(t, "the record", rowsOf(rec), want)
		sameRows(t, "the replay", replay(t, path, 0).rows, want)
		began := time.Now()
		if paced := replay(t, path, 1); len(paced.rows) != len(want) || time.Since(began) > 70*time.Second {
			t.Errorf("the paced replay gave %d rows in %v", len(paced.rows), time.Since(began))
		}
		if len(rec.Channels) != 2 {
			t.Fatalf("channels %+v", rec.Channels)
		}
		for _, w := range must(rec.Waves(t.Context(), view.Span{FromS: 3650, ToS: 3660}, rec.Channels...)) {
			if slices.ContainsFunc(w.Y, math.IsNaN) {
				t.Error("a wave is missing after the gap")
			}
		}
	})
}

type slowDisk struct {
	sink
	until time.Time
}

func (d slowDisk) Write(b session.Batch) error {
	time.Sleep(time.Until(d.until))
	return d.sink.Write(b)
}

func TestASlowDiskAlarmsAndDelaysNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, until := newBed(t.TempDir(), zoe), time.Now().Add(20*time.Second)
		b.recorder.wrap = func(s sink) sink { return slowDisk{s, until} }
		b.connect("normal", pleth)
		pass(15.5)
		if !b.alarming() || b.Snapshot().Row.TimeS != 15 {
			t.Errorf("at %d s the alarms are %v", b.Snapshot().Row.TimeS, b.Snapshot().Alarms)
		}
		pass(10)
		if b.alarming() || !b.Snapshot().Recording {
			t.Error("the alarm outlasts the delay")
		}
		if !sameBlocks(blocksOf(t, b.stop(t)), b.blocks) {
			t.Error("samples were lost")
		}
	})
}

func TestAnyOtherRecordingIsAnalysed(t *testing.T) {
	scratch, path := t.TempDir(), filepath.Join(t.TempDir(), "wave.csv")
	t.Setenv("TMPDIR", scratch)
	patient, text := sim.New(must(sim.Named("normal"))), &strings.Builder{}
	for i := range 3000 {
		fmt.Fprintf(text, "%.4f\n", patient.Pulse(float64(i)/100))
	}
	check(t, os.WriteFile(path, []byte(text.String()), 0o600))
	share := 0.0
	rec := must(Open(t.Context(), path, record.Options{RateHz: 100}, adult, func(s float64) { share = s }))
	if rate := rec.Trends.Series(analysis.PulseRate, view.Span{FromS: 29, ToS: 30}, measure.Valid).Y; !(math.Abs(rate[0]-72) < 5) || share < 0.9 {
		t.Errorf("rate %v, progress %v", rate, share)
	}
	if rec.Path != path || rec.LengthS != 30 || rec.Clock(29) != "00:00:29" || rec.AddNote(view.Event{}) == nil {
		t.Errorf("%+v", rec.Summary)
	}
	if left := must(os.ReadDir(scratch)); len(left) > 0 {
		t.Errorf("a kill would leave %v", left)
	}
	var read strings.Builder
	for _, span := range []view.Span{{ToS: 7.123}, {FromS: 7.123, ToS: 20}, {FromS: 20, ToS: 30}} {
		for _, v := range must(rec.Waves(t.Context(), span, rec.Channels[0]))[0].Y {
			fmt.Fprintf(&read, "%.4f\n", v)
		}
	}
	if read.String() != text.String() {
		t.Error("the wave read in pieces is not the file's")
	}
	check(t, rec.Close())

	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Open(ctx, path, record.Options{RateHz: 100}, adult, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
	if left := must(os.ReadDir(scratch)); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

// A field that a beat gains fails this test until it is stored too.
func TestBeatsKeepEveryField(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := view.Record{PulseBeats: []pulse.Beat{rapid.Make[pulse.Beat]().Draw(t, "pulse")}, ECGBeats: []ecg.Beat{rapid.Make[ecg.Beat]().Draw(t, "ecg")}}
		want.PulseBeats[0].Likeness = want.PulseBeats[0].Correlation //nolint:staticcheck,nolintlint // one field under two names
		var w resultWriter
		w.pulseBeat(want.PulseBeats[0])
		w.out = append(w.out, 99, 2, 1, 2) // an item of a later release
		w.ecgBeat(want.ECGBeats[0])
		var got view.Record
		if err := (&resultReader{record: &got}).read(w.out); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v", got, err)
		}
		damaged := slices.Clone(w.out)
		damaged[rapid.IntRange(0, len(damaged)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
		_ = (&resultReader{record: &got}).read(damaged) // it must not panic
	})
}
