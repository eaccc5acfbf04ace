package ecg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pulsescope/acquisition/sim"
)

func TestBeatTypes(t *testing.T) {
	sinus := humps(0.8, 0.3, 0.01, 1).plus(humps(0.8, 0.14, 0.02, 0.12)).plus(humps(0.8, 0.56, 0.05, 0.25))
	once := func(w wave, atS float64) wave {
		return func(tS float64) float64 { return level(0).during(-0.25, 0.45, w)(tS - atS) }
	}
	for want, extra := range map[BeatType]wave{
		SupraventricularBeat: humps(9, 0, 0.01, 1).plus(humps(9, 0.26, 0.05, 0.25)),
		VentricularBeat:      humps(9, 0, 0.028, -1.6).plus(humps(9, 0.26, 0.06, 0.5)),
	} {
		// The beat due at 20.3 s gives way to one at 20.05 s.
		r := analyse(sinus.during(19.95, 20.8, level(0)).plus(once(extra, 20.05)).plus(noise(0.01)), 250, 30)
		for _, b := range r.between(1, 29) {
			if early := math.Abs(b.TimeS-20.05) < 0.05; early && b.Type != want || !early && b.Type != NormalBeat {
				t.Errorf("%+v, where the only %s beat is at 20.05 s", b, want)
			}
		}
		if got := r.results[29].VentricularPerMin; len(r.between(20, 20.1)) != 1 || (got.Number == 1) != (want == VentricularBeat) {
			t.Errorf("%s: %+v ventricular beats a minute, and beats %+v", want, got, r.between(19, 22))
		}
	}
}

func TestRelearnAcceptsANewShape(t *testing.T) {
	wide := humps(0.5, 0, 0.03, -1.5).plus(humps(0.5, 0.25, 0.05, 0.5)).plus(noise(0.01))
	x := resting().during(20, 99, wide).sample(250, 99)
	a, whole := New(250, 0, DefaultSettings()), func() int { return 250 }
	var last Result
	for second := range slices.Chunk(x[:250*80], 250) {
		a.Push(second)
		last = a.Second()
	}
	if last.Rhythm != VentricularTachycardia {
		t.Fatalf("after a minute of it: %+v, want it still ventricular tachycardia", last)
	}
	a.Relearn()
	r := feed(a, x[250*80:], 250, whole)
	if b := r.beats[len(r.beats)-3]; b.Type != NormalBeat || r.results[18].Rhythm == VentricularTachycardia {
		t.Errorf("after relearning: %+v and %+v", b, r.results[18])
	}
}

func TestPacingWithoutCaptureIsAsystole(t *testing.T) {
	const periodS = 0.86
	captured := humps(periodS, 0.07, 0.025, -1.2).plus(humps(periodS, 0.35, 0.06, 0.4))
	for _, rateHz := range []float64{125, 250, 360, 500, 1000, 2000} {
		for _, pulse := range []struct{ height, ringS float64 }{{1, 0}, {-5, 0}, {200, 0}, {1, 0.008}, {-5, 0.008}} {
			t.Run(fmt.Sprint(rateHz, pulse), func(t *testing.T) {
				pulses := func(tS float64) float64 {
					switch sinceS := math.Mod(tS+1e-6, periodS); {
					case tS < 0.5:
					case sinceS < max(0.002, 1/rateHz, pulse.ringS):
						return pulse.height
					case sinceS < 2*pulse.ringS:
						return -pulse.height / 2
					}
					return 0
				}
				r := analyse(captured.during(20.5, 40, level(0)).plus(pulses).plus(noise(0.005)), rateHz, 40)
				r.wantRate(t, 8, 20, 60/periodS, 1)
				if b := r.beats[10]; b.Type != PacedBeat || r.results[20].Rhythm != Paced {
					t.Errorf("%+v in a rhythm of %q, want both paced", b, r.results[20].Rhythm)
				}
				if beats := r.between(20.5, 40); len(beats) > 0 || r.results[25].Rhythm != Asystole || r.results[40].Rhythm != Asystole {
					t.Errorf("%d beats and %+v without capture", len(beats), r.results[40])
				}
			})
		}
	}
}

func TestSinusRhythmNeedsAPWave(t *testing.T) {
	const periodS = 0.8
	wide := humps(periodS, 0.3, 0.025, 1).plus(humps(periodS, 0.65, 0.07, 0.4)).plus(noise(0.003))
	for pMV, want := range map[float64]Rhythm{0: OtherRhythm, 0.08: Sinus} {
		if got := analyse(wide.plus(humps(periodS, 0.12, 0.02, pMV)), 250, 40).results[39].Rhythm; got != want {
			t.Errorf("%q with a P wave of %v mV, want %q", got, pMV, want)
		}
	}
}

func TestANarrowQRSIsNoPacemakerPulse(t *testing.T) {
	for _, rateHz := range []float64{100, 125, 250, 500} {
		analyse(humps(0.401, 0.1, 0.005, 1).plus(humps(0.401, 0.25, 0.03, 0.15)).plus(noise(0.005)), rateHz, 30).wantRate(t, 8, 30, 150, 2)
	}
}

func TestShortDropoutsHideNoArrest(t *testing.T) {
	for want, rhythm := range map[Rhythm]sim.Rhythm{Asystole: sim.Asystole, VentricularFibrillation: sim.VentricularFibrillation} {
		for _, gapS := range []float64{0.06, 0.25, 0.5} {
			w := sim.New(sim.Scenario{Seed: 1, State: sim.Resting()}.Then(20, func(s *sim.State) { s.Rhythm = rhythm })).ECG
			r := analyse(func(tS float64) float64 {
				if math.Mod(tS, 2.5) > 2.5-gapS {
					return math.NaN()
				}
				return w(tS)
			}, 250, 50)
			// The lines that span longer gaps can make fibrillation read as tachycardia.
			wrong := func(r Result) bool {
				return r.Rhythm != want && (want == Asystole || gapS < 0.1 || r.Rhythm != VentricularTachycardia)
			}
			if i := slices.IndexFunc(r.results[30:], wrong); i >= 0 {
				t.Errorf("%v s missing in 2.5, at %d s: %+v, want %s", gapS, 30+i, r.results[30+i], want)
			}
		}
	}
}

func TestRatesBeyondTheDetectorAreGivenAsDoubtful(t *testing.T) {
	for _, perMin := range []float64{300, 340, 380} {
		fast := humps(60/perMin, 0, 0.008, 1).plus(humps(60/perMin, 0.08, 0.02, 0.15)).plus(noise(0.01))
		for s, got := range analyse(resting().during(20, 50, fast), 250, 50).results[32:] {
			if math.Abs(got.Rate.Number-perMin) > 0.05*perMin || got.Rate.Reason == "" {
				t.Fatalf("%v/min, at %d s: %+v", perMin, 32+s, got)
			}
		}
	}
}

func TestWindowKeepsTheLatestValuesInOrder(t *testing.T) {
	random, w := rand.New(rand.NewPCG(7, 8)), window{size: 16}
	var all []float64
	for range 500 {
		all = append(all, float64(random.IntN(12)))
		w.add(all[len(all)-1])
		if want := slices.Sorted(slices.Values(all[max(0, len(all)-w.size):])); !slices.Equal(w.sorted[:len(want)], want) {
			t.Fatalf("%v, want %v", w.sorted, want)
		}
	}
}
