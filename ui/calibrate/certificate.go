package calibrate

import (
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
)

// WriteCertificate writes a verified calibration as a PDF, on "a4" or "letter"
// paper. The warnings tell of letters that could not be printed.
func WriteCertificate(w io.Writer, c bench.Calibration, paper string, now time.Time) (warnings []string, err error) {
	if err := c.Bench.Verification.Verdict(); err != nil {
		return nil, fmt.Errorf("no certificate: %w", err)
	}
	title := "Calibration certificate"
	if c.Simulated {
		title += " (DEMO)"
	}
	s := sheet.New(sheet.Options{
		Paper: sheet.Paper(paper), Title: title, Subject: "Cavity sensor " + c.Sensor, Created: now,
		Footer: fmt.Sprintf("Printed on %s by Pulsescope, which is not a certified medical device.", now.Format(time.DateOnly)),
	})
	s.Title(title)
	if c.Simulated {
		s.Styled(sheet.Style{Bold: true, Color: red}, "This sensor is simulated. The certificate says nothing of any physical sensor.")
	}
	if c.Overdue(now) {
		s.Styled(sheet.Style{Bold: true, Color: red}, "This calibration is overdue.")
	}
	s.Styled(sheet.Style{Size: 11, Bold: true, Color: green}, "Verification passed")
	s.Facts(c.Facts())

	stack := func(panels ...figure.Panel) func(draw.Canvas) {
		return func(area draw.Canvas) { figure.Paper.Stack(area, panels...) }
	}
	s.Heading("Pressure and flow tables", 230)
	s.Figure(230, stack(figure.PressureFit(&c, blue, red)...), stack(figure.FlowFit(&c, blue)...))
	s.Heading(fmt.Sprintf("Verification, over %d strokes", c.Bench.Verification.Strokes), 110)
	s.Figure(110, stack(figure.Verification(c.Bench.Verification, blue)))
	s.Space(14)
	s.Text("Signature: ______________________________________")

	s.NewPage()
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
	s.Note("Pressure is outside less inside. Flow is in the air stated above. The figures are only as good as the reference instruments, which this certificate does not cover.")
	return s.Write(w)
}

func pointTable(s *sheet.Sheet, heading string, rows [][]string, titles ...string) {
	if len(rows) == 0 {
		return
	}
	columns := make([]sheet.Column, len(titles))
	for i, title := range titles {
		columns[i] = sheet.Column{Title: title, Right: true}
	}
	s.Heading(heading, 40)
	s.Table(columns, rows)
}
