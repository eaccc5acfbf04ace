package table

import (
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"

	"pulsescope/acquisition"
)

var (
	timeName    = regexp.MustCompile(`(?i)(^|[^a-z])(time(r|stamps?)?|datetime|elapsed|zeit(stempel)?|temps|tiempo|tempo|tijd|tid|czas|aika|zaman|horodatage|millis|micros|seconds|minutes|unix|epoch)($|[^a-z])|время|[时時][间間刻]|시간`)
	shortTime   = regexp.MustCompile(`(?i)^(t|ts|s|secs?|ms|msec|us|µs|mins?|hrs|hours|(milli|micro)sec(onds)?|t[ _/](s|ms|us|sec|min))$`)
	counterName = regexp.MustCompile(`(?i)^(|#|n|i|x|no\.?|nr\.?|id|idx|index|row|point|n?seq\w*|count(er)?|frame|packet|unnamed: 0|samples?[ _]?(index|number|count|no\.?|nr|#)?)$`)
	// devicePrefix is a letter before a name, such as Shimmer's S_, which is no unit.
	devicePrefix = regexp.MustCompile(`^\pL[_ -]`)
	wordBreak    = regexp.MustCompile(`([a-z])([A-Z])`)
)

// SecondsPer finds a unit of time among the words. It is 0 if there is none.
func SecondsPer(words string) float64 {
	for _, word := range strings.FieldsFunc(strings.ToLower(words), func(r rune) bool { return strings.ContainsRune(" _/()[]-.,（）", r) }) {
		switch word {
		case "s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "seg", "segundos", "secondi", "с", "сек", "秒", "초":
			return 1
		case "ms", "msec", "msecs", "millis", "millisec", "milliseconds", "millisekunden", "millisecondes", "milisegundos", "мс", "毫秒", "ミリ秒":
			return 1e-3
		case "us", "µs", "μs", "usec", "micros", "microsec", "microseconds", "мкс":
			return 1e-6
		case "ns", "nanos", "nanoseconds":
			return 1e-9
		case "min", "mins", "minute", "minutes", "minuten", "minutos", "minuti", "мин", "分", "分钟":
			return 60
		case "h", "hrs", "hours", "stunden", "heures", "horas":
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
	usual    float64 // a step from row to row near the start
	period   float64 // mean step from row to row, without the gaps
	doubt    float64 // relative error of period
	even     bool    // every row has its own exact time, so one lost row shows
	coarse   float64 // a long ordinary step of an uneven clock
}

// mayBeClock reports whether column i is worth a survey. Under a name that says
// nothing, it has to be the first or to rise; a ramp beside a named clock is a signal.
func (t *Table) mayBeClock(i int) bool {
	c := t.Columns[i]
	switch {
	case c.class == stamp || c.class == numeric && t.NamedTime(i):
		return true
	case c.class != numeric || len(t.Columns) == 1:
		return false
	case counterName.MatchString(c.Name) && (i == 0 || c.Name != "" && c.rises):
		return true
	}
	for other := range t.Columns {
		if t.Columns[other].class == stamp || t.NamedTime(other) {
			return false
		}
	}
	return c.rises && acquisition.GuessKind(c.Name) == acquisition.Other
}

// NamedTime reports whether column i is named as a time.
func (t *Table) NamedTime(i int) bool {
	name := t.Columns[i].Name
	return timeName.MatchString(wordBreak.ReplaceAllString(name, "$1 $2")) || i == 0 && shortTime.MatchString(name)
}

// UnitS is the unit of time that the column's name or cells give, or 0.
func (c Column) UnitS() float64 {
	if c.class == stamp {
		return 1
	}
	name := devicePrefix.ReplaceAllString(c.Name, "")
	return SecondsPer(c.Unit + " " + wordBreak.ReplaceAllString(name, "$1 $2"))
}

// newClock studies a column's first values. It returns nil for one that is a signal.
func (t *Table) newClock(i int, values []float64) *clock {
	column := t.Columns[i]
	c := &clock{column: i, unitS: column.UnitS(), wrap: column.WrapS()}
	named := column.class == stamp || t.NamedTime(i)
	known := values
	if slices.ContainsFunc(values, math.IsNaN) {
		known = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	}
	c.usual = usualStep(known)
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
		c.measure(values, len(known))
	}
	return c
}

// step is the advance from one reading to the next.
func (c *clock) step(from, to float64) float64 {
	switch step := to - from; {
	case !(step < 0):
		return step
	case c.wrap == 0:
		return step + c.overflow(from, to)
	case !c.counter && step > -c.wrap/2:
		return step
	default:
		return step + c.wrap
	}
}

// overflow is the span of the integer that ran over between two readings, signed or
// not, or else 0. A board that restarts seldom does so just at the end of a span.
func (c *clock) overflow(from, to float64) float64 {
	const nearShare, nearSteps = 1.0 / 64, 2.5
	for _, span := range [...]float64{1 << 16, 1 << 24, 1 << 32} {
		step, fits := to-from+span, from < span && to >= 0 || from < span/2 && to >= -span/2
		if fits && step > 0 && step <= min(span/2, max(nearShare*span, nearSteps*c.usual)) {
			return span
		}
	}
	return 0
}

// usualStep is the median of the first steps.
func usualStep(readings []float64) float64 {
	const mostSteps = 100
	var steps []float64
	for k := 1; k < min(len(readings), mostSteps); k++ {
		steps = append(steps, readings[k]-readings[k-1])
	}
	if steps == nil {
		return 0
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

// ticks goes from one change of the reading to the next, since a coarse clock gives many
// rows the same time. It yields each step, and the rows that it took.
func (c *clock) ticks(values []float64) iter.Seq2[float64, float64] {
	return func(yield func(step, rows float64) bool) {
		last, rows := math.NaN(), 0.0
		for _, v := range values {
			rows++
			step := c.step(last, v)
			if math.IsNaN(v) || step == 0 {
				continue
			}
			if !math.IsNaN(last) && !yield(step, rows) {
				return
			}
			last, rows = v, 0
		}
	}
}

// measure finds the period, from values of which so many are not NaN.
func (c *clock) measure(values []float64, readings int) {
	const longestStepBack = 100 // periods; a longer one is a clock that was set back
	perRow := make([]float64, 0, len(values))
	for step, rows := range c.ticks(values) {
		perRow = append(perRow, step/rows)
	}
	if len(perRow) == 0 {
		return
	}
	slices.Sort(perRow)
	sizes := perRow
	if len(perRow) < len(values)-1 { // some steps took several rows
		sizes = nil
		for step := range c.ticks(values) {
			sizes = append(sizes, step)
		}
		slices.Sort(sizes)
	}
	low := slices.IndexFunc(perRow, func(step float64) bool { return step > 0 })
	median, repeats := perRow[(len(perRow)-1)/2], len(perRow) < readings-1
	c.even = c.counter || !repeats && low >= 0 && perRow[low] > 0.6*median && perRow[(len(perRow)-1)*9/10] < 1.4*median
	// Rows that are timed from each packet's arrival step back now and then.
	if low > 1 && perRow[low-2] > -longestStepBack*median {
		c.even = c.counter
	}
	c.period, c.coarse = median, sizes[(len(sizes)-1)*9/10]

	var span, spanRows, jitter float64
	slack, partial := c.slack(), repeats && len(perRow) > 2 // the file may begin in the middle of a tick
	for step, rows := range c.ticks(values) {
		if late := math.Abs(step - rows*median); late <= slack && !partial {
			span, spanRows, jitter = span+step, spanRows+rows, max(jitter, late)
		}
		partial = false
	}
	c.period = 0
	if span > 0 {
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
	// A spreadsheet counts days: from 1900 for a date, from 0 for a time of day.
	const dayS = 24 * 3600
	if isDate := c.first > 30_000 && c.first < 60_000; c.period*dayS <= 0.1001 && c.first < 1 || isDate && c.period*dayS < 1.5 {
		return dayS, "days"
	}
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
