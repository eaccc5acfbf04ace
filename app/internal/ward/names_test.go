package ward

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pulsescope/analysis/alarm"
)

func (b *testBed) wardAlarm() string {
	for _, s := range b.Snapshot().Alarms.Signals {
		if s.Kind == alarm.WardLost {
			return s.Message
		}
	}
	return ""
}

func (b *testBed) alarmNoPulse() *testBed {
	b.Raise(alarm.NoPulse.Alarm())
	return b
}

func TestSecondMonitorOfANameIsShownAndGetsItOnceItIsFree(t *testing.T) {
	t.Parallel()
	s, a := host(t, StationOptions{})
	first := newBed(t, "ICU é", a).play("normal", 10)
	await(t, "the first bed", func() bool { return len(s.Overview().Beds) == 1 })
	const name = "icu e\u0301"
	second := newBed(t, name, a).play("normal", 10).alarmNoPulse()
	await(t, "the second monitor's alarms, and the clash at both ends", func() bool {
		shown := s.bed(name + " (monitor 2)").Signals
		return has(shown, alarm.NoPulse) && has(shown, alarm.BedNameInUse) && second.wardAlarm() == "Ward: bed name in use"
	})
	if len(s.bed("ICU é").Signals) > 0 || first.wardAlarm() != "" {
		t.Errorf("the first monitor was disturbed: %+v", s.bed("ICU é"))
	}
	first.wantWhole(t, s, "ICU é")
	first.Publisher.Stop()
	await(t, "the name passed on, and the first monitor's loss stayed in sight", func() bool {
		return has(s.bed(name).Signals, alarm.NoPulse) && second.wardAlarm() == "" && s.bed("ICU é (monitor 2)").Lost
	})
}

func TestNoMonitorTakesTheNameOfAStalledAlarmingBed(t *testing.T) {
	t.Parallel()
	s, a := host(t, StationOptions{})
	stalled := newBed(t, "1", a).alarmNoPulse()
	await(t, "the alarm", func() bool { return has(s.bed("1").Signals, alarm.NoPulse) })
	stalled.Publisher.Stop()
	await(t, "the loss", func() bool { return s.bed("1").Lost })
	other := newBed(t, "1", a).play("normal", 1)
	await(t, "the other monitor was told", func() bool { return other.wardAlarm() == "Ward: bed name in use" })
	if v := s.Overview(); len(v.Beds) != 2 || v.Alarms.Sound != alarm.High || v.Alarms.Signals[0].Message != "Bed 1: Bed lost after: No pulse" {
		t.Fatalf("the ward: %+v", v.Alarms)
	}
	s.Forget("1")
	await(t, "the name, once a person had freed it", func() bool { return other.wardAlarm() == "" && len(s.Overview().Alarms.Signals) == 0 })
}

func TestOnlyARestartReplacesALostMonitor(t *testing.T) {
	noPulse := []alarm.Signal{{Alarm: alarm.NoPulse.Alarm()}}
	for what, c := range map[string]struct {
		was, now status
		tiles    int
	}{
		"a calm bed restarted":         {status{Computer: "a"}, status{Computer: "a"}, 1},
		"another computer":             {status{Computer: "a"}, status{Computer: "b"}, 2},
		"an alarming bed restarted":    {status{Computer: "a", Session: "x", Alarms: noPulse}, status{Computer: "a", Session: "y"}, 2},
		"the same, recording nothing":  {status{Computer: "a", Alarms: noPulse}, status{Computer: "a"}, 2},
		"an alarming patient, resumed": {status{Computer: "a", Session: "x", Alarms: noPulse}, status{Computer: "a", Session: "x"}, 1},
	} {
		c.was.Monitor, c.now.Monitor = "old", "new"
		all := namesakes{{status: &c.was, heard: time.Now().Add(-time.Minute)}, {status: &c.now, since: time.Now(), heard: time.Now()}}
		if got := len(all.arranged()); got != c.tiles {
			t.Errorf("%s: %d tiles, want %d", what, got, c.tiles)
		}
	}
}

func TestRestartedStationRemembersLostBedsUntilTheyAreRemoved(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	o := StationOptions{Roster: filepath.Join(t.TempDir(), "roster.json")}
	first := watchWith(t, a, o)
	lost := newBed(t, "1", a).alarmNoPulse()
	newBed(t, "2", a)
	await(t, "both beds", func() bool { return has(first.bed("1").Signals, alarm.NoPulse) && len(first.Overview().Beds) == 2 })
	first.Close()
	lost.Publisher.Stop()
	if text := string(must(os.ReadFile(o.Roster))); strings.Contains(text, "Test") {
		t.Errorf("the roster names a patient: %s", text)
	}

	second := watchWith(t, a, StationOptions{Roster: o.Roster, Expect: []string{"2", "3"}})
	await(t, "the alarm", func() bool { return second.Overview().Alarms.Sound == alarm.High && !second.bed("2").Lost })
	if v := second.Overview(); len(v.Beds) != 3 || v.Alarms.Signals[0].Message != "Bed 1: Bed lost after: No pulse" || !second.bed("3").Lost {
		t.Errorf("after the restart: %+v", v.Alarms)
	}
	second.Forget("1")
	second.Close()
	third := watchWith(t, a, StationOptions{Roster: o.Roster, Forget: []string{"3"}})
	if beds := third.Overview().Beds; len(beds) != 1 || beds[0].Name != "2" {
		t.Errorf("after two were removed: %+v", beds)
	}
	third.Close()

	must(0, os.WriteFile(o.Roster, []byte("{"), 0o600))
	if v := watchWith(t, a, o).Overview(); v.Alarms.Sound != alarm.Medium || !strings.Contains(v.Own[0].Message, "List of beds lost") {
		t.Errorf("with a damaged roster: %+v", v.Alarms)
	}
}
