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

// Hearing is a take, with the sensor that it came from. Row and Hear are its
// part of an engine's listener.
type Hearing struct {
	valve.Take
	Sensor string
}

// Row takes each of the engine's rows.
func (h *Hearing) Row(row analysis.Row) {
	if name, ok := row.SoundSensor(); ok {
		h.Sensor = name
		h.Second(row.Sound)
	}
}

// HearFile runs the engine over a whole recording of one site.
func HearFile(ctx context.Context, file acquisition.Source, site valve.Site, s analysis.Settings) (*Hearing, error) {
	h := &Hearing{Take: valve.Take{Site: site}}
	var failure error
	_, err := feed.Run(ctx, file, s, analysis.Listener{Row: h.Row, HeartSound: h.Hear, Panic: func(err error) { failure = err }})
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
