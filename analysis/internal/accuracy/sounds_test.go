package accuracy

import (
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
)

// listen runs the engine over a heart sound, and an ECG at the same rate if there is one.
func listen(t testing.TB, sound, lead []float64, rateHz float64) (sounds []valve.Sound, take *valve.Take) {
	t.Helper()
	take = &valve.Take{}
	engine := analysis.NewEngine(analysis.DefaultSettings(analysis.Adult), analysis.Listener{
		Row:        func(r analysis.Row) { take.Second(r.Sound) },
		HeartSound: func(s valve.Sound) { sounds = append(sounds, s); take.Add(s) },
		Panic:      func(err error) { t.Error(err) },
	})
	pcg := analysis.Channel{ID: 1, Kind: analysis.PCG, RateHz: rateHz}
	engine.Push(analysis.Block{Channel: pcg})
	if lead != nil {
		engine.Push(analysis.Block{Channel: analysis.Channel{Kind: analysis.ECG, RateHz: rateHz, Unit: "mV"}, RateHz: rateHz, Samples: lead})
	}
	engine.Push(analysis.Block{Channel: pcg, RateHz: rateHz, Samples: sound})
	engine.Finish()
	return sounds, take
}

// soundMarks reads the starts of a record's S1 and S2, and where it has no marks.
func soundMarks(t testing.TB, rec string) (startsS map[string][]float64, unmarked spans) {
	const marginS, longestGapS = 0.07, 1.2
	startsS = map[string][]float64{}
	lastS := -99.0
	for _, row := range table(t, rec+".sounds.csv") {
		startS := number(t, row["start_s"])
		if startS-lastS > longestGapS {
			unmarked = append(unmarked, [2]float64{lastS + marginS, startS - marginS})
		}
		startsS[row["sound"]], lastS = append(startsS[row["sound"]], startS), startS
	}
	return startsS, append(unmarked, [2]float64{lastS + marginS, 1e9})
}

func TestCorpusHeartSounds(t *testing.T) {
	for _, c := range []struct {
		name, dataset string
		withECG       bool
		floor         float64
	}{
		{"cinc2016-a", "cinc2016-a", false, 97}, {"cinc2016-a with ECG", "cinc2016-a", true, 97.5},
		{"circor", "circor", false, 96}, {"cinc2016-c", "cinc2016-c", false, 82},
	} {
		var count tally
		for _, rec := range records(t, c.dataset, ".wav") {
			sound, rateHz := signal(t, rec+".wav", acquisition.PCG)
			var lead []float64
			if c.withECG {
				lead, _ = signal(t, rec+".hea", acquisition.ECG)
			}
			sounds, _ := listen(t, sound, lead, rateHz)
			found := map[string][]float64{}
			for _, s := range sounds {
				found[s.Name] = append(found[s.Name], s.StartS)
			}
			reference, unmarked := soundMarks(t, rec)
			for _, name := range []string{"S1", "S2"} {
				count.add(reference[name], found[name], unmarked, 0.06)
			}
		}
		atLeast(t, c.name+" F1", count.f1(), c.floor)
	}
}
