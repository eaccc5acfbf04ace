// Package disk knows where the user's files are, and reads and writes them safely.
package disk

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const folder = "pulsescope"

// ConfigDir holds the settings and the calibration profiles. PULSESCOPE_HOME
// moves it and DataDir to one folder.
func ConfigDir() string {
	if home := os.Getenv("PULSESCOPE_HOME"); home != "" {
		return home
	}
	dir, _ := os.UserConfigDir() // with no home, the working folder serves
	return filepath.Join(dir, folder)
}

// DataDir holds the sessions and the log.
func DataDir() string {
	if os.Getenv("PULSESCOPE_HOME") != "" || runtime.GOOS != "linux" {
		return ConfigDir()
	}
	if dir := os.Getenv("XDG_DATA_HOME"); dir != "" {
		return filepath.Join(dir, folder)
	}
	home, _ := os.UserHomeDir()
	return filepath.Join(home, ".local", "share", folder)
}

// WriteFile replaces a file atomically: after a power cut it is the old one or
// the new one, whole. Only its owner can read it.
func WriteFile(path string, content []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(content)
	err = errors.Join(err, f.Sync(), f.Close())
	if err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

// ReadText reads text as editors on Windows also save it: with a byte-order mark,
// or as UTF-16. It stops one byte past limit, so that a longer text can be told.
func ReadText(in io.Reader, limit int64) ([]byte, error) {
	return io.ReadAll(io.LimitReader(transform.NewReader(in, unicode.BOMOverride(transform.Nop)), limit+1))
}
