package ecg

import (
	"math"
	"slices"
)

// The weights with which a candidate's wave and its timing speak for a beat.
const (
	smallest      = 0.1  // of the usual height, for any beat
	levelQuantile = 0.4  // of recent heights that is the usual one
	heightShare   = 0.3  // of the usual height that is even odds on a quiet lead
	noiseMargin   = 2.5  // times the background that is even odds on a noisy one
	noiseCeiling  = 0.9  // of the usual height, past which noise raises the bar no more
	heightWeight  = 3.0  // for each factor e over the bar
	tallWeight    = 1.0  // against each factor e over the usual height, in noise
	shapeWeight   = 4.0  // for each unit of correlation
	shapeEven     = 0.7  // the correlation that is even odds
	noiseWeight   = 4.0  // how much more shape counts in noise
	bluntWeight   = 1.0  // against each factor e by which a wave is blunter than the QRS
	onTimeWeight  = 2.0  // for a beat just when it is expected
	onTimeWidth   = 0.08 // of the interval, in a steady rhythm
	beatCost      = 0.5  // of any beat
	earlyWeight   = 2.0  // against each factor e by which a beat is early
	lateWeight    = 1.0  // against each beat's time that passes without one
	besideS       = 0.38 // P and T waves lie this close to their QRS
	besideWeight  = 3.0  // against a small wave that close to a tall one
)

// weigh sets the evidence that c's wave gives for a beat, on a scale like log odds.
func (d *detector) weigh(c *candidate) {
	if c.height <= smallest*d.level {
		c.evidence = math.Inf(-1)
		return
	}
	if math.IsNaN(c.likeness) {
		_, m := d.shapes.nearest(c.centre, 3)
		c.likeness = m.likeness
	}
	noise := min(1, 2*c.floor/d.level)
	bar := min(max(heightShare*d.level, noiseMargin*c.background), noiseCeiling*d.level)
	c.evidence = heightWeight*math.Log(min(c.height, 1.3*d.level)/bar) +
		(shapeWeight+noiseWeight*noise)*(max(c.likeness, 0.3)-shapeEven)
	if c.height > 1.3*d.level {
		c.evidence -= tallWeight * noise * math.Log(c.height/(1.3*d.level))
	}
	if c.sharpness < d.sharpness {
		c.evidence -= bluntWeight * (1 + noiseWeight*noise) * math.Log(d.sharpness/max(c.sharpness, 1))
	}
}

// follow scores b as the beat after a. An irregular rhythm is expected to stay
// so, and then timing counts for little.
func (d *detector) follow(a, b *candidate) float64 {
	if b.centre-a.centre < d.refractory {
		return math.Inf(-1)
	}
	score, intervalS := -beatCost, d.trace.seconds(b.centre-a.centre)
	if intervalS < besideS {
		uneven := math.Abs(math.Log(a.height / b.height))
		score -= besideWeight * min(1, (besideS-intervalS)/0.1) * min(uneven, 1.5)
	}
	if d.intervalS == 0 {
		return score
	}
	ratio := intervalS / d.intervalS
	width := onTimeWidth + d.spread/2
	off := (ratio - 1) / width
	score += onTimeWeight * (onTimeWidth / width) / (1 + off*off)
	if ratio < 1 {
		return score + earlyWeight*math.Log(ratio)
	}
	return score - d.overdue(b.centre-a.centre)
}

// overdue is the cost of so many samples without a beat. It is bounded, since
// hearts do pause.
func (d *detector) overdue(samples int) float64 {
	if d.intervalS == 0 {
		return 0
	}
	return lateWeight * max(0, min(d.trace.seconds(samples)/d.intervalS-1.2, 2))
}

// choose sets path to the sequence of open candidates with the best total of
// evidence and timing, by dynamic programming.
func (d *detector) choose() {
	now := d.trace.n - d.trace.envelopeLag - d.trace.samples(crestS)
	best, end := 0.0, -1
	if d.linked {
		best = -d.overdue(now - d.last.centre)
	}
	for i := d.open; i < len(d.candidates); i++ {
		c := &d.candidates[i]
		d.weigh(c)
		if c.score = c.evidence; c.evidence < -5 {
			c.score = math.Inf(-1)
			continue
		}
		lead := -beatCost
		if c.previous = -1; d.linked {
			lead = d.follow(&d.last, c)
		}
		for j := d.open; j < i; j++ {
			if before := &d.candidates[j]; before.score+onTimeWeight > lead {
				if score := before.score + d.follow(before, c); score > lead {
					lead, c.previous = score, j
				}
			}
		}
		c.score += lead
		if total := c.score - d.overdue(now-c.centre); total > best {
			best, end = total, i
		}
	}
	d.path = d.path[:0]
	for ; end >= 0; end = d.candidates[end].previous {
		d.path = append(d.path, end)
	}
	slices.Reverse(d.path)
}
