package analysis

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

// blocksOf samples a scenario: the given kinds, or else pulse, ECG and SpO2.
func blocksOf(t testing.TB, s sim.Scenario, seconds float64, kinds ...acquisition.Kind) []Block {
	t.Helper()
	s.Kinds = kinds
	if len(kinds) == 0 {
		s.Kinds = []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.SpO2}
	}
	var blocks []Block
	for src := sim.New(s).Stream(seconds); ; {
		b, err := src.Read()
		if errors.Is(err, io.EOF) {
			return blocks
		}
		c := Channel{ID: b.Channel.ID, Name: b.Channel.Name, Kind: Kind(b.Channel.Kind), RateHz: b.Channel.RateHz}
		blocks = append(blocks, Block{c, b.StartS, b.RateHz, b.Samples, Fault(b.Fault)})
	}
}

func named(t testing.TB, name string) sim.Scenario {
	t.Helper()
	s, err := sim.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func rowsOf(t testing.TB, blocks []Block) (rows []Row) {
	e := NewEngine(DefaultSettings(Adult), Listener{Row: func(r Row) { rows = append(rows, r) }, Panic: func(err error) { t.Error(err) }})
	for _, b := range blocks {
		e.Push(b)
	}
	e.Finish()
	return rows
}

func near(t *testing.T, what string, got measure.Value, want, within float64) {
	t.Helper()
	if got.Quality != measure.Valid || math.Abs(got.Number-want) > within {
		t.Errorf("%s is %+v, want %v", what, got, want)
	}
}

func TestRowsDoNotDependOnCutsOrOnWhichChannelLeads(t *testing.T) {
	blocks := blocksOf(t, named(t, "premature-beats"), 40, acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.SpO2)
	want := rowsOf(t, blocks)
	for seed := range uint64(3) {
		random, queues := rand.New(rand.NewPCG(seed, 0)), make([][]Block, 4)
		for _, b := range blocks[4:] {
			for len(b.Samples) > 0 {
				n, head := 1+random.IntN(len(b.Samples)), b
				head.Samples, b.Samples, b.StartS = b.Samples[:n], b.Samples[n:], b.StartS+float64(n)/b.RateHz
				queues[b.Channel.ID] = append(queues[b.Channel.ID], head)
			}
		}
		mixed := slices.Clone(blocks[:4])
		for len(queues) > 0 {
			i := random.IntN(len(queues))
			mixed, queues[i] = append(mixed, queues[i][0]), queues[i][1:]
			if len(queues[i]) == 0 {
				queues = slices.Delete(queues, i, i+1)
			}
		}
		if !reflect.DeepEqual(rowsOf(t, mixed), want) {
			t.Errorf("seed %d gives other rows", seed)
		}
	}
}

func TestARowUsesNoLaterSample(t *testing.T) {
	calm := named(t, "normal")
	upset := calm.Then(30, func(s *sim.State) { s.Movement, s.SpO2Percent = 5, 70 })
	if !reflect.DeepEqual(rowsOf(t, blocksOf(t, calm, 40))[:30], rowsOf(t, blocksOf(t, upset, 40))[:30]) {
		t.Error("what happened after 30 s changed the rows before")
	}
}

func TestMeasuredRateSetsTheTime(t *testing.T) {
	blocks := blocksOf(t, named(t, "normal"), 40)
	for i := range blocks {
		blocks[i].Channel.RateHz *= 1.04 // what the board claims
	}
	last := rowsOf(t, blocks)[38]
	near(t, "pulse rate", last.Pulse.Rate, 72, 0.7)
	near(t, "heart rate", last.ECG.Rate, 72, 1.2)
	near(t, "SpO2", last.SpO2, 97, 0)
}

func TestGridInterpolatesWithoutDelay(t *testing.T) {
	g, wave := newGrid(100, 0, false), func(tS float64) float64 { return math.Sin(2 * math.Pi * 3 * tS) }
	b := Block{StartS: 0.503, RateHz: 97}
	for i := range 300 {
		b.Samples = append(b.Samples, wave(b.StartS+float64(i)/b.RateHz))
	}
	gap, points := g.add(b)
	if gap.count != 51 || points.first != 51 || points.count < 305 {
		t.Fatalf("gap of %d, then %d points from %d", gap.count, points.count, points.first)
	}
	eager := newGrid(100, 0, false)
	eager.eager = true
	if _, shown := eager.add(b); shown.count != points.count+1 || !floats.EqualApprox(shown.samples[:points.count], points.samples, 2e-3) {
		t.Errorf("for the screen there are %d points, or other ones", shown.count)
	}
	for i, v := range points.samples[1:] {
		if want := wave(float64(52+i) / 100); !(math.Abs(v-want) < 5e-4) {
			t.Fatalf("point %d is %v, want %v", i, v, want)
		}
	}
}

func TestAJumpIsAGapOfKnownLength(t *testing.T) {
	blocks := slices.DeleteFunc(blocksOf(t, named(t, "normal"), 100), func(b Block) bool { return b.StartS >= 20 && b.StartS < 80 })
	rows := rowsOf(t, blocks)
	if len(rows) != 100 || rows[50].Pulse.Rate.Present() || rows[50].ECG.Rate.Present() || rows[50].SpO2.Present() {
		t.Fatalf("%d rows; in the gap: %+v", len(rows), rows[50].Trend())
	}
	near(t, "pulse rate after the gap", rows[99].Pulse.Rate, 72, 1)
}

func TestAChannelThatEndsEarlyDoesNotHoldUpTheOthers(t *testing.T) {
	blocks := blocksOf(t, named(t, "normal"), 200, acquisition.Pulse, acquisition.SpO2)
	count := 0
	e := NewEngine(DefaultSettings(Adult), Listener{Row: func(Row) { count++ }})
	for _, b := range slices.DeleteFunc(blocks, func(b Block) bool { return b.Channel.Kind == SpO2 && b.StartS > 10 }) {
		e.Push(b)
	}
	if count < 200-maxLeadS-1 {
		t.Errorf("only %d rows before the end", count)
	}
}

func TestFirstChannelOfAKindIsAnalysedUntilItLeaves(t *testing.T) {
	fast := named(t, "normal")
	fast.RatePerMin = 100
	first, second := blocksOf(t, named(t, "normal"), 50, acquisition.Pulse), blocksOf(t, fast, 50, acquisition.Pulse)
	var blocks []Block
	for i := range first {
		second[i].Channel.ID = 1
		if i == 25 {
			first[i].Samples, first[i].Fault = nil, Removed
		}
		if i <= 25 {
			blocks = append(blocks, first[i])
		}
		blocks = append(blocks, second[i])
	}
	rows := rowsOf(t, blocks)
	near(t, "the first channel's rate", rows[20].Pulse.Rate, 72, 1)
	near(t, "the second channel's rate", rows[49].Pulse.Rate, 100, 2)
}

func TestArrivalTimeNeedsOneClock(t *testing.T) {
	blocks := blocksOf(t, named(t, "normal"), 30)
	// The simulated pulse peaks 340 ms after the R wave, and its foot is about 100 ms before that.
	near(t, "arrival time", rowsOf(t, blocks)[29].ArrivalMs, 240, 15)
	for i := range blocks {
		blocks[i].Channel.Clock = blocks[i].Channel.ID
	}
	if got := rowsOf(t, blocks)[29].ArrivalMs; got.Present() || got.Reason == "" {
		t.Errorf("on separate clocks: %+v", got)
	}
}

// brittle is a stage that panics once.
type brittle struct {
	stage
	pushes *int
}

func (b brittle) push(samples []float64) {
	*b.pushes++
	if *b.pushes == 20 {
		panic("broken")
	}
	b.stage.push(samples)
}

func TestAPanicCostsOneAnalysisForAWhile(t *testing.T) {
	var rows []Row
	panics, pushes := 0, 0
	e := NewEngine(DefaultSettings(Adult), Listener{Row: func(r Row) { rows = append(rows, r) }, Panic: func(error) { panics++ }})
	e.newStage = func(e *Engine, c Channel, startS float64) stage {
		if c.Kind == ECG {
			return brittle{newStage(e, c, startS), &pushes}
		}
		return newStage(e, c, startS)
	}
	for _, b := range blocksOf(t, named(t, "normal"), 50) {
		e.Push(b)
	}
	if r := rows[20]; panics != 1 || r.ECG.Rate != measure.None("Analysis failed") || len(r.Alarms) != 1 || r.Alarms[0].Kind != alarm.AnalysisFailed {
		t.Errorf("%d panics, heart rate %+v, alarms %+v", panics, r.ECG.Rate, r.Alarms)
	}
	near(t, "pulse rate meanwhile", rows[20].Pulse.Rate, 72, 1)
	near(t, "heart rate afterwards", rows[49].ECG.Rate, 72, 1.5)
}

func TestTrendSurvivesJSON(t *testing.T) {
	rows := slices.Concat(rowsOf(t, blocksOf(t, named(t, "movement"), 50)), rowsOf(t, blocksOf(t, named(t, "normal"), 9, acquisition.ECG)))
	for _, row := range rows {
		want := row.Trend()
		text, err := json.Marshal(want)
		var got Trend
		err = errors.Join(err, json.Unmarshal(text, &got))
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range Vitals() {
			a, b := got.Value(v), want.Value(v)
			if a.Quality != b.Quality || a.Reason != b.Reason || b.Present() && math.Abs(a.Number-b.Number) > 1e-5*math.Abs(b.Number) || got.Rhythm != want.Rhythm {
				t.Fatalf("%s: %+v came back as %+v", v.Key(), b, a)
			}
			if b.Quality == measure.Doubtful && b.Reason == "" {
				t.Fatalf("%s is doubtful with no reason", v.Key())
			}
		}
	}
}

func TestSummaryCountsOnlyValidNumbers(t *testing.T) {
	var s Summary
	for _, v := range []measure.Value{measure.Of(60), measure.Of(80), measure.Of(70), measure.Of(200).Doubt("Movement"), measure.None("Movement")} {
		var trend Trend
		trend.values[PulseRate] = v
		s.Add(&trend)
	}
	want := Range{Median: measure.Of(70), Low: 60, High: 80, ValidShare: 0.6, DoubtfulShare: 0.2, Reason: "Movement"}
	if got, _ := s.Range(PulseRate); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if _, ok := s.Range(HeartRate); ok {
		t.Error("a sensor that was never there has a range")
	}
}

// BenchmarkEngine gives how many times faster than real time the whole engine runs.
func BenchmarkEngine(b *testing.B) {
	for _, c := range []struct {
		name  string
		kinds []acquisition.Kind
	}{
		{"pulse", []acquisition.Kind{acquisition.Pulse}},
		{"pulse+ecg+sound", []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.PCG}},
	} {
		b.Run(c.name, func(b *testing.B) {
			blocks := blocksOf(b, named(b, "normal"), 3600, c.kinds...)
			for b.Loop() {
				e := NewEngine(DefaultSettings(Adult), Listener{})
				for _, block := range blocks {
					e.Push(block)
				}
			}
			hourS := b.Elapsed().Seconds() / float64(b.N)
			b.ReportMetric(hourS, "s/hour")
			b.ReportMetric(3600/hourS, "x-real-time")
		})
	}
}
