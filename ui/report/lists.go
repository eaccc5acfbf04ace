package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

// mostLogRows keeps each log to about two pages.
const mostLogRows = 90

func eventWords(e view.Event) string {
	return cmp.Or(e.Text, strings.ReplaceAll(string(e.Kind), "_", " "))
}

func (r *report) logs() error {
	if len(r.episodes) > 0 {
		listed := slices.SortedStableFunc(slices.Values(r.episodes), byUrgency)[:min(len(r.episodes), mostLogRows)]
		slices.SortStableFunc(listed, func(a, b alarm.Episode) int { return cmp.Compare(a.StartS, b.StartS) })
		var rows [][]string
		for _, e := range listed {
			lasting := view.Lasting(lengthS(e))
			if e.Open {
				lasting += ", not over"
			}
			rows = append(rows, []string{r.when(e.StartS), priority(e.Priority), e.Message, lasting})
		}
		r.Heading("Alarm log", 60)
		if len(listed) < len(r.episodes) {
			r.Note(fmt.Sprintf("The %d most urgent of %d alarms. A CSV export has them all.", len(listed), len(r.episodes)))
		}
		r.Table([]sheet.Column{{Title: "From", Weight: 1.2}, {Title: "Priority"}, {Title: "Alarm", Weight: 3.5}, {Title: "Lasting", Weight: 1.6, Right: true}}, rows)
	}
	r.eventLog()
	return nil
}

// eventLog lists all that people wrote, and the first of what files and the monitor did.
func (r *report) eventLog() {
	events := slices.Clone(r.events)
	for _, b := range r.breaks {
		events = append(events, view.Event{TimeS: b.FromS, Kind: "break", Text: b.Reason + ", for " + view.Lasting(b.LengthS())})
	}
	slices.SortStableFunc(events, func(a, b view.Event) int { return cmp.Compare(a.TimeS, b.TimeS) })
	var rows [][]string
	for _, e := range events {
		if len(rows) < mostLogRows || e.Kind == view.Marked || e.Kind == view.Note || e.Kind == view.ValveExam {
			rows = append(rows, []string{r.when(e.TimeS), strings.ReplaceAll(string(e.Kind), "_", " "), e.Text})
		}
	}
	if len(rows) == 0 {
		return
	}
	r.Heading("Events and notes", 60)
	if len(rows) < len(events) {
		r.Note(fmt.Sprintf("%d of %d events, with every mark and note. A CSV export has them all.", len(rows), len(events)))
	}
	r.Table([]sheet.Column{{Title: "At", Weight: 1.2}, {Title: "Kind"}, {Title: "Text", Weight: 5.1}}, rows)
}

var kindNames = map[acquisition.Kind]string{
	acquisition.Pulse: "pulse wave", acquisition.ECG: "ECG", acquisition.PCG: "heart sound", acquisition.Resp: "breathing",
	acquisition.ABP:    "arterial pressure",
	acquisition.Cavity: "cavity sensor", acquisition.SpO2: "SpO2", acquisition.Other: "not analysed",
}

func (r *report) closing() error {
	r.Heading("Sensors and settings", 90)
	var rows [][]string
	for _, c := range r.channels {
		kind := cmp.Or(kindNames[c.Kind], strings.ReplaceAll(string(c.Kind), "_", " "))
		if c.Polarity == acquisition.Inverted {
			kind += ", inverted"
		}
		rows = append(rows, []string{c.Name, kind, fmt.Sprintf("%.6g Hz", c.RateHz), c.Unit, c.Sensor})
	}
	if len(rows) > 0 {
		r.Table([]sheet.Column{{Title: "Channel", Weight: 1.5}, {Title: "Kind", Weight: 1.5}, {Title: "Rate"}, {Title: "Unit"}, {Title: "Sensor", Weight: 2}}, rows)
	}
	facts := slices.Concat(r.changes("Calibration", r.calibration), r.changes("Alarm limits", r.alarmLimits))
	add := func(name, value string) {
		if value != "" {
			facts = append(facts, []string{name, value})
		}
	}
	for _, warning := range r.rec.Warnings[:min(5, len(r.rec.Warnings))] {
		add("About the file", warning)
	}
	add("Analysed by", cmp.Or(r.rec.Software, r.Software))
	if r.Created.IsZero() {
		add("Report made by", r.Software)
	} else {
		add("Report made by", r.Software+r.Created.Format(", 2006-01-02 15:04 -07:00"))
	}
	// The signature never stands alone on a page.
	r.Keep(float64(75 + 15*min(10, len(facts))))
	r.Table([]sheet.Column{{Style: caption}, {Weight: 3}}, facts)
	r.Keep(60)
	r.Space(30)
	r.Table([]sheet.Column{{Style: caption}, {Style: caption}, {Weight: 0.6, Style: caption}}, [][]string{{"Read by", "Signature", "Date"}})
	return nil
}

// changes has a row for how a part of the settings stood at first, and for each change.
func (r *report) changes(name string, describe func(view.SettingsChange) string) (rows [][]string) {
	last := ""
	for _, c := range r.settings() {
		if words := describe(c); words != last {
			last = words
			if len(rows) == 0 {
				rows = append(rows, []string{name, words})
			} else {
				rows = append(rows, []string{"from " + r.when(c.TimeS), words})
			}
		}
	}
	return rows
}

func (r *report) alarmLimits(c view.SettingsChange) string {
	var parts []string
	s := c.Settings.Alarms
	watched := func(v analysis.Vital) bool { _, ok := r.summary.Range(v); return ok }
	for _, v := range analysis.ScreenVitals() {
		limit, ok := v.Limit()
		if !ok || !watched(v) {
			continue
		}
		l := limit.In(&s)
		parts = append(parts, fmt.Sprintf("%s %g to %g %s", limit.Short, l.Low, l.High, v.Unit()))
	}
	parts = slices.Compact(parts) // vitals may share their limits
	if !s.Irregular && watched(analysis.PulseRate) {
		parts = append(parts, "irregular-pulse alarm off")
	}
	if !s.State && watched(analysis.PulseRate) {
		parts = append(parts, "baseline alarm off")
	}
	return strings.Join(parts, "; ")
}

func (r *report) calibration(change view.SettingsChange) string {
	var lines []string
	for _, c := range r.channels {
		if c.Kind != acquisition.Cavity {
			continue
		}
		p := change.Settings.Cavity.ProfileFor(c.Sensor)
		if reason := change.Settings.Cavity.Withdrawn(c.Sensor); reason != "" {
			lines = append(lines, c.Name+": withdrawn ("+reason+"), so no displacement is given")
			continue
		}
		if p == nil {
			lines = append(lines, c.Name+": not calibrated, so no displacement is given")
			continue
		}
		line := fmt.Sprintf("%s: %.4g mL over %.4g mm², nothing kept below %g Hz", c.Name, p.TotalML(), p.AreaMM2, change.Settings.Cavity.LowestHz)
		for _, part := range []struct {
			words string
			known bool
		}{
			{"profile of " + p.Sensor, p.Sensor != ""}, {fmt.Sprint("version ", p.Version), p.Version > 0}, {"simulated", p.Simulated},
			{"made " + string(p.Date), p.Date != ""}, {"by " + p.Technician, p.Technician != ""}, {"due " + string(p.Due), p.Due != ""},
			{"OVERDUE", !r.rec.Start.IsZero() && p.Overdue(r.rec.At(r.Span.ToS))},
		} {
			if part.known {
				line += ", " + part.words
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}
