package table

import (
	"regexp"
	"slices"
)

// timePart is a column that holds the hours of a time of day, or its minutes, and so on.
type timePart struct {
	column int
	unitS  float64
}

// timePartNames go from the hours down. The fractions of a second need not be there.
var timePartNames = []struct {
	name  *regexp.Regexp
	unitS float64
}{
	{regexp.MustCompile(`(?i)^(hours?|hrs?|hh?)$`), 3600},
	{regexp.MustCompile(`(?i)^(minutes?|mins?|mm?)$`), 60},
	{regexp.MustCompile(`(?i)^(seconds?|secs?|ss?)$`), 1},
	{regexp.MustCompile(`(?i)^(milli(s|secs?|seconds?)|ms|msec)$`), 1e-3},
	{regexp.MustCompile(`(?i)^(micro(s|secs?|seconds?)|[uµ]s|usec)$`), 1e-6},
}

// joinTimeParts makes one clock of neighbouring columns of hours, minutes and
// seconds. It takes the place of the hours.
func (t *Table) joinTimeParts() {
	const fewestParts, dayS = 3, 24 * 3600
	first := slices.IndexFunc(t.Columns, func(c Column) bool { return timePartNames[0].name.MatchString(c.Name) })
	if first < 0 {
		return
	}
	var parts []timePart
	for _, part := range timePartNames {
		i := first + len(parts)
		if i == len(t.Columns) {
			break
		}
		c := t.Columns[i]
		// A board's millis beside a time of day are a clock of their own.
		ownClock := part.unitS < 1 && c.largest*part.unitS > 1
		if c.class == numeric && part.name.MatchString(c.Name) && !ownClock {
			parts = append(parts, timePart{i, part.unitS})
		}
	}
	if len(parts) < fewestParts || parts[fewestParts-1].unitS != 1 {
		return
	}
	clock := &t.Columns[first]
	clock.Name, clock.Unit, clock.firstStamp.wrapS = "time", "s", dayS
	t.timeParts, t.plain = parts, false
}

// isLesserTimePart reports whether column i has been added to the hours.
func (t *Table) isLesserTimePart(i int) bool {
	return t.timeParts != nil && i > t.timeParts[0].column && i <= t.timeParts[len(t.timeParts)-1].column
}

func (t *Table) addTimeParts() {
	if t.timeParts == nil {
		return
	}
	timeS := 0.0
	for _, part := range t.timeParts {
		timeS += t.values[part.column] * part.unitS
	}
	t.values[t.timeParts[0].column] = timeS
}
