package analysis

import (
	"errors"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
)

// Category is the age group that sets a patient's default limits and bands.
type Category string

// The categories.
const (
	Adult   Category = "adult"
	Child   Category = "child"
	Neonate Category = "neonate"
)

// Categories lists the age groups, the default first.
func Categories() []Category { return []Category{Adult, Child, Neonate} }

// Settings hold every constant that a user may change.
type Settings struct {
	Pulse  pulse.Settings  `toml:"pulse"`
	ECG    ecg.Settings    `toml:"ecg"`
	HRV    hrv.Settings    `toml:"hrv"`
	Valve  valve.Settings  `toml:"valve"`
	Cavity cavity.Settings `toml:"cavity"`
	Alarms alarm.Settings  `toml:"alarms"`
}

// DefaultSettings are those for an age group; any other counts as adult.
func DefaultSettings(c Category) Settings {
	s := Settings{
		Pulse: pulse.DefaultSettings(), ECG: ecg.DefaultSettings(), HRV: hrv.DefaultSettings(),
		Valve: valve.DefaultSettings(), Cavity: cavity.DefaultSettings(), Alarms: alarm.DefaultSettings(),
	}
	switch c {
	case Child:
		s.Pulse, s.Alarms = pulse.ChildSettings(), alarm.ChildSettings()
	case Neonate:
		s.Pulse, s.Alarms = pulse.NeonateSettings(), alarm.NeonateSettings()
	}
	return s
}

// Validate names every setting that is out of range.
func (s Settings) Validate() error {
	return errors.Join(s.Pulse.Validate(), s.ECG.Validate(), s.HRV.Validate(), s.Valve.Validate(), s.Cavity.Validate(), s.Alarms.Validate())
}
