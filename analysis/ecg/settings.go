package ecg

import (
	"cmp"
	"fmt"

	"pulsescope/analysis/internal/limit"
)

// Settings are the constants of the analysis that a site may change.
type Settings struct {
	// MainsHz is the hum to remove: 50, 60, or 0 for both.
	MainsHz float64 `toml:"mains_hz"`
	// RefractoryMs is the shortest time between two beats.
	RefractoryMs float64 `toml:"refractory_ms"`
	// PrematurePercent is how much shorter than those before it an interval
	// must be for its beat to be labelled arrhythmia.
	PrematurePercent float64 `toml:"premature_percent"`
	// RateWindowS is the time that the heart rate is averaged over.
	RateWindowS float64 `toml:"rate_window_s"`
	// SilentAfterS is how long a quiet lead goes without a beat before it is Silent.
	SilentAfterS float64 `toml:"silent_after_s"`
}

// DefaultSettings suit patients of any age.
func DefaultSettings() Settings {
	return Settings{RefractoryMs: 190, PrematurePercent: 15, RateWindowS: 8, SilentAfterS: 3.5}
}

// Validate names the first setting that is out of range.
func (s Settings) Validate() error {
	if s.MainsHz != 0 && s.MainsHz != 50 && s.MainsHz != 60 {
		return fmt.Errorf("mains_hz is %g: it must be 50, 60, or 0 for both", s.MainsHz)
	}
	return cmp.Or(
		limit.Within("refractory_ms", s.RefractoryMs, 150, 400),
		limit.Within("premature_percent", s.PrematurePercent, 5, 50),
		limit.Within("rate_window_s", s.RateWindowS, 3, 30),
		limit.Within("silent_after_s", s.SilentAfterS, 2, 10),
	)
}
