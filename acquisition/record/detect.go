package record

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"pulsescope/acquisition/internal/edf"
	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/table"
	"pulsescope/acquisition/internal/textfile"
	"pulsescope/acquisition/internal/wav"
	"pulsescope/acquisition/internal/wfdb"
)

// Extensions lists the file name endings to offer in a file dialog.
func Extensions() []string {
	return []string{".pulsescope", ".hea", ".dat", ".edf", ".bdf", ".rec", ".wav", ".csv", ".tsv", ".txt", ".log", ".hrm", ".beats", ".rr"}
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

// foreign lists the first bytes of files that users mistake for readable ones.
var foreign = []struct{ magic, advice string }{
	{"PK\x03\x04", "this is a workbook or a ZIP archive: save the sheet as CSV, or unpack it"},
	{"\xd0\xcf\x11\xe0", "this is an Excel workbook: save the sheet as CSV"},
	{"\x1f\x8b", "this file is compressed with gzip: unpack it first"},
	{"%PDF", "this is a PDF document, not a recording"},
	{"MATLAB ", "this is a MATLAB file without a WFDB header (.hea) beside it: save it as CSV"},
	{"ID3", "this is compressed sound: save it as WAV"},
	{"OggS", "this is compressed sound: save it as WAV"},
	{"fLaC", "this is compressed sound: save it as WAV"},
}

// openDecoder goes by a file's first bytes, and only then by its name.
func openDecoder(path string, rateHz float64) (sigfile.Decoder, error) {
	head, err := readHead(path)
	switch ext := extension(path); {
	case err != nil:
		return nil, err
	case ext == ".hea":
		return wfdb.Open(path, rateHz)
	case wav.Matches(head):
		return wav.Open(path)
	case edf.Matches(head):
		return edf.Open(path)
	case ext == ".wav", ext == ".edf", ext == ".bdf":
		return nil, fmt.Errorf("byte 0: it does not begin as %s files do", strings.ToUpper(ext[1:]))
	case ext == ".hrm":
		return nil, errors.New("a Polar file holds beat intervals, not a wave")
	}
	decoder, err := table.OpenSignals(path, rateHz)
	if extension(path) == ".dat" && errors.Is(err, textfile.ErrBinary) {
		err = errors.New("a WFDB signal file needs its header (.hea) beside it")
	}
	return decoder, err
}

// readHead returns a file's first bytes, unless they show that it cannot be read.
func readHead(path string) ([]byte, error) {
	file, _, err := sigfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 256))
	if err == nil && len(head) == 0 {
		err = errors.New("the file is empty")
	}
	for _, f := range foreign {
		// A text header can begin with ID3 or MATLAB too.
		if bytes.HasPrefix(head, []byte(f.magic)) && (f.magic == "%PDF" || bytes.IndexByte(head, 0) >= 0) {
			return nil, errors.New(f.advice)
		}
	}
	return head, err
}
