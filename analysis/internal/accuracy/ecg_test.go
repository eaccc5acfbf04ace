package accuracy

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sort"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
)

// followECG returns a lead's beats, and its result at each whole second from 0.
func followECG(samples []float64, rateHz float64) ([]ecg.Beat, []ecg.Result) {
	a := ecg.New(rateHz, 0, ecg.DefaultSettings())
	results := []ecg.Result{a.Second()}
	play(samples, rateHz, a.Push, func(int) { results = append(results, a.Second()) })
	a.Flush()
	return a.Beats(), results
}

// ecgScore gathers one dataset's figures.
type ecgScore struct {
	beats                       tally
	tEnds, tEndsFound           float64
	windows, answered, errorSum float64
	silent                      float64
	labelled                    map[string]map[measure.Label]float64 // by the reference's symbol
}

func (s *ecgScore) add(t *testing.T, rec string) {
	beats, results := followECG(signal(t, rec+".hea", acquisition.ECG))
	reference, skip := marks(t, rec, "beats"), readSpans(t, rec, "ignore", "exclude")
	foundS := make([]float64, len(beats))
	for i, b := range beats {
		foundS[i] = b.TimeS
	}
	s.beats.add(reference, foundS, skip, 0.15)

	for _, endS := range marks(t, rec, "tends") {
		s.tEnds++
		if slices.ContainsFunc(beats, func(b ecg.Beat) bool { return math.Abs(b.TEndS-endS) <= 0.04 }) {
			s.tEndsFound++
		}
	}
	for i, row := range table(t, rec+".beats.csv") {
		if k := sort.SearchFloat64s(foundS, reference[i]-0.15); k < len(beats) && foundS[k] <= reference[i]+0.15 {
			if s.labelled[row["symbol"]] == nil {
				s.labelled[row["symbol"]] = map[measure.Label]float64{}
			}
			s.labelled[row["symbol"]][beats[k].Label]++
		}
	}
	for second := 20; second < len(results); second++ {
		nowS, r := float64(second), results[second]
		want, ok := ratePerMin(reference, nowS-10, nowS)
		if !ok || skip.touch(nowS-10, nowS) {
			continue
		}
		s.windows++
		if r.Rate.Present() {
			s.answered++
			s.errorSum += math.Abs(r.Rate.Number - want)
		} else if r.Signal == ecg.Silent {
			s.silent++
		}
	}
}

func (s *ecgScore) percentLabelled(symbol string, label measure.Label) float64 {
	counts := s.labelled[symbol]
	return 100 * counts[label] / (counts[measure.Normal] + counts[measure.Arrhythmia] + counts[measure.Artifact])
}

func TestCorpusECG(t *testing.T) {
	for _, c := range []struct {
		dataset                 string
		f1, rateError, answered float64
	}{
		{"mitdb", 99.6, 1.5, 98},
		{"nstdb", 93, 2.5, 75},
		{"ludb", 99.5, 0, 0},
		{"bidmc", 99.9, 0.7, 99},
		{"mimic_af", 99.9, 1.4, 99},
		{"motion", 99.5, 0.5, 99},
	} {
		t.Run(c.dataset, func(t *testing.T) {
			s := ecgScore{labelled: map[string]map[measure.Label]float64{}}
			for _, rec := range records(t, c.dataset, ".beats.csv") {
				s.add(t, rec)
			}
			atLeast(t, "F1", s.beats.f1(), c.f1)
			if c.dataset == "ludb" {
				atLeast(t, "T ends within 40 ms", 100*s.tEndsFound/s.tEnds, 94)
				return
			}
			atMost(t, "rate error", s.errorSum/s.answered, c.rateError)
			atLeast(t, "rate answered", 100*s.answered/s.windows, c.answered)
			atMost(t, "seconds wrongly silent an hour", 3600*s.silent/s.windows, 1.5)
			if c.dataset == "mitdb" {
				atLeast(t, "ventricular beats labelled arrhythmia", s.percentLabelled("V", measure.Arrhythmia), 92)
				atLeast(t, "atrial premature beats labelled arrhythmia", s.percentLabelled("A", measure.Arrhythmia), 35)
				atLeast(t, "normal beats labelled normal", s.percentLabelled("N", measure.Normal), 88)
			}
		})
	}
}

// Ventricular standstill is made from each record by ruling a line through every
// QRS and T wave, which leaves the patient's own P waves and noise.
func TestCorpusStandstillIsSilent(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	all, silent := records(t, "ludb", ".hea"), 0
	for _, rec := range all {
		samples, rateHz := signal(t, rec+".hea", acquisition.ECG)
		beatsS, endsS := marks(t, rec, "beats"), marks(t, rec, "tends")
		at := func(timeS float64) int { return int(timeS * rateHz) }
		var still []float64 // level at both ends, so that it can repeat
		for _, endS := range endsS {
			next := sort.SearchFloat64s(beatsS, endS+0.08)
			if next == len(beatsS) {
				break
			}
			rest := samples[at(endS):at(beatsS[next]-0.07)]
			for i, x := range rest {
				still = append(still, x-rest[0]-(rest[len(rest)-1]-rest[0])*float64(i)/float64(len(rest)))
			}
			for range at(0.45) {
				still = append(still, 0.003*random.NormFloat64())
			}
		}
		lead := slices.Clone(samples[:at(endsS[len(endsS)-1])])
		for i, level := 0, lead[len(lead)-1]; len(lead) < at(180); i++ {
			lead = append(lead, level+still[i%len(still)])
		}
		_, results := followECG(lead, rateHz)
		if i := slices.IndexFunc(results[14:], func(r ecg.Result) bool { return r.Signal != ecg.Silent }); i >= 0 {
			t.Logf("%s at %d s: %+v", filepath.Base(rec), 14+i, results[14+i])
		} else {
			silent++
		}
	}
	atLeast(t, "records silent throughout", 100*float64(silent)/float64(len(all)), 100)
}

// Lead I is often the smallest of the twelve, and can be too poor to learn from.
func TestCorpusTwelveLeads(t *testing.T) {
	for _, c := range []struct {
		name      string
		noiseMV   float64
		f1, tEnds float64
	}{{"as recorded", 0, 99.5, 94}, {"first lead drowned", 1, 99.5, 92}} {
		t.Run(c.name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			var beats tally
			ends := map[string]*share{"tends": {}, "tends_ii": {}}
			for _, rec := range records(t, "ludb", ".hea") {
				channels := readChannels(t, rec)
				for i := range channels[0].samples {
					channels[0].samples[i] += c.noiseMV * random.NormFloat64()
				}
				o := monitorChannels(t, channels)
				var foundS []float64
				for _, b := range o.beats {
					foundS = append(foundS, b.TimeS)
				}
				beats.add(marks(t, rec, "beats"), foundS, readSpans(t, rec, "ignore"), 0.15)
				for kind, found := range ends {
					for _, endS := range marks(t, rec, kind) {
						found.add(slices.ContainsFunc(o.beats, func(b ecg.Beat) bool { return math.Abs(b.TEndS-endS) <= 0.04 }))
					}
				}
			}
			atLeast(t, "F1", beats.f1(), c.f1)
			atLeast(t, "T ends within 40 ms of lead I's", ends["tends"].percent(), c.tEnds)
			atLeast(t, "T ends within 40 ms of lead II's", ends["tends_ii"].percent(), c.tEnds)
		})
	}
}
