// Package valve finds the heart sounds, and screens systole for the murmurs of
// aortic stenosis and mitral regurgitation.
//
// An [Analyzer] turns samples into sounds. A [Take] gathers those heard at one
// site and measures them into a [Finding]. [Judge] makes one verdict of an
// exam's findings.
package valve

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"pulsescope/analysis/internal/limit"
)

// Envelope is how the loudness of the high-passed sound is followed.
type Envelope string

// The envelopes.
const (
	RMS     Envelope = "rms"
	Hilbert Envelope = "hilbert"
)

// Choices lists the envelopes.
func (Envelope) Choices() []string { return words(RMS, Hilbert) }

// Timing is what says where to look for S2. The sound itself always places it.
type Timing string

// The timings. Auto takes the ECG, else the pulse, else the sound alone.
const (
	Auto    Timing = "auto"
	ByECG   Timing = "ecg"
	ByPulse Timing = "pulse"
	BySound Timing = "sound"
)

// Choices lists the timings.
func (Timing) Choices() []string { return words(Auto, ByECG, ByPulse, BySound) }

// Window is the part of systole that is measured.
type Window string

// The windows. BeforeS2 is the one that Settings.BeforeS2Ms gives.
const (
	BeforeS2  Window = "before_s2"
	LastHalf  Window = "last_half"
	LastThird Window = "last_third"
)

// Choices lists the windows.
func (Window) Choices() []string { return words(BeforeS2, LastHalf, LastThird) }

// Measure names the figure of a [Finding] that is held against T1 and T2.
type Measure string

// The measures.
const (
	Area      Measure = "area"
	Amplitude Measure = "amplitude"
	Power     Measure = "power"
	LateShare Measure = "late_share"
	Swell     Measure = "swell"
)

// Choices lists the measures.
func (Measure) Choices() []string { return words(Area, Amplitude, Power, LateShare, Swell) }

// Rule is how the figures become a verdict.
type Rule string

// The rules. SiteAndShape weighs where a murmur is and what it is like: by fitted
// models, or by the thresholds where a technician has set their own. Plain holds
// the loudest site's figure against T1 and T2, and no more.
const (
	SiteAndShape Rule = "site_and_shape"
	Plain        Rule = "plain"
)

// Choices lists the rules.
func (Rule) Choices() []string { return words(SiteAndShape, Plain) }

func words[T ~string](values ...T) []string {
	all := make([]string, len(values))
	for i, v := range values {
		all[i] = string(v)
	}
	return all
}

// Thresholds are the limits that findings are held against.
type Thresholds struct {
	// T1 is the least figure of stenosis, and T2 that of any murmur.
	T1 float64 `toml:"t1" json:"t1"`
	T2 float64 `toml:"t2" json:"t2"`
	// Swell is the least Finding.Swell of a murmur that rises and falls.
	Swell float64 `toml:"swell" json:"swell"`
	// LowPitch is the least Finding.LowPitch of a murmur that T2 misses.
	LowPitch float64 `toml:"low_pitch" json:"low_pitch"`
}

// Validate says what is wrong with the thresholds.
func (t Thresholds) Validate() error {
	const most = 1e6
	switch {
	case !(t.T2 > 0 && t.T1 > t.T2 && t.T1 <= most):
		return fmt.Errorf("t1 is %v and t2 %v: they must have 0 < t2 < t1 ≤ %g", t.T1, t.T2, most)
	case !(t.Swell > 0 && t.Swell <= most):
		return fmt.Errorf("swell is %v: it must be above 0 and at most %g", t.Swell, most)
	case !(t.LowPitch > 0 && t.LowPitch <= most):
		return fmt.Errorf("low_pitch is %v: it must be above 0 and at most %g", t.LowPitch, most)
	}
	return nil
}

// Sensor holds the thresholds of one stethoscope or microphone.
type Sensor struct {
	Name string `toml:"name"`
	Thresholds
}

// Settings are the method's constants.
type Settings struct {
	HighPassHz float64  `toml:"high_pass_hz"`
	Envelope   Envelope `toml:"envelope"`
	Timing     Timing   `toml:"s2_timing"`
	// NotchDelayMs is the range of delays from S2 to the pulse wave's notch.
	NotchDelayMs [2]float64 `toml:"notch_delay_ms"`
	Window       Window     `toml:"window"`
	// BeforeS2Ms is how long before S2 the BeforeS2 window starts and ends.
	BeforeS2Ms [2]float64 `toml:"before_s2_ms"`
	Measure    Measure    `toml:"measure"`
	Rule       Rule       `toml:"rule"`
	// MinBeats is how many good beats a site needs.
	MinBeats int `toml:"min_beats"`
	// Thresholds apply to every sensor that is not among Sensors.
	Thresholds
	Sensors []Sensor `toml:"sensors,omitempty"`
}

// DefaultSettings suit any patient. `pulsescope fit-valve` gave the thresholds.
// They must never change: [Judge] knows by them that a stored file has none of its own.
func DefaultSettings() Settings {
	return Settings{
		HighPassHz: 160, Envelope: RMS, Timing: Auto, NotchDelayMs: [2]float64{50, 300},
		Window: BeforeS2, BeforeS2Ms: [2]float64{100, 50}, Measure: Area, Rule: SiteAndShape, MinBeats: 6,
		Thresholds: Thresholds{T1: 1.7, T2: 1.49, Swell: 1.18, LowPitch: 1.59},
	}
}

// For returns a sensor's own thresholds, or else the general ones.
func (s Settings) For(sensor string) (t Thresholds, own bool) {
	if i := slices.IndexFunc(s.Sensors, func(c Sensor) bool { return c.Name == sensor }); i >= 0 {
		return s.Sensors[i].Thresholds, true
	}
	return s.Thresholds, false
}

// WithThresholds returns the settings with a sensor's own thresholds set or, if t
// is nil, removed. The empty name stands for the general thresholds, which nil
// puts back to the defaults. The receiver's list is left as it is.
func (s Settings) WithThresholds(sensor string, t *Thresholds) Settings {
	if sensor == "" {
		s.Thresholds = *cmp.Or(t, new(DefaultSettings().Thresholds))
		return s
	}
	s.Sensors = slices.DeleteFunc(slices.Clone(s.Sensors), func(c Sensor) bool { return c.Name == sensor })
	if t != nil {
		s.Sensors = append(s.Sensors, Sensor{sensor, *t})
	}
	return s
}

// MeasuresLike reports whether both settings give the same figure, so that
// thresholds fitted with one hold for the other.
func (s Settings) MeasuresLike(o Settings) bool {
	return s.HighPassHz == o.HighPassHz && s.Window == o.Window && s.BeforeS2Ms == o.BeforeS2Ms && s.Measure == o.Measure
}

// Validate names every setting that is out of range.
func (s Settings) Validate() error {
	problems := []error{
		limit.Within("valve.high_pass_hz", s.HighPassHz, 25, 500),
		limit.OneOf("valve.envelope", string(s.Envelope), s.Envelope.Choices()),
		limit.OneOf("valve.s2_timing", string(s.Timing), s.Timing.Choices()),
		limit.OneOf("valve.window", string(s.Window), s.Window.Choices()),
		limit.OneOf("valve.measure", string(s.Measure), s.Measure.Choices()),
		limit.OneOf("valve.rule", string(s.Rule), s.Rule.Choices()),
		cmp.Or(limit.Within("the start of valve.notch_delay_ms", s.NotchDelayMs[0], 0, 1000),
			limit.Within("the end of valve.notch_delay_ms", s.NotchDelayMs[1], s.NotchDelayMs[0], 1000)),
		cmp.Or(limit.Within("the end of valve.before_s2_ms", s.BeforeS2Ms[1], 0, 240),
			limit.Within("the start of valve.before_s2_ms", s.BeforeS2Ms[0], s.BeforeS2Ms[1]+10, 250)),
		limit.Within("valve.min_beats", float64(s.MinBeats), 3, 100),
	}
	if err := s.Thresholds.Validate(); err != nil {
		problems = append(problems, fmt.Errorf("valve: %w", err))
	}
	named := map[string]bool{}
	for _, sensor := range s.Sensors {
		if sensor.Name == "" || named[sensor.Name] {
			problems = append(problems, fmt.Errorf("valve.sensors has the name %q: each needs one of its own", sensor.Name))
		}
		named[sensor.Name] = true
		if err := sensor.Validate(); err != nil {
			problems = append(problems, fmt.Errorf("valve, sensor %q: %w", sensor.Name, err))
		}
	}
	return errors.Join(problems...)
}
