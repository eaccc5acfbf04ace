package analysis

import (
	"testing"

	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

func TestSpO2IsValidOnlyWhileItsOwnLightShowsAPulse(t *testing.T) {
	light := func(clock int, signal pulse.Signal, fault Fault) *input {
		return &input{channel: Channel{Kind: Pulse, Clock: clock}, evidence: evidence{Sensor: Sensor{Fault: fault}, pulse: pulse.Result{Signal: signal}}}
	}
	absent := measure.None("").Quality
	for name, test := range map[string]struct {
		inputs []*input
		want   measure.Quality
	}{
		"no wave":                 {nil, measure.Valid},
		"a pulse":                 {[]*input{light(1, pulse.Good, "")}, measure.Valid},
		"a pulse in one of two":   {[]*input{light(1, pulse.Flat, ""), light(1, pulse.Good, "")}, measure.Valid},
		"another board's is flat": {[]*input{light(0, pulse.Flat, "")}, measure.Valid},
		"noise":                   {[]*input{light(1, pulse.Noisy, "")}, measure.Doubtful},
		"searching":               {[]*input{light(1, pulse.Searching, "")}, measure.Doubtful},
		"only another board's":    {[]*input{light(0, pulse.Good, ""), light(1, pulse.Flat, "")}, absent},
		"probe off":               {[]*input{light(1, pulse.Missing, SensorOff)}, absent},
	} {
		ev := evidence{Sensor: Sensor{Channel: Channel{Kind: SpO2, Clock: 1}}, number: measure.Of(80)}
		(&Engine{inputs: test.inputs}).weighSaturation(&ev)
		if ev.number.Quality != test.want {
			t.Errorf("%s: %+v", name, ev.number)
		}
	}
}
