package ecg

import (
	"math"
	"slices"
)

// How a candidate's wave speaks for a beat.
const (
	smallest        = 0.1  // of the usual height, for any beat
	levelQuantile   = 0.4  // of recent heights that is the usual one
	heightShare     = 0.23 // of the usual height that is even odds on a quiet lead
	noiseMargin     = 2.5  // times the background that is even odds on a noisy one
	noiseCeiling    = 0.9  // of the usual height, past which noise raises the bar no more
	clutterNoise    = 0.6  // how far clutter counts as noise
	sizeWeight      = 0.4  // how far size stands in for height
	narrowEvidence  = 2.5  // at least, for a clear narrow wave among wide beats
	hopeless        = -5.0 // evidence that no timing makes up for
	giantSize       = 1.5  // times the usual size
	giantNoise      = 0.3  // the most noise in which such a wave is trusted
	giantHz         = 4.0  // its least sharpness, which its own T wave lacks
	giantEvidence   = 6.0  // at least, for it
	heightWeight    = 3.0  // for each factor e over the bar
	quietTallWeight = 1.0  // for each factor e over the usual height
	tallWeight      = 1.0  // against it, in noise
	shapeWeight     = 5.5  // for each unit of correlation
	shapeNoise      = 3.0  // more in noise
	shapeEven       = 0.55 // the correlation that is even odds
	bluntWeight     = 2.5  // against each factor e by which a wave is blunter than the QRS
	bluntNoise      = 7.5  // more in noise
)

// How its timing does.
const (
	beatCost     = 0.4  // of any beat
	onTimeWeight = 2.0  // for a beat just when it is expected
	onTimeWidth  = 0.08 // of the interval, in a steady rhythm
	earlyWeight  = 1.0  // against each factor e by which a beat is early
	earlyNoise   = 1.5  // more in noise
	runWeight    = 0.7  // the share of that which is waived within a run
	lateWeight   = 1.0  // against each beat's time that passes without one
	besideS      = 0.38 // P and T waves lie this close to their QRS
	besideWeight = 3.0  // against a small wave that close to a tall one
	closeWeight  = 1.5  // against each 0.1 s by which unlike waves are closer still
)

// compare sets c's correlation to the known shapes, once.
func (d *detector) compare(c *candidate) {
	if math.IsNaN(c.correlation) {
		nearest, m := d.shapes.nearest(c.centre, 3)
		c.nearest, c.correlation, c.usual = nearest, m.correlation, nearest == d.shapes.dominant && m.correlation >= sameCluster
	}
}

// weigh sets the evidence that c's wave gives for a beat, on a scale like log odds.
func (d *detector) weigh(c *candidate) {
	noise := min(1, max(2*c.floor/d.level, clutterNoise*d.clutter))
	// A wide beat has little in the QRS band, but on a quiet lead its size gives it away.
	height := max(c.height, sizeWeight*(1-noise)*d.level*min(c.size/d.size, 2))
	if height <= smallest*d.level {
		c.evidence = math.Inf(-1)
		return
	}
	d.compare(c)
	c.noise = noise
	bar := min(max(heightShare*d.level, noiseMargin*c.background), noiseCeiling*d.level)
	c.evidence = heightWeight*math.Log(min(height, 1.3*d.level)/bar) +
		(shapeWeight+shapeNoise*noise)*(max(c.correlation, 0.3)-shapeEven)
	if c.height > 1.3*d.level {
		c.evidence += (quietTallWeight - (quietTallWeight+tallWeight)*noise) * math.Log(c.height/(1.3*d.level))
	}
	if c.sharpness < d.sharpness {
		c.evidence -= (bluntWeight + bluntNoise*noise) * math.Log(d.sharpness/max(c.sharpness, 1))
	}
	// No P or T wave is far larger than the QRS, so on a quiet lead such a wave is a wide beat.
	if c.size > giantSize*d.size && c.sharpness > giantHz && c.height > d.level/2 && noise < giantNoise && !d.moving() {
		c.evidence = max(c.evidence, giantEvidence)
	}
	// If large ectopic beats were learnt first, the sinus beats between are small and strange.
	if c.sharpness > 1.5*d.sharpness && c.height > 2*distinctProminence*c.floor && !d.atrial(c) {
		c.evidence = max(c.evidence, narrowEvidence)
	}
}

// follow scores b as the beat after a. An irregular rhythm is expected to stay
// so, and then timing counts for little.
func (d *detector) follow(a, b *candidate) float64 {
	if b.centre-a.centre < d.refractory {
		return math.Inf(-1)
	}
	score, intervalS := -beatCost, d.trace.seconds(b.centre-a.centre)
	// The beats of a fast run are early only against the rhythm before it.
	apart := 1 - runWeight*bell(intervalS/a.gapS-1, 2*onTimeWidth)
	if intervalS < besideS {
		uneven := math.Abs(math.Log(a.height / b.height))
		score -= besideWeight * min(1, (besideS-intervalS)/0.1) * min(uneven, 1.5)
		if !a.usual || !b.usual {
			score -= closeWeight * apart * (besideS - intervalS) / 0.1
		}
	}
	if d.intervalS == 0 {
		return score
	}
	ratio := intervalS / d.intervalS
	width := onTimeWidth + d.spread/2
	score += onTimeWeight * onTimeWidth / width * bell(ratio-1, width)
	if ratio < 1 {
		return score + (earlyWeight*apart+earlyNoise*b.noise)*math.Log(ratio)
	}
	return score - d.overdue(b.centre-a.centre)
}

// bell is 1 at 0 and a half at width, with long tails.
func bell(x, width float64) float64 { return 1 / (1 + x*x/(width*width)) }

// overdue is the cost of so many samples without a beat. It is bounded, since
// hearts do pause.
func (d *detector) overdue(samples int) float64 {
	if d.intervalS == 0 {
		return 0
	}
	return lateWeight * max(0, min(d.trace.seconds(samples)/d.intervalS-1.2, 2))
}

// due reports whether a candidate before sample horizon that might be a beat is still open.
func (d *detector) due(horizon int) bool {
	for i := d.open; i < len(d.candidates) && d.candidates[i].centre < horizon; i++ {
		if d.candidates[i].evidence >= hopeless {
			return true
		}
	}
	return false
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
		c.chosen = false
		c.score = c.evidence
		if c.evidence < hopeless {
			c.score = math.Inf(-1)
			continue
		}
		lead := -beatCost
		c.previous = -1
		if d.linked {
			lead, c.gapS = d.follow(&d.last, c), d.trace.seconds(c.centre-d.last.centre)
		}
		for j := d.open; j < i; j++ {
			if before := &d.candidates[j]; before.score+onTimeWeight > lead {
				if score := before.score + d.follow(before, c); score > lead {
					lead, c.previous, c.gapS = score, j, d.trace.seconds(c.centre-before.centre)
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
		d.path, d.candidates[end].chosen = append(d.path, end), true
	}
	slices.Reverse(d.path)
}
