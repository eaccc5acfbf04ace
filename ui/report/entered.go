package report

import (
	"cmp"
	"fmt"

	"pulsescope/analysis/hrv"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

// byHand lists the values that people entered.
func (r *report) byHand() error {
	var rows [][]string
	for _, e := range r.events {
		if h, ok := e.HandValues(); ok {
			rows = append(rows, []string{r.when(e.TimeS), cmp.Or(h.Cuff(), "--"), cmp.Or(h.Temperature(), "--")})
		}
	}
	if len(rows) > 0 {
		r.Heading("Values entered by hand", 40)
		r.Table([]sheet.Column{{Title: "Time"}, {Title: "Cuff pressure, mmHg"}, {Title: "Temperature, °C"}}, rows)
	}
	return nil
}

// stretches compares the variability of those that a reviewer named.
func (r *report) stretches() error {
	columns := []sheet.Column{{Title: "Stretch", Weight: 1.8, Style: bold}, {Title: "From", Weight: 1.3}, {Title: "Length", Weight: 1.5}}
	figures := func(result hrv.Result) []hrv.Number { return result.Numbers()[:6] }
	for _, n := range figures(hrv.Result{}) {
		columns = append(columns, sheet.Column{Title: n.Title + " " + n.Unit, Weight: 1.2, Right: true})
	}
	var rows [][]string
	for i, s := range r.Stretches {
		if !r.Span.Overlaps(s.FromS, s.ToS) {
			continue
		}
		if r.Anonymous {
			s.Name = fmt.Sprint(i + 1)
		}
		row := []string{s.Name, r.when(s.FromS), view.Lasting(s.LengthS())}
		for _, n := range figures(r.rec.Variability(s.Span)) {
			row = append(row, reading(n.Value, func(v float64) string { return fmt.Sprintf("%.5g", v) }))
		}
		rows = append(rows, row)
	}
	if len(rows) > 0 {
		r.Heading("Variability of the named stretches", 60)
		r.Table(columns, rows)
	}
	return nil
}
