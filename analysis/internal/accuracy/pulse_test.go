package accuracy

import (
	"math"
	"slices"
	"sort"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// pulseRun is what the analyzer said about a recording.
type pulseRun struct {
	results   []pulse.Result // by the second; there is none at 0
	beatsS    []float64
	durationS float64
}

func runPulse(t *testing.T, rec string, s pulse.Settings) pulseRun {
	t.Helper()
	samples, rateHz := signal(t, rec+".hea", acquisition.Pulse)
	a := pulse.New(rateHz, 0, s)
	run := pulseRun{results: make([]pulse.Result, 1), durationS: float64(len(samples)) / rateHz}
	play(samples, rateHz, a.Push, func(int) { run.results = append(run.results, a.Second()) })
	a.Flush()
	for _, b := range a.Beats() {
		run.beatsS = append(run.beatsS, b.TimeS)
	}
	return run
}

// answers gathers a measure's errors, and counts when it gave no number.
type answers struct {
	asked, answered, errorSum float64
	validErrors               []float64
}

func (a *answers) add(got measure.Value, want float64) {
	a.asked++
	if got.Quality == measure.Valid {
		a.validErrors = append(a.validErrors, math.Abs(got.Number-want))
	}
	if got.Present() {
		a.answered, a.errorSum = a.answered+1, a.errorSum+math.Abs(got.Number-want)
	}
}

func (a answers) meanError() float64 { return a.errorSum / a.answered }
func (a answers) percent() float64   { return 100 * a.answered / a.asked }

// misleading is the percentage of all that was asked that had a valid number further off than this.
func (a answers) misleading(by float64) float64 {
	wrong := slices.DeleteFunc(slices.Clone(a.validErrors), func(off float64) bool { return off <= by })
	return 100 * float64(len(wrong)) / a.asked
}

const pulseToleranceS = 0.15

// pulseLagS is the constant delay, within 10 s, that pairs the most beats.
func pulseLagS(reference, found []float64) float64 {
	var delays []float64
	for _, s := range reference {
		for _, f := range found[sort.SearchFloat64s(found, s-10):sort.SearchFloat64s(found, s+10)] {
			delays = append(delays, f-s)
		}
	}
	slices.Sort(delays)
	best, most := 0.0, -1
	for k := range 501 {
		for _, lag := range []float64{-float64(k) / 50, float64(k) / 50} {
			if n := sort.SearchFloat64s(delays, lag+pulseToleranceS) - sort.SearchFloat64s(delays, lag-pulseToleranceS); n > most {
				best, most = lag, n
			}
		}
	}
	return best
}

func TestCorpusPulse(t *testing.T) {
	for _, want := range []struct {
		dataset                 string
		f1, rateError, answered float64
	}{
		{"bidmc", 99.4, 0.75, 99.5},
		{"mimic_af", 98.1, 1.7, 97.5},
		{"motion", 90.8, 0.85, 87},
	} {
		t.Run(want.dataset, func(t *testing.T) {
			var beats tally
			var rate, rateA, rateH answers
			for _, rec := range records(t, want.dataset, ".hea") {
				reference, skip := marks(t, rec, "beats"), readSpans(t, rec, "exclude")
				run := runPulse(t, rec, pulse.DefaultSettings())
				lagS, endS := pulseLagS(reference, run.beatsS), run.durationS
				for i := range run.beatsS {
					run.beatsS[i] -= lagS
				}
				edges := spans{{-99, max(0, -lagS)}, {min(endS, endS-lagS), endS + 99}}
				beats.add(reference, run.beatsS, append(edges, skip...), pulseToleranceS)
				for s := 20; s < int(endS); s += 10 {
					if truth, ok := ratePerMin(reference, float64(s-10), float64(s)); ok && !skip.touch(float64(s-10), float64(s)) {
						rate.add(run.results[s].Rate, truth)
						rateA.add(run.results[s].RateA, truth)
						rateH.add(run.results[s].RateH, truth)
					}
				}
			}
			atLeast(t, "beat F1", beats.f1(), want.f1)
			atMost(t, "rate error", rate.meanError(), want.rateError)
			atLeast(t, "rate answered", rate.percent(), want.answered)
			t.Logf("error of the plain rates: A %.2f, H %.2f", rateA.meanError(), rateH.meanError())
		})
	}
}
