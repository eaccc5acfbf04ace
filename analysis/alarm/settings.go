package alarm

import (
	"errors"
	"fmt"
)

// Settings are the limits and switches for one patient. No pulse, asystole and
// the technical alarms cannot be switched off.
type Settings struct {
	PulseRate   Limits `toml:"pulse_rate"` // also the ECG's heart rate
	Respiration Limits `toml:"respiration"`
	SpO2        Limits `toml:"spo2"`
	// Irregular switches the irregular-pulse alarm, and State that for a change
	// from the patient's baseline.
	Irregular bool `toml:"irregular_pulse"`
	State     bool `toml:"state"`
	// StateSD is how many standard deviations from its baseline count as away.
	StateSD float64 `toml:"state_sd"`
	// BaselineFromS is the stream time from which the baseline is taken. Setting
	// it to the present takes the baseline again.
	BaselineFromS float64 `toml:"-"`
	// Limits are those of every other vital. One left at zero is not watched.
	Limits LimitSet `toml:"limits"`
}

func settingsWith(defaults func(Limit) Limits) Settings {
	s := Settings{Irregular: true, State: true, StateSD: 3}
	for _, l := range limitTable {
		*l.In(&s) = defaults(l)
	}
	return s
}

// DefaultSettings are for an adult.
func DefaultSettings() Settings { return settingsWith(func(l Limit) Limits { return l.Adult }) }

// ChildSettings are for a child.
func ChildSettings() Settings { return settingsWith(func(l Limit) Limits { return l.Child }) }

// NeonateSettings are for a newborn.
func NeonateSettings() Settings { return settingsWith(func(l Limit) Limits { return l.Neonate }) }

// Validate names any setting that is out of range.
func (s Settings) Validate() error {
	var errs []error
	for i, l := range limitTable {
		set := l.In(&s)
		unwatched := set == &s.Limits[i] && *set == Limits{}
		if l.SharedWith == "" && !unwatched {
			errs = append(errs, l.validate(*set))
		}
	}
	if !(s.StateSD >= 1 && s.StateSD <= 10) {
		errs = append(errs, fmt.Errorf("the state threshold is %v standard deviations: give 1 to 10", s.StateSD))
	}
	return errors.Join(errs...)
}
