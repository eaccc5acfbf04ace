package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	timeName    = regexp.MustCompile(`(?i)(^|[^a-z])(time(r|stamps?)?|datetime|elapsed|zeit(stempel)?|temps|tiempo|tempo|tijd|millis|micros|seconds|unix|epoch)($|[^a-z])`)
	shortTime   = regexp.MustCompile(`(?i)^(t|ts|s|secs?|ms|msec|us|µs|(milli|micro)seconds|t[ _/](s|ms|us|sec))$`)
	counterName = regexp.MustCompile(`(?i)^(|#|n|i|x|no\.?|nr\.?|id|idx|index|row|n?seq\w*|count(er)?|frame|packet|unnamed: 0|samples?[ _]?(index|number|count|no\.?|nr|#)?)$`)
	wordBreak   = regexp.MustCompile(`([a-z])([A-Z])`)
)

// secondsPer finds a unit of time among the words. It is 0 if there is none.
func secondsPer(words string) float64 {
	for _, word := range strings.FieldsFunc(strings.ToLower(words), func(r rune) bool { return strings.ContainsRune(" _/()[]-.,", r) }) {
		switch word {
		case "s", "sec", "secs", "second", "seconds":
			return 1
		case "ms", "msec", "millis", "milliseconds":
			return 1e-3
		case "us", "µs", "μs", "usec", "micros", "microseconds":
			return 1e-6
		case "ns", "nanos", "nanoseconds":
			return 1e-9
		case "min", "minutes":
			return 60
		case "h", "hours":
			return 3600
		}
	}
	return 0
}

// clock is a column that times or counts the rows. Its figures are in the
// column's own unit.
type clock struct {
	column   int
	counter  bool
	reversed bool    // newest row first
	unitS    float64 // 0 if unknown
	first    float64
	wrap     float64 // where it starts again from 0, if it does
	period   float64 // mean step from row to row, without the gaps
	doubt    float64 // relative error of period
	even     bool    // every row has its own exact time, so one lost row shows
	coarse   float64 // a long ordinary step of an uneven clock
}

// mayBeClock reports whether column i is worth a survey.
func (t *Table) mayBeClock(i int) bool {
	c := t.Columns[i]
	return c.class == stamp || c.class == numeric && (t.namedTime(i) || i == 0 && len(t.Columns) > 1 && counterName.MatchString(c.Name))
}

func (t *Table) namedTime(i int) bool {
	name := t.Columns[i].Name
	return timeName.MatchString(wordBreak.ReplaceAllString(name, "$1 $2")) || i == 0 && shortTime.MatchString(name)
}

// newClock studies a column's first values. It returns nil for one that is a signal.
func (t *Table) newClock(i int, values []float64) *clock {
	column := t.Columns[i]
	c := &clock{column: i, unitS: secondsPer(column.Unit + " " + wordBreak.ReplaceAllString(column.Name, "$1 $2"))}
	if column.class == stamp {
		c.unitS, c.wrap = 1, column.firstStamp.wrapS
	}
	named := column.class == stamp || t.namedTime(i)
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	var ones, rising, falling int
	for k := 1; k < len(known); k++ {
		switch step := c.step(known[k-1], known[k]); {
		case step == 1:
			ones++
		case step > 0:
			rising++
		case step < 0:
			falling++
		}
	}
	steps := len(known) - 1
	switch {
	case named && steps < 1:
		return c
	case named:
	case steps >= 2 && ones*100 >= steps*85:
		c.counter, c.unitS = true, 0
		if top := slices.Max(known) + 1; falling > 0 {
			c.wrap = top - slices.Min(known)
		}
	case steps < 10 || falling > 0 || (ones+rising)*2 < steps:
		return nil
	}
	c.first, c.reversed = known[0], falling > 4*(ones+rising)
	if falling*2 < ones+rising {
		c.measure(values)
	}
	return c
}

// step is the advance from one reading to the next.
func (c *clock) step(from, to float64) float64 {
	if step := to - from; c.wrap == 0 || step >= 0 || !c.counter && step > -c.wrap/2 {
		return step
	}
	return to - from + c.wrap
}

// measure finds the period. It goes from one change of the reading to the next,
// since a coarse clock gives many rows the same time.
func (c *clock) measure(values []float64) {
	type tick struct{ step, rows float64 }
	var ticks []tick
	var perRow, sizes []float64
	last, rows, repeats := math.NaN(), 0.0, false
	for _, v := range values {
		rows++
		switch step := c.step(last, v); {
		case math.IsNaN(v):
		case math.IsNaN(last):
			last, rows = v, 0
		case step == 0:
			repeats = true
		default:
			ticks, perRow, sizes = append(ticks, tick{step, rows}), append(perRow, step/rows), append(sizes, step)
			last, rows = v, 0
		}
	}
	if len(ticks) == 0 {
		return
	}
	slices.Sort(perRow)
	slices.Sort(sizes)
	low := slices.IndexFunc(perRow, func(step float64) bool { return step > 0 })
	median := perRow[(len(perRow)-1)/2]
	c.even = c.counter || !repeats && low >= 0 && perRow[low] > 0.6*median && perRow[(len(perRow)-1)*9/10] < 1.4*median
	c.period, c.coarse = median, sizes[(len(sizes)-1)*9/10]
	if repeats && len(ticks) > 2 {
		ticks = ticks[1:] // the file may begin in the middle of a tick
	}

	var span, spanRows, jitter float64
	for _, tick := range ticks {
		if late := math.Abs(tick.step - tick.rows*median); late <= c.slack() {
			span, spanRows, jitter = span+tick.step, spanRows+tick.rows, max(jitter, late)
		}
	}
	if c.period = 0; span > 0 {
		c.period, c.doubt = span/spanRows, jitter/span
	}
}

// slack is how far a step may be off before it is a gap.
func (c *clock) slack() float64 {
	if c.even {
		return 0.6 * c.period
	}
	const burstS = 0.5 // a computer stamps rows as they arrive, in bursts
	if c.unitS == 0 {
		return max(3*c.coarse, 50*c.period)
	}
	return max(3*c.coarse, burstS/c.unitS)
}

// inferUnit returns the one unit that suits Unix time, or a wave's rate, or else
// 0. A step of 1 or 1000 suits too many.
func (c *clock) inferUnit() (unitS float64, name string) {
	for i, name := range []string{"seconds", "milliseconds", "microseconds", "nanoseconds"} {
		unitS := math.Pow10(-3 * i)
		periodS, firstS := c.period*unitS, c.first*unitS
		if firstS > 1e9 && firstS < 3e9 && periodS < 100 && periodS > 1e-5 || periodS <= 0.1001 && (i == 0 || periodS > 0.00101) {
			return unitS, name
		}
	}
	return 0, ""
}

// rateHz is the clock's rate, made round where the readings allow that.
func (c *clock) rateHz() float64 {
	rate := 1 / (c.period * c.unitS)
	if round := math.Round(rate); math.Abs(rate-round) <= rate*(c.doubt+1e-9) && round > 0 {
		return round
	}
	return rate
}

// follower finds the gaps in a table by its clock.
type follower struct {
	clock
	last       float64
	rows       float64 // since the reading last changed
	span, owed float64 // the clock's advance, and what the rows account for, since the last check
}

// advance takes a row's reading and returns how many rows were lost before it.
// That is negative where the clock was set back.
func (f *follower) advance(reading float64) (lost float64, err error) {
	f.rows++
	step := f.step(f.last, reading)
	switch {
	case math.IsNaN(reading):
		return 0, nil
	case math.IsNaN(f.last):
		f.last, f.rows = reading, 0
		return 0, nil
	case step == 0:
		f.even = false
		return 0, nil
	}
	owed := f.rows * f.period
	f.last, f.rows = reading, 0
	if late := step - owed; late > f.slack() || step < -f.slack() {
		return math.Round(late / f.period), nil
	}
	f.span, f.owed = f.span+step, f.owed+owed
	if f.owed > max(20/f.unitS, 40*f.slack()) {
		if ratio := f.owed / f.span; math.Abs(ratio-1) > 0.1 {
			return 0, fmt.Errorf("the rows come at %.4g Hz here but at %.4g Hz overall: split the file where its rate changes", ratio*f.rateHz(), f.rateHz())
		}
		f.span, f.owed = 0, 0
	}
	return 0, nil
}
