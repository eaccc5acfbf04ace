package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// The pulse's range, as intervals on the grid, with room for its variation.
const shortestInterval, longestInterval = 0.17 * gridHz, 3.0 * gridHz

// fastestInterval is the shortest mean interval that can be a pulse.
const fastestInterval = 60.0 * gridHz / fastestPerMin

// The weights of the chain's score, which is a sum of log odds.
const (
	// An upstroke with evenShare of the prevailing strength is as likely a beat as
	// not. Its shape counts in full from shapeShare, and beyond fullShare more
	// strength says nothing more.
	evenShare, shapeShare, fullShare = 0.12, 0.4, 0.6
	strengthWeight                   = 1.5
	// The plain odds of an interval that the cadence expects, and of any other.
	onBeatOdds, offBeatOdds = 0.8, 0.15
	minSpread, maxSpread    = 0.07, 0.35
	// An interval counts against a beat if it is under shortInterval and also under
	// shortShare of the cadence's.
	shortInterval, shortShare, shortWeight = 0.45 * gridHz, 0.6, 3
	// clearBoost is the further weight of the upstrokes in a clean wave.
	clearBoost = 0.8
	// spreadPerStep turns the median relative step between intervals into a spread,
	// widened by half so that an ordinary step is well inside it.
	spreadPerStep = 1.5
	// guessedSpread is the least spread of a cadence that no lock has confirmed.
	guessedSpread = 0.15
	// An upstroke under negligibleShare of the typical strength is not weighed.
	negligibleShare = 0.03
)

// bellReach is the number of spreads from which the bell is lost in the rounding of its floor.
const bellReach = 10

var logOffBeatOdds = math.Log(offBeatOdds)

// cadence is the interval that the next beat is expected after.
type cadence struct {
	interval float64
	spread   float64 // of its logarithm
}

// odds weighs an interval. Any interval stays possible, so that strong, well-shaped
// beats overrule the cadence when the rate doubles or a beat comes early. With c the
// cadence's interval and σ its spread, the odds are a log-normal bell on a floor:
//
//	offBeatOdds + onBeatOdds/σ · exp(−ln²(interval/c) / 2σ²)
func (c cadence) odds(interval float64) float64 {
	if c.interval == 0 {
		return logOffBeatOdds
	}
	x := math.Log(interval / c.interval)
	z := x / c.spread
	odds := logOffBeatOdds
	if math.Abs(z) < bellReach {
		odds = math.Log(offBeatOdds + onBeatOdds/c.spread*math.Exp(-z*z/2))
	}
	if short := min(shortInterval, shortShare*c.interval); interval < short {
		odds += shortWeight * math.Log(interval/short)
	}
	return odds
}

// mostOdds is above the odds of any interval, so that a hopeless one need not be weighed.
func (c cadence) mostOdds() float64 {
	const rounding = 1e-9
	return math.Log(offBeatOdds+onBeatOdds/max(minSpread, c.spread)) + rounding
}

// cadenceOf describes successive intervals, and reorders them.
func (d *detector) cadenceOf(intervals []float64) cadence {
	steps := d.scratch2[:0]
	for i := 1; i < len(intervals); i++ {
		steps = append(steps, 2*math.Abs(intervals[i]-intervals[i-1])/(intervals[i]+intervals[i-1]))
	}
	d.scratch2 = steps
	return cadence{dsp.Median(intervals), max(minSpread, min(maxSpread, spreadPerStep*dsp.Median(steps)))}
}

// guessCadence goes by the strongest upstrokes alone.
func (d *detector) guessCadence(strength float64) cadence {
	intervals, last := d.scratch[:0], -1.0
	for _, u := range d.upstrokes {
		if u.at < d.searchFrom || u.own < strongShare*strength || last >= 0 && u.at-last < shortestInterval {
			continue
		}
		if last >= 0 {
			intervals = append(intervals, u.at-last)
		}
		last = u.at
	}
	d.scratch = intervals
	if len(intervals) < 2 {
		return cadence{}
	}
	c := d.cadenceOf(intervals)
	c.spread = max(c.spread, guessedSpread)
	return c
}

// evidence is the log odds that an upstroke with this share of the prevailing
// strength is a beat.
func evidence(share float64, u *upstroke) float64 {
	const leastShare = 1e-3 // keeps the logarithm finite
	odds := strengthWeight * math.Log(max(leastShare, min(fullShare, share))/evenShare)
	if u.shapeOdds > 0 {
		// A ripple can have any shape.
		return odds + u.shapeOdds*max(0, min(1, share/shapeShare))
	}
	return odds + u.shapeOdds
}

// shapeOdds is the log odds that an upstroke so like the usual one is a beat.
func shapeOdds(templateCorr float64) float64 {
	// The odds go as 1/(1 − r). They are even at r = 0.82, stay finite at r = 1,
	// and fall no further below unrelatedCorr.
	const scale, pole, unrelatedCorr = 0.2, 1.02, 0.3
	return math.Log(scale / (pole - max(unrelatedCorr, templateCorr)))
}

// chain picks the likeliest run of beats among the upstrokes that follow the last
// confirmed beat, by dynamic programming, and returns their indices:
//
//	score(i) = weight·evidence(i) + max over j < i of (score(j) + odds(at(i) − at(j)))
func (d *detector) chain(strength float64) []int {
	anchor := upstroke{at: math.Inf(-1)}
	if d.confirmed > 0 {
		anchor = d.beats[d.confirmed-1].upstroke
	}
	// In a clean wave the upstrokes speak for themselves; in a disturbed one the
	// cadence has more say.
	weight := 1 + clearBoost*d.clarity()
	link := func(from, to *upstroke) float64 {
		if to.at-from.at > longestInterval {
			return logOffBeatOdds
		}
		return d.cadence.odds(to.at - from.at)
	}
	mostOdds := d.cadence.mostOdds()
	first, best, bestScore := len(d.upstrokes), -1, 0.0
	for i := range d.upstrokes {
		u := &d.upstrokes[i]
		u.score, u.previous = math.Inf(-1), -1
		if u.at < max(d.searchFrom, anchor.at+shortestInterval) || u.own < negligibleShare*strength {
			continue
		}
		first, u.score = min(first, i), link(&anchor, u)
		for j := first; j < i && u.at-d.upstrokes[j].at >= shortestInterval; j++ {
			from := &d.upstrokes[j]
			if from.score+mostOdds <= u.score {
				continue
			}
			if score := from.score + link(from, u); score > u.score {
				u.score, u.previous = score, j
			}
		}
		u.score += weight * evidence(u.own/strength, u)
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

// clarity runs from 0, when the last confirmed beats were disturbed, to 1.
func (d *detector) clarity() float64 {
	if d.narrowed() {
		return 0
	}
	// The median template correlation of the last few beats is scaled between these.
	const disturbed, perfect, beats, unknown = 0.93, 0.99, 7, 0.5
	if !d.locked {
		return unknown
	}
	correlations := d.scratch[:0]
	for _, b := range d.beats[max(0, d.confirmed-beats):d.confirmed] {
		correlations = append(correlations, b.templateCorr)
	}
	d.scratch = correlations
	if len(correlations) == 0 {
		return unknown
	}
	return max(0, min(1, (dsp.Median(correlations)-disturbed)/(perfect-disturbed)))
}
