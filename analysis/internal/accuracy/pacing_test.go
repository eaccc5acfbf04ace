package accuracy

import (
	"math"
	"path/filepath"
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
)

// The dataset does not mark its paced patients, so these are model-labelled.
func TestCorpusPacingInIntensiveCare(t *testing.T) {
	const fromS, toS, tolerance = 20, 80, 0.1
	folder := filepath.Dir(records(t, "icu", ".hea")[0])
	for name, captures := range map[string]bool{"a754s": false, "b495l": false, "b722s": true, "t496s": true} {
		rec := filepath.Join(folder, name)
		// With no ECG, the heart rate is the arterial line's.
		heart, pulse := monitor(t, rec, analysis.ECG).seconds, monitor(t, rec, analysis.ABP).seconds
		var agrees, paced share
		for s := fromS; s < toS; s++ {
			agrees.add(math.Abs(heart[s].Rate.Number/pulse[s].Rate.Number-1) < tolerance)
			paced.add(heart[s].Rhythm == ecg.Paced)
		}
		atLeast(t, name+": heart rate near the pulse's", agrees.percent(), 90)
		if captures {
			atLeast(t, name+": called paced", paced.percent(), 90)
		} else {
			atMost(t, name+": called paced", paced.percent(), 10)
		}
	}
}
