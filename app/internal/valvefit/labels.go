package valvefit

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"pulsescope/analysis/valve"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/valveexam"
)

// maxLabelBytes is room for some hundred thousand recordings.
const maxLabelBytes = 16 << 20

// leastOfEach is the fewest patients of each truth that thresholds are fitted to.
const leastOfEach = 3

var truths = map[string]valve.Verdict{
	"as": valve.Stenosis, "aortic_stenosis": valve.Stenosis,
	"mr": valve.Regurgitation, "mitral_regurgitation": valve.Regurgitation,
	"normal": valve.Neither, "neither": valve.Neither,
	"other": "", "mixed": "", "": "",
}

// Recording is a row of a labels file.
type Recording struct {
	Path string
	Site valve.Site
	// patient has no findings yet.
	patient Patient
}

// ReadLabels reads a table with the columns record, patient, site and label, and
// perhaps murmur. It leaves out, and counts, the rows that say nothing to fit to.
func ReadLabels(path string) (recordings []Recording, leftOut int, err error) {
	table, err := openTable(path)
	if err != nil {
		return nil, 0, err
	}
	head, err := table.Read()
	if err != nil {
		return nil, 0, fmt.Errorf("%s: it has no heading line: %w", path, err)
	}
	columns := map[string]int{}
	for i, name := range head {
		columns[strings.ToLower(strings.TrimSpace(name))] = i
	}
	for _, name := range []string{"record", "patient", "label"} {
		if _, ok := columns[name]; !ok {
			return nil, 0, fmt.Errorf("%s, line 1: there is no column %q; the heading is record,patient,site,label", path, name)
		}
	}
	seen := map[string][]Recording{}
	for {
		row, err := table.Read()
		if errors.Is(err, io.EOF) {
			return recordings, leftOut, nil
		} else if err != nil {
			return nil, 0, fmt.Errorf("%s: %w", path, err)
		} else if strings.TrimSpace(strings.Join(row, "")) == "" {
			continue
		}
		r, known, err := parseRow(path, func(name string) string {
			if i, ok := columns[name]; ok && i < len(row) {
				return strings.TrimSpace(row[i])
			}
			return ""
		})
		if err == nil && known {
			err = r.agreesWith(seen[r.patient.ID])
		}
		switch line, _ := table.FieldPos(0); {
		case err != nil:
			return nil, 0, fmt.Errorf("%s, line %d: %w", path, line, err)
		case known:
			recordings, seen[r.patient.ID] = append(recordings, r), append(seen[r.patient.ID], r)
		default:
			leftOut++
		}
	}
}

// openTable reads a table in whichever encoding and with whichever separator a
// spreadsheet saved it.
func openTable(path string) (*csv.Reader, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	text, err := disk.ReadText(in, maxLabelBytes)
	if err == nil && !utf8.Valid(text) {
		text, err = charmap.Windows1252.NewDecoder().Bytes(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	} else if len(text) > maxLabelBytes {
		return nil, fmt.Errorf("%s: it is over %d MB, so it is no labels file", path, maxLabelBytes>>20)
	}
	table := csv.NewReader(bytes.NewReader(text))
	head, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte("\n"))
	table.Comma = slices.MaxFunc([]rune{',', ';', '\t'}, func(a, b rune) int {
		return bytes.Count(head, []byte(string(a))) - bytes.Count(head, []byte(string(b)))
	})
	table.FieldsPerRecord = -1
	return table, nil
}

func parseRow(labels string, cell func(string) string) (r Recording, known bool, err error) {
	truth, ok := truths[strings.ToLower(cell("label"))]
	if !ok {
		return r, false, fmt.Errorf("%q is no label: choose from as, mr, normal, mixed, other", cell("label"))
	} else if cell("record") == "" || cell("patient") == "" {
		return r, false, errors.New("it needs both a record and a patient")
	}
	r.patient = Patient{ID: cell("patient"), Set: labels, Truth: truth, Murmur: truth != valve.Neither}
	// A listener's word says whether there is a murmur, but nothing of the valves.
	switch heard := strings.ToLower(cell("murmur")); {
	case truth == valve.Stenosis || truth == valve.Regurgitation:
	case heard == "present" || heard == "absent":
		r.patient.Truth, r.patient.Murmur = "", heard == "present"
	case truth == "":
		return r, false, nil
	}
	r.Site, err = valveexam.ParseSite(cell("site"))
	if err != nil {
		return r, false, err
	}
	r.Path = filepath.FromSlash(cell("record"))
	if !filepath.IsAbs(r.Path) {
		r.Path = filepath.Join(filepath.Dir(labels), r.Path)
	}
	for _, ending := range []string{"", ".hea", ".wav", ".edf"} {
		if info, err := os.Stat(r.Path + ending); err == nil && !info.IsDir() {
			r.Path += ending
			return r, true, nil
		}
	}
	return r, false, fmt.Errorf("there is no file %s, nor one with .hea, .wav or .edf after that", r.Path)
}

func (r Recording) agreesWith(before []Recording) error {
	for _, b := range before {
		if b.patient.Truth != r.patient.Truth || b.patient.Murmur != r.patient.Murmur {
			return fmt.Errorf("patient %q has another label on an earlier line", r.patient.ID)
		} else if b.Site == r.Site {
			return fmt.Errorf("patient %q already has a recording of the site %s", r.patient.ID, r.Site)
		}
	}
	return nil
}

// Gather measures the recordings with hear, and joins those of each patient.
func Gather(recordings []Recording, hear func(Recording) (valve.Finding, error)) ([]Patient, error) {
	var patients []Patient
	index, count := map[[2]string]int{}, map[valve.Verdict]int{}
	for _, r := range recordings {
		key := [2]string{r.patient.Set, r.patient.ID}
		if _, ok := index[key]; !ok {
			index[key], patients = len(patients), append(patients, r.patient)
			count[r.patient.Truth]++
		}
	}
	if as, mr, normal := count[valve.Stenosis], count[valve.Regurgitation], count[valve.Neither]; min(as, mr, normal) < leastOfEach {
		return nil, fmt.Errorf("the labels have %d patients with as, %d with mr and %d normal; a fit needs %d of each, and 15 or more to be of use", as, mr, normal, leastOfEach)
	}
	measured := 0
	for _, r := range recordings {
		f, err := hear(r)
		if err != nil {
			return nil, err
		} else if f.Problem == "" {
			measured++
		}
		f.Bands = nil // so that the thresholds judge it, and not the models
		p := &patients[index[[2]string{r.patient.Set, r.patient.ID}]]
		p.Findings = append(p.Findings, f)
	}
	if 2*measured < len(recordings) {
		return nil, fmt.Errorf("only %d of the %d recordings could be measured; `pulsescope analyze FILE` says why", measured, len(recordings))
	}
	return patients, nil
}
