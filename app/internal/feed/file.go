package feed

import (
	"errors"
	"io/fs"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
)

// File is a recording of any format, open for reading.
type File interface {
	acquisition.Source
	Channels() []acquisition.Channel
	// Annotations are complete once the file has been read to its end.
	Annotations() []record.Annotation
	// Start is zero if the file does not say when it began.
	Start() time.Time
	// Progress is the share that has been read.
	Progress() float64
	Warnings() []string
}

// Open opens any file that has signals in it. A session is a [Configurer].
func Open(path string, o record.Options) (File, error) {
	if s, err := session.Open(path); err == nil {
		return openSession(path, s, o)
	} else if !OtherThanSession(err) {
		return nil, err
	}
	r, err := record.Open(path, o)
	if err != nil {
		return nil, err
	}
	return &recording{Reader: r}, nil
}

// OtherThanSession reports whether an error of [session.Open] leaves the file to
// the other formats. A WFDB record's name is that of no file.
func OtherThanSession(err error) bool {
	return errors.Is(err, session.ErrNotSession) || errors.Is(err, fs.ErrNotExist)
}

// Filter shows a file's blocks to keep, and leaves out those it refuses.
func Filter(f File, keep func(acquisition.Block) bool) File { return filtered{f, keep} }

type filtered struct {
	File
	keep func(acquisition.Block) bool
}

func (f filtered) Read() (acquisition.Block, error) {
	for {
		if b, err := f.File.Read(); err != nil || b.Fault == acquisition.Restarted || f.keep(b) {
			return b, err
		}
	}
}

func (f filtered) OnSettings(apply func(analysis.Settings)) {
	if c, ok := f.File.(Configurer); ok {
		c.OnSettings(apply)
	}
}

// Has reports whether any of the channels is of one of the kinds.
func Has(channels []acquisition.Channel, kinds ...acquisition.Kind) bool {
	return slices.ContainsFunc(channels, func(c acquisition.Channel) bool { return slices.Contains(kinds, c.Kind) })
}

// Analysable reports whether the engine has any use for the channels.
func Analysable(channels []acquisition.Channel) bool {
	return Has(channels, acquisition.Pulse, acquisition.Cavity, acquisition.ECG, acquisition.PCG, acquisition.Resp, acquisition.ABP, acquisition.SpO2)
}
