package view

import (
	"iter"
	"math"
	"slices"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
)

// Trends are the numbers shown at each second of a record, packed so that a day
// of them takes about a megabyte for each vital. The zero value has none.
type Trends struct {
	timesS  []int
	rhythms []uint32
	columns []column   // by vital
	words   [][]uint32 // by attribute

	// A remark is all of a value but its number; few are different.
	remarks  []remark
	remarked map[remark]uint32
}

type column struct {
	numbers []float64
	remarks []uint32
}

type remark struct {
	quality      measure.Quality
	text, reason string
}

var (
	vitals     = analysis.Vitals()
	attributes = analysis.Attributes()
)

// Add appends a row. One that is not later than the last is ignored.
func (t *Trends) Add(row *analysis.Trend) {
	n := len(t.timesS)
	if n == 0 {
		t.columns, t.remarks, t.remarked = make([]column, len(vitals)), []remark{{}}, map[remark]uint32{{}: 0}
		t.words = make([][]uint32, len(attributes))
	} else if row.TimeS <= t.timesS[n-1] {
		return
	}
	t.timesS = append(t.timesS, row.TimeS)
	t.rhythms = t.appendRemark(t.rhythms, remark{text: string(row.Rhythm), reason: row.RhythmReason})
	for _, v := range vitals {
		c, value := &t.columns[v], row.Value(v)
		if c.numbers == nil {
			if value == (measure.Value{}) {
				continue
			}
			c.numbers, c.remarks = make([]float64, n), make([]uint32, n)
		}
		c.numbers = append(c.numbers, value.Number)
		c.remarks = t.appendRemark(c.remarks, remark{quality: value.Quality, reason: value.Reason})
	}
	for _, a := range attributes {
		word := row.Word(a)
		if t.words[a] == nil {
			if word == (analysis.Word{}) {
				continue
			}
			t.words[a] = make([]uint32, n)
		}
		t.words[a] = t.appendRemark(t.words[a], remark{text: word.Text, reason: word.Reason})
	}
}

func (t *Trends) appendRemark(list []uint32, r remark) []uint32 {
	if n := len(list); n > 0 && t.remarks[list[n-1]] == r {
		return append(list, list[n-1])
	}
	i, ok := t.remarked[r]
	if !ok {
		i, t.remarks = uint32(len(t.remarks)), append(t.remarks, r)
		t.remarked[r] = i
	}
	return append(list, i)
}

// Has reports whether the vital's sensor was ever there.
func (t *Trends) Has(v analysis.Vital) bool { return t.columns != nil && t.columns[v].numbers != nil }

// HasWords reports whether the attribute's sensor was ever there.
func (t *Trends) HasWords(a analysis.Attribute) bool { return t.words != nil && t.words[a] != nil }

// within gives the rows that sum up a span: a row tells of the second before it.
func (t *Trends) within(s Span) (from, to int) {
	after := func(timeS float64) int {
		i, _ := slices.BinarySearch(t.timesS, int(math.Floor(max(-1, min(timeS, math.MaxInt32-1))+1e-6))+1)
		return i
	}
	return after(s.FromS), after(s.ToS)
}

func (t *Trends) value(v analysis.Vital, i int) measure.Value {
	c := &t.columns[v]
	if c.numbers == nil {
		return measure.Value{}
	}
	r := &t.remarks[c.remarks[i]]
	return measure.Value{Quality: r.quality, Number: c.numbers[i], Reason: r.reason}
}

// Rows yields the rows after the span's start, up to and including its end.
// Seconds in which nothing was recorded have none. A row is valid until the next.
func (t *Trends) Rows(s Span) iter.Seq[*analysis.Trend] {
	return func(yield func(*analysis.Trend) bool) {
		var row analysis.Trend
		for i, to := t.within(s); i < to; i++ {
			rhythm := t.remarks[t.rhythms[i]]
			row.TimeS, row.Rhythm, row.RhythmReason = t.timesS[i], measure.Label(rhythm.text), rhythm.reason
			for _, v := range vitals {
				row.Set(v, t.value(v, i))
			}
			for _, a := range attributes {
				if t.words[a] != nil {
					r := &t.remarks[t.words[a][i]]
					row.SetWord(a, analysis.Word{Text: r.text, Reason: r.reason})
				}
			}
			if !yield(&row) {
				return
			}
		}
	}
}

// Series is a vital at each whole second of a span, NaN where its quality was
// below least or it had no number.
func (t *Trends) Series(v analysis.Vital, s Span, least measure.Quality) measure.Series {
	firstS := int(math.Floor(s.FromS+1e-6)) + 1
	series := measure.Series{Start: float64(firstS), Step: 1, Y: slices.Repeat([]float64{math.NaN()}, max(0, int(math.Floor(s.ToS+1e-6))-firstS+1))}
	for i, to := t.within(s); i < to; i++ {
		if value := t.value(v, i); value.Present() && value.Quality >= least {
			series.Y[t.timesS[i]-firstS] = value.Number
		}
	}
	return series
}
