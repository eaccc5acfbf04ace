package platforms

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var built = flag.String("built", "", "the .build folder, after make package")

// program is a way to run pulsescope.
type program struct {
	words []string
	env   []string
}

func builtProgram(t *testing.T, path string, runner ...string) program {
	if *built == "" {
		t.Skip("run by make check-platforms")
	}
	return program{append(runner, filepath.Join(*built, path)), []string{"PULSESCOPE_HOME=" + t.TempDir()}}
}

func (p program) command(args ...string) *exec.Cmd {
	cmd := exec.Command(p.words[0], append(p.words[1:len(p.words):len(p.words)], args...)...)
	cmd.Env = append(os.Environ(), p.env...)
	return cmd
}

func (p program) run(t *testing.T, args ...string) string {
	t.Helper()
	var said strings.Builder
	cmd := p.command(args...)
	cmd.Stderr = &said
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, &said)
	}
	return string(out)
}

// start leaves a command running until the test ends, and gives its two outputs.
func start(t *testing.T, cmd *exec.Cmd) (out, said *bufio.Scanner) {
	t.Helper()
	stdout, _ := cmd.StdoutPipe()
	stderr, _ := cmd.StderrPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	return bufio.NewScanner(stdout), bufio.NewScanner(stderr)
}

// oneOfEachSet is the first recording of each of the corpus's sets.
func oneOfEachSet(t *testing.T) (paths []string) {
	sets, _ := filepath.Glob("../../../../shared/corpus/*")
	if len(sets) == 0 {
		t.Skip("no recordings in ../shared/corpus")
	}
	for _, set := range sets {
		headers, _ := filepath.Glob(set + "/*.hea")
		sounds, _ := filepath.Glob(set + "/*.wav")
		if all := append(headers, sounds...); len(all) > 0 {
			path, _ := filepath.Abs(all[0])
			paths = append(paths, path)
		}
	}
	return paths
}

// wantSameResults allows numbers to differ in their last digits, but no word, count or alarm.
func wantSameResults(t *testing.T, other program, path string) {
	var got, want any
	native := builtProgram(t, "amd64/pulsescope")
	for p, into := range map[*program]*any{&other: &got, &native: &want} {
		if err := json.Unmarshal([]byte(p.run(t, "analyze", path, "--json")), into); err != nil {
			t.Fatal(err)
		}
	}
	if found := differences("", got, want); len(found) > 0 {
		t.Errorf("%d differences, such as %s", len(found), strings.Join(found[:min(4, len(found))], "; "))
	}
}

func differences(place string, got, want any) (found []string) {
	switch want := want.(type) {
	case map[string]any:
		if got, ok := got.(map[string]any); ok && len(got) == len(want) {
			for key := range want {
				found = append(found, differences(place+"."+key, got[key], want[key])...)
			}
			return found
		}
	case []any:
		if got, ok := got.([]any); ok && len(got) == len(want) {
			for i := range want {
				found = append(found, differences(fmt.Sprint(place, "[", i, "]"), got[i], want[i])...)
			}
			return found
		}
	case float64:
		// Times are written to 0.1 ms, and other numbers to six digits.
		if got, ok := got.(float64); ok && math.Abs(got-want) <= 2e-4+2e-5*math.Abs(want) {
			return nil
		}
	default:
		if got == want {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %.80s, not %.80s", place, fmt.Sprint(got), fmt.Sprint(want))}
}

func TestArm64AgreesWithAmd64(t *testing.T) {
	arm := builtProgram(t, "arm64/pulsescope", "qemu-aarch64")
	for _, path := range oneOfEachSet(t) {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) { wantSameResults(t, arm, path) })
	}
}

func TestDebianPackageInstallsRunsAndGoes(t *testing.T) {
	installed := builtProgram(t, "")
	if os.Getuid() != 0 {
		t.Skip("installing needs root")
	}
	installed.words = []string{"env", "-C", t.TempDir(), "/usr/bin/pulsescope"}
	packages, _ := filepath.Glob(filepath.Join(*built, "dist/*_amd64.deb"))
	dpkg := program{words: []string{"dpkg"}}
	dpkg.run(t, "--install", packages[len(packages)-1])
	t.Cleanup(func() { _ = dpkg.command("--purge", "pulsescope").Run() })
	files := strings.Fields(dpkg.run(t, "--listfiles", "pulsescope"))

	if out := installed.run(t, "analyze", oneOfEachSet(t)[0]); !strings.Contains(out, "Respiration") {
		t.Error(out)
	}
	if out := installed.run(t, "--demo", "--headless", "--speed", "20", "--duration", "15"); !strings.Contains(out, `"pulse_rate":7`) {
		t.Error(out)
	}
	dpkg.run(t, "--purge", "pulsescope")
	for _, path := range files {
		if _, err := os.Stat(path); err == nil && strings.Contains(path, "pulsescope") {
			t.Errorf("%s is left", path)
		}
	}
}
