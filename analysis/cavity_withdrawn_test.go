package analysis

import (
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
)

func TestWithdrawingASensorTakesItsMicrometresAndNothingElse(t *testing.T) {
	s := named(t, "cavity").Then(30, func(s *sim.State) { s.Rhythm = sim.Asystole })
	blocks, settings := blocksOf(t, s, 45, cavityKinds...), calibratedFor(s.Cavity)
	settings.Cavity.Chosen.Sensor = s.Cavity.ID
	want, _ := cavityRows(t, settings, blocks)

	var got []Row
	e := NewEngine(settings, Listener{Row: func(r Row) { got = append(got, r) }})
	for _, b := range blocks {
		if len(got) == 20 && settings.Cavity.Profiles == nil {
			settings.Cavity.Profiles = []cavity.Profile{{Sensor: s.Cavity.ID, Withdrawn: "dropped"}}
			e.Configure(settings)
		}
		e.Push(b)
	}
	e.Finish()
	for i := 22; i < len(want); i++ {
		if got[i].DisplacementUm.Present() || got[i].Pulse.Rate.Present() != want[i].Pulse.Rate.Present() || hasAlarm(got[i], alarm.NoPulse) != hasAlarm(want[i], alarm.NoPulse) {
			t.Fatalf("at %d s: %v µm, rate %v, alarms %v", i, got[i].DisplacementUm, got[i].Pulse.Rate, got[i].Alarms)
		}
	}
	if !want[25].DisplacementUm.Present() || !got[25].Pulse.Rate.Present() || !hasAlarm(got[len(got)-1], alarm.NoPulse) {
		t.Errorf("the run lacks µm, a pulse or the alarm: %+v", got[len(got)-1].Alarms)
	}
}
