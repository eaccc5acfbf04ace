package promise

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"pulsescope/acquisition/sim"
)

var newRelease = flag.String("release", "", "write the lists in testdata for the new release `VERSION`")

// checkListed fails for each line of any release's list that is not among the
// present ones.
func checkListed(t *testing.T, name string, present map[string]bool) {
	t.Helper()
	if *newRelease != "" {
		path := filepath.Join("testdata", name+"-"+*newRelease+".txt")
		if _, err := os.Stat(path); err == nil {
			t.Fatalf("%s is a promise, and is never written again", path)
		}
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(present)), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	lists, _ := filepath.Glob(filepath.Join("testdata", name+"-*.txt"))
	if len(lists) == 0 {
		t.Fatalf("testdata has no list of %s", name)
	}
	for _, path := range lists {
		list, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(list)) {
			if !present[strings.TrimSpace(line)] {
				t.Errorf("%s promises what is gone: %s", path, strings.TrimSpace(line))
			}
		}
	}
}

var helpFlag = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S)?`)

// addCommands adds a command, its flags and the commands under it.
func addCommands(t *testing.T, present map[string]bool, words ...string) {
	command := strings.Join(append([]string{"pulsescope"}, words...), " ")
	present[command] = true
	help, _ := pulsescope(t, append(slices.Clone(words), "--help")...)
	_, flags, _ := strings.Cut(help, "\nFlags:")
	for _, parts := range helpFlag.FindAllStringSubmatch(flags, -1) {
		value := ""
		if parts[3] != "" {
			value = " VALUE"
		}
		for _, name := range parts[1:3] {
			if name != "" {
				present[command+" "+name+value] = true
			}
		}
	}
	// Completions list the commands however the help groups them, each with its description.
	completions, _ := pulsescope(t, slices.Concat([]string{"__complete"}, words, []string{""})...)
	for line := range strings.Lines(completions) {
		if name, _, described := strings.Cut(line, "\t"); described && name != "help" && name[0] != '-' {
			addCommands(t, present, append(slices.Clone(words), name)...)
		}
	}
}

func TestCommandsAndFlagsRemain(t *testing.T) {
	present := map[string]bool{}
	addCommands(t, present)
	checkListed(t, "commands", present)
}

// addKeys adds the path and type of each value in a decoded JSON or TOML document.
func addKeys(present map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			present[path+"."+key] = true
			// Which values have a note depends on the results, and those may be corrected.
			if key != "notes" {
				addKeys(present, path+"."+key, inner)
			}
		}
	case []any:
		for _, item := range value {
			addKeys(present, path+"[]", item)
		}
	case nil:
	default:
		present[fmt.Sprintf("%s is %T", path, value)] = true
	}
}

func TestSettingsRemain(t *testing.T) {
	listed, _ := pulsescope(t, "settings")
	var settings map[string]any
	if _, err := toml.Decode(listed, &settings); err != nil {
		t.Fatal(err)
	}
	present := map[string]bool{}
	addKeys(present, "settings", settings)
	checkListed(t, "settings", present)
	for _, preset := range []string{"thirty-percent", "plain-hrv"} {
		if changed, _ := pulsescope(t, "settings", "--set", "preset="+preset); changed == listed {
			t.Errorf("the preset %s changes nothing", preset)
		}
	}
}

// stenosisSound writes the simulator's aortic stenosis as a WAV file.
func stenosisSound(t *testing.T) string {
	const rateHz, lengthS = 2000, 10
	scenario, err := sim.Named("aortic-stenosis")
	if err != nil {
		t.Fatal(err)
	}
	patient, samples := sim.New(scenario), make([]int16, lengthS*rateHz)
	for i := range samples {
		samples[i] = int16(30000 * patient.Sound(float64(i)/rateHz))
	}
	var wav bytes.Buffer
	size := uint32(2 * len(samples))
	format := []uint32{16, 1<<16 | 1, rateHz, 2 * rateHz, 16<<16 | 2}
	for _, field := range []any{[]byte("RIFF"), size + 36, []byte("WAVEfmt "), format, []byte("data"), size, samples} {
		if err := binary.Write(&wav, binary.LittleEndian, field); err != nil {
			t.Fatal(err)
		}
	}
	return writeFile(t, "stenosis.wav", wav.Bytes())
}

func TestJSONKeysRemain(t *testing.T) {
	session, sound := stored(t, storedSession), stenosisSound(t)
	intervals := writeFile(t, "rr.txt", []byte("RR\n"+strings.Repeat("800\n830\n860\n820\n790\n", 80)))
	headless := []string{"--demo", "--headless", "--speed", "1000", "--duration", "20"}
	present := map[string]bool{}
	for name, args := range map[string][]string{
		"inspect":           {"inspect", session, "--json"},
		"analyze":           {"analyze", session, "--json"},
		"analyze-sound":     {"analyze", sound, "--site", "aortic", "--json"},
		"analyze-intervals": {"analyze", intervals, "--json"},
		"screen":            {"screen", "--aortic", sound, "--json"},
		"headless":          append(slices.Clone(headless), "--set", "alarms.pulse_rate.high=60"),
		"headless-cavity":   append(slices.Clone(headless), "--scenario", "cavity"),
	} {
		out, _ := pulsescope(t, args...)
		for documents := json.NewDecoder(strings.NewReader(out)); documents.More(); {
			var document any
			if err := documents.Decode(&document); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			addKeys(present, name, document)
		}
	}
	checkListed(t, "json", present)
}
