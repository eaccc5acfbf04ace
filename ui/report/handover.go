package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pulsescope/analysis"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

const (
	// handoverRows keeps the table of vitals to twelve hours, or to twelve parts of a longer span.
	handoverRows = 12
	// handoverLinePt is the most that a one-line row of a table takes.
	handoverLinePt = 15
)

// handover is one page for the next shift: the vitals hour by hour, the alarms,
// and as many of the latest entries as there is room for.
func (r *report) handover() error {
	r.Title("Handover")
	r.identity()
	r.hourly()
	r.alarmSummary()
	entries := slices.DeleteFunc(slices.Clone(r.events), func(e view.Event) bool {
		return !slices.Contains([]view.EventKind{view.Marked, view.Note, view.ByHand, view.Changed, view.Standby, view.ValveExam}, e.Kind)
	})
	const headingPt = 50
	room := max(0, int((r.Room()-headingPt)/handoverLinePt))
	if room == 0 || len(entries) == 0 {
		return nil
	}
	title := "Marks, notes, changes and values entered by hand"
	if len(entries) > room {
		title += fmt.Sprintf(": the last %d of %d", room, len(entries))
	}
	var rows [][]string
	for _, e := range entries[max(0, len(entries)-room):] {
		rows = append(rows, []string{r.when(e.TimeS), shortened(eventWords(e), 80)})
	}
	r.Heading(title, 0)
	r.Table([]sheet.Column{{Style: caption}, {Weight: 5}}, rows)
	return nil
}

func shortened(text string, most int) string {
	if runes := []rune(strings.Join(strings.Fields(text), " ")); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

func (r *report) hourly() {
	vitals, _ := r.numbered(analysis.VitalSigns.Vitals()...)
	if len(vitals) == 0 {
		return
	}
	small := sheet.Style{Size: 7}
	columns := []sheet.Column{{Title: "Up to", Weight: 0.7, Style: small}}
	for _, v := range vitals {
		columns = append(columns, sheet.Column{Title: v.Describe().ShortTitle(), Style: small})
	}
	// A short span gets rows of five minutes or more.
	stepS := 300 * math.Ceil(r.Span.LengthS()/handoverRows/300)
	if stepS > 1800 {
		stepS = 3600 * math.Ceil(stepS/3600)
	}
	var rows [][]string
	for endS := r.Span.ToS; endS > r.Span.FromS+1; endS -= stepS {
		var summary analysis.Summary
		for row := range r.rec.Trends.Rows(view.Span{FromS: max(r.Span.FromS, endS-stepS), ToS: endS}) {
			summary.Add(row)
		}
		row := []string{r.rec.Clock(endS)}
		for _, v := range vitals {
			got, _ := summary.Range(v)
			cell := reading(got.Median, v.Format)
			if got.Median.Present() {
				cell += " (" + v.Format(got.Low) + "–" + v.Format(got.High) + ")"
			}
			row = append(row, cell)
		}
		rows = slices.Insert(rows, 0, row)
	}
	r.Heading("Vital signs: median (lowest–highest)", 0)
	r.Table(columns, rows)
}

// alarmSummary gives each kind of the patient's alarms a line, or runs them on if there are too many for the page.
func (r *report) alarmSummary() {
	const mostLines = 10
	var parts []string
	for _, g := range r.alarmGroups() {
		if e := g.worst; !e.Kind.Technical() {
			parts = append(parts, fmt.Sprintf("%s %s %d×, %s in all, first at %s", e.Priority.Mark(), alarmName(e.Kind), g.count, view.Lasting(g.totalS), r.when(g.firstS)))
		}
	}
	if len(parts) == 0 {
		parts = []string{"No alarm about the patient"}
	}
	r.Heading("Alarms", 0)
	if len(parts) > mostLines {
		parts = []string{strings.Join(parts, ".  ")}
	}
	for _, line := range parts {
		r.Text(line + ".")
	}
	r.Note("Limits at the end: " + r.alarmLimits(view.SettingsChange{Settings: r.rec.SettingsAt(r.Span.ToS)}) + ".")
}
