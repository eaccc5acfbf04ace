package bedside

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

var adult = analysis.DefaultSettings(analysis.Adult)

// watching runs test on a monitor, by a clock that moves only while it sleeps.
func watching(t *testing.T, test func(t *testing.T, m *Monitor)) {
	synctest.Test(t, func(t *testing.T) {
		m := New(view.Patient{Name: "First", Category: analysis.Adult}, adult, true)
		defer m.Close()
		test(t, m)
	})
}

func pulseOf(t *testing.T, scenario string, durationS float64) acquisition.Source {
	s, err := sim.Named(scenario)
	if err != nil {
		t.Fatal(err)
	}
	s.Kinds = []acquisition.Kind{acquisition.Pulse}
	return acquisition.Pace(sim.New(s).Stream(durationS), 1)
}

func after(m *Monitor, seconds int) *view.Snapshot {
	time.Sleep(time.Duration(seconds) * time.Second)
	synctest.Wait()
	return m.Snapshot()
}

func signalled(v *view.Snapshot, k alarm.Kind) bool {
	return slices.ContainsFunc(v.Alarms.Signals, func(s alarm.Signal) bool { return s.Kind == k })
}

func TestHighAlarmSoundsUntilAcknowledged(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		m.Start(Input{Source: pulseOf(t, "no-pulse", 0), Origin: view.Demo})
		v := after(m, 85)
		if len(v.Alarms.Signals) != 1 || !v.Alarms.Signals[0].Latched || !v.Row.Pulse.Rate.Present() || v.Episodes[0].Open {
			t.Fatalf("after the pulse came back: %+v, %+v", v.Alarms, v.Episodes)
		}
		sound := make([]float32, 4800)
		m.Sound.Render(sound)
		if slices.Max(sound) != 0 {
			t.Error("sound with no volume set")
		}
		m.SetPreferences(view.Preferences{VolumePercent: 70})
		m.Sound.Render(sound)
		if slices.Max(sound) < 0.1 {
			t.Error("the alarm is silent")
		}
		m.Acknowledge()
		m.Sound.Render(sound)
		if len(m.Snapshot().Alarms.Signals) > 0 || slices.Max(sound) != 0 {
			t.Error("the alarm outlasts its acknowledgement")
		}
	})
}

func TestDischargeLeavesNothing(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		var firstBlocksS []float64
		ends := 0
		m.Follow(func(*view.Snapshot) Observer {
			seen := false
			return Observer{End: func() { ends++ }, Block: func(b acquisition.Block) {
				if !seen && len(b.Samples) > 0 {
					seen, firstBlocksS = true, append(firstBlocksS, b.StartS)
				}
			}}
		})
		m.Start(Input{Source: pulseOf(t, "no-pulse", 0), Origin: view.Boards})
		after(m, 20)
		m.Mark(view.Event{Kind: view.ValveExam, Text: "verdict"})
		before := after(m, 65)
		if len(before.Events) != 1 || len(before.Episodes) == 0 || !before.History.Has(analysis.PulseRate) {
			t.Fatalf("nothing to clear: %+v", before)
		}
		m.Discharge(view.Patient{Category: analysis.Adult}, adult)
		v := after(m, 1)
		if v.Stay == before.Stay || v.Patient.Name != "" || v.Row.Pulse.Rate.Present() || v.History.Has(analysis.PulseRate) ||
			len(v.Events)+len(v.Episodes)+len(v.Alarms.Signals)+len(v.Marks) > 0 || v.EndS() > 2 {
			t.Errorf("after discharge: %+v", v)
		}
		v = after(m, 10)
		if !v.Row.Pulse.Rate.Present() || v.Row.TimeS > 12 || ends != 1 || len(firstBlocksS) != 2 || firstBlocksS[1] >= 1 {
			t.Errorf("the next patient: %+v; %d stays ended, their first samples at %v", v.Row.Trend(), ends, firstBlocksS)
		}
	})
}

func TestStalledEngineBlanksTheNumbersAndAlarms(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		m.Follow(func(*view.Snapshot) Observer {
			return Observer{Row: func(r *analysis.Row) {
				if r.TimeS == 15 {
					time.Sleep(10 * time.Second)
				}
			}}
		})
		m.Start(Input{Source: pulseOf(t, "normal", 0), Origin: view.Demo})
		if v := after(m, 20); !signalled(v, alarm.EngineStalled) || v.Alarms.Sound != alarm.High || v.Row.Pulse.Rate.Present() {
			t.Errorf("while stalled: %+v, rate %+v", v.Alarms, v.Row.Pulse.Rate)
		}
		m.TogglePause() // the controls still answer
		if v := after(m, 10); signalled(v, alarm.EngineStalled) || !v.Row.Pulse.Rate.Present() || v.Alarms.Paused == 0 {
			t.Errorf("afterwards: %+v, rate %+v", v.Alarms, v.Row.Pulse.Rate)
		}
	})
}

func TestRaisedAlarmsAreLoggedWithTheOthers(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		m.Start(Input{Source: pulseOf(t, "normal", 0), Origin: view.Demo})
		m.Raise(alarm.Alarm{Kind: alarm.NoSoundDevice, Priority: alarm.Low})
		if v := after(m, 5); !signalled(v, alarm.NoSoundDevice) {
			t.Errorf("raised: %+v", v.Alarms)
		}
		m.Clear(alarm.NoSoundDevice)
		if v := after(m, 2); len(v.Alarms.Signals) > 0 || len(v.Episodes) != 1 || v.Episodes[0].Open {
			t.Errorf("cleared: %+v, %+v", v.Alarms, v.Episodes)
		}
	})
}

// edited is a source whose blocks pass through a function.
type edited struct {
	acquisition.Source
	edit func(*acquisition.Block) error
}

func (e edited) Read() (acquisition.Block, error) {
	b, err := e.Source.Read()
	return b, errors.Join(err, e.edit(&b))
}

func TestEndOfASourceLeavesNoStaleNumber(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		damaged := errors.New("line 9 is damaged")
		done := m.Start(Input{Origin: view.Replay, Source: edited{pulseOf(t, "normal", 0), func(b *acquisition.Block) error {
			if b.StartS > 15 {
				return damaged
			}
			return nil
		}}})
		err := <-done
		if v := after(m, 30); !errors.Is(err, damaged) || !strings.Contains(v.Notice, "line 9") || v.Row.Pulse.Rate.Present() || len(v.Alarms.Signals) > 0 {
			t.Errorf("%v; notice %q, rate %+v, alarms %+v", err, v.Notice, v.Row.Pulse.Rate, v.Alarms)
		}
	})
}

func TestSleepAndAChangedClockAreMarked(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		// The stream jumps by ten minutes while the clock does not: to the monitor,
		// the computer slept and then had its clock put back.
		m.Start(Input{Origin: view.Boards, Source: edited{pulseOf(t, "normal", 0), func(b *acquisition.Block) error {
			if b.StartS > 15 {
				b.StartS += 600
			}
			return nil
		}}})
		v := after(m, 40)
		if len(v.Events) != 2 || v.Events[0].Kind != view.Gap || v.Events[0].Text != "No samples for 10m0s" || v.Events[1].Kind != view.ClockSet {
			t.Fatalf("events: %+v", v.Events)
		}
		if off := time.Since(v.Start) - time.Duration(v.Row.TimeS)*time.Second; off.Abs() > 1100*time.Millisecond || !v.Row.Pulse.Rate.Present() {
			t.Errorf("the times shown are off by %v; rate %+v", off, v.Row.Pulse.Rate)
		}
	})
}

func TestScenariosThatOnlyARunningMonitorCanShow(t *testing.T) {
	watching(t, func(t *testing.T, m *Monitor) {
		m.Start(Input{Source: pulseOf(t, "stall", 0), Origin: view.Demo})
		if v := after(m, 36); !signalled(v, alarm.EngineStalled) || v.Row.Pulse.Rate.Present() {
			t.Errorf("stall: %+v", v.Alarms)
		}
		s, _ := sim.Named("neonate-high-spo2")
		s.Kinds = []acquisition.Kind{acquisition.Pulse, acquisition.SpO2}
		m.Configure(func(s *analysis.Settings) { *s = analysis.DefaultSettings(analysis.Neonate) })
		m.Start(Input{Source: acquisition.Pace(sim.New(s).Stream(0), 1), Origin: view.Demo})
		if v := after(m, 60); len(v.Episodes) != 1 || !signalled(v, alarm.SpO2High) {
			t.Errorf("neonate-high-spo2: %+v", v.Episodes)
		}
	})
}
