package arterial

const (
	// A turn of the wave counts once the pressure has come back by turnShare of the
	// recent pulse pressure, which is more than a dicrotic wave rises, and by
	// leastTurnMmHg.
	turnShare, leastTurnMmHg = 0.4, 3
	// forgetS is the time constant with which that pulse pressure is forgotten, so
	// that a pulse which has shrunk is found again.
	forgetS = 2.5
	// shortestS is the interval at 300/min.
	shortestS = 0.2
)

// beat runs from one upstroke to the next.
type beat struct {
	crest, trough float64 // mmHg
	// area is the integral of pressure over lengthS, and steepest is in mmHg/s.
	area, lengthS, steepest float64
	endS                    float64
}

// cycles cuts the wave into beats at its alternate troughs and crests.
type cycles struct {
	rising bool
	// extreme is the highest pressure of this rise, or the lowest of this fall.
	extreme, last, swing float64
	lastRiseS            float64
	current              beat
	// broken says that the current beat lacks its start or some samples.
	broken bool
}

func (c *cycles) restart(p, nowS float64) {
	*c = cycles{extreme: p, last: p, swing: c.swing, lastRiseS: nowS, broken: true}
}

// step takes a sample, and returns the beat that it ends, if any.
func (c *cycles) step(p, nowS, stepS float64) (ended beat, ok bool) {
	b, slope := &c.current, (p-c.last)/stepS
	c.last, c.swing = p, c.swing*(1-stepS/forgetS)
	b.area, b.lengthS = b.area+p*stepS, b.lengthS+stepS
	turn := max(leastTurnMmHg, turnShare*c.swing)
	switch {
	case c.rising:
		c.extreme, b.steepest = max(c.extreme, p), max(b.steepest, slope)
		if p < c.extreme-turn {
			b.crest, c.swing = c.extreme, max(c.swing, c.extreme-b.trough)
			c.rising, c.extreme = false, p
		}
	case p > c.extreme+turn && nowS-c.lastRiseS > shortestS:
		ended, ok = *b, !c.broken
		*b = beat{trough: c.extreme, steepest: slope}
		c.rising, c.extreme, c.lastRiseS, c.broken = true, p, nowS, false
	default:
		c.extreme = min(c.extreme, p)
	}
	return ended, ok
}
