// Package cavity recovers the displacement of the skin from a leaky air chamber.
package cavity

// Settings are the method's constants.
type Settings struct{}

// DefaultSettings suit any patient.
func DefaultSettings() Settings { return Settings{} }

// Validate names the first setting that is out of range.
func (Settings) Validate() error { return nil }
