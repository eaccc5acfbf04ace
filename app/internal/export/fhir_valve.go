package export

import (
	"slices"
	"time"

	"pulsescope/ui/view"
)

// valveObservations has one for each valve exam in the span, with neither subject
// nor device. The codes are our own: a pattern of sound is no diagnosis, and must
// not be read as one.
func (w *writer) valveObservations() (all []resource) {
	for _, e := range view.Exams(w.rec.Events) {
		if !w.Span.Overlaps(e.TimeS, e.TimeS) {
			continue
		}
		if e.Err != nil {
			w.warnf("the exam at %s is left out: %v", w.rec.Clock(e.TimeS), e.Err)
			continue
		}
		o := w.newResource("Observation")
		o.Status, o.Category = "final", []concept{{Coding: []coding{{terminology + "observation-category", "exam", "Exam"}}}}
		o.Code = concept{[]coding{{"urn:pulsescope:observation", "valve-screening", "Valve screening"}}, "Valve screening by heart sound"}
		o.ValueCodeableConcept = concept{[]coding{{"urn:pulsescope:valve-verdict", string(e.Verdict), e.Headline()}}, e.Summary()}
		o.Method.Text = "Automatic analysis of the heart sound; a screening result, not a diagnosis"

		notes := append([]string{e.Reason, e.Advice, e.Certainty()}, e.Warnings...)
		for _, f := range e.Sites {
			notes = append(notes, f.Site.Title()+". "+f.Words()+".")
		}
		if e.PhysicianFinding != "" {
			notes = append(notes, "Physician's finding: "+e.PhysicianFinding)
		}
		at := w.rec.At(e.TimeS)
		if at.IsZero() {
			at, notes = time.Unix(int64(e.TimeS), 0).UTC(), append(notes, undatedNote)
		}
		o.EffectivePeriod = period{at.Format(time.RFC3339), at.Format(time.RFC3339)}
		for _, text := range slices.DeleteFunc(notes, func(text string) bool { return text == "" }) {
			o.Note = append(o.Note, freeText{oneLine(text)})
		}
		all = append(all, o)
	}
	return all
}
