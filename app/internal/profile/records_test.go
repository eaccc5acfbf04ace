package profile

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
)

// workshop acts on the sensor "S" in a store of its own.
type workshop struct {
	*testing.T
	Store
}

func newWorkshop(t *testing.T) workshop {
	return workshop{t, Store{filepath.Join(t.TempDir(), "profiles")}}
}

func (w workshop) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func inDays(n int) cavity.Date { return cavity.DateOf(time.Now().AddDate(0, 0, n)) }

func (w workshop) calibrates(areaMM2 float64, dueInDays int) bench.Calibration {
	c := mustRead(w.T, fileWith(w.T, minimal))
	c.Sensor, c.AreaMM2, c.Date, c.Due = "S", areaMM2, min(inDays(0), inDays(dueInDays)), inDays(dueInDays)
	c.Certificate.Issue("S", time.Now())
	c, err := w.Save(c)
	w.must(err)
	return c
}

func (w workshop) checks(c bench.Calibration, measuredUm float64, clock time.Time) {
	k := bench.NewCheck(c)
	k.Points = []bench.Verification{{KnownUm: 40, MeasuredUm: measuredUm, TolerancePercent: 5, Strokes: 18}}
	w.must(k.Sign("T", cavity.DateOf(clock), inDays(365), clock))
	_, err := w.Keep(k, nil)
	w.must(err)
}

func (w workshop) finds(when string, want fleet.State) fleet.History {
	w.Helper()
	h, _ := w.History("S")
	profiles, _ := w.InForce()
	if got, barred := h.State(time.Now()), (cavity.Settings{Profiles: profiles}).Withdrawn("S"); got != want || (barred != "") != (want == fleet.Withdrawn) {
		w.Fatalf("%s: it is %s (%q), want %s", when, got, barred, want)
	}
	return h
}

func TestASensorsStateFollowsItsRecords(t *testing.T) {
	w := newWorkshop(t)
	first := w.calibrates(100, -1)
	w.finds("past its date", fleet.Overdue)
	second := w.calibrates(101, 30)
	w.finds("near its date", fleet.DueSoon)
	w.checks(first, 30, time.Now())
	w.checks(first, 40, time.Now())
	w.finds("after checks of an earlier version", fleet.DueSoon)
	w.checks(second, 40, time.Now())
	good := w.finds("after a pass", fleet.Good)
	w.checks(second, 31.7, time.Now().AddDate(0, 0, -9))
	w.finds("after a failure by a clock set back", fleet.Withdrawn)
	_, err := w.Save(first)
	w.must(err)
	w.finds("with an earlier version put back", fleet.Withdrawn)
	third := w.calibrates(102, 200)
	h := w.finds("adjusted", fleet.Good)
	if got, want := h.Standing(&third).LastGood, good.Standing(&second).LastGood; !got.Equal(want) {
		t.Errorf("last good at %v, want the pass at %v", got, want)
	}
	if w.Withdraw("S", "T", " ") == nil {
		t.Error("withdrawn with no reason")
	}
	w.must(w.Withdraw("S", "T", "dropped"))
	w.finds("withdrawn by hand", fleet.Withdrawn)
	w.checks(third, 40, time.Now())
	h = w.finds("after the next pass", fleet.Good)

	// A kill leaves at most a half-written temporary file.
	last := w.entryPath(&h.Entries[len(h.Entries)-1])
	w.must(os.WriteFile(filepath.Join(filepath.Dir(last), "."+filepath.Base(last)+".123"), []byte("format ="), 0o600))
	if after := w.finds("after a kill", fleet.Good); !reflect.DeepEqual(after, h) || len(h.Entries) != 6 {
		t.Errorf("%d records became %d", len(h.Entries), len(after.Entries))
	}
	w.must(os.Truncate(last, 60))
	w.finds("with a damaged record", fleet.Withdrawn)
}

func TestOnlyLaterMeasurementsOfWhatIsInUseCount(t *testing.T) {
	w := newWorkshop(t)
	file, stored := w.calibrates(100, 200), w.calibrates(101, 200)
	keeps := func(c bench.Calibration, measuredUm float64, day cavity.Date) {
		k := bench.NewCheck(c)
		k.Points = []bench.Verification{{KnownUm: 40, MeasuredUm: measuredUm, TolerancePercent: 5}}
		w.must(k.Sign("T", day, inDays(365), time.Now()))
		_, err := w.Keep(k, &file.Profile)
		w.must(err)
	}
	keeps(file, 30, inDays(0))
	w.finds("after the chosen file has failed", fleet.Withdrawn)
	keeps(stored, 40, inDays(-7))
	w.finds("after last week's pass is entered", fleet.Withdrawn)
	w.calibrates(102, -7)
	w.finds("after last week's calibration is entered", fleet.Withdrawn)
}

func TestAHistoryMovesWholeAndMerges(t *testing.T) {
	from, to, path := newWorkshop(t), newWorkshop(t), filepath.Join(t.TempDir(), "history.toml")
	from.calibrates(100, 200)
	from.checks(from.calibrates(101, 200), 30, time.Now())
	from.must(from.Export("S", path))
	for range 2 {
		_, err := to.Import(path)
		to.must(err)
		if got, want := to.finds("imported", fleet.Withdrawn), from.finds("exported", fleet.Withdrawn); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v\nwant %+v", got, want)
		}
	}
	from.calibrates(102, 200)
	to.calibrates(103, 200)
	from.must(from.Export("S", path))
	_, err := to.Import(path)
	to.must(err)
	if h := to.finds("merged", fleet.Good); h.InForce().AreaMM2 != 103 || len(h.Versions) != 5 {
		t.Errorf("of %d versions, the one in force has %g mm²", len(h.Versions), h.InForce().AreaMM2)
	}

	text, err := os.ReadFile(path)
	to.must(err)
	for _, c := range [][3]string{{"format = 1", "format = 2", "newer"}, {`history_of = "S"`, `history_of = "X"`, "of the sensor"}, {"known_um = 40.0", "known_um = 0.0", "record 1"}} {
		if _, err := newWorkshop(t).Import(fileWith(t, strings.Replace(string(text), c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %v", c[1], err)
		}
	}
}

func TestAFutureProfileIsRefusedButAStoredOneOpens(t *testing.T) {
	w := newWorkshop(t)
	c := w.calibrates(100, 900)
	c.Date = inDays(800)
	if _, err := w.Save(c); err == nil || !strings.Contains(err.Error(), string(inDays(0))) {
		t.Errorf("saving gives %v", err)
	}
	w.must(Write(w.Path(c.Profile), c))
	if profiles, problems := w.InForce(); profiles[0].Date != c.Date || len(problems) != 1 {
		t.Errorf("in force: %s, with %q", profiles[0].Date, problems)
	}
}

func TestAHistoryOfFormatOneOpensWhole(t *testing.T) {
	w := newWorkshop(t)
	sensor, err := w.Import("testdata/history1.toml") // which refuses any key that it does not know
	w.must(err)
	h, problems := w.History(sensor)
	if len(problems) > 0 || len(h.Entries) != 2 || h.Entries[0].Check.Passed() || h.Entries[1].Withdrawal.Reason != "Dropped" || h.InForce().AsFound == nil {
		t.Errorf("%q: %+v", problems, h)
	}
}
