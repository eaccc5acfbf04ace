package bed

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/release"
	"pulsescope/ui/view"
)

// offerFor is how long after an interruption the patient may still be the same.
const offerFor = 24 * time.Hour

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
	if err != nil {
		return err
	}
	s.Recorder = archive.NewRecorder(c.Monitor, release.Name, func(first *view.Snapshot) string {
		if file == "" && (s.options.Out != "" || first.Origin == view.Boards || first.Origin == view.Demo && s.recordDemo.Load()) {
			return archive.NewPath(s.dir)
		}
		return file
	})
	if err := s.recover(c, file); err != nil {
		return err
	}
	s.Library = archive.NewLibrary(s.dir, s.Recorder, c.defaultSettings)
	c.Sessions = s
	c.onClose(func() {
		s.Library.Close()
		if err := s.Recorder.Close(); err != nil {
			c.options.Warn(err.Error())
		}
	})
	return nil
}

// choosePlace chooses the folder, and returns the file if --session names one.
func (s *Sessions) choosePlace() (file string, err error) {
	s.dir = archive.Dir()
	if s.options.Out == "" {
		return "", nil
	}
	if file, err = filepath.Abs(s.options.Out); err != nil {
		return "", err
	}
	dir := filepath.Dir(file)
	switch info, err := os.Stat(file); {
	case err == nil && info.IsDir(), os.IsPathSeparator(s.options.Out[len(s.options.Out)-1]):
		s.dir, dir, file = file, file, ""
	case err == nil && !s.options.Resume:
		return "", fmt.Errorf("--session %s: the file exists, and is never overwritten; give another name, or --resume if it was interrupted", s.options.Out)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("--session %s: %w", s.options.Out, errors.Unwrap(err))
	}
	// Found out now, a mistyped folder costs no part of the recording.
	if err = os.MkdirAll(dir, 0o700); err == nil {
		var probe *os.File
		if probe, err = os.CreateTemp(dir, ".session-*"); err == nil {
			return file, errors.Join(probe.Close(), os.Remove(probe.Name()))
		}
	}
	return "", fmt.Errorf("--session %s: %w", s.options.Out, errors.Unwrap(err))
}

// recover mends what the last run left unfinished, and goes on with it if asked to.
func (s *Sessions) recover(c *Controller, file string) error {
	origin := view.Boards
	if c.options.Source.Demo {
		origin = view.Demo
	}
	// A run that records nothing leaves an interrupted patient to the run that does.
	if !s.options.Resume && (file != "" || c.options.Source.Replay != "" || c.options.Source.Demo && s.options.Out == "") {
		return nil
	}
	var last archive.Interrupted
	found := false
	if file == "" {
		last, found = archive.Recover(s.dir)
		found = found && last.Origin == origin && time.Since(last.BrokeOff()) < offerFor
	} else if _, err := os.Stat(file); err == nil {
		if last, err = archive.Reopen(file); err != nil {
			return err
		}
		found = last.Origin == origin
		if !found {
			return fmt.Errorf("%s: a session of origin %q cannot go on with %q", s.options.Out, last.Origin, origin)
		}
	}
	switch {
	case found && s.options.Resume:
		s.Recorder.Resume(last)
	case found && c.options.Attended:
		s.Offer = &last
	case found:
		c.options.Warn(fmt.Sprintf("%s was interrupted and has been recovered; to go on with it, give --session with its name and --resume", last.Path))
	}
	return nil
}
