package bed

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// sensor is a board whose every sample is the number of whoever is in the bed.
type sensor struct {
	patient *atomic.Int64
	sent    int
	closed  atomic.Bool
}

const sensorHz = 10

func (s *sensor) Read() (acquisition.Block, error) {
	time.Sleep(time.Second / sensorHz)
	if s.closed.Load() {
		return acquisition.Block{}, io.EOF
	}
	s.sent++
	return acquisition.Block{
		Channel: acquisition.Channel{Name: "SpO2", Kind: acquisition.SpO2, RateHz: sensorHz},
		RateHz:  sensorHz, StartS: float64(s.sent-1) / sensorHz, Samples: []float64{float64(s.patient.Load())},
	}, nil
}

func (s *sensor) Close() error {
	s.closed.Store(true)
	return nil
}

// testBed is one of several on a computer. Patient n is named after n, and has a limit made from it.
type testBed struct {
	*Controller
	name, out string
	patient   atomic.Int64
}

func limitOf(patient int64) float64 { return 125 + float64(patient) }

func (b *testBed) start(o Overrides) {
	o.Category = cmp.Or(o.Category, analysis.Adult)
	b.Controller = must(Open(Options{Name: b.name, Overrides: &o, Session: SessionOptions{Out: b.out, Resume: true}, Warn: func(string) {}}))
}

func (b *testBed) connect() {
	b.Start(bedside.Input{Source: &sensor{patient: &b.patient}, Origin: view.Boards})
	pass(2550 * time.Millisecond)
}

// kill leaves the bed's session as a power cut would.
func (b *testBed) kill() {
	path, files := b.Sessions.Recorder.Path(), map[string][]byte{}
	for _, suffix := range []string{"", "-wal"} {
		if content, err := os.ReadFile(path + suffix); err == nil && path != "" {
			files[path+suffix] = content
		}
	}
	b.Close()
	for name, content := range files {
		must(0, os.WriteFile(name, content, 0o600))
	}
}

func (b *testBed) admit(patient int64) {
	b.patient.Store(patient)
	must(0, b.Admit(view.Patient{Name: fmt.Sprint(patient), Bed: b.name, Category: analysis.Categories()[patient%3]}))
	limits := b.Snapshot().Settings.Alarms
	limits.PulseRate.High = limitOf(patient)
	must(0, b.SetAlarms(limits, false))
}

func (b *testBed) discharge() {
	b.Discharge()
	b.patient.Store(0)
}

func (b *testBed) wantOwnPatient(t *testing.T, when string) {
	t.Helper()
	patient, v := b.patient.Load(), b.Snapshot()
	want, high := view.Patient{Bed: b.name, Category: analysis.Adult}, analysis.DefaultSettings(analysis.Adult).Alarms.PulseRate.High
	if patient > 0 {
		want.Name, want.Category, high = fmt.Sprint(patient), analysis.Categories()[patient%3], limitOf(patient)
	}
	if v.Patient != want || v.Settings.Alarms.PulseRate.High != high {
		t.Fatalf("%s: %+v with a limit of %v, want %+v with %v", when, v.Patient, v.Settings.Alarms.PulseRate.High, want, high)
	}
}

func TestNothingCrossesPatientsHoweverBedsAreKilledAndResumed(t *testing.T) {
	for seed := range uint64(2) {
		home := t.TempDir()
		t.Setenv("PULSESCOPE_HOME", home)
		synctest.Test(t, func(t *testing.T) {
			named := filepath.Join(home, "sessions", "bed"+session.Extension)
			beds := []*testBed{{name: "A"}, {name: "B"}, {name: "C", out: named}}
			for _, b := range beds {
				b.start(Overrides{})
				b.connect()
			}
			defer func() {
				for _, b := range beds {
					b.Close()
				}
			}()
			random, patients := rand.New(rand.NewPCG(seed, 20)), int64(0)
			for step := range 18 {
				random.Shuffle(len(beds), func(i, j int) { beds[i], beds[j] = beds[j], beds[i] })
				action := random.IntN(6)
				act(beds, action, &patients)
				pass(1500 * time.Millisecond)
				for _, b := range beds {
					b.wantOwnPatient(t, fmt.Sprintf("seed %d, step %d, action %d", seed, step, action))
				}
			}
			checkSessions(t, patients)
		})
	}
}

func act(beds []*testBed, action int, patients *int64) {
	switch b := beds[0]; action {
	case 0, 1: // with no pause between the two
		b.discharge()
		*patients++
		b.admit(*patients)
	case 2: // a power cut, after which they come back in another order
		for _, b := range beds {
			b.kill()
		}
		for _, b := range slices.Backward(beds) {
			b.start(Overrides{})
			b.connect()
		}
	case 3: // killed again before its board has answered
		b.kill()
		b.start(Overrides{})
		b.kill()
		b.start(Overrides{})
		b.connect()
	case 4: // discharged before its board has answered
		b.kill()
		b.start(Overrides{})
		b.discharge()
		b.kill()
		b.start(Overrides{})
		b.connect()
	case 5: // stopped cleanly, which ends the stay
		b.Close()
		b.patient.Store(0)
		b.start(Overrides{})
		b.connect()
	}
}

func checkSessions(t *testing.T, patients int64) {
	named := map[string]int{}
	for _, path := range must(filepath.Glob(filepath.Join(archive.Dir(), "*"+session.Extension))) {
		rec := must(archive.Open(t.Context(), path, record.Options{}, analysis.Settings{}, nil))
		named[rec.Patient.Name]++
		patient := cmp.Or(rec.Patient.Name, "0")
		must(0, rec.Blocks(t.Context(), rec.Whole(), func(b acquisition.Block) error {
			if fmt.Sprint(b.Samples[0]) != patient {
				t.Errorf("%s is of patient %s, and has a sample of %v at %.1f s", path, patient, b.Samples[0], b.StartS)
			}
			return nil
		}))
		for _, change := range rec.Settings {
			if high := change.Settings.Alarms.PulseRate.High; high > limitOf(0) && high <= limitOf(patients) && fmt.Sprint(high-limitOf(0)) != patient {
				t.Errorf("%s is of patient %s, and has a limit of %v", path, patient, high)
			}
		}
		must(0, rec.Close())
	}
	for patient := range patients {
		if count := named[fmt.Sprint(patient+1)]; count != 1 {
			t.Errorf("patient %d has %d sessions", patient+1, count)
		}
	}
}

func TestFlagsWinOverAResumedSession(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		b := &testBed{name: "A"}
		b.start(Overrides{})
		b.admit(2) // a neonate
		b.connect()
		b.kill()
		b.start(Overrides{Sets: []string{"alarms.pulse_rate.low=101"}})
		if v := b.Snapshot(); v.Settings.Alarms.PulseRate.Low != 101 {
			t.Errorf("with --set: %+v", v.Settings.Alarms.PulseRate)
		}
		b.wantOwnPatient(t, "with --set")
		b.kill()
		b.start(Overrides{Category: analysis.Adult, CategoryGiven: true})
		defer b.Close()
		if v := b.Snapshot(); v.Patient.Name != "2" || v.Patient.Category != analysis.Adult || v.Settings.Alarms != analysis.DefaultSettings(analysis.Adult).Alarms {
			t.Errorf("with --category: %+v, %+v", v.Patient, v.Settings.Alarms)
		}
	})
}

func TestTwoBedsWithNoNameResumeNobody(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		beds := []*testBed{{}, {}}
		for i, b := range beds {
			b.start(Overrides{})
			b.admit(int64(i + 1))
			b.connect()
		}
		pass(5 * time.Second)
		beds[0].kill()
		beds[1].kill()
		fresh := &testBed{}
		fresh.start(Overrides{})
		defer fresh.Close()
		fresh.wantOwnPatient(t, "after both were killed")
	})
}

func TestDiskAlarmsHoursBeforeItFills(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	var free atomic.Int64
	defer func(real func(string) (int64, error)) { freeBytes = real }(freeBytes)
	freeBytes = func(string) (int64, error) { return free.Load(), nil }
	synctest.Test(t, func(t *testing.T) {
		b := &testBed{name: "A"}
		b.start(Overrides{})
		defer b.Close()
		b.connect()
		for _, c := range []struct {
			mb   int64
			says string
		}{{320, ""}, {200, "low Disk nearly full: under 6 h"}, {320, "low Disk nearly full: under 9 h"}, {20, "medium"}, {5000, ""}} {
			free.Store(c.mb * 1e6)
			pass(checkDiskEvery)
			got := ""
			for _, s := range b.Snapshot().Alarms.Signals {
				if s.Kind == alarm.DiskLow {
					got = s.Priority.String() + " " + s.Message
				}
			}
			if !strings.HasPrefix(got, c.says) || (got == "") != (c.says == "") {
				t.Errorf("with %d MB: %q, want %q", c.mb, got, c.says)
			}
		}
	})
}
