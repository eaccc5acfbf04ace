package table

import (
	"math"
	"slices"
	"strings"
)

// Nearly every row of a long file is plain decimals and nothing else. Those are read
// here in one pass, to the same values as the general rules would give.

// takesDecimals reports whether a plain decimal in any column means just what it says.
func (t *Table) takesDecimals() bool {
	return t.thousands != '.' && !slices.ContainsFunc(t.Columns, func(c Column) bool {
		return c.class != numeric || c.affixes != affixes{}
	})
}

// readPlain reads a line that has one plain decimal for each column, and reports
// whether it was such a line. If not, it leaves the values of the row before.
func (t *Table) readPlain(line string) bool {
	if !t.plain || leadingDecimals(t.plainValues, line, t.delimiter) != len(line) {
		return false
	}
	copy(t.values, t.plainValues)
	t.cells = t.cells[:0]
	for more := true; more; {
		var cell string
		cell, line, more = strings.Cut(line, string(rune(t.delimiter)))
		t.cells = append(t.cells, cell)
	}
	return true
}

// run is rows from lines that follow one another.
type run struct {
	firstLine, width int
	values           []float64 // row after row
}

func (r *run) rows() int { return len(r.values) / r.width }

func (r *run) drop(rows int) { r.firstLine, r.values = r.firstLine+rows, r.values[rows*r.width:] }

// appendColumn appends what the first rows hold in column i.
func (r *run) appendColumn(dst []float64, i, rows int) []float64 {
	for values := r.values[:rows*r.width]; i < len(values); i += r.width {
		dst = append(dst, values[i])
	}
	return dst
}

// nextRows returns the plain rows that come next, or else one row of any kind.
func (t *Table) nextRows() (run, error) {
	if r := t.nextRun(); len(r.values) > 0 {
		return r, nil
	}
	row, err := t.Next()
	return run{firstLine: row.Line, width: len(t.Columns), values: row.Values}, err
}

// nextRun reads the plain rows that come next, which may be none. It spares them the
// work that [Table.Next] does for each row. The next call overwrites the values.
func (t *Table) nextRun() run {
	const mostValues = 2048 // stay in the processor's cache
	r := run{firstLine: t.lines.Number() + 1, width: len(t.Columns)}
	lines, isBulk := t.lines.(bulkLines)
	if !isBulk || !t.plain || len(t.waiting) > 0 || t.emptyRows > 0 || t.owedRows > 0 {
		return r
	}
	t.runValues = slices.Grow(t.runValues[:0], mostValues+r.width)[:mostValues+r.width]
	text, filled := lines.Ahead(), 0
	for ; filled < mostValues; filled += r.width {
		end := leadingDecimals(t.runValues[filled:filled+r.width], text, t.delimiter)
		if end >= 0 && end < len(text) && text[end] == '\r' {
			end++
		}
		if end < 0 || end == len(text) || text[end] != '\n' {
			break
		}
		text = text[end+1:]
	}
	r.values = t.runValues[:filled]
	if filled > 0 {
		lines.Skip(r.rows(), len(lines.Ahead())-len(text))
		copy(t.values, r.values[filled-r.width:])
		t.noteBlankLines(r.firstLine)
		t.singleSpaced, t.lastLine = t.singleSpaced || r.rows() > 1, t.lines.Number()
	}
	return r
}

// mostDigits keep a decimal's digits and their power of ten exact as floats, so that
// their quotient is rounded as strconv.ParseFloat rounds it.
const mostDigits = 15

var powersOfTen = func() (powers [mostDigits + 1]float64) {
	for n := range powers {
		powers[n] = math.Pow10(n)
	}
	return powers
}()

// leadingDecimals fills dst with the numbers such as -12.50 that s starts with, a
// delimiter between each two. It returns their length, or -1 if there are too few.
func leadingDecimals(dst []float64, s string, delimiter byte) (length int) {
	at := 0
	for i := range dst {
		if i > 0 {
			if at == len(s) || s[at] != delimiter {
				return -1
			}
			at++
		}
		sign, start := 1.0, at
		if at < len(s) && s[at] == '-' {
			sign, start = -1, at+1
		}
		digits, point := addDigits(0, s, start)
		at = point
		decimals := 0
		if point < len(s) && s[point] == '.' {
			digits, at = addDigits(digits, s, point+1)
			decimals = at - point - 1
		}
		if point == start || at == point+1 || point-start+decimals > mostDigits {
			return -1
		}
		dst[i] = sign * float64(digits) / powersOfTen[decimals]
	}
	return at
}

// addDigits appends to a number the digits from s[at] on, and says where they end.
func addDigits(number int64, s string, at int) (sum int64, end int) {
	for ; uint(at) < uint(len(s)); at++ { // unsigned, so that the index needs no second check
		digit := uint64(s[at]) - '0'
		if digit > 9 {
			break
		}
		number = number*10 + int64(digit)
	}
	return number, at
}
