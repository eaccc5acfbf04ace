package table

import (
	"slices"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
)

// A file can hold each signal along a line, as MATLAB saves a row vector.
const (
	fewestAlongLine = 10
	mostLongLines   = 16
)

// longLine is a line of many numbers.
type longLine struct {
	dialect
	name, rest string
	cells      int
}

func asLongLine(l line) (long longLine, ok bool) {
	long.rest = strings.Trim(l.text, " \t[]{}()")
	for _, delimiter := range []byte{'\t', ';', '|', ',', ' '} {
		long.delimiter, long.cells = delimiter, strings.Count(long.rest, string(delimiter))+1
		head := long.rest[:min(len(long.rest), 400)]
		// In "0,81 0,79" the commas are decimal marks.
		decimalCommas := delimiter == ',' && !strings.Contains(head, ", ") && len(strings.Fields(head)) >= fewestAlongLine
		if long.cells < fewestAlongLine || decimalCommas || l.isComment() {
			continue
		}
		first, rest, _ := long.cut(long.rest)
		if _, c := long.parse(first); c == text {
			long.name, long.rest = first, rest
		}
		counts, cells := long.tally(long.rest[:min(len(long.rest), 400)])
		return long, counts[numeric] >= fewestAlongLine-1 && (counts[numeric]+counts[missing])*10 >= cells*8
	}
	return long, false
}

// transposed turns signals that run along lines into columns. It returns nil for
// an ordinary table. sample is the start of the file.
func (t *Table) transposed(sample []line) Lines {
	const mostPreamble = 40
	if len(sample) > mostPreamble+mostLongLines {
		return nil
	}
	first := slices.IndexFunc(sample, func(l line) bool { _, ok := asLongLine(l); return ok })
	if first < 0 || len(sample)-first > mostLongLines {
		return nil
	}
	var longs []longLine
	var names []string
	for _, l := range sample[first:] {
		long, ok := asLongLine(l)
		if !ok {
			return nil
		}
		longs, names = append(longs, long), append(names, long.name)
	}
	// One row under as many names is an ordinary table, and so are several narrow rows.
	underNames := first > 0 && len(longs[0].split(nil, sample[first-1].text)) == longs[0].cells
	if longs[0].cells <= sigfile.MaxSignals && (len(longs) > 1 || underNames) || !t.sampledAll {
		return nil
	}
	s := &spelledLines{preamble: slices.Clone(sample[:first]), rows: longs[0].cells}
	if strings.Join(names, "") != "" {
		s.preamble = append(s.preamble, line{text: JoinCells(names), number: sample[first].number})
	}
	cells := make([]string, len(longs))
	s.row = func(int) (line, bool) {
		more := false
		for i := range longs {
			more = more || longs[i].rest != ""
			cells[i], longs[i].rest, _ = longs[i].cut(longs[i].rest)
		}
		return line{text: JoinCells(cells), number: sample[first].number}, more
	}
	return s
}
