package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// The pulse's range, as intervals on the grid, with room for its variation.
const shortestInterval, longestInterval = 0.2 * gridHz, 3.0 * gridHz

// The weights of the chain's score, which is a sum of log odds.
var (
	evenShare      = 0.15 // of the prevailing strength: as likely a beat as not
	strengthWeight = 1.5
	likenessWeight = 4.0
	offBeatOdds    = 0.15 // of an interval that the cadence does not expect
	onBeatOdds     = 0.3
	shortWeight    = 3.0
	shortShare     = 0.6
	echoWeight     = 1.2
	minSpread      = 0.07
	fullShare      = 0.7
)

// cadence is the interval that the next beat is expected after.
type cadence struct {
	interval float64
	spread   float64 // of its logarithm
}

// odds weighs an interval. Any interval stays possible, so that strong, well-shaped
// beats overrule the cadence when the rate doubles or a beat comes early.
func (c cadence) odds(interval float64) float64 {
	if c.interval == 0 {
		return math.Log(offBeatOdds)
	}
	x := math.Log(interval / c.interval)
	z := x / c.spread
	return math.Log(offBeatOdds+onBeatOdds/c.spread*math.Exp(-z*z/2)) + shortWeight*min(0, x-math.Log(shortShare))
}

// cadenceOf describes successive intervals, and reorders them.
func (d *detector) cadenceOf(intervals []float64) cadence {
	steps := d.scratch2[:0]
	for i := 1; i < len(intervals); i++ {
		steps = append(steps, 2*math.Abs(intervals[i]-intervals[i-1])/(intervals[i]+intervals[i-1]))
	}
	d.scratch2 = steps
	return cadence{dsp.Median(intervals), max(minSpread, min(0.35, 1.5*dsp.Median(steps)))}
}

// guessCadence goes by the strongest upstrokes alone.
func (d *detector) guessCadence(strength float64) cadence {
	intervals, last := d.scratch[:0], -1.0
	for _, u := range d.upstrokes {
		if u.at < d.searchFrom || u.strength < echoMost*strength || last >= 0 && u.at-last < shortestInterval {
			continue
		}
		if last >= 0 {
			intervals = append(intervals, u.at-last)
		}
		last = u.at
	}
	if d.scratch = intervals; len(intervals) < 2 {
		return cadence{}
	}
	c := d.cadenceOf(intervals)
	c.spread = max(c.spread, 0.15)
	return c
}

// evidence is the log odds that an upstroke with this share of the prevailing
// strength is a beat.
func evidence(share, likeness float64) float64 {
	return strengthWeight*math.Log(max(1e-3, min(fullShare, share))/evenShare) + likenessWeight*(max(likeness, 0.4)-0.8)
}

// chain picks the likeliest run of beats among the upstrokes that follow the last
// settled beat, by dynamic programming, and returns their indices.
func (d *detector) chain(strength float64, e echo) []int {
	anchor := upstroke{at: math.Inf(-1)}
	if d.settled > 0 {
		anchor = d.beats[d.settled-1].upstroke
	}
	link := func(from, to *upstroke) float64 {
		interval, own := to.at-from.at, to.strength
		if interval > longestInterval {
			return evidence(own/strength, to.likeness) + math.Log(offBeatOdds)
		}
		if interval < e.delay+0.1*gridHz {
			own -= echoWeight * e.share * min(from.strength, 1.5*strength)
		}
		return evidence(own/strength, to.likeness) + d.cadence.odds(interval)
	}
	first, best, bestScore := len(d.upstrokes), -1, 0.0
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		u.score, u.previous = math.Inf(-1), -1
		if u.at < max(d.searchFrom, anchor.at+shortestInterval) || u.strength < 0.03*strength {
			continue
		}
		first, u.score = min(first, i), link(&anchor, u)
		for j := first; j < i && u.at-d.upstrokes[j].at >= shortestInterval; j++ {
			from := &d.upstrokes[j]
			if math.IsInf(from.score, -1) {
				continue
			}
			if score := from.score + link(from, u); score > u.score {
				u.score, u.previous = score, j
			}
		}
		if u.score > bestScore {
			best, bestScore = i, u.score
		}
	}
	d.picked = d.picked[:0]
	for i := best; i >= 0; i = d.upstrokes[i].previous {
		d.picked = append(d.picked, i)
	}
	slices.Reverse(d.picked)
	return d.picked
}
