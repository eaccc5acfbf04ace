package rhythm

import (
	"cmp"
	"fmt"

	"pulsescope/analysis/internal/limit"
)

// Settings choose how beats are judged. Percentages run from 1 to 50.
type Settings struct {
	// WindowBeats is N, the number of recent beats that are compared.
	WindowBeats int `toml:"window_beats"`
	// A beat is off when it lies further than these from the window's median.
	LengthTolerancePercent float64 `toml:"length_tolerance_percent"`
	RatioTolerancePercent  float64 `toml:"ratio_tolerance_percent"`
	// The limits of PL and of Pa.
	LengthSharePercent float64 `toml:"length_share_percent"`
	RatioSharePercent  float64 `toml:"ratio_share_percent"`
	// The ratio is the peak of the derivative of LowerOrder over that of
	// UpperOrder; order 0 is the wave itself.
	LowerOrder int `toml:"lower_order"`
	UpperOrder int `toml:"upper_order"`
	// PeakFromSlope takes each derivative's peak as the slope between 30 % and
	// 70 % of the height one order lower.
	PeakFromSlope bool `toml:"peak_from_slope"`
	// UseDeviation makes PL and Pa standard deviations, as shares of the mean.
	UseDeviation bool `toml:"use_deviation"`
	// UseShape adds the evidence of each beat's correlation with the usual one, and
	// lets smooth breathing-linked variation pass as normal.
	UseShape bool `toml:"use_shape"`
}

// DefaultSettings find atrial fibrillation and keep movement apart from it.
func DefaultSettings() Settings {
	s := ThirtyPercentSettings()
	s.WindowBeats, s.LengthTolerancePercent, s.RatioTolerancePercent, s.UseShape = 30, 8, 50, true
	return s
}

// ThirtyPercentSettings are the plain rule: 20 beats, and 30 % throughout.
func ThirtyPercentSettings() Settings {
	return Settings{
		WindowBeats:            20,
		LengthTolerancePercent: 30, RatioTolerancePercent: 30,
		LengthSharePercent: 30, RatioSharePercent: 30,
		LowerOrder: 1, UpperOrder: 2,
	}
}

// Preset is a set of settings with a name to choose it by.
type Preset struct {
	Name     string
	Settings Settings
}

// Presets lists the named settings, the default first.
func Presets() []Preset {
	return []Preset{{"Default", DefaultSettings()}, {"30 % rule", ThirtyPercentSettings()}}
}

const (
	maxWindowBeats = 1000
	maxOrder       = 3
)

// Validate names the first setting that is out of range.
func (s Settings) Validate() error {
	if err := cmp.Or(
		limit.Within("window_beats", float64(s.WindowBeats), 5, maxWindowBeats),
		limit.Within("length_tolerance_percent", s.LengthTolerancePercent, 1, 50),
		limit.Within("ratio_tolerance_percent", s.RatioTolerancePercent, 1, 50),
		limit.Within("length_share_percent", s.LengthSharePercent, 1, 50),
		limit.Within("ratio_share_percent", s.RatioSharePercent, 1, 50),
	); err != nil {
		return err
	}
	if s.LowerOrder < 0 || s.LowerOrder >= s.UpperOrder || s.UpperOrder > maxOrder {
		return fmt.Errorf("lower_order is %d and upper_order %d: they must rise, from 0 to %d", s.LowerOrder, s.UpperOrder, maxOrder)
	}
	return nil
}
