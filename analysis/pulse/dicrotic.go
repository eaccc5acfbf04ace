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
)

// discountDicrotic learns what follows most strong upstrokes, and takes that off
// the strength of every upstroke that lies as far after another.
func (d *detector) discountDicrotic(prevailing float64) {
	shares, delays, taken := d.scratch[:0], d.scratch2[:0], -1
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		if u.own = u.strength; i == taken || u.strength < strongShare*prevailing || u.at+dicroticReach > float64(d.scanned) {
			continue
		}
		share := 0.0
		if taken = d.follower(i); taken >= 0 {
			share, delays = d.upstrokes[taken].strength/u.strength, append(delays, d.upstrokes[taken].at-u.at)
		}
		shares = append(shares, share)
	}
	if d.scratch, d.scratch2 = shares, delays; len(delays) == 0 {
		return
	}
	recent := func(x []float64) float64 { return dsp.Median(x[max(0, len(x)-7):]) }
	share, reach := dicroticWeight*recent(shares), recent(delays)+0.1*gridHz
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		for j := i - 1; j >= 0 && u.at-d.upstrokes[j].at < reach; j-- {
			if before := &d.upstrokes[j]; before.strength > u.strength {
				u.own = min(u.own, u.strength-share*min(before.own, 1.5*prevailing))
			}
		}
	}
}

// follower is the strongest upstroke that could be the dicrotic wave of upstroke
// i, or -1.
func (d *detector) follower(i int) int {
	u, best, most := &d.upstrokes[i], -1, 0.0
	for j := i + 1; j < len(d.upstrokes); j++ {
		next := &d.upstrokes[j]
		delay, share := next.at-u.at, next.strength/u.strength
		if delay > dicroticReach || share > tallShare || share > strongShare && (delay > tallReach || d.midway(u.at, j)) {
			break
		}
		if share > most && delay >= 0.7*shortestInterval {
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
		if next.strength > 0.6*u.strength {
			return math.Abs(next.at-2*u.at+from) < 0.35*(u.at-from)
		}
	}
	return true
}
