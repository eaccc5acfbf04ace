// Package cavity recovers the displacement of the skin from a leaky air chamber.
//
// The sensor reads the pressure across its own leak. Counting the moles that
// flow through it gives the air in the chamber, the gas law gives that air's
// volume, and the change of volume over the skin's area is the displacement.
package cavity

import (
	"errors"
	"slices"

	"pulsescope/analysis/internal/limit"
)

// Settings are the method's constants, and the calibrations in force.
type Settings struct {
	// StepMs is the time step of the mole balance; 0 takes one a sample.
	StepMs float64 `toml:"step_ms"`
	// LowestHz is the lowest frequency kept. Anything slower is taken for a
	// wandering zero; 0 keeps everything, and then any zero error walks off.
	LowestHz float64 `toml:"lowest_frequency_hz"`
	// The method starts once the pressure has stayed within QuietPa for QuietS.
	// With QuietS 0 it starts at once.
	QuietPa float64 `toml:"quiet_level_pa"`
	QuietS  float64 `toml:"quiet_time_s"`
	// The time constants that smooth the correcting channels.
	TemperatureS float64 `toml:"temperature_smoothing_s"`
	AmbientS     float64 `toml:"ambient_smoothing_s"`
	StrainS      float64 `toml:"strain_smoothing_s"`

	// Profiles are picked by the sensor's identity. Chosen, if set, serves any
	// sensor instead. Neither is ever changed in place.
	Profiles []Profile `toml:"-" json:",omitempty"`
	Chosen   *Profile  `toml:"-" json:",omitempty"`
}

// DefaultSettings suit any patient.
func DefaultSettings() Settings {
	return Settings{LowestHz: 0.01, QuietPa: 2, TemperatureS: 1, AmbientS: 0.2, StrainS: 0.02}
}

// Validate names every setting that is out of range.
func (s Settings) Validate() error {
	errs := []error{
		limit.Within("cavity.lowest_frequency_hz", s.LowestHz, 0, 0.2),
		limit.Within("cavity.quiet_level_pa", s.QuietPa, 0.001, 10000),
		limit.Within("cavity.quiet_time_s", s.QuietS, 0, 600),
		limit.Within("cavity.temperature_smoothing_s", s.TemperatureS, 0, 600),
		limit.Within("cavity.ambient_smoothing_s", s.AmbientS, 0, 600),
		limit.Within("cavity.strain_smoothing_s", s.StrainS, 0, 600),
	}
	if s.StepMs != 0 {
		errs = append(errs, limit.Within("cavity.step_ms", s.StepMs, 0.1, 40))
	}
	return errors.Join(errs...)
}

// ProfileFor returns a sensor's profile, or nil if it has none.
func (s Settings) ProfileFor(sensor string) *Profile {
	if s.Chosen != nil {
		return s.Chosen
	}
	if i := slices.IndexFunc(s.Profiles, func(p Profile) bool { return p.Sensor == sensor }); i >= 0 && sensor != "" {
		return &s.Profiles[i]
	}
	return nil
}

// Withdrawn is why a sensor may give no µm, or empty. Choosing a profile file
// does not get round it.
func (s Settings) Withdrawn(sensor string) string {
	for _, p := range s.Profiles {
		if p.Withdrawn != "" && p.Sensor != "" && (p.Sensor == sensor || sensor == "" && s.Chosen != nil && p.Sensor == s.Chosen.Sensor) {
			return p.Withdrawn
		}
	}
	return ""
}
