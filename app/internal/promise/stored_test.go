package promise

import (
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
)

// The files that the release wrote. Their own packages check them field by field;
// here they go through the commands.
const (
	storedSession  = "app/internal/archive/testdata/format1.pulsescope"
	storedProfile  = "app/internal/profile/testdata/format1.toml"
	storedSettings = "app/internal/settings/testdata/format1.toml"
)

// stored copies a file out of the release's commit, where nothing can regenerate it.
func stored(t *testing.T, name string) string {
	t.Helper()
	content, err := fs.ReadFile(releaseTree(t), name)
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, path.Base(name), content)
}

func TestStoredSessionOpens(t *testing.T) {
	session := stored(t, storedSession)
	out, _ := pulsescope(t, "inspect", session, "--json")
	type channel struct {
		Name, Kind string
		RateHz     float64 `json:"rate_hz"`
	}
	var found struct {
		DurationS float64 `json:"duration_s"`
		Channels  []channel
	}
	if err := json.Unmarshal([]byte(out), &found); err != nil {
		t.Fatal(err)
	}
	if want := []channel{{"PLETH", "pulse", 50}, {"II", "ecg", 250}}; math.Abs(found.DurationS-87) > 0.1 || !reflect.DeepEqual(found.Channels, want) {
		t.Errorf("it holds %+v", found)
	}
	events := filepath.Join(t.TempDir(), "events.csv")
	pulsescope(t, "export", session, "--format", "csv", "--tables", "events", "-o", events)
	table, err := os.ReadFile(events)
	for _, want := range []string{"Coughed", "Event 1", "Pulse rate high 72 > 60"} {
		if !strings.Contains(string(table), want) {
			t.Errorf("its events lack %q (%v):\n%s", want, err, table)
		}
	}
}

func TestStoredProfileOpens(t *testing.T) {
	profile := stored(t, storedProfile)
	if shown, warnings := pulsescope(t, "calibrate", "show", profile); !strings.Contains(shown, "SIM-BENCH") || strings.Contains(warnings, "no key") {
		t.Errorf("it shows as\n%s%s", shown, warnings)
	}
	out, _ := pulsescope(t, "--scenario", "cavity-bench", "--profile", profile, "--headless", "--speed", "1000", "--duration", "20")
	rows := strings.Split(strings.TrimSpace(out), "\n")
	var last struct {
		Um float64 `json:"displacement_um"`
	}
	const simulatedUm = 40
	if err := json.Unmarshal([]byte(rows[len(rows)-1]), &last); err != nil || math.Abs(last.Um/simulatedUm-1) > 0.05 {
		t.Errorf("with it the simulated sensor reads %g µm, not %d (%v)", last.Um, simulatedUm, err)
	}
}

func TestStoredSettingsOpen(t *testing.T) {
	file := stored(t, storedSettings)
	var written map[string]any
	if _, err := toml.DecodeFile(file, &written); err != nil {
		t.Fatal(err)
	}
	for _, category := range []string{"adult", "child", "neonate"} {
		out, warnings := pulsescope(t, "settings", "--settings", file, "--category", category)
		var used map[string]any
		if _, err := toml.Decode(out, &used); err != nil || warnings != "" {
			t.Fatal(err, warnings)
		}
		checkKept(t, category, written[category].(map[string]any), used)
	}
}

// checkKept allows for keys that later releases add.
func checkKept(t *testing.T, prefix string, written, used map[string]any) {
	for key, want := range written {
		if section, ok := want.(map[string]any); ok {
			got, _ := used[key].(map[string]any)
			checkKept(t, prefix+"."+key, section, got)
		} else if !reflect.DeepEqual(used[key], want) {
			t.Errorf("%s.%s is %v, and was stored as %v", prefix, key, used[key], want)
		}
	}
}
