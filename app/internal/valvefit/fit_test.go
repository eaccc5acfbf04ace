package valvefit

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pulsescope/analysis/valve"
)

// clinic has ten patients of each truth, whose figures lie well apart.
func clinic() []Patient {
	var patients []Patient
	for i := range 10 {
		jitter := 1 + 0.02*float64(i)
		add := func(truth valve.Verdict, aortic, mitral, swell float64) {
			at := func(site valve.Site, area float64) valve.Finding {
				return valve.Finding{Site: site, Figures: &valve.Figures{Area: area * jitter, Swell: swell * jitter, LowPitch: area * jitter}}
			}
			patients = append(patients, Patient{Set: "clinic", Truth: truth, Murmur: truth != valve.Neither,
				Findings: []valve.Finding{at(valve.Aortic, aortic), at(valve.Mitral, mitral)}})
		}
		add(valve.Stenosis, 20, 25, 2)
		add(valve.Regurgitation, 6, 8, 0.5)
		add(valve.Neither, 2, 2, 0.3)
	}
	return patients
}

func evaluate(t *testing.T, rule valve.Rule, patients []Patient) Outcome {
	t.Helper()
	s := valve.DefaultSettings()
	s.Rule = rule
	o, err := Evaluate(t.Context(), s, patients)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestFitFindsTheGapsBetweenTheClasses(t *testing.T) {
	for _, rule := range []valve.Rule{valve.Plain, valve.SiteAndShape} {
		o := evaluate(t, rule, clinic())
		got := o.Thresholds
		if got.Validate() != nil || got.T2 < 2.4 || got.T2 > 8 || rule == valve.Plain && (got.T1 < 9.5 || got.T1 > 25) {
			t.Errorf("%s: %+v", rule, got)
		}
		if balanced := o.Sets[0].CrossValidated.Balanced(); balanced < 99.9 {
			t.Errorf("%s: %v %% right", rule, balanced)
		}
	}
}

func TestCrossValidationDoesNotSeeThePatient(t *testing.T) {
	// The loudest normal heart moves T2 only while it is in the fit.
	patients := clinic()
	for _, f := range patients[2].Findings {
		f.Figures.Area = 6.5
	}
	set := evaluate(t, valve.Plain, patients).Sets[0]
	if seen, unseen := set.InSample.Specificity(), set.CrossValidated.Specificity(); seen != (Share{10, 10}) || unseen != (Share{9, 10}) {
		t.Errorf("in sample %v, cross-validated %v", seen, unseen)
	}
}

func TestAFitCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Evaluate(ctx, valve.DefaultSettings(), clinic()); err == nil {
		t.Error("no error")
	}
}

func TestIntervalsAreWilsons(t *testing.T) {
	// Confirmed against scipy.stats.binomtest(k, n).proportion_ci(method="wilson").
	for share, want := range map[Share][2]float64{{27, 30}: {74.38, 96.54}, {10, 10}: {72.25, 100}, {0, 4}: {0, 48.99}} {
		if low, high := share.interval(); math.Abs(low-want[0]) > 0.01 || math.Abs(high-want[1]) > 0.01 {
			t.Errorf("%d of %d: %v to %v, want %v", share.Right, share.Of, low, high, want)
		}
	}
}

func TestOutcomeShowsTheConfusionMatrix(t *testing.T) {
	patients := clinic()
	patients[0].Findings = []valve.Finding{{Site: valve.Aortic, Problem: valve.Noise}}
	o := evaluate(t, valve.SiteAndShape, patients)
	var text bytes.Buffer
	if err := o.Print(&text); err != nil || !strings.Contains(strings.Join(strings.Fields(text.String()), " "), "aortic_stenosis 9 0 0 1 9/10, 90 % (60-98)") {
		t.Errorf("%v\n%s", err, &text)
	}
	if encoded, err := json.Marshal(o); err != nil || !bytes.Contains(encoded, []byte(`"aortic_stenosis":{"aortic_stenosis":9,"inconclusive":1,`)) {
		t.Errorf("%v\n%s", err, encoded)
	}
}

func readLabels(t *testing.T, text string) ([]Recording, int, error) {
	folder := t.TempDir()
	for name, content := range map[string]string{"labels.csv": text, "a.wav": "", "é.hea": ""} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return ReadLabels(filepath.Join(folder, "labels.csv"))
}

func TestLabelsReadAsSpreadsheetsSaveThem(t *testing.T) {
	const clean = "record,patient,site,label,murmur\na,1,aortic,as,\né,1,mitral,as,\na.wav,2,,other,Present\ngone,3,mitral,mixed,\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	for name, text := range map[string]string{
		"clean": clean, "UTF-16 with tabs": utf16, "Windows-1252": strings.ReplaceAll(clean, "é", "\xe9"),
		"semicolons": "\ufeff" + strings.NewReplacer(",", "; ", "\n", "\r\n", "as", "AS", "record", "Record").Replace(clean) + ";;;\r\n",
	} {
		recordings, leftOut, err := readLabels(t, text)
		got := fmt.Sprint(leftOut, err)
		for _, r := range recordings {
			got += fmt.Sprintf("|%s %s %s %v", filepath.Base(r.Path), r.Site, r.patient.Truth, r.patient.Murmur)
		}
		if want := "1 <nil>|a.wav aortic aortic_stenosis true|é.hea mitral aortic_stenosis true|a.wav unknown  true"; got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestBadLabelsAreRefusedWithTheirLine(t *testing.T) {
	const head = "record,patient,site,label\na,1,aortic,as\n"
	for text, want := range map[string]string{
		"":                         "no heading",
		"file,label\n":             `line 1: there is no column "record"`,
		head + "a,2,aortic,sick\n": `line 3: "sick" is no label`,
		head + "a,2,neck,as\n":     `line 3: "neck" is no site`,
		head + "b,2,aortic,as\n":   "line 3: there is no file",
		head + "a,,aortic,as\n":    "line 3: it needs both",
		head + "a,1,mitral,mr\n":   `line 3: patient "1" has another label`,
		head + "a,1,aortic,as\n":   `line 3: patient "1" already has`,
	} {
		if _, _, err := readLabels(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	recordings, _, _ := readLabels(t, head)
	if _, err := Gather(recordings, nil); err == nil || !strings.Contains(err.Error(), "needs 3 of each") {
		t.Errorf("one patient: %v", err)
	}
}
