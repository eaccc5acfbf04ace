package export

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/samply/golang-fhir-models/fhir-models/fhir"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

// tables reads each file of a CSV export as rows of named cells.
func tables(t *testing.T, paths []string) map[string][]map[string]string {
	all := map[string][]map[string]string{}
	for _, path := range paths {
		rows := must(csv.NewReader(strings.NewReader(strings.TrimPrefix(contents(t, path), "\uFEFF"))).ReadAll())
		name := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), "out-"), ".csv")
		for _, cells := range rows[1:] {
			row := map[string]string{}
			for i, cell := range cells {
				row[rows[0][i]] = cell
			}
			all[name] = append(all[name], row)
		}
	}
	return all
}

func cell(row map[string]string, name string) float64 { return must(strconv.ParseFloat(row[name], 64)) }

func TestTablesHoldWhatWasShown(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: simulated("premature-beats", 60, pleth, leadII)})
	span := view.Span{FromS: 2, ToS: 50}
	paths, _ := write(t, rec, Job{Format: CSV, Span: span})
	got := tables(t, paths)

	trends := got["trends"]
	for row := range rec.Trends.Rows(span) {
		for _, v := range []analysis.Vital{analysis.PulseRate, analysis.HeartRate, analysis.RespirationRate} {
			want := row.Value(v)
			if trends[0][v.Key()+"_note"] != want.Reason || (trends[0][v.Key()] != "") != want.Present() || want.Present() && math.Abs(cell(trends[0], v.Key())-want.Number) > 1e-3 {
				t.Fatalf("%s was %+v, but the row is %v", v.Key(), want, trends[0])
			}
		}
		if _, has := trends[0]["spo2"]; has || !must(time.Parse(time.RFC3339, trends[0]["clock"])).Equal(rec.At(float64(row.TimeS))) {
			t.Fatalf("the row at %d s is %v", row.TimeS, trends[0])
		}
		trends = trends[1:]
	}

	if len(trends) > 0 {
		t.Errorf("%d trend rows too many", len(trends))
	}
	checkBeats(t, got, span)
}

func checkBeats(t *testing.T, got map[string][]map[string]string, span view.Span) {
	counts := map[string]int{}
	for i, row := range got["beats"] {
		counts[row["source"]+" "+row["label"]]++
		if !span.Holds(cell(row, "time_s")) || i > 0 && cell(row, "time_s") < cell(got["beats"][i-1], "time_s") {
			t.Fatalf("beat %v is out of place", row)
		}
		if row["source"] == "pulse" && row["label"] == "normal" && math.Abs(cell(row, "upstroke_ms")-110) > 30 {
			t.Errorf("beat %v", row)
		}
	}
	if counts["pulse normal"] < 35 || counts["ecg normal"] < 40 || counts["ecg arrhythmia"] < 3 || counts["pulse arrhythmia"] < 3 {
		t.Errorf("the beats are %v", counts)
	}
	mean := got["mean-beats"][4]
	if mean["time_s"] != "50" || math.Abs(cell(mean, "upstroke_ms")-110) > 15 || math.Abs(cell(mean, "b_over_a")-cell(mean, "b_height")/cell(mean, "a_height")) > 1e-3 ||
		cell(mean, "a_ms") >= cell(mean, "b_ms") || cell(mean, "b_ms") >= cell(mean, "e_ms") {
		t.Errorf("the mean beat is %v", mean)
	}
}

// Field fault 25, and formulas.
func TestTablesAreSafeInASpreadsheet(t *testing.T) {
	for _, name := range []string{"LANG", "LC_ALL", "LC_NUMERIC"} {
		t.Setenv(name, "de_DE.UTF-8")
	}
	texts := []string{"=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=A1", "ok;=A1", `a,"b"` + "\nc"}
	named := acquisition.Channel{Name: "=A1", Kind: acquisition.Other, RateHz: 4}
	rec := recorded(t, archive.Stream{
		Source: stream(3, signal{named, func(int) float64 { return -1234.5 }}), Patient: view.Patient{Name: "=Müller"},
		Events: func() (events []view.Event) {
			for _, text := range texts {
				events = append(events, view.Event{TimeS: 1.25, Kind: view.Note, Text: text})
			}
			return events
		},
	})
	paths, _ := write(t, rec, Job{Format: CSV})
	if waves := contents(t, paths[0]); !strings.HasPrefix(waves, "time_s,'=A1\n0,-1234.5\n0.25,-1234.5\n") {
		t.Errorf("the waves are %q", waves)
	}
	got := tables(t, paths)
	for i, want := range []string{"'=1+1", "'+SUM(A1)", "'-2+3", "'@cmd", "'=A1", "ok;'=A1", `a,"b" c`} {
		if row := got["events"][i]; row["text"] != want || row["time_s"] != "1.25" {
			t.Errorf("%q became %v", texts[i], row)
		}
	}
	if got["about"][0]["value"] != "'=Müller" {
		t.Errorf("about: %v", got["about"])
	}
}

func TestBundleParsesWithAPublicModel(t *testing.T) {
	thermometer := acquisition.Channel{Name: "Temp", Kind: acquisition.Temperature, RateHz: 1, Unit: "°C"}
	rec := recorded(t, archive.Stream{Source: simulated("no-pulse", 150, pleth, leadII, spO2, thermometer), Patient: view.Patient{ID: "A17", Name: `山田 "太郎"`}})
	paths, _ := write(t, rec, Job{Format: FHIR, Span: view.Span{FromS: 0, ToS: 150}})
	bundle := must(fhir.UnmarshalBundle([]byte(contents(t, paths[0]))))
	patient, device := must(fhir.UnmarshalPatient(bundle.Entry[0].Resource)), must(fhir.UnmarshalDevice(bundle.Entry[1].Resource))
	if bundle.Type != fhir.BundleTypeCollection || *patient.Name[0].Text != rec.Patient.Name || *patient.Identifier[0].Value != "A17" || device.DeviceName[0].Name != rec.Software {
		t.Errorf("bundle %v, patient %+v, device %+v", bundle.Type, patient, device)
	}
	var got []string
	for _, entry := range bundle.Entry[2:] {
		o := must(fhir.UnmarshalObservation(entry.Resource))
		// A field that the model does not know would be lost on the way back.
		var sent, known map[string]any
		if json.Unmarshal(entry.Resource, &sent) != nil || json.Unmarshal(must(json.Marshal(o)), &known) != nil || string(must(json.Marshal(sent))) != string(must(json.Marshal(known))) {
			t.Fatalf("the model reads %v as %v", sent, known)
		}
		if *o.Code.Coding[0].System == "urn:pulsescope:alarm" || strings.Contains(*o.Method.Text, "second of its minute") {
			continue
		}
		if o.Status != fhir.ObservationStatusFinal || *o.Category[0].Coding[0].Code != "vital-signs" || *o.Subject.Reference != *bundle.Entry[0].FullUrl ||
			*entry.FullUrl != "urn:uuid:"+*o.Id || (o.ValueQuantity == nil) == (o.DataAbsentReason == nil) {
			t.Fatalf("%s is no vital sign", entry.Resource)
		}
		value := "absent"
		if q := o.ValueQuantity; q != nil {
			value = q.Value.String() + " " + *q.Code
		}
		at := must(time.Parse(time.RFC3339, *o.EffectiveDateTime)).Sub(start).Round(time.Second)
		got = append(got, strings.Join([]string{at.String(), *o.Code.Coding[0].Code, *o.Code.Text, value}, " "))
	}
	for _, want := range []string{
		"0s 8867-4 Heart rate 72 /min", "0s 9279-1 Respiration absent", "2m0s 8867-4 Pulse rate 72 /min",
		"2m0s 9279-1 Respiration 15 /min", "2m0s 2708-6 SpO2 97 %", "2m0s 8310-5 Temperature 36.7 Cel",
	} {
		if !slices.Contains(got, want) || len(got) != 15 {
			t.Errorf("no %q among %q", want, got)
		}
	}
}
