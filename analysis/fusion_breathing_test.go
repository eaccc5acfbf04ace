package analysis

import (
	"math"
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
)

func TestRespirationComesFromTheWaveAndFallsBackOnThePulse(t *testing.T) {
	blocks := blocksOf(t, named(t, "normal"), 130, acquisition.Pulse, acquisition.Resp)
	for _, b := range blocks {
		if b.Channel.Kind == Resp && b.StartS >= 70 {
			for i := range b.Samples {
				b.Samples[i] = 50 // the rail
			}
		}
	}
	rows := rowsOf(t, blocks)
	for _, c := range []struct {
		atS     int
		source  string
		watched bool
	}{{60, RespirationFromBreathing, true}, {120, RespirationFromPulse, false}} {
		if r := rows[c.atS]; r.RespirationSource != c.source || r.ApnoeaWatched() != c.watched || math.Abs(r.Respiration.Number-15) > 1 {
			t.Errorf("at %d s: %+v from %q, apnoea watched: %v", c.atS, r.Respiration, r.RespirationSource, r.ApnoeaWatched())
		}
	}
	if episodes := episodesOf(rows); len(episodes) != 1 || episodes[0].Kind != alarm.SensorOff {
		t.Errorf("a lead off gives %+v", episodes)
	}
}

func TestApnoeaOnABreathingWaveAloneOutlastsItsSensor(t *testing.T) {
	s := named(t, "normal").Then(40, func(s *sim.State) { s.BreathsPerMin = 0 }).
		Then(80, func(s *sim.State) { s.Fault = acquisition.SensorOff })
	rows := rowsOf(t, blocksOf(t, s, 120, acquisition.Resp))
	if r := rows[35]; r.Respiration.Quality != measure.Valid || r.RespirationSource != RespirationFromBreathing {
		t.Errorf("while breathing: %+v from %q", r.Respiration, r.RespirationSource)
	}
	for _, r := range rows[62:] {
		if r.Respiration.Present() || !slices.ContainsFunc(r.Alarms, func(a alarm.Alarm) bool { return a.Priority == alarm.High }) {
			t.Fatalf("at %d s: %+v with alarms %+v", r.TimeS, r.Respiration, r.Alarms)
		}
	}
}

func TestOnlyACleanECGOverrulesThePulsesRhythm(t *testing.T) {
	clean, early := measure.Of(70), ecg.Beat{Label: measure.Arrhythmia}
	for _, c := range []struct {
		rate        measure.Value
		rhythm      string
		extra       []ecg.Beat
		pulse, want measure.Label
	}{
		{clean, "sinus", nil, measure.Arrhythmia, measure.Normal},
		{clean, "sinus", []ecg.Beat{early}, measure.Arrhythmia, measure.Arrhythmia},
		{clean.Doubt("Noisy"), "sinus", nil, measure.Arrhythmia, measure.Arrhythmia},
		{clean, "", nil, measure.Arrhythmia, measure.Arrhythmia},
		{clean, "sinus", nil, measure.Artifact, measure.Artifact},
		{clean, "atrial_fibrillation", nil, measure.Normal, measure.Arrhythmia},
	} {
		e := NewEngine(DefaultSettings(Adult), Listener{})
		e.beats.ecg = append(slices.Repeat([]ecg.Beat{{Label: measure.Normal}}, 15), c.extra...)
		row := Row{ECG: ecg.Result{Rate: c.rate}, ECGRhythm: Word{Text: c.rhythm}}
		row.Pulse.Rhythm.Label = c.pulse
		e.fuseRhythm(&row)
		if row.Pulse.Rhythm.Label != c.want {
			t.Errorf("%+v: got %s", c, row.Pulse.Rhythm.Label)
		}
	}
}
