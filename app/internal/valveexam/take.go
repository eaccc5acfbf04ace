// Package valveexam gathers a valve exam's takes from the engine, whether that
// runs over a file or at the bedside, and words their evidence.
package valveexam

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
)

// SensorTake is a take, with the sensor that it came from. Row and Add are its
// part of an engine's listener.
type SensorTake struct {
	valve.Take
	Sensor string
}

// Row takes each of the engine's rows.
func (h *SensorTake) Row(row analysis.Row) {
	if name, ok := row.SoundSensor(); ok {
		h.Sensor = name
		h.Second(row.Sound)
	}
}

// HearFile runs the engine over a whole recording of one site.
func HearFile(ctx context.Context, file acquisition.Source, site valve.Site, s analysis.Settings) (*SensorTake, error) {
	h := &SensorTake{Take: valve.Take{Site: site}}
	var failure error
	_, err := feed.Run(ctx, file, s, analysis.Listener{Row: h.Row, HeartSound: h.Add, Panic: func(err error) { failure = err }})
	return h, errors.Join(err, failure)
}

// ParseSite reads a site's name; none is the unknown site.
func ParseSite(name string) (valve.Site, error) {
	if name == "" {
		return valve.Unknown, nil
	}
	for _, choice := range valve.Unknown.Choices() {
		if strings.EqualFold(name, choice) {
			return valve.Site(choice), nil
		}
	}
	return "", fmt.Errorf("%q is no site: choose from %s", name, strings.Join(valve.Unknown.Choices(), ", "))
}

// RequireSound refuses a file that has no heart sound.
func RequireSound(file feed.File, path string) error {
	if !feed.Has(file.Channels(), acquisition.PCG) {
		return fmt.Errorf("%s: none of its channels is a heart sound", path)
	}
	return nil
}
