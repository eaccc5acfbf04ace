package accuracy

import (
	"path/filepath"
	"testing"

	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/rhythm"
)

// rhythmShares are the percentages of fibrillation called arrhythmia, of other
// rhythms called normal, and of movement called arrhythmia.
func rhythmShares(t *testing.T, rule rhythm.Settings) (af, other, moving float64) {
	t.Helper()
	settings := pulse.DefaultSettings()
	settings.Rhythm = rule
	asked, said := map[string]float64{}, map[string]map[measure.Label]float64{"af": {}, "non_af": {}, "motion": {}}
	for _, dataset := range []string{"mimic_af", "motion"} {
		for _, rec := range records(t, dataset, ".hea") {
			truth := dataset
			for _, row := range table(t, filepath.Join(corpusDir, "mimic_af", "labels.csv")) {
				if row["record"] == filepath.Base(rec) {
					truth = row["label"]
				}
			}
			run, motion := runPulse(t, rec, settings), readSpans(t, rec, "motion")
			for s := 30; s < int(run.durationS); s += 10 {
				if truth != "motion" || motion.touch(float64(s-5), float64(s)) {
					asked[truth]++
					said[truth][run.results[s].Rhythm.Label]++
				}
			}
		}
	}
	percent := func(truth string, label measure.Label) float64 { return 100 * said[truth][label] / asked[truth] }
	return percent("af", measure.Arrhythmia), percent("non_af", measure.Normal), percent("motion", measure.Arrhythmia)
}

func TestCorpusRhythm(t *testing.T) {
	af, other, moving := rhythmShares(t, rhythm.DefaultSettings())
	atLeast(t, "AF called arrhythmia", af, 93.5)
	atLeast(t, "non-AF called normal", other, 97)
	atMost(t, "movement called arrhythmia", moving, 2)

	af, other, moving = rhythmShares(t, rhythm.ThirtyPercentSettings())
	t.Logf("the same by the 30 %% rule: %.2f, %.2f, %.2f", af, other, moving)
}
