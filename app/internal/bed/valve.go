package bed

import (
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/valveexam"
)

func (c *Controller) attachValve() { c.Stethoscope = valveexam.Attach(c.Monitor) }

// SetValveThresholds puts a sensor's thresholds in force, and saves them.
func (c *Controller) SetValveThresholds(sensor string, t *valve.Thresholds) error {
	c.Configure(func(s *analysis.Settings) { s.Valve = s.Valve.WithThresholds(sensor, t) })
	return SaveValveThresholds(c.Store, sensor, t)
}

// SaveValveThresholds saves them for every age group: they belong to the sensor.
func SaveValveThresholds(store *settings.Store, sensor string, t *valve.Thresholds) error {
	return store.Update(func(f *settings.File) {
		for _, c := range analysis.Categories() {
			f.For(c).Valve = f.For(c).Valve.WithThresholds(sensor, t)
		}
	})
}
