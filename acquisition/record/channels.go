package record

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
)

// slowestWaveHz tells a wave from a monitor's numbers, which share its name: a
// PULSE or RESP once a second is a rate.
const slowestWaveHz = 2

// origin is where a channel is in the file, and why it has its kind.
type origin struct {
	column int
	reason string
	// byUser is set where [Options] gave the kind, and bySamples where names alone
	// would have given another.
	byUser, bySamples bool
}

func (r *Reader) findChannels(options Options) error {
	info := r.decoder.Describe()
	for i, s := range info.Signals {
		o := origin{column: cmp.Or(s.Column, i+1)}
		c := acquisition.Channel{ID: i, Name: cmp.Or(s.Name, "Channel "+strconv.Itoa(o.column)), Kind: guessKind(s), RateHz: s.RateHz, Unit: s.Unit}
		if s.Kind != "" {
			o.reason = "by the file's format"
		} else if c.Kind != acquisition.Other {
			o.reason = "by its name"
		}
		r.channels, r.origins = append(r.channels, c), append(r.origins, o)
	}
	agrees := func(c acquisition.Channel) bool { return math.Abs(c.RateHz/options.RateHz-1) < 1e-3 }
	if options.RateHz != 0 && len(r.channels) > 0 && !slices.ContainsFunc(r.channels, agrees) {
		info.Warnf("the file's own rate of %.6g Hz is used, not the %g Hz given", r.channels[0].RateHz, options.RateHz)
	}
	for _, key := range slices.Sorted(maps.Keys(options.Polarities)) {
		i, err := r.channelFor(key)
		if err != nil {
			return err
		}
		r.channels[i].Polarity = options.Polarities[key]
	}
	for _, key := range slices.Sorted(maps.Keys(options.Kinds)) {
		i, err := r.channelFor(key)
		if err != nil {
			return err
		}
		r.channels[i].Kind, r.origins[i].reason, r.origins[i].byUser = options.Kinds[key], "as chosen", true
	}
	// The first channel of a kind is analysed, so a guess must not come before a choice.
	for i, c := range r.channels {
		for earlier := 0; r.origins[i].byUser && earlier < i; earlier++ {
			if !r.origins[earlier].byUser && r.channels[earlier].Kind == c.Kind && c.Kind != acquisition.Other {
				r.channels[earlier].Kind, r.origins[earlier].reason = acquisition.Other, fmt.Sprintf("%.40q was chosen instead", c.Name)
			}
		}
	}
	return nil
}

// channelFor finds a channel by its name or its column number.
func (r *Reader) channelFor(key string) (int, error) {
	want := strings.TrimSpace(key)
	i := slices.IndexFunc(r.channels, func(c acquisition.Channel) bool { return strings.EqualFold(c.Name, want) })
	if i < 0 {
		i = slices.IndexFunc(r.origins, func(o origin) bool { return strconv.Itoa(o.column) == want })
	}
	if i < 0 {
		return 0, fmt.Errorf("there is no channel %q: the file has %s", key, r.listChannels())
	}
	return i, nil
}

func guessKind(s sigfile.Signal) acquisition.Kind {
	kind := cmp.Or(s.Kind, acquisition.GuessKind(s.Name))
	if isWave(kind) && (s.RateHz < slowestWaveHz || strings.EqualFold(s.Unit, "bpm")) {
		return acquisition.Other
	}
	return kind
}

func isWave(kind acquisition.Kind) bool {
	return kind == acquisition.Pulse || kind == acquisition.ECG || kind == acquisition.PCG || kind == acquisition.Resp
}

func (r *Reader) listChannels() string {
	const most = 16
	var names []string
	for i, c := range r.channels[:min(most, len(r.channels))] {
		names = append(names, fmt.Sprintf("%d %.40q", r.origins[i].column, c.Name))
	}
	if len(r.channels) > most {
		names = append(names, "and more")
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}
