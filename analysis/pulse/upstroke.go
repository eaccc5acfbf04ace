package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

const (
	// prominenceReach is how far to either side an upstroke is compared with the slope.
	prominenceReach = 13
	// A shape is the slope from shapeLead samples before the steepest point on.
	shapeLead, shapeLen = 8, 32
	// fallCredit of the steepest recent rise is the most that an upstroke can gain
	// by standing out of a fall.
	fallCredit = 0.3
	// minStrength is that of a pulse about five steps of the converter high.
	minStrength = 0.8
	// A crest under roundingQuanta steps of the converter, or under roundingShare of
	// the wave's level, is an error of rounding.
	roundingQuanta, roundingShare = 0.2, 1e-12
)

// upstroke is a crest of the slope: a beat, a dicrotic wave or noise.
type upstroke struct {
	at float64
	// strength is how far the crest stands out of the slope around it, which a
	// drifting baseline does not change.
	strength  float64
	own       float64 // strength, less what the dicrotic wave of another explains
	shapeOdds float64 // from the correlation of its rise with the template

	// The best chain of beats that ends here, and the upstroke before in it.
	score    float64
	previous int
}

// shape is a beat's slope, aligned on its steepest point.
type shape [shapeLen]float64

func (d *detector) shapeAt(slope *trace, at float64) (s shape) {
	whole := math.Floor(at)
	from := int(whole) - shapeLead
	y := slope.span(from, from+shapeLen+1)
	if len(y) <= shapeLen { // it runs off an end
		y = make([]float64, shapeLen+1)
		for i := range y {
			y[i] = slope.at(from + i)
		}
	}
	sign, part := d.sign, at-whole
	for i := range s {
		s[i] = sign * (y[i] + part*(y[i+1]-y[i]))
	}
	return s
}

// correlation is Pearson's r of the first n samples of two shapes.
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

// scan adds the upstrokes that can be judged by now.
func (d *detector) scan(final bool) {
	slope, end := d.slope, d.slope.end()-prominenceReach
	if final {
		end = slope.end() - 2
	}
	for ; d.scanned < end; d.scanned++ {
		i := d.scanned
		before, top, after := d.sign*slope.at(i-1), d.sign*slope.at(i), d.sign*slope.at(i+1)
		if top <= before || top < after || overlaps(d.in.gaps, i-shapeLead, i+shapeLead) {
			continue
		}
		strength := top - max(d.valley(i, -1), d.valley(i, 1))
		// A dicrotic wave stands out of the steep fall around it without rising much.
		strength = min(strength, max(0, top)+fallCredit*d.steepest(i-dicroticReach, i+1))
		// Rounding in the filters must not pass for a wave on a flat line.
		if strength < roundingQuanta*d.in.quantum || strength < roundingShare*math.Abs(d.in.wave.at(i)) {
			continue
		}
		d.upstrokes = append(d.upstrokes, upstroke{at: float64(i) + dsp.PeakOffset(before, top, after), strength: strength})
		d.weighShape(&d.upstrokes[len(d.upstrokes)-1])
	}
}

// weighShape compares an upstroke's rise with the usual one, if that is known.
func (d *detector) weighShape(u *upstroke) {
	u.shapeOdds = 0
	if d.locked {
		s := d.shapeAt(d.slope, u.at)
		u.shapeOdds = shapeOdds(s.correlation(&d.template, 2*shapeLead+2))
	}
}

// valley is the lowest slope on one side of a crest, before any higher crest.
func (d *detector) valley(i, direction int) float64 {
	top := d.sign * d.slope.at(i)
	low := top
	for k := 1; k <= prominenceReach; k++ {
		y := d.sign * d.slope.at(i+direction*k)
		if y > top {
			break
		}
		low = min(low, y)
	}
	return low
}

// steepest is the greatest slope from one grid sample up to another.
func (d *detector) steepest(from, to int) float64 {
	most := 0.0
	for _, y := range d.slope.span(from, to) {
		y *= d.sign
		if y > most {
			most = y
		}
	}
	return most
}

// strongest is the greatest strength between two positions.
func (d *detector) strongest(from, to float64) float64 { return strongestOf(d.upstrokes, from, to) }

func strongestOf(upstrokes []upstroke, from, to float64) float64 {
	most := 0.0
	for _, u := range slices.Backward(upstrokes) {
		if u.at < from {
			break
		}
		if u.at < to {
			most = max(most, u.strength)
		}
	}
	return most
}

// typicalStrength is the strength of a typical beat in the last 8 s, which neither a
// jolt nor a pause can move.
func (d *detector) typicalStrength() float64 {
	const block, most = 1.6 * gridHz, 5
	blocks := d.scratch[:0]
	for to := float64(d.scanned); len(blocks) < most && to-block/2 > d.searchFrom; to -= block {
		blocks = append(blocks, d.strongest(to-block, to))
	}
	d.scratch = blocks
	if len(blocks) == 0 {
		return 0
	}
	return dsp.Median(blocks)
}
