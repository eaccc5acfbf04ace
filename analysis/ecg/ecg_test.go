package ecg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/measure"
)

// wave is a lead's voltage at any time.
type wave func(tS float64) float64

func (w wave) sample(rateHz, durationS float64) []float64 {
	x := make([]float64, int(rateHz*durationS))
	for i := range x {
		x[i] = w(float64(i) / rateHz)
	}
	return x
}

// during is w, but other from fromS to toS.
func (w wave) during(fromS, toS float64, other wave) wave {
	return func(tS float64) float64 {
		if tS >= fromS && tS < toS {
			return other(tS)
		}
		return w(tS)
	}
}

func (w wave) plus(other wave) wave {
	return func(tS float64) float64 { return w(tS) + other(tS) }
}

func (w wave) times(gain float64) wave { return func(tS float64) float64 { return gain * w(tS) } }

func level(x float64) wave { return func(float64) float64 { return x } }

func tone(hz, amplitude float64) wave {
	return func(tS float64) float64 { return amplitude * math.Sin(2*math.Pi*hz*tS+1) }
}

func noise(sd float64) wave {
	r := rand.New(rand.NewPCG(1, 2))
	return func(float64) float64 { return sd * r.NormFloat64() }
}

// humps is a bell of the given height and width at offsetS into every period.
func humps(periodS, offsetS, widthS, height float64) wave {
	return func(tS float64) float64 {
		u := math.Remainder(tS-offsetS, periodS) / widthS
		return height * math.Exp(-u*u/2)
	}
}

func patient(alter func(*sim.State)) *sim.Patient {
	s := sim.Scenario{Seed: 1, State: sim.Resting()}
	if alter != nil {
		alter(&s.State)
	}
	return sim.New(s)
}

func resting() wave { return patient(nil).ECG }

type run struct {
	beats     []Beat
	results   []Result // at each whole second, from 0
	lastBeatS []float64
}

func analyse(w wave, rateHz, durationS float64) run {
	return feed(New(rateHz, 0, DefaultSettings()), w.sample(rateHz, durationS), int(rateHz), func() int { return math.MaxInt })
}

func feed(a *Analyzer, x []float64, perSecond int, cut func() int) run {
	r := run{results: []Result{a.Second()}, lastBeatS: []float64{a.LastBeatS()}}
	for second := range slices.Chunk(x, perSecond) {
		for len(second) > 0 {
			n := min(cut(), len(second))
			a.Push(second[:n])
			second = second[n:]
			r.beats = append(r.beats, a.Beats()...)
		}
		r.results, r.lastBeatS = append(r.results, a.Second()), append(r.lastBeatS, a.LastBeatS())
	}
	a.Flush()
	r.beats = append(r.beats, a.Beats()...)
	return r
}

func (r run) between(fromS, toS float64) []Beat {
	return slices.DeleteFunc(slices.Clone(r.beats), func(b Beat) bool { return b.TimeS < fromS || b.TimeS > toS })
}

func (r run) wantRate(t *testing.T, fromS, toS int, perMin, within float64) {
	t.Helper()
	for s := fromS; s <= toS; s++ {
		if got := r.results[s]; got.Signal != Good || !got.Rate.Present() || math.Abs(got.Rate.Number-perMin) > within {
			t.Fatalf("at %d s: %+v, want a rate of %g", s, got, perMin)
		}
	}
}

func (r run) wantNoRate(t *testing.T, fromS, toS int, allowed ...Signal) {
	t.Helper()
	for s := fromS; s <= toS; s++ {
		got := r.results[s]
		if got.Rate.Present() || !slices.Contains(allowed, got.Signal) || got.Rate.Reason == "" || len(got.Rate.Reason) > 28 {
			t.Fatalf("at %d s: %+v, want no rate, a short reason and one of %v", s, got, allowed)
		}
	}
}

// wantBeats checks that the beats up to toS are the patient's, and returns both.
func (r run) wantBeats(t *testing.T, p *sim.Patient, toS, withinS float64) ([]Beat, []sim.Beat) {
	t.Helper()
	truth := slices.DeleteFunc(slices.Clone(p.Beats(toS)), func(b sim.Beat) bool { return b.TimeS < 0.15 })
	found := r.between(truth[0].TimeS-0.1, truth[len(truth)-1].TimeS+0.1)
	if len(found) != len(truth) {
		t.Fatalf("%d beats, want %d", len(found), len(truth))
	}
	for i, b := range found {
		if math.Abs(b.TimeS-truth[i].TimeS) > withinS {
			t.Fatalf("beat at %.4f s, want %.4f s", b.TimeS, truth[i].TimeS)
		}
	}
	return found, truth
}

func TestEveryRateWithHum(t *testing.T) {
	for _, rateHz := range []float64{100, 120, 125, 128, 200, 250, 339, 360, 500, 1000, 2000} {
		for _, humHz := range []float64{50, 60} {
			t.Run(fmt.Sprintf("%g samples %g Hz", rateHz, humHz), func(t *testing.T) {
				w := resting().plus(tone(humHz+0.05, 0.5)).plus(tone(0.3, 0.3)).times(200).plus(level(512))
				r := analyse(w, rateHz, 20)
				found, truth := r.wantBeats(t, patient(nil), 19, 0.005)
				for i, b := range found {
					if b.Label != measure.Normal || math.Abs(b.TEndS-truth[i].TEndS) > 0.04 {
						t.Errorf("%+v, want a normal beat whose T ends at %.3f s", b, truth[i].TEndS)
					}
				}
				r.wantRate(t, 6, 20, 72, 2)
			})
		}
	}
}

func TestHeartRates(t *testing.T) {
	for _, perMin := range []float64{20, 30, 45, 120, 180, 240, 280} {
		t.Run(fmt.Sprint(perMin), func(t *testing.T) {
			alter := func(s *sim.State) { s.RatePerMin, s.SwingMs, s.MayerMs = perMin, 0, 0 }
			r := analyse(patient(alter).ECG, 250, 40)
			r.wantBeats(t, patient(alter), 39, 0.005)
			r.wantRate(t, 14, 40, perMin, 0.02*perMin)
		})
	}
}

func TestRateFollowsAStep(t *testing.T) {
	for _, to := range []float64{40, 120, 160} {
		s := sim.Scenario{Seed: 1, State: sim.Resting()}
		s.RatePerMin = 80
		s = s.Then(30, func(s *sim.State) { s.RatePerMin = to })
		analyse(sim.New(s).ECG, 250, 60).wantRate(t, 41, 60, to, 0.05*to)
	}
}

func TestPrematureBeatsAreLabelled(t *testing.T) {
	for _, rhythm := range []sim.Rhythm{sim.PrematureBeats, sim.Bigeminy} {
		alter := func(s *sim.State) { s.Rhythm = rhythm }
		r := analyse(patient(alter).ECG, 360, 90)
		found, truth := r.wantBeats(t, patient(alter), 89, 0.01)
		for i, b := range found {
			want := measure.Normal
			if truth[i].Premature {
				want = measure.Arrhythmia
			}
			if b.TimeS > 10 && b.Label != want {
				t.Errorf("rhythm %d: %+v, want %s", rhythm, b, want)
			}
		}
		r.wantRate(t, 10, 90, 72, 8)
	}
}

func TestBreathingIsNormalAndFibrillationIsNot(t *testing.T) {
	share := func(alter func(*sim.State)) float64 {
		found, _ := analyse(patient(alter).ECG, 250, 120).wantBeats(t, patient(alter), 119, 0.005)
		normal := slices.DeleteFunc(slices.Clone(found), func(b Beat) bool { return b.Label != measure.Normal })
		return float64(len(normal)) / float64(len(found))
	}
	if got := share(func(s *sim.State) { s.RatePerMin, s.BreathsPerMin, s.SwingMs = 65, 10, 110 }); got < 1 {
		t.Errorf("%.2f of the beats are normal with deep breathing, want all", got)
	}
	if got := share(func(s *sim.State) { s.Rhythm = sim.Fibrillation }); got > 0.88 {
		t.Errorf("%.2f of the beats are normal in fibrillation", got)
	}
}

func TestWideFastRhythmIsCounted(t *testing.T) {
	for _, perMin := range []float64{150, 200} {
		periodS := 60 / perMin
		tachycardia := humps(periodS, 0, 0.035, 1.5).plus(humps(periodS, periodS/2, 0.05, -0.8)).plus(noise(0.01))
		r := analyse(resting().during(20, 50, tachycardia), 250, 70)
		r.wantRate(t, 31, 50, perMin, 5)
		r.wantRate(t, 61, 70, 72, 3)
	}
}

func TestSmallBeatsAmongLargeEctopicOnes(t *testing.T) {
	for _, height := range []float64{3, 5, 8} {
		w := humps(1.6, 0.3, 0.01, 1).plus(humps(1.6, 0.85, 0.025, -height)).plus(humps(1.6, 1.1, 0.06, height/4))
		t.Run(fmt.Sprint(height), func(t *testing.T) { analyse(w.plus(noise(0.01)), 250, 60).wantRate(t, 15, 60, 75, 1) })
	}
}

func TestTallTWavesAreNoBeats(t *testing.T) {
	w := humps(0.75, 0.3, 0.012, 1).plus(humps(0.75, 0.56, 0.04, 1.2)).plus(noise(0.01))
	analyse(w, 250, 40).wantRate(t, 6, 40, 80, 1)
}

func TestLastBeatIsKnownPromptly(t *testing.T) {
	a, seen := New(250, 100, DefaultSettings()), 0
	for i, x := range resting().sample(250, 30) {
		before := a.LastBeatS()
		a.Push([]float64{x})
		if nowS := 100 + float64(i)/250; nowS > 106 && a.LastBeatS() != before {
			seen++
			if lateS := nowS - a.LastBeatS(); lateS < 0 || lateS > 0.2 {
				t.Errorf("beat at %.2f s known %.2f s later", a.LastBeatS(), lateS)
			}
		}
	}
	if seen < 28 || seen > 30 {
		t.Errorf("LastBeatS moved %d times in 24 s at 72 a minute", seen)
	}
}

func TestCutsDoNotMatter(t *testing.T) {
	w := wave(patient(func(s *sim.State) { s.Rhythm = sim.PrematureBeats }).ECG)
	x := w.during(15, 16, level(math.NaN())).during(25, 30, noise(1)).during(40, 44, level(3)).sample(500, 60)
	whole := feed(New(500, 0, DefaultSettings()), x, 500, func() int { return 500 })
	if len(whole.beats) < 50 {
		t.Fatalf("only %d beats", len(whole.beats))
	}
	random := rand.New(rand.NewPCG(3, 4))
	for _, most := range []int{1, 7, 300} {
		if got := feed(New(500, 0, DefaultSettings()), x, 500, func() int { return 1 + random.IntN(most) }); !reflect.DeepEqual(got, whole) {
			t.Errorf("blocks of up to %d samples change the results", most)
		}
	}
}

func TestSettings(t *testing.T) {
	if err := DefaultSettings().Validate(); err != nil {
		t.Error(err)
	}
	for _, spoil := range []func(*Settings){
		func(s *Settings) { s.MainsHz = 55 },
		func(s *Settings) { s.RefractoryMs = 0 },
		func(s *Settings) { s.RateWindowS = math.NaN() },
	} {
		s := DefaultSettings()
		spoil(&s)
		if s.Validate() == nil {
			t.Errorf("%+v is accepted", s)
		}
	}

	x := resting().during(20, 40, noise(0.01)).sample(250, 40)
	a, s := New(250, 0, DefaultSettings()), DefaultSettings()
	a.Push(x[:250*10])
	s.MainsHz, s.SilentAfterS = 60, 8
	a.Configure(s)
	r := feed(a, x[250*10:], 250, func() int { return 250 })
	r.wantRate(t, 0, 10, 72, 2)
	if r.results[16].Signal == Silent || r.results[19].Signal != Silent {
		t.Errorf("%s after 6 s and %s after 9 s, want silent after 8 s", r.results[16].Signal, r.results[19].Signal)
	}
}

func TestDisplayFilter(t *testing.T) {
	for _, rateHz := range []float64{100, 125, 500} {
		for _, humHz := range []float64{50, 60} {
			want := tone(10, 1).sample(rateHz, 10)
			x := tone(10, 1).plus(tone(humHz, 1)).plus(tone(0.05, 2)).plus(level(500)).sample(rateHz, 10)
			x[200], x[300] = math.NaN(), math.Inf(1)
			NewDisplayFilter(rateHz).Apply(x, x)
			if !math.IsNaN(x[200]) || !math.IsNaN(x[300]) || math.Abs(x[0]) > 1e-6 {
				t.Errorf("first sample %g, missing ones %g and %g", x[0], x[200], x[300])
			}
			var got, wanted float64
			for i := len(x) / 2; i < len(x); i++ {
				got, wanted = got+x[i]*x[i], wanted+want[i]*want[i]
			}
			if !(math.Abs(got/wanted-1) < 0.02) {
				t.Errorf("%g Hz hum at %g samples/s: power is %.3f of the wave's own", humHz, rateHz, got/wanted)
			}
		}
	}
}

func BenchmarkHour(b *testing.B) {
	for _, rateHz := range []int{360, 500, 2000} {
		b.Run(fmt.Sprintf("%dHz", rateHz), func(b *testing.B) {
			x := wave(patient(func(s *sim.State) { s.Rhythm = sim.PrematureBeats }).ECG).sample(float64(rateHz), 600)
			for b.Loop() {
				a := New(float64(rateHz), 0, DefaultSettings())
				for range 6 {
					for second := range slices.Chunk(x, rateHz) {
						a.Push(second)
						a.Second()
						a.Beats()
					}
				}
			}
		})
	}
}
