package beats

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"pulsescope/acquisition/internal/table"
)

// ReadPolar reads the [HRData] section of a Polar export.
func ReadPolar(lines table.Lines) (*List, error) {
	const beatByBeat = "238" // any other Interval is the seconds between stored heart rates
	defer lines.Close()
	c, section := &List{named: true}, ""
	for lines.Scan() {
		text := strings.ToLower(strings.TrimSpace(lines.Text()))
		key, value, _ := strings.Cut(text, "=")
		switch {
		case strings.HasPrefix(text, "["):
			section = text
		case section == "[params]" && strings.TrimSpace(key) == "interval" && strings.TrimSpace(value) != beatByBeat:
			return c, fmt.Errorf("line %d: this Polar file holds averaged heart rates: record in R-R mode", lines.Number())
		case section == "[hrdata]":
			ms, err := strconv.ParseUint(strings.Fields(text)[0], 10, 32)
			if err != nil {
				return c, fmt.Errorf("line %d: %.30q is not an interval in milliseconds", lines.Number(), text)
			}
			if len(c.entries) == MaxValues {
				return c, fmt.Errorf("line %d: over the limit of %d intervals", lines.Number(), MaxValues)
			}
			c.entries = append(c.entries, entry{value: float64(ms), line: lines.Number(), clock: math.NaN()})
		}
	}
	if len(c.entries) == 0 && lines.Err() == nil {
		return c, errors.New("this Polar file has no intervals under [HRData]")
	}
	return c, lines.Err()
}
