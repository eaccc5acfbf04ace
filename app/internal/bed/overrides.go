package bed

import (
	"slices"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/cavity"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
)

// Overrides are the command line's changes to the engine's settings.
type Overrides struct {
	Category analysis.Category
	// CategoryGiven says that it is no default, so it wins over a resumed session's.
	CategoryGiven bool
	// Path is the settings file, if one was named.
	Path string
	// Sets are assignments, as KEY=VALUE.
	Sets []string
	// Profile gives the profile of any cavity sensor, or nil. It may be nil itself.
	Profile func() (*cavity.Profile, error)
	Warn    func(string)

	// first are the settings that the command started with.
	first *analysis.Settings
}

// Apply makes the changes.
func (o *Overrides) Apply(s *analysis.Settings) error {
	if !slices.Contains(analysis.Categories(), o.Category) {
		return usage.Errorf("--category %s: choose adult, child or neonate", o.Category)
	}
	for _, assignment := range o.Sets {
		if err := settings.Set(s, assignment); err != nil {
			return usage.Errorf("--set: %w", err)
		}
	}
	if err := s.Validate(); err != nil {
		return usage.Errorf("--set: %w", err)
	}
	profile, err := o.profile()
	if profile != nil {
		s.Cavity.Chosen = profile
	}
	if o.first == nil {
		o.first = new(*s)
	}
	return err
}

func (o *Overrides) profile() (*cavity.Profile, error) {
	if o.Profile == nil {
		return nil, nil
	}
	return o.Profile()
}

// Over makes the overrides win over the settings that a session has stored.
func (o *Overrides) Over(file feed.File) feed.File {
	if profile, _ := o.profile(); profile != nil && !feed.Has(file.Channels(), acquisition.Cavity) {
		o.Warn("--profile has no effect, since no channel is a cavity sensor; name one with --channel NAME=cavity")
	}
	return overridden{file, o}
}

type overridden struct {
	feed.File
	by *Overrides
}

func (o overridden) OnSettings(apply func(analysis.Settings)) {
	stored, ok := o.File.(feed.Configurer)
	if !ok {
		return
	}
	stored.OnSettings(func(s analysis.Settings) {
		// Other settings replace the session's, but for its sensors' calibration.
		if o.by.Path != "" || o.by.Category != analysis.Adult {
			calibration := s.Cavity
			s = *o.by.first
			s.Cavity.Profiles, s.Cavity.Chosen = calibration.Profiles, calibration.Chosen
		}
		if changed := s; o.by.Apply(&changed) == nil {
			s = changed
		}
		apply(s)
	})
}
