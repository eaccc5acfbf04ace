package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
)

func TestAFailedCheckWithdrawsUntilAnAdjustment(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	t.Chdir(t.TempDir())
	run := func(code int, line string, words ...string) string {
		t.Helper()
		o := pulsescope(t, strings.Fields("calibrate "+line)...)
		for _, word := range append(words, "") {
			if o.code != code || !strings.Contains(o.stdout+o.stderr, word) {
				t.Fatalf("%s: want %d and %q: %+v", line, code, word, o)
			}
		}
		return o.stdout
	}
	const three = " --verify verify-20.csv --known-um 20 --verify verify.csv --known-um 40 --verify verify-60.csv --known-um 60 --technician T"
	run(0, "practice . --sensor SIM-DRIFTED")
	run(0, "instruments --workshop W --role displacement --name Shaker --serial D1 --uncertainty 0.5 --due 2020-01-01", "was itself due")
	if err := os.MkdirAll(archive.Dir(), 0o700); err != nil {
		t.Fatal(err)
	}
	lastRow(t, "--scenario", "cavity-drifted", "--session", filepath.Join(archive.Dir(), "used.pulsescope"))
	run(exitBadUsage, "check SIM-DRIFTED --verify verify.csv"+three)
	run(exitBadInput, "check SIM-DRIFTED --date 2999-01-01"+three, "this computer's date")

	var found struct {
		Passed             bool
		Certificate, Fault string
		Points             []checkPointJSON
	}
	text := run(exitBadInput, "check SIM-DRIFTED --json --instrument D1 --certificate found.pdf"+three, "was itself due", "withdrawn")
	if err := json.Unmarshal([]byte(text), &found); err != nil || found.Passed || found.Fault != "drifted" || len(found.Points) != 3 || math.Abs(found.Points[1].ErrorPercent+21) > 1.5 {
		t.Fatal(err, text)
	}
	row := lastRow(t, "--scenario", "cavity-drifted")
	if row.Um != nil || len(row.Alarms) != 1 || row.Alarms[0].Kind != alarm.SensorWithdrawn || !strings.Contains(row.Alarms[0].Message, "failed its check") {
		t.Errorf("withdrawn: %+v", row)
	}
	run(0, "certificate "+found.Certificate+" -o again.pdf")

	run(0, "--sensor SIM-DRIFTED --zero zero.csv --pressure pressure.csv --decay decay.csv --install"+three, "As found", "passed, limited")
	if row := lastRow(t, "--scenario", "cavity-drifted"); !row.about(40) || len(row.Alarms) > 0 {
		t.Errorf("adjusted: %+v", row)
	}
	run(0, "sessions SIM-DRIFTED", "used.pulsescope")
	run(0, "check SIM-DRIFTED --due 2999-01-01"+three)
	run(0, "sessions SIM-WRIST", "check: 0")
	run(0, "withdraw SIM-WRIST --reason =1+1")
	run(0, "history SIM-DRIFTED", "Check failed", "Adjusted", "Check passed")
	run(0, "list --csv list.csv")
	list, _ := os.ReadFile("list.csv")
	if lines := strings.Split(string(list), "\n"); len(lines) != 4 || !strings.HasPrefix(lines[1], "SIM-DRIFTED,good,2999-01-01") || lines[2] != "SIM-WRIST,withdrawn,,,,'=1+1" {
		t.Errorf("the list:\n%s", list)
	}
}
