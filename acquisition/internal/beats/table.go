package beats

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/content"
	"pulsescope/acquisition/internal/table"
)

// studiedRows are enough to tell what each column is.
const studiedRows = 500

var (
	intervalName = regexp.MustCompile(`(?i)(^|[ _./])(r[-_]?ri?s?|nni?|ibis?|ppis?|p-?p[-_ ]int\w*|inter-?beat|heart[ _]?period)($|[^a-z]|int|ms)|^(beat[ _])?inter?vals?($|[^a-z]|ms)`)
	sampleName   = regexp.MustCompile(`(?i)sample|index`)
	// beatTypes are WFDB's letters for beats, which Holter programs share, with X for an artifact.
	beatTypes  = regexp.MustCompile(`^[NLRBAaJSVrFejnE/fQ?XPU]$|^(PVC|PAC|VES|SVES|SV|VE)$`)
	otherMarks = regexp.MustCompile(`^[+~|"x!\[\]()ptu*=^@sTD]$`)

	errNoColumn = errors.New("no column of beat intervals: it must stand alone or be named RR, NN or IBI, with no wave beside it")
)

// layout says which columns hold what. A column that is not there is -1.
type layout struct {
	*table.Table
	// The values are in the columns from first to last.
	first, last    int
	clock, letters int
}

// ReadTable reads up to maxRows rows of a table. With an error, the list has the
// rows before it.
func ReadTable(lines table.Lines, maxRows int) (*List, error) {
	list := &List{}
	t, err := table.OpenLists(lines)
	if err != nil {
		return list, err
	}
	defer t.Close()
	var rows []table.Row
	for len(rows) < studiedRows && err == nil {
		var row table.Row
		row, err = t.Next()
		if row.Line != 0 {
			rows = append(rows, table.Row{Line: row.Line, Values: slices.Clone(row.Values), Cells: slices.Clone(row.Cells)})
		}
	}
	l := layout{Table: t, clock: -1, letters: -1}
	if !l.study(rows, list) {
		return list, errNoColumn
	}
	for _, row := range rows {
		l.add(row, list)
	}
	for n := len(rows); n < maxRows && err == nil; n++ {
		var row table.Row
		row, err = t.Next()
		l.add(row, list)
		if len(list.entries) > MaxValues {
			err = fmt.Errorf("line %d: over the limit of %d intervals", row.Line, MaxValues)
		}
	}
	list.Warnings = slices.Concat(t.Warnings, list.Warnings)
	l.unwrap(list.entries)
	l.toMilliseconds(list.entries)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return list, err
}

// toMilliseconds converts values whose name gives a finer unit. Their size alone is
// not trusted with that, since an optical sensor's counts are as large.
func (l *layout) toMilliseconds(entries []entry) {
	const millisecondS = 1e-3
	unitS := l.Columns[l.first].UnitS()
	if unitS == 0 || unitS >= millisecondS {
		return
	}
	for i := range entries {
		entries[i].value *= unitS / millisecondS
	}
}

func column(rows []table.Row, i int) (values []float64) {
	for _, row := range rows {
		if !math.IsNaN(row.Values[i]) {
			values = append(values, row.Values[i])
		}
	}
	return values
}

// study finds the columns, and reports whether one may hold beats.
func (l *layout) study(rows []table.Row, list *List) bool {
	var numeric, named []int
	for i, c := range l.Columns {
		kind := acquisition.GuessKind(c.Name)
		switch {
		case intervalName.MatchString(c.Name) && c.Numeric():
			named = append(named, i)
		case slices.Contains([]acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.Resp}, kind) && !holdsRate(rows, i):
			return false // beside a wave, an RR column repeats the last interval on every row
		case !c.Numeric() && l.letters < 0 && holdsTypes(rows, i):
			l.letters = i
		case c.Numeric():
			numeric = append(numeric, i)
		}
	}
	list.named = named != nil || l.letters >= 0
	if !list.named && l.StatesRate() || !l.chooseValues(rows, named, numeric) {
		return false
	}
	for _, i := range numeric {
		if i != l.first && l.isClock(rows, i) && (l.clock < 0 || followsBeats(rows, i, l.first)) {
			l.clock, list.clockUnitS = i, l.Columns[i].UnitS()
		}
	}
	if c := l.Columns[l.first]; strings.Contains(c.Name+c.Unit, "1024") {
		list.unitS = bluetoothUnitS
	}
	return true
}

func (l *layout) chooseValues(rows []table.Row, named, numeric []int) bool {
	switch {
	case named != nil:
		l.first, l.last = named[0], named[0]
		// RR1, RR2 and so on are filled as beats come; a raw and a corrected column both always are.
		for slices.Contains(named, l.last+1) && len(column(rows, l.last+1)) < len(column(rows, l.first)) {
			l.last++
		}
		// A paced heart's intervals repeat too, but then a clock steps by them.
		return !isBesideWave(rows, l.first, len(l.Columns)) || slices.ContainsFunc(numeric, func(i int) bool { return followsBeats(rows, i, l.first) })
	case len(numeric) == 0:
		return false
	case len(numeric) == 2 && (followsBeats(rows, numeric[0], numeric[1]) || l.numbersRows(rows, numeric[0])):
		l.first, l.last = numeric[1], numeric[1]
	case len(numeric) == 1 || l.letters >= 0:
		l.first, l.last = numeric[0], numeric[0]
		return l.letters < 0 || !sampleName.MatchString(l.Columns[l.first].Name)
	default:
		// Several to a row with no names: each column alone must vary as beats do.
		l.first, l.last = 0, len(l.Columns)-1
		return !slices.ContainsFunc(numeric, func(i int) bool {
			values := column(rows, i)
			return l.Columns[i].Name != "" || len(values) >= 30 && content.Judge(values, 0).Class != content.Intervals
		})
	}
	return true
}

// numbersRows reports whether a column that is no clock goes up by one in every row.
func (l *layout) numbersRows(rows []table.Row, i int) bool {
	values := column(rows, i)
	for k, v := range values {
		if v != values[0]+float64(k) {
			return false
		}
	}
	return len(values) > 0 && values[0] <= 1 && !l.NamedTime(i) && !sampleName.MatchString(l.Columns[i].Name)
}

// holdsRate reports whether a column named Pulse or the like is a rate beside the intervals.
func holdsRate(rows []table.Row, i int) bool {
	values := column(rows, i)
	return len(values) > 0 && len(rows[0].Values) > 1 && slices.Min(values) >= 0 && slices.Max(values) <= 250 && median(values) >= 30 &&
		!slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
}

// isBesideWave reports whether a column gets a new interval in few of the rows,
// as it does where the rows are samples.
func isBesideWave(rows []table.Row, i, columns int) bool {
	const fewestRows, rowsPerBeat = 50, 8
	return columns > 1 && len(rows) >= fewestRows && len(slices.Compact(column(rows, i)))*rowsPerBeat < len(rows)
}

func holdsTypes(rows []table.Row, i int) bool {
	normal, known := 0, 0
	for _, row := range rows {
		if i < len(row.Cells) && (beatTypes.MatchString(row.Cells[i]) || otherMarks.MatchString(row.Cells[i])) {
			known++
			if beatTypes.MatchString(row.Cells[i]) {
				normal++
			}
		}
	}
	return 2*normal > len(rows) && known*10 >= (len(rows)-1)*9
}

// isClock tells a time column from a count of the beats.
func (l *layout) isClock(rows []table.Row, i int) bool {
	return l.Columns[i].HoldsTimes() || l.NamedTime(i) || followsBeats(rows, i, l.first)
}

// followsBeats reports whether a column mostly steps by the intervals in another.
func followsBeats(rows []table.Row, clock, intervals int) bool {
	agree := map[float64]int{}
	for k := 1; k < len(rows); k++ {
		ratio := (rows[k].Values[clock] - rows[k-1].Values[clock]) / rows[k].Values[intervals]
		for _, scale := range []float64{1e-3, 1, 1e3} {
			if math.Abs(ratio*scale-1) < 0.01 {
				agree[scale]++
			}
		}
	}
	return 3*max(agree[1e-3], agree[1], agree[1e3]) > 2*(len(rows)-1) && len(rows) > 2
}

func (l *layout) add(row table.Row, list *List) {
	if row.Line == 0 || l.first >= len(row.Cells) {
		return
	}
	e := entry{line: row.Line, clock: math.NaN()}
	if l.letters >= 0 {
		// A row without a letter is the start time, and other marks are no beats.
		if l.letters >= len(row.Cells) || otherMarks.MatchString(row.Cells[l.letters]) && !intervalName.MatchString(l.Columns[l.first].Name) {
			return
		}
		e.beatType = row.Cells[l.letters]
	}
	cells := row.Cells[l.first:]
	if l.last < len(l.Columns)-1 { // else further cells are further intervals
		cells = cells[:min(len(cells), l.last-l.first+1)]
	}
	before := len(list.entries)
	for i, cell := range cells {
		values, ok := l.Numbers(cell)
		switch {
		case l.Columns[l.first].HoldsTimes():
			values = row.Values[l.first : l.first+1]
		case i == 0 && (!ok || values == nil && len(l.Columns) == 1):
			values = []float64{math.NaN()}
		}
		for _, e.value = range values {
			list.entries = append(list.entries, e)
		}
	}
	if l.clock >= 0 && len(list.entries) > before {
		list.entries[len(list.entries)-1].clock = row.Values[l.clock]
	}
}

// unwrap carries times of day on past midnight.
func (l *layout) unwrap(entries []entry) {
	at, time := l.clock, func(e *entry) *float64 { return &e.clock }
	if l.Columns[l.first].HoldsTimes() {
		at, time = l.first, func(e *entry) *float64 { return &e.value }
	}
	if at < 0 || l.Columns[at].WrapS() == 0 {
		return
	}
	wrapS, last := l.Columns[at].WrapS(), 0.0
	for i := range entries {
		if v := time(&entries[i]); !math.IsNaN(*v) {
			*v += wrapS * max(0, math.Round((last-*v)/wrapS))
			last = *v
		}
	}
}
