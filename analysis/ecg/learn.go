package ecg

import (
	"cmp"
	"math"
	"slices"
)

const (
	firstLearnS = 2.5 // of signal before a rhythm is sought, so that it holds a QRS or two
	lostS       = 2.5 // without a credible beat before another is sought
	// A steady tone repeats itself perfectly, but never rises this far over the floor.
	leastProminence = 1.3
	// Crests of random noise rarely rise this far.
	distinctProminence = 5.5
	surelySharpHz      = 13 // no P or T wave is as sharp
)

// group sums up the candidates that are like one of them in shape and height.
type group struct {
	seed        candidate
	heights     recent
	correlation float64 // mean
	prominence  float64 // lower quartile
	peers       int     // all candidates over half the seed's height, alike or not
	taller      int     // those over twice its height
}

// learn looks, among the candidates after sample from, for a group that repeats
// one shape and stands out as beats do. If there is one, it becomes the QRS
// that is expected and those candidates are open again.
func (d *detector) learn(from int) {
	first := 0
	for first < len(d.candidates) && d.candidates[first].centre <= from {
		first++
	}
	tallest := slices.Clone(d.candidates[first:])
	slices.SortStableFunc(tallest, func(a, b candidate) int { return cmp.Compare(b.height, a.height) })
	for _, seed := range tallest[:min(len(tallest), 8)] {
		g := d.gather(seed, tallest)
		if g.seed.chosen && g.seed.wellKnown() {
			return // it is being followed already
		}
		if !d.isRhythm(&g) {
			continue
		}
		d.expect(expectedQRS{heights: g.heights, level: g.heights.quantile(0.5), sharpness: seed.sharpness, size: seed.size})
		d.notePWave(seed.centre)
		d.swing, d.open, d.learntAt = 0, first, d.trace.n
		d.shapes.adopt(seed.centre)
		return
	}
}

// expect starts a rhythm afresh from q.
func (d *detector) expect(q expectedQRS) {
	d.expectedQRS = q
	d.intervals, d.intervalS, d.clutter, d.linked = recent{}, 0, 0, false
	for i := range d.candidates {
		d.candidates[i].correlation = math.NaN()
	}
}

func (d *detector) gather(seed candidate, tallest []candidate) group {
	d.compare(&seed)
	g := group{seed: seed}
	template := make([]float64, d.shapes.length)
	d.shapes.cut(template, float64(seed.centre))
	var prominences recent
	for _, c := range tallest {
		if c.height < seed.height/2 {
			break
		}
		g.peers++
		if c.height > 2*seed.height {
			g.taller++
		} else if m := d.shapes.match(template, c.centre); m.correlation >= sameCluster {
			g.heights.add(c.height)
			prominences.add(c.height / max(c.floor, 1e-3*c.height))
			g.correlation += m.correlation
		}
	}
	g.correlation /= float64(g.heights.n)
	g.prominence = prominences.quantile(0.25)
	return g
}

func (d *detector) isRhythm(g *group) bool {
	const bluntestHz = 2.5
	// A still lead flickers by a step of its converter either way, and each blip is like the last.
	const leastQuanta = 2.5
	n := g.heights.n
	// P and T waves repeat too, but between something far taller.
	if n < 3 || n <= 4*g.taller || g.seed.sharpness < bluntestHz || g.seed.size < leastQuanta*d.trace.quantum {
		return false
	}
	// A very fast rhythm leaves no quiet between beats, but repeats itself closely.
	distinct := g.prominence >= distinctProminence
	fast := n >= 8 && g.correlation >= 0.96 && g.prominence >= leastProminence && 2*n >= g.peers
	if d.shapes.dominant == nil {
		return distinct && 3*n >= g.peers || fast
	}
	return d.unseats(g, distinct, fast)
}

// unseats reports whether g takes the place of a known QRS. One that has shrunk,
// as when an electrode is moved, is still sharp; the P waves that go on when the
// ventricles stand still are both small and blunt.
func (d *detector) unseats(g *group, distinct, fast bool) bool {
	n := g.heights.n
	sharp := g.seed.sharpness > min(0.85*d.sharpness, surelySharpHz)
	large := g.seed.size > 0.6*d.size
	exact := n >= 4 && g.correlation >= closeShape
	switch {
	case distinct && exact && d.learntJolts(&g.seed), distinct && d.returned(&g.seed):
		return true
	case d.atrial(&g.seed):
		return false
	case fast && large:
		return true
	case !distinct || 4*n < 3*g.peers:
		return false
	case d.moving():
		return sharp && exact
	}
	return sharp || large && exact
}

// learntJolts reports whether what was learnt is a few jolts, which dwarf the sharper real QRS c.
func (d *detector) learntJolts(c *candidate) bool {
	return c.sharpness > max(surelySharpHz, d.sharpness) && d.shapes.dominant.beats < recentN/2
}
