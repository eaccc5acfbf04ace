package alarm

import (
	"cmp"
	"errors"
	"fmt"
)

// Settings are the limits and switches for one patient. The high-priority
// and the technical alarms cannot be switched off.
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

	// Of the numbers from here on, one left at zero has the adult default.

	// ExtremeRate bounds the rates that are no emergency; see [Settings.Extremes].
	ExtremeRate Limits `toml:"extreme_rate"`
	// Ventricular tachycardia is VTBeats ventricular beats in a row, faster than VTRatePerMin.
	VTRatePerMin float64 `toml:"vt_rate_per_min"`
	VTBeats      int     `toml:"vt_beats"`
	// PauseS is the longest interval between two beats that does not alarm.
	PauseS float64 `toml:"pause_s"`
	// VentricularPerMin is the most ventricular beats a minute that do not alarm.
	VentricularPerMin  float64 `toml:"ventricular_per_min"`
	AtrialFibrillation bool    `toml:"atrial_fibrillation"`
	// ApnoeaS is how long the breathing wave may show no breath.
	ApnoeaS float64 `toml:"apnoea_s"`
}

func settingsWith(defaults func(Limit) Limits) Settings {
	s := Settings{Irregular: true, State: true, StateSD: 3, AtrialFibrillation: true}.Complete()
	for _, l := range limitTable {
		*l.In(&s) = defaults(l)
	}
	return s
}

// DefaultSettings are for an adult.
func DefaultSettings() Settings { return settingsWith(func(l Limit) Limits { return l.Adult }) }

// ChildSettings are for a child.
func ChildSettings() Settings {
	s := settingsWith(func(l Limit) Limits { return l.Child })
	s.ExtremeRate, s.VTRatePerMin, s.PauseS, s.VentricularPerMin = Limits{55, 180}, 120, 2.5, 5
	return s
}

// NeonateSettings are for a newborn.
func NeonateSettings() Settings {
	s := settingsWith(func(l Limit) Limits { return l.Neonate })
	s.ExtremeRate, s.VTRatePerMin, s.PauseS, s.VentricularPerMin = Limits{80, 220}, 150, 2, 5
	return s
}

// Complete gives the adult default to each rhythm and apnoea setting that is zero.
func (s Settings) Complete() Settings {
	s.ExtremeRate = cmp.Or(s.ExtremeRate, Limits{40, 140})
	s.VTRatePerMin, s.VTBeats = cmp.Or(s.VTRatePerMin, 100), cmp.Or(s.VTBeats, 5)
	s.PauseS, s.VentricularPerMin, s.ApnoeaS = cmp.Or(s.PauseS, 3), cmp.Or(s.VentricularPerMin, 10), cmp.Or(s.ApnoeaS, 20)
	return s
}

// Extremes are the rates beyond which bradycardia and tachycardia are extreme. A
// rate within the patient's own limits never is.
func (s Settings) Extremes() Limits {
	extreme := s.Complete().ExtremeRate
	return Limits{min(extreme.Low, s.PulseRate.Low), max(extreme.High, s.PulseRate.High)}
}

// Validate names any setting that is out of range.
func (s Settings) Validate() error {
	var errs []error
	for _, l := range limitTable {
		set := l.In(&s)
		unwatched := l.inSet() && *set == Limits{}
		if l.SharedWith == "" && !unwatched {
			errs = append(errs, l.validate(*set))
		}
	}
	if !(s.StateSD >= 1 && s.StateSD <= 10) {
		errs = append(errs, fmt.Errorf("the state threshold is %v standard deviations: give 1 to 10", s.StateSD))
	}
	s = s.Complete()
	for _, t := range thresholds {
		if v := t.Get(s); !(v >= t.Range.Low && v <= t.Range.High) {
			errs = append(errs, fmt.Errorf("%s is %v %s: give %v to %v", inSentence(t.Title), v, t.Unit, t.Range.Low, t.Range.High))
		}
	}
	return errors.Join(errs...)
}
