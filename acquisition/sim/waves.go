package sim

import "math"

// Pulse is the pulse wave at tS; a resting beat is about 1 high.
func (p *Patient) Pulse(tS float64) float64 {
	state, breath := p.scenario.at(tS)
	y := state.Noise * p.white(1, tS)
	if state.FingerOut {
		return y
	}
	y = p.addPulse(y, state, breath, tS)
	if state.ClipAt > 0 {
		y = min(y, state.ClipAt)
	}
	return y * state.sign()
}

// addPulse adds to y what the body does, before any sensor.
func (p *Patient) addPulse(y float64, state *State, breath, tS float64) float64 {
	depth := state.BreathDepth * math.Sin(breath)
	for _, b := range p.around(tS, 2, 0.1) {
		y += (state.Height + depth) * b.stroke * pulseShape((tS-b.PeakS)/b.stretch, state.Dicrotic)
	}
	y += depth + state.Vasomotion*math.Sin(2*math.Pi*state.VasomotionHz*tS)
	if state.Movement > 0 {
		y += state.Movement * (p.smooth(2, 1.3*tS) + 0.6*p.smooth(3, 4.7*tS)) / 2
	}
	return y
}

// pulseShape is one beat, uS after its peak: a fast rise, a slower fall, and
// the dicrotic wave with a long run-off.
func pulseShape(uS, dicrotic float64) float64 {
	return hump(uS, 0.05, 0.095) + dicrotic*hump(uS-0.28, 0.065, 0.15)
}

// ECG is lead II at tS, in mV.
func (p *Patient) ECG(tS float64) float64 {
	state, breath := p.scenario.at(tS)
	y := 0.04*math.Sin(breath) + 2*state.Noise*p.white(4, tS) + 0.03*state.Movement*p.smooth(5, 6*tS)
	switch state.Rhythm {
	case Fibrillation:
		y += 0.03 * p.smooth(6, 13*tS)
	case VentricularFibrillation: // about 5 Hz, wandering in phase and size
		y += (0.45 + 0.15*p.smooth(42, 0.9*tS)) * math.Sin(2*math.Pi*5*tS+1.5*p.smooth(43, 2*tS))
	case NoCapture:
		y += pacerSpike(math.Remainder(tS, 60/state.RatePerMin))
	}
	for _, b := range p.around(tS, 0.7, 0.3) {
		u := tS - b.TimeS
		// The T wave's steepest tangent meets the baseline two widths after its top.
		fallS := 0.032 * b.stretch
		tWave := hump(tS-(b.TEndS-2*fallS), 0.055*b.stretch, fallS)
		if b.rhythm == Paced {
			y += pacerSpike(u+0.06) - 1.0*hump(u, 0.024, 0.03) + 0.35*tWave
			continue
		}
		if b.Premature || b.rhythm == VentricularTachycardia {
			y += 1.3*hump(u, 0.024, 0.024) - 0.5*hump(u-0.07, 0.025, 0.03) - 0.4*tWave
			continue
		}
		y += 1.1*hump(u, 0.01, 0.01) - 0.1*hump(u+0.028, 0.008, 0.008) - 0.22*hump(u-0.03, 0.009, 0.01) + 0.28*tWave
		if state.Rhythm != Fibrillation {
			y += 0.12 * hump(u+0.16*b.stretch, 0.022, 0.022)
		}
	}
	return y * state.sign()
}

// pacerSpike is a pacemaker's pulse as an amplifier spreads it, in mV.
func pacerSpike(uS float64) float64 { return 2 * hump(uS, 0.0012, 0.0012) }

// Breathing is the chest's impedance at tS. A breath swings it from -1 to 1, and
// each heartbeat adds its ripple.
func (p *Patient) Breathing(tS float64) float64 {
	state, breath := p.scenario.at(tS)
	y := math.Sin(breath) + state.Noise*p.white(40, tS)
	for _, b := range p.around(tS, 2, 0.1) {
		y += state.Ripple * b.stroke * pulseShape((tS-b.PeakS)/b.stretch, state.Dicrotic)
	}
	return y
}

func (s *State) sign() float64 {
	if s.Inverted {
		return -1
	}
	return 1
}

// hump is a bell of height 1 at u = 0, with a width for each side.
func hump(u, rise, fall float64) float64 {
	if u < 0 {
		u /= -rise
	} else {
		u /= fall
	}
	if u > 6 {
		return 0
	}
	return math.Exp(-u * u / 2)
}
