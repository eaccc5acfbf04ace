package export

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"pulsescope/analysis"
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
	component struct {
		Code          concept  `json:"code"`
		ValueQuantity quantity `json:"valueQuantity"`
	}
	// resource has the fields of a Bundle, a Patient, a Device and an Observation.
	resource struct {
		ResourceType string `json:"resourceType"`
		ID           string `json:"id"`
		Meta         meta   `json:"meta,omitzero"`

		Type       string       `json:"type,omitempty"`
		Identifier []valued     `json:"identifier,omitempty"`
		Name       []freeText   `json:"name,omitempty"`
		Gender     string       `json:"gender,omitempty"`
		BirthDate  string       `json:"birthDate,omitempty"`
		DeviceName []deviceName `json:"deviceName,omitempty"`

		Status               string      `json:"status,omitempty"`
		Category             []concept   `json:"category,omitempty"`
		Code                 concept     `json:"code,omitzero"`
		Subject              reference   `json:"subject,omitzero"`
		EffectiveDateTime    string      `json:"effectiveDateTime,omitempty"`
		EffectivePeriod      period      `json:"effectivePeriod,omitzero"`
		ValueQuantity        quantity    `json:"valueQuantity,omitzero"`
		ValueCodeableConcept concept     `json:"valueCodeableConcept,omitzero"`
		DataAbsentReason     concept     `json:"dataAbsentReason,omitzero"`
		Note                 []freeText  `json:"note,omitempty"`
		Method               concept     `json:"method,omitzero"`
		Device               reference   `json:"device,omitzero"`
		Component            []component `json:"component,omitempty"`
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
	others := slices.Concat(w.valveObservations(), w.handObservations())
	if len(signs) == 0 && len(others) == 0 {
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
	patient.Gender, patient.BirthDate = w.rec.Patient.Sex, w.rec.Patient.BirthDate
	device.DeviceName, device.Note = []deviceName{{cmp.Or(w.rec.Software, w.Software, "Pulsescope"), "model-name"}}, []freeText{{report.Disclaimer}}
	add(patient)
	add(device)
	for _, o := range slices.Concat(others, w.alarmObservations()) {
		o.Subject, o.Device = reference{patient.url()}, reference{device.url()}
		add(o)
	}
	for fromS := w.Span.FromS; fromS < w.Span.ToS; fromS += observationS {
		span := view.Span{FromS: fromS, ToS: min(fromS+observationS, w.Span.ToS)}
		for _, o := range w.vitalObservations(signs, span) {
			o.Subject, o.Device = reference{patient.url()}, reference{device.url()}
			add(o)
		}
		if err := w.reached(stage{0, 1}, span.ToS); err != nil {
			return err
		}
	}
	_, err = out.WriteString("\n]}\n")
	return err
}
