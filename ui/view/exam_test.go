package view

import (
	"encoding/json"
	"testing"

	"pulsescope/analysis/valve"
)

func TestExamsKeepTheirOwnTakesAndCountAnAmendmentOnce(t *testing.T) {
	var events []Event
	take := func(file string, rateHz int) {
		detail, _ := json.Marshal(Take{Site: valve.Aortic, File: file, RateHz: rateHz})
		events = append(events, Event{Kind: ValveTake, Detail: detail})
	}
	exam := func(timeS float64, verdict valve.Verdict, finding string) {
		detail, _ := json.Marshal(valve.Evidence{Format: 1, Verdict: verdict, PhysicianFinding: finding})
		events = append(events, Event{TimeS: timeS, Kind: ValveExam, Detail: detail})
	}
	take("first", 4000)
	exam(1, valve.Stenosis, "")
	take("second", 4000)
	take("damaged", -1)
	exam(2, valve.Stenosis, "thrill")
	exam(3, valve.Neither, "")
	got := Exams(append(events, Event{Kind: ValveExam, Detail: []byte("{")}))
	if len(got) != 3 || got[0].TimeS != 1 || got[0].PhysicianFinding != "thrill" || got[2].Err == nil ||
		got[0].Takes[valve.Aortic].File != "first" || got[1].Takes[valve.Aortic].File != "second" {
		t.Errorf("%+v", got)
	}
}
