package app

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// madeUpRows are all that it takes to add a vital with alarms: what to put in
// place of which line of which file. The vital is twice the pulse rate.
var madeUpRows = []struct{ file, line, text string }{
	{"analysis/vitals.go", "\tvitalCount\n", "\tMadeUp\n\tvitalCount\n"},
	{"analysis/vitals.go", "var vitals = [vitalCount]Description{\n", `var vitals = [vitalCount]Description{
	MadeUp: {
		Key: "made_up", Title: "Made-up rate", Unit: "/min", Group: VitalSigns, Rank: 65, ReportRank: 60, Tile: Tile{Name: "Made-up"},
		LOINC: []Code{{Code: "00000-0"}}, UCUM: "/min", Sensors: []Kind{Pulse},
		of: func(r *Row) measure.Value { v := r.Pulse.Rate; v.Number *= 2; return v },
	},
`},
	{"analysis/alarm/limits.go", "var limitRows = [...]Limit{\n", `var limitRows = [...]Limit{
	{
		Vital: "made_up", Name: "Made-up rate", Low: "made_up_low", High: "made_up_high", Title: "Made-up limits", Short: "made-up",
		Adult: Limits{11, 99}, Child: Limits{11, 99}, Neonate: Limits{11, 99}, Range: Limits{1, 500}, Step: 7, DelayS: 2,
	},
`},
}

// The program is built again with those rows, and the tests named MadeUp look for
// the vital everywhere.
func TestAVitalIsAddedThroughTheTablesAlone(t *testing.T) {
	dir, replaced := t.TempDir(), map[string]string{}
	for _, row := range madeUpRows {
		source, err := filepath.Abs("../" + row.file)
		if err != nil {
			t.Fatal(err)
		}
		from := source
		if replaced[source] != "" {
			from = replaced[source]
		}
		text, err := os.ReadFile(from)
		if err != nil || !strings.Contains(string(text), row.line) {
			t.Fatalf("%s lacks %q: %v", row.file, row.line, err)
		}
		replaced[source] = filepath.Join(dir, filepath.Base(source))
		if err := os.WriteFile(replaced[source], []byte(strings.Replace(string(text), row.line, row.text, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	overlay, _ := json.Marshal(map[string]map[string]string{"Replace": replaced})
	if err := os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", "test", "-overlay", filepath.Join(dir, "overlay.json"), "-vet=off", "-count=1", "-v", "-run", "MadeUp",
		"./internal/cli", "./internal/window").CombinedOutput()
	if err != nil || strings.Count(string(out), "--- PASS") < 2 || strings.Contains(string(out), "--- SKIP") {
		t.Fatalf("%v\n%s", err, out)
	}
}
