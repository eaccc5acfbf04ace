package record

import (
	"math"
	"strings"

	"pulsescope/acquisition/internal/beats"
	"pulsescope/acquisition/internal/textfile"
)

// judgedRows is as far as IsIntervalFile looks.
const judgedRows = 5000

// Beat is one heartbeat of an interval file.
type Beat struct {
	// TimeS counts from the first beat.
	TimeS float64
	// AfterGap says that beats were lost before this one, so that the time since
	// the last is no interval.
	AfterGap bool
	// Type is the file's letter for the beat, such as N or V, if it has one.
	Type string
}

// ReadBeats reads a file of beat intervals or of rising beat times, in
// milliseconds, seconds or 1/1024 s, or a Polar .hrm export.
func ReadBeats(path string) (all []Beat, warnings []string, err error) {
	list, err := readList(path, math.MaxInt)
	if err != nil {
		return nil, nil, inFile(path, err)
	}
	placed, err := list.Beats()
	if err != nil {
		return nil, nil, inFile(path, err)
	}
	for _, b := range placed {
		all = append(all, Beat(b))
	}
	return all, list.Warnings, nil
}

// ReadBeatTimes returns only the times of [ReadBeats].
func ReadBeatTimes(path string) (timesS []float64, err error) {
	all, _, err := ReadBeats(path)
	for _, b := range all {
		timesS = append(timesS, b.TimeS)
	}
	return timesS, err
}

// IsIntervalFile reports whether path holds beat intervals or beat times rather
// than a wave. A column without a name is judged by its values, and in doubt the
// answer is no.
func IsIntervalFile(path string) bool {
	if isPolar(path) {
		return true
	}
	// A bad line further on is for ReadBeats to report.
	list, _ := readList(path, judgedRows)
	return list != nil && list.IsBeats()
}

func readList(path string, maxRows int) (*beats.List, error) {
	lines, err := openLines(path)
	if err != nil {
		return nil, err
	}
	if isPolar(path) {
		return beats.ReadPolar(lines)
	}
	return beats.ReadTable(lines, maxRows)
}

func isPolar(path string) bool {
	lines, err := textfile.Open(path)
	if err != nil {
		return false
	}
	defer lines.Close()
	return lines.Scan() && (extension(path) == ".hrm" || strings.EqualFold(strings.TrimSpace(lines.Text()), "[Params]"))
}
