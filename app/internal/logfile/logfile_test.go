package logfile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestLogLevelsOff(t *testing.T) {
	l := &cappedLog{path: filepath.Join(t.TempDir(), "test.log")}
	if err := l.open(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.file.Close() }()
	for range 100 {
		if _, err := l.Write(make([]byte, maxLogBytes/10)); err != nil {
			t.Fatal(err)
		}
	}
	files, _ := os.ReadDir(filepath.Dir(l.path))
	for _, f := range files {
		if info, err := f.Info(); err != nil || info.Size() > maxLogBytes*11/10 || len(files) != 2 {
			t.Errorf("%s is one of %d files: %v, %v", f.Name(), len(files), info.Size(), err)
		}
	}
}
