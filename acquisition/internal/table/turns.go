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

func (d dialect) asTurn(text string) (t turn, ok bool) {
	time, rest, logged := cutLogTime(text)
	rest = strings.TrimSpace(rest)
	if !logged {
		time = ""
	}
	if parts := labelledValue.FindStringSubmatch(rest); parts != nil {
		return turn{time, parts[1], parts[2]}, true
	}
	if parts := taggedValue.FindStringSubmatch(rest); parts != nil {
		return turn{time, "Signal " + parts[1], parts[2]}, true // a bare S would be taken for seconds
	}
	cells := trimEmpty(d.split(nil, text), 3)
	if len(cells) != 3 {
		return t, false
	}
	if d.isText(cells[0]) {
		cells[0], cells[1] = cells[1], cells[0]
	}
	if d.isText(cells[0]) || !d.isText(cells[1]) || d.isText(cells[2]) {
		return t, false
	}
	return turn{cells[0], cells[1], cells[2]}, true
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
	s := &turnLines{Lines: t.lines, table: t}
	middle := sample[len(sample)/2].text
	if at := strings.IndexAny(middle, "\t;"); at >= 0 {
		s.delimiter = middle[at]
	} else {
		s.delimiter = ','
	}
	if !slices.ContainsFunc(sample[len(sample)/2:][:3], func(l line) bool { _, ok := s.asTurn(l.text); return ok }) {
		return nil
	}
	if !s.study(sample) {
		return nil
	}
	first := slices.IndexFunc(sample, func(l line) bool { t, ok := s.asTurn(l.text); return ok && slices.Contains(s.names, t.name) })
	s.waiting = sample[first:]
	s.preamble = s.headings(sample[:first], sample[first].number)
	return s
}

// study finds the signals' names, and reports whether the lines take turns.
func (s *turnLines) study(lines []line) bool {
	var turns []turn
	counts, longForm := map[string]int{}, false
	for _, l := range lines {
		t, ok := s.asTurn(l.text)
		if !ok {
			continue
		}
		if counts[t.name] == 0 {
			s.names = append(s.names, t.name)
		}
		counts[t.name]++
		_, _, logged := cutLogTime(l.text)
		turns, s.timed, longForm = append(turns, t), t.time != "", t.time != "" && !logged
	}
	// A name that comes once is a greeting, such as "Version: 2".
	s.names = slices.DeleteFunc(s.names, func(name string) bool { return counts[name] < 2 })
	// Counts that differ by one are equal, for the sample ends anywhere in a row.
	slices.SortStableFunc(s.names, func(a, b string) int { return (counts[b] - counts[a]) / 2 })
	return len(s.names) > 1 && len(s.names) <= mostTakingTurns && len(turns)*10 >= len(lines)*9 && (!longForm || s.namesSignals(turns))
}

// namesSignals tells a column of signals' names from one of remarks, such as
// "rest" and "walk": each signal goes through the same times as the others.
func (s *turnLines) namesSignals(turns []turn) bool {
	latestS, lastS := map[string]float64{}, 0.0
	changes, sameTime, earlierTime, disordered := 0, 0, 0, 0
	for i, t := range turns {
		timeS, _ := s.parse(t.time)
		if ownS, seen := latestS[t.name]; seen && !(timeS >= ownS) {
			disordered++
		}
		if i > 0 && t.name != turns[i-1].name {
			changes++
			if timeS == lastS {
				sameTime++
			} else if timeS < lastS {
				earlierTime++
			}
		}
		latestS[t.name], lastS = timeS, timeS
	}
	alternate := 3*changes > len(turns) && 3*sameTime > changes
	return disordered*100 <= len(turns) && (alternate || changes > 1 && 3*earlierTime >= changes)
}

// headings are the lines above the rows, ending in the names of the new columns.
func (s *turnLines) headings(above []line, number int) []line {
	above, names := slices.Clone(above), s.names
	if s.timed {
		timeName := "time"
		if n := len(above); n > 0 && !above[n-1].isComment() {
			if cells := trimEmpty(s.split(nil, above[n-1].text), 0); len(cells) == 3 {
				timeName, above = cells[s.timeColumn()], above[:n-1]
			}
		}
		names = slices.Concat([]string{timeName}, names)
	}
	return append(above, line{text: JoinCells(names), number: number})
}

func (s *turnLines) timeColumn() int {
	if s.isText(s.split(nil, s.waiting[0].text)[0]) {
		return 1
	}
	return 0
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
