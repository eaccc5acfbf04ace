package accuracy

import (
	"math"
	"path/filepath"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis/internal/arterial"
	"pulsescope/analysis/measure"
)

func TestCorpusArterialPressure(t *testing.T) {
	var windows, answered float64
	errorSums := map[string]float64{}
	for _, rec := range records(t, "icu", ".pressure.csv") {
		samples, rateHz := signal(t, rec+".hea", acquisition.ABP)
		line, shown := arterial.New(rateHz), map[int]arterial.Result{}
		play(samples, rateHz, func(block []float64) {
			for _, v := range block {
				line.Push(v)
			}
		}, func(timeS int) { shown[timeS] = line.Second() })
		declined := map[arterial.Line]int{}
		for _, want := range table(t, rec+".pressure.csv") {
			got := shown[int(number(t, want["end_s"]))]
			windows++
			if !got.Systolic.Present() {
				declined[got.Line]++
				continue
			}
			answered++
			for name, v := range map[string]measure.Value{"systolic": got.Systolic, "diastolic": got.Diastolic, "mean": got.Mean} {
				errorSums[name] += math.Abs(v.Number - number(t, want[name]))
			}
		}
		if len(declined) > 0 {
			t.Logf("%s: %v", filepath.Base(rec), declined)
		}
	}
	atLeast(t, "answered, %", 100*answered/windows, 97)
	for name, sum := range errorSums {
		atMost(t, name+" error, mmHg", sum/answered, 2)
	}
}
