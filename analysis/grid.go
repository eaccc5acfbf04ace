package analysis

import "math"

// run is a stretch of samples on a grid. One with no samples is a gap.
type run struct {
	first, count int64
	samples      []float64
	fault        Fault
}

// grid puts a channel's samples at whole multiples of its nominal period, so
// that an analysis sees one steady rate however the board's clock drifts.
type grid struct {
	rateHz float64
	// hold repeats each sample instead of interpolating, which suits a number
	// and needs no later sample.
	hold bool
	// eager interpolates right up to the newest sample, a little less exactly.
	eager bool
	next  int64 // the index of the next grid point

	recent [3]float64 // the latest samples, oldest first
	timesS [2]float64 // of the last two
	dueS   float64
}

func newGrid(rateHz, startS float64, hold bool) grid {
	g := grid{rateHz: rateHz, hold: hold}
	g.next = g.index(startS)
	g.forget(startS)
	return g
}

// index is the first grid point at or after timeS, forgiving rounding.
func (g *grid) index(timeS float64) int64 { return int64(math.Ceil(timeS*g.rateHz - 1e-4)) }

func (g *grid) forget(timeS float64) {
	g.recent, g.timesS, g.dueS = [3]float64{math.NaN(), math.NaN(), math.NaN()}, [2]float64{timeS, timeS}, timeS
}

// skipTo declares everything before timeS missing.
func (g *grid) skipTo(timeS float64, fault Fault) run {
	gap := run{first: g.next, count: max(0, g.index(timeS)-g.next), fault: fault}
	g.next += gap.count
	g.forget(timeS)
	return gap
}

// add returns the gap before a block, and the grid points that it completes.
func (g *grid) add(b Block) (gap, points run) {
	periodS := 1 / b.RateHz
	if b.StartS-g.dueS > periodS/2 {
		gap = g.skipTo(b.StartS, NoFault)
	}
	points = run{first: g.next, fault: b.Fault}
	g.dueS = b.StartS + float64(len(b.Samples))*periodS
	aligned := b.RateHz == g.rateHz && math.Abs(b.StartS*g.rateHz-float64(g.next)) < 1e-3
	switch {
	case aligned:
		points.samples = b.Samples
		for i := max(0, len(b.Samples)-len(g.recent)); i < len(b.Samples); i++ {
			g.shift(b.StartS+float64(i)*periodS, b.Samples[i])
		}
	case g.hold:
		for i, v := range b.Samples {
			for end := g.index(b.StartS+float64(i+1)*periodS) - g.next; int64(len(points.samples)) < end; {
				points.samples = append(points.samples, v)
			}
		}
	default:
		points.samples = g.interpolate(b)
	}
	points.count = int64(len(points.samples))
	g.next += points.count
	return gap, points
}

func (g *grid) shift(timeS, v float64) {
	g.recent, g.timesS = [3]float64{g.recent[1], g.recent[2], v}, [2]float64{g.timesS[1], timeS}
}

func (g *grid) interpolate(b Block) []float64 {
	out := make([]float64, 0, int(float64(len(b.Samples))*g.rateHz/b.RateHz)+2)
	for i, v := range b.Samples {
		if !g.eager {
			out = g.fill(out, v)
		}
		g.shift(b.StartS+float64(i)/b.RateHz, v)
		if g.eager {
			out = g.fill(out, g.recent[0]+3*(g.recent[2]-g.recent[1])) // the parabola's next value
		}
	}
	return out
}

// fill appends the grid points between the last two samples, given the one after.
func (g *grid) fill(out []float64, after float64) []float64 {
	for {
		timeS := float64(g.next+int64(len(out))) / g.rateHz
		if timeS >= g.timesS[1] {
			return out
		}
		u := (timeS - g.timesS[0]) / (g.timesS[1] - g.timesS[0])
		out = append(out, catmullRom(g.recent[0], g.recent[1], g.recent[2], after, u))
	}
}

// catmullRom is the curve at the share u of the way from b to c. Beside a
// missing sample it is a straight line, which keeps the gap from spreading.
func catmullRom(a, b, c, d, u float64) float64 {
	if math.IsNaN(a + d) {
		return b + u*(c-b)
	}
	return b + 0.5*u*(c-a+u*(2*a-5*b+4*c-d+u*(3*(b-c)+d-a)))
}
