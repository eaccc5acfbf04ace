package bed

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/release"
	"pulsescope/ui/view"
)

// SessionOptions say where stays are recorded.
type SessionOptions struct {
	// Out is a new file or a folder. Without it only boards are recorded, to the data folder.
	Out string
	// Resume goes on with an interrupted session without asking.
	Resume bool
}

// Sessions records the monitor's stays, and opens them for review.
type Sessions struct {
	Recorder *archive.Recorder
	Library  *archive.Library
	// Offer is an interrupted session that the user has yet to be asked about.
	Offer *archive.Interrupted

	options    SessionOptions
	dir        string // where sessions go, unless Out names a file
	recordDemo atomic.Bool
}

// RecordDemo records the demo too, from its next start.
func (s *Sessions) RecordDemo() { s.recordDemo.Store(true) }

func (c *Controller) attachSessions() error {
	s := &Sessions{options: c.options.Session}
	file, err := s.choosePlace()
	if source := c.options.Source; err != nil && !s.options.Resume && (source.Demo || source.Replay != "") {
		return err // no patient is waiting
	} else if err != nil && (!s.options.Resume || !errors.Is(err, errSessionExists)) {
		c.options.Warn(err.Error())
	}
	s.Recorder = archive.NewRecorder(c.Monitor, release.Name, func(first *view.Snapshot) string {
		if file == "" && (s.options.Out != "" || first.Origin == view.Boards || first.Origin == view.Demo && s.recordDemo.Load()) {
			return archive.NewPath(s.dir)
		}
		return file
	})
	s.recover(c, file)
	s.Library = archive.NewLibrary(s.dir, s.Recorder, c.defaultSettings)
	c.Sessions = s
	c.Go(c.watchDisk)
	c.Go(c.keepPruning)
	c.onClose(func() {
		s.Library.Close()
		if err := s.Recorder.Close(); err != nil {
			c.options.Warn(err.Error())
		}
	})
	return nil
}

var errSessionExists = errors.New("the file exists, and is never overwritten")

// choosePlace chooses the folder, and returns the file if --session names one. After
// an error they can still be used: a name that is taken gets a number, and a folder
// that cannot be written raises the recording's alarm.
func (s *Sessions) choosePlace() (file string, err error) {
	out := s.options.Out
	s.dir = archive.Dir()
	if out == "" {
		return "", nil
	}
	file, err = filepath.Abs(out)
	if err != nil {
		return out, err
	}
	dir := filepath.Dir(file)
	switch info, err := os.Stat(file); {
	case err == nil && info.IsDir(), os.IsPathSeparator(out[len(out)-1]):
		s.dir, dir, file = file, file, ""
	case err == nil:
		return file, fmt.Errorf("--session %s: %w; give another name, or --resume if it was interrupted", out, errSessionExists)
	case !errors.Is(err, fs.ErrNotExist):
		return file, fmt.Errorf("--session %s: %w", out, errors.Unwrap(err))
	}
	// Found out now, a mistyped folder costs no part of the recording.
	err = os.MkdirAll(dir, 0o700)
	if err == nil {
		var probe *os.File
		probe, err = os.CreateTemp(dir, ".session-*")
		if err == nil {
			return file, errors.Join(probe.Close(), os.Remove(probe.Name()))
		}
	}
	return file, fmt.Errorf("--session %s: %w", out, errors.Unwrap(err))
}
