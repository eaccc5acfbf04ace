// Package sigfile holds what the readers of signal files share: the shape of a
// decoder, and the limits past which a file is refused.
package sigfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"pulsescope/acquisition"
)

// The limits stated in docs/files.md.
const (
	MaxSignals      = 512
	minRateHz       = 1e-4
	maxRateHz       = 1e6
	maxDurationS    = 60 * 24 * 3600
	MaxSamples      = 1 << 34 // over all signals
	MaxChunkSamples = 1 << 23 // in one frame or data record, over all signals
	MaxAnnotations  = 1_000_000
	// MaxUnpackedBytes bounds a workbook, a MATLAB file, a Kardia file or a gzip file.
	MaxUnpackedBytes = 512 << 20

	maxWarnings = 20
)

// ErrNoRate means that the file states no sampling rate and none was given.
var ErrNoRate = errors.New("the file does not state its sampling rate")

// Signal describes one signal of a file.
type Signal struct {
	Name, Unit string
	RateHz     float64
	// Kind is set where the format knows better than the name does.
	Kind acquisition.Kind
	// Column counts from 1. It is set where the file has other columns too.
	Column int
}

// Annotation is a note tied to a time.
type Annotation struct {
	OnsetS, DurationS float64
	Text              string
}

// Info is what a file says besides its samples. Annotations and warnings grow
// as it is read.
type Info struct {
	Signals     []Signal
	Start       time.Time
	Annotations []Annotation
	Warnings    []string
	// Informal is set where names and columns are whatever a user or a sketch chose,
	// so that a channel's samples may overrule its name.
	Informal bool
}

// DemoMark is the note in every export of the simulated patient.
const DemoMark = "DEMO: simulated patient"

// MarkDemo brings the mark back as an annotation, for a format that has none.
func (i *Info) MarkDemo() {
	if note := (Annotation{Text: DemoMark}); !slices.Contains(i.Annotations, note) {
		i.Annotations = append(i.Annotations, note)
	}
}

// Describe lets a decoder that embeds Info satisfy [Decoder].
func (i *Info) Describe() *Info { return i }

// Warnf notes something that the user should know but that does not stop the
// reading. Repeats are dropped and the list is bounded.
func (i *Info) Warnf(format string, args ...any) {
	if len(i.Warnings) >= maxWarnings {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(i.Warnings, text) {
		i.Warnings = append(i.Warnings, text)
	}
}

// Chunk is one stretch of time, with a fresh slice of samples for each signal.
type Chunk struct {
	StartS  float64
	Samples [][]float64
	// DelaysS, if there are any, say how long after StartS each signal's first sample falls.
	DelaysS []float64
}

// Decoder streams one file.
type Decoder interface {
	Describe() *Info
	// Next returns the next chunk, or io.EOF.
	Next() (Chunk, error)
	// Progress runs from 0 to 1.
	Progress() float64
	Close() error
}

// ChunkFrames is how many frames make about a second, within the memory limit.
func ChunkFrames(framesPerS float64, samplesPerFrame int) int {
	return max(1, min(int(framesPerS+0.5), MaxChunkSamples/max(1, samplesPerFrame)))
}

// CheckRate refuses a sampling rate outside the limits.
func CheckRate(hz float64) error {
	if !(hz >= minRateHz && hz <= maxRateHz) {
		return fmt.Errorf("a rate of %g Hz is outside the limits of %g to %.0f Hz", hz, minRateHz, maxRateHz)
	}
	return nil
}

// CheckSignals refuses a number of signals outside the limits.
func CheckSignals(n int) error {
	if n < 1 || n > MaxSignals {
		return fmt.Errorf("%d channels is outside the limits of 1 to %d", n, MaxSignals)
	}
	return nil
}

// CheckLength refuses a recording that is too long.
func CheckLength(durationS, samples float64) error {
	if !(durationS <= maxDurationS) {
		return fmt.Errorf("a length of %.4g days is over the limit of %d", durationS/86400, maxDurationS/86400)
	}
	if samples > MaxSamples {
		return fmt.Errorf("%.4g samples is over the limit of %d", samples, int64(MaxSamples))
	}
	return nil
}

// Open opens a regular file and returns its size. Pipes and devices are refused,
// since opening one can block for ever. The error leaves naming the file to the
// caller.
func Open(path string) (*os.File, int64, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return nil, 0, withoutPath(err)
	}
	if stat.IsDir() {
		return nil, 0, errors.New("this is a folder, not a file")
	}
	if !stat.Mode().IsRegular() {
		return nil, 0, errors.New("this is a device or a pipe, not a file")
	}
	file, err := os.Open(path)
	return file, stat.Size(), withoutPath(err)
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
