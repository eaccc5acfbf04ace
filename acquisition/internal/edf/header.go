package edf

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/textfile"
)

// partBytes is the size of the header's fixed part, and of each signal's part.
const partBytes = 256

type header struct {
	sampleBytes   int
	discontinuous bool
	records       int64 // -1 while the writer has not finished
	recordS       float64
	recordBytes   int
	start         time.Time
	signals       []signal
}

type signal struct {
	name, unit   string
	annotations  bool
	samples, at  int // in a data record: how many, and from which byte
	scale, zero  float64
	uncalibrated bool
	// missing is the stored value that stands for no sample, or NaN if none does.
	missing float64
}

// fields cuts fixed-width fields from a header, keeping the first error.
type fields struct {
	data []byte
	err  error
}

func (f *fields) text(at, width int) string {
	field, _, _ := bytes.Cut(f.data[at:at+width], []byte{0})
	return strings.TrimSpace(textfile.Decode(field))
}

func (f *fields) number(what string, at, width int) float64 {
	text := f.text(at, width)
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if (err != nil || !(math.Abs(v) < 1e100)) && f.err == nil {
		f.err = fmt.Errorf("byte %d: the %s is %q, not a number", at, what, text)
	}
	return v
}

func (f *fields) integer(what string, at, width, low, high int) int {
	v := f.number(what, at, width)
	if (v != math.Trunc(v) || v < float64(low) || v > float64(high)) && f.err == nil {
		f.err = fmt.Errorf("byte %d: the %s is %s, not a whole number within the limits of %d to %d", at, what, f.text(at, width), low, high)
	}
	return int(v)
}

func (f *fields) extend(r io.Reader, n int) error {
	more := make([]byte, n)
	if got, err := io.ReadFull(r, more); err != nil {
		return fmt.Errorf("byte %d: the file ends inside its EDF header", len(f.data)+got)
	}
	f.data = append(f.data, more...)
	return nil
}

func readHeader(r io.Reader) (header, error) {
	var f fields
	if err := f.extend(r, partBytes); err != nil {
		return header{}, err
	}
	h := header{
		sampleBytes:   2,
		start:         startTime(f.text(88, 80), f.text(168, 8), f.text(176, 8)),
		discontinuous: strings.HasPrefix(f.text(193, 43), "DF+D"),
		records:       int64(f.integer("number of data records", 236, 8, -1, 99_999_999)),
		recordS:       f.number("duration of a data record", 244, 8),
	}
	if f.data[0] == 0xff {
		h.sampleBytes = 3
	}
	count := f.integer("number of signals", 252, 4, 1, sigfile.MaxSignals)
	if f.err != nil {
		return h, f.err
	}
	if err := f.extend(r, count*partBytes); err != nil {
		return h, err
	}
	for i := range count {
		s := f.signal(i, count)
		s.at = h.recordBytes
		h.recordBytes += s.samples * h.sampleBytes
		h.signals = append(h.signals, s)
		if f.err == nil && h.recordBytes/h.sampleBytes > sigfile.MaxChunkSamples {
			f.err = fmt.Errorf("signal %d: a data record is over the limit of %d samples", i+1, sigfile.MaxChunkSamples)
		}
	}
	if f.err == nil && h.recordBytes == 0 {
		f.err = fmt.Errorf("byte %d: no signal has any samples", partBytes+216*count)
	}
	return h, f.err
}

// signal reads signal i. Each field is stored for all signals before the next.
func (f *fields) signal(i, count int) signal {
	at := func(before, width int) int { return partBytes + before*count + i*width }
	s := signal{
		name:    f.text(at(0, 16), 16),
		unit:    f.text(at(96, 8), 8),
		samples: f.integer("number of samples in a data record", at(216, 8), 8, 0, sigfile.MaxChunkSamples),
		scale:   1,
		missing: math.NaN(),
	}
	s.annotations = s.name == "EDF Annotations" || s.name == "BDF Annotations"
	if s.annotations || s.samples == 0 {
		return s
	}
	low, high := f.number("physical minimum", at(104, 8), 8), f.number("physical maximum", at(112, 8), 8)
	digitalLow, digitalHigh := f.number("digital minimum", at(120, 8), 8), f.number("digital maximum", at(128, 8), 8)
	// EDF has no value for a missing sample, so our own export names one.
	if strings.Contains(f.text(at(16, 80), 80), "digital minimum = missing") {
		s.missing = digitalLow
	}
	s.uncalibrated = low == high || math.Abs(digitalHigh-digitalLow) < 1
	if !s.uncalibrated {
		s.scale = (high - low) / (digitalHigh - digitalLow)
		s.zero = low - digitalLow*s.scale
	}
	return s
}

// startTime prefers the four-digit year of EDF+, where X marks a date withheld.
func startTime(recording, date, clock string) time.Time {
	clock = strings.ReplaceAll(clock, ":", ".")
	var full time.Time
	if words := strings.Fields(recording); len(words) > 1 && words[0] == "Startdate" {
		if words[1] == "X" {
			return time.Time{}
		}
		full, _ = time.ParseInLocation("2-Jan-2006 15.4.5", words[1]+" "+clock, time.Local)
	}
	short, err := time.ParseInLocation("2.1.06 15.4.5", date+" "+clock, time.Local)
	if err == nil && short.Year() < 1985 {
		short = short.AddDate(100, 0, 0)
	}
	return cmp.Or(full, short)
}
