package pulse

import (
	"math"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/measure"
)

// testHz is the sample rate where a test names none.
const testHz = 100

func scenario(alter func(*sim.State)) sim.Scenario {
	s := sim.Scenario{Seed: 1, State: sim.Resting()}
	alter(&s.State)
	return s
}

func resting() sim.Scenario { return scenario(func(*sim.State) {}) }

func atRate(perMin float64) sim.Scenario {
	return scenario(func(s *sim.State) { setRate(s, perMin) })
}

// setRate scales the interval's swings with it, as they do in people.
func setRate(s *sim.State, perMin float64) {
	s.RatePerMin, s.SwingMs, s.MayerMs = perMin, 24*72/max(72, perMin), 14*72/max(72, perMin)
	s.BreathsPerMin = min(15, perMin/4)
}

func sample(wave func(tS float64) float64, rateHz, seconds float64) []float64 {
	x := make([]float64, int(rateHz*seconds))
	for i := range x {
		x[i] = wave(float64(i) / rateHz)
	}
	return x
}

// run is everything that an analyzer said about a wave.
type run struct {
	*Analyzer
	results []Result // by the second; there is none at 0
	beats   []Beat
}

func analyze(x []float64, rateHz float64, s Settings) run {
	r := run{Analyzer: New(rateHz, 0, s), results: make([]Result, 1)}
	done := 0
	for end := int(math.Ceil(rateHz)); end <= len(x); end = int(math.Ceil(float64(len(r.results)) * rateHz)) {
		r.Push(x[done:end])
		r.results, done = append(r.results, r.Second()), end
	}
	r.Push(x[done:])
	r.Flush()
	r.beats = r.Beats()
	return r
}

func simulate(s sim.Scenario, seconds float64) run {
	return analyze(sample(sim.New(s).Pulse, testHz, seconds), testHz, DefaultSettings())
}

func (r run) last() Result { return r.results[len(r.results)-1] }

// expect checks a measure in each second from fromS to toS.
func (r run) expect(t *testing.T, fromS, toS int, of func(Result) measure.Value, want, tolerance float64) {
	t.Helper()
	for s := fromS; s <= toS; s++ {
		if v := of(r.results[s]); !v.Present() || math.Abs(v.Number-want) > tolerance {
			t.Errorf("at %d s: got %+v, want %.4g ± %.2g", s, v, want, tolerance)
			return
		}
	}
}

// expectAll checks a condition in each second from fromS to toS.
func (r run) expectAll(t *testing.T, fromS, toS int, want string, holds func(Result) bool) {
	t.Helper()
	for s := fromS; s <= toS; s++ {
		if !holds(r.results[s]) {
			t.Errorf("at %d s: want %s, got %+v", s, want, r.results[s])
			return
		}
	}
}

func rate(r Result) measure.Value        { return r.Rate }
func respiration(r Result) measure.Value { return r.Respiration }
func hf(r Result) measure.Value          { return r.HFMs }
func noRate(r Result) bool               { return !r.Rate.Present() && r.Rate.Reason != "" }
