package hrv

import (
	"cmp"

	"pulsescope/analysis/internal/limit"
)

// Method is a way to estimate the spectrum.
type Method string

// The methods.
const (
	Autoregressive Method = "autoregressive"
	Welch          Method = "welch"
	// LombScargle takes the kept intervals at their own times, with no filling or resampling.
	LombScargle Method = "lomb_scargle"
)

// Fill is the value given to the intervals inserted into a gap.
type Fill string

// The fills.
const (
	// FillBridge runs straight from the interval before the gap to the one after.
	FillBridge Fill = "bridge"
	// FillMean and FillMedian are those of the window's kept intervals.
	FillMean   Fill = "mean"
	FillMedian Fill = "median"
	// FillFixed is Settings.FillMs.
	FillFixed Fill = "fixed"
	// FillNone leaves gaps to the spline.
	FillNone Fill = "none"
)

// No setting or resampled value lies outside these limits.
const (
	shortestMs     = 250
	longestMs      = 3000
	longestWindowS = 3600
)

// Settings are the constants of the method.
type Settings struct {
	// WindowS is the width of the sliding window, and StepS the time between renewals.
	WindowS float64 `toml:"window_s"`
	StepS   float64 `toml:"step_s"`

	// Intervals are excluded outside MinIntervalMs to MaxIntervalMs, then when
	// more than JumpPercent from the median of their neighbours (0 turns that
	// off), then when more than OutlierSD standard deviations from the mean.
	MinIntervalMs float64 `toml:"min_interval_ms"`
	MaxIntervalMs float64 `toml:"max_interval_ms"`
	JumpPercent   float64 `toml:"jump_percent"`
	OutlierSD     float64 `toml:"outlier_sd"`

	// FollowRhythm measures the last two rules against the local rhythm. The jump
	// grows with the rhythm's own variation, and an outlier must be one from its
	// neighbours, not from the mean of a window in which the rate may have changed.
	FollowRhythm bool `toml:"follow_rhythm"`

	Fill   Fill    `toml:"fill"`
	FillMs float64 `toml:"fill_ms"`
	// GapFactor is how many fill intervals must be left of a gap after each insertion.
	GapFactor float64 `toml:"gap_factor"`
	// MaxMissingPercent is the share of the window's time that may lack kept intervals.
	MaxMissingPercent float64 `toml:"max_missing_percent"`

	Method Method `toml:"method"`
	// ResampleHz is raised, if need be, to 2.5 times the top of the HF band.
	ResampleHz    float64 `toml:"resample_hz"`
	AROrder       int     `toml:"ar_order"`
	WelchSegmentS float64 `toml:"welch_segment_s"`
	// Compensate restores the power that gaps and the spline take from the spectrum.
	Compensate bool       `toml:"compensate"`
	LFBandHz   [2]float64 `toml:"lf_band_hz"`
	HFBandHz   [2]float64 `toml:"hf_band_hz"`
}

// DefaultSettings are for five-minute windows of an adult.
func DefaultSettings() Settings {
	return Settings{
		WindowS: 300, StepS: 30,
		MinIntervalMs: 250, MaxIntervalMs: longestMs, JumpPercent: 30, OutlierSD: 3, FollowRhythm: true,
		Fill: FillBridge, FillMs: 800, GapFactor: 1.25, MaxMissingPercent: 20,
		Method: Autoregressive, ResampleHz: 2, AROrder: 24, WelchSegmentS: 120, Compensate: true,
		LFBandHz: [2]float64{0.04, 0.15}, HFBandHz: [2]float64{0.15, 0.4},
	}
}

// PlainSettings are the method with nothing added: intervals up to 1500 ms and
// near the window's mean, gaps filled with that mean, and no compensation.
func PlainSettings() Settings {
	s := DefaultSettings()
	s.MaxIntervalMs, s.JumpPercent, s.FollowRhythm = 1500, 0, false
	s.Fill, s.Compensate = FillMean, false
	return s
}

// Validate names the first setting that is out of range.
func (s Settings) Validate() error {
	return cmp.Or(
		limit.OneOf("method", string(s.Method), s.Method.Choices()),
		limit.OneOf("fill", string(s.Fill), s.Fill.Choices()),
		limit.Within("window_s", s.WindowS, 60, longestWindowS),
		limit.Within("step_s", s.StepS, 1, longestWindowS),
		limit.Within("min_interval_ms", s.MinIntervalMs, shortestMs, 1000),
		limit.Within("max_interval_ms", s.MaxIntervalMs, s.MinIntervalMs+100, longestMs),
		limit.Within("jump_percent", s.JumpPercent, 0, 100),
		limit.Within("outlier_sd", s.OutlierSD, 1, 10),
		limit.Within("fill_ms", s.FillMs, shortestMs, longestMs),
		limit.Within("gap_factor", s.GapFactor, 0.25, 3),
		limit.Within("max_missing_percent", s.MaxMissingPercent, 1, 50),
		limit.Within("resample_hz", s.ResampleHz, 1, 10),
		limit.Within("ar_order", float64(s.AROrder), 4, 48),
		limit.Within("welch_segment_s", s.WelchSegmentS, 30, longestWindowS),
		limit.Within("the start of lf_band_hz", s.LFBandHz[0], 0.01, 0.5),
		limit.Within("the end of lf_band_hz", s.LFBandHz[1], s.LFBandHz[0]+0.01, 1),
		limit.Within("the start of hf_band_hz", s.HFBandHz[0], s.LFBandHz[1], 1),
		limit.Within("the end of hf_band_hz", s.HFBandHz[1], s.HFBandHz[0]+0.01, 2),
	)
}
