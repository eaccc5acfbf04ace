package ward

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"pulsescope/analysis"
)

// maxMonitors is how many monitors are shown under one name.
const maxMonitors = 8

// namesakes are the monitors under one bed's name. Each has a tile, so none can
// hide another's alarms. The first holds the name.
type namesakes []*bed

// admitLocked finds a monitor's tile, or makes one.
func (s *Station) admitLocked(who identity) (*bed, error) {
	key := token(who.Bed)
	all := s.beds[key]
	if i := slices.IndexFunc(all, func(b *bed) bool { return b.status.Monitor == who.Monitor }); i >= 0 {
		return all[i], nil
	}
	if all == nil && len(s.beds) >= maxBeds {
		return nil, errors.New("the station is full")
	}
	b := &bed{since: time.Now(), status: &status{
		origin: origin{Format: format, Monitor: who.Monitor}, Bed: who.Bed, Computer: who.Computer, Session: who.Session,
		Speed: 1, Settings: analysis.DefaultSettings(analysis.Adult),
	}}
	if len(all) >= maxMonitors {
		// A monitor that keeps restarting must not shut itself out. The first tile still alarms.
		i := slices.IndexFunc(all[1:], (*bed).lost)
		if i < 0 {
			return nil, errors.New("too many monitors have this bed's name")
		}
		all = slices.Delete(all, i+1, i+2)
	}
	s.beds[key], s.changed = append(all, b).arranged(), true
	return b, nil
}

// succeeds reports whether b is known to stand for a lost monitor, whose tile can go.
func (b *bed) succeeds(lost *bed) bool {
	was, now := lost.status, b.status
	_, alarming := lost.lastAlarm()
	switch {
	case b == lost || !lost.lost():
		return false
	case was.Monitor == "": // it was only expected
		return true
	case b.lost() || b.remembered || was.Computer != now.Computer:
		return false
	case b.since.Before(lost.since) || b.since.Before(lost.heard) || b.since.Before(lost.unseenAt):
		return false // both were running at once
	}
	// It is a restart. An alarm stays in sight unless the same patient's session goes on.
	return !alarming || was.Session != "" && was.Session == now.Session
}

// arranged drops the tiles that have a successor, and decides who holds the name.
func (all namesakes) arranged() namesakes {
	if len(all) > 1 {
		before := slices.Clone(all)
		all = slices.DeleteFunc(all, func(b *bed) bool {
			gone := slices.ContainsFunc(before, func(other *bed) bool { return other.succeeds(b) })
			if gone {
				b.unfollow()
			}
			return gone
		})
		// A lost monitor gives up the name, though not its tile, unless it was alarming.
		if _, alarming := all[0].lastAlarm(); all[0].lost() && !alarming {
			if i := slices.IndexFunc(all, func(b *bed) bool { return !b.lost() }); i > 0 {
				all[0], all[i] = all[i], all[0]
			}
		}
	}
	for i, b := range all {
		b.name = b.status.Bed
		if i > 0 {
			b.name = fmt.Sprintf("%s (monitor %d)", b.status.Bed, i+1)
		}
		// A holder that has not been heard since may be this very monitor, before a restart.
		b.nameInUse = i > 0 && (all[0].heard.After(b.since) || all[0].lost() && time.Since(b.since) > awaitFor)
	}
	return all
}

// findLocked goes by the name on a tile.
func (s *Station) findLocked(name string) *bed {
	if all := s.beds[token(name)]; all != nil {
		return all[0]
	}
	for _, all := range s.beds {
		if i := slices.IndexFunc(all, func(b *bed) bool { return b.name == name }); i >= 0 {
			return all[i]
		}
	}
	return nil
}
