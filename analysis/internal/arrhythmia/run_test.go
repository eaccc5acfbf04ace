package arrhythmia

import "testing"

func TestOnlyAnUnbrokenRhythmExplainsARun(t *testing.T) {
	run := Run{FromS: 10, ToS: 11.5, PerMin: 160, Complexes: 5}
	for name, c := range map[string]struct {
		beatsS   []float64
		explains bool
	}{
		"going on":           {[]float64{9.4, 10.2, 11, 11.8}, true},
		"not yet due":        {[]float64{9.4, 10.2, 11}, true},
		"a beat is missing":  {[]float64{9.2, 10, 11.5}, false},
		"the beats stop":     {[]float64{9.4, 10.1}, false},
		"the beats are late": {[]float64{8.5, 10.6, 11.4}, false},
	} {
		l := Lead{FormerIntervalS: 0.8}
		for _, timeS := range c.beatsS {
			l.Beats = append(l.Beats, Beat{Detection: Detection{TimeS: timeS, Credible: true}, Ventricular: RuledOut, Known: true, Repeated: true})
		}
		if l.Explains(run) != c.explains {
			t.Errorf("%s: explains the run: %v", name, !c.explains)
		}
	}
}
