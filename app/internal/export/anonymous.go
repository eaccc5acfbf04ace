package export

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/valve"
	"pulsescope/ui/view"
)

// A channel's name and unit come from files that anyone may have edited, so they
// are kept only if made of the field's own words, with no number above 99.
var (
	plainName = regexp.MustCompile(`(?i)^(?:(?:ecg|ekg|lead|ml|mcl|i{1,3}|av[rlf]?|v|ppg|pleth|pulse|wave|bvp|ir|red|green|pcg|heart|sound|mic|` +
		`finger|fingertip|wrist|ear|chest|resp|breathing|cavity|pressure|temp|temperature|ambient|wall|strain|sp|sa|o|hr|rate|abp|art|cvp|pap|co|eeg|emg|eda|acc|[axyz]|ch|channel)` +
		`[ _,-]*(?:\d\d?(?:[ _,-]+|$))?){1,3}$`)
	plainUnit = regexp.MustCompile(`(?i)^(?:[mµμunk]?(?:v|pa|m|s|g|ohm)(?:/m)?|mmhg|%|°?c|degc|a\.?u\.?|nu|b?pm|/min|adc|adu|counts?|fs)$`)
)

var eventTitles = map[view.EventKind]string{view.Marked: "Marked event", view.Note: "Note", view.Annotation: "Annotation"}

// withoutIdentity copies a record, leaving out the patient, dates and times of
// day, free text, file and port names, and the sensors' serial numbers. It builds
// the copy up from nothing, so a field that is added to Record stays out.
func withoutIdentity(rec *view.Record) *view.Record {
	out := &view.Record{
		Summary:  view.Summary{Patient: view.Patient{Category: rec.Patient.Category}, Origin: rec.Origin, LengthS: rec.LengthS, Unfinished: rec.Unfinished},
		Software: rec.Software, Trends: rec.Trends, PulseBeats: rec.PulseBeats, ECGBeats: rec.ECGBeats, Breaks: rec.Breaks, Damaged: rec.Damaged, Store: rec.Store,
	}
	aliases := map[string]string{"": ""}
	for _, c := range rec.Channels {
		if _, ok := aliases[c.Sensor]; !ok {
			aliases[c.Sensor] = fmt.Sprint("Sensor ", len(aliases))
		}
		c.Sensor = aliases[c.Sensor]
		if !plainName.MatchString(c.Name) {
			c.Name = fmt.Sprint(c.Kind, " channel ", c.ID+1)
		}
		if !plainUnit.MatchString(c.Unit) {
			c.Unit = ""
		}
		out.Channels = append(out.Channels, c)
	}
	for _, change := range rec.Settings {
		change.Settings.Valve.Sensors, change.Settings.Cavity = nil, anonymousCalibration(change.Settings.Cavity, aliases)
		out.Settings = append(out.Settings, change)
	}
	for _, e := range rec.Episodes {
		switch e.Kind { // these may quote a path, an address or a typed reason
		case alarm.RecordingFailed:
			e.Message = "Not recording"
		case alarm.WardLost:
			e.Message = "Not publishing"
		case alarm.SensorWithdrawn:
			e.Message = "Sensor withdrawn"
		}
		out.Episodes = append(out.Episodes, e)
	}
	for _, e := range rec.Events {
		if kept, ok := anonymousEvent(e); ok {
			out.Events = append(out.Events, kept)
		}
	}
	return out
}

func anonymousCalibration(s cavity.Settings, aliases map[string]string) cavity.Settings {
	strip := func(p cavity.Profile) cavity.Profile {
		p.Sensor, p.Technician, p.Date, p.Due = aliases[p.Sensor], "", "", ""
		if p.Withdrawn != "" {
			p.Withdrawn = "reason withheld"
		}
		return p
	}
	s.Profiles = slices.Clone(s.Profiles)
	for i, p := range s.Profiles {
		s.Profiles[i] = strip(p)
	}
	if s.Chosen != nil {
		s.Chosen = new(strip(*s.Chosen))
	}
	return s
}

func anonymousEvent(e view.Event) (view.Event, bool) {
	kept := view.Event{TimeS: e.TimeS, Kind: e.Kind, Text: eventTitles[e.Kind]}
	switch e.Kind {
	case view.Gap, view.Paused, view.Acknowledged, view.Changed, view.Standby: // the monitor words these itself
		kept.Text = e.Text
	case view.ByHand:
		values, ok := e.HandValues()
		if !ok {
			return kept, false
		}
		kept.Text = e.Text
		kept.Detail, _ = json.Marshal(values) // it came from JSON
	case view.Annotation:
		kept.Detail = e.Detail
		if isDemoMark(e) {
			return kept, false
		}
	case view.ValveExam:
		evidence, err := valve.ParseEvidence(e.Detail)
		if err != nil {
			return kept, false
		}
		evidence.Sensor, evidence.PhysicianFinding = "", ""
		kept.Text = evidence.Summary()
		kept.Detail, _ = json.Marshal(evidence) // it came from JSON
	}
	return kept, kept.Text != ""
}
