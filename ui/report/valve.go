package report

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

// exam is a valve verdict, and when it was made.
type exam struct {
	valve.Evidence
	when string
}

func (r *report) findExams() {
	for _, e := range r.events {
		if e.Kind != view.ValveExam {
			continue
		}
		if evidence, err := valve.ParseEvidence(e.Detail); err != nil {
			r.warnings = append(r.warnings, fmt.Sprintf("the evidence at %s is left out: %v", r.when(e.TimeS), err))
		} else {
			r.exams = append(r.exams, exam{evidence, "Exam at " + r.when(e.TimeS)})
		}
	}
	if h := r.Heard; h != nil {
		r.exams = append(r.exams, exam{h.Evidence, fmt.Sprintf("No guided exam: from the sound of %s to %s", r.when(h.FromS), r.when(h.ToS))})
	}
}

func (r *report) valveVerdict() {
	if len(r.exams) == 0 {
		return
	}
	last := r.exams[len(r.exams)-1]
	r.Heading("Valve screening", 0)
	r.Styled(sheet.Style{Size: 10, Bold: true}, last.Summary())
	note := last.when + ". A screening result, not a diagnosis."
	if earlier := r.exams[:len(r.exams)-1]; len(earlier) > 0 {
		differing := 0
		for _, e := range earlier {
			if e.Headline() != last.Headline() {
				differing++
			}
		}
		note += fmt.Sprintf(" It is the last of %d exams, of which %d had another result; see Valve evidence.", len(r.exams), differing)
	}
	r.Note(note)
}

func (r *report) valveEvidence() error {
	colors := figure.ValveColors{Curve: color.Black, Window: light, Threshold: dark}
	for i, e := range r.exams {
		measured := false
		var rows [][]string
		for _, f := range e.Sites {
			figures := "--"
			if f.Figures != nil {
				figures, measured = fmt.Sprintf("%.2f; %.2f; %.2f", f.Figures.Of(e.Measure), f.Figures.Swell, f.Figures.LowPitch), true
			}
			remark := f.Problem.Reason()
			if remark == "" {
				remark = "S2 found " + f.Timing.Title()
			}
			rows = append(rows, []string{f.Site.Title(), fmt.Sprintf("%d of %d", f.GoodBeats, f.Beats), figures, remark})
		}
		height := 0.0
		if measured {
			height = float64(55 + 85*len(e.Sites))
		}
		if i == 0 {
			r.Heading("Valve evidence", height+125)
		}
		r.Keep(height + 120)
		r.Styled(bold, e.Summary())
		r.Text(e.when + ". " + e.Reason + " " + e.Advice)
		r.Table([]sheet.Column{{Title: "Site"}, {Title: "Good beats"}, {Title: e.Measure.Title() + "; swell; low pitch", Weight: 2.4}, {Weight: 2}}, rows)
		if !measured {
			continue
		}
		t := e.Thresholds
		r.Note(fmt.Sprintf("Thresholds: T1 %.3g for stenosis, T2 %.3g for any murmur, swell %.3g, low pitch %.3g.", t.T1, t.T2, t.Swell, t.LowPitch))
		r.Figure(height, func(c draw.Canvas) {
			third := (c.Max.X - c.Min.X) / 3
			figure.Paper.Stack(draw.Crop(c, 0, -third, 0, 0), figure.Systoles(e.Evidence, colors)...)
			figure.Paper.Stack(draw.Crop(c, 2*third, 0, 0, 0), figure.ValveFigure(e.Evidence, colors))
		})
	}
	return nil
}
