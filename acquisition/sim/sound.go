package sim

import "math"

// Sound is the heart sound at tS, as a share of full scale.
func (p *Patient) Sound(tS float64) float64 {
	state, _ := p.scenario.at(tS)
	y := 3*state.Noise*p.white(7, tS) + 0.01*state.Movement*p.smooth(8, 300*tS)
	for _, b := range p.around(tS, 0.7, 0) {
		s1LengthS := 0.1 * min(1, b.stretch)
		y += 0.45*b.stroke*thump(tS-b.S1S, s1LengthS, 48) + 0.35*thump(tS-b.TEndS, 0.8*s1LengthS, 68)
		fromS := b.S1S + 0.7*s1LengthS
		if u := (tS - fromS) / (b.TEndS - fromS); u > 0 && u < 1 && state.Murmur != NoMurmur {
			y += b.stroke * p.murmur(state.Murmur, u, tS)
		}
	}
	return y
}

// thump is a valve closing: a burst that starts at uS = 0.
func thump(uS, lengthS, hz float64) float64 {
	if uS < 0 || uS > lengthS {
		return 0
	}
	phase := 2 * math.Pi * hz * uS
	return math.Pow(math.Sin(math.Pi*math.Pow(uS/lengthS, 0.7)), 2) *
		(math.Sin(phase) + 0.4*math.Sin(2.1*phase) + 0.15*math.Sin(3.9*phase))
}

// murmur is turbulence at the share u of systole. Stenosis is harsh and swells;
// regurgitation is softer and lower, and stays level.
func (p *Patient) murmur(m Murmur, u, tS float64) float64 {
	rush := func(knotsHz float64) float64 { return p.smooth(9, knotsHz*tS) - p.smooth(9, knotsHz*tS-1) }
	if m == Stenosis {
		return 0.07 * hump(u-0.6, 0.24, 0.16) * rush(800)
	}
	return min(1, 12*u, 12*(1-u)) * (0.02*rush(170) + 0.011*rush(800))
}
