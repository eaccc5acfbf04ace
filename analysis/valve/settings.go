// Package valve finds the heart sounds, and screens systole for valve murmurs.
package valve

// Settings are the method's constants.
type Settings struct{}

// DefaultSettings suit any patient.
func DefaultSettings() Settings { return Settings{} }

// Validate names the first setting that is out of range.
func (Settings) Validate() error { return nil }
