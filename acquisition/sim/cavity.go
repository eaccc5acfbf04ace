package sim

import "math"

// The air in which a cavity sensor's constants are stated.
const (
	RoomC  = 25.0
	RoomPa = 101325.0
)

const (
	roomK    = RoomC + 273.15
	molarGas = 8.314462618
)

// CavitySensor is the truth about an air chamber closed by a leaky cantilever.
type CavitySensor struct {
	ID string
	// VolumeML includes any cuff and tube.
	VolumeML, AreaMM2 float64
	// LeakS is the time constant of a small pressure. The bending cantilever
	// opens its gap, and at OpeningPa would let twice the air through.
	LeakS, OpeningPa float64
	// The converter has 16 bits. The cantilever stiffens as it bends, over StiffPa.
	CountsPerPa, StiffPa    float64
	ZeroCounts, NoiseCounts float64
}

// WristSensor is a chamber 10 mm deep whose leak has a corner at 0.7 Hz.
func WristSensor(id string) CavitySensor {
	return CavitySensor{
		ID: id, VolumeML: 1, AreaMM2: 100, LeakS: 0.23, OpeningPa: 2200,
		CountsPerPa: 30, StiffPa: 2500, ZeroCounts: 140, NoiseCounts: 1.5,
	}
}

// CuffSensor is the wrist sensor at the end of a tube from a 20 mL cuff.
func CuffSensor(id string) CavitySensor {
	c := WristSensor(id)
	c.VolumeML, c.AreaMM2 = 22.57, 1500
	c.LeakS *= c.VolumeML
	return c
}

// Counts is the ideal reading at a pressure, outside less inside.
func (c CavitySensor) Counts(pa float64) float64 {
	return c.ZeroCounts + c.CountsPerPa*c.StiffPa*math.Asinh(pa/c.StiffPa)
}

// Inflow is the leak in mol/s, in the room's air.
func (c CavitySensor) Inflow(pa float64) float64 {
	bend := pa / c.OpeningPa
	return c.VolumeML * 1e-6 / (molarGas * roomK * c.LeakS) * pa * (1 + bend*bend)
}

// digitise is what the converter gives for a pressure, with noise of unit variance.
func (c CavitySensor) digitise(pa, noise float64) float64 {
	return max(math.MinInt16, min(math.MaxInt16, math.Round(c.Counts(pa)+c.NoiseCounts*noise)))
}

// Surroundings are what acts on a cavity sensor at one time.
type Surroundings struct {
	// SkinUm is the skin's displacement into the chamber.
	SkinUm float64
	// WarmerK and HigherPa are the air's differences from the room's.
	WarmerK, HigherPa float64
	Strain            float64 // of the wall, in µm/m
	ZeroErrorPa       float64
}

// Chamber follows the pressure inside a cavity sensor, by fourth-order
// Runge-Kutta steps of
//
//	dP/dt = P·d(ln T/V)/dt + R·T/V·inflow
//
// with a viscous leak, whose flow goes with the air's density and viscosity.
type Chamber struct {
	sensor   CavitySensor
	world    func(tS float64) Surroundings
	noise    *Patient
	nowS     float64
	now      Surroundings
	insidePa float64
}

// NewChamber returns a sensor that is at rest at time 0.
func NewChamber(c CavitySensor, seed uint64, world func(tS float64) Surroundings) *Chamber {
	now := world(0)
	return &Chamber{sensor: c, world: world, noise: New(Scenario{Seed: seed}), now: now, insidePa: RoomPa + now.HigherPa}
}

// Read is the raw reading at tS, which may not be before the last.
func (c *Chamber) Read(tS float64) float64 {
	return c.sensor.digitise(c.pressure(tS)+c.now.ZeroErrorPa, c.noise.white(20, tS))
}

// pressure moves on to tS, and returns outside less inside.
func (c *Chamber) pressure(tS float64) float64 {
	longestS := min(c.sensor.LeakS/8, max(0.0004, min(0.01, c.sensor.LeakS/20)))
	for steps := math.Ceil((tS-c.nowS)/longestS - 1e-6); steps > 0; steps-- {
		c.step((tS - c.nowS) / steps)
	}
	return RoomPa + c.now.HigherPa - c.insidePa
}

// kelvinPerM3 is T/V.
func (c *Chamber) kelvinPerM3(s Surroundings) float64 {
	stretch := 1 + s.Strain*1e-6
	return (roomK + s.WarmerK) / (stretch * stretch * (stretch*c.sensor.VolumeML*1e-6 - c.sensor.AreaMM2*s.SkinUm*1e-12))
}

func (c *Chamber) step(h float64) {
	from, to := c.now, c.world(c.nowS+h)
	before, after := c.kelvinPerM3(from), c.kelvinPerM3(to)
	squeeze := math.Log(after/before) / h
	cooler := roomK / (roomK + to.WarmerK)
	gain := molarGas * (before + after) / 2 * cooler * math.Sqrt(cooler*math.Sqrt(cooler)) / RoomPa // viscosity goes as T^0.75
	slope := func(share, insidePa float64) float64 {
		outsidePa := RoomPa + from.HigherPa + share*(to.HigherPa-from.HigherPa)
		return insidePa*squeeze + gain*(outsidePa+insidePa)/2*c.sensor.Inflow(outsidePa-insidePa)
	}
	k1 := slope(0, c.insidePa)
	k2 := slope(0.5, c.insidePa+h/2*k1)
	k3 := slope(0.5, c.insidePa+h/2*k2)
	k4 := slope(1, c.insidePa+h*k3)
	c.insidePa, c.nowS, c.now = c.insidePa+h/6*(k1+2*k2+2*k3+k4), c.nowS+h, to
}

// restingSkinUm is how far a resting beat lifts the skin.
const restingSkinUm = 40

// Surroundings are those of the patient's cavity sensor: the pulse, the skin's
// warmth, draughts, gusts and the strap's pull.
func (p *Patient) Surroundings(tS float64) Surroundings {
	state, breath := p.scenario.at(tS)
	s := Surroundings{
		WarmerK:     5*(1-math.Exp(-tS/300)) + 0.01*p.smooth(21, tS/8),
		HigherPa:    100*p.smooth(22, tS/7200) + 1.5*p.smooth(23, tS/3),
		Strain:      15 * p.smooth(24, tS/2),
		ZeroErrorPa: 0.3 + 0.1*p.smooth(25, tS/600),
	}
	if !state.FingerOut {
		s.SkinUm = restingSkinUm * p.addPulse(0, state, breath, tS)
	}
	return s
}

func (p *Patient) cavity(tS float64) float64 {
	if p.chamber == nil || tS < p.chamber.nowS-1e-6 {
		p.chamber = NewChamber(p.scenario.cavitySensor(), p.scenario.Seed, p.Surroundings)
	}
	return p.chamber.Read(tS)
}

func (s *Scenario) cavitySensor() CavitySensor {
	if s.Cavity == (CavitySensor{}) {
		return WristSensor("")
	}
	return s.Cavity
}
