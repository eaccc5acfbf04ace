package analysis

import (
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
)

func episodesOf(rows []Row) []alarm.Episode {
	var log alarm.Log
	for _, r := range rows {
		log.Update(float64(r.TimeS), r.Alarms)
	}
	return log.Episodes()
}

func TestEachScenarioShowsItsAlarm(t *testing.T) {
	for _, c := range []struct {
		scenario string
		kind     alarm.Kind
		priority alarm.Priority
		// The alarm starts within withinS of the scenario's change, and has ended by lengthS.
		withinS, lengthS float64
		also             []alarm.Kind
	}{
		{"no-pulse", alarm.NoPulse, alarm.High, 10, 85, nil},
		{"asystole", alarm.Asystole, alarm.High, 6, 85, []alarm.Kind{alarm.NoPulse}},
		{"ventricular-fibrillation", alarm.VentricularFibrillation, alarm.High, 8, 110, []alarm.Kind{alarm.NoPulse, alarm.VentricularTachycardia}},
		{"ventricular-tachycardia", alarm.VentricularTachycardia, alarm.High, 5, 110, []alarm.Kind{alarm.PulseRateHigh, alarm.HeartRateHigh, alarm.ExtremeTachycardia, alarm.FrequentVentricular}},
		{"extreme-bradycardia", alarm.ExtremeBradycardia, alarm.High, 10, 145, []alarm.Kind{alarm.PulseRateLow, alarm.HeartRateLow}},
		{"extreme-tachycardia", alarm.ExtremeTachycardia, alarm.High, 6, 145, []alarm.Kind{alarm.PulseRateHigh, alarm.HeartRateHigh}},
		{"no-capture", alarm.Asystole, alarm.High, 6, 110, []alarm.Kind{alarm.NoPulse, alarm.MeasureLost}},
		{"finger-out", alarm.NoPulse, alarm.High, 10, 85, nil},
		{"tachycardia", alarm.PulseRateHigh, alarm.Medium, 20, 145, []alarm.Kind{alarm.HeartRateHigh}},
		{"bradycardia", alarm.PulseRateLow, alarm.Medium, 20, 145, []alarm.Kind{alarm.HeartRateLow}},
		{"ecg-tachycardia", alarm.HeartRateHigh, alarm.Medium, 20, 145, nil},
		{"ecg-bradycardia", alarm.HeartRateLow, alarm.Medium, 20, 145, nil},
		{"breathing-unseen", alarm.MeasureLost, alarm.Low, 150, 330, nil},
		{"fast-breathing", alarm.RespirationHigh, alarm.Medium, 75, 290, []alarm.Kind{alarm.MeasureLost}},
		{"slow-breathing", alarm.RespirationLow, alarm.Medium, 90, 290, []alarm.Kind{alarm.MeasureLost}},
		{"apnoea", alarm.Apnoea, alarm.High, 23, 130, nil},
		{"desaturation", alarm.SpO2Low, alarm.Medium, 12, 100, nil},
		{"falling-pressure", alarm.StateChanged, alarm.Medium, 90, 900, nil},
		{"movement", alarm.PoorSignal, alarm.Low, 60, 130, []alarm.Kind{alarm.MeasureLost}},
		{"lead-off", alarm.SensorOff, alarm.Low, 3, 80, nil},
		{"sensor-off", alarm.SensorOff, alarm.Low, 3, 130, []alarm.Kind{alarm.MeasureLost}},
		{"board-lost", alarm.BoardLost, alarm.Medium, 1, 130, []alarm.Kind{alarm.MeasureLost}},
		{"samples-lost", alarm.SamplesLost, alarm.Low, 1, 50, nil},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			t.Parallel()
			s := named(t, c.scenario)
			episodes, changeS := episodesOf(rowsOf(t, blocksOf(t, s, c.lengthS, s.Kinds...))), s.Changes[0].AtS
			i := slices.IndexFunc(episodes, func(e alarm.Episode) bool { return e.Kind == c.kind })
			if i < 0 {
				t.Fatalf("no %s among %+v", c.kind, episodes)
			}
			if e := episodes[i]; e.StartS <= changeS || e.StartS > changeS+c.withinS || e.Open || e.Priority != c.priority {
				t.Errorf("the change is at %v s, the alarm %+v", changeS, e)
			}
			t.Logf("alarm after %v s: %s", episodes[i].StartS-changeS, episodes[i].Message)
			for j, e := range episodes {
				echo := j > i && !e.Kind.Technical() && e.StartS >= episodes[i].EndS
				if j != i && !slices.Contains(c.also, e.Kind) || echo {
					t.Errorf("also %+v", e)
				}
			}
		})
	}
}

func TestPulseAloneAlarmsInTime(t *testing.T) {
	for _, c := range []struct {
		from, to float64 // to 0 is a pulse that stops
		kind     alarm.Kind
		withinS  float64
	}{
		{72, 0, alarm.NoPulse, 10}, {52, 0, alarm.NoPulse, 10}, {30, 0, alarm.NoPulse, 10}, {118, 0, alarm.NoPulse, 10},
		{80, 125, alarm.PulseRateHigh, 20}, {72, 144, alarm.ExtremeTachycardia, 8}, {100, 200, alarm.ExtremeTachycardia, 8},
		{80, 40, alarm.PulseRateLow, 20}, {60, 47, alarm.PulseRateLow, 20}, {60, 30, alarm.ExtremeBradycardia, 10},
	} {
		s := sim.Scenario{State: sim.Resting()}
		s.RatePerMin, s.SwingMs, s.MayerMs = c.from, 5, 3
		s = s.Then(40.3, func(s *sim.State) {
			if c.to == 0 {
				s.Rhythm = sim.Asystole // breathing goes on moving the baseline
			} else {
				s.RatePerMin = c.to
			}
		})
		episodes := slices.DeleteFunc(episodesOf(rowsOf(t, blocksOf(t, s, 65, acquisition.Pulse))), func(e alarm.Episode) bool {
			return c.from < 50 && (e.Kind == alarm.PulseRateLow || e.Kind == alarm.ExtremeBradycardia)
		})
		if len(episodes) == 0 || episodes[0].Kind != c.kind || episodes[0].StartS > 40.3+c.withinS {
			t.Errorf("%v to %v/min at 40.3 s: %+v", c.from, c.to, episodes)
		} else {
			t.Logf("%v to %v/min: alarm after %.1f s", c.from, c.to, episodes[0].StartS-40.3)
		}
	}
}

func TestWellPatientsRaiseNoAlarm(t *testing.T) {
	for _, name := range []string{"normal", "tall-dicrotic", "clipped", "inverted", "sinus-arrhythmia", "weak-pulse"} {
		if episodes := episodesOf(rowsOf(t, blocksOf(t, named(t, name), 150, acquisition.Pulse))); len(episodes) > 0 {
			t.Errorf("%s: %+v", name, episodes)
		}
	}
}

func TestFibrillationAndBigeminyAreAnIrregularPulseAndNoMore(t *testing.T) {
	for _, name := range []string{"atrial-fibrillation", "bigeminy"} {
		episodes := slices.DeleteFunc(episodesOf(rowsOf(t, blocksOf(t, named(t, name), 120, acquisition.Pulse))), func(e alarm.Episode) bool { return e.Kind.Technical() })
		if len(episodes) != 1 || episodes[0].Kind != alarm.IrregularPulse || episodes[0].Message != "Irregular pulse" {
			t.Errorf("%s: %+v", name, episodes)
		}
	}
}
