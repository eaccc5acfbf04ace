package export

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui/view"
)

// fhirTime counts from 1970 if the date is unknown or withheld.
func (w *writer) fhirTime(timeS float64) string {
	at := w.rec.At(timeS)
	if at.IsZero() {
		at = time.Unix(int64(timeS), 0).UTC()
	}
	return at.Format(time.RFC3339)
}

func (w *writer) newObservation() resource {
	o := w.newResource("Observation")
	o.Status = "final"
	if w.rec.Start.IsZero() {
		o.Note = []freeText{{undatedNote}}
	}
	return o
}

// vitalSign has a moment, not a period: the profile allows both, but its rule vs-1 is
// written for a dateTime, and validators such as Medplum's fail a period on it.
func (w *writer) vitalSign(code concept, timeS float64) resource {
	o := w.newObservation()
	o.Meta.Profile = []string{"http://hl7.org/fhir/StructureDefinition/vitalsigns"}
	o.Category = []concept{{Coding: []coding{{terminology + "observation-category", "vital-signs", "Vital Signs"}}}}
	o.Code, o.EffectiveDateTime = code, w.fhirTime(timeS)
	return o
}

func vitalCode(v analysis.Vital) concept {
	code := concept{Text: v.Title()}
	for _, c := range v.Describe().LOINC {
		code.Coding = append(code.Coding, coding{loinc, c.Code, c.Display})
	}
	return code
}

func vitalQuantity(v analysis.Vital, number float64) quantity {
	return quantity{json.Number(v.Format(number)), v.Unit(), ucum, v.Describe().UCUM}
}

// vitalObservations sum up a span, and give its extremes.
func (w *writer) vitalObservations(signs []analysis.Vital, span view.Span) (all []resource) {
	var summary analysis.Summary
	for row := range w.rec.Trends.Rows(span) {
		summary.Add(row)
	}
	for _, sign := range signs {
		r, ok := summary.Range(sign)
		if !ok {
			continue
		}
		all = append(all, w.summaryObservation(sign, span, r, summary.Seconds))
		// Many systems show no components, so an extreme that the median hides stands on its own too.
		hidden := func(extreme float64) bool {
			return r.Median.Quality == measure.Valid && math.Abs(extreme-r.Median.Number) >= max(sign.Describe().LeastSpan/2, 1e-9)
		}
		if hidden(r.Low) {
			all = append(all, w.extremeObservation(sign, span, r.Low, "lowest"))
		}
		if hidden(r.High) {
			all = append(all, w.extremeObservation(sign, span, r.High, "highest"))
		}
	}
	return all
}

// summaryObservation has a value only if the vital was valid for half the span or more.
// Whoever receives it may never see a doubt.
func (w *writer) summaryObservation(sign analysis.Vital, span view.Span, r analysis.Range, seconds int) resource {
	o, source := w.vitalSign(vitalCode(sign), span.FromS), sign.Describe().Source
	validS, lengthS := math.Round(r.ValidShare*float64(seconds)), math.Floor(span.LengthS())
	if r.Median.Quality == measure.Valid && 2*validS >= lengthS {
		o.ValueQuantity = vitalQuantity(sign, r.Median.Number)
		o.Method.Text = fmt.Sprintf("%s; median of %.0f valid seconds in the %.0f from this time", source, validS, lengthS)
	} else {
		o.DataAbsentReason = concept{[]coding{{terminology + "data-absent-reason", "error", "Error"}}, cmp.Or(r.Reason, "Not recorded")}
		o.Method.Text = source
	}
	if r.Median.Quality == measure.Valid {
		statistic := func(code, display string, number float64) component {
			return component{concept{Coding: []coding{{terminology + "observation-statistics", code, display}}}, vitalQuantity(sign, number)}
		}
		o.Component = []component{statistic("minimum", "Minimum", r.Low), statistic("maximum", "Maximum", r.High)}
	}
	return o
}

func (w *writer) extremeObservation(sign analysis.Vital, span view.Span, extreme float64, which string) resource {
	atS := span.FromS
	for row := range w.rec.Trends.Rows(span) {
		// A summary keeps single precision.
		if v := row.Value(sign); v.Quality == measure.Valid && float32(v.Number) == float32(extreme) {
			atS = float64(row.TimeS)
			break
		}
	}
	o := w.vitalSign(vitalCode(sign), atS)
	o.ValueQuantity, o.Method.Text = vitalQuantity(sign, extreme), sign.Describe().Source+"; the "+which+" valid second of its minute"
	return o
}

// alarmObservations have codes of our own: an alarm is no diagnosis.
func (w *writer) alarmObservations() (all []resource) {
	for _, e := range w.rec.Episodes {
		if !w.Span.Overlaps(e.StartS, e.EndS) {
			continue
		}
		o := w.newObservation()
		o.Code = concept{[]coding{{"urn:pulsescope:alarm", string(e.Kind), e.Kind.Describe().Text}}, "Alarm: " + oneLine(cmp.Or(e.Message, string(e.Kind)))}
		o.ValueCodeableConcept = concept{[]coding{{System: "urn:pulsescope:alarm-priority", Code: e.Priority.String()}}, e.Priority.String() + " priority"}
		o.EffectivePeriod = period{w.fhirTime(max(e.StartS, w.Span.FromS)), w.fhirTime(min(e.EndS, w.Span.ToS))}
		if w.rec.At(e.EndS).Before(w.rec.At(e.StartS)) {
			o.EffectivePeriod.End = o.EffectivePeriod.Start // the computer's clock was set back meanwhile
		}
		all = append(all, o)
	}
	return all
}

// handObservations are the cuff pressures and temperatures that a person entered.
func (w *writer) handObservations() (all []resource) {
	code := func(code, display string) concept { return concept{[]coding{{loinc, code, display}}, display} }
	for _, e := range w.rec.Events {
		values, ok := e.HandValues()
		if !ok || !w.Span.Overlaps(e.TimeS, e.TimeS) {
			continue
		}
		if values.SystolicMmHg != 0 {
			mmHg := func(v float64) quantity { return quantity{json.Number(decimal(v, 0)), "mmHg", ucum, "mm[Hg]"} }
			o := w.vitalSign(code("85354-9", "Blood pressure panel with all children optional"), e.TimeS)
			o.Component = []component{
				{code("8480-6", "Systolic blood pressure"), mmHg(values.SystolicMmHg)}, {code("8462-4", "Diastolic blood pressure"), mmHg(values.DiastolicMmHg)},
			}
			all = append(all, o)
		}
		if values.TemperatureC != 0 {
			o := w.vitalSign(code("8310-5", "Body temperature"), e.TimeS)
			o.ValueQuantity = quantity{json.Number(decimal(values.TemperatureC, 1)), "°C", ucum, "Cel"}
			all = append(all, o)
		}
	}
	for i := range all {
		all[i].Method.Text = "Entered by hand"
	}
	return all
}
