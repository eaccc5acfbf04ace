package valve_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/valve"
)

func patient(t testing.TB, scenario string, alter ...func(*sim.State)) *sim.Patient {
	t.Helper()
	s, err := sim.Named(scenario)
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range alter {
		change(&s.State)
	}
	return sim.New(s)
}

func sample(wave func(tS float64) float64, rateHz, lengthS float64) []float64 {
	x := make([]float64, int(rateHz*lengthS))
	for i := range x {
		x[i] = wave(float64(i) / rateHz)
	}
	return x
}

func hiss(seed uint64, sd float64) func(float64) float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	return func(float64) float64 { return sd * random.NormFloat64() }
}

// playback is a recording and how to play it to an analyzer.
type playback struct {
	samples  []float64
	rateHz   float64
	settings valve.Settings
	cues     valve.Cues
	// cut gives the length of the next block; without it a block is a second.
	cut func() int
}

func recording(wave func(float64) float64, rateHz, lengthS float64) playback {
	return playback{samples: sample(wave, rateHz, lengthS), rateHz: rateHz, settings: valve.DefaultSettings()}
}

func (h playback) run() ([]valve.Sound, valve.Finding) {
	a := valve.New(h.rateHz, 0, h.settings)
	var sounds []valve.Sound
	var take valve.Take
	drain := func() {
		for _, s := range a.Sounds() {
			take.Add(s)
			sounds = append(sounds, valve.Sound{Name: s.Name, StartS: s.StartS, EndS: s.EndS})
		}
	}
	// Cues come late, as they do from the engine.
	known := func(cues []valve.Cue, nowS float64) []valve.Cue {
		return slices.DeleteFunc(slices.Clone(cues), func(c valve.Cue) bool { return c.StartS > nowS-1.5 || c.StartS < nowS-15 })
	}
	for done, nowS := 0, 1.0; ; nowS++ {
		due := int(math.Ceil(nowS * h.rateHz))
		for end := min(due, len(h.samples)); done < end; {
			n := end - done
			if h.cut != nil {
				n = min(n, h.cut())
			}
			a.Push(h.samples[done : done+n])
			done += n
		}
		if due > len(h.samples) {
			a.Flush(h.cues)
			drain()
			return sounds, take.Finding(h.settings)
		}
		take.Second(a.Second(valve.Cues{ECG: known(h.cues.ECG, nowS), Pulse: known(h.cues.Pulse, nowS)}))
		drain()
	}
}

func (h playback) judge() valve.Evidence {
	_, f := h.run()
	return valve.Judge(h.settings, "", f)
}

// placedShare is the share of the true sounds that were found within 40 ms.
func placedShare(sounds []valve.Sound, beats []sim.Beat) float64 {
	found := 0
	for _, b := range beats {
		for name, startS := range map[string]float64{"S1": b.S1S, "S2": b.TEndS} {
			if slices.ContainsFunc(sounds, func(s valve.Sound) bool { return s.Name == name && math.Abs(s.StartS-startS) < 0.04 }) {
				found++
			}
		}
	}
	return float64(found) / float64(max(len(sounds), 2*len(beats)))
}

// burst is a tone that swells and fades between two times.
func burst(tS, fromS, lengthS, hz float64) float64 {
	if u := (tS - fromS) / lengthS; u > 0 && u < 1 {
		return math.Pow(math.Sin(math.Pi*u), 2) * math.Sin(2*math.Pi*hz*(tS-fromS))
	}
	return 0
}

// voice is a buzz with a wandering pitch, in syllables of uneven length.
func voice(seed uint64) func(float64) float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	var fromS, lengthS, loudness, hz float64
	return func(tS float64) float64 {
		if tS > fromS+lengthS {
			fromS, lengthS = tS+0.02+0.12*random.ExpFloat64(), 0.1+0.2*random.Float64()
			loudness, hz = 0.1+0.2*random.Float64(), 100+50*random.Float64()
		}
		y := 0.002 * random.NormFloat64()
		for harmonic := 1.0; harmonic <= 6; harmonic++ {
			y += loudness / harmonic * burst(tS, fromS, lengthS, harmonic*hz)
		}
		return y
	}
}

// twoSites judges two stretches of one sound as the aortic and the mitral area.
func twoSites(wave func(float64) float64, rateHz float64) valve.Evidence {
	const lengthS = 16
	_, base := recording(wave, rateHz, lengthS).run()
	_, apex := recording(func(tS float64) float64 { return wave(tS + lengthS) }, rateHz, lengthS).run()
	base.Site, apex.Site = valve.Aortic, valve.Mitral
	return valve.Judge(valve.DefaultSettings(), "", base, apex)
}
