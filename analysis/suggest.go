package analysis

import (
	"math"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

// SuggestLimits centres each vital's limits on its present value, if that is
// valid. They reach a third of the standard limits' range to each side, and go at
// most that far beyond the standard ones, so a dangerous value still alarms.
func SuggestLimits(t *Trend, s alarm.Settings, c Category) alarm.Settings {
	standard := DefaultSettings(c).Alarms
	for _, v := range Vitals() {
		l, ok := v.Limit()
		now := t.Value(v)
		if !ok || now.Quality != measure.Valid {
			continue
		}
		usual := *l.In(&standard)
		reach := (usual.High - usual.Low) / 3
		lowest, highest := max(l.Range.Low, usual.Low-reach), min(l.Range.High, usual.High+reach)
		middle := max(lowest+l.Step, min(highest-l.Step, now.Number))
		*l.In(&s) = alarm.Limits{
			Low:  math.Round(max(lowest, middle-reach)/l.Step) * l.Step,
			High: math.Round(min(highest, middle+reach)/l.Step) * l.Step,
		}
	}
	return s
}
