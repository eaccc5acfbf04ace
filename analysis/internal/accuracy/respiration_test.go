package accuracy

import (
	"math"
	"testing"

	"pulsescope/analysis/pulse"
)

func TestCorpusRespiration(t *testing.T) {
	for _, want := range []struct {
		dataset                      string
		meanError, unusual, answered float64
	}{
		{"bidmc", 1.05, 0.8, 94},
		{"breathing", 0.75, 0.75, 88},
	} {
		t.Run(want.dataset, func(t *testing.T) {
			var all, unusual, plain answers
			for _, rec := range records(t, want.dataset, ".hea") {
				first, second, skip := marks(t, rec, "breaths"), marks(t, rec, "breaths2"), readSpans(t, rec, "resp_artifacts")
				if second == nil {
					second = first
				}
				run := runPulse(t, rec, pulse.DefaultSettings())
				for s := 60; s < int(run.durationS); s += 10 {
					fromS, toS := float64(s-60), float64(s)
					a, okA := ratePerMin(first, fromS, toS)
					b, okB := ratePerMin(second, fromS, toS)
					if !okA || !okB || math.Abs(a-b) > 2 || skip.touch(fromS, toS) {
						continue
					}
					truth := (a + b) / 2
					all.add(run.results[s].Respiration, truth)
					plain.add(run.results[s].RespirationD, truth)
					// A constant 17 does well on resting adults, but not here.
					if truth < 14 || truth > 20 {
						unusual.add(run.results[s].Respiration, truth)
					}
				}
			}
			atMost(t, "error", all.meanError(), want.meanError)
			atMost(t, "error outside 14-20", unusual.meanError(), want.unusual)
			atLeast(t, "answered", all.percent(), want.answered)
			t.Logf("error of the plain count of crests: %.2f", plain.meanError())
		})
	}
}
