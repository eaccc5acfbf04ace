package pulse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/measure"
)

// eventful is a wave with a change of rhythm, movement, a stop and gaps.
func eventful(random *rand.Rand, rateHz float64) []float64 {
	s := atRate(30 + 180*random.Float64())
	s.Seed = random.Uint64()
	for atS := 20.0; atS < 150; atS += 30 * random.Float64() {
		s = s.Then(atS, func(s *sim.State) {
			s.Rhythm, s.Inverted = sim.Rhythm(random.IntN(5)), random.IntN(8) == 0
			s.Movement, s.Noise = max(0, 3*random.NormFloat64()-1), max(0.003, 0.3*random.NormFloat64())
		})
	}
	x := sample(sim.New(s).Pulse, rateHz, 150)
	for range 4 {
		from := random.IntN(len(x))
		for i := range x[from:min(len(x), from+int(rateHz*math.Exp(2*random.NormFloat64())))] {
			x[from+i] = math.NaN()
		}
	}
	return x
}

func TestCutsAndFiguresDoNotChangeResults(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 3 {
		x := eventful(random, testHz)
		want, a := analyze(x, testHz, DefaultSettings()), New(testHz, 0, DefaultSettings())
		var beats []Beat
		for s := 1; s < len(want.results); s++ {
			for rest := x[(s-1)*testHz : s*testHz]; len(rest) > 0; {
				n := random.IntN(len(rest) + 1)
				a.Push(rest[:n])
				rest, beats = rest[n:], append(beats, a.Beats()...)
			}
			a.Figures()
			// The later samples, which only the other analyzer has had, changed nothing.
			if got := a.Second(); !reflect.DeepEqual(got, want.results[s]) {
				t.Fatalf("at %d s: got %+v, want %+v", s, got, want.results[s])
			}
		}
		a.Flush()
		if !reflect.DeepEqual(append(beats, a.Beats()...), want.beats) {
			t.Error("the beats differ")
		}
	}
}

func TestResultsDoNotDependOnLaterSamples(t *testing.T) {
	x := sample(sim.New(resting()).Pulse, testHz, 90)
	whole := analyze(x, testHz, DefaultSettings())
	clear(x[60*testHz:])
	if cut := analyze(x, testHz, DefaultSettings()); !reflect.DeepEqual(cut.results[:61], whole.results[:61]) {
		t.Error("the first minute depends on what follows it")
	}
}

func TestAnyWaveGivesSoundResults(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for i := range 12 {
		rateHz := 20 + 100*random.Float64()
		s := []Settings{DefaultSettings(), ChildSettings(), NeonateSettings()}[i%3]
		s.RateWindowS, s.Rhythm.WindowBeats = 6+54*random.Float64(), 5+random.IntN(100)
		s.Rhythm.UseShape, s.Rhythm.UseDeviation, s.Rhythm.PeakFromSlope = i%2 == 0, i%5 == 0, i%7 == 0
		r := analyze(eventful(random, rateHz), rateHz, s)
		r.Figures()
		r.expectAll(t, 1, 149, "finite numbers, and short reasons where they are due", func(r Result) bool {
			for _, v := range []measure.Value{r.Rate, r.Respiration, r.IntervalMs, r.HFMs, r.MVW, r.MVWRatio, r.RateA, r.RateH, r.RespirationD, r.Height} {
				if !(v.Number >= 0 && v.Number < 1e9) || (v.Reason == "") != (v.Quality == measure.Valid) || len(v.Reason) > 28 {
					return false
				}
			}
			return r.Rhythm.PL >= 0 && r.Rhythm.PL <= 1 && r.Rhythm.Pa >= 0 && r.Rhythm.Pa <= 1
		})
		for k, b := range r.beats {
			if k > 0 && b.TimeS <= r.beats[k-1].TimeS || b.Label == measure.Unlabelled || !(b.Ratio >= 0) {
				t.Fatalf("wave %d: %+v follows %+v", i, b, r.beats[max(0, k-1)])
			}
		}
	}
}

func TestUnitAndOffsetDoNotMatter(t *testing.T) {
	want := simulate(resting(), 60).last()
	for _, gain := range []float64{1e-9, 1e6} {
		p := sim.New(resting())
		r := analyze(sample(func(tS float64) float64 { return gain * (1000 + p.Pulse(tS)) }, testHz, 60), testHz, DefaultSettings())
		r.expect(t, 60, 60, rate, want.Rate.Number, 0.01)
		r.expect(t, 60, 60, respiration, want.Respiration.Number, 0.01)
		r.expect(t, 60, 60, func(r Result) measure.Value { return r.MVWRatio }, want.MVWRatio.Number, 1e-4)
	}
}

func TestStorageStaysBounded(t *testing.T) {
	r := analyze(sample(sim.New(resting()).Pulse, 25, 600), 25, DefaultSettings())
	kept := cap(r.in.wave.y) + cap(r.in.sharp.y) + cap(r.in.narrow.y) + cap(r.interval.hz.y) + cap(r.upstrokes) + cap(r.detector.beats)
	if kept > 8*keptS*gridHz {
		t.Errorf("%d elements are kept after 10 minutes", kept)
	}
}

func TestValidate(t *testing.T) {
	for _, s := range []Settings{DefaultSettings(), ChildSettings(), NeonateSettings()} {
		if err := s.Validate(); err != nil {
			t.Error(err)
		}
	}
	for name, spoil := range map[string]func(*Settings){
		"respiration_per_min": func(s *Settings) { s.RespirationPerMin = [2]float64{30, 10} },
		"hf_band_hz":          func(s *Settings) { s.HFBandHz[0] = math.NaN() },
		"mvw_band_hz":         func(s *Settings) { s.MVWBandHz[0] = 0 },
		"pw_band_hz":          func(s *Settings) { s.PWBandHz[1] = 9 },
		"true_peak_percent":   func(s *Settings) { s.TruePeakPercent = 100 },
		"cross_check_percent": func(s *Settings) { s.CrossCheckPercent = 0 },
		"rate_window_s":       func(s *Settings) { s.RateWindowS = 61 },
		"hold_s":              func(s *Settings) { s.HoldS = 11 },
		"window_beats":        func(s *Settings) { s.Rhythm.WindowBeats = 0 },
	} {
		s := DefaultSettings()
		spoil(&s)
		if err := s.Validate(); !strings.Contains(fmt.Sprint(err), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// BenchmarkHour renews every measure each second for an hour at 125 Hz.
func BenchmarkHour(b *testing.B) {
	const rateHz = 125
	x := sample(sim.New(resting()).Pulse, rateHz, 3600)
	b.ReportAllocs()
	for b.Loop() {
		a := New(rateHz, 0, DefaultSettings())
		for i := 0; i < len(x); i += rateHz {
			a.Push(x[i : i+rateHz])
			runtime.KeepAlive(a.Second())
			a.Beats()
		}
	}
}

func BenchmarkFigures(b *testing.B) {
	r := simulate(resting(), 90)
	for b.Loop() {
		r.Figures()
	}
}
