package report

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/measure"
	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

// exam is a valve verdict, and when it was made.
type exam struct {
	view.Exam
	when string
}

func (r *report) findExams() {
	for _, e := range view.Exams(r.rec.Events) {
		switch {
		case !r.Span.Overlaps(e.TimeS, e.TimeS):
		case e.Err != nil:
			r.warnings = append(r.warnings, fmt.Sprintf("the evidence at %s is left out: %v", r.when(e.TimeS), e.Err))
		default:
			r.exams = append(r.exams, exam{e, "Exam at " + r.when(e.TimeS)})
		}
	}
	if h := r.Heard; h != nil {
		r.exams = append(r.exams, exam{view.Exam{Evidence: h.Evidence}, fmt.Sprintf("No guided exam: from the sound of %s to %s", r.when(h.FromS), r.when(h.ToS))})
	}
}

// soundSite says where the heart-sound sensor lay during a span, as far as that is known.
func (r *report) soundSite(span view.Span) string {
	for _, e := range r.exams {
		for _, t := range e.Takes {
			if t.Span.FromS <= span.FromS && span.ToS <= t.Span.ToS {
				return string(t.Site) + " area"
			}
		}
	}
	if h := r.Heard; h != nil && len(h.Evidence.Sites) == 1 {
		return strings.ToLower(h.Evidence.Sites[0].Site.Title())
	}
	return "site not noted"
}

func (r *report) valveVerdict() {
	if len(r.exams) == 0 {
		return
	}
	last := r.exams[len(r.exams)-1]
	r.Heading("Valve screening", 0)
	r.Styled(sheet.Style{Size: 10, Bold: true}, last.Summary())
	r.Text(last.Reason)
	if last.PhysicianFinding != "" {
		r.Text("Physician's finding: " + last.PhysicianFinding)
	}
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

// examHeight is the room for an exam's words and first figure.
const examHeight = 330

func (r *report) valveEvidence() error {
	for i, e := range r.exams {
		if i == 0 {
			r.Heading("Valve evidence", examHeight)
		}
		r.Keep(examHeight)
		writeExam(r.Sheet, e)
	}
	return nil
}

// writeExam puts the words first, then the pictures, and the figures last.
func writeExam(s *sheet.Sheet, e exam) {
	const figureHeight, plainHeight = 150, 120
	s.Styled(sheet.Style{Size: 11, Bold: true}, e.Summary())
	s.Text(e.Reason + " " + e.Advice)
	for _, words := range append(slices.Clip(e.Warnings), e.Certainty()) {
		if words != "" {
			s.Text(words)
		}
	}
	if e.PhysicianFinding != "" {
		s.Styled(bold, "Physician's finding: "+e.PhysicianFinding)
	}
	s.Note(e.when + ".")
	var heard, details [][]string
	for _, f := range e.Sites {
		heard, details = append(heard, []string{f.Site.Title(), f.Words()}), append(details, []string{f.Site.Title(), e.Details(f)})
	}
	s.Table([]sheet.Column{{Title: "Site"}, {Title: "What was heard", Weight: 5}}, heard)
	measured := slices.ContainsFunc(e.Sites, func(f valve.Finding) bool { return f.Figures != nil })
	colors := figure.ValveColors{Curve: color.Black, Window: light, Threshold: dark, Ground: color.White}
	if measured {
		s.Figure(figureHeight, func(c draw.Canvas) { figure.Paper.Sites(c, e.Evidence, colors) })
		s.Note(figure.SitesLegend)
	}
	for _, f := range e.Sites {
		if t := e.Takes[f.Site]; t.LengthS() >= 1 {
			writeTake(s, t, f)
		}
	}
	s.Keep(2 * plainHeight)
	s.Table([]sheet.Column{{Title: "Site"}, {Title: "In detail", Weight: 5}}, details)
	if measured {
		s.Note(e.Basis())
		s.Figure(plainHeight, func(c draw.Canvas) { figure.Paper.Stack(c, figure.ValveFigure(e.Evidence, colors)) })
	}
}

// writeTake draws the middle of a take, where the sensor lay stillest.
func writeTake(s *sheet.Sheet, t view.Take, f valve.Finding) {
	const heightMM, titleHeight = 15, 20
	fromS := math.Floor(max(0, t.LengthS()-stripS) / 2)
	samples := t.Samples()[int(fromS)*t.RateHz:]
	samples = samples[:min(len(samples), stripS*t.RateHz)]
	peak := cmp.Or(max(slices.Max(samples), -slices.Min(samples)), 1)
	strip := figure.Strip{Time: figure.Axis{Min: fromS, Max: fromS + stripS, Unit: "s"}, MarkS: math.Inf(-1), Lanes: []figure.Lane{{
		Wave: measure.Series{Start: fromS, Step: 1 / float64(t.RateHz), Y: samples}, HeightMM: heightMM, MMPerUnit: (heightMM - 1) / (2 * peak),
	}}}
	height, title := float64(figure.Paper.StripHeight(strip)), f.Site.Title()+", heart sound at 25 mm/s"
	if t.File != "" {
		title += ", from " + t.File
	}
	s.Keep(height + titleHeight)
	s.Styled(bold, title)
	s.Space(-6)
	s.Figure(height, func(c draw.Canvas) { figure.Paper.Strip(c, strip) })
}

// ExamOptions say whose exam a report is of.
type ExamOptions struct {
	Patient view.Patient
	// Paper is "a4" or "letter".
	Paper string
	// Demo marks the simulated patient.
	Demo bool
	// When says when or how the exam was made, as in "Exam at 10:42:00".
	When    string
	Created time.Time
}

// WriteExam writes the report of one valve exam alone.
func WriteExam(w io.Writer, e view.Exam, o ExamOptions) (warnings []string, err error) {
	const nobody = "Not given"
	page := sheet.Options{
		Paper: sheet.Paper(o.Paper), Title: "Valve exam", Subject: strings.Trim(o.Patient.Name+" · "+o.Patient.ID, " ·"), Created: o.Created,
		Footer: Disclaimer + " Do not rely on this report alone for diagnosis or treatment.",
	}
	if o.Demo {
		page.Title, page.Stamp = "DEMO valve exam", "DEMO: simulated patient"
	}
	s := sheet.New(page)
	s.Title("Valve exam")
	s.Table([]sheet.Column{{Style: caption}, {Weight: 3, Style: bold}, {Weight: 0.5, Style: caption}, {Weight: 2}, {Style: caption}, {Weight: 2.2}},
		[][]string{{"Patient", cmp.Or(o.Patient.Name, nobody), "ID", cmp.Or(o.Patient.ID, nobody), "Printed", o.Created.Format("2006-01-02 15:04")}})
	writeExam(s, exam{e, o.When})
	return s.Write(w)
}
