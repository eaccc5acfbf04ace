// Package table reads tables of numbers as people, spreadsheets and vendors save
// them. [Open] yields rows; [OpenSignals] reads them as sampled signals.
package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/textfile"
)

// The layout is worked out from the start of the file.
const (
	sampleLines = 2000
	sampleBytes = 2 << 20
)

// Column describes one column.
type Column struct {
	Name, Unit string
	class      class
	firstStamp timeStamp
}

// Numeric reports whether the column is one of numbers or times, or may turn out to be.
func (c Column) Numeric() bool { return c.class != text && (c.class != empty || c.Name != "") }

// Row is one row. Values has a place for each column, NaN where there is no
// number, and lasts until the next row is read.
type Row struct {
	Line   int
	Values []float64
}

// Table yields the rows of a file.
type Table struct {
	sigfile.Info
	dialect
	Columns []Column
	// Strict makes an unreadable cell an error instead of a missing value.
	Strict bool

	lines        *textfile.Lines
	waiting      []line // read while sampling
	sampledAll   bool
	wholeNumbers bool
	rateHz       float64 // as stated above the rows
	rateLine     int

	cells     []string
	values    []float64
	emptyRows int // held back, since those that end a file are not samples
	warned    map[string]bool
}

// Open opens a table and works out its layout.
func Open(path string) (*Table, error) {
	lines, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	t := &Table{lines: lines, warned: map[string]bool{}}
	if err := t.findLayout(); err != nil {
		lines.Close()
		return nil, err
	}
	return t, nil
}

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

func (t *Table) sample() (sample []line, err error) {
	for size := 0; len(sample) < sampleLines && size < sampleBytes; {
		l, ok := t.nextLine()
		if t.sampledAll = !ok; t.sampledAll {
			break
		}
		size += len(l.text)
		// A quoted name can run over two lines.
		if n := len(sample); n > 0 && oddQuotes(sample[n-1].text) && oddQuotes(l.text) && !l.isComment() {
			sample[n-1].text += " " + l.text
			continue
		}
		sample = append(sample, l)
	}
	return sample, t.lines.Err()
}

func oddQuotes(s string) bool { return strings.Count(s, `"`)%2 == 1 }

func (t *Table) findLayout() error {
	sample, err := t.sample()
	if err != nil {
		return err
	}
	if len(sample) == 0 {
		return errors.New("the file is empty")
	}
	plain := slices.DeleteFunc(slices.Clone(sample), line.isComment)
	if t.delimiter = findDelimiter(plain); t.delimiter == ',' {
		if err := t.settleComma(plain); err != nil {
			return err
		}
	}
	if err := t.findColumns(plain); err != nil {
		return err
	}
	first := t.findFirstRow(sample)
	if first < 0 {
		return fmt.Errorf("lines 1 to %d: no rows of numbers, so this is not a table or a known recording format", sample[len(sample)-1].number)
	}
	t.waiting = sample[first:]
	t.settleThousands(t.waiting)
	if first == 0 {
		t.waiting = t.readEmpatica(t.waiting)
	}
	for _, l := range t.waiting {
		t.noteFirstStamps(l)
	}
	t.values = make([]float64, len(t.Columns))
	return t.readPreamble(sample[:first])
}

// trimEmpty drops empty cells from the end, down to a length of keep.
func trimEmpty(cells []string, keep int) []string {
	for len(cells) > keep && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// findColumns takes the usual width, and each column's usual class, from the
// later lines with numbers: the earlier ones may be a preamble.
func (t *Table) findColumns(lines []line) error {
	var rows [][]string
	for _, l := range lines {
		if counts, _ := t.tally(l.text); counts[numeric]+counts[stamp] > 0 {
			rows = append(rows, t.split(nil, l.text))
			if err := sigfile.CheckSignals(len(trimEmpty(rows[len(rows)-1], 1))); err != nil {
				return fmt.Errorf("line %d: %w", l.number, err)
			}
		}
	}
	rows = rows[min(len(rows)/3, 100):]
	widths, width := map[int]int{}, 0
	for _, cells := range rows {
		n := min(len(cells), sigfile.MaxSignals)
		if widths[n]++; widths[n] > widths[width] || widths[n] == widths[width] && n > width {
			width = n
		}
	}
	t.wholeNumbers = true
	for i := range width {
		t.Columns = append(t.Columns, Column{class: t.usualClass(rows, i)})
	}
	// A delimiter at the end of every row makes no column, unless a name says so.
	named := 0
	for _, l := range lines[:min(len(lines), 100)] {
		if counts, _ := t.tally(l.text); counts[numeric] == 0 {
			named = max(named, len(trimEmpty(t.split(nil, l.text), 0)))
		}
	}
	for len(t.Columns) > max(1, named) && t.Columns[len(t.Columns)-1].class == empty {
		t.Columns = t.Columns[:len(t.Columns)-1]
	}
	return nil
}

func (t *Table) usualClass(rows [][]string, column int) class {
	var counts [text + 1]int
	for _, cells := range rows {
		if column < len(cells) {
			_, c := t.parse(cells[column])
			counts[c]++
			t.wholeNumbers = t.wholeNumbers && (c != numeric || !strings.ContainsAny(cells[column], ".,"))
		}
	}
	if most := slices.Max(counts[numeric:]); most > 0 {
		return numeric + class(slices.Index(counts[numeric:], most))
	}
	if counts[missing] > 0 {
		return missing
	}
	return empty
}

// fits reports how well a line suits the columns: whether it could be a row, and
// whether it surely is one.
func (t *Table) fits(l line) (could, sure bool) {
	cells := t.split(nil, l.text)
	// pandas heads unnamed columns with their numbers, after an empty cell.
	numbered := l.number == 1 && len(cells) > 1 && cells[0] == "" && cells[1] == "0" && (len(cells) == 2 || cells[2] == "1")
	if l.isComment() || numbered || len(trimEmpty(cells, 0)) > len(t.Columns) {
		return false, false
	}
	for i, cell := range trimEmpty(cells, 0) {
		_, c := t.parse(cell)
		if usual := t.Columns[i].class; usual == numeric || usual == stamp {
			if c >= numeric && c != usual {
				return false, false
			}
			could, sure = could || c != empty, sure || c == usual
		}
	}
	return could, sure && len(cells) >= len(t.Columns)
}

func (t *Table) findFirstRow(sample []line) int {
	first := slices.IndexFunc(sample, func(l line) bool { _, sure := t.fits(l); return sure })
	for first > 0 {
		if could, _ := t.fits(sample[first-1]); !could {
			break
		}
		first--
	}
	return first
}

func (t *Table) noteFirstStamps(l line) {
	for i := range t.Columns {
		if c := &t.Columns[i]; c.class == stamp && c.firstStamp == (timeStamp{}) {
			if cells := t.split(nil, l.text); i < len(cells) {
				c.firstStamp, _ = parseStamp(cells[i])
			}
		}
	}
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
	for {
		l, ok := t.nextLine()
		if !ok {
			if err := t.lines.Err(); err != nil {
				return Row{}, err
			}
			return Row{}, io.EOF
		}
		if l.isComment() {
			continue
		}
		t.cells = t.split(t.cells[:0], l.text)
		filled := trimEmpty(t.cells, 0)
		switch {
		case len(filled) == 0:
			t.emptyRows++
		case l.unclosed && len(t.cells) < len(t.Columns) && !t.Strict:
			t.warnOnce(l.number, "the last row is cut short and is left out")
		case t.isProse(filled):
			t.warnOnce(l.number, "%.40q is not a row of numbers; such lines are passed over", l.text)
		case t.emptyRows > 0:
			t.emptyRows--
			t.waiting = slices.Insert(t.waiting, 0, l)
			return t.parseRow(0, nil)
		default:
			return t.parseRow(l.number, filled)
		}
	}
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

func (t *Table) parseRow(number int, cells []string) (Row, error) {
	if len(cells) > len(t.Columns) {
		if t.Strict {
			return Row{}, fmt.Errorf("line %d: %d cells in a table of %d columns", number, len(cells), len(t.Columns))
		}
		if slices.ContainsFunc(cells[len(t.Columns):], func(cell string) bool { _, c := t.parse(cell); return c == numeric }) {
			t.warnOnce(number, "%d cells in a table of %d columns; such rows count as missing", len(cells), len(t.Columns))
			cells = nil
		}
	}
	for i := range t.Columns {
		column := &t.Columns[i]
		t.values[i] = math.NaN()
		if i >= len(cells) || !column.Numeric() {
			continue
		}
		v, c := t.parse(cells[i])
		switch {
		case c < numeric:
		case c != text && (c == stamp) == (column.class == stamp):
			t.values[i] = v
		case column.class == empty: // a column of occasional notes
		case t.Strict:
			return Row{}, fmt.Errorf("line %d, column %d: %.30q is not a number", number, i+1, cells[i])
		default:
			t.warnOnce(number, "%.30q in column %d is not a number; such cells count as missing", cells[i], i+1)
		}
	}
	return Row{number, t.values}, nil
}
