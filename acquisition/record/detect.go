package record

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"pulsescope/acquisition/internal/acq"
	"pulsescope/acquisition/internal/atc"
	"pulsescope/acquisition/internal/edf"
	"pulsescope/acquisition/internal/mat"
	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/sound"
	"pulsescope/acquisition/internal/table"
	"pulsescope/acquisition/internal/textfile"
	"pulsescope/acquisition/internal/wav"
	"pulsescope/acquisition/internal/wfdb"
	"pulsescope/acquisition/internal/xlsx"
)

// Extensions lists the file name endings to offer in a file dialog.
func Extensions() []string {
	return []string{
		".pulsescope", ".hea", ".dat", ".edf", ".bdf", ".rec", ".acq", ".atc", ".mat", ".xlsx", ".xlsm",
		".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".csv", ".tsv", ".txt", ".log", ".hrm", ".beats", ".rr", ".ibi", ".gz",
	}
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
var foreign = []struct {
	at            int
	magic, advice string
}{
	{0, "\xd0\xcf\x11\xe0", "this is an old or a locked Excel workbook: save it as .xlsx without a password, or save the sheet as CSV"},
	{0, "%PDF", "this is a PDF document, not a recording"},
	{0, "\x89HDF", "this is an HDF5 file: save its signals as CSV or EDF"},
	{4, "ftyp", "this is MP4 or M4A (AAC) sound: save it as WAV, FLAC or MP3"},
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
	case sound.Matches(head):
		return sound.Open(path)
	case atc.Matches(head):
		return atc.Open(path)
	case acq.Matches(head):
		return acq.Open(path, head)
	case mat.Matches(head):
		file, err := mat.Read(path)
		if err != nil {
			return nil, err
		}
		return file.Open(rateHz)
	case xlsx.Matches(head):
		return openWorkbook(path, rateHz)
	case formatNames[ext] != "":
		return nil, fmt.Errorf("byte 0: it does not begin as %s files do", formatNames[ext])
	case ext == ".hrm":
		return nil, errors.New("a Polar file holds beat intervals, not a wave")
	}
	decoder, err := table.OpenSignals(func() (table.Lines, error) { return textfile.Open(path) }, rateHz)
	switch {
	case !errors.Is(err, textfile.ErrBinary):
	case textfile.IsGzip(head):
		err = errors.New("this file is compressed with gzip and holds no text table: unpack it first")
	case extension(path) == ".dat":
		err = errors.New("a WFDB signal file needs its header (.hea) beside it")
	}
	return decoder, err
}

// formatNames are those of the endings that promise a binary format.
var formatNames = map[string]string{
	".wav": "WAV", ".edf": "EDF", ".bdf": "BDF", ".flac": "FLAC", ".mp3": "MP3", ".ogg": "Ogg",
	".acq": "BIOPAC AcqKnowledge", ".atc": "Kardia",
}

func openWorkbook(path string, rateHz float64) (sigfile.Decoder, error) {
	var note string
	decoder, err := table.OpenSignals(func() (lines table.Lines, err error) {
		lines, note, err = xlsx.Open(path)
		return lines, err
	}, rateHz)
	if err == nil && note != "" {
		decoder.Describe().Warnf("%s", note)
	}
	return decoder, err
}

// openLines opens any file that can hold a table.
func openLines(path string) (table.Lines, error) {
	head, err := readHead(path)
	switch {
	case err != nil:
		return nil, err
	case xlsx.Matches(head):
		lines, _, err := xlsx.Open(path)
		return lines, err
	case mat.Matches(head) && headerFor(path) == path:
		file, err := mat.Read(path)
		if err != nil {
			return nil, err
		}
		return file.Lines()
	}
	return textfile.Open(path)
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
		// A text header can have the same letters.
		if bytes.HasPrefix(head[min(f.at, len(head)):], []byte(f.magic)) && (f.magic == "%PDF" || bytes.IndexByte(head, 0) >= 0) {
			return nil, errors.New(f.advice)
		}
	}
	return head, err
}
