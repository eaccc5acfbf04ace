package record

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/wfdb"
)

// Extensions lists the file name endings to offer in a file dialog.
func Extensions() []string {
	return []string{".hea", ".dat", ".edf", ".bdf", ".rec", ".wav", ".csv", ".tsv", ".txt", ".log", ".hrm", ".beats", ".rr"}
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// headerFor returns the WFDB header that path stands for, or else path.
func headerFor(path string) string {
	header := path + ".hea"
	if ext := extension(path); ext == ".dat" || ext == ".mat" {
		header = strings.TrimSuffix(path, filepath.Ext(path)) + ".hea"
	} else if stat, err := os.Stat(path); err == nil && !stat.IsDir() {
		return path
	}
	if _, err := os.Stat(header); err != nil {
		return path
	}
	return header
}

func openDecoder(path string, rateHz float64) (sigfile.Decoder, error) {
	if extension(path) == ".hea" {
		return wfdb.Open(path, rateHz)
	}
	return nil, errors.New("not a WFDB header")
}
