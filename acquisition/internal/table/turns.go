package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Signals can take turns, one value to a line: a plotter's ">red:512" and ">ir:498",
// PulseSensor's "S512" and "B72", or the "0.008,ecg,0.41" of a table in long form.
// Read as one column they would make a wave of the wrong rate and shape.
const (
	mostTakingTurns = 16
	fewestTurns     = 40
)

var (
	labelledValue = regexp.MustCompile(`^>?(\pL[\pL\d_ ]*?) ?[:=] *([-+]?[\d.]*\d)$`)
	taggedValue   = regexp.MustCompile(`^([A-Za-z])(\d+)$`)
)

// turn is a line with one signal's value, and perhaps its time.
type turn struct{ time, name, value string }

// longForm says which cells of a row hold the time, the signal's name and its value.
type longForm struct{ time, name, value, cells int }

func (s *turnLines) asTurn(text string) (t turn, ok bool) {
	if s.long != nil {
		cells := s.split(nil, text)
		if len(cells) <= max(s.long.time, s.long.name, s.long.value) {
			return t, false
		}
		t = turn{cells[s.long.time], cells[s.long.name], cells[s.long.value]}
		return t, s.isText(t.name) && !s.isText(t.time) && !s.isText(t.value)
	}
	time, rest, logged := cutLogTime(text)
	if logged {
		t.time = time
	}
	rest = strings.TrimSpace(rest)
	if parts := labelledValue.FindStringSubmatch(rest); parts != nil {
		return turn{t.time, parts[1], parts[2]}, true
	}
	if parts := taggedValue.FindStringSubmatch(rest); parts != nil {
		return turn{t.time, "Signal " + parts[1], parts[2]}, true // a bare S would be taken for seconds
	}
	return t, false
}

func (d dialect) isText(cell string) bool {
	_, c := d.parse(cell)
	return c == text
}

// turnLines joins lines that take turns into rows, with a column for each signal.
type turnLines struct {
	Lines
	dialect
	table *Table
	long  *longForm // nil for lines with labels
	// A row lasts from one value of the first name, the commonest, to its next.
	names []string
	timed bool

	preamble, waiting []line
	current           line
	// cells are the time and the values of the row that is being filled.
	cells  []string
	number int
	// repeats counts the values that have found their cell full.
	repeats int
	err     error
}

// takingTurns returns nil for an ordinary table. sample is the start of the file.
func (t *Table) takingTurns(sample []line) Lines {
	if t.lists || len(sample) < fewestTurns {
		return nil
	}
	s, later := &turnLines{Lines: t.lines, table: t}, sample[len(sample)/2:]
	if !slices.ContainsFunc(later[:3], func(l line) bool { _, ok := s.asTurn(l.text); return ok }) {
		s.findLongForm(later)
		if s.long == nil {
			return nil
		}
	}
	if !s.findNames(sample) {
		return nil
	}
	first := slices.IndexFunc(sample, func(l line) bool { t, ok := s.asTurn(l.text); return ok && slices.Contains(s.names, t.name) })
	s.waiting = sample[first:]
	s.preamble = s.headings(sample[:first], sample[first].number)
	return s
}

// findLongForm looks for a column of names and one of times that each name goes
// through. The values are the one other column that varies, or the last of several.
func (s *turnLines) findLongForm(lines []line) {
	const mostCells = 12
	s.delimiter = ','
	if at := strings.IndexAny(lines[0].text, "\t;"); at >= 0 {
		s.delimiter = lines[0].text[at]
	}
	head := s.split(nil, lines[0].text)
	if len(head) < 3 || len(head) > mostCells || !slices.ContainsFunc(head, s.isText) {
		return
	}
	columns := make([][]string, len(head))
	for _, l := range lines {
		cells := s.split(nil, l.text)
		for i := 0; len(cells) == len(head) && i < len(cells); i++ {
			columns[i] = append(columns[i], cells[i])
		}
	}
	var names, numbers []int
	for i, column := range columns {
		switch distinct := len(slices.Compact(slices.Sorted(slices.Values(column)))); {
		case distinct < 2:
		case !s.isText(head[i]):
			numbers = append(numbers, i)
		case distinct <= mostTakingTurns:
			names = append(names, i)
		}
	}
	for _, name := range names {
		time := slices.IndexFunc(numbers, func(i int) bool { return s.namesSignals(columns[name], columns[i]) })
		values := slices.DeleteFunc(slices.Clone(numbers), func(i int) bool { return s.neverFalls(columns[name], columns[i]) })
		if time >= 0 && len(values) > 0 {
			s.long = &longForm{time: numbers[time], name: name, value: values[len(values)-1], cells: len(head)}
			if len(values) > 1 {
				s.table.Warnf("column %d names the signal of each row; of the %d columns of values, only the last is read", name+1, len(values))
			}
			return
		}
	}
}

// findNames reports whether the lines take turns between a few signals.
func (s *turnLines) findNames(lines []line) bool {
	counts, turns := map[string]int{}, 0
	for _, l := range lines {
		t, ok := s.asTurn(l.text)
		if !ok {
			continue
		}
		if counts[t.name] == 0 {
			s.names = append(s.names, t.name)
		}
		counts[t.name]++
		turns, s.timed = turns+1, t.time != ""
	}
	// A name that comes once is a greeting, such as "Version: 2".
	s.names = slices.DeleteFunc(s.names, func(name string) bool { return counts[name] < 2 })
	// Counts that differ by one are equal, for the sample ends anywhere in a row.
	slices.SortStableFunc(s.names, func(a, b string) int { return (counts[b] - counts[a]) / 2 })
	return len(s.names) > 1 && len(s.names) <= mostTakingTurns && turns*10 >= len(lines)*9
}

// neverFalls reports whether a column is a clock or a counter for each name.
func (d dialect) neverFalls(names, cells []string) bool {
	latest, falls := map[string]float64{}, 0
	for i, name := range names {
		v, _ := d.parse(cells[i])
		if before, seen := latest[name]; seen && !(v >= before) {
			falls++
		}
		latest[name] = v
	}
	return falls*100 <= len(names)
}

// namesSignals tells a column of signals' names from one of remarks, such as
// "rest" and "walk": each signal goes through the same times as the others.
func (d dialect) namesSignals(names, times []string) bool {
	changes, sameTime, earlierTime := 0, 0, 0
	for i := 1; i < len(names); i++ {
		if names[i] == names[i-1] {
			continue
		}
		changes++
		before, _ := d.parse(times[i-1])
		now, _ := d.parse(times[i])
		if now == before {
			sameTime++
		} else if now < before {
			earlierTime++
		}
	}
	alternate := 3*changes > len(names) && 3*sameTime > changes
	return d.neverFalls(names, times) && (alternate || changes > 1 && 3*earlierTime >= changes)
}

// headings are the lines above the rows, ending in the names of the new columns.
func (s *turnLines) headings(above []line, number int) []line {
	above, names, timeName := slices.Clone(above), s.names, "time"
	if n := len(above); n > 0 && s.long != nil && !above[n-1].isComment() {
		if cells := s.split(nil, above[n-1].text); len(cells) == s.long.cells {
			timeName, above = cells[s.long.time], above[:n-1]
		}
	}
	if s.timed {
		names = slices.Concat([]string{timeName}, names)
	}
	return append(above, line{text: JoinCells(names), number: number})
}

func (s *turnLines) nextLine() (l line, ok bool) {
	if len(s.waiting) > 0 {
		l, s.waiting = s.waiting[0], s.waiting[1:]
		return l, true
	}
	if !s.Lines.Scan() {
		return l, false
	}
	return line{text: s.Lines.Text(), number: s.Lines.Number()}, true
}

func (s *turnLines) Scan() bool {
	if len(s.preamble) > 0 {
		s.current, s.preamble = s.preamble[0], s.preamble[1:]
		return true
	}
	for s.err == nil {
		l, ok := s.nextLine()
		if !ok {
			return s.endRow()
		}
		t, _ := s.asTurn(l.text)
		switch column := 1 + slices.Index(s.names, t.name); {
		case column == 0:
			s.table.warnOnce(l.number, "%.40q is not a row of numbers; such lines are passed over", l.text)
		case column == 1:
			ended := s.endRow()
			s.cells, s.number = make([]string, 1+len(s.names)), l.number
			s.cells[0], s.cells[1] = t.time, t.value
			if ended {
				return true
			}
		case s.cells == nil: // the file began in the middle of a row
		case s.cells[column] == "":
			s.cells[column], s.repeats = t.value, 0
		case s.repeats < len(s.names): // the line that began this row was lost
			s.repeats++
		default:
			s.err = fmt.Errorf("line %d: the values of %.30q and %.30q come in runs down one column: give each signal a column or a file of its own", l.number, s.names[0], t.name)
		}
	}
	return false
}

// endRow makes the row that was being filled the current line, if there is one.
func (s *turnLines) endRow() bool {
	cells := s.cells
	if cells == nil {
		return false
	}
	if !s.timed {
		cells = cells[1:]
	}
	s.current, s.cells = line{text: JoinCells(cells), number: s.number}, nil
	return true
}

func (s *turnLines) Text() string   { return s.current.text }
func (s *turnLines) Number() int    { return s.current.number }
func (s *turnLines) Unclosed() bool { return false }
func (s *turnLines) Err() error     { return cmp.Or(s.err, s.Lines.Err()) }
