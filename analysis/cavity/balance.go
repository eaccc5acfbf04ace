package cavity

import (
	"cmp"
	"math"
)

const (
	// bridgeS is the longest gap across which the flow is interpolated.
	bridgeS = 0.05
	// holdS is how long a correcting channel's last value outlasts it.
	holdS = 60
	// youthS keeps the first beats from being taken for a zero error.
	youthS = 2
	// zeroShare of the pressure table's span is the largest believable zero error.
	zeroShare = 0.02
	// baselineS is the time constant of [Balance.BaselineUm].
	baselineS = 2
)

// Sample is one reading and the air around it. Each of the last three is NaN
// if no channel gives it; so is a missing reading.
type Sample struct {
	Reading      float64
	TemperatureC float64
	AmbientPa    float64
	Strain       float64 // µm/m
}

// Bare is a reading with no correcting channel.
func Bare(reading float64) Sample { return Sample{reading, math.NaN(), math.NaN(), math.NaN()} }

// correction smooths one correcting channel. It holds its value through a gap,
// and then goes back to the profile's.
type correction struct {
	value, standard float64
	low, high       float64
	share           float64 // by which it follows a sample
	live            bool
	missingS        float64
}

func newCorrection(standard, low, high float64) correction {
	return correction{value: standard, standard: standard, low: low, high: high}
}

// take reports whether the value has jumped, as it does when a channel comes.
func (c *correction) take(v, periodS float64) (jumped bool) {
	was := c.live
	switch c.live = v >= c.low && v <= c.high; {
	case c.live && was:
		c.value += c.share * (v - c.value)
		return false
	case c.live:
		c.value, c.missingS = v, 0
		return true
	}
	c.missingS += periodS
	if c.missingS < holdS || c.value == c.standard {
		return false
	}
	c.value = c.standard
	return true
}

// Balance keeps count of the air in one cavity.
type Balance struct {
	profile            Profile
	settings           Settings
	periodS            float64
	volumeM3, areaM2   float64
	conductance        float64 // of the leak at rest
	fluidity           float64 // density over viscosity at calibration
	maxZeroPa          float64
	stride, substeps   int // samples to a step, or steps to a sample
	celsius, pa, micro correction

	quietS, quietSum float64
	waiting, running bool
	beyond           bool

	sum     float64 // of the pressures in the present step
	count   int
	sinceS  float64 // the last step
	lastPa  float64
	moles   float64
	bias    float64 // the inflow that the zero error feigns, mol/s
	ageS    float64
	um      [2]float64 // the last two results
	levelUm float64
}

// New returns a balance for a valid profile and valid settings.
func New(p Profile, rateHz float64, s Settings) *Balance {
	b := &Balance{
		profile: p, periodS: 1 / rateHz, volumeM3: p.TotalML() * 1e-6, areaM2: p.AreaMM2 * 1e-6,
		conductance: p.conductance(), fluidity: fluidity(p.AmbientPa, p.TemperatureC),
		maxZeroPa: zeroShare * math.Abs(p.Pressure[len(p.Pressure)-1][1]-p.Pressure[0][1]),
		celsius:   newCorrection(p.TemperatureC, minTemperatureC, maxTemperatureC),
		pa:        newCorrection(p.AmbientPa, minAmbientPa, maxAmbientPa),
		micro:     newCorrection(0, -maxStrain, maxStrain),
		waiting:   true,
	}
	b.Configure(s)
	return b
}

// Configure changes to other valid settings. The profile stays.
func (b *Balance) Configure(s Settings) {
	b.settings, b.stride, b.substeps = s, 1, 1
	if samples := s.StepMs / 1000 / b.periodS; samples > 0 {
		b.stride, b.substeps = max(1, int(math.Round(samples))), max(1, int(math.Round(1/samples)))
	}
	share := func(smoothingS float64) float64 { return b.periodS / (b.periodS + smoothingS) }
	b.celsius.share, b.pa.share, b.micro.share = share(s.TemperatureS), share(s.AmbientS), share(s.StrainS)
	b.waiting = b.waiting && s.QuietS > 0
}

// Next takes a sample and returns the pulse wave in µm: the skin's displacement
// into the cavity. It is NaN for a missing reading, and until the start.
func (b *Balance) Next(s Sample) float64 {
	jumped := b.celsius.take(s.TemperatureC, b.periodS)
	jumped = b.pa.take(s.AmbientPa, b.periodS) || jumped
	jumped = b.micro.take(s.Strain, b.periodS) || jumped
	if jumped {
		b.anchor(b.um[1])
	}
	b.sinceS += b.periodS
	if !(math.Abs(s.Reading) < 1e15) {
		b.running = b.running && b.sinceS < bridgeS+float64(b.stride)*b.periodS
		b.beyond, b.quietS, b.quietSum = false, 0, 0
		return math.NaN()
	}
	pa := b.profile.Pressure.At(s.Reading)
	b.beyond = !b.profile.Pressure.Covers(s.Reading) || !b.profile.Flow.Covers(pa)
	pa = max(-b.pa.value/2, min(b.pa.value/2, pa))
	switch {
	case b.waiting && !b.quiet(pa):
		return math.NaN()
	case !b.running:
		b.running, b.lastPa, b.um, b.levelUm, b.ageS = true, pa, [2]float64{}, 0, 0
		b.sum, b.count, b.sinceS = 0, 0, 0
		b.anchor(0)
		return 0
	}
	b.sum, b.count = b.sum+pa, b.count+1
	if b.count >= b.stride {
		b.step(b.sum/float64(b.count), b.sinceS)
		b.sum, b.count, b.sinceS = 0, 0, 0
	}
	return b.um[0] + (b.um[1]-b.um[0])*float64(b.count+1)/float64(b.stride)
}

// quiet reports whether the rest has lasted, and then takes it as the zero.
func (b *Balance) quiet(pa float64) bool {
	b.quietS, b.quietSum = b.quietS+b.periodS, b.quietSum+pa*b.periodS
	if math.Abs(pa) > b.settings.QuietPa {
		b.quietS, b.quietSum = 0, 0
	}
	b.waiting = b.quietS < b.settings.QuietS
	if !b.waiting {
		b.bias = b.conductance * b.quietSum / b.quietS
	}
	return !b.waiting
}

// state is the cavity at rest, and the moles in a cubic metre of its air.
func (b *Balance) state() (volumeM3, areaM2, density float64) {
	strain := b.micro.value * 1e-6
	return b.volumeM3 * (1 + cmp.Or(b.profile.StrainVolumeGain, 3)*strain),
		b.areaM2 * (1 + cmp.Or(b.profile.StrainAreaGain, 2)*strain),
		(b.pa.value - b.lastPa) / (gasConstant * (b.celsius.value + zeroCelsius))
}

// anchor sets the moles to those that give a displacement.
func (b *Balance) anchor(um float64) {
	volumeM3, areaM2, density := b.state()
	b.moles = density * (volumeM3 - areaM2*um*1e-6)
}

func (b *Balance) step(pa, stepS float64) {
	b.moles += b.meanInflow(b.lastPa, pa) * stepS
	b.lastPa = pa
	volumeM3, areaM2, density := b.state()
	excess := b.moles - density*volumeM3
	b.um = [2]float64{b.um[1], -1e6 * excess / density / areaM2}
	b.levelUm += (b.um[1] - b.levelUm) * stepS / (stepS + baselineS)
	if b.settings.LowestHz == 0 {
		return
	}
	// The skin stays put on average, so a lasting excess is the zero's doing.
	// Feeding it back makes a Butterworth high-pass. At first the gains are those
	// of a line fitted to all that has come, which finds the zero in seconds.
	b.ageS += stepS
	omega, age := 2*math.Pi*b.settings.LowestHz, b.ageS+youthS
	b.moles -= min(1, max(math.Sqrt2*omega, 4/age)*stepS) * excess
	b.bias += min(1/stepS, max(omega*omega, 6/(age*age))*stepS) * excess
}

// meanInflow integrates the flow by the trapezoid rule as the pressure runs
// from one value to another. The zero error is taken off the pressure, since the
// leak is not linear, as far as it is believable as one.
func (b *Balance) meanInflow(fromPa, toPa float64) float64 {
	zeroPa := 0.0
	if b.conductance > 0 {
		zeroPa = max(-b.maxZeroPa, min(b.maxZeroPa, b.bias/b.conductance))
	}
	flow, n := b.profile.Flow, float64(b.substeps)
	sum := (flow.At(fromPa-zeroPa) + flow.At(toPa-zeroPa)) / 2
	for i := 1.0; i < n; i++ {
		sum += flow.At(fromPa + (toPa-fromPa)*i/n - zeroPa)
	}
	if b.profile.ViscousLeak {
		sum *= fluidity(b.pa.value, b.celsius.value) / b.fluidity
	}
	return sum/n - (b.bias - zeroPa*b.conductance)
}

func fluidity(pa, celsius float64) float64 { return pa / (celsius + zeroCelsius) / Viscosity(celsius) }

// Beyond reports whether the last reading lay outside either table.
func (b *Balance) Beyond() bool { return b.beyond }

// Waiting reports whether the balance still waits for a quiet reading.
func (b *Balance) Waiting() bool { return b.waiting }

// BaselineUm is how far the wave's recent mean lies from rest.
func (b *Balance) BaselineUm() float64 { return b.levelUm }

// Live tells which correcting channels gave a believable value last.
func (b *Balance) Live() (temperature, ambient, strain bool) {
	return b.celsius.live, b.pa.live, b.micro.live
}

// Recover runs the method over stored samples, and reports whether any lay
// beyond the tables.
func Recover(p Profile, rateHz float64, s Settings, samples []Sample) (um []float64, beyond bool) {
	b := New(p, rateHz, s)
	um = make([]float64, len(samples))
	for i, sample := range samples {
		um[i] = b.Next(sample)
		beyond = beyond || b.beyond
	}
	return um, beyond
}
