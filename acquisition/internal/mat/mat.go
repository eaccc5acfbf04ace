// Package mat reads the signals in MATLAB files of level 5, as versions 5 to 7
// save them, compressed or not.
package mat

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/table"
)

// Matches reports whether a file that begins with head is MATLAB's.
func Matches(head []byte) bool {
	return bytes.HasPrefix(head, []byte("MATLAB ")) && bytes.IndexByte(head, 0) >= 0
}

// vector is a variable, or one signal of a matrix.
type vector struct {
	name, unit string
	values     []float64
	rateHz     float64 // 0 if no variable gives it
}

// File is a MATLAB file's signals.
type File struct {
	vectors  []vector
	Warnings []string
}

// Read reads a file that [Matches].
func Read(path string) (*File, error) {
	data, err := sigfile.ReadAll(path)
	if err != nil {
		return nil, err
	}
	p, err := parse(data)
	if err != nil {
		return nil, err
	}
	var vectors []vector
	for _, v := range p.variables {
		if v.isText || max(v.rows, v.columns) < shortestSignal || min(v.rows, v.columns) > sigfile.MaxSignals {
			continue
		}
		vectors = append(vectors, p.vectors(v)...)
		if len(vectors) > sigfile.MaxSignals {
			return nil, sigfile.CheckSignals(len(vectors))
		}
	}
	if vectors == nil {
		return nil, errors.New(strings.Join(append([]string{"this MATLAB file has no array of samples"}, p.warnings.Warnings...), "; "))
	}
	// Shorter arrays beside the signals are results, such as the places of beats.
	longest := map[float64]int{}
	for _, v := range vectors {
		longest[v.rateHz] = max(longest[v.rateHz], len(v.values))
	}
	f := &File{}
	for _, v := range vectors {
		if len(v.values)*10 >= longest[v.rateHz]*9 && (v.rateHz != 0 || len(longest) == 1) {
			f.vectors = append(f.vectors, v)
		} else {
			p.warnings.Warnf("%.40q is left out: it is shorter than the signals, or has no rate", v.name)
		}
	}
	f.Warnings = p.warnings.Warnings
	return f, nil
}

const shortestSignal = 3

// vectors splits an array along its longer side, which is time.
func (p *parser) vectors(v variable) []vector {
	count, length := min(v.rows, v.columns), max(v.rows, v.columns)
	scope := v.name[:strings.LastIndexByte(v.name, '.')+1]
	names, units := p.texts(count, scope+"labels", scope+"label", scope+"channels", scope+"names"), p.texts(count, scope+"units", scope+"unit")
	vectors, rateHz := make([]vector, count), p.rateHz(v.name)
	for i := range vectors {
		one := vector{name: v.name, rateHz: rateHz, values: v.values[i*length:][:length]}
		if v.rows < v.columns && count > 1 {
			one.values = make([]float64, length)
			for k := range one.values {
				one.values[k] = v.values[k*count+i]
			}
		}
		if names != nil {
			one.name = names[i]
		} else if count > 1 {
			one.name += " " + strconv.Itoa(i+1)
		}
		if units != nil {
			one.unit = units[i]
		}
		vectors[i] = one
	}
	return vectors
}

// texts returns the rows or cells of the first text variable named that has so many.
func (p *parser) texts(count int, names ...string) []string {
	for _, name := range names {
		var texts []string
		for _, v := range p.variables {
			if stem, _, _ := strings.Cut(v.name, "{"); !v.isText || !strings.EqualFold(stem, name) || v.rows > count {
				continue
			}
			for row := range v.rows {
				var text []rune
				for column := range min(v.columns, 80) {
					text = append(text, rune(v.values[column*v.rows+row]))
				}
				texts = append(texts, strings.Join(strings.Fields(strings.ReplaceAll(string(text), "\x00", " ")), " "))
			}
		}
		if len(texts) == count {
			return texts
		}
	}
	return nil
}

var (
	// A rate's name may say which signal it is for: fs_ecg, ecgFs, ppg.fs.
	rateName   = regexp.MustCompile(`(?i)^(.*?)_?(?:f_?s|sfreq|srate|(?:f_?)?sampl[a-z]*_?(?:rate|freq[a-z]*)|fsample|fsamp)(?:_?hz)?_?(.*)$|^(?:sr|rate|freq|frequency|hz)$`)
	periodName = regexp.MustCompile(`(?i)^(dt|ts|isi)$`)
)

// rateHz finds the rate of a variable: the nearest one beside it or above it.
func (p *parser) rateHz(name string) (rateHz float64) {
	best := -1
	for _, v := range p.variables {
		cut := strings.LastIndexByte(v.name, '.') + 1
		scope, own := v.name[:cut], v.name[cut:]
		if v.isText || len(v.values) != 1 || !(v.values[0] > 0) || !strings.HasPrefix(name, scope) {
			continue
		}
		hz, owner := v.values[0], ""
		if parts := rateName.FindStringSubmatch(own); parts != nil {
			owner = strings.ToLower(parts[1] + parts[2])
		} else if !periodName.MatchString(own) {
			continue
		} else if unit := p.texts(1, v.name+"_units"); slices.Equal(unit, []string{"ms"}) { // as AcqKnowledge saves it
			hz = 1000 / hz
		} else {
			hz = 1 / hz
		}
		if nearness := len(scope) + len(owner); nearness > best && strings.Contains(strings.ToLower(name[cut:]), owner) {
			best, rateHz = nearness, hz
		}
	}
	return rateHz
}

// Open streams the signals. Those of one rate are read as a table, which finds
// the clocks among them.
func (f *File) Open(rateHz float64) (decoder sigfile.Decoder, err error) {
	if slices.ContainsFunc(f.vectors, func(v vector) bool { return v.rateHz != f.vectors[0].rateHz }) {
		info, samples := sigfile.Info{Informal: true}, [][]float64{}
		for _, v := range f.vectors {
			info.Signals = append(info.Signals, sigfile.Signal{Name: v.name, Unit: v.unit, RateHz: v.rateHz})
			samples = append(samples, v.values)
		}
		decoder, err = sigfile.FromMemory(info, samples)
	} else {
		decoder, err = table.OpenSignals(f.Lines, rateHz)
	}
	if errors.Is(err, sigfile.ErrNoRate) {
		err = fmt.Errorf("%w in a variable such as Fs", sigfile.ErrNoRate)
	}
	if err != nil {
		return nil, err
	}
	for _, warning := range f.Warnings {
		decoder.Describe().Warnf("%s", warning)
	}
	return decoder, nil
}

// Lines gives the signals as a table.
func (f *File) Lines() (table.Lines, error) {
	grid := table.Grid{RateHz: f.vectors[0].rateHz}
	for _, v := range f.vectors {
		name := v.name
		if v.unit != "" {
			name += " (" + v.unit + ")"
		}
		grid.Names, grid.Columns = append(grid.Names, name), append(grid.Columns, v.values)
	}
	return grid.Lines(), nil
}
