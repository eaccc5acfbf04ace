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

func TestSpO2IsShownWhereThereIsAnOximeter(t *testing.T) {
	for want, value := range map[string]measure.Value{"": {}, "SpO2 84": measure.Of(84), "SpO2 --": measure.None("Bed lost")} {
		var bed view.WardBed
		bed.Trend.Set(analysis.Saturation, value)
		if words, _ := footNumber(&bed, "SpO2", analysis.Saturation); words != want {
			t.Errorf("%q, want %q", words, want)
		}
	}
}
