package promise

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"pulsescope/app"
)

const (
	releaseCommit = "6432dc0"
	moduleRoot    = "../../.."
)

func TestMain(m *testing.M) {
	home, err := os.MkdirTemp("", "pulsescope-promise")
	if err == nil {
		err = os.Setenv("PULSESCOPE_HOME", home)
	}
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(home)
	m.Run()
}

// pulsescope runs a command line that must succeed.
func pulsescope(t *testing.T, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if code := app.Main(args, &out, &errs); code != 0 {
		t.Fatalf("pulsescope %s: exit %d: %s", strings.Join(args, " "), code, &errs)
	}
	return out.String(), errs.String()
}

var releaseArchive = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("git", "-C", moduleRoot, "archive", "--format=zip", "-0", releaseCommit).Output()
})

// releaseTree is the release's source, from the history. A shallow clone fails
// rather than skips, so that CI cannot lose these checks unnoticed.
func releaseTree(t *testing.T) fs.FS {
	t.Helper()
	if _, err := os.Stat(filepath.Join(moduleRoot, ".git")); err != nil {
		t.Skip("this is not a git checkout, so the release's source is not at hand")
	}
	archive, err := releaseArchive()
	if err != nil {
		t.Fatalf("git archive %s: %v; in a shallow clone, run git fetch --unshallow", releaseCommit, err)
	}
	tree, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
