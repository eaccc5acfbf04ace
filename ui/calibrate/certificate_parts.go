package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/sheet"
)

func newCertificate(title string, p *cavity.Profile, number, paper string, now time.Time) *sheet.Sheet {
	simulated := p.Simulated || strings.HasPrefix(p.Sensor, "SIM-")
	if simulated {
		title += " (DEMO)"
	}
	s := sheet.New(sheet.Options{
		Paper: sheet.Paper(paper), Title: title, Subject: fmt.Sprintf("No. %s, cavity sensor %s", number, p.Sensor), Created: now,
		Footer: fmt.Sprintf("Printed on %s by Pulsescope, which is not a certified medical device.", now.Format(time.DateOnly)),
	})
	s.Title(title)
	if simulated {
		s.Styled(sheet.Style{Bold: true, Color: red}, "This sensor is simulated. The certificate says nothing of any physical sensor.")
	}
	return s
}

func writeVerdict(s *sheet.Sheet, what string, o bench.Outcome) {
	style := sheet.Style{Size: 11, Bold: true, Color: green}
	if !o.Passed() {
		style.Color = red
	} else if len(o.Limits) > 0 {
		style.Color = amber
	}
	s.Styled(style, what+" "+o.String())
	for _, limit := range o.Limits {
		s.Styled(sheet.Style{Color: amber}, "Limit: "+limit+".")
	}
}

func numberColumns(titles ...string) []sheet.Column {
	columns := make([]sheet.Column, len(titles))
	for i, title := range titles {
		columns[i] = sheet.Column{Title: title, Right: true}
	}
	return columns
}

func micrometres(um float64) string { return fmt.Sprintf("%.4g µm", um) }

func writeResults(s *sheet.Sheet, o bench.Outcome) {
	var rows [][]string
	for i, v := range o.Points {
		within := "within"
		if v.Verdict() != nil {
			within = "OUTSIDE"
		}
		rows = append(rows, []string{
			micrometres(v.KnownUm), micrometres(v.MeasuredUm), v.DescribeSpread(), fmt.Sprint(v.Strokes),
			fmt.Sprintf("%+.1f %%", v.ErrorPercent()), o.Budgets[i].String(), fmt.Sprintf("%s %g %%", within, v.TolerancePercent),
		})
	}
	s.Table(numberColumns("Known", "Mean stroke", "SD", "Strokes", "Error", "U (k = 2)", "Tolerance"), rows)
	s.Note("Method: the membrane of the sealed cavity is moved between two stops a known distance apart, and the profile recovers each stroke. Rule: " + bench.Rule)
}

// writeComparison sets the check before an adjustment beside the verification after it.
func writeComparison(s *sheet.Sheet, k *bench.Check, c *bench.Calibration) {
	sides := [][]bench.Verification{k.Points, c.Bench.Points()}
	var known []float64
	for _, v := range slices.Concat(sides...) {
		known = append(known, v.KnownUm)
	}
	slices.Sort(known)
	var rows [][]string
	for _, um := range slices.Compact(known) {
		row := []string{"At " + micrometres(um)}
		for _, points := range sides {
			var cells []string
			for _, v := range points {
				if v.KnownUm == um {
					cells = append(cells, fmt.Sprintf("%s, %+.1f %%", micrometres(v.MeasuredUm), v.ErrorPercent()))
				}
			}
			row = append(row, cmp.Or(strings.Join(cells, "; "), "not measured"))
		}
		rows = append(rows, row)
	}
	found, left := k.Values(), c.Values()
	pair := func(name string, found, left float64) []string {
		return []string{name, figureOr("%.4g", found, "not measured"), figureOr("%.4g", left, "not measured")}
	}
	rows = append(rows, pair("Gain, reading per Pa", found.GainPerPa, left.GainPerPa), pair("Zero, reading", found.Zero, left.Zero),
		pair("Leak time constant, s", found.LeakS, left.LeakS), []string{"Result", k.Outcome().String(), c.Outcome().String()})
	s.Table([]sheet.Column{{}, {Title: "As found", Right: true}, {Title: "As left", Right: true}}, rows)
	s.Note(fmt.Sprintf("As found is the check of %s, certificate %s.", k.Date, k.Certificate.Number))
}

func figureOr(format string, v float64, otherwise string) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return otherwise
	}
	return fmt.Sprintf(format, v)
}

func writeInstruments(s *sheet.Sheet, on cavity.Date, instruments []bench.Instrument) {
	if len(instruments) == 0 {
		s.Text("Not stated.")
		return
	}
	var rows [][]string
	for _, in := range instruments {
		due := cmp.Or(string(in.Due), bench.NotStated)
		if in.Overdue(on) {
			due += " OVERDUE"
		}
		rows = append(rows, []string{in.Role.Title(), in.Name, in.Serial, in.DescribeUncertainty(), due})
	}
	s.Table([]sheet.Column{{Title: "Role", Weight: 1.4}, {Title: "Instrument", Weight: 1.6}, {Title: "Serial number"}, {Title: "U (k = 2)", Weight: 0.7}, {Title: "Due", Weight: 1.3}}, rows)
}

func writeSignature(s *sheet.Sheet, remarks, technician string) {
	s.Keep(62)
	s.Space(4)
	s.Text("Remarks: " + cmp.Or(remarks, "none"))
	s.Note("The results apply only to this sensor, on the date and in the air stated. No accreditation is claimed. Copy this certificate only in full.")
	s.Space(10)
	s.Text("Signature: ______________________________     Date: ______________     " + technician)
}

func writeBudget(s *sheet.Sheet, o bench.Outcome, made *bench.Certificate) {
	const mostColumns = 4
	s.Heading("Uncertainty budget", 220)
	for from := 0; from < len(o.Points); from += mostColumns {
		columns, rows := []sheet.Column{{Title: "Standard uncertainty from", Weight: 1.6}}, make([][]string, len(o.Budgets[0])+1)
		for i, line := range o.Budgets[0] {
			rows[i] = []string{line.Source}
		}
		last := len(rows) - 1
		rows[last] = []string{"Expanded uncertainty U (k = 2)"}
		for at := from; at < min(from+mostColumns, len(o.Points)); at++ {
			columns = append(columns, sheet.Column{Title: "At " + micrometres(o.Points[at].KnownUm), Right: true})
			for i, line := range o.Budgets[at] {
				rows[i] = append(rows[i], figureOr("%.2g %%", line.Percent, bench.NotStated))
			}
			rows[last] = append(rows[last], o.Budgets[at].String())
		}
		s.Table(columns, rows)
	}
	entered := func(percent float64) string { return bench.Instrument{Uncertainty: percent}.DescribeUncertainty() }
	s.Note(fmt.Sprintf("Each line is an input's standard uncertainty times its sensitivity, in percent of the displacement. They are taken as independent and "+
		"added in squares, by the GUM (JCGM 100:2008). U covers about 95 %%, and leaves out what is not stated. Entered for the volume: %s; for the area: %s (k = 2).",
		entered(made.VolumePercent), entered(made.AreaPercent)))
}

func writeWaves(s *sheet.Sheet, o bench.Outcome) {
	const height = 100
	s.Heading("Recovered movement", height)
	for points := range slices.Chunk(o.Points, bench.UsualDisplacements) {
		var painters []func(draw.Canvas)
		for _, v := range points {
			painters = append(painters, stack(figure.Verification(v, blue)))
		}
		s.Figure(height, painters...)
	}
}
