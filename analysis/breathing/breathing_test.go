package breathing

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pulsescope/analysis/measure"
)

// shapes are one breath of each kind of sensor, 1 high, by the share of its cycle.
var shapes = map[string]func(u float64) float64{
	"belt": func(u float64) float64 { return (1 - math.Cos(2*math.Pi*u)) / 2 },
	"ventilated chest": func(u float64) float64 {
		if u < 0.3 {
			return u / 0.3
		}
		return math.Exp(-(u - 0.3) / 0.12)
	},
	"airflow": func(u float64) float64 {
		if u < 0.35 {
			return 0.55 * math.Sin(math.Pi*u/0.35)
		}
		return -1.2 * (u - 0.35) / 0.12 * math.Exp(-(u-0.35)/0.12)
	},
	"CO2": func(u float64) float64 { return max(0, min(12*(u-0.35), 0.8+0.2*u, 25*(1-u))) },
}

// patient breathes until stopS, with a ripple whose height is a share of a breath's.
type patient struct {
	shape                         string
	perMin, heartPerMin           float64
	ripple, noise, stopS, resumeS float64
}

func (p patient) samples(rateHz, seconds float64) []float64 {
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, int(rateHz*seconds))
	var breaths, beats float64
	for i := range x {
		tS := float64(i) / rateHz
		// A breath that has begun is finished.
		if _, u := math.Modf(breaths); p.stopS == 0 || tS < p.stopS || tS >= p.resumeS || u > p.perMin/60/rateHz {
			breaths += p.perMin / 60 / rateHz
		}
		beats += p.heartPerMin / 60 / rateHz * (1 + 0.03*math.Sin(0.6*tS))
		ripple := 0.45*math.Sin(2*math.Pi*beats) + 0.15*math.Sin(4*math.Pi*beats+1)
		x[i] = shapes[p.shape](math.Mod(breaths, 1)) + p.ripple*ripple + p.noise*random.NormFloat64()
	}
	return x
}

// analyze gives the results by the second; there is none at 0. A heart rate of 0 is unknown.
func analyze(x []float64, rateHz, heartPerMin float64) (results []Result, breathsS []float64) {
	a, done := New(rateHz, 0), 0
	results = make([]Result, 1)
	for end := int(math.Ceil(rateHz)); end <= len(x); end = int(math.Ceil(float64(len(results)) * rateHz)) {
		a.SetHeartRate(measure.Of(heartPerMin))
		a.Push(x[done:end])
		results, done = append(results, a.Second()), end
	}
	return results, a.Breaths()
}

func expect(t *testing.T, results []Result, fromS, toS int, want string, holds func(Result) bool) {
	t.Helper()
	for s := fromS; s <= toS; s++ {
		if !holds(results[s]) {
			t.Errorf("at %d s: want %s, got %+v", s, want, results[s])
			return
		}
	}
}

func near(perMin float64) func(Result) bool {
	return func(r Result) bool { return r.Rate.Present() && math.Abs(r.Rate.Number-perMin) <= 0.5+0.03*perMin }
}

func TestRateOverItsRangeFromEverySensor(t *testing.T) {
	for shape := range shapes {
		for _, c := range [][2]float64{{4, 60}, {8, 45}, {15, 72}, {30, 72}, {45, 72}, {40, 140}, {70, 50}, {80, 160}, {120, 170}} {
			for _, rateHz := range []float64{12.5, 125} {
				t.Run(fmt.Sprint(shape, c, rateHz), func(t *testing.T) {
					p := patient{shape: shape, perMin: c[0], heartPerMin: c[1], ripple: 0.15, noise: 0.01}
					results, _ := analyze(p.samples(rateHz, 150), rateHz, p.heartPerMin)
					expect(t, results, 90, 150, fmt.Sprint(p.perMin), near(p.perMin))
					expect(t, results, 1, 150, "no apnoea", func(r Result) bool { return r.PauseS < 15 })
				})
			}
		}
	}
}

func TestEachBreathIsFoundOnce(t *testing.T) {
	_, breathsS := analyze(patient{shape: "belt", perMin: 12, heartPerMin: 70, ripple: 0.4}.samples(50, 120), 50, 70)
	if len(breathsS) < 22 {
		t.Fatalf("%d breaths of 24", len(breathsS))
	}
	for i, s := range breathsS {
		if want := 1.25 + 5*float64(24-len(breathsS)+i); math.Abs(s-want) > 0.3 {
			t.Errorf("a breath at %.2f s, want %.2f", s, want)
		}
	}
}

func TestRippleIsNoBreathHoweverLongTheApnoea(t *testing.T) {
	for shape := range shapes {
		for _, c := range [][2]float64{{12, 48}, {15, 72}, {20, 110}, {45, 140}} {
			for _, ripple := range []float64{0.05, 0.5} {
				for _, knownPerMin := range []float64{c[1], 0} {
					t.Run(fmt.Sprint(shape, c, ripple, knownPerMin), func(t *testing.T) {
						// Without its rate, the ripple is only weakened if the heart is slow, and
						// breathing is weakened too if that is fast.
						ripple := ripple
						if knownPerMin == 0 && (c[1] < 60 || c[0] > 40) {
							ripple = min(ripple, 0.2)
						}
						p := patient{shape: shape, perMin: c[0], heartPerMin: c[1], ripple: ripple, noise: 0.01, stopS: 60, resumeS: 400}
						results, _ := analyze(p.samples(25, 450), 25, knownPerMin)
						expect(t, results, 40, 60, "the rate", near(p.perMin))
						expect(t, results, 83, 400, "a pause", func(r Result) bool { return r.PauseS >= 20 && r.Signal == Good && !r.Rate.Present() })
						expect(t, results, 406, 450, "no pause", func(r Result) bool { return r.PauseS < 6 })
						expect(t, results, 430, 450, "the rate again", near(p.perMin))
					})
				}
			}
		}
	}
}

func TestApnoeaFromTheStartIsKnownByTheRipple(t *testing.T) {
	x := patient{shape: "belt", heartPerMin: 66, ripple: 0.2, noise: 0.005}.samples(50, 90)
	results, _ := analyze(x, 50, 66)
	expect(t, results, 25, 90, "a pause", func(r Result) bool { return r.PauseS >= 20 && r.Signal == Good })
	results, _ = analyze(x, 50, 0)
	expect(t, results, 1, 90, "no valid rate", func(r Result) bool { return r.Rate.Quality != measure.Valid })
}

func TestCO2AtZeroIsAnApnoea(t *testing.T) {
	results, _ := analyze(patient{shape: "CO2", perMin: 12, stopS: 60, resumeS: 200}.samples(50, 150), 50, 0)
	expect(t, results, 83, 150, "a pause", func(r Result) bool { return r.PauseS >= 20 && r.Signal == Good })
}

func TestSensorOffIsNoApnoea(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, value := range map[string]func(last float64) float64{
		"a rail":        func(float64) float64 { return 40 },
		"a noisy rail":  func(float64) float64 { return -40 + 0.01*random.NormFloat64() },
		"zeros":         func(float64) float64 { return 0 },
		"a stuck value": func(last float64) float64 { return last },
		"no samples":    func(float64) float64 { return math.NaN() },
	} {
		t.Run(name, func(t *testing.T) {
			x := patient{shape: "belt", perMin: 15, heartPerMin: 72, ripple: 0.1, noise: 0.005}.samples(50, 200)
			for i := 61 * 50; i < 150*50; i++ {
				x[i] = value(x[i-1])
			}
			results, _ := analyze(x, 50, 72)
			expect(t, results, 1, 200, "no apnoea", func(r Result) bool { return r.PauseS < 10 })
			expect(t, results, 70, 150, "off, with no rate", func(r Result) bool { return (r.Signal == Off || r.Signal == Missing) && !r.Rate.Present() })
			expect(t, results, 175, 200, "the rate again", near(15))
		})
	}
}

func TestDropoutsHideNeitherRateNorApnoea(t *testing.T) {
	for _, gapS := range []float64{0.15, 2} {
		x := patient{shape: "belt", perMin: 20, heartPerMin: 72, ripple: 0.2, noise: 0.005, stopS: 90, resumeS: 200}.samples(100, 150)
		for i := range x {
			if tS := float64(i) / 100; tS > 30 && math.Mod(tS, 11) < gapS {
				x[i] = math.NaN()
			}
		}
		results, _ := analyze(x, 100, 72)
		expect(t, results, 30, 90, "the rate", func(r Result) bool { return r.Signal == Missing || near(20)(r) })
		expect(t, results, 118, 150, "a pause", func(r Result) bool { return r.PauseS >= 20 })
	}
}

func TestNoiseEndsNoApnoea(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for _, noise := range []float64{0.1, 0.3, 1.5, 10} {
		for _, fromS := range []float64{90.1, 95.5, 120.9} {
			x := patient{shape: "belt", perMin: 15, heartPerMin: 72, ripple: 0.1, stopS: 60, resumeS: 200}.samples(25, 240)
			for i := int(fromS * 25); i < 170*25; i++ {
				x[i] += noise * random.NormFloat64()
			}
			results, _ := analyze(x, 25, 72)
			expect(t, results, 85, 200, fmt.Sprint("no breath in noise of ", noise), func(r Result) bool { return !r.Breathing && r.PauseS >= 20 })
			expect(t, results, 208, 240, "breathing", func(r Result) bool { return r.Breathing })
		}
	}
}

func TestAnApnoeaThatFollowsMovementCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for _, noise := range []float64{0.002, 0.05} {
		x := patient{shape: "belt", perMin: 15, noise: noise, stopS: 120, resumeS: 999}.samples(25, 240)
		for i := 110 * 25; i < 120*25; i++ {
			x[i] += 3 * random.NormFloat64()
		}
		results, _ := analyze(x, 25, 0)
		expect(t, results, 155, 240, fmt.Sprint("a pause in noise of ", noise), func(r Result) bool { return r.PauseS >= 20 })
	}
}

func TestChangeOfDepth(t *testing.T) {
	for _, gain := range []float64{0.15, 0.3, 8} {
		x := patient{shape: "belt", perMin: 15, noise: 0.002}.samples(25, 400)
		for i := 120 * 25; i < len(x); i++ {
			x[i] *= gain
		}
		results, _ := analyze(x, 25, 72)
		expect(t, results, 220, 400, fmt.Sprint("the rate at a gain of ", gain), near(15))
		if gain >= 0.3 {
			expect(t, results, 1, 400, "no pause", func(r Result) bool { return r.PauseS < 10 })
		}
	}
}

func TestLongMovementNeitherMakesNorHidesAnApnoea(t *testing.T) {
	for _, movingS := range []int{20, 90, 240} {
		x := patient{shape: "belt", perMin: 15, heartPerMin: 72, ripple: 0.1, noise: 0.01, stopS: 660, resumeS: 999}.samples(25, 760)
		for i := (600 - movingS) * 25; i < 600*25; i++ {
			x[i] += 10 * math.Sin(2*math.Pi*0.3*float64(i)/25)
		}
		results, _ := analyze(x, 25, 72)
		expect(t, results, 600, 660, fmt.Sprint("no pause after movement of ", movingS), func(r Result) bool { return r.PauseS < 15 })
		expect(t, results, 685, 760, "the apnoea", func(r Result) bool { return r.PauseS >= 20 })
	}
}

func TestNoiseGivesNoValidRateForLong(t *testing.T) {
	results, _ := analyze(patient{shape: "belt", noise: 1}.samples(125, 600), 125, 72)
	valid := slices.DeleteFunc(results, func(r Result) bool { return r.Rate.Quality != measure.Valid })
	if len(valid) > 12 {
		t.Errorf("a valid rate in %d of 600 s", len(valid))
	}
}

func TestUnitPolarityAndCutsDoNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	x := patient{shape: "ventilated chest", perMin: 18, heartPerMin: 80, ripple: 0.2, noise: 0.01}.samples(100, 60)
	want, _ := analyze(x, 100, 80)
	for _, gain := range []float64{1e-6, -1, 1e6} {
		a := New(100, 0)
		a.SetHeartRate(measure.Of(80))
		for rest := x; len(rest) > 0; {
			block := slices.Clone(rest[:min(len(rest), random.IntN(300))])
			for i := range block {
				block[i] = gain * (block[i] + 500)
			}
			a.Push(block)
			rest = rest[len(block):]
		}
		if got := a.Second().Rate; got.Quality != measure.Valid || math.Abs(got.Number-want[60].Rate.Number) > 0.2 {
			t.Errorf("gain %v: got %+v, want %+v", gain, got, want[60].Rate)
		}
	}
}

func TestAnySamplesGiveSoundResults(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 30 {
		rateHz := math.Exp(5 * random.Float64())
		x := patient{shape: "CO2", perMin: 130 * random.Float64(), heartPerMin: 70, ripple: random.Float64(), noise: 0.1}.samples(rateHz, 120)
		for range 8 {
			from, bad := random.IntN(len(x)), []float64{math.NaN(), math.Inf(1), 0, 1e25, -math.MaxFloat64}[random.IntN(5)]
			for i := range x[from:min(len(x), from+random.IntN(int(8*rateHz)))] {
				x[from+i] = bad
			}
		}
		results, breathsS := analyze(x, rateHz, 400*random.Float64())
		expect(t, results, 1, len(results)-1, "a finite rate or a reason", func(r Result) bool {
			return r.Rate.Number >= 0 && r.Rate.Number < 1e3 && (r.Rate.Reason == "") == (r.Rate.Quality == measure.Valid) && r.PauseS >= 0
		})
		if !slices.IsSorted(breathsS) {
			t.Errorf("breaths out of order: %v", breathsS)
		}
	}
}

func BenchmarkHour(b *testing.B) {
	x := patient{shape: "belt", perMin: 15, heartPerMin: 72, ripple: 0.2, noise: 0.01}.samples(125, 3600)
	for b.Loop() {
		analyze(x, 125, 72)
	}
}
