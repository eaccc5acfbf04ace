package analysis

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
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

func TestSpO2BehindAPoorWave(t *testing.T) {
	// after20S gives the row at 50 s of an oximeter whose light has changed.
	after20S := func(percent float64, light func() float64) Row {
		story := named(t, "normal").Then(25, func(s *sim.State) { s.SpO2Percent = percent })
		blocks := blocksOf(t, story, 51, acquisition.Pulse, acquisition.SpO2)
		for _, b := range blocks {
			for i := range b.Samples {
				if b.Channel.Kind == Pulse && b.StartS > 20 {
					b.Samples[i] = light()
				}
			}
		}
		return rowsOf(t, blocks)[49]
	}
	if r := after20S(97, func() float64 { return 0.5 }); r.SpO2.Present() {
		t.Errorf("a number repeated with the finger out is shown: %+v", r.SpO2)
	}
	random, level := rand.New(rand.NewPCG(1, 2)), 0.0
	r := after20S(75, func() float64 {
		level = 0.95*level + random.NormFloat64()
		return level
	})
	if r.SpO2.Quality != measure.Doubtful || !slices.ContainsFunc(r.Alarms, func(a alarm.Alarm) bool { return a.Kind == alarm.SpO2Low }) {
		t.Errorf("in noise: %+v with %+v", r.SpO2, r.Alarms)
	}
}
