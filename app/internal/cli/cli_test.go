package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/sim"
)

// asProgram makes the test binary act as pulsescope, for tests that need a
// process of its own.
const asProgram = "PULSESCOPE_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		code := Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
		stop()
		os.Exit(code)
	}
	home, err := os.MkdirTemp("", "pulsescope-test")
	if err == nil {
		err = os.Setenv("PULSESCOPE_HOME", home)
	}
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(home)
	m.Run()
}

type outcome struct {
	code           int
	stdout, stderr string
}

// pulsescope runs a command line in this process.
func pulsescope(t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code := Run(t.Context(), args, &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// decode fails the test unless the command succeeded and wrote JSON.
func decode[T any](t *testing.T, o outcome) (v T) {
	t.Helper()
	if o.code != 0 {
		t.Fatalf("exit %d: %s", o.code, o.stderr)
	}
	if err := json.Unmarshal([]byte(o.stdout), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func corpus(t *testing.T, name string) string {
	t.Helper()
	if _, err := os.Stat("../../../../shared/corpus"); err != nil {
		t.Skip("no recordings in ../shared/corpus")
	}
	return filepath.Join("../../../../shared/corpus", name)
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// pulseFile is a scenario's pulse wave at 100 Hz, one number a line.
func pulseFile(t *testing.T, scenario string, seconds int) string {
	t.Helper()
	s, err := sim.Named(scenario)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for i, p := 0, sim.New(s); i < 100*seconds; i++ {
		fmt.Fprintf(&text, "%.4f\n", p.Pulse(float64(i)/100))
	}
	return writeFile(t, "pulse.csv", text.String())
}

func TestMistakesGetTheirExitCodeAndCause(t *testing.T) {
	wave := pulseFile(t, "normal", 2)
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"analyse"}, 2, "unknown command"},
		{[]string{"analyze"}, 2, "1 arg"},
		{[]string{"--frobnicate"}, 2, "unknown flag"},
		{[]string{"--demo", "--replay", wave}, 2, "demo"},
		{[]string{"--demo", "--scenario", "nobody"}, 2, "bigeminy"},
		{[]string{"--port", "x", "--board", "toaster", "--headless"}, 2, "toaster"},
		{[]string{"--headless"}, 2, "nothing to monitor"},
		{[]string{"--demo", "--duration", "soon"}, 2, "90s"},
		{[]string{"analyze", wave, "--rate", "100", "--channel", "1=toe"}, 2, "toe"},
		{[]string{"analyze", wave, "--rate", "100", "--set", "hrv.widow_s=60"}, 2, "no setting hrv.widow_s"},
		{[]string{"analyze", wave, "--rate", "100", "--set", "pulse.rhythm.window_beats=2"}, 2, "from 5 to 1000"},
		{[]string{"analyze", wave, "--rate", "100", "--category", "cat"}, 2, "neonate"},
		{[]string{"analyze", "absent.csv"}, 1, "absent.csv"},
		{[]string{"analyze", wave}, 1, "--rate"},
		{[]string{"--replay", wave, "--headless"}, 1, "--rate"},
		{[]string{"analyze", wave, "--rate", "100", "--only", "ecg"}, 1, "--channel"},
		{[]string{"analyze", writeFile(t, "xy.csv", "x,y\n1,2\n3,4\n"), "--rate", "100"}, 1, "--channel"},
	} {
		o := pulsescope(t, c.args...)
		if o.code != c.code || !strings.Contains(o.stderr, c.says) || o.stdout != "" || c.code == 1 && strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("%v: exit %d, want %d and %q:\n%s%s", c.args, o.code, c.code, c.says, o.stdout, o.stderr)
		}
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		if cmd.Short == "" || cmd.Runnable() && !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no summary or example", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			check(sub)
		}
	}
	check(rootCommand())
}
