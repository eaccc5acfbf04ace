package pulse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/measure"
)

// twoHumps is a steady pulse whose second hump has a share of the first's height.
// The hump comes delayS after the first, which is widthS wide.
func twoHumps(perMin, share, delayS, widthS float64) func(tS float64) float64 {
	periodS := 60 / perMin
	bell := func(u, width float64) float64 { return math.Exp(-u * u / (2 * width * width)) }
	return func(tS float64) (y float64) {
		for k := -2.0; k <= 2; k++ {
			u := math.Mod(tS, periodS) + k*periodS
			y += bell(u, widthS) + share*bell(u-delayS, 1.25*widthS)
		}
		return y
	}
}

func TestAnyRateWithAnySecondHump(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for i := range 200 {
		perMin, share := 25*math.Pow(12, random.Float64()), 0.7*random.Float64()
		if i%10 == 0 {
			perMin = []float64{25, 32, 300}[i/10%3]
		}
		// The beat lasts as long as the interval does, or as its square root.
		scaleS := 60 / perMin
		if i%4 < 2 {
			scaleS = min(1.3*scaleS, math.Sqrt(scaleS))
		}
		delayS, widthS := (0.22+0.14*random.Float64())*scaleS, (0.05+0.04*random.Float64())*scaleS
		t.Run(fmt.Sprintf("%.0f per min, hump %.2f after %.2f s, %.3f s wide", perMin, share, delayS, widthS), func(t *testing.T) {
			wave := twoHumps(perMin, share, delayS, widthS)
			r := analyze(sample(func(tS float64) float64 { return wave(tS) + 0.003*random.NormFloat64() }, testHz, 30), testHz, DefaultSettings())
			r.expect(t, 15, 30, rate, perMin, 0.03*perMin)
		})
	}
}

func TestBeyondTheRangeIsSaidAndNeverHalved(t *testing.T) {
	for _, perMin := range []float64{325, 360, 420} {
		for _, share := range []float64{0, 0.5} {
			fast, slow := twoHumps(perMin, share, 20/perMin, 6/perMin), twoHumps(150, share, 0.13, 0.04)
			for _, fromS := range []float64{0, 15} {
				r := analyze(sample(func(tS float64) float64 {
					if tS < fromS || tS > 40 {
						return slow(tS)
					}
					return fast(tS)
				}, 125, 55), 125, NeonateSettings())
				r.expectAll(t, int(fromS)+5, 40, fmt.Sprint("too fast at ", perMin), func(r Result) bool { return r.TooFast && noRate(r) })
				r.expect(t, 52, 55, rate, 150, 3)
			}
		}
	}
}

func TestNewbornSpeedsUpTo300(t *testing.T) {
	for _, fromPerMin := range []float64{100, 150, 200} {
		r := simulate(atRate(fromPerMin).Then(20, func(s *sim.State) { setRate(s, 300) }), 45)
		r.expect(t, 30, 45, rate, 300, 6)
	}
}

// withDropouts takes gapS of samples out of every everyS.
func withDropouts(x []float64, gapS, everyS float64) []float64 {
	for i := range x {
		if math.Mod(float64(i)/testHz, everyS) >= everyS-gapS {
			x[i] = math.NaN()
		}
	}
	return x
}

var dropouts = [][2]float64{{0.15, 7}, {0.06, 2.5}, {0.15, 2.9}, {0.5, 4.3}}

func TestDropoutsHideNoStoppedPulse(t *testing.T) {
	for _, d := range dropouts {
		for _, stopS := range []int{0, 30, 33} {
			s := resting().Then(float64(stopS), func(s *sim.State) { s.Rhythm = sim.Asystole })
			r := analyze(withDropouts(sample(sim.New(s).Pulse, testHz, 80), d[0], d[1]), testHz, DefaultSettings())
			r.expectAll(t, stopS+8, 80, fmt.Sprint("flat with dropouts ", d), func(r Result) bool { return r.Signal == Flat })
		}
	}
}

func TestAWaveThatIsAThirdMissingIsFlatOnlyIfItsPulseStops(t *testing.T) {
	for _, d := range [][2]float64{{0.5, 1.5}, {0.4, 1.1}, {1, 2.6}} {
		s := resting().Then(60, func(s *sim.State) { s.Rhythm = sim.Asystole })
		wave := sample(sim.New(s).Pulse, testHz, 120)
		r := analyze(append(wave[:30*testHz], withDropouts(wave[30*testHz:], d[0], d[1])...), testHz, DefaultSettings())
		r.expectAll(t, 1, 60, fmt.Sprint("a pulse with dropouts ", d), func(r Result) bool { return r.Signal != Flat })
		r.expectAll(t, 85, 120, fmt.Sprint("flat with dropouts ", d), func(r Result) bool { return r.Signal == Flat })
	}
}

func TestDropoutsHideNoRate(t *testing.T) {
	for _, d := range dropouts {
		for _, perMin := range []float64{35, 72, 190} {
			for _, fromS := range []int{0, 30} {
				t.Run(fmt.Sprint(d, perMin, fromS), func(t *testing.T) {
					s := resting().Then(float64(fromS), func(s *sim.State) { setRate(s, perMin) })
					r := analyze(withDropouts(sample(sim.New(s).Pulse, testHz, 100), d[0], d[1]), testHz, DefaultSettings())
					r.expect(t, fromS+14, 100, rate, perMin, 0.08*perMin)
					r.expectAll(t, 1, 100, "a regular pulse", func(r Result) bool {
						return r.Signal != Flat && (fromS > 0 || r.Rhythm.Label != measure.Arrhythmia)
					})
				})
			}
		}
	}
}

func TestSensorPutOnDuringAnArrestIsFlatOnceItLiesStill(t *testing.T) {
	s := scenario(func(s *sim.State) { s.Rhythm, s.Movement = sim.Asystole, 2 }).Then(8, func(s *sim.State) { s.Movement = 0 })
	simulate(s, 60).expectAll(t, 15, 60, "flat", func(r Result) bool { return r.Signal == Flat })
}

func TestNoPulsationFromTheStartIsFlat(t *testing.T) {
	for _, rateHz := range []float64{25, 100, 500} {
		for _, noise := range []float64{0, 0.003, 0.1} {
			// The chest may still be moved by a ventilator.
			s := scenario(func(s *sim.State) { s.Rhythm, s.Noise = sim.Asystole, noise })
			x := sample(sim.New(s).Pulse, rateHz, 60)
			want := fmt.Sprintf("flat with noise of %v at %v Hz", noise, rateHz)
			analyze(x, rateHz, DefaultSettings()).expectAll(t, 6, 60, want, func(r Result) bool { return r.Signal == Flat })
			analyze(counts(x), rateHz, DefaultSettings()).expectAll(t, 6, 60, want+" in counts", func(r Result) bool { return r.Signal == Flat })
		}
	}
}
