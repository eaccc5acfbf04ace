package pulse

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	// The dicrotic wave rises within dicroticReach of the beat, with no more than
	// strongShare of its strength.
	dicroticReach = 46 * gridHz / 100
	strongShare   = 0.72
	// It may be as strong as tallShare if it comes within tallReach, and not
	// midway between two beats, where it could be a beat of a fast pulse.
	tallReach = 0.38 * gridHz
	tallShare = 0.92
	// dicroticWeight takes off a little more than the usual share.
	dicroticWeight = 1.2
	// Its share and delay are the medians over dicroticBeats, and it may come
	// dicroticSlack later than that.
	dicroticBeats, dicroticSlack = 7, 0.1 * gridHz
	// earliestDicrotic is the least delay at which a crest is apart from the rise.
	earliestDicrotic = 0.14 * gridHz
	// A crest is like another from alikeShare of its strength, and midway when the
	// intervals on its two sides differ by under midwayShare.
	alikeShare, midwayShare = 0.6, 0.35
)

// discountDicrotic learns what follows most strong upstrokes, and takes that off
// the strength of every upstroke that lies as far after another.
func (d *detector) discountDicrotic(prevailing float64) {
	shares, delays, taken := d.scratch[:0], d.scratch2[:0], -1
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		u.own = u.strength
		if i == taken || u.strength < strongShare*prevailing || u.at+dicroticReach > float64(d.scanned) {
			continue
		}
		share := 0.0
		taken = d.dicroticCandidate(i)
		if taken >= 0 {
			share, delays = d.upstrokes[taken].strength/u.strength, append(delays, d.upstrokes[taken].at-u.at)
		}
		shares = append(shares, share)
	}
	d.scratch, d.scratch2 = shares, delays
	if len(delays) == 0 {
		return
	}
	recent := func(x []float64) float64 { return dsp.Median(x[max(0, len(x)-dicroticBeats):]) }
	share, reach := dicroticWeight*recent(shares), recent(delays)+dicroticSlack
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		for j := i - 1; j >= 0 && u.at-d.upstrokes[j].at < reach; j-- {
			if before := &d.upstrokes[j]; before.strength > u.strength {
				u.own = min(u.own, u.strength-share*min(before.own, mostTypical*prevailing))
			}
		}
	}
}

// dicroticCandidate is the strongest upstroke that could be the dicrotic wave of upstroke
// i, or -1.
func (d *detector) dicroticCandidate(i int) int {
	u, best, most := &d.upstrokes[i], -1, 0.0
	for j := i + 1; j < len(d.upstrokes); j++ {
		next := &d.upstrokes[j]
		delay, share := next.at-u.at, next.strength/u.strength
		if delay > dicroticReach || share > tallShare || share > strongShare && (delay > tallReach || d.midway(u.at, j)) {
			break
		}
		if share > most && delay >= earliestDicrotic {
			best, most = j, share
		}
	}
	return best
}

// midway reports whether the next upstroke like upstroke j is as far after it as
// j is after from, or has yet to come.
func (d *detector) midway(from float64, j int) bool {
	u := &d.upstrokes[j]
	for _, next := range d.upstrokes[j+1:] {
		if next.strength > alikeShare*u.strength {
			return math.Abs(next.at-2*u.at+from) < midwayShare*(u.at-from)
		}
	}
	return true
}
