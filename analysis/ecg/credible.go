package ecg

import "slices"

// What a beat must show to be credible. "Known" is a beat of a known shape and
// "novel" one of a new shape. Floors and clutter are shares of the usual height.
const (
	closeShape      = 0.97 // correlation that noise seldom reaches
	exactShape      = 0.99 // and one that is enough at any height
	knownProminence = 3.5  // least height over the floor
	novelProminence = 5.0
	knownRival      = 0.6 // tallest rival, as a share of the beat
	novelRival      = 0.4
	knownFloor      = 0.3
	novelFloor      = 0.2
	clutterLimit    = 0.5
	swingLimit      = 0.45 // of the QRS's size

	pMargin  = 2.0 // times their usual height that P waves may reach
	pCeiling = 0.5 // of the QRS's height, above which nothing is taken for a P wave
	pSharp   = 0.9 // of its own sharpness that a shrunken QRS keeps
)

// credible reports whether candidate i is surely a beat: the less it stands out
// from its surroundings, the more closely it must repeat a known shape.
func (d *detector) credible(i int) bool {
	c := d.candidates[i]
	prominence := c.height / c.floor
	switch {
	case d.atrial(&c):
		return false
	case c.wellKnown():
		return prominence >= leastProminence
	case d.moving() && !c.usual:
		return false
	case c.correlation >= closeShape && c.height < 2*d.level:
		return prominence >= leastProminence
	case d.clutter > clutterLimit:
		return false
	case c.correlation >= sameCluster:
		return prominence >= knownProminence && c.floor < knownFloor*d.level && d.rival(i) < knownRival*c.height
	}
	return prominence >= novelProminence && c.floor < novelFloor*d.level && d.rival(i) < novelRival*max(c.height, d.level)
}

// wellKnown reports whether c closely matches a shape seen many times.
func (c *candidate) wellKnown() bool {
	return c.correlation >= exactShape && c.nearest.beats >= recentN
}

// rival is the height of the tallest wave within a second of candidate i that
// is no beat, nor part of one.
func (d *detector) rival(i int) (height float64) {
	reach, own := d.trace.samples(1), d.trace.samples(0.15)
	for j := len(d.candidates) - 1; j >= 0; j-- {
		c := &d.candidates[j]
		if off := c.centre - d.candidates[i].centre; off < -reach {
			break
		} else if off > reach || c.height <= height {
			continue
		}
		if !slices.ContainsFunc(d.candidates[max(0, j-2):min(j+3, len(d.candidates))], func(b candidate) bool {
			return b.chosen && max(b.centre-c.centre, c.centre-b.centre) <= own
		}) && !d.followsGiant(j) {
			height = c.height
		}
	}
	return height
}

// followsGiant reports whether candidate j is the T wave of a very large beat.
func (d *detector) followsGiant(j int) bool {
	if j == 0 {
		return false
	}
	c, before := &d.candidates[j], &d.candidates[j-1]
	return before.chosen && before.size > giantSize*d.size && c.sharpness < giantHz && d.trace.seconds(c.centre-before.centre) < besideS
}

// moving reports whether the baseline swings as it does when electrodes are
// tugged. That makes waves which are tall, alike and even regular.
func (d *detector) moving() bool { return d.swing > swingLimit*d.size }

// atrial reports whether c is no more than this patient's P waves are. They go
// on when the ventricles stand still, and must not be taken for a small QRS.
func (d *detector) atrial(c *candidate) bool {
	// They may grow or first appear just then, so a small blunt wave is one anyway.
	slight := c.size < 0.3*d.size && c.sharpness < 0.8*d.sharpness
	if c.height > pCeiling*d.level || c.size > 0.7*d.size || c.height > pMargin*d.pHeight && !slight {
		return false
	}
	shrunk := c.correlation >= closeShape && c.sharpness > pSharp*c.nearest.sharpness
	return !shrunk
}
