package bedside

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

func from(atS float64, alter func(*sim.State)) sim.Scenario {
	return sim.Scenario{State: sim.Resting()}.Then(atS, alter)
}

func stopped(s *sim.State) { s.Rhythm, s.BreathDepth, s.Vasomotion = sim.Asystole, 0, 0 }

// wantUnbroken asks for one episode of any of the kinds, begun by latestS and still on.
func wantUnbroken(t *testing.T, v *view.Snapshot, latestS float64, kinds ...alarm.Kind) alarm.Episode {
	t.Helper()
	own := slices.DeleteFunc(slices.Clone(v.Episodes), func(e alarm.Episode) bool { return !slices.Contains(kinds, e.Kind) })
	if len(own) != 1 || own[0].StartS > latestS || !own[0].Open {
		t.Fatalf("want one of %v from %v s on: %+v", kinds, latestS, v.Episodes)
	}
	return own[0]
}

func TestSignalTroubleHidesNoEmergency(t *testing.T) {
	slow := from(40, func(s *sim.State) { s.RatePerMin = 35 })
	quiet := from(40, func(s *sim.State) { stopped(s); s.Noise, s.BreathsPerMin = 0.0005, 0 })
	inCounts := func(b *acquisition.Block) bool {
		for i, v := range b.Samples {
			b.Samples[i] = math.Round(512 + 150*v)
		}
		return true
	}
	low := from(20, func(s *sim.State) { s.SpO2Percent = 70 })
	for name, c := range map[string]struct {
		scenario sim.Scenario
		sensor   acquisition.Kind
		spoil    func(*acquisition.Block) bool
		kind     alarm.Kind
		latestS  float64
	}{
		"pulse stops, with dropouts":   {from(40, stopped), acquisition.Pulse, dropouts(0.15, 7), alarm.NoPulse, 52},
		"asystole, with dropouts":      {from(40, stopped), acquisition.ECG, dropouts(0.06, 2.5), alarm.Asystole, 52},
		"pulse of 35, with dropouts":   {slow, acquisition.Pulse, dropouts(0.15, 7), alarm.ExtremeBradycardia, 52},
		"ECG of 35, with dropouts":     {slow, acquisition.ECG, dropouts(0.06, 2.5), alarm.ExtremeBradycardia, 52},
		"probe put on in an arrest":    {from(-10, stopped), acquisition.Pulse, nil, alarm.NoPulse, 12},
		"lead put on in an arrest":     {from(-10, stopped), acquisition.ECG, nil, alarm.Asystole, 12},
		"very quiet asystole, in ADUs": {quiet, acquisition.ECG, inCounts, alarm.Asystole, 52},
		"SpO2 low, then lost": {low, acquisition.SpO2, func(b *acquisition.Block) bool {
			if b.StartS > 35 {
				lose(b, acquisition.NoFault)
			}
			return true
		}, alarm.SpO2Low, 32},
		"SpO2 low, now and then": {low, acquisition.SpO2, func(b *acquisition.Block) bool {
			if b.StartS > 20 && int(b.StartS)%12 < 6 {
				lose(b, acquisition.NoFault)
			}
			return true
		}, alarm.SpO2Low, 45},
		"SpO2 low, then its channel vanishes": {low, acquisition.SpO2, func(b *acquisition.Block) bool {
			if b.StartS == 36 {
				b.Samples, b.Fault = nil, acquisition.Removed
			}
			return b.StartS <= 36
		}, alarm.SpO2Low, 32},
		"an oximeter alone comes off": {from(40, func(s *sim.State) { s.Fault = acquisition.SensorOff }), acquisition.SpO2, nil, alarm.SensorOff, 44},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			watching(t, func(t *testing.T, m *Monitor) {
				p := wire(m, c.scenario, only(c.sensor))
				p.spoil = c.spoil
				v := p.until(90)
				wantUnbroken(t, v, c.latestS, c.kind)
				if v.Row.TimeS < 85 {
					t.Errorf("the rows stopped at %d s", v.Row.TimeS)
				}
			})
		})
	}
}

func TestANeonateBeyondEveryRangeAlarmsHigh(t *testing.T) {
	for _, rate := range []float64{300, 340} {
		for _, dicrotic := range []float64{0, 0.4} {
			watching(t, func(t *testing.T, m *Monitor) {
				m.Configure(func(s *analysis.Settings) { *s = analysis.DefaultSettings(analysis.Neonate) })
				s := sim.Scenario{State: sim.Resting()}
				s.RatePerMin, s.SwingMs, s.MayerMs, s.Dicrotic, s.BreathsPerMin = 150, 1, 1, dicrotic, 45
				v := wire(m, s.Then(30, func(s *sim.State) { s.RatePerMin = rate }), only(acquisition.Pulse)).until(70)
				wantUnbroken(t, v, 42, alarm.ExtremeTachycardia)
			})
		}
	}
}

func TestASecondPulseBoardTakesOver(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		p := wire(m, from(40, stopped), slices.Repeat(only(acquisition.Pulse), 2))
		p.spoil = func(b *acquisition.Block) bool {
			if b.Channel.ID == 0 && b.StartS >= 20 {
				lose(b, acquisition.BoardLost)
			}
			return true
		}
		if v := p.until(23); !v.Row.Pulse.Rate.Present() || !signalled(v, alarm.BoardLost) {
			t.Errorf("after the first board failed: %+v, %+v", v.Row.Pulse.Rate, v.Alarms)
		}
		wantUnbroken(t, p.until(60), 52, alarm.NoPulse)
	})
}

func TestThePatientsAlarmsOutlastTheirSource(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		p := wire(m, from(20, stopped), only(acquisition.ECG))
		v := p.until(30)
		m.Resume(Resumption{Origin: view.Boards, Patient: v.Patient, Settings: v.Settings, Start: v.Start.Add(-time.Hour)})
		for range 15 {
			if _, on := holding(m.Snapshot(), alarm.Asystole); !on || m.Snapshot().Alarms.Sound != alarm.High {
				t.Fatalf("at %d s, after answering \"same patient\": %+v", p.timeS, m.Snapshot().Alarms)
			}
			p.second()
		}
		m.Stop()
		if v := after(m, 300); !signalled(v, alarm.Asystole) || v.Alarms.Sound != alarm.High {
			t.Errorf("after the last board was disconnected: %+v", v.Alarms)
		}
		m.Acknowledge()
		if v := after(m, 1); len(v.Alarms.Signals) > 0 {
			t.Errorf("after acknowledging: %+v", v.Alarms)
		}
	})
}

func TestAPauseOverALatchedAlarmDoesNotCoverItsReturn(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		p := wire(m, from(20, stopped).Then(28, func(s *sim.State) { *s = sim.Resting() }).Then(55, stopped), only(acquisition.ECG))
		first := p.until(54).Alarms.Signals[0]
		m.TogglePause()
		if !first.Latched || m.Snapshot().Alarms.Sound != 0 {
			t.Fatalf("paused over %+v: %+v", first, m.Snapshot().Alarms)
		}
		v := p.until(62)
		if again, _ := holding(v, alarm.Asystole); v.Alarms.Sound != alarm.High || again.Recurrences == first.Recurrences {
			t.Errorf("the second arrest: %+v", v.Alarms)
		}
	})
}

func TestTwoAlarmsOfOneKindCanBeAcknowledged(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		p := wire(m, from(10, func(s *sim.State) { s.Fault = acquisition.BoardLost }), only(acquisition.ECG))
		m.Raise(alarm.BoardLost.Alarm("ttyUSB1"))
		p.until(15)
		m.Acknowledge()
		v := p.until(20)
		if s, _ := holding(v, alarm.BoardLost); v.Alarms.Sound != 0 || len(s.Subjects.Names()) != 2 {
			t.Errorf("%+v", v.Alarms)
		}
	})
}

func TestOneTachycardiaIsOneEpisodeWhicheverSensorReportsIt(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		p := wire(m, from(10, func(s *sim.State) { s.RatePerMin, s.SwingMs = 130, 5 }), only(acquisition.Pulse, acquisition.ECG))
		p.spoil = func(b *acquisition.Block) bool {
			if off := int(b.StartS) / 20; off >= 2 && off%3 == b.Channel.ID {
				lose(b, acquisition.NoFault)
			}
			return true
		}
		p.until(35)
		m.Acknowledge()
		for p.timeS < 130 {
			if s, on := holding(p.second(), analysis.HeartRate.Alarms()...); !on || !s.Acknowledged {
				t.Fatalf("at %d s: %+v", p.timeS, m.Snapshot().Alarms)
			}
		}
		wantUnbroken(t, m.Snapshot(), 35, analysis.HeartRate.Alarms()...)
	})
}

func TestWhatPeopleDoIsLoggedOnce(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		p := wire(m, sim.Scenario{State: sim.Resting()}, only(acquisition.Pulse))
		p.until(10)
		for range 12 {
			m.Configure(func(s *analysis.Settings) { s.Alarms.PulseRate.High -= 5 })
			p.second()
		}
		p.until(40)
		m.TogglePause()
		m.Acknowledge()
		m.Acknowledge()
		m.NoteAcknowledged("at the station", []string{"Pulse rate high"})
		events := p.second().Events
		want := []string{"Pulse rate high limit 120 to 60", "Sound paused at the bed: Pulse rate high", "Acknowledged at the bed: Pulse rate high", "Acknowledged at the station"}
		if !slices.EqualFunc(events, want, func(e view.Event, text string) bool { return strings.HasPrefix(e.Text, text) && !e.At.IsZero() }) {
			t.Errorf("%+v", events)
		}
	})
}

func TestAGapCostsTheSameWhateverItsLength(t *testing.T) {
	rowsAcross := func(gapS float64) (rows int) {
		watching(t, func(t *testing.T, m *Monitor) {
			m.Follow(func(*view.Snapshot) Observer { return Observer{Row: func(*analysis.Row) { rows++ }} })
			p := wire(m, sim.Scenario{State: sim.Resting()}, everySensor)
			p.until(10)
			p.aheadS = gapS
			if v := p.until(25); !v.Row.Pulse.Rate.Present() || !v.Row.ECG.Rate.Present() || v.Row.TimeS != 25+int(gapS) {
				t.Errorf("after %v s: %+v", gapS, v.Row.Trend())
			}
		})
		return rows
	}
	if hour, year := rowsAcross(3600), rowsAcross(365*86400); hour != year || hour > 200 {
		t.Errorf("%d rows across an hour, %d across a year", hour, year)
	}
}

func TestAnAdmissionRightAfterADischargeIsKept(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		var names [][]string
		m.Follow(func(first *view.Snapshot) Observer {
			names = append(names, []string{first.Patient.Name})
			own := len(names) - 1
			return Observer{
				Patient: func(p view.Patient) { names[own] = append(names[own], p.Name) },
				Row:     func(*analysis.Row) { time.Sleep(1500 * time.Millisecond) }, // the engine is busy
			}
		})
		p := wire(m, sim.Scenario{State: sim.Resting()}, only(acquisition.Pulse))
		p.until(2)
		m.Discharge(view.Patient{}, adult)
		m.SetPatient(view.Patient{Name: "Second"})
		m.Configure(func(s *analysis.Settings) { s.Alarms.PulseRate.High = 200 })
		v := p.until(6)
		m.Stop()
		if v.Patient.Name != "Second" || v.Settings.Alarms.PulseRate.High != 200 || slices.Contains(names[0], "Second") || names[1][0] != "Second" {
			t.Errorf("%+v, limits %v; the stays heard of %q", v.Patient, v.Settings.Alarms.PulseRate, names)
		}
	})
}
