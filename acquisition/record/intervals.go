package record

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/textfile"
)

const (
	shortestIntervalS = 0.2
	longestIntervalS  = 3.0
	judgedRows        = 5000 // IsIntervalFile looks no further
	fewestUnnamed     = 10   // values needed to judge a column without a name
)

var intervalName = regexp.MustCompile(`(?i)^(r-?ri?|nni?|ibis?|ppi|inter-?beat|(beat[ _])?intervals?)($|[^a-z]|int|ms)`)

// beatColumn is a column of beat intervals or beat times, with its line numbers.
type beatColumn struct {
	values []float64
	lines  []int
	named  bool // its heading says what it is
}

// ReadBeatTimes reads an RR-interval file and returns the time of each beat, in
// seconds from the first. The file holds intervals or rising beat times, in
// milliseconds or seconds, or is a Polar .hrm export.
func ReadBeatTimes(path string) ([]float64, error) {
	column, err := readBeatColumn(path, math.MaxInt)
	if err != nil {
		return nil, inFile(path, err)
	}
	intervals, unitS := column.intervals()
	if unitS == 0 {
		return nil, inFile(path, errors.New("the values are not beat intervals or beat times, in milliseconds or in seconds"))
	}
	lines := column.lines[len(column.lines)-len(intervals):]
	timesS, sum := []float64{0}, 0.0
	for i, interval := range intervals {
		sum += interval
		err := sigfile.CheckLength(sum*unitS, 0)
		if interval < 0 {
			err = fmt.Errorf("an interval of %g: beats cannot go back in time", interval)
		}
		if err != nil {
			return nil, inFile(path, fmt.Errorf("line %d: %w", lines[i], err))
		}
		if sum*unitS > timesS[len(timesS)-1] { // chest straps pad with zeros
			timesS = append(timesS, sum*unitS)
		}
	}
	return timesS, nil
}

// IsIntervalFile reports whether path holds beat intervals or beat times rather
// than a wave. A column without a name is judged by its values, and in doubt the
// answer is no.
func IsIntervalFile(path string) bool {
	if isPolar(path) {
		return true
	}
	// A bad line further on is for ReadBeatTimes to report.
	column, _ := readBeatColumn(path, judgedRows)
	intervals, unitS := column.intervals()
	if unitS == 0 || column.named {
		return unitS != 0
	}
	plausible := 0
	for _, v := range intervals {
		if v*unitS >= shortestIntervalS && v*unitS <= longestIntervalS {
			plausible++
		}
	}
	if len(intervals) < fewestUnnamed || plausible*10 < len(intervals)*9 {
		return false
	}
	areTimes := len(intervals) < len(column.values)
	return areTimes && spread(intervals, 1) > 0 || !areTimes && variesLikeBeats(intervals)
}

// intervals returns the intervals and their unit, which is 0 if none suits a heart.
func (c beatColumn) intervals() (intervals []float64, unitS float64) {
	if len(c.values) == 0 {
		return nil, 0
	}
	var steps []float64
	rising := 0
	for i, v := range c.values[1:] {
		if steps = append(steps, v-c.values[i]); v > c.values[i] {
			rising++
		}
	}
	candidates := [][]float64{c.values}
	if len(steps) > 1 && rising*100 >= len(steps)*95 {
		candidates = [][]float64{steps, c.values}
	}
	for _, intervals := range candidates {
		median := slices.Sorted(slices.Values(intervals))[len(intervals)/2]
		for _, unitS := range []float64{1, 1e-3} {
			if median*unitS >= 0.25 && median*unitS <= 2.5 {
				return intervals, unitS
			}
		}
	}
	return nil, 0
}

// spread is the mean distance between values that are lag apart.
func spread(values []float64, lag int) float64 {
	sum := 0.0
	for i, v := range values[lag:] {
		sum += math.Abs(v - values[i])
	}
	return sum / float64(len(values)-lag)
}

// variesLikeBeats tells intervals from a wave that has the same range. Intervals
// jump from each to the next, and any cycle in them is a breath of a few beats. A
// wave is smooth, or under its noise it repeats after many samples.
func variesLikeBeats(values []float64) bool {
	const longestBreath = 14 // beats
	if slices.Max(values)-slices.Min(values) < 0.03*slices.Max(values) {
		return false // an idle sensor
	}
	widest, repeatsAt := []float64{0}, 0 // the largest spread up to each lag
	for lag := 1; lag <= min(len(values)/3, 1500); lag++ {
		s := spread(values, lag)
		widest = append(widest, max(widest[lag-1], s))
		if repeatsAt == 0 && s < 0.7*widest[lag] {
			repeatsAt = lag
		}
	}
	// The spread of a smooth wave grows in step with the lag. The bounds lie just
	// above what real interval series reach.
	for _, growth := range []struct {
		from, to int
		most     float64
	}{{1, 4, 2.6}, {1, 16, 3.5}, {4, 8, 1.5}, {8, 16, 1.5}, {16, 32, 1.5}} {
		if widest[min(growth.to, len(widest)-1)] > growth.most*widest[min(growth.from, len(widest)-1)] {
			return false
		}
	}
	return repeatsAt <= longestBreath
}

func readBeatColumn(path string, maxRows int) (beatColumn, error) {
	if isPolar(path) {
		return readPolar(path)
	}
	t, err := readTable(path, maxRows)
	if len(t.Names) == 0 {
		return beatColumn{}, err
	}
	at := slices.IndexFunc(t.Names, intervalName.MatchString)
	c := beatColumn{named: at >= 0}
	hasWave := slices.ContainsFunc(t.Names, func(name string) bool {
		return !intervalName.MatchString(name) && isWave(acquisition.GuessKind(name))
	})
	// Beside a wave, an RR column repeats the last interval on every row.
	if hasWave || !c.named && len(t.Names) > 1 {
		return beatColumn{}, errors.New("no column of beat intervals: it must stand alone or be named RR, NN or IBI, with no wave beside it")
	}
	for i, row := range t.Rows {
		if v := row[max(0, at)]; !math.IsNaN(v) {
			c.values, c.lines = append(c.values, v), append(c.lines, t.Lines[i])
		} else if len(row) == 1 {
			return c, fmt.Errorf("line %d: an interval is missing, so the times of later beats are unknown", t.Lines[i])
		}
	}
	return c, err
}

func isPolar(path string) bool {
	lines, err := textfile.Open(path)
	if err != nil {
		return false
	}
	defer lines.Close()
	return lines.Scan() && (extension(path) == ".hrm" || strings.EqualFold(strings.TrimSpace(lines.Text()), "[Params]"))
}

// readPolar reads the [HRData] section of a Polar export.
func readPolar(path string) (beatColumn, error) {
	const beatByBeat = "238" // any other Interval is the seconds between stored heart rates
	lines, err := textfile.Open(path)
	if err != nil {
		return beatColumn{}, err
	}
	defer lines.Close()
	c, section := beatColumn{named: true}, ""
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
			if len(c.values) == maxTableCells {
				return c, fmt.Errorf("line %d: over the limit of %d intervals", lines.Number(), maxTableCells)
			}
			c.values, c.lines = append(c.values, float64(ms)), append(c.lines, lines.Number())
		}
	}
	if len(c.values) == 0 && lines.Err() == nil {
		return c, errors.New("this Polar file has no intervals under [HRData]")
	}
	return c, lines.Err()
}
