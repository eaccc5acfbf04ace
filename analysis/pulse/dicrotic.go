package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

const (
	// The dicrotic wave rises within dicroticReach of the beat, with no more than
	// strongShare of its strength.
	dicroticReach = 46 * gridHz / 100
	strongShare   = 0.72
	// In a slow pulse of broad beats it may come later: within lateCycleShare of the
	// cycle, and within lateWidths times the width of the beat's rise. Unless that
	// is a broadRise, the hump's own is no briefer, as an early beat's would be.
	lateCycleShare, lateWidths, broadRise = 0.4, 4.6, 0.15 * gridHz
	// The last lateCycles, or at least two, must each last slowCycle and have it at
	// the same delay, within lateSlack.
	lateCycles, slowCycle, lateSlack = 4, 1.2 * gridHz, 0.06 * gridHz
	// Its share of the beat may vary by lateShareSlack of itself.
	lateShareSlack = 0.15
	// The beats are the upstrokes with lateBeatShare of the steepest slope.
	lateBeatShare = 0.75
	// A crest under rippleShare of the beat is noise, and not its dicrotic wave.
	rippleShare = 0.05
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
func (d *detector) discountDicrotic(typical float64) {
	shares, delays, taken := d.scratch[:0], d.scratch2[:0], -1
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		u.own = u.strength
		// The beat of this dicrotic wave may have been lost in a gap.
		if u.strength < strongShare*typical && overlaps(d.in.gaps, int(u.at)-dicroticReach, int(u.at)) {
			u.own = 0
		}
		if i == taken || u.strength < strongShare*typical || u.at+dicroticReach > float64(d.scanned) {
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
	share, delay := d.lateHump()
	if share == 0 {
		if len(delays) == 0 {
			return
		}
		recent := func(x []float64) float64 { return dsp.Median(x[max(0, len(x)-dicroticBeats):]) }
		share, delay = recent(shares), recent(delays)
	}
	share, reach := dicroticWeight*share, delay+dicroticSlack
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		for j := i - 1; j >= 0 && u.at-d.upstrokes[j].at < reach; j-- {
			if before := &d.upstrokes[j]; before.strength > u.strength {
				u.own = min(u.own, u.strength-share*min(before.own, mostTypical*typical))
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

// lateHump is the share and the delay of a second hump that follows every beat of a
// slow pulse, too late for a dicrotic wave; they are 0 if there is none. Early beats
// differ in their varying delay and size, or in coming well after a brief systolic wave.
func (d *detector) lateHump() (share, delay float64) {
	level := lateBeatShare * d.steepest(d.scanned-longestInterval, d.scanned)
	next, cycles, least := -1, 0, math.Inf(1)
	for i := range slices.Backward(d.upstrokes) {
		u := &d.upstrokes[i]
		if d.sign*d.slope.at(int(math.Round(u.at))) < level || u.strength < rippleShare*level {
			continue
		}
		if next >= 0 {
			hump := d.humpBetween(i, next)
			if hump == nil || cycles > 0 && math.Abs(hump.at-u.at-delay) > lateSlack {
				return 0, 0
			}
			own := hump.strength / u.strength
			share, least, delay, cycles = max(share, own), min(least, own), hump.at-u.at, cycles+1
		}
		next = i
		if cycles == lateCycles {
			break
		}
	}
	if cycles < 2 || share-least > lateShareSlack*share+rippleShare {
		return 0, 0
	}
	return share, delay
}

// humpBetween is the strongest upstroke between two beats, if it could be a late hump.
func (d *detector) humpBetween(beat, next int) *upstroke {
	u, cycle := &d.upstrokes[beat], d.upstrokes[next].at-d.upstrokes[beat].at
	if cycle < slowCycle {
		return nil
	}
	var hump *upstroke
	rival := 0.0
	for j := beat + 1; j < next; j++ {
		switch c := &d.upstrokes[j]; {
		case c.at-u.at <= tallReach:
		case hump == nil:
			hump = c
		case c.strength > hump.strength:
			hump, rival = c, hump.strength
		default:
			rival = max(rival, c.strength)
		}
	}
	if hump == nil || hump.strength < rippleShare*u.strength || rival > alikeShare*hump.strength {
		return nil
	}
	width := d.riseWidth(u)
	if hump.at-u.at > min(lateCycleShare*cycle, lateWidths*width) || width < broadRise && d.riseWidth(hump) < width {
		return nil
	}
	return hump
}

// riseWidth is the width of an upstroke's crest in the slope, at half its strength.
func (d *detector) riseWidth(u *upstroke) (width float64) {
	at := int(math.Round(u.at))
	level := d.sign*d.slope.at(at) - u.strength/2
	for _, direction := range [...]int{-1, 1} {
		inner := d.sign * d.slope.at(at)
		for k := 1; k <= dicroticReach; k++ {
			outer := d.sign * d.slope.at(at+direction*k)
			if outer < level {
				width += (inner - level) / (inner - outer)
				break
			}
			width, inner = width+1, outer
		}
	}
	return width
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
