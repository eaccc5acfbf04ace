package table

import (
	"strconv"
	"strings"
)

// Lines are those of a text file, or of anything else that can be spelled as one.
type Lines interface {
	// Scan moves to the next line and reports whether there is one.
	Scan() bool
	Text() string
	// Number is the place to name in a message, from 1.
	Number() int
	// Unclosed reports whether the line may have been cut short.
	Unclosed() bool
	Err() error
	Progress() float64
	Close() error
}

// bulkLines can show the text that lies ahead, so that many rows are read in one pass.
type bulkLines interface {
	Ahead() string
	Skip(lines, length int)
}

var cellBreaks = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", `"`, "")

// JoinCells spells a row as a line. Every cell ends in a tab, so that even a lone
// column leaves no doubt about the delimiter.
func JoinCells(cells []string) string {
	var line strings.Builder
	for _, cell := range cells {
		line.WriteString(cellBreaks.Replace(cell) + "\t")
	}
	return line.String()
}

// spelledLines are made as they are asked for: the preamble, then each row.
type spelledLines struct {
	preamble []line
	// row returns row i, if there is one.
	row         func(i int) (line, bool)
	taken, rows int
	current     line
}

func (s *spelledLines) Scan() (ok bool) {
	if len(s.preamble) > 0 {
		s.current, s.preamble = s.preamble[0], s.preamble[1:]
		return true
	}
	s.current, ok = s.row(s.taken)
	s.taken++
	return ok
}

func (s *spelledLines) Text() string      { return s.current.text }
func (s *spelledLines) Number() int       { return s.current.number }
func (s *spelledLines) Unclosed() bool    { return false }
func (s *spelledLines) Err() error        { return nil }
func (s *spelledLines) Close() error      { return nil }
func (s *spelledLines) Progress() float64 { return float64(s.taken) / float64(max(1, s.rows)) }

// Grid is a table of numbers in memory.
type Grid struct {
	Names   []string
	Columns [][]float64
	// RateHz is 0 if it is not known.
	RateHz float64
}

// Lines spells the grid. A line's number is that of its row.
func (g Grid) Lines() Lines {
	s, cells := &spelledLines{}, make([]string, len(g.Columns))
	if g.RateHz != 0 {
		s.preamble = append(s.preamble, line{text: "# fs = " + strconv.FormatFloat(g.RateHz, 'e', -1, 64), number: 1})
	}
	s.preamble = append(s.preamble, line{text: JoinCells(g.Names), number: 1})
	for _, column := range g.Columns {
		s.rows = max(s.rows, len(column))
	}
	s.row = func(i int) (line, bool) {
		for k, column := range g.Columns {
			cells[k] = ""
			if i < len(column) {
				cells[k] = strconv.FormatFloat(column[i], 'g', -1, 64)
			}
		}
		return line{text: JoinCells(cells), number: i + 1}, i < s.rows
	}
	return s
}
