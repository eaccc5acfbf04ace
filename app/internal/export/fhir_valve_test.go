package export

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/ui/view"
)

func TestAnExamAloneExportsToFHIR(t *testing.T) {
	e := valve.Judge(valve.DefaultSettings(), "", valve.Finding{Site: valve.Aortic, Figures: &valve.Figures{Area: 6, Swell: 2}})
	e.PhysicianFinding = "Mrs Doe has a thrill"
	detail, _ := json.Marshal(e)
	rec := &view.Record{
		Summary: view.Summary{LengthS: 60}, Settings: []view.SettingsChange{{Settings: analysis.DefaultSettings(analysis.Adult)}},
		Events: []view.Event{{TimeS: 30, Kind: view.ValveExam, Text: e.Summary(), Detail: detail}},
	}
	for _, anonymous := range []bool{false, true} {
		path := filepath.Join(t.TempDir(), "exam.json")
		if _, _, err := Write(t.Context(), rec, Job{Format: FHIR, Path: path, Span: rec.Whole(), Anonymous: anonymous}); err != nil {
			t.Fatal(err)
		}
		text, err := os.ReadFile(path)
		if err != nil || !json.Valid(text) || !strings.Contains(string(text), `"code":"aortic_stenosis"`) || strings.Contains(string(text), "Mrs Doe") == anonymous {
			t.Errorf("anonymous %v: %s, %v", anonymous, text, err)
		}
	}
}
