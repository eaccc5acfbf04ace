// Package table reads tables of numbers as people, spreadsheets and vendors save
// them. [Open] yields rows; [OpenSignals] reads them as sampled signals.
package table

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pulsescope/acquisition/internal/sigfile"
)

// read is parse for one column. What the column does not usually hold is text:
// a time among numbers, or kPa among Pa.
func (t *Table) read(column *Column, cell string) (float64, class) {
	v, c := t.parse(cell)
	if c == numeric {
		if _, d := cutAffixes(cell); d != column.affixes || column.class == stamp {
			return math.NaN(), text
		}
	}
	if c == stamp && column.class != stamp {
		return math.NaN(), text
	}
	return v, c
}

// Row is one row. Values has a place for each column, NaN where there is no
// number, and lasts until the next row is read.
type Row struct {
	Line   int
	Values []float64
	// Cells are as the file has them, however many.
	Cells []string
}

// Table yields the rows of a file.
type Table struct {
	sigfile.Info
	dialect
	Columns []Column
	// Strict makes an unreadable cell an error instead of a missing value.
	Strict bool

	lines        Lines
	waiting      []line // read while sampling
	sampledAll   bool
	wholeNumbers bool
	usualWidth   int     // cells in most rows
	ragged       bool    // rows with more cells are common
	rateHz       float64 // as stated above the rows
	rateLine     int
	timeParts    []timePart

	cells        []string
	values       []float64
	plain        bool      // the columns take plain decimals
	plainValues  []float64 // of a line that may yet turn out not to be plain
	runValues    []float64 // the storage of nextRun
	emptyRows    int       // held back, since those that end a file are not samples
	owedRows     int       // empty rows that a later row has shown to be samples
	lastLine     int
	singleSpaced bool
	warned       map[string]bool
}

// Open works out the layout of a table. It takes over the lines.
func Open(lines Lines) (*Table, error) { return open(lines, dialect{}) }

// OpenLists is [Open] for a table whose cells may hold several numbers, and whose
// rows may have any number of cells. [Table.Numbers] reads them.
func OpenLists(lines Lines) (*Table, error) { return open(lines, dialect{lists: true}) }

func open(lines Lines, d dialect) (*Table, error) {
	t := &Table{dialect: d, lines: lines, warned: map[string]bool{}}
	if err := t.findLayout(); err != nil {
		t.Close()
		return nil, err
	}
	t.plain, t.plainValues = t.takesDecimals(), make([]float64, len(t.Columns))
	return t, nil
}

// StatesRate reports whether a line above the rows gives a sampling rate.
func (t *Table) StatesRate() bool { return t.rateHz != 0 }

// Close closes the file.
func (t *Table) Close() error { return t.lines.Close() }

func (t *Table) nextLine() (line, bool) {
	if len(t.waiting) > 0 {
		l := t.waiting[0]
		t.waiting = t.waiting[1:]
		return l, true
	}
	ok := t.lines.Scan()
	return line{t.lines.Text(), t.lines.Number(), t.lines.Unclosed()}, ok
}

// warnOnce gives a warning for the first line that has each kind of trouble.
func (t *Table) warnOnce(number int, format string, args ...any) {
	if !t.warned[format] {
		t.warned[format] = true
		t.Warnf("line %d: %s", number, fmt.Sprintf(format, args...))
	}
}

// Next returns the next row, or io.EOF. A row of empty cells has only missing
// values, and no line number.
func (t *Table) Next() (Row, error) {
	for t.owedRows == 0 {
		l, ok := t.nextLine()
		if !ok {
			if err := t.lines.Err(); err != nil {
				return Row{}, err
			}
			return Row{}, io.EOF
		}
		t.noteBlankLines(l.number)
		if t.emptyRows == 0 && !l.unclosed && t.readPlain(l.text) {
			return Row{l.number, t.values, t.cells}, nil
		}
		if l.isComment() || strings.TrimSpace(l.text) == "" && !strings.Contains(l.text, "\t") {
			continue
		}
		t.cells = t.split(t.cells[:0], l.text)
		filled := trimEmpty(t.cells, 0)
		switch {
		case len(filled) == 0:
			t.emptyRows++
		case l.unclosed && len(t.cells) < t.usualWidth && !t.Strict && !t.lists:
			t.warnOnce(l.number, "the last row is cut short and is left out")
		case t.isProse(filled), t.isLoggedMessage(l):
			t.warnOnce(l.number, "%.40q is not a row of numbers; such lines are passed over", l.text)
		case t.emptyRows > 0:
			t.owedRows, t.emptyRows = t.emptyRows, 0
			t.waiting = slices.Insert(t.waiting, 0, l)
		default:
			return t.parseRow(l.number, filled)
		}
	}
	t.owedRows--
	return t.parseRow(0, nil)
}

// noteBlankLines warns where a blank line could be a spreadsheet's empty cell.
// In a double-spaced file it cannot.
func (t *Table) noteBlankLines(number int) {
	if len(t.Columns) == 1 && t.singleSpaced && number > t.lastLine+1 {
		t.warnOnce(number-1, "blank lines are passed over; write nan for a missing value")
	}
	t.singleSpaced, t.lastLine = t.lastLine > 0 && number == t.lastLine+1, number
}

// isProse tells a repeated header, a footer or a board's message from a damaged row.
func (t *Table) isProse(cells []string) bool {
	first, _ := utf8.DecodeRuneInString(cells[0])
	if !unicode.IsLetter(first) && !strings.ContainsRune("[<*=(", first) {
		return false
	}
	if _, c := t.parse(cells[0]); c != text {
		return false
	}
	hasNumber := slices.ContainsFunc(cells, func(cell string) bool { _, c := t.parse(cell); return c == numeric })
	return !hasNumber || t.Columns[0].class != text && summaryWord.MatchString(cells[0])
}

// isLoggedMessage reports whether a serial monitor's line has a time but no numbers.
func (t *Table) isLoggedMessage(l line) bool {
	if _, _, logged := cutLogTime(l.text); !logged {
		return false
	}
	counts, _ := t.tally(l.text)
	return counts[numeric]+counts[missing] == 0
}

// onlyAdds tells a row with occasional further cells from two rows that ran
// together: its own cells follow on from the row before.
func (t *Table) onlyAdds(cells []string) bool {
	if !slices.ContainsFunc(cells[len(t.Columns):], func(cell string) bool { _, c := t.parse(cell); return c == numeric }) {
		return true
	}
	for i, column := range t.Columns[:min(t.usualWidth, len(t.Columns))] {
		v, c := t.parse(cells[i])
		if column.class == numeric && (c == text || column.largestStep > 0 && math.Abs(v-t.values[i]) > 2*column.largestStep) {
			return false
		}
	}
	return t.ragged
}

func (t *Table) parseRow(number int, cells []string) (Row, error) {
	row := Row{number, t.values, cells}
	switch {
	case len(cells) <= len(t.Columns) || t.lists:
	case t.Strict:
		return Row{}, fmt.Errorf("line %d: %d cells in a table of %d columns", number, len(cells), len(t.Columns))
	case !t.onlyAdds(cells):
		t.warnOnce(number, "%d cells in a table of %d columns; such rows count as missing", len(cells), len(t.Columns))
		cells = nil
	}
	for i := range t.Columns {
		column := &t.Columns[i]
		t.values[i] = math.NaN()
		if i >= len(cells) || !column.Numeric() {
			continue
		}
		v, c := t.read(column, cells[i])
		switch {
		case c != text:
			t.values[i] = v
		case column.class == empty: // a column of occasional notes
		case t.Strict:
			return Row{}, fmt.Errorf("line %d, column %d: %.30q is not a number like the others", number, i+1, cells[i])
		default:
			t.warnOnce(number, "%.30q in column %d is not a number; such cells count as missing", cells[i], i+1)
		}
	}
	t.addTimeParts()
	return row, nil
}
