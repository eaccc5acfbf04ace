package accuracy

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/pulse"
)

// reference is the true value of a measure over the time before a second.
type reference struct {
	atS   int
	value float64
}

// trueBreathing gives the rate over the minute before every tenth second, where that
// is known: from a monitor's CO2, or from breaths on which the markers agree.
func trueBreathing(t *testing.T, rec string) (all []reference) {
	shown := table(t, rec+".resp_rate.csv")
	for end := 60; end < len(shown); end += 10 {
		var minute []float64
		for _, row := range shown[end-60 : end] {
			minute = append(minute, number(t, row["per_min"]))
		}
		if slices.Min(minute) > 0 && slices.Max(minute)-slices.Min(minute) <= 6 {
			all = append(all, reference{int(math.Round(number(t, shown[end]["time_s"]))), stat.Mean(minute, nil)})
		}
	}
	first, second, skip := marks(t, rec, "breaths"), marks(t, rec, "breaths2"), readSpans(t, rec, "resp_artifacts")
	if second == nil {
		second = first
	}
	for s := 60; len(first) > 0 && float64(s) < first[len(first)-1]; s += 10 {
		fromS, toS := float64(s-60), float64(s)
		a, okA := ratePerMin(first, fromS, toS)
		b, okB := ratePerMin(second, fromS, toS)
		if okA && okB && math.Abs(a-b) <= 2 && !skip.touch(fromS, toS) {
			all = append(all, reference{s, (a + b) / 2})
		}
	}
	return all
}

func hasPulseWave(t *testing.T, rec string) bool {
	header, err := os.ReadFile(rec + ".hea")
	if err != nil {
		t.Fatal(err)
	}
	return strings.Contains(string(header), "PLETH")
}

func TestCorpusRespiration(t *testing.T) {
	for _, want := range []struct {
		dataset                      string
		meanError, unusual, answered float64
	}{
		{"bidmc", 0.7, 0.7, 89},
		{"breathing", 0.75, 0.75, 87},
		{"icu", 1.2, 1.5, 78},
		{"hypoxemia", 1.05, 1.5, 92},
	} {
		t.Run(want.dataset, func(t *testing.T) {
			var all, unusual, plain answers
			for _, rec := range records(t, want.dataset, ".hea") {
				truths := trueBreathing(t, rec)
				if len(truths) == 0 || !hasPulseWave(t, rec) {
					continue
				}
				run := runPulse(t, rec, pulse.DefaultSettings())
				for _, truth := range truths {
					if truth.atS >= len(run.results) {
						break
					}
					r := run.results[truth.atS]
					all.add(r.Respiration, truth.value)
					plain.add(r.RespirationD, truth.value)
					// A constant 17 does well on resting adults, but not here.
					if truth.value < 14 || truth.value > 20 {
						unusual.add(r.Respiration, truth.value)
					}
				}
			}
			atMost(t, "error", all.meanError(), want.meanError)
			atMost(t, "error outside 14-20", unusual.meanError(), want.unusual)
			atLeast(t, "answered", all.percent(), want.answered)
			atMost(t, "valid but over 5 off", all.misleading(5), 0.5)
			t.Logf("error of the plain count of crests: %.2f", plain.meanError())
		})
	}
}
