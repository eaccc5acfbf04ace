package valve_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/valve"
)

func TestSoundsArePlacedInEveryRhythm(t *testing.T) {
	for _, scenario := range []string{"normal", "neonate", "sinus-arrhythmia", "atrial-fibrillation", "premature-beats", "bigeminy", "aortic-stenosis", "mitral-regurgitation"} {
		p := patient(t, scenario)
		sounds, _ := recording(p.Sound, 2000, 30).run()
		// The shortest simulated cycles of fibrillation leave no diastole to find.
		if share := placedShare(sounds, p.Beats(30)); share < 0.85 || share < 0.95 && scenario != "atrial-fibrillation" {
			t.Errorf("%s: %.0f %% of the sounds are in place", scenario, 100*share)
		}
	}
}

func TestVerdictsHoldFromSlowRatesToFast(t *testing.T) {
	for scenario, want := range map[string]valve.Verdict{"normal": valve.Neither, "aortic-stenosis": valve.Stenosis, "mitral-regurgitation": valve.Regurgitation} {
		for _, perMin := range []float64{40, 72, 110} {
			p := patient(t, scenario, func(s *sim.State) { s.RatePerMin = perMin })
			if e := twoSites(p.Sound, 4000); e.Verdict != want {
				t.Errorf("%s at %v/min: %s (%s) %+v", scenario, perMin, e.Verdict, e.Reason, e.Sites[0].Figures)
			}
		}
	}
}

func TestFiguresIgnoreGainSignOffsetAndRate(t *testing.T) {
	p := patient(t, "aortic-stenosis", func(s *sim.State) { s.Noise = 0 })
	// The simulator's own noise is white at any rate, so its share of the band would change.
	wave := func(tS float64) float64 { return p.Sound(tS) + 0.003*math.Sin(2*math.Pi*310*tS) }
	_, want := recording(wave, 4000, 12).run()
	for _, c := range []struct{ gain, offset, rateHz float64 }{{1e-6, 0, 4000}, {-32768, 0, 4000}, {400, 2048, 4000}, {1, 0, 2000}, {1, 0, 11025}, {1, 0, 48000}} {
		_, got := recording(func(tS float64) float64 { return c.gain*wave(tS) + c.offset }, c.rateHz, 12).run()
		if got.Figures == nil || math.Abs(got.Figures.Area/want.Figures.Area-1) > 0.05 || math.Abs(got.Figures.Swell/want.Figures.Swell-1) > 0.05 {
			t.Errorf("%+v: got %+v, want %+v", c, got.Figures, want.Figures)
		}
	}
}

func TestResultsDoNotDependOnBlocks(t *testing.T) {
	h := recording(patient(t, "mitral-regurgitation").Sound, 4410, 14)
	wantSounds, want := h.run()
	random := rand.New(rand.NewPCG(1, 2))
	h.cut = func() int { return 1 + random.IntN(300) }
	if sounds, got := h.run(); !slices.Equal(sounds, wantSounds) || !reflect.DeepEqual(got, want) || len(sounds) == 0 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// levelMurmur has a tone in systole that is three times that in diastole.
func levelMurmur(tS float64) float64 {
	inBeat, level := math.Mod(tS, 0.9), 0.004
	if inBeat > 0.15 && inBeat < 0.42 {
		level *= 3
	}
	return 0.5*burst(inBeat, 0.1, 0.1, 45) + 0.4*burst(inBeat, 0.42, 0.08, 70) + level*math.Sin(2*math.Pi*400*tS)
}

func TestEveryWindowAndEnvelopeMeasuresAKnownMurmur(t *testing.T) {
	h := recording(levelMurmur, 4000, 12)
	for _, envelope := range []valve.Envelope{valve.RMS, valve.Hilbert} {
		for window, share := range map[valve.Window]float64{valve.BeforeS2: 0.26, valve.LastHalf: 0.5, valve.LastThird: 0.33} {
			h.settings.Envelope, h.settings.Window = envelope, window
			_, f := h.run()
			if f.Figures == nil {
				t.Fatalf("%s, %s: %s", envelope, window, f.Problem)
			}
			for measure, want := range map[valve.Measure]float64{valve.Area: 3, valve.Amplitude: 3, valve.Power: 9, valve.LateShare: share} {
				if got := f.Figures.Of(measure); math.Abs(got/want-1) > 0.08 {
					t.Errorf("%s, %s: %s is %v, want %v", envelope, window, measure, got, want)
				}
			}
			if got := f.Envelope.WindowMs; window == valve.BeforeS2 && got != [2]float64{-100, -50} {
				t.Errorf("the window is %v ms", got)
			}
		}
	}
}

func TestTheHighPassSetsWhatCountsAsAMurmur(t *testing.T) {
	h := recording(func(tS float64) float64 { return levelMurmur(tS) + 0.004*math.Sin(2*math.Pi*640*tS) }, 4000, 12)
	_, below := h.run()
	h.settings.HighPassHz = 500
	if _, above := h.run(); below.Figures.Area < 2 || above.Figures.Area > 1.15 {
		t.Errorf("a 400 Hz murmur gives %v from 160 Hz up, and %v from 500 Hz up", below.Figures.Area, above.Figures.Area)
	}
}

func TestCuesSayWhichSoundIsS2(t *testing.T) {
	// Two sounds alike, evenly spaced: nothing in the sound tells them apart.
	const cycleS = 0.5
	noise := hiss(1, 0.003)
	h := recording(func(tS float64) float64 { return burst(math.Mod(tS, cycleS/2), 0.02, 0.09, 55) + noise(tS) }, 2000, 16)
	for _, s1S := range []float64{0.02, 0.27} {
		var ecg, pulse []valve.Cue
		for startS := s1S; startS < 16; startS += cycleS {
			ecg = append(ecg, valve.Cue{StartS: startS - 0.02, EndS: startS + 0.27})
			pulse = append(pulse, valve.Cue{StartS: startS + 0.22, EndS: startS + 0.42})
		}
		for timing, cues := range map[valve.Timing]valve.Cues{valve.ByECG: {ECG: ecg, Pulse: pulse}, valve.ByPulse: {Pulse: pulse}} {
			h.cues = cues
			sounds, f := h.run()
			for _, s := range sounds {
				if s.Name == "S1" && math.Abs(math.Remainder(s.StartS-s1S, cycleS)) > 0.04 {
					t.Fatalf("%s, S1 due at %v: found at %v", timing, s1S, s.StartS)
				}
			}
			if f.Timing != timing {
				t.Errorf("S2 was found by %q, want %s", f.Timing, timing)
			}
		}
	}
}

func TestWhatCannotBeJudgedIsInconclusive(t *testing.T) {
	heart, noise := patient(t, "normal"), hiss(2, 0.003)
	noS2 := func(murmur float64) func(float64) float64 {
		rush := hiss(3, murmur)
		return func(tS float64) float64 {
			inBeat := math.Mod(tS, 0.85)
			z := (inBeat - 0.3) / 0.08
			return 0.4*burst(inBeat, 0.1, 0.1, 45) + math.Exp(-z*z)*rush(tS) + noise(tS)
		}
	}
	stenosis := patient(t, "aortic-stenosis")
	byECG := recording(heart.Sound, 2000, 20)
	byECG.settings.Timing = valve.ByECG
	type problem struct {
		playback
		want valve.Problem
	}
	cases := map[string]problem{
		"silence":        {recording(func(float64) float64 { return 0 }, 2000, 20), valve.Silence},
		"offset":         {recording(func(float64) float64 { return 512 }, 2000, 20), valve.Silence},
		"missing":        {recording(func(float64) float64 { return math.NaN() }, 2000, 20), valve.NoSamples},
		"noise":          {recording(hiss(1, 0.1), 2000, 20), valve.Noise},
		"hum":            {recording(func(tS float64) float64 { return math.Sin(2 * math.Pi * 60 * tS) }, 2000, 20), valve.Noise},
		"four seconds":   {recording(heart.Sound, 2000, 4), valve.FewBeats},
		"empty":          {recording(heart.Sound, 2000, 0), valve.FewBeats},
		"slow rate":      {recording(heart.Sound, 500, 20), valve.SlowRate},
		"no S2":          {recording(noS2(0), 2000, 20), valve.HiddenS2},
		"murmur, no S2":  {recording(noS2(0.1), 2000, 20), valve.HiddenS2},
		"clipped":        {recording(func(tS float64) float64 { return max(-1, min(1, 40*stenosis.Sound(tS))) }, 4000, 20), valve.Clipped},
		"no ECG to time": {byECG, valve.NoTiming},
	}
	for _, seed := range []uint64{0, 1, 2, 3, 33, 76} { // the last two keep time like a heart
		cases[fmt.Sprint("speech ", seed)] = problem{recording(voice(seed), 2000, 20), valve.Noise}
	}
	for name, c := range cases {
		e := c.judge()
		if e.Verdict != valve.Inconclusive || e.Sites[0].Problem != c.want || e.Advice == "" {
			t.Errorf("%s: %s for %q, want inconclusive for %q", name, e.Verdict, e.Sites[0].Problem, c.want)
		}
		if heard := name == "murmur, no S2"; e.HasMurmur() != heard || !heard && e.Murmur != nil {
			t.Errorf("%s: murmur is %v", name, e.Murmur)
		}
	}
}

func TestGapsAndKnocksCostOnlyTheirOwnBeats(t *testing.T) {
	h := recording(patient(t, "normal").Sound, 2000, 30)
	for i := range 2000 {
		h.samples[20000+i] = math.NaN()
	}
	h.samples[40000], h.samples[50000] = math.Inf(1), 50
	sounds, f := h.run()
	if slices.ContainsFunc(sounds, func(s valve.Sound) bool { return s.StartS > 10 && s.EndS < 11 }) {
		t.Error("a sound was placed in the gap")
	}
	if e := valve.Judge(h.settings, "", f); e.Verdict != valve.Neither || f.GoodBeats < 25 || f.GoodBeats == f.Beats {
		t.Errorf("%s from %d good beats of %d", e.Verdict, f.GoodBeats, f.Beats)
	}
}

func TestAnyInputGivesOrderedSoundsAndValidJSON(t *testing.T) {
	random, heart := rand.New(rand.NewPCG(5, 6)), patient(t, "atrial-fibrillation")
	oddities := []float64{0, math.NaN(), math.Inf(-1), 1e300, 1e-300, 1e99}
	for range 25 {
		h := recording(heart.Sound, 2000+500*random.Float64(), 16*random.Float64())
		for range random.IntN(5) {
			from, odd := random.IntN(len(h.samples)+1), oddities[random.IntN(len(oddities))]
			for i := from; i < min(len(h.samples), from+random.IntN(6000)); i++ {
				h.samples[i] *= odd
			}
		}
		late := 240 * random.Float64()
		h.settings.BeforeS2Ms, h.settings.MinBeats = [2]float64{late + 10, late * random.Float64()}, 3
		sounds, f := h.run()
		for i, s := range sounds {
			if !(s.StartS >= 0 && s.EndS > s.StartS) || i > 0 && s.StartS <= sounds[i-1].StartS {
				t.Fatalf("sound %d is %+v", i, s)
			}
		}
		if _, err := json.Marshal(valve.Judge(h.settings, "", f)); err != nil {
			t.Fatal(err)
		}
	}
}

// BenchmarkHour reports the time that an hour of 4 kHz sound takes.
func BenchmarkHour(b *testing.B) {
	minute := sample(patient(b, "aortic-stenosis").Sound, 4000, 60)
	for b.Loop() {
		a := valve.New(4000, 0, valve.DefaultSettings())
		for s := range 3600 {
			a.Push(minute[s%60*4000:][:4000])
			a.Second(valve.Cues{})
			a.Sounds()
		}
	}
}
