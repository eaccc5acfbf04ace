package bedside

import (
	"maps"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/feed"
)

// idleLagS is how far rows made by the clock trail it, since a board's first
// samples are dated a little before they arrive.
const idleLagS = 2

// keepTime gives rows by the clock while no board gives anything to analyse, so
// that the alarm which says so is logged, printed and published.
func (r *run) keepTime() {
	if feed.Analysable(slices.Collect(maps.Values(r.channels))) {
		return
	}
	nowS := r.sourceS + time.Since(r.sourceAt).Seconds()
	r.endIfOver()
	if r.stay == nil {
		if !slices.ContainsFunc(r.m.Snapshot().Alarms.Signals, func(s alarm.Signal) bool { return s.Kind == alarm.BoardLost }) {
			return // a board may yet come, and time starts with its first sample
		}
		r.beginStay(acquisition.Block{StartS: max(0, nowS-idleLagS)}, nowS)
	}
	r.stay.idle(nowS - r.stay.offsetS)
}

func (s *stay) idle(nowS float64) {
	s.nowS = max(s.nowS, nowS)
	s.engine.Idle(nowS - idleLagS)
}
