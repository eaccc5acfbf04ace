package export

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui/report"
	"pulsescope/ui/view"
)

const (
	loinc       = "http://loinc.org"
	ucum        = "http://unitsofmeasure.org"
	terminology = "http://terminology.hl7.org/CodeSystem/"
	// observationS is the period that each Observation sums up.
	observationS = 60
	undatedNote  = "The true date is withheld or unknown: times count from the start of the recording, set at 1970-01-01T00:00:00Z."
)

// The parts of FHIR R4 that are written.
type (
	coding struct {
		System  string `json:"system"`
		Code    string `json:"code"`
		Display string `json:"display,omitempty"`
	}
	concept struct {
		Coding []coding `json:"coding,omitempty"`
		Text   string   `json:"text,omitempty"`
	}
	meta struct {
		Profile  []string `json:"profile,omitempty"`
		Security []coding `json:"security,omitempty"`
		Tag      []coding `json:"tag,omitempty"`
	}
	reference struct {
		Reference string `json:"reference"`
	}
	freeText struct {
		Text string `json:"text"`
	}
	valued struct {
		Value string `json:"value"`
	}
	quantity struct {
		Value  json.Number `json:"value"`
		Unit   string      `json:"unit"`
		System string      `json:"system"`
		Code   string      `json:"code"`
	}
	period struct {
		Start string `json:"start"`
		End   string `json:"end"`
	}
	deviceName struct {
		Name string `json:"name"`
		Type string `json:"type"`
	}
	// resource has the fields of a Bundle, a Patient, a Device and an Observation.
	resource struct {
		ResourceType string `json:"resourceType"`
		ID           string `json:"id"`
		Meta         meta   `json:"meta,omitzero"`

		Type       string       `json:"type,omitempty"`
		Identifier []valued     `json:"identifier,omitempty"`
		Name       []freeText   `json:"name,omitempty"`
		DeviceName []deviceName `json:"deviceName,omitempty"`

		Status               string     `json:"status,omitempty"`
		Category             []concept  `json:"category,omitempty"`
		Code                 concept    `json:"code,omitzero"`
		Subject              reference  `json:"subject,omitzero"`
		EffectivePeriod      period     `json:"effectivePeriod,omitzero"`
		ValueQuantity        quantity   `json:"valueQuantity,omitzero"`
		ValueCodeableConcept concept    `json:"valueCodeableConcept,omitzero"`
		DataAbsentReason     concept    `json:"dataAbsentReason,omitzero"`
		Note                 []freeText `json:"note,omitempty"`
		Method               concept    `json:"method,omitzero"`
		Device               reference  `json:"device,omitzero"`
	}
)

func (w *writer) newResource(kind string) resource {
	var id [16]byte
	_, _ = rand.Read(id[:]) // it never fails
	id[6], id[8] = id[6]&0x0F|0x40, id[8]&0x3F|0x80
	r := resource{ResourceType: kind, ID: fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])}
	if w.demo() {
		r.Meta.Security = []coding{{terminology + "v3-ActReason", "HTEST", "test health data"}}
		r.Meta.Tag = []coding{{"urn:pulsescope:origin", "DEMO", demoMark}}
	}
	return r
}

func (r resource) url() string { return "urn:uuid:" + r.ID }

// fhir writes a Bundle with one entry to a line.
func (w *writer) fhir() error {
	signs := slices.DeleteFunc(analysis.ReportVitals(), func(v analysis.Vital) bool { return v.Describe().LOINC == nil || !w.rec.Trends.Has(v) })
	exams := w.valveObservations()
	if len(signs) == 0 && len(exams) == 0 {
		return errors.New("the recording has no vital signs for a FHIR bundle: they need a pulse wave, an ECG, SpO2, a temperature or a valve exam")
	}
	out, err := w.files.create(w.Path)
	if err != nil {
		return err
	}
	if w.rec.Start.IsZero() {
		w.warnf("FHIR needs dates and this export has none, so the recording is set to start on 1970-01-01")
	}
	bundle := w.newResource("Bundle")
	bundle.Type = "collection"
	head, _ := json.Marshal(bundle) // it holds only strings
	fmt.Fprintf(out, `%s,"entry":[`, head[:len(head)-1])
	separator := "\n"
	add := func(r resource) {
		entry, _ := json.Marshal(r) // its numbers are finite
		fmt.Fprintf(out, `%s{"fullUrl":"%s","resource":%s}`, separator, r.url(), entry)
		separator = ",\n"
	}

	patient, device := w.newResource("Patient"), w.newResource("Device")
	if id := oneLine(w.rec.Patient.ID); id != "" {
		patient.Identifier = []valued{{id}}
	}
	if name := oneLine(w.rec.Patient.Name); name != "" {
		patient.Name = []freeText{{name}}
	}
	device.DeviceName, device.Note = []deviceName{{cmp.Or(w.rec.Software, w.Software, "Pulsescope"), "model-name"}}, []freeText{{report.Disclaimer}}
	add(patient)
	add(device)
	for _, o := range exams {
		o.Subject, o.Device = reference{patient.url()}, reference{device.url()}
		add(o)
	}
	for fromS := w.Span.FromS; fromS < w.Span.ToS; fromS += observationS {
		span := view.Span{FromS: fromS, ToS: min(fromS+observationS, w.Span.ToS)}
		var summary analysis.Summary
		for row := range w.rec.Trends.Rows(span) {
			summary.Add(row)
		}
		for _, sign := range signs {
			if r, ok := summary.Range(sign); ok {
				o := w.observation(sign, span, r, summary.Seconds)
				o.Subject, o.Device = reference{patient.url()}, reference{device.url()}
				add(o)
			}
		}
		if err := w.reached(stage{0, 1}, span.ToS); err != nil {
			return err
		}
	}
	_, err = out.WriteString("\n]}\n")
	return err
}

// observation has a value only if the vital was valid for half the span or more.
// Whoever receives it may never see a doubt.
func (w *writer) observation(sign analysis.Vital, span view.Span, r analysis.Range, seconds int) resource {
	o := w.newResource("Observation")
	o.Meta.Profile = []string{"http://hl7.org/fhir/StructureDefinition/vitalsigns"}
	o.Status, o.Category = "final", []concept{{Coding: []coding{{terminology + "observation-category", "vital-signs", "Vital Signs"}}}}
	o.Code.Text = sign.Title()
	for _, c := range sign.Describe().LOINC {
		o.Code.Coding = append(o.Code.Coding, coding{loinc, c.Code, c.Display})
	}

	start := w.rec.At(span.FromS)
	if start.IsZero() {
		start, o.Note = time.Unix(int64(span.FromS), 0).UTC(), []freeText{{undatedNote}}
	}
	o.EffectivePeriod = period{start.Format(time.RFC3339), start.Add(time.Duration(math.Floor(span.LengthS())) * time.Second).Format(time.RFC3339)}
	validS := math.Round(r.ValidShare * float64(seconds))
	if r.Median.Quality == measure.Valid && 2*validS >= math.Floor(span.LengthS()) {
		o.ValueQuantity = quantity{json.Number(sign.Format(r.Median.Number)), sign.Unit(), ucum, sign.Describe().UCUM}
		o.Method.Text = fmt.Sprintf("%s; median of %.0f valid seconds", sign.Describe().Source, validS)
	} else {
		o.DataAbsentReason = concept{[]coding{{terminology + "data-absent-reason", "error", "Error"}}, cmp.Or(r.Reason, "Not recorded")}
		o.Method.Text = sign.Describe().Source
	}
	return o
}
