package alarm

import "slices"

// Threshold describes a number that sets when an alarm starts.
type Threshold struct {
	Kind        Kind
	Title, Unit string
	// Range is what can be set, and Step how far one tap moves it.
	Range Limits
	Step  float64
	Get   func(Settings) float64
	Set   func(*Settings, float64)
}

func threshold[T int | float64](k Kind, title, unit string, within Limits, step float64, field func(*Settings) *T) Threshold {
	return Threshold{
		Kind: k, Title: title, Unit: unit, Range: within, Step: step,
		Get: func(s Settings) float64 { return float64(*field(&s)) },
		Set: func(s *Settings, v float64) { *field(s) = T(v) },
	}
}

var thresholds = []Threshold{
	threshold(ExtremeBradycardia, "Extreme bradycardia below", "/min", Limits{20, 120}, 5, func(s *Settings) *float64 { return &s.ExtremeRate.Low }),
	threshold(ExtremeTachycardia, "Extreme tachycardia above", "/min", Limits{125, 280}, 5, func(s *Settings) *float64 { return &s.ExtremeRate.High }),
	threshold(VentricularTachycardia, "Ventricular tachycardia above", "/min", Limits{80, 200}, 5, func(s *Settings) *float64 { return &s.VTRatePerMin }),
	threshold(VentricularTachycardia, "Ventricular tachycardia from", "beats", Limits{3, 30}, 1, func(s *Settings) *int { return &s.VTBeats }),
	threshold(FrequentVentricular, "Ventricular beats above", "/min", Limits{1, 99}, 1, func(s *Settings) *float64 { return &s.VentricularPerMin }),
	threshold(Pause, "Pause longer than", "s", Limits{1.5, 4}, 0.5, func(s *Settings) *float64 { return &s.PauseS }),
	threshold(Apnoea, "Apnoea after", "s", Limits{10, 40}, 5, func(s *Settings) *float64 { return &s.ApnoeaS }),
}

// Thresholds lists those of the rhythm and breathing alarms.
func Thresholds() []Threshold { return slices.Clone(thresholds) }

// Thresholds describes the two limits as numbers that can be set.
func (l Limit) Thresholds() (low, high Threshold) {
	return threshold(l.Low, l.Name+" low limit", "", l.Range, l.Step, func(s *Settings) *float64 { return &l.In(s).Low }),
		threshold(l.High, l.Name+" high limit", "", l.Range, l.Step, func(s *Settings) *float64 { return &l.In(s).High })
}
