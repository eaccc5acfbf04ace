package calibrate

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"time"

	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/sheet"
)

var (
	blue  = color.NRGBA{R: 0x10, G: 0x50, B: 0xA8, A: 0xFF}
	red   = color.NRGBA{R: 0xB8, G: 0x28, B: 0x18, A: 0xFF}
	green = color.NRGBA{G: 0x6A, B: 0x30, A: 0xFF}
	amber = color.NRGBA{R: 0x98, G: 0x58, A: 0xFF}
)

func stack(panels ...figure.Panel) func(draw.Canvas) {
	return func(area draw.Canvas) { figure.Paper.Stack(area, panels...) }
}

// WriteCertificate writes a verified calibration as a PDF, on "a4" or "letter"
// paper. The warnings tell of letters that could not be printed.
func WriteCertificate(w io.Writer, c bench.Calibration, paper string, now time.Time) (warnings []string, err error) {
	if err := c.Bench.Verdict(); err != nil {
		return nil, fmt.Errorf("no certificate: %w", err)
	}
	c.Certificate.Number, c.Certificate.Workshop = c.Number(), cmp.Or(c.Certificate.Workshop, bench.NotStated)
	s, outcome := newCertificate("Calibration certificate", &c.Profile, c.Number(), paper, now), c.Outcome()
	if c.Overdue(now) {
		s.Styled(sheet.Style{Bold: true, Color: red}, "This certificate's due date has passed.")
	}
	writeVerdict(s, "Verification", outcome)
	s.Facts(c.Particulars())
	if k := c.AsFound; k != nil {
		s.Heading("As found and as left", 70)
		writeComparison(s, k, &c)
		s.Heading("As left", 60)
	} else {
		s.Heading("Results", 60)
	}
	writeResults(s, outcome)
	s.Heading("Reference instruments", 60)
	writeInstruments(s, c.Date, c.Certificate.Instruments)
	writeSignature(s, c.Certificate.Remarks, c.Technician)

	writeBudget(s, outcome, &c.Certificate)
	writeWaves(s, outcome)
	s.Heading("Pressure and flow tables", 230)
	s.Figure(230, stack(figure.PressureFit(&c, blue, red)...), stack(figure.FlowFit(&c, blue)...))
	var rows [][]string
	residuals := c.PressureFit().Residuals
	for i, p := range c.Bench.PressurePoints {
		way := "falling"
		if c.Bench.Rising(i) {
			way = "rising"
		}
		rows = append(rows, []string{fmt.Sprint(i + 1), way, fmt.Sprintf("%.7g", p[0]), fmt.Sprintf("%.6g", p[1]), fmt.Sprintf("%+.2f", residuals[i])})
	}
	pointTable(s, "Pressure points", rows, "Point", "Way", "Reading", "Reference, Pa", "Residual, Pa")
	rows, residuals = nil, c.FlowFit().Residuals
	for i, p := range c.Bench.FlowPoints {
		rows = append(rows, []string{fmt.Sprint(i + 1), fmt.Sprintf("%.1f", p[0]), fmt.Sprintf("%.4g", p[1]), fmt.Sprintf("%+.1e", residuals[i])})
	}
	pointTable(s, "Flow points: "+c.Bench.FlowMethod.Title(), rows, "Point", "Pressure, Pa", "Inflow, mL/min", "Residual, mL/min")
	s.Note("Pressure is outside less inside. Flow is in the air stated above.")
	return s.Write(w)
}

// WriteCheckCertificate writes a signed check as a PDF, whether it passed or failed.
func WriteCheckCertificate(w io.Writer, k bench.Check, paper string, now time.Time) (warnings []string, err error) {
	if err := k.Validate(); err != nil {
		return nil, fmt.Errorf("no certificate: %w", err)
	}
	s, outcome := newCertificate("Certificate of a check as found", &k.Tested.Profile, k.Certificate.Number, paper, now), k.Outcome()
	writeVerdict(s, "Check", outcome)
	if _, signs := k.Fault(); signs != "" {
		s.Text("Do not use this profile. Signs: " + signs + ".")
	}
	s.Facts(k.Particulars())
	s.Heading("Results as found, with no table changed", 60)
	writeResults(s, outcome)
	s.Heading("Reference instruments", 60)
	writeInstruments(s, k.Date, k.Certificate.Instruments)
	s.Note("The budget takes the manometer, flow reference, barometer, fits, volume and area from the tested profile's certificate, " + k.Tested.Number() + ".")
	writeSignature(s, k.Certificate.Remarks, k.Technician)
	writeBudget(s, outcome, &k.Tested.Certificate)
	writeWaves(s, outcome)
	return s.Write(w)
}

func pointTable(s *sheet.Sheet, heading string, rows [][]string, titles ...string) {
	if len(rows) == 0 {
		return
	}
	s.Heading(heading, 40)
	s.Table(numberColumns(titles...), rows)
}
