package content_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"pulsescope/acquisition/internal/content"
	"pulsescope/acquisition/sim"
)

func sampled(seconds, rateHz float64, wave func(tS float64) float64) []float64 {
	samples := make([]float64, int(seconds*rateHz))
	for i := range samples {
		samples[i] = wave(float64(i) / rateHz)
	}
	return samples
}

func TestClassesThatAreNoWave(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		want  content.Class
		value func(tS float64) float64
	}{
		{content.Empty, func(float64) float64 { return math.NaN() }},
		{content.Constant, func(float64) float64 { return 128 }},
		{content.Flag, func(tS float64) float64 { return float64(int(tS/7) % 2) }},
		{content.Counter, func(tS float64) float64 { return math.Mod(math.Round(100*tS), 16) }},
		{content.Clock, func(tS float64) float64 { return 1000*tS + random.Float64() }},
		{content.SlowNumber, func(tS float64) float64 { return float64(70 + int(tS)%5) }},
		{content.Unknown, func(float64) float64 { return random.NormFloat64() }},
		{content.Unknown, func(tS float64) float64 { return math.Sin(2*math.Pi*49.9*tS) + 0.1*random.NormFloat64() }},
	} {
		if got := content.Judge(sampled(30, 100, c.value), 100); got.Class != c.want {
			t.Errorf("%v, want %s", got, c.want)
		}
	}
	sum := 0.0
	for want, value := range map[content.Class]func(float64) float64{
		content.Intervals: func(float64) float64 { return 800 + 30*random.NormFloat64() },
		content.BeatTimes: func(float64) float64 { sum += 0.8 + 0.03*random.NormFloat64(); return sum },
	} {
		if got := content.Judge(sampled(100, 1, value), 0); got.Class != want {
			t.Errorf("%v, want %s", got, want)
		}
	}
}

func TestVerdictIgnoresGainOffsetAndPolarity(t *testing.T) {
	p := sim.New(sim.Scenario{State: sim.Resting()})
	waves := [][]float64{sampled(12, 50, p.Pulse), sampled(12, 250, p.ECG), sampled(16, 25, p.Breathing), sampled(8, 2000, p.Sound)}
	for i, rateHz := range []float64{50, 250, 25, 2000} {
		want := content.Judge(waves[i], rateHz)
		for _, gain := range []float64{-1e-6, 3e5} {
			scaled := make([]float64, len(waves[i]))
			for k, v := range waves[i] {
				scaled[k] = gain * (v + 100)
			}
			if got := content.Judge(scaled, rateHz); got.Class != content.WaveClasses[i] || math.Abs(got.Quality-want.Quality) > 1e-6 {
				t.Errorf("%s times %g: %+v, and unscaled %+v", content.WaveClasses[i], gain, got, want)
			}
		}
	}
}

func TestAnyValuesGiveAVerdict(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.Float64Range(-1, 1), rapid.Just(math.NaN())), 0, 60).Draw(t, "values")
		if v := content.Judge(values, rapid.SampledFrom([]float64{0, 0.01, 2, 3.3}).Draw(t, "rate")); !(v.Quality >= 0 && v.Quality <= 1) {
			t.Errorf("%+v", v)
		}
	})
}

// BenchmarkJudge costs the same for any length past the part that is looked at.
func BenchmarkJudge(b *testing.B) {
	p := sim.New(sim.Scenario{State: sim.Resting()})
	for _, minutes := range []float64{3, 30} {
		samples := sampled(60*minutes, 250, p.ECG)
		b.Run(fmt.Sprint(minutes, "min"), func(b *testing.B) {
			for b.Loop() {
				content.Judge(samples, 250)
			}
		})
	}
}
