package sim

import "math"

// BenchSensor is the virtual bench's sensor. Like a real one, it differs a
// little from its drawing, which is the wrist sensor's.
func BenchSensor() CavitySensor {
	return CavitySensor{
		ID: "SIM-BENCH", VolumeML: 1.008, AreaMM2: 99.4, LeakS: 0.26, OpeningPa: 2600,
		CountsPerPa: 28.7, StiffPa: 2100, ZeroCounts: -212, NoiseCounts: 1.8,
	}
}

// The gap of the bench's sensor, as its drawing gives it.
const BenchGapWidthUm, BenchGapLengthUm, BenchGapDepthUm = 5.0, 300.0, 0.3

// BenchRateHz is the rate at which a bench's sensor is read.
const BenchRateHz = 250

// Bench is a cavity sensor on a technician's bench in the room's air, with a
// pressure source and its manometer, a flow meter, a syringe and a shaker. It
// shows only what those instruments would, errors included.
type Bench struct {
	sensor CavitySensor
	noise  *Patient
	count  int // samples read

	// chamber is nil while the sensor is vented or on the pressure source.
	chamber *Chamber
	sealedS float64

	targetPa, heldPa float64
	playPa           float64 // what hysteresis leaves of the way the pressure came
}

// NewBench returns a bench with its sensor vented.
func NewBench(c CavitySensor, seed uint64) *Bench {
	return &Bench{sensor: c, noise: New(Scenario{Seed: seed})}
}

func (b *Bench) nowS() float64 { return float64(b.count) / BenchRateHz }

// Hold turns the pressure source until the manometer shows pa; 0 vents the sensor.
func (b *Bench) Hold(pa float64) {
	b.chamber, b.targetPa = nil, 0
	if pa != 0 {
		b.targetPa = 1.002*pa + 0.15*b.noise.white(30, b.nowS())
	}
}

// FlowMeter is the flow into the sensor, in mL/min.
func (b *Bench) FlowMeter() float64 {
	mlPerMin := b.sensor.Inflow(b.heldPa) * molarGas * roomK / RoomPa * 60e6
	return mlPerMin * (0.994 + 0.003*b.noise.draw(31, int64(b.targetPa)))
}

// Inject seals the sensor, and after half a second snaps a syringe in by microlitres.
func (b *Bench) Inject(microlitres float64) {
	b.seal(func(tS float64) float64 { return 1000 * microlitres / b.sensor.AreaMM2 * ease((tS-0.5)/0.008) })
}

// Shake seals the sensor, and moves its membrane in and out by um once a second.
func (b *Bench) Shake(um float64) {
	b.seal(func(tS float64) float64 {
		_, phase := math.Modf(tS)
		return um * (ease(phase/0.3) - ease((phase-0.5)/0.3))
	})
}

func ease(u float64) float64 {
	u = max(0, min(1, u))
	return u * u * (3 - 2*u)
}

func (b *Bench) seal(skinUm func(tS float64) float64) {
	b.sealedS, b.targetPa, b.heldPa, b.playPa = b.nowS(), 0, 0, 0
	b.chamber = NewChamber(b.sensor, 0, func(tS float64) Surroundings { return Surroundings{SkinUm: skinUm(tS)} })
}

// Read returns the sensor's next n readings.
func (b *Bench) Read(n int) []float64 {
	const settleS, playShare = 0.25, 0.0008
	readings := make([]float64, n)
	for i := range readings {
		b.count++
		move := (b.targetPa - b.heldPa) / (settleS * BenchRateHz)
		b.heldPa, b.playPa = b.heldPa+move, b.playPa-playShare*move-b.playPa*math.Abs(move)/800
		pa := b.heldPa + b.playPa
		if b.chamber != nil {
			pa = b.chamber.pressure(b.nowS() - b.sealedS)
		}
		readings[i] = b.sensor.digitise(pa+0.02*b.noise.smooth(32, b.nowS()/120), b.noise.white(33, b.nowS()))
	}
	return readings
}
