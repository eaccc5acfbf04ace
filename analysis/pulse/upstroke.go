package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

const (
	// reach is how far to either side an upstroke is compared with the slope.
	reach = 13
	// A shape is the slope from shapeLead samples before the steepest point on.
	shapeLead, shapeLen = 8, 32
	// minQuanta is the least rise of a pulse, in steps of the converter.
	minQuanta = 5
)

// upstroke is a crest of the slope: a beat, a dicrotic wave or noise.
type upstroke struct {
	at float64
	// strength is how far the crest stands out of the slope around it, which a
	// drifting baseline does not change.
	strength float64
	likeness float64 // of its rise to that of the usual beat

	// The best chain of beats that ends here, and the upstroke before in it.
	score    float64
	previous int
}

// shape is a beat's slope, aligned on its steepest point.
type shape [shapeLen]float64

func (d *detector) shapeAt(at float64) (s shape) {
	for i := range s {
		s[i] = d.sign * d.in.slope.between(at+float64(i-shapeLead))
	}
	return s
}

// correlation compares the first n samples of two shapes.
func (s *shape) correlation(other *shape, n int) float64 {
	var sx, sy, sxx, syy, sxy float64
	for i, x := range s[:n] {
		y := other[i]
		sx, sy, sxx, syy, sxy = sx+x, sy+y, sxx+x*x, syy+y*y, sxy+x*y
	}
	m := float64(n)
	spread := (sxx - sx*sx/m) * (syy - sy*sy/m)
	if spread <= 0 {
		return 0
	}
	return (sxy - sx*sy/m) / math.Sqrt(spread)
}

// scan adds the upstrokes up to grid sample end.
func (d *detector) scan(end int) {
	slope := &d.in.slope
	for ; d.scanned < end; d.scanned++ {
		i := d.scanned
		before, top, after := d.sign*slope.at(i-1), d.sign*slope.at(i), d.sign*slope.at(i+1)
		if top <= before || top < after || overlaps(d.in.gaps, i-shapeLead, i+shapeLead) {
			continue
		}
		strength := top - max(d.valley(i, -1), d.valley(i, 1))
		// Rounding in the filters must not pass for a wave on a flat line.
		if strength < 0.2*d.in.quantum || strength < 1e-12*math.Abs(d.in.wave.at(i)) {
			continue
		}
		u := upstroke{at: float64(i) + dsp.PeakOffset(before, top, after), strength: strength, likeness: 1}
		if d.locked {
			s := d.shapeAt(u.at)
			u.likeness = s.correlation(&d.usual, 2*shapeLead+2)
		}
		d.upstrokes = append(d.upstrokes, u)
	}
}

// valley is the lowest slope on one side of a crest, before any higher crest.
func (d *detector) valley(i, direction int) float64 {
	top := d.sign * d.in.slope.at(i)
	low := top
	for k := 1; k <= reach; k++ {
		y := d.sign * d.in.slope.at(i+direction*k)
		if y > top {
			break
		}
		low = min(low, y)
	}
	return low
}

// strongest is the greatest strength between two positions.
func (d *detector) strongest(from, to float64) float64 {
	most := 0.0
	for _, u := range slices.Backward(d.upstrokes) {
		if u.at < from {
			break
		}
		if u.at < to {
			most = max(most, u.strength)
		}
	}
	return most
}

// prevailing is the strength of a typical beat in the last 8 s, which neither a
// jolt nor a pause can move.
func (d *detector) prevailing() float64 {
	const block = 1.6 * gridHz
	blocks := d.scratch[:0]
	for to := float64(d.scanned); len(blocks) < 5 && to-block/2 > d.searchFrom; to -= block {
		blocks = append(blocks, d.strongest(to-block, to))
	}
	if d.scratch = blocks; len(blocks) == 0 {
		return 0
	}
	return dsp.Median(blocks)
}

// The dicrotic wave follows within echoReach, at no more than echoMost of the
// beat's strength.
var echoReach, echoMost = 0.46 * gridHz, 0.72

// echo is the dicrotic wave: what follows most strong upstrokes.
type echo struct{ delay, share float64 }

func (d *detector) findEcho(strength float64) echo {
	shares, delays := d.scratch[:0], d.scratch2[:0]
	for i, u := range d.upstrokes {
		if u.strength < echoMost*strength || u.at+echoReach > float64(d.scanned) {
			continue
		}
		var e echo
		for _, next := range d.upstrokes[i+1:] {
			share := next.strength / u.strength
			if next.at-u.at > echoReach || share > echoMost {
				break
			}
			if share > e.share && next.at-u.at >= shortestInterval {
				e = echo{next.at - u.at, share}
			}
		}
		if shares = append(shares, e.share); e.share > 0 {
			delays = append(delays, e.delay)
		}
	}
	if d.scratch, d.scratch2 = shares, delays; len(delays) == 0 {
		return echo{}
	}
	return echo{dsp.Median(delays), dsp.Median(shares)}
}

// polarity finds which way up the wave is: a pulse rises faster than it falls,
// so its slope is skewed upwards.
type polarity struct {
	forced   int
	skew     float64 // running mean
	seconds  int
	measured int // grid samples so far
}

// sign takes in the newest slope and returns the polarity, given the present one.
func (p *polarity) sign(in *input, present float64, locked bool) float64 {
	end := in.slope.end()
	if x := in.slope.span(end-3*gridHz, end); end >= p.measured+gridHz/2 && end-len(x) >= in.unbrokenFrom() {
		p.measured = end
		if skew := skewness(x); skew != 0 {
			// A settled pulse is not turned over by a spell of movement.
			memory := 4
			if locked {
				memory = 30
			}
			p.seconds = min(p.seconds+1, memory)
			p.skew += (max(-1, min(1, skew)) - p.skew) / float64(p.seconds)
		}
	}
	switch {
	case p.forced != 0:
		return math.Copysign(1, float64(p.forced))
	case p.skew*present < -0.15 || !locked && p.skew*present < 0:
		return -present
	}
	return present
}

func skewness(x []float64) float64 {
	var s1, s2, s3 float64
	for _, v := range x {
		s1, s2, s3 = s1+v, s2+v*v, s3+v*v*v
	}
	n := float64(len(x))
	mean := s1 / n
	variance := s2/n - mean*mean
	if !(variance > 1e-9*mean*mean) {
		return 0
	}
	return (s3/n - 3*mean*variance - mean*mean*mean) / (variance * math.Sqrt(variance))
}
