package archive

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata"

	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// recordedLive is a minute of a patient, written a second at a time.
func recordedLive(t *testing.T) (path string) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		b := newBed(dir, zoe)
		b.connect("normal", pleth)
		pass(60)
		path = b.stop(t)
	})
	return path
}

// openDamaged checks that nothing wrong comes out of a damaged copy, and that whatever
// is missing is said to be. It returns the share of the samples that were read.
func openDamaged(t *testing.T, what string, whole *view.Record, content []byte) float64 {
	t.Helper()
	path := filepath.Join(t.TempDir(), "damaged"+session.Extension)
	check(t, os.WriteFile(path, content, 0o600))
	rec, err := Open(t.Context(), path, record.Options{}, adult, nil)
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
	defer rec.Close()
	want, got := must(whole.Waves(t.Context(), whole.Whole(), whole.Channels[0]))[0], must(rec.Waves(t.Context(), whole.Whole(), rec.Channels[0]))[0]
	read := 0
	for i, v := range got.Y {
		atS := got.X(i)
		marked := atS > rec.LengthS-0.1 || slices.ContainsFunc(rec.Breaks, func(b view.Break) bool { return atS > b.FromS-0.1 && atS < b.ToS+0.1 })
		if v == want.Y[i] {
			read++
		} else if !math.IsNaN(v) || !marked {
			t.Fatalf("%s: the sample at %.2f s is %v, not %v; breaks %v", what, atS, v, want.Y[i], rec.Breaks)
		}
	}
	wholeRows, rows := rowsOf(whole), rowsOf(rec)
	for _, row := range rows {
		if !slices.Contains(wholeRows, row) {
			t.Fatalf("%s: a row that was never shown: %+v", what, row)
		}
	}
	lost := read < len(want.Y) || len(rows) < len(wholeRows) || rec.Patient != whole.Patient
	if lost && (!rec.Damaged || !strings.Contains(strings.Join(rec.Warnings, ""), "damaged") || rec.AddNote(view.Event{}) == nil) {
		t.Fatalf("%s: %d samples, %d rows and %+v, but it warns %q", what, read, len(rows), rec.Patient, rec.Warnings)
	}
	if !bytes.Equal(must(os.ReadFile(path)), content) || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
		t.Fatalf("%s: the original was changed", what)
	}
	return float64(read) / float64(len(want.Y))
}

func TestSixteenDamagedBytesCostLittle(t *testing.T) {
	path := recordedLive(t)
	whole, content, random := open(t, path), must(os.ReadFile(path)), rand.New(rand.NewPCG(16, 1))
	places := []int{0, 16, 48, 60, 100, 4000, 4096, 2*4096 - 16, 4 * 4096}
	for range 16 {
		places = append(places, random.IntN(len(content)-16))
	}
	for i, at := range places {
		damaged := slices.Clone(content)
		for j := range 16 {
			damaged[at+j] = byte(random.IntN(256) * (i % 3))
		}
		if share := openDamaged(t, fmt.Sprint("byte ", at), whole, damaged); share < 0.85 {
			t.Errorf("damage at byte %d left %.0f %% of the samples", at, 100*share)
		}
	}
}

func TestASessionThatWasCutShortKeepsItsStart(t *testing.T) {
	path := recordedLive(t)
	whole, content := open(t, path), must(os.ReadFile(path))
	for percent, least := range map[int]float64{99: 0.85, 75: 0.5, 51: 0.2} {
		if share := openDamaged(t, fmt.Sprint(percent, " %"), whole, content[:len(content)*percent/100]); share < least {
			t.Errorf("%d %% of the file gave %.0f %% of the samples", percent, 100*share)
		}
	}
	check(t, os.WriteFile(path, content[:len(content)*3/4], 0o600))
	file := must(feed.Open(path, record.Options{}))
	defer file.Close()
	if lengthS := must(feed.Run(t.Context(), file, adult, analysis.Listener{})); lengthS < 30 || !strings.Contains(file.Warnings()[0], "% of it is missing") {
		t.Errorf("analysed %.0f s, warning %q", lengthS, file.Warnings())
	}
}

// A large session is not read whole on opening, so damage may be met half way through.
func TestDamageThatIsMetLateEndsNoReading(t *testing.T) {
	path := recordedLive(t)
	want := len(blocksOf(t, path))
	content := must(os.ReadFile(path))
	for at := len(content) / 2; at < len(content)/2+3*4096; at += 100 {
		content[at] ^= 0xFF
	}
	check(t, os.WriteFile(path, content, 0o600))
	if got := len(blocksOf(t, path)); got >= want || got < want*7/10 {
		t.Errorf("%d blocks of %d", got, want)
	}
}

func TestDamagedResultsOfTheFirstReleaseKeepTheRest(t *testing.T) {
	var w resultWriter
	var batches [][]byte
	for i := range 5 {
		row := analysis.Trend{TimeS: i + 1}
		row.Set(analysis.PulseRate, measure.Of(60).Doubt(fmt.Sprint("reason ", i)))
		w.row(&row)
		batches, w.out = append(batches, w.out), nil
	}
	batches[2] = batches[2][:len(batches[2])-3]
	r := batchReader{resultReader: resultReader{record: &view.Record{Summary: view.Summary{LengthS: 5}}}}
	for _, b := range batches {
		r.readBatch(b)
	}
	rows := rowsOf(r.record)
	// The later reasons' numbers can no longer be told, so no row may get another's.
	if len(rows) != 4 || rows[3].Value(analysis.PulseRate) != (measure.Value{Number: 60, Quality: measure.Doubtful}) || !strings.Contains(r.warning(), "about 1 s") {
		t.Errorf("%+v, %s", rows, r.warning())
	}
}

func TestTheTimeZoneIsStored(t *testing.T) {
	berlin := must(time.LoadLocation("Europe/Berlin"))
	start := time.Date(2031, 10, 26, 1, 30, 0, 0, berlin)
	path := filepath.Join(t.TempDir(), "night")
	must(Save(t.Context(), path, Stream{Source: sim.New(must(sim.Named("normal"))).Stream(1, pleth), Header: session.Header{Start: start}, Settings: adult}))
	rec := open(t, path)
	for hours, want := range map[float64]string{0: "01:30:00", 1: "02:30:00 CEST", 2: "02:30:00 CET", 2.5: "03:00:00", 24 * 200: "01:30:00"} {
		if got := rec.Clock(3600*hours) + rec.ZoneMark(3600*hours); got != want {
			t.Errorf("after %v h it is %s, want %s", hours, got, want)
		}
	}
}

func TestForecastFollowsTheGrowthOfTheFolder(t *testing.T) {
	var f Forecast
	now, size := time.Now(), int64(5e9)
	left := f.Left(now, size, 360e6)
	if left != 10*time.Hour {
		t.Errorf("before any growth is seen: %v", left)
	}
	for minute := range 60 {
		now, size = now.Add(time.Minute), size+6e6
		if minute == 50 {
			size -= 4e9
		}
		left = f.Left(now, size, 720e6)
	}
	if (left - 2*time.Hour).Abs() > 10*time.Minute {
		t.Errorf("at 100 kB/s, 720 MB last %v", left)
	}
}

func TestPruningAndDeletingSpareWhatIsRecentInUseOrNoSession(t *testing.T) {
	dir, old := t.TempDir(), time.Now().AddDate(0, 0, -40)
	create := func(name string, start, written time.Time, inUse bool) string {
		path := filepath.Join(dir, name+session.Extension)
		w := must(session.Create(path, session.Header{Origin: string(view.Boards), Start: start}))
		t.Cleanup(func() { w.Close() })
		if !inUse {
			check(t, w.Close())
		}
		check(t, os.Chtimes(path, written, written))
		return path
	}
	past, running := create("past", old, old, false), create("running", old, old, true)
	create("recent", time.Now(), old, false)
	create("copied in", old, time.Now(), false)
	if deleted := must(Prune(t.Context(), dir, 30*24*time.Hour)); !slices.Equal(deleted, []string{past}) || len(must(sessionsIn(dir))) != 3 {
		t.Errorf("deleted %v", deleted)
	}
	other := filepath.Join(dir, "notes.txt")
	check(t, os.WriteFile(other, []byte("mine"), 0o600))
	if a, b := session.Delete(running), session.Delete(other); !errors.Is(a, session.ErrInUse) || !errors.Is(b, session.ErrNotSession) {
		t.Errorf("deleting a running session: %v; another file: %v", a, b)
	}
}

func TestAnEarlierPatientIsNotResumedPastALaterSession(t *testing.T) {
	dir := t.TempDir()
	create := func(name string, ago time.Duration) *session.Writer {
		w := must(session.Create(filepath.Join(dir, name+session.Extension), session.Header{Origin: string(view.Boards), Start: time.Now().Add(-ago)}))
		check(t, w.Write(session.Batch{Entries: []session.Entry{{Kind: patientKind, Body: encode(zoe)}}}))
		return w
	}
	check(t, create("earlier", time.Hour).Close())
	must(Recover(dir, zoesBed))
	later := create("later", time.Minute)
	if s, err := Recover(dir, zoesBed); err == nil {
		t.Errorf("while a later one is being written: %s", s.Path)
	}
	check(t, errors.Join(later.Close(), os.Truncate(filepath.Join(dir, "later"+session.Extension), 5000)))
	if s, err := Recover(dir, zoesBed); err == nil {
		t.Errorf("with a later one damaged: %s", s.Path)
	}
}
