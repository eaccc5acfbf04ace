package bed

import (
	"path/filepath"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/live"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/feed"
)

const (
	linksEvery = 250 * time.Millisecond
	// A port that was asked for may take openWithin to open, and its board
	// streamWithin to be recognised and give samples.
	openWithin   = 2 * time.Second
	streamWithin = 12 * time.Second
)

// linkTroubles are the ports with each trouble that the engine cannot know of,
// since no samples of theirs reach it.
type linkTroubles struct{ absent, unused, failed []string }

// findTroubles takes how long each link has been without a channel.
func findTroubles(links []live.LinkStatus, waited func(port string) time.Duration) (t linkTroubles) {
	for _, l := range links {
		name, patience := filepath.Base(l.Config.Port), streamWithin
		if l.State == live.Waiting || l.State == live.Refused {
			patience = openWithin
		}
		switch {
		case l.State == live.Failed:
			t.failed = append(t.failed, "decoder of "+name)
		case len(l.Channels) == 0 && waited(l.Config.Port) > patience:
			t.absent = append(t.absent, name)
		case len(l.Channels) > 0 && !usable(l):
			t.unused = append(t.unused, name)
		}
	}
	return t
}

// usable reports whether the engine has a use for any of a link's channels.
func usable(l live.LinkStatus) bool {
	return slices.ContainsFunc(l.Channels, func(c live.ChannelStatus) bool {
		return feed.Analysable([]acquisition.Channel{c.Channel})
	})
}

// alarmOnLinks raises the alarms of boards that give nothing, for as long as hub
// is the source. It writes no warning, so a blocked output cannot delay it.
func (c *Controller) alarmOnLinks(hub *live.Hub) {
	raise := func(t linkTroubles) {
		for kind, ports := range map[alarm.Kind][]string{alarm.BoardLost: t.absent, alarm.NotUsed: t.unused, alarm.AnalysisFailed: t.failed} {
			if len(ports) == 0 {
				c.Clear(kind)
				continue
			}
			a := kind.Alarm(ports...)
			a.Unwatched = kind == alarm.NotUsed // acknowledging says that this is meant
			c.Raise(a)
		}
	}
	defer raise(linkTroubles{})
	askedAt := map[string]time.Time{}
	for tick := time.Tick(linksEvery); c.ctx.Err() == nil && c.hub.Load() == hub; <-tick {
		links, still := hub.Links(), map[string]time.Time{}
		for _, l := range links {
			at, known := askedAt[l.Config.Port]
			if !known {
				at = time.Now()
			}
			still[l.Config.Port] = at
		}
		askedAt = still
		raise(findTroubles(links, func(port string) time.Duration { return time.Since(askedAt[port]) }))
	}
}
