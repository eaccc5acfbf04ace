package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
)

// The layout is worked out from the start of the file.
const (
	sampleLines = 2000
	sampleBytes = 2 << 20
)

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
		if err := t.resolveComma(plain); err != nil {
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
	t.resolveThousands(t.waiting)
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
		t.Columns = append(t.Columns, t.studyColumn(rows, i))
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

// studyColumn finds what column i usually holds.
func (t *Table) studyColumn(rows [][]string, i int) (column Column) {
	var counts [text + 1]int
	seen := map[affixes]int{}
	for _, cells := range rows {
		if i >= len(cells) {
			continue
		}
		_, c := t.parse(cells[i])
		if counts[c]++; c == numeric {
			t.wholeNumbers = t.wholeNumbers && !strings.ContainsAny(cells[i], ".,")
			_, d := cutAffixes(cells[i])
			if seen[d]++; seen[d] > seen[column.affixes] {
				column.affixes = d
			}
		}
	}
	if most := slices.Max(counts[numeric:]); most > 0 {
		column.class = numeric + class(slices.Index(counts[numeric:], most))
	} else if counts[missing] > 0 {
		column.class = missing
	}
	if column.class == text && counts[numeric] > 0 {
		t.Warnf("column %d holds more text than numbers and is left out", i+1)
	}
	return column
}

// fits reports how well a line suits the columns: whether it could be a row, and
// whether it surely is one.
func (t *Table) fits(l line) (could, sure bool) {
	cells := t.split(nil, l.text)
	// pandas heads unnamed columns with their numbers, after an empty cell.
	numbered := l.number == 1 && len(cells) > 1 && cells[0] == "" && cells[1] == "0" && (len(cells) == 2 || cells[2] == "1")
	if l.isComment() || isRule(l) || numbered || len(trimEmpty(cells, 0)) > len(t.Columns) {
		return false, false
	}
	for i, cell := range trimEmpty(cells, 0) {
		_, c := t.read(&t.Columns[i], cell)
		if usual := t.Columns[i].class; usual == numeric || usual == stamp {
			if c == text {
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
	return cells == len(t.Columns) && counts[numeric]+counts[stamp] > 0 && counts[text] > 0 && !l.isComment() &&
		!rateStatement.MatchString(l.text) && (names[text] == cells || above.isComment())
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
