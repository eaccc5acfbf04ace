package table

import (
	"math"
	"slices"
	"strings"
)

// Column describes one column.
type Column struct {
	Name, Unit string
	class      class
	affixes    affixes
	firstStamp timeStamp

	// What the sampled rows show of its numbers:
	rises       bool // nearly all the time, as a clock or a counter does
	largest     float64
	largestStep float64 // from one to the next
	// stride is the rows from each number to the next, if that is always the same.
	stride int
}

// Numeric reports whether the column is one of numbers or times, or may turn out to be.
func (c Column) Numeric() bool { return c.class != text && (c.class != empty || c.Name != "") }

// HoldsTimes reports whether the column's cells are times of day.
func (c Column) HoldsTimes() bool { return c.class == stamp }

// WrapS is where the column's times start again from 0, if they do.
func (c Column) WrapS() float64 { return c.firstStamp.wrapS }

// studyColumn finds what column i usually holds.
func (t *Table) studyColumn(rows [][]string, i int) (column Column) {
	var counts [text + 1]int
	var values []float64
	var places []int
	seen := map[affixes]int{}
	for row, cells := range rows {
		if i >= len(cells) {
			continue
		}
		v, c := t.parse(cells[i])
		counts[c]++
		if c != numeric {
			continue
		}
		t.wholeNumbers = t.wholeNumbers && !strings.ContainsAny(cells[i], ".,")
		_, a := cutAffixes(cells[i])
		seen[a]++
		if seen[a] > seen[column.affixes] {
			column.affixes = a
		}
		if len(cells) <= t.usualWidth || i >= t.usualWidth {
			values, places = append(values, v), append(places, row)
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
	column.studySteps(values, places)
	return column
}

func (c *Column) studySteps(values []float64, rows []int) {
	const fewestSteps = 20
	rising := 0
	for k := 1; k < len(values); k++ {
		c.largest = max(c.largest, values[k])
		c.largestStep = max(c.largestStep, math.Abs(values[k]-values[k-1]))
		if values[k] > values[k-1] {
			rising++
		}
		if stride := rows[k] - rows[k-1]; k == 1 {
			c.stride = stride
		} else if stride != c.stride {
			c.stride = 0
		}
	}
	c.rises = len(values) > fewestSteps && rising*100 >= (len(values)-1)*85
	if len(values) <= fewestSteps {
		c.stride = 0
	}
}
