package app

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

// offerFor is how long after an interruption the patient may still be the same.
const offerFor = 24 * time.Hour

// sessions records the monitor's stays, and reviews them.
type sessions struct {
	out    string
	resume bool

	dir     string // where sessions go, unless out names a file
	library *archive.Library
	// offer is an interrupted session that the user has yet to be asked about.
	offer *archive.Interrupted
}

func sessionPart() part {
	s := &sessions{}
	return part{commands: s.addFlags, attach: s.attach, furnish: s.furnish}
}

func (s *sessions) addFlags(root *cobra.Command) {
	root.Flags().StringVar(&s.out, "session", "", "record to `OUT`, a new file or a folder; boards are recorded to the data folder without it")
	root.Flags().BoolVar(&s.resume, "resume", false, "go on with the session that was interrupted, without asking")
	root.MarkFlagsMutuallyExclusive("resume", "replay")
}

func (s *sessions) attach(d *desk) (func(), error) {
	file, err := s.choosePlace()
	if err != nil {
		return nil, err
	}
	d.recorder = archive.NewRecorder(d.Monitor, "Pulsescope "+version, func(first *view.Snapshot) string {
		if file == "" && (s.out != "" || first.Origin == view.Boards || first.Origin == view.Demo && d.recordDemo.Load()) {
			return archive.NewPath(s.dir)
		}
		return file
	})
	if err := s.recover(d, file); err != nil {
		return nil, err
	}
	// The limits of whoever is in the bed have nothing to do with a file.
	s.library = archive.NewLibrary(s.dir, d.recorder, func() analysis.Settings { return d.settingsFor(analysis.Category(d.flags.analysis.category)) })
	return func() {
		s.library.Close()
		if err := d.recorder.Close(); err != nil {
			warn(d.cmd, err.Error())
		}
	}, nil
}

// choosePlace settles the folder, and returns the file if --session names one.
func (s *sessions) choosePlace() (file string, err error) {
	if s.dir = archive.Dir(); s.out == "" {
		return "", nil
	}
	if file, err = filepath.Abs(s.out); err != nil {
		return "", err
	}
	dir := filepath.Dir(file)
	switch info, err := os.Stat(file); {
	case err == nil && info.IsDir(), os.IsPathSeparator(s.out[len(s.out)-1]):
		s.dir, dir, file = file, file, ""
	case err == nil && !s.resume:
		return "", fmt.Errorf("--session %s: the file exists, and is never overwritten; give another name, or --resume if it was interrupted", s.out)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("--session %s: %w", s.out, errors.Unwrap(err))
	}
	// Found out now, a mistyped folder costs no part of the recording.
	if err = os.MkdirAll(dir, 0o700); err == nil {
		var probe *os.File
		if probe, err = os.CreateTemp(dir, ".session-*"); err == nil {
			return file, errors.Join(probe.Close(), os.Remove(probe.Name()))
		}
	}
	return "", fmt.Errorf("--session %s: %w", s.out, errors.Unwrap(err))
}

// recover mends what the last run left unfinished, and goes on with it if asked to.
func (s *sessions) recover(d *desk, file string) error {
	origin := view.Boards
	if d.flags.demo {
		origin = view.Demo
	}
	// A run that records nothing leaves an interrupted patient to the run that does.
	if !s.resume && (file != "" || d.flags.replay != "" || d.flags.demo && s.out == "") {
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
		if found = last.Origin == origin; !found {
			return fmt.Errorf("%s: a session of origin %q cannot go on with %q", s.out, last.Origin, origin)
		}
	}
	switch {
	case found && s.resume:
		d.recorder.Resume(last)
	case found && d.inWindow():
		s.offer = &last
	case found:
		warn(d.cmd, fmt.Sprintf("%s was interrupted and has been recovered; to go on with it, give --session with its name and --resume", last.Path))
	}
	return nil
}
