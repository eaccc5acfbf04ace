package bedside

import (
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
)

func TestStandbyIsQuietOnlyWhileThePatientIsAway(t *testing.T) {
	away := func(s *sim.State) { s.FingerOut, s.LeadOff = true, true }
	gone := from(30, away)
	for why, c := range map[string]struct {
		scenario    sim.Scenario
		length      time.Duration
		quietUntilS int
		// By endedS the standby is over, with this alarm sounding, if any.
		endedS int
		kind   alarm.Kind
	}{
		"its time is up":                 {gone, time.Minute, 78, 82, alarm.NoPulse},
		"the pulse is back":              {gone.Then(70, func(s *sim.State) { *s = sim.Resting() }), time.Hour, 90, 90, ""},
		"the patient is still connected": {sim.Scenario{State: sim.Resting()}, time.Hour, 190, 205, ""},
		"a new alarm":                    {from(30, func(s *sim.State) { s.Rhythm = sim.VentricularFibrillation }), time.Hour, 30, 42, alarm.VentricularFibrillation},
	} {
		t.Run(why, func(t *testing.T) {
			t.Parallel()
			watching(t, func(t *testing.T, m *Monitor) {
				p := wire(m, c.scenario, only(acquisition.Pulse, acquisition.ECG))
				p.until(20)
				if err := m.StartStandby(c.length); err != nil || m.Snapshot().Standby != c.length {
					t.Fatal(err, m.Snapshot().Standby)
				}
				for p.timeS < c.quietUntilS {
					if v := p.second(); len(v.Alarms.Signals) > 0 {
						t.Fatalf("at %d s: %+v", p.timeS, v.Alarms)
					}
				}
				v := p.until(c.endedS + 1)
				if last := v.Events[len(v.Events)-1].Text; v.Standby != 0 || last != "Standby ended: "+why || c.kind != "" && !signalled(v, c.kind) {
					t.Errorf("%v left after %q: %+v", v.Standby, last, v.Alarms)
				}
			})
		})
	}
}

func TestThereIsNoStandbyOverAnEmergency(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		wire(m, from(10, stopped), only(acquisition.ECG)).until(20)
		m.Acknowledge()
		if err := m.StartStandby(time.Hour); err == nil || !signalled(m.Snapshot(), alarm.Asystole) {
			t.Errorf("%v, %+v", err, m.Snapshot().Alarms)
		}
	})
}
