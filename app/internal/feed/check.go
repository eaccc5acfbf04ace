package feed

import (
	"errors"
	"fmt"
	"strings"

	"pulsescope/acquisition/record"
)

// RequireSignals refuses a file that has nothing to analyse.
func RequireSignals(file File, path string) error {
	if Analysable(file.Channels()) {
		return nil
	}
	return fmt.Errorf("%s: neither its name nor its samples show any channel to be a pulse wave, an ECG, breathing or a heart sound; "+
		"see them with `pulsescope inspect`, and name one with --channel NAME=KIND", path)
}

// WithRateHint says how to give a rate that a file lacks.
func WithRateHint(err error) error {
	if errors.Is(err, record.ErrNoRate) && !strings.Contains(err.Error(), "--rate") {
		return fmt.Errorf("%w; give it with --rate HZ", err)
	}
	return err
}
