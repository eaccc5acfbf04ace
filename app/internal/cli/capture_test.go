package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPortsSavesACaptureAndReplacesNothing(t *testing.T) {
	dir := t.TempDir()
	port, saved := filepath.Join(dir, "port"), filepath.Join(dir, "saved")
	if err := os.WriteFile(port, []byte("pulsescope-capture 1\n0 9600 3531320A\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	capture := func() error {
		cmd := portsCommand()
		cmd.SetArgs([]string{"--port", port, "--capture", saved, "--seconds", "2"})
		cmd.SetOut(new(bytes.Buffer))
		cmd.SetErr(new(bytes.Buffer))
		return cmd.ExecuteContext(t.Context())
	}
	err := capture()
	if text, _ := os.ReadFile(saved); err != nil || string(text) != "pulsescope-capture 1\n0.0000 9600 3531320A\n" {
		t.Errorf("saved %q, %v", text, err)
	}
	if err := capture(); err == nil || !strings.Contains(err.Error(), "not replaced") {
		t.Errorf("a second time: %v", err)
	}
}
