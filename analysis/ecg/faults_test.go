package ecg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

func TestFlatLineThenSignal(t *testing.T) {
	r := analyse(resting().during(0, 60, level(512)), 250, 80)
	r.wantNoRate(t, 0, 2, Searching)
	r.wantNoRate(t, 3, 60, LeadOff)
	if beats := r.between(0, 60); len(beats) > 0 {
		t.Errorf("beats on a flat line: %+v", beats)
	}
	r.wantRate(t, 66, 80, 72, 2)
}

func TestOneEventABeat(t *testing.T) {
	tWave := humps(1, 0.8, 0.05, 0.2).plus(noise(0.01))
	for name, w := range map[string]wave{
		"alternating": humps(2, 0.5, 0.01, 1).plus(humps(2, 1.5, 0.01, 0.35)),
		"notched":     humps(1, 0.47, 0.012, 1).plus(humps(1, 0.53, 0.012, 1)),
		"clipped":     func(tS float64) float64 { return min(0.5, humps(1, 0.5, 0.02, 2)(tS)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := analyse(w.plus(tWave), 250, 60)
			if len(r.beats) != 60 {
				t.Fatalf("%d beats, want 60", len(r.beats))
			}
			for i := 10; i < 60; i++ {
				if got := r.beats[i].TimeS - r.beats[i-1].TimeS; math.Abs(got-1) > 0.008 {
					t.Errorf("interval of %.3f s at %.1f s", got, r.beats[i].TimeS)
				}
			}
			r.wantRate(t, 6, 60, 60, 1)
		})
	}
}

func TestInvertedLead(t *testing.T) {
	upright, inverted := analyse(resting(), 250, 30), analyse(resting().times(-1), 250, 30)
	if len(upright.beats) < 30 || fmt.Sprint(upright.beats) != fmt.Sprint(inverted.beats) {
		t.Errorf("beats differ:\n%v\n%v", upright.beats, inverted.beats)
	}
	if a, b := upright.results[30], inverted.results[30]; a.Inverted || !b.Inverted || a.Rate != b.Rate {
		t.Errorf("upright %+v, inverted %+v", a, b)
	}

	// Forced the other way, beats are timed at the S wave.
	a := New(250, 0, DefaultSettings())
	a.SetPolarity(-1)
	forced := feed(a, resting().sample(250, 30), 250, func() int { return 250 })
	if shiftS := forced.beats[20].TimeS - upright.beats[20].TimeS; !forced.results[30].Inverted || math.Abs(shiftS-0.03) > 0.01 {
		t.Errorf("%+v with beats %.3f s later, want inverted and 0.03 s", forced.results[30], shiftS)
	}
}

func TestClippingIsMarked(t *testing.T) {
	counts := humps(1, 0.5, 0.02, 1200).plus(humps(1, 0.8, 0.05, 150)).plus(noise(2)).plus(level(400))
	r := analyse(func(tS float64) float64 { return math.Round(min(968, counts(tS))) }, 250, 20)
	r.wantRate(t, 6, 20, 60, 1)
	if !r.results[20].Clipped || r.beats[10].TEndS != 0 {
		t.Errorf("%+v, %+v: want clipped and no T end", r.results[20], r.beats[10])
	}
	if analyse(counts, 250, 20).results[20].Clipped {
		t.Error("a whole wave is called clipped")
	}
}

func TestLeadOff(t *testing.T) {
	for name, open := range map[string]wave{
		"rail":       level(-187.5),
		"noisy rail": level(5).plus(noise(0.002)),
		"zero":       level(0),
		"hum":        tone(50, 3).plus(noise(0.01)),
	} {
		t.Run(name, func(t *testing.T) {
			r := analyse(resting().during(20, 50, open), 250, 70)
			r.wantNoRate(t, 24, 25, LeadOff, Noisy)
			r.wantNoRate(t, 26, 50, LeadOff)
			for _, b := range r.between(19.95, 50.05) {
				if b.Label != measure.Artifact {
					t.Errorf("%+v while the lead is off", b)
				}
			}
			r.wantRate(t, 59, 70, 72, 2)
		})
	}
}

func TestMissingSamples(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), -1e300} {
		r := analyse(resting().plus(level(40)).during(10, 10.003, level(bad)), 250, 20)
		r.wantBeats(t, patient(nil), 19, 0.005)
		r.wantRate(t, 6, 20, 72, 2)
	}

	// The interval across a gap must not count, as it may hide a beat.
	analyse(resting().during(20, 20.9, level(math.NaN())), 250, 40).wantRate(t, 6, 40, 72, 3)

	r := analyse(resting().during(20, 40, level(math.NaN())), 250, 50)
	r.wantNoRate(t, 22, 40, Missing)
	r.wantNoRate(t, 41, 42, Searching)
	r.wantRate(t, 46, 50, 72, 3)
}

func TestFrequentLosses(t *testing.T) {
	w := resting()
	r := analyse(func(tS float64) float64 {
		if math.Mod(tS, 2.3) > 2.2 {
			return math.NaN()
		}
		return w(tS)
	}, 250, 60)
	for s := 15; s <= 60; s++ {
		if got := r.results[s]; !got.Rate.Present() || math.Abs(got.Rate.Number-72) > 4 {
			t.Errorf("at %d s: %+v, want 72", s, got)
		}
	}
}

func TestTooLittleSignal(t *testing.T) {
	analyse(resting(), 250, 0).wantNoRate(t, 0, 0, Searching)
	analyse(resting(), 250, 2).wantNoRate(t, 0, 2, Searching)
	for _, rateHz := range []float64{0, 25, math.NaN(), math.Inf(1)} {
		feed(New(rateHz, 0, DefaultSettings()), resting().sample(25, 10), 25, func() int { return 25 }).wantNoRate(t, 0, 10, Missing)
	}
}

func lowPassed(w wave, cutoffHz, rateHz float64) wave {
	f := dsp.LowPass(2, cutoffHz, rateHz)
	return func(tS float64) float64 { return f.Step(w(tS)) }
}

func TestNoiseAloneGivesNothing(t *testing.T) {
	for name, w := range map[string]wave{
		"white":     noise(1),
		"slow":      lowPassed(noise(1), 3, 250),
		"QRS band":  lowPassed(noise(1), 15, 250),
		"one count": func(w wave) wave { return func(tS float64) float64 { return math.Round(w(tS)) } }(noise(0.4).plus(level(512))),
		"hum":       tone(60, 1).plus(noise(0.001)),
		"tone":      tone(16.7, 1).plus(noise(0.001)),
	} {
		t.Run(name, func(t *testing.T) {
			r := analyse(w, 250, 300)
			r.wantNoRate(t, 0, 300, Searching, Noisy, LeadOff)
			if len(r.beats) > 0 {
				t.Errorf("%d beats, the first %+v", len(r.beats), r.beats[0])
			}
		})
	}
}

func TestHeavyNoiseIsNotSilence(t *testing.T) {
	for name, interference := range map[string]wave{"muscle": noise(3), "movement": lowPassed(noise(15), 6, 250)} {
		t.Run(name, func(t *testing.T) {
			w := resting()
			r := analyse(w.during(20, 140, w.plus(interference)), 250, 170)
			r.wantNoRate(t, 28, 140, Noisy)
			r.wantRate(t, 152, 170, 72, 3)
		})
	}
}

func TestAsystoleStaysSilent(t *testing.T) {
	for name, rest := range map[string]wave{
		"baseline noise": noise(0.03).plus(tone(0.25, 0.1)),
		"P waves":        humps(0.8, 0.2, 0.022, 0.15).plus(noise(0.005)),
		"tall P waves":   humps(0.8, 0.2, 0.02, 0.25).plus(noise(0.005)),
		"drift":          noise(0.005).plus(func(tS float64) float64 { return (tS - 30) / 50 }),
	} {
		t.Run(name, func(t *testing.T) {
			r := analyse(resting().during(29.9, 330, rest), 250, 345)
			r.wantNoRate(t, 34, 330, Silent)
			if beats := r.between(30, 329.9); len(beats) > 0 || r.lastBeatS[329] > 30 {
				t.Errorf("%d beats, the last credible one at %.1f s", len(beats), r.lastBeatS[329])
			}
			if r.results[332].Signal == Silent {
				t.Error("still silent once the heart beats")
			}
			r.wantRate(t, 337, 345, 72, 3)
		})
	}
}

func TestGainChange(t *testing.T) {
	for _, gain := range []float64{0.05, 0.2, -0.3, 5, -20} {
		t.Run(fmt.Sprint(gain), func(t *testing.T) {
			w := resting()
			r := analyse(w.during(30, 70, w.times(gain)), 250, 70)
			r.wantRate(t, 44, 70, 72, 3)
			for s, got := range r.results {
				if got.Signal == Silent {
					t.Errorf("silent at %d s", s)
				}
			}
		})
	}
}

// Whatever comes, beats are in order, inside the stream, and never doubled.
func TestAnySignalGivesOrderlyBeats(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 40 {
		w, rateHz := resting(), float64(60+random.IntN(500))
		for range 8 {
			size := math.Pow(10, 6*random.Float64()-3)
			other := []wave{
				level(math.NaN()), level(size), noise(size), tone(20*random.Float64(), size), resting().times(-size),
				humps(0.1+random.Float64(), 0, 0.05*random.Float64(), size),
			}[random.IntN(6)]
			fromS := 40 * random.Float64()
			w = w.during(fromS, fromS+8*random.Float64()*random.Float64(), other)
		}
		r, lastS := analyse(w, rateHz, 40), -1.0
		for _, b := range r.beats {
			if !(b.TimeS >= 0 && b.TimeS > lastS+0.09 && b.TimeS <= 40) || b.TEndS != 0 && !(b.TEndS > b.TimeS) || b.Label == measure.Unlabelled {
				t.Fatalf("%+v after a beat at %g s", b, lastS)
			}
			lastS = b.TimeS
		}
		for s, got := range r.results {
			if got.Rate.Present() && !(got.Rate.Number > 8 && got.Rate.Number < 400) || r.lastBeatS[s] > float64(s) {
				t.Fatalf("at %d s: %+v, last beat at %g s", s, got, r.lastBeatS[s])
			}
		}
	}
}

// Jolts that dwarf the QRS, and repeat one shape, are learnt in its place.
func TestBeatsAreFoundAgainAfterJolts(t *testing.T) {
	for _, joltsS := range []float64{1.5, 3, 12} {
		for _, widthS := range []float64{0.008, 0.02, 0.04} {
			t.Run(fmt.Sprint(joltsS, widthS), func(t *testing.T) {
				w := blunt().plus(noise(0.04))
				r := analyse(w.during(30, 30+joltsS, w.plus(humps(0.4, 0.1, widthS, 12))), 250, 70)
				r.wantRate(t, 45+int(joltsS), 70, 75, 3)
				for s, got := range r.results {
					if got.Signal == Silent {
						t.Errorf("silent at %d s", s)
					}
				}
			})
		}
	}
}

func TestStandstillAfterJoltsIsSilent(t *testing.T) {
	for _, joltsS := range []float64{1.5, 3, 12} {
		w, pWaves := resting(), humps(0.8, 0.2, 0.02, 0.25).plus(noise(0.005))
		r := analyse(w.during(40-joltsS, 40, w.plus(humps(0.4, 0.1, 0.008, 12))).during(40, 90, pWaves), 250, 90)
		r.wantNoRate(t, 45, 90, Silent)
	}
}

func TestStandstillAfterASwayIsNoLeadOff(t *testing.T) {
	w := resting()
	r := analyse(w.during(36, 40, w.plus(humps(99, 38, 0.8, 15))).during(40, 70, noise(0.005)), 250, 70)
	r.wantNoRate(t, 46, 70, Silent)
}

// blunt is a rhythm of 75/min whose QRS is wide enough to pass for a P wave.
func blunt() wave { return humps(0.8, 0.2, 0.018, 1).plus(humps(0.8, 0.5, 0.05, 0.2)) }
