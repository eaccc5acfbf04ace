package wfdb

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/textfile"
)

const (
	maxSegments = 100_000
	defaultGain = 200 // ADC units per physical unit, by the specification
	absent      = "~" // names a gap, or a signal without a file
)

type header struct {
	framesPerS float64 // 0 if unstated
	frames     int64   // 0 if unstated
	start      time.Time
	signals    []signalSpec
	segments   []segmentSpec
	demo       bool
}

type signalSpec struct {
	file, name, unit string
	format           int
	perFrame         int
	skew, offset     int64
	gain, baseline   float64
	initial          int32
}

type segmentSpec struct {
	name   string
	frames int64
}

func readHeader(path string) (header, error) {
	lines, err := textfile.Open(path)
	if err != nil {
		return header{}, err
	}
	defer lines.Close()

	var h header
	want, segmented := -1, false
	for len(h.signals)+len(h.segments) != want && lines.Scan() {
		fields := strings.Fields(lines.Text())
		switch {
		case strings.HasPrefix(fields[0], "#"):
		case want < 0:
			want, segmented, err = h.parseRecord(fields)
		case segmented:
			err = h.parseSegment(fields)
		default:
			err = h.parseSignal(fields)
		}
		if err != nil {
			return header{}, fmt.Errorf("line %d: %w", lines.Number(), err)
		}
	}
	switch got := len(h.signals) + len(h.segments); {
	case lines.Err() != nil:
		return header{}, lines.Err()
	case want < 0:
		return header{}, errors.New("the WFDB header has no record line")
	case got < want:
		return header{}, fmt.Errorf("line %d: the header ends after %d of its %d signals or segments", lines.Number(), got, want)
	}
	// Comments follow, and our own export's may say that the patient was simulated.
	const mostComments = 100
	for n := 0; n < mostComments && lines.Scan(); n++ {
		h.demo = h.demo || strings.Contains(lines.Text(), sigfile.DemoMark)
	}
	return h, nil
}

// numbers parses a line's fields, keeping the first error.
type numbers struct{ err error }

// integer parses text, or returns unset if there is none.
func (n *numbers) integer(what, text string, unset, low, high int64) int64 {
	if text == "" {
		return unset
	}
	v, err := strconv.ParseInt(text, 10, 64)
	if (err != nil || v < low || v > high) && n.err == nil {
		n.err = fmt.Errorf("the %s is %.30q, not a whole number within the limits of %d to %d", what, text, low, high)
	}
	return v
}

func (n *numbers) real(what, text string) float64 {
	if text == "" {
		return 0
	}
	v, err := strconv.ParseFloat(text, 64)
	if (err != nil || !(math.Abs(v) < 1e100)) && n.err == nil {
		n.err = fmt.Errorf("the %s is %.30q, not a number", what, text)
	}
	return v
}

func field(fields []string, i int) string {
	if i < len(fields) {
		return fields[i]
	}
	return ""
}

// parseRecord reads "name[/segments] signals [rate[/counter] [frames [time [date]]]]"
// and returns how many lines follow.
func (h *header) parseRecord(fields []string) (lines int, segmented bool, err error) {
	if len(fields) < 2 {
		return 0, false, errors.New("a WFDB record line needs a name and a number of signals")
	}
	var n numbers
	count := n.integer("number of signals", fields[1], 0, 1, sigfile.MaxSignals)
	_, segments, segmented := strings.Cut(fields[0], "/")
	count = n.integer("number of segments", segments, count, 1, maxSegments)
	rate, _, _ := strings.Cut(field(fields, 2), "/")
	h.framesPerS = n.real("sampling rate", rate)
	h.frames = n.integer("number of samples", field(fields, 3), 0, 0, sigfile.MaxSamples)
	if start, err := time.ParseInLocation("15:4:5 2/1/2006", field(fields, 4)+" "+field(fields, 5), time.Local); err == nil {
		h.start = start
	}
	if n.err == nil && rate != "" {
		n.err = sigfile.CheckRate(h.framesPerS)
	}
	return int(count), segmented, n.err
}

func (h *header) parseSegment(fields []string) error {
	if len(fields) < 2 {
		return errors.New("a segment line needs a name and a length")
	}
	var n numbers
	h.segments = append(h.segments, segmentSpec{fields[0], n.integer("segment length", fields[1], 0, 0, sigfile.MaxSamples)})
	if n.err != nil {
		return n.err
	}
	return checkLocal(fields[0])
}

var (
	formatField = regexp.MustCompile(`^(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?$`)
	gainField   = regexp.MustCompile(`^([^(/]*)(?:\(([^)]*)\))?(?:/(.*))?$`)
)

// parseSignal reads "file format[xN][:skew][+offset] [gain[(baseline)][/unit]
// [bits [zero [initial [checksum [block [name]]]]]]]".
func (h *header) parseSignal(fields []string) error {
	format, gain := formatField.FindStringSubmatch(field(fields, 1)), gainField.FindStringSubmatch(field(fields, 2))
	if format == nil {
		return fmt.Errorf("%.30q is not a WFDB sample format", field(fields, 1))
	}
	if gain == nil {
		return fmt.Errorf("%.30q is not a gain", fields[2])
	}
	var n numbers
	zero := n.integer("ADC zero", field(fields, 4), 0, math.MinInt32, math.MaxUint32)
	s := signalSpec{
		file:     fields[0],
		format:   int(n.integer("sample format", format[1], 0, 0, 999)),
		perFrame: max(1, int(n.integer("number of samples a frame", format[2], 1, 0, sigfile.MaxChunkSamples))),
		skew:     n.integer("skew", format[3], 0, 0, sigfile.MaxChunkSamples),
		offset:   n.integer("byte offset", format[4], 0, 0, sigfile.MaxSamples),
		gain:     n.real("gain", gain[1]),
		baseline: float64(zero),
		initial:  int32(n.integer("initial value", field(fields, 5), zero, math.MinInt32, math.MaxUint32)),
		unit:     gain[3],
		name:     strings.Join(fields[min(8, len(fields)):], " "),
	}
	if gain[2] != "" {
		s.baseline = n.real("baseline", gain[2])
	}
	if math.Abs(s.gain) < 1e-100 {
		s.gain = defaultGain
	}
	if s.unit == "" {
		s.unit = "mV"
	}
	if n.err != nil {
		return n.err
	}
	if _, known := formats[s.format]; !known && s.format != 0 {
		return fmt.Errorf("there is no WFDB sample format %d", s.format)
	}
	h.signals = append(h.signals, s)
	if size := frameSize(h.signals); size > sigfile.MaxChunkSamples {
		return fmt.Errorf("a frame of %d samples is over the limit of %d", size, sigfile.MaxChunkSamples)
	}
	return checkLocal(s.file)
}

// checkLocal keeps a header from passing off any file on the machine as samples.
func checkLocal(name string) error {
	if !filepath.IsLocal(name) {
		return fmt.Errorf("%.80q lies outside the header's folder", name)
	}
	return nil
}

func frameSize(signals []signalSpec) (samples int) {
	for _, s := range signals {
		samples += s.perFrame
	}
	return samples
}
