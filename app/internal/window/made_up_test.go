package window

import (
	"testing"

	"pulsescope/analysis/alarm"
)

// Package app's test of the tables runs this, in a build that has the vital.
func TestMadeUpVitalIsOnTheScreen(t *testing.T) {
	if _, ok := alarm.LimitOf("made_up"); !ok {
		t.Skip("run by TestAVitalIsAddedThroughTheTablesAlone")
	}
	u := sitDown(t, "pulse-only", 20)
	for _, words := range []string{"Made-up|", "|144|", "11 – 99", "** Made-up rate high"} {
		u.awaits(words)
	}
	u.taps("Patient")
	u.opensTab("Alarm limits")
	u.awaits("Made-up limits, /min")
	u.taps("+7")
	u.awaits("18 – 99")
}
