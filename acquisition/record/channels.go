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

func channelsOf(info *sigfile.Info, options Options) ([]acquisition.Channel, error) {
	channels := make([]acquisition.Channel, len(info.Signals))
	columns := make([]string, len(channels))
	for i, s := range info.Signals {
		columns[i] = strconv.Itoa(cmp.Or(s.Column, i+1))
		channels[i] = acquisition.Channel{
			ID: i, Name: cmp.Or(s.Name, "Channel "+columns[i]), Kind: guessKind(s), RateHz: s.RateHz, Unit: s.Unit,
		}
	}
	agrees := func(c acquisition.Channel) bool { return math.Abs(c.RateHz/options.RateHz-1) < 1e-3 }
	if options.RateHz != 0 && len(channels) > 0 && !slices.ContainsFunc(channels, agrees) {
		info.Warnf("the file's own rate of %.6g Hz is used, not the %g Hz given", channels[0].RateHz, options.RateHz)
	}

	chosen := map[int]acquisition.Kind{}
	for _, key := range slices.Sorted(maps.Keys(options.Kinds)) {
		want := strings.TrimSpace(key)
		i := slices.IndexFunc(channels, func(c acquisition.Channel) bool { return strings.EqualFold(c.Name, want) })
		if i < 0 {
			i = slices.Index(columns, want)
		}
		if i < 0 {
			return nil, fmt.Errorf("there is no channel %q: the file has %s", key, listChannels(channels, columns))
		}
		chosen[i] = options.Kinds[key]
	}
	// The first channel of a kind is analysed, so a guess must not come before a choice.
	for i, kind := range chosen {
		for earlier := range i {
			if _, also := chosen[earlier]; !also && channels[earlier].Kind == kind {
				channels[earlier].Kind = acquisition.Other
			}
		}
		channels[i].Kind = kind
	}
	return channels, nil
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

func listChannels(channels []acquisition.Channel, columns []string) string {
	const most = 16
	var names []string
	for i, c := range channels[:min(most, len(channels))] {
		names = append(names, fmt.Sprintf("%s %.40q", columns[i], c.Name))
	}
	if len(channels) > most {
		names = append(names, "and more")
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}
