package ward

import (
	"slices"
	"testing"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

func TestAStationsAcknowledgementDoesNotCoverARecurrence(t *testing.T) {
	first := alarm.Signal{Alarm: alarm.Asystole.Alarm()}
	latched, again := first, first
	latched.Latched, again.Recurrences = true, 1
	for name, c := range map[string]struct {
		acknowledged, next alarm.Signal
		silent             bool
	}{
		"the same episode":                   {first, first, true},
		"once it has passed":                 {first, latched, true},
		"the next episode":                   {first, again, false},
		"from a bed that counts no episodes": {latched, first, false},
	} {
		var b bed
		b.announce([]alarm.Signal{c.acknowledged})
		b.acknowledge()
		if got := b.announce([]alarm.Signal{c.next}); got[0].Acknowledged != c.silent {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestAStationsAcknowledgementIsInTheBedsLogOnce(t *testing.T) {
	s, address := host(t, StationOptions{Keep: small})
	b := newBed(t, "1", address).play("no-pulse", 20)
	await(t, "the alarm", func() bool { return has(s.bed("1").Signals, alarm.NoPulse) })
	s.Acknowledge()
	logged := func() []view.Event {
		return slices.DeleteFunc(slices.Clone(b.Snapshot().Events), func(e view.Event) bool { return e.Kind != view.Acknowledged })
	}
	await(t, "the event", func() bool { return len(logged()) > 0 })
	b.awaitS(t, b.Snapshot().Row.TimeS+60) // further confirmations carry it too
	if got := logged(); len(got) != 1 || got[0].Text != "Acknowledged at the station: No pulse" || b.Snapshot().Alarms.Sound != alarm.High {
		t.Errorf("%+v; at the bed %+v", got, b.Snapshot().Alarms)
	}
}
