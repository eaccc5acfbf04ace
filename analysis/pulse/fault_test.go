package pulse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// counts turns a simulated wave into the readings of a 10-bit converter.
func counts(x []float64) []float64 {
	for i := range x {
		x[i] = math.Round(512 + 300*x[i])
	}
	return x
}

func TestFlatLineGivesNoBeatsAndRecovers(t *testing.T) {
	for _, level := range []float64{0, 512, -187500.3} {
		x := counts(sample(sim.New(resting()).Pulse, testHz, 80))
		for i := range 60 * testHz {
			x[i] = level
		}
		r := analyze(x, testHz, DefaultSettings())
		r.expectAll(t, 1, 60, "no rate", noRate)
		r.expectAll(t, 8, 60, "flat", func(r Result) bool { return r.Signal == Flat })
		r.expect(t, 70, 80, rate, 72, 2)
		if r.beats[0].TimeS < 59.9 {
			t.Errorf("level %v: a beat at %.1f s", level, r.beats[0].TimeS)
		}
	}
}

func TestNoFingerGivesNoRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	drift, slow := 0.0, 0.0
	for _, c := range []struct {
		name string
		wave func(tS float64) float64
	}{
		{"small noise", func(float64) float64 { return math.Round(512 + 1.5*random.NormFloat64()) }},
		{"large noise", func(float64) float64 { return 512 + 100*random.NormFloat64() }},
		{"drift", func(float64) float64 { drift += random.NormFloat64(); return drift }},
		{"smooth noise", func(float64) float64 { slow += 0.1 * (random.NormFloat64() - slow); return slow }},
		{"mains flicker", func(tS float64) float64 { return math.Round(512 + 20*math.Sin(2*math.Pi*120*tS)) }},
		{"flicker folded to 8 Hz", func(tS float64) float64 { return math.Round(512 + 20*math.Sin(2*math.Pi*108*tS)) }},
		{"flicker folded into the pulse's band", func(tS float64) float64 { return math.Round(512 + 2*math.Sin(2*math.Pi*101.3*tS)) }},
		{"breathing alone", func(tS float64) float64 { return math.Sin(2 * math.Pi * 0.25 * tS) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := analyze(sample(c.wave, testHz, 200), testHz, DefaultSettings())
			r.expectAll(t, 1, 200, "no rate", noRate)
			if len(r.beats) > 0 || !math.IsInf(r.LastBeatS(), -1) {
				t.Errorf("%d beats, the last at %v s", len(r.beats), r.LastBeatS())
			}
		})
	}
}

func TestTallDicroticWaveAndAJolt(t *testing.T) {
	bell := func(u, width float64) float64 { return math.Exp(-u * u / (2 * width * width)) }
	for _, width := range []float64{0.04, 0.06, 0.08} {
		t.Run(fmt.Sprint(width), func(t *testing.T) {
			r := analyze(sample(func(tS float64) float64 {
				u := math.Mod(tS, 1)
				return bell(u-0.3, width) + 0.6*bell(u-0.6, width) + 6*bell(tS-30.8, 0.08)
			}, testHz, 60), testHz, DefaultSettings())
			r.expect(t, 10, 60, rate, 60, 1)
		})
	}
	for _, perMin := range []float64{45, 60, 100} {
		s := atRate(perMin)
		s.Dicrotic = 0.75
		simulate(s, 40).expect(t, 10, 40, rate, perMin, 2)
	}
}

func TestInvertedWaveGivesTheSameBeats(t *testing.T) {
	upright, inverted := simulate(resting(), 40), simulate(scenario(func(s *sim.State) { s.Inverted = true }), 40)
	if !reflect.DeepEqual(upright.beats, inverted.beats) || len(upright.beats) < 45 {
		t.Errorf("the %d beats differ from the %d upright ones", len(inverted.beats), len(upright.beats))
	}
	if upright.last().Inverted || !inverted.last().Inverted || upright.last().Rate != inverted.last().Rate {
		t.Errorf("upright %+v, inverted %+v", upright.last(), inverted.last())
	}
	if !reflect.DeepEqual(upright.Figures().Wave, inverted.Figures().Wave) {
		t.Error("the figure is not turned upright")
	}
	for _, sign := range []int{1, -1, 0} {
		inverted.SetPolarity(sign)
		if got := inverted.Second().Inverted; got != (sign <= 0) {
			t.Errorf("polarity %d: inverted is %v", sign, got)
		}
	}
}

func TestPolarityFollowsASwap(t *testing.T) {
	r := simulate(resting().Then(40, func(s *sim.State) { s.Inverted = true }), 100)
	r.expectAll(t, 75, 100, "inverted", func(r Result) bool { return r.Inverted })
	r.expect(t, 75, 100, rate, 72, 2)
	r.expectAll(t, 10, 100, "no wrong rate", func(r Result) bool { return !r.Rate.Present() || math.Abs(r.Rate.Number-72) < 7 })
}

func TestClippedWave(t *testing.T) {
	whole := analyze(counts(sample(sim.New(resting()).Pulse, testHz, 60)), testHz, DefaultSettings())
	cut := analyze(counts(sample(sim.New(scenario(func(s *sim.State) { s.ClipAt = 0.75 })).Pulse, testHz, 60)), testHz, DefaultSettings())
	cut.expect(t, 10, 60, rate, 72, 2)
	if whole.last().Clipped || !cut.last().Clipped {
		t.Errorf("clipped: whole %v, cut %v", whole.last().Clipped, cut.last().Clipped)
	}
	for _, v := range []measure.Value{cut.last().Height, cut.last().MVWRatio, cut.meanBeat().BOverA, cut.meanBeat().UpstrokeMs} {
		if v.Quality == measure.Valid {
			t.Errorf("a measure of shape is valid: %+v", v)
		}
	}
	if len(cut.beats) != len(whole.beats) {
		t.Fatalf("%d beats, want %d", len(cut.beats), len(whole.beats))
	}
	for i, b := range cut.beats {
		if math.Abs(b.UpstrokeS-whole.beats[i].UpstrokeS) > 0.025 {
			t.Errorf("upstroke at %.3f s, want %.3f", b.UpstrokeS, whole.beats[i].UpstrokeS)
		}
	}
}

func TestRailGivesNoRate(t *testing.T) {
	x := counts(sample(sim.New(resting()).Pulse, testHz, 200))
	for i := 30 * testHz; i < len(x); i++ {
		x[i] = 1023
	}
	analyze(x, testHz, DefaultSettings()).expectAll(t, 38, 200, "flat", func(r Result) bool { return r.Signal == Flat && noRate(r) })
}

func TestOneBadSampleSpoilsNothing(t *testing.T) {
	want := simulate(resting(), 60)
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64} {
		x := sample(sim.New(resting()).Pulse, testHz, 60)
		x[2017] = bad
		r := analyze(x, testHz, DefaultSettings())
		analyze(append([]float64{bad}, x...), testHz, DefaultSettings()).expect(t, 10, 60, rate, 72, 2)
		r.expect(t, 10, 60, rate, 72, 2)
		r.expect(t, 60, 60, hf, want.last().HFMs.Number, 0.5)
		if len(r.beats) != len(want.beats) {
			t.Errorf("%v: %d beats, want %d", bad, len(r.beats), len(want.beats))
		}
	}
}

func TestGapIsNeitherBridgedNorTakenForAStoppedPulse(t *testing.T) {
	for _, gapS := range []int{1, 3, 20, 100} {
		x := sample(sim.New(resting()).Pulse, testHz, float64(50+gapS))
		for i := range gapS * testHz {
			x[30*testHz+i] = math.NaN()
		}
		r := analyze(x, testHz, DefaultSettings())
		r.expectAll(t, 31, 30+gapS, "missing", func(r Result) bool { return r.Signal == Missing && noRate(r) })
		r.expectAll(t, 10, 50+gapS, "no wrong rate, and not flat", func(r Result) bool {
			return r.Signal != Flat && (noRate(r) || math.Abs(r.Rate.Number-72) < 3)
		})
		r.expect(t, 38+gapS, 50+gapS, rate, 72, 2)
		if i := slices.IndexFunc(r.beats, func(b Beat) bool { return b.UpstrokeS > 30 }); r.beats[i].IntervalS != 0 || r.beats[i].TimeS < float64(30+gapS) {
			t.Errorf("after a gap of %d s: %+v", gapS, r.beats[i])
		}
		if !slices.ContainsFunc(r.Figures().Wave.Y, math.IsNaN) {
			t.Errorf("the figure hides a gap of %d s", gapS)
		}
	}
}

func TestAPulseThatFadesIntoNoiseIsFlat(t *testing.T) {
	for _, fadeS := range []float64{3, 8, 30} {
		wave, random := sim.New(resting()).Pulse, rand.New(rand.NewPCG(1, 2))
		fading := func(tS float64) float64 { return wave(tS)*math.Exp(-max(0, tS-60)/fadeS) + 0.005*random.NormFloat64() }
		goneS := 60 + int(7*fadeS) + 35
		r := analyze(sample(fading, testHz, float64(goneS+120)), testHz, DefaultSettings())
		r.expectAll(t, 10, 60+int(fadeS), "a pulse", func(r Result) bool { return r.Signal == Good })
		r.expectAll(t, goneS, goneS+120, fmt.Sprint("flat after a fade of ", fadeS), func(r Result) bool { return r.Signal == Flat })
	}
}

func TestTooLittleSignal(t *testing.T) {
	for _, seconds := range []float64{0, 0.01, 0.1, 2} {
		r := analyze(sample(sim.New(resting()).Pulse, testHz, seconds), testHz, DefaultSettings())
		if got := r.Second(); !noRate(got) || got.Rhythm.Label != measure.Unlabelled || len(r.beats) > 0 {
			t.Errorf("%v s: %d beats and %+v", seconds, len(r.beats), got)
		}
		if f := r.Figures(); len(f.Spectrum.Y) > 0 || f.MeanBeat.BOverA.Reason == "" {
			t.Errorf("%v s: %+v", seconds, f)
		}
	}
}

// Hobby sensors high-pass the wave so hard that it falls faster than it rises.
func TestRingingSensorStaysUpright(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		p, highPass := sim.New(scenario(func(s *sim.State) { s.Dicrotic = 0.1 })), dsp.HighPass(2, 0.6, testHz)
		r := analyze(sample(func(tS float64) float64 { return sign * highPass.Step(p.Pulse(tS)) }, testHz, 60), testHz, DefaultSettings())
		r.expect(t, 10, 60, rate, 72, 2)
		r.expectAll(t, 10, 60, "the true polarity", func(r Result) bool { return r.Inverted == (sign < 0) })
	}
}
