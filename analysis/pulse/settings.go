package pulse

import (
	"cmp"
	"fmt"

	"pulsescope/analysis/internal/limit"
	"pulsescope/analysis/rhythm"
)

// Settings are the method's constants. Each band is its lower and upper edge.
type Settings struct {
	RespirationPerMin [2]float64 `toml:"respiration_per_min"`
	HFBandHz          [2]float64 `toml:"hf_band_hz"`
	MVWBandHz         [2]float64 `toml:"mvw_band_hz"`
	// PWBandHz is moved along with a pulse that leaves it.
	PWBandHz [2]float64 `toml:"pw_band_hz"`
	// TruePeakPercent of the mean interval is t3: of two peaks closer than that,
	// only the taller counts towards rate A.
	TruePeakPercent float64 `toml:"true_peak_percent"`
	// CrossCheckPercent is how far rates A and H may differ.
	CrossCheckPercent float64 `toml:"cross_check_percent"`
	// RateWindowS is the span of the pulse rate and of rates A and H.
	RateWindowS float64 `toml:"rate_window_s"`
	// HoldS is how long a rate is held through movement.
	HoldS  float64         `toml:"hold_s"`
	Rhythm rhythm.Settings `toml:"rhythm"`
}

// DefaultSettings suit an adult.
func DefaultSettings() Settings {
	return Settings{
		RespirationPerMin: [2]float64{4, 65},
		HFBandHz:          [2]float64{0.15, 0.4},
		MVWBandHz:         [2]float64{0.10, 0.22},
		PWBandHz:          [2]float64{1, 2},
		TruePeakPercent:   70,
		CrossCheckPercent: 10,
		RateWindowS:       10,
		HoldS:             10,
		Rhythm:            rhythm.DefaultSettings(),
	}
}

// ChildSettings have bands for a child's faster breathing.
func ChildSettings() Settings {
	s := DefaultSettings()
	s.RespirationPerMin, s.HFBandHz = [2]float64{6, 75}, [2]float64{0.15, 0.8}
	return s
}

// NeonateSettings have bands for a newborn's breathing.
func NeonateSettings() Settings {
	s := DefaultSettings()
	s.RespirationPerMin, s.HFBandHz = [2]float64{12, 110}, [2]float64{0.24, 1.3}
	return s
}

// Validate names the first setting that is out of range.
func (s Settings) Validate() error {
	for _, b := range []struct {
		name               string
		band               [2]float64
		least, most, width float64
	}{
		{"respiration_per_min", s.RespirationPerMin, 3, 120, 5},
		{"hf_band_hz", s.HFBandHz, 0.04, 2, 0.03},
		{"mvw_band_hz", s.MVWBandHz, 0.03, 1, 0.03},
		{"pw_band_hz", s.PWBandHz, 0.3, 5, 0.3},
	} {
		if !(b.band[0] >= b.least && b.band[1] <= b.most && b.band[1]-b.band[0] >= b.width) {
			return fmt.Errorf("%s is %g to %g: it must lie from %g to %g and be at least %g wide",
				b.name, b.band[0], b.band[1], b.least, b.most, b.width)
		}
	}
	if err := cmp.Or(
		limit.Within("true_peak_percent", s.TruePeakPercent, 30, 90),
		limit.Within("cross_check_percent", s.CrossCheckPercent, 1, 50),
		limit.Within("rate_window_s", s.RateWindowS, 6, windowS),
		limit.Within("hold_s", s.HoldS, 0, 10),
	); err != nil {
		return err
	}
	if err := s.Rhythm.Validate(); err != nil {
		return fmt.Errorf("rhythm: %w", err)
	}
	return nil
}
