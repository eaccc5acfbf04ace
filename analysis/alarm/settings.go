package alarm

import (
	"errors"
	"fmt"
)

// Limits are the lowest and highest values that do not alarm.
type Limits struct {
	Low  float64 `toml:"low"`
	High float64 `toml:"high"`
}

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
}

// DefaultSettings are for an adult.
func DefaultSettings() Settings {
	return Settings{
		PulseRate: Limits{50, 120}, Respiration: Limits{8, 30}, SpO2: Limits{90, 100},
		Irregular: true, State: true, StateSD: 3,
	}
}

// ChildSettings are for a child.
func ChildSettings() Settings {
	s := DefaultSettings()
	s.PulseRate = Limits{75, 160}
	return s
}

// NeonateSettings are for a newborn.
func NeonateSettings() Settings {
	s := DefaultSettings()
	s.PulseRate, s.Respiration, s.SpO2 = Limits{100, 200}, Limits{30, 100}, Limits{90, 95}
	return s
}

// Validate names any setting that is out of range.
func (s Settings) Validate() error {
	var state error
	if !(s.StateSD >= 1 && s.StateSD <= 10) {
		state = fmt.Errorf("the state threshold is %v standard deviations: give 1 to 10", s.StateSD)
	}
	return errors.Join(
		s.PulseRate.validate("pulse rate", 25, 240),
		s.Respiration.validate("respiration", 4, 120),
		s.SpO2.validate("SpO2", 50, 100),
		state)
}

func (l Limits) validate(name string, lowest, highest float64) error {
	if !(l.Low >= lowest && l.High <= highest) {
		return fmt.Errorf("%s limits %v to %v: keep them within %v to %v", name, l.Low, l.High, lowest, highest)
	}
	if l.Low >= l.High {
		return fmt.Errorf("%s limits %v to %v: the low limit must be below the high one", name, l.Low, l.High)
	}
	return nil
}
