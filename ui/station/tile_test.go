package station

import (
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/view"
)

func TestARegularPulseDoesNotHideVentricularTachycardia(t *testing.T) {
	bed := view.WardBed{Trend: analysis.Trend{Rhythm: measure.Normal}}
	if words, _ := rhythmLine(&bed, ""); words != "Regular" {
		t.Errorf("with no ECG: %q", words)
	}
	bed.Trend.SetWord(analysis.ECGRhythm, analysis.Word{Text: string(ecg.VentricularTachycardia)})
	if words, ink := rhythmLine(&bed, ""); words != "Ventricular tachycardia" || ink != palette.Caution {
		t.Errorf("%q in %v", words, ink)
	}
}
