package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
)

// surveyRows bounds the time and memory that opening takes.
const surveyRows = 200_000

// slowestStridedHz is the least rate at which a column with a number in every
// few rows is a wave of its own rate. Below it, the rows between are missing.
const slowestStridedHz = 10

// rateTolerance is the share by which a clock may differ from a stated rate.
const rateTolerance = 0.05

type decoder struct {
	*Table
	rateHz   float64   // of the rows
	follower *follower // nil without a usable clock
	sample   float64   // the index of the next, counting those lost
	held     Row       // read, but after a gap
	ahead    []Row     // read to see how the clock goes on
	aheadErr error
	run      run // read in bulk; it comes after the rows ahead
	// sources are the columns of samples, and packets say which make each signal.
	sources []sigfile.Signal
	packets []packet
	// For each source: the rows from one sample to the next, and the row at which
	// the next is due.
	strides, due []float64
}

// OpenSignals reads a table as evenly sampled signals, one to a column or to a
// packet of columns. rateHz serves if neither the lines above the rows nor a time
// column give the rate. The lines are opened twice if there may be a clock.
func OpenSignals(openLines func() (Lines, error), rateHz float64) (sigfile.Decoder, error) {
	open := func() (*Table, error) {
		lines, err := openLines()
		if err != nil {
			return nil, err
		}
		t, err := Open(lines)
		if err == nil {
			t.joinTimeParts()
		}
		return t, err
	}
	t, err := open()
	if err != nil {
		return nil, err
	}
	clocks, used := t.survey()
	if used {
		t.Close()
		t, err = open()
	}
	if err != nil {
		return nil, err
	}
	d := &decoder{Table: t}
	d.Informal = true
	if len(t.waiting) > 0 && slices.Contains(t.split(nil, t.waiting[0].text), "DEMO") {
		d.MarkDemo()
	}
	err = d.findSignals(clocks)
	if err == nil {
		d.findPackets()
		err = d.findRate(clocks, rateHz)
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	for _, s := range d.sources {
		stride := float64(max(1, d.Columns[s.Column-1].stride))
		if d.rateHz/stride < slowestStridedHz {
			stride = 1
		}
		d.strides, d.due = append(d.strides, stride), append(d.due, 0)
	}
	for i, p := range d.packets {
		d.Signals[i].RateHz = d.rateHz * float64(len(p)) / d.strides[p[0]]
	}
	return d, nil
}

// survey finds the table's clocks, best first. used says whether that took reading rows.
func (t *Table) survey() (clocks []*clock, used bool) {
	var columns []int
	for i := range t.Columns {
		if t.mayBeClock(i) && !t.isLesserTimePart(i) {
			columns = append(columns, i)
		}
	}
	if columns == nil {
		return nil, false
	}
	values := t.readColumns(columns, min(surveyRows, sigfile.MaxChunkSamples/len(t.Columns)))
	for k, i := range columns {
		if c := t.newClock(i, values[k]); c != nil {
			clocks = append(clocks, c)
		}
	}
	slices.SortStableFunc(clocks, func(a, b *clock) int { return a.flaws() - b.flaws() })
	return clocks, true
}

// readColumns returns what the first rows hold in some columns.
func (t *Table) readColumns(columns []int, mostRows int) [][]float64 {
	values := make([][]float64, len(columns))
	for k := range values {
		values[k] = make([]float64, 0, mostRows) // what a short file leaves untouched costs nothing
	}
	for len(values[0]) < mostRows {
		r, err := t.nextRows()
		if err != nil {
			break // reported when the reading gets there
		}
		rows := min(r.rows(), mostRows-len(values[0]))
		for k, i := range columns {
			values[k] = r.appendColumn(values[k], i, rows)
		}
	}
	return values
}

func (c *clock) flaws() (score int) {
	for _, flaw := range []bool{c.period <= 0, c.counter, c.unitS == 0, !c.even} {
		score *= 2
		if flaw {
			score++
		}
	}
	return score
}

func (c *clock) agrees(rateHz float64) bool { return math.Abs(c.rateHz()/rateHz-1) <= rateTolerance }

func (d *decoder) findSignals(clocks []*clock) error {
	for i, c := range d.Columns {
		isClock := d.isLesserTimePart(i) || slices.ContainsFunc(clocks, func(c *clock) bool { return c.column == i })
		unused := c.class == empty && d.sampledAll && acquisition.GuessKind(c.Name) == acquisition.Other
		if c.Numeric() && !isClock && !unused {
			d.sources = append(d.sources, sigfile.Signal{Name: c.Name, Unit: c.Unit, Column: i + 1})
		}
		d.Start = cmp.Or(d.Start, c.firstStamp.instant)
	}
	if len(d.sources) == 0 {
		return fmt.Errorf("line %d: the rows hold times but no column of samples", d.waiting[0].number)
	}
	return nil
}

func (d *decoder) findRate(clocks []*clock, givenHz float64) error {
	d.rateHz = d.Table.rateHz
	if err := sigfile.CheckRate(d.rateHz); d.rateLine > 0 && err != nil {
		return fmt.Errorf("line %d: %w", d.rateLine, err)
	}
	// A rate is that of the samples, unless the clock shows it to be that of the packets.
	givenHz /= d.samplesPerRow()
	if len(clocks) == 0 || !clocks[0].agrees(d.rateHz) {
		d.rateHz /= d.samplesPerRow()
	}
	why := ""
	if len(clocks) > 0 {
		if clocks[0].reversed {
			return fmt.Errorf("column %d: the times run backwards: sort the rows oldest first", clocks[0].column+1)
		}
		why = d.useClock(clocks[0], givenHz)
	} else if len(d.Columns) == 1 && d.Columns[0].Name == "" {
		why = " (if it holds beat intervals, add a first line that says RR)"
	}
	d.rateHz = cmp.Or(d.rateHz, givenHz)
	if d.rateHz == 0 {
		return fmt.Errorf("%w%s", sigfile.ErrNoRate, why)
	}
	err := sigfile.CheckRate(d.rateHz * d.samplesPerRow())
	if err != nil && len(clocks) > 0 {
		return fmt.Errorf("column %d: %w", clocks[0].column+1, err)
	}
	return err
}

// useClock takes the rate from the clock, unless the file states one, and follows
// it for gaps if the two agree. It returns why the clock is of no use, if so.
func (d *decoder) useClock(c *clock, givenHz float64) (why string) {
	if c.period <= 0 {
		return fmt.Sprintf(", and the times in column %d do not advance", c.column+1)
	}
	knownHz, perRow := cmp.Or(d.rateHz, givenHz), d.samplesPerRow()
	switch {
	case c.unitS != 0:
	case knownHz != 0:
		if unitS, unit := c.inferUnit(); unitS != 0 && !c.counter && math.Abs(knownHz*c.period*unitS-1) > rateTolerance {
			d.Warnf("%g Hz is used, though column %d gives %.4g Hz if it is in %s", knownHz*perRow, c.column+1, perRow/(c.period*unitS), unit)
		}
		d.rateHz, c.unitS = knownHz, 1/(knownHz*c.period)
	case c.counter:
		return ""
	default:
		var unit string
		c.unitS, unit = c.inferUnit()
		if c.unitS == 0 {
			return fmt.Sprintf(", and column %d, which steps by %.4g, has no unit such as (s) or (ms) in its name", c.column+1, c.period)
		}
		d.Warnf("column %d names no unit and was read as time in %s, which gives %.6g Hz", c.column+1, unit, c.rateHz()*perRow)
	}
	d.rateHz = cmp.Or(d.rateHz, c.rateHz())
	if math.Abs(c.rateHz()/d.rateHz-1) > rateTolerance {
		d.Warnf("the stated rate of %g Hz is used, though the times in column %d give %.4g Hz", d.rateHz*perRow, c.column+1, c.rateHz()*perRow)
		return ""
	}
	d.follower = &follower{clock: *c, last: math.NaN(), ahead: d.readingAhead}
	return ""
}

func (d *decoder) Next() (sigfile.Chunk, error) {
	chunk := sigfile.Chunk{StartS: d.sample / d.rateHz, Samples: make([][]float64, len(d.sources)), DelaysS: make([]float64, len(d.sources))}
	rows := min(sigfile.ChunkFrames(d.rateHz, len(d.sources)), 1<<16)
	for i := range chunk.Samples {
		chunk.Samples[i] = make([]float64, 0, min(rows, 1024))
	}
	for n := 0; n < rows; n++ {
		n += d.addSteady(&chunk, rows-n)
		if n == rows {
			break
		}
		if d.held.Values == nil {
			gap, err := d.hold()
			if errors.Is(err, io.EOF) && n > 0 || err == nil && gap {
				break
			}
			if err != nil {
				return chunk, err
			}
		}
		d.addHeld(&chunk)
		d.held.Values = nil
		d.sample++
	}
	return d.joinPackets(chunk), nil
}

// addSteady adds rows that were read in bulk, for as long as none of them needs a closer
// look, and returns how many. It does to each what hold and addHeld would.
func (d *decoder) addSteady(chunk *sigfile.Chunk, most int) (rows int) {
	if d.held.Values != nil || len(d.ahead) > 0 || len(d.run.values) == 0 || slices.Max(d.strides) > 1 {
		return 0
	}
	rows = min(most, d.run.rows())
	if sigfile.CheckLength((d.sample+float64(rows))/d.rateHz, 0) != nil {
		return 0
	}
	if d.follower != nil {
		rows = d.follower.advanceSteadily(&d.run, rows)
	}
	for i, s := range d.sources {
		chunk.Samples[i] = d.run.appendColumn(chunk.Samples[i], s.Column-1, rows)
	}
	d.run.drop(rows)
	d.sample += float64(rows)
	return rows
}

// nextRow returns the row after those ahead.
func (d *decoder) nextRow() (row Row, err error) {
	if len(d.run.values) == 0 {
		d.run, err = d.nextRows()
		if err != nil {
			return Row{}, err
		}
	}
	row = Row{Line: d.run.firstLine, Values: d.run.values[:d.run.width]}
	d.run.drop(1)
	return row, nil
}

// addHeld gives each signal that is due its sample. One with a stride waits for
// its number, and without one for a whole stride has a missing sample.
func (d *decoder) addHeld(chunk *sigfile.Chunk) {
	for i := range d.sources {
		v, stride := d.held.Values[d.sources[i].Column-1], d.strides[i]
		if d.sample < d.due[i] || math.IsNaN(v) && d.sample < d.due[i]+stride-1 {
			continue
		}
		at := d.sample
		if math.IsNaN(v) {
			at -= stride - 1
		}
		if len(chunk.Samples[i]) == 0 {
			chunk.DelaysS[i] = at/d.rateHz - chunk.StartS
		}
		chunk.Samples[i], d.due[i] = append(chunk.Samples[i], v), at+stride
	}
}

// readingAhead returns the clock's reading n rows after the one held.
func (d *decoder) readingAhead(n int) (float64, bool) {
	for len(d.ahead) < n && d.aheadErr == nil {
		d.held.Values = slices.Clone(d.held.Values) // the table reuses them
		var row Row
		row, d.aheadErr = d.nextRow()
		if d.aheadErr == nil {
			d.ahead = append(d.ahead, Row{Line: row.Line, Values: slices.Clone(row.Values)})
		}
	}
	if len(d.ahead) < n {
		return 0, false
	}
	return d.ahead[n-1].Values[d.follower.column], true
}

// hold reads a row and moves past any gap before it.
func (d *decoder) hold() (gap bool, err error) {
	switch {
	case len(d.ahead) > 0:
		d.held, d.ahead = d.ahead[0], d.ahead[1:]
	case d.aheadErr != nil:
		err = d.aheadErr
	default:
		d.held, err = d.nextRow()
	}
	if err != nil {
		return false, err
	}
	var lost float64
	if d.follower != nil {
		lost, err = d.follower.advance(d.held.Values[d.follower.column])
	}
	if lost < 0 {
		d.warnOnce(d.held.Line, "the time goes back; the rows go on after a gap of a second")
		lost = math.Ceil(d.rateHz)
	}
	d.sample += lost
	for i := 0; lost > 0 && i < len(d.due); i++ {
		d.due[i] = max(d.due[i], d.sample)
	}
	if err == nil {
		err = sigfile.CheckLength(d.sample/d.rateHz, 0)
	}
	if err != nil {
		return false, fmt.Errorf("line %d: %w", d.held.Line, err)
	}
	return lost > 0, nil
}

func (d *decoder) Progress() float64 { return d.lines.Progress() }
