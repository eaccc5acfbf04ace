package sim

import "math"

// Line is the state of an arterial line.
type Line uint8

// The states.
const (
	Patent Line = iota
	Flushing
	OpenToAir
	Damped
)

// Arterial is the pressure in the radial artery at tS, in mmHg. It follows the
// pulse's Height, and falls to the vessels' filling pressure when that stops.
func (p *Patient) Arterial(tS float64) float64 {
	const (
		bagMmHg, fillingMmHg = 300, 12
		// transitS is how much sooner the wave reaches the wrist than the fingertip.
		transitS, runOffS = 0.06, 1.2
	)
	state, _ := p.scenario.at(tS)
	noise := 30 * state.Noise * p.white(41, tS)
	switch state.Line {
	case Flushing:
		return bagMmHg + noise
	case OpenToAir:
		return noise
	case Damped:
		return (state.SystolicMmHg+2*state.DiastolicMmHg)/3 + 2*math.Sin(2*math.Pi*tS*state.RatePerMin/60) + noise
	}
	pulse, sinceS := 0.0, math.Inf(1)
	for _, b := range p.around(tS, 8, 0.1) {
		then, _ := p.scenario.at(b.TimeS)
		if then.Height > 0 {
			pulse += then.Height * b.stroke * pulseShape((tS+transitS-b.PeakS)/b.stretch, state.Dicrotic)
			sinceS = tS - b.TimeS
		}
	}
	held := math.Exp(-max(0, sinceS-2) / runOffS)
	return fillingMmHg + (state.DiastolicMmHg-fillingMmHg)*held + (state.SystolicMmHg-state.DiastolicMmHg)*pulse + noise
}
