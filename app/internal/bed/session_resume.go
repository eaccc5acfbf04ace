package bed

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"pulsescope/app/internal/archive"
	"pulsescope/ui/view"
)

// offerFor is how long after an interruption the patient may still be the same.
const offerFor = 24 * time.Hour

// recover mends what the last run left unfinished, and goes on with this bed's
// session if asked to. Whatever it finds, monitoring starts.
func (s *Sessions) recover(c *Controller, file string) {
	source := c.options.Source
	// A run that records nothing leaves an interrupted patient to the run that does.
	if !s.options.Resume && (file != "" || source.Replay != "" || source.Demo && s.options.Out == "") {
		return
	}
	wanted := archive.Wanted{Origin: view.Boards, Bed: c.Snapshot().Patient.Bed}
	if source.Demo {
		wanted.Origin = view.Demo
	}
	var last archive.Interrupted
	var err error
	if file == "" {
		wanted.Within = offerFor
		last, err = archive.Recover(s.dir, wanted)
	} else {
		wanted.AnyBed = c.options.Name == ""
		last, err = archive.RecoverNamed(file, wanted)
	}
	switch {
	case err == nil && s.options.Resume:
		s.Recorder.Resume(c.withOverrides(last))
	case err == nil && c.options.Attended:
		s.Offer = new(c.withOverrides(last))
	case err == nil:
		c.options.Warn(fmt.Sprintf("%s was interrupted and has been recovered; to go on with it, give --session with its name and --resume", last.Path))
	case file != "" && exists(file):
		c.options.Warn(fmt.Sprintf("--resume %s: %v; a new session starts beside it, with no patient", s.options.Out, err))
	case !errors.Is(err, archive.ErrNothingToResume) && !errors.Is(err, fs.ErrNotExist):
		c.options.Warn(fmt.Sprintf("no session is resumed: %v", err))
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// withOverrides lets the flags that were given win over what the session had.
func (c *Controller) withOverrides(s archive.Interrupted) archive.Interrupted {
	o := c.options.Overrides
	s.Patient.Bed = cmp.Or(c.options.Name, s.Patient.Bed)
	if o.CategoryGiven && o.Category != s.Patient.Category {
		calibration := s.Settings.Cavity
		s.Patient.Category, s.Settings = o.Category, c.settingsFor(o.Category)
		s.Settings.Cavity.Profiles, s.Settings.Cavity.Chosen = calibration.Profiles, calibration.Chosen
	}
	changed := s.Settings
	if err := o.Apply(&changed); err != nil {
		c.options.Warn(fmt.Sprintf("the resumed session keeps its own settings: %v", err))
	} else {
		s.Settings = changed
	}
	return s
}
