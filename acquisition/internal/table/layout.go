package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
)

// The layout is worked out from the start of the file.
const (
	sampleLines = 2000
	sampleBytes = 2 << 20
	// Signals that run along lines are held whole, up to this.
	longLinesBytes = 64 << 20
	longestRow     = 1 << 20
)

func (t *Table) sample() (sample []line, err error) {
	for size := 0; len(sample) < sampleLines && (size < sampleBytes || len(sample) <= mostLongLines && size < longLinesBytes); {
		l, ok := t.nextLine()
		t.sampledAll = !ok
		if t.sampledAll {
			break
		}
		size += len(l.text)
		if l.text == "" {
			continue // a workbook's empty row
		}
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
	if columns := t.transposed(sample); columns != nil {
		t.lines.Close()
		t.lines = columns
		sample, _ = t.sample() // they are in memory
	}
	if rows := t.takingTurns(sample); rows != nil {
		t.lines = rows
		sample, err = t.sample()
	}
	if err != nil {
		return err
	}
	if long := slices.IndexFunc(sample, func(l line) bool { return len(l.text) > longestRow }); long >= 0 {
		return fmt.Errorf("line %d: longer than the limit of %d bytes for a row", sample[long].number, longestRow)
	}
	sample, isWatch := rewriteAppleWatch(rewriteBIOPAC(sample))
	plain := slices.DeleteFunc(slices.Clone(sample), line.isComment)
	if err := t.chooseDelimiter(plain, isWatch); err != nil {
		return err
	}
	if err := t.findColumns(plain); err != nil {
		return err
	}
	if isWatch && len(t.Columns) > 1 {
		return fmt.Errorf("line %d: this Apple Watch ECG has %d columns; if a spreadsheet split it at the decimal commas, digits are lost: use the file as exported", sample[len(sample)-1].number, len(t.Columns))
	}
	first := t.findFirstRow(sample)
	if first < 0 {
		return fmt.Errorf("lines 1 to %d: no rows of numbers, so this is not a table or a known recording format", sample[len(sample)-1].number)
	}
	t.waiting = sample[first:]
	t.resolveThousands(t.waiting)
	if first == 0 {
		t.waiting = t.readEmpatica(t.waiting)
	}
	t.waiting = t.withoutCounts(t.waiting)
	for _, l := range t.waiting {
		t.noteFirstStamps(l)
	}
	t.values = slices.Repeat([]float64{math.NaN()}, len(t.Columns))
	return t.readPreamble(sample[:first])
}

func (t *Table) chooseDelimiter(lines []line, oneColumn bool) error {
	if named, ok := namesDelimiter(lines); ok && t.lists {
		t.delimiter = named
	} else {
		t.delimiter = t.findDelimiter(lines)
	}
	switch {
	case t.delimiter != ',':
	case oneColumn && commaNumber.MatchString(lines[len(lines)-1].text):
		t.delimiter = 0
	default:
		return t.resolveComma(lines)
	}
	return nil
}

// withoutCounts drops a first row that gives each column's count of samples: one
// whole number throughout, far from the values under it.
func (t *Table) withoutCounts(rows []line) []line {
	const fewestRows, farSteps = 50, 20
	if len(rows) < fewestRows {
		return rows
	}
	first, second := t.split(nil, rows[0].text), t.split(nil, rows[1].text)
	count := 0.0
	for i, column := range t.Columns[:min(len(t.Columns), len(first), len(second))] {
		v, c := t.parse(first[i])
		below, _ := t.parse(second[i])
		if c == empty {
			continue
		}
		if count != 0 && v != count || v != math.Trunc(v) || v < float64(len(rows)-1) || !(math.Abs(v-below) > farSteps*column.largestStep) {
			return rows
		}
		count = v
	}
	if count == 0 || t.sampledAll && count != float64(len(rows)-1) {
		return rows
	}
	t.Warnf("line %d was read as a count of samples, and is left out", rows[0].number)
	return rows[1:]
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
	widths := map[int]int{}
	for _, cells := range rows {
		n := min(len(cells), sigfile.MaxSignals)
		widths[n]++
		if widths[n] > widths[t.usualWidth] || widths[n] == widths[t.usualWidth] && n > t.usualWidth {
			t.usualWidth = n
		}
	}
	named, wider := 0, 0
	for _, l := range lines[:min(len(lines), 100)] {
		if counts, _ := t.tally(l.text); counts[numeric] == 0 {
			named = max(named, len(trimEmpty(t.split(nil, l.text), 0)))
		}
	}
	if t.lists && named > 1 && t.delimiter != ' ' {
		t.usualWidth = min(t.usualWidth, named)
	}
	// Cells that only some rows have are columns too, if there are names for them.
	width := t.usualWidth
	for n, count := range widths {
		if n > t.usualWidth {
			wider += count
		}
		if t.delimiter != ' ' {
			width = max(width, min(n, named))
		}
	}
	t.ragged, t.wholeNumbers = wider > 1, true
	for i := range width {
		t.Columns = append(t.Columns, t.studyColumn(rows, i))
	}
	// A delimiter at the end of every row makes no column, unless a name says so.
	for len(t.Columns) > max(1, named) && t.Columns[len(t.Columns)-1].class == empty {
		t.Columns = t.Columns[:len(t.Columns)-1]
	}
	t.usualWidth = min(t.usualWidth, len(t.Columns))
	return nil
}

// fits reports how well a line suits the columns: whether it could be a row, and
// whether it surely is one.
func (t *Table) fits(l line) (could, sure bool) {
	cells := t.split(nil, l.text)
	filled := trimEmpty(cells, 0)
	// pandas heads unnamed columns with their numbers, after an empty cell.
	numbered := l.number == 1 && len(cells) > 1 && cells[0] == "" && cells[1] == "0" && (len(cells) == 2 || cells[2] == "1")
	if l.isComment() || isRule(l) || numbered || len(filled) > len(t.Columns) && !t.ragged || t.isLoggedMessage(l) {
		return false, false
	}
	for i, cell := range filled[:min(len(filled), len(t.Columns))] {
		_, c := t.read(&t.Columns[i], cell)
		if usual := t.Columns[i].class; usual == numeric || usual == stamp {
			if c == text {
				return false, false
			}
			could, sure = could || c != empty, sure || c == usual
		}
	}
	return could, sure && len(cells) >= t.usualWidth
}

func (t *Table) findFirstRow(sample []line) int {
	first := slices.IndexFunc(sample, func(l line) bool { _, sure := t.fits(l); return sure })
	for first > 0 {
		if could, _ := t.fits(sample[first-1]); !could && (first < 2 || !t.isDamagedRow(sample[first-2], sample[first-1])) {
			break
		}
		first--
	}
	return first
}

// isDamagedRow keeps a first row with one bad cell from being taken for the names above it.
func (t *Table) isDamagedRow(above, l line) bool {
	names, _ := t.tally(above.text)
	counts, cells := t.tally(l.text)
	cells = max(len(t.Columns), cells-counts[empty])
	// Empatica heads its intervals with the start time and a name.
	other := l.isComment() || t.isLoggedMessage(l) || rateStatement.MatchString(l.text) || strings.Contains(l.text, "IBI")
	underNames := names[numeric]+names[stamp] == 0 && (names[text] >= cells || areUnits(t.split(nil, above.text)) && names[text] > 0) || above.isComment()
	return cells == len(t.Columns) && len(t.split(nil, l.text)) >= cells && counts[numeric]+counts[stamp] > 0 && counts[text] > 0 && !other && underNames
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
