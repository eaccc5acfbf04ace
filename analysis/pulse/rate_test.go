package pulse

import (
	"fmt"
	"math"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/measure"
)

func TestRateOverItsRangeWithinTenSeconds(t *testing.T) {
	for _, rateHz := range []float64{20, 30, 62.5, 125, 1000} {
		for _, perMin := range []float64{25, 40, 72, 120, 180, 240} {
			t.Run(fmt.Sprintf("%v per min at %v Hz", perMin, rateHz), func(t *testing.T) {
				r := analyze(sample(sim.New(atRate(perMin)).Pulse, rateHz, 30), rateHz, DefaultSettings())
				r.expect(t, 10, 30, rate, perMin, 0.025*perMin)
				r.expectAll(t, 10, 30, "a valid rate from an upright wave", func(r Result) bool {
					return r.Rate.Quality == measure.Valid && r.Signal == Good && !r.Inverted
				})
				r.expect(t, 25, 30, func(r Result) measure.Value { return r.RateA }, perMin, 0.03*perMin)
				r.expect(t, 25, 30, func(r Result) measure.Value { return r.RateH }, perMin, 0.03*perMin)
			})
		}
	}
}

func TestEveryBeatIsReportedOnTime(t *testing.T) {
	for name, rhythm := range map[string]sim.Rhythm{
		"sinus": sim.Sinus, "premature": sim.PrematureBeats, "bigeminy": sim.Bigeminy, "fibrillation": sim.Fibrillation,
	} {
		t.Run(name, func(t *testing.T) {
			s := scenario(func(s *sim.State) { s.Rhythm = rhythm })
			r, truth := simulate(s, 120), sim.New(s).Beats(119.3)
			k := 0
			for _, want := range truth {
				for k < len(r.beats)-1 && r.beats[k].TimeS < want.PeakS-0.03 {
					k++
					if want != truth[0] {
						t.Errorf("a beat too many at %.2f s", r.beats[k-1].TimeS)
					}
				}
				b := r.beats[k]
				if math.Abs(b.TimeS-want.PeakS) > 0.03 {
					t.Errorf("no beat at %.2f s", want.PeakS)
					continue
				}
				if b.FootS >= b.UpstrokeS || b.UpstrokeS >= b.TimeS || b.NotchS != 0 && b.NotchS <= b.TimeS {
					t.Errorf("points out of order in %+v", b)
				}
				k = min(k+1, len(r.beats)-1)
			}
		})
	}
}

func TestRateStepsShowWithinTwelveSeconds(t *testing.T) {
	for _, step := range [][2]float64{{60, 120}, {120, 60}, {40, 80}, {80, 40}, {100, 200}, {200, 100}, {72, 150}, {72, 28}, {72, 90}, {72, 135}, {80, 125}, {72, 144}, {60, 180}, {150, 45}} {
		t.Run(fmt.Sprint(step), func(t *testing.T) {
			r := simulate(atRate(step[0]).Then(30, func(s *sim.State) { setRate(s, step[1]) }), 60)
			r.expect(t, 42, 60, rate, step[1], 0.03*step[1])
			r.expectAll(t, 10, 60, "a pulse", func(r Result) bool { return r.Signal != Flat })
		})
	}
}

func TestTenfoldChangeOfHeight(t *testing.T) {
	for _, gain := range []float64{0.1, 0.2, 0.3, 10} {
		t.Run(fmt.Sprint(gain), func(t *testing.T) {
			p := sim.New(resting())
			r := analyze(sample(func(tS float64) float64 {
				if tS < 30 {
					return p.Pulse(tS)
				}
				return gain * p.Pulse(tS)
			}, testHz, 60), testHz, DefaultSettings())
			r.expect(t, 40, 60, rate, 72, 2)
			r.expectAll(t, 10, 60, "a pulse", func(r Result) bool { return r.Signal != Flat })
			r.expect(t, 45, 60, func(r Result) measure.Value { return r.Height }, gain, 0.1*gain)
		})
	}
}

func TestStoppedPulseIsFlatWithinEightSeconds(t *testing.T) {
	for name, stop := range map[string]func(*sim.State){
		"asystole":         func(s *sim.State) { s.Rhythm = sim.Asystole },
		"finger out":       func(s *sim.State) { s.FingerOut = true },
		"noisy finger out": func(s *sim.State) { s.FingerOut, s.Noise = true, 0.03 },
	} {
		for _, perMin := range []float64{30, 72, 180} {
			t.Run(fmt.Sprint(name, perMin), func(t *testing.T) {
				s := atRate(perMin)
				r := simulate(s.Then(30, stop).Then(150, func(now *sim.State) { *now = s.State }), 170)
				r.expectAll(t, 38, 150, "flat, with no numbers", func(r Result) bool {
					return r.Signal == Flat && noRate(r) && !r.Respiration.Present() && !r.HFMs.Present() && !r.MVW.Present()
				})
				for _, b := range r.beats {
					if b.TimeS > 31 && b.TimeS < 149.5 {
						t.Errorf("a beat at %.1f s", b.TimeS)
					}
				}
				r.expect(t, 162, 170, rate, perMin, 0.03*perMin)
			})
		}
	}
}

func TestMovementGivesNoWrongValidRate(t *testing.T) {
	irregular := 0
	for seed := range uint64(6) {
		s := resting().Then(30, func(s *sim.State) { s.Movement = 1 + float64(seed) }).Then(90, func(s *sim.State) { s.Movement = 0 })
		s.Seed = seed
		r := simulate(s, 120)
		r.expectAll(t, 10, 120, "no wrong valid rate, and never flat", func(r Result) bool {
			return (r.Rate.Quality != measure.Valid || math.Abs(r.Rate.Number-72) < 7) && r.Signal != Flat
		})
		held := 0
		for _, result := range r.results {
			if result.Rhythm.Label == measure.Arrhythmia {
				irregular++
			}
			held++
			if result.Rate.Reason != reasonHeld {
				held = 0
			} else if held > 10 || result.Rate.Quality != measure.Doubtful {
				t.Fatalf("held for %d s as %+v", held, result.Rate)
			}
		}
		r.expectAll(t, 70, 90, "no valid slow measure", func(r Result) bool {
			return max(r.Respiration.Quality, r.HFMs.Quality, r.MVWRatio.Quality) < measure.Valid
		})
		r.expect(t, 107, 120, rate, 72, 2)
	}
	if irregular > 18 {
		t.Errorf("arrhythmia for %d s, over 5 %% of the movement", irregular)
	}
}

func TestWeakPulseInNoise(t *testing.T) {
	s := scenario(func(s *sim.State) { s.Noise = 0.3 }).Then(60, func(s *sim.State) { s.Noise = 0.003 })
	r := simulate(s, 90)
	r.expect(t, 20, 90, rate, 72, 4)
	if r.narrowed() {
		t.Error("still using the narrow slope after the noise has gone")
	}
}

func TestLastBeatIsKnownAtOnce(t *testing.T) {
	p, a := sim.New(resting()), New(testHz, 100, DefaultSettings())
	if !math.IsInf(a.LastBeatS(), -1) {
		t.Errorf("last beat at %v before any sample", a.LastBeatS())
	}
	seen := 0
	for i, x := range sample(p.Pulse, testHz, 40) {
		before := a.LastBeatS()
		a.Push([]float64{x})
		if (i+1)%testHz == 0 {
			a.Second()
		}
		if nowS := 100 + float64(i)/testHz; nowS >= 110 && a.LastBeatS() != before {
			seen++
			if nowS-a.LastBeatS() > 0.2 {
				t.Errorf("the beat at %.2f s was seen at %.2f s", a.LastBeatS(), nowS)
			}
		}
	}
	if seen < 35 || seen > 37 {
		t.Errorf("%d beats in 30 s at 72/min", seen)
	}
}

func TestMovementWithoutAPulseSeldomGivesARate(t *testing.T) {
	shown, seconds := 0, 0
	for seed := range uint64(12) {
		s := resting().Then(30, func(s *sim.State) { s.Movement, s.Rhythm = 0.5+float64(seed%3), sim.Asystole })
		s.Seed = seed
		for _, r := range simulate(s, 150).results[55:] {
			seconds++
			if r.Rate.Present() {
				shown++
			}
		}
	}
	t.Logf("a rate in %d of %d s", shown, seconds)
	if 100*shown > 3*seconds {
		t.Error("over 3 %")
	}
}

func TestSkippedBeatIsSaidBesideTheRate(t *testing.T) {
	s := resting().Then(30, func(s *sim.State) { s.Rhythm = sim.Asystole }).Then(30.83, func(s *sim.State) { s.Rhythm = sim.Sinus })
	r := simulate(s, 50)
	r.expect(t, 10, 50, rate, 72, 2)
	r.expectAll(t, 34, 38, "a doubtful rate", func(r Result) bool { return r.Rate.Reason == "Pulse skips beats" })
}
