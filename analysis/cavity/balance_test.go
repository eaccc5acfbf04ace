package cavity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/acquisition/sim"
)

// trueProfile tabulates a simulated sensor's own curves.
func trueProfile(c sim.CavitySensor) Profile {
	p := Profile{
		Format: Format, Geometry: Geometry{VolumeML: c.VolumeML, AreaMM2: c.AreaMM2},
		AmbientPa: sim.RoomPa, TemperatureC: sim.RoomC, ViscousLeak: true,
	}
	for pa := -1000.0; pa <= 1000; pa += 50 {
		p.Pressure, p.Flow = append(p.Pressure, [2]float64{c.Counts(pa), pa}), append(p.Flow, [2]float64{pa, c.Inflow(pa)})
	}
	return p
}

func leaking(leakS float64) sim.CavitySensor {
	c := sim.WristSensor("")
	c.LeakS = leakS
	return c
}

// pulsing is a resting patient's skin in still air, with a zero error.
func pulsing() func(float64) sim.Surroundings {
	patient := sim.New(sim.Scenario{State: sim.Resting()})
	return func(tS float64) sim.Surroundings {
		return sim.Surroundings{SkinUm: patient.Surroundings(tS).SkinUm, ZeroErrorPa: 0.3}
	}
}

func simulate(c sim.CavitySensor, world func(float64) sim.Surroundings, rateHz, seconds float64) (samples []Sample, truth []float64) {
	chamber := sim.NewChamber(c, 1, world)
	for i := range int(rateHz * seconds) {
		samples, truth = append(samples, Bare(chamber.Read(float64(i)/rateHz))), append(truth, world(float64(i)/rateHz).SkinUm)
	}
	return samples, truth
}

// score gives the error of the mean height of each second, and the RMS error
// about the mean, both in percent of the true height.
func score(got, truth []float64, rateHz float64) (height, rms float64) {
	span := func(x []float64) (sum float64) {
		for second := range slices.Chunk(x, int(rateHz)) {
			sum += floats.Max(second) - floats.Min(second)
		}
		return sum * rateHz / float64(len(x))
	}
	return 100 * (span(got)/span(truth) - 1), 100 * stat.StdDev(floats.SubTo(make([]float64, len(got)), got, truth), nil) / span(truth)
}

func TestTrueProfileRecoversThePulseWhateverTheLeak(t *testing.T) {
	const rateHz, from = 250, 30 * 250
	for _, leakS := range []float64{0.003, 0.03, 0.23, 1, 8} {
		c := leaking(leakS)
		samples, truth := simulate(c, pulsing(), rateHz, 90)
		um, beyond := Recover(trueProfile(c), rateHz, DefaultSettings(), samples)
		height, rms := score(um[from:], truth[from:], rateHz)

		sealed := trueProfile(c)
		sealed.Flow = Table{{-1000, 0}, {1000, 0}}
		um, _ = Recover(sealed, rateHz, DefaultSettings(), samples)
		sealedHeight, sealedRMS := score(um[from:], truth[from:], rateHz)
		t.Logf("leak %5g s: height %+.2f %%, RMS %.2f %%; leak ignored: height %+.1f %%, RMS %.1f %%", leakS, height, rms, sealedHeight, sealedRMS)
		if !(math.Abs(height) < 2 && rms < 3) || beyond {
			t.Errorf("leak %g s is out of bounds (beyond the table: %v)", leakS, beyond)
		}
		if leakS <= 1 && sealedRMS < 3*rms || leakS <= 0.03 && sealedHeight > -30 {
			t.Errorf("ignoring a leak of %g s costs too little for this test to mean anything", leakS)
		}
	}
}

func TestACuffAndItsTubeAreOneCavity(t *testing.T) {
	c := sim.CuffSensor("")
	p := trueProfile(c)
	p.Geometry = Geometry{VolumeML: 1, AreaMM2: 1500, CuffML: 20, TubeLengthMM: 500, TubeBoreMM: 2}
	samples, truth := simulate(c, pulsing(), 100, 60)
	um, _ := Recover(p, 100, DefaultSettings(), samples)
	if height, rms := score(um[3000:], truth[3000:], 100); !(math.Abs(height) < 2 && rms < 3) {
		t.Errorf("height %+.2f %%, RMS %.2f %%", height, rms)
	}
}

func TestTheStepCanBeSet(t *testing.T) {
	c := leaking(0.23)
	samples, truth := simulate(c, pulsing(), 500, 50)
	plain, _ := Recover(trueProfile(c), 500, DefaultSettings(), samples)
	for _, stepMs := range []float64{0.2, 10, 20} {
		s := DefaultSettings()
		s.StepMs = stepMs
		um, _ := Recover(trueProfile(c), 500, s, samples)
		if height, _ := score(um[15000:], truth[15000:], 500); !(math.Abs(height) < 2) || slices.Equal(um, plain) {
			t.Errorf("step %g ms: height %+.2f %%; same as the default: %v", stepMs, height, slices.Equal(um, plain))
		}
	}
}

// night is eight hours of a 40 µm pulse with a wandering zero error, a 5 K
// warm-up with draughts, a 300 Pa fall of the weather with gusts, and a strap
// that pulls on the wall.
func night(tS float64) sim.Surroundings {
	wave := func(periodS float64) float64 { return math.Sin(2 * math.Pi * tS / periodS) }
	const hoursS = 8 * 3600
	return sim.Surroundings{
		SkinUm:      20 * wave(0.83),
		WarmerK:     5*tS/(tS+300) + 0.03*wave(31),
		HigherPa:    -300*tS/hoursS + 6*wave(13),
		Strain:      30 * wave(7),
		ZeroErrorPa: 1 + 2*tS/hoursS,
	}
}

func TestEightHoursStayBoundedAndEachCompensationHelps(t *testing.T) {
	const rateHz, settledS = 25, 60
	c, nan := leaking(0.23), math.NaN()
	untracked := DefaultSettings()
	untracked.LowestHz = 0
	runs := []struct {
		name         string
		settings     Settings
		withhold     Sample // NaN for each channel that is withheld
		balance      *Balance
		squares, top float64
	}{
		{name: "everything", settings: DefaultSettings()},
		{name: "no zero tracking", settings: untracked},
		{name: "no temperature", settings: DefaultSettings(), withhold: Sample{TemperatureC: nan}},
		{name: "no ambient pressure", settings: DefaultSettings(), withhold: Sample{AmbientPa: nan}},
		{name: "no wall strain", settings: DefaultSettings(), withhold: Sample{Strain: nan}},
	}
	for i := range runs {
		runs[i].balance = New(trueProfile(c), rateHz, runs[i].settings)
	}
	var now sim.Surroundings
	chamber := sim.NewChamber(c, 1, func(tS float64) sim.Surroundings { now = night(tS); return now })
	random, count := rand.New(rand.NewPCG(1, 2)), 8*3600*rateHz
	for n := range count {
		reading := chamber.Read(float64(n) / rateHz)
		celsius, pa := sim.RoomC+now.WarmerK+0.003*random.NormFloat64(), sim.RoomPa+now.HigherPa+0.5*random.NormFloat64()
		strain := now.Strain + random.NormFloat64()
		for i := range runs {
			r := &runs[i]
			off := r.balance.Next(Sample{reading, celsius + r.withhold.TemperatureC, pa + r.withhold.AmbientPa, strain + r.withhold.Strain}) - now.SkinUm
			if n >= settledS*rateHz {
				r.squares, r.top = r.squares+off*off, max(r.top, math.Abs(off))
			}
		}
	}
	for i, r := range runs {
		t.Logf("%-19s RMS error %.3g µm, largest %.3g µm", r.name, math.Sqrt(r.squares/float64(count-settledS*rateHz)), r.top)
		if i == 0 && !(r.top < 2) || i > 0 && !(r.squares > 1.3*runs[0].squares) {
			t.Errorf("%s is out of bounds", r.name)
		}
	}
}

func TestStartsByItselfOnceQuiet(t *testing.T) {
	c, s := leaking(0.03), DefaultSettings()
	s.QuietS, s.LowestHz = 2, 0
	// Handled for 3 s, left alone, and then pressed 30 µm in at 8 s.
	samples, _ := simulate(c, func(tS float64) sim.Surroundings {
		return sim.Surroundings{SkinUm: 50*math.Sin(2*math.Pi*min(tS, 3)) + 30*max(0, min(1, tS-8)), ZeroErrorPa: 1}
	}, 200, 12)
	um, _ := Recover(trueProfile(c), 200, s, samples)
	startS := float64(slices.IndexFunc(um, func(v float64) bool { return !math.IsNaN(v) })) / 200
	if last := um[len(um)-1]; startS < 5 || startS > 5.3 || math.Abs(last-30) > 1.5 {
		t.Errorf("started at %.2f s and ended at %.2f µm, want just after 5 s and 30 µm", startS, last)
	}
}

func TestAChannelThatComesLateMakesNoStep(t *testing.T) {
	p := trueProfile(leaking(0.23))
	b := New(p, 100, DefaultSettings())
	for i := range 400 {
		s := Bare(140)
		if i > 200 {
			s.TemperatureC, s.AmbientPa = 33, 90000
		}
		if um := b.Next(s); math.Abs(um) > 0.001 {
			t.Fatalf("%g µm at sample %d", um, i)
		}
	}
}

func TestRecoversFromAnyReadings(t *testing.T) {
	c, random := leaking(0.23), rand.New(rand.NewPCG(3, 4))
	samples, truth := simulate(c, pulsing(), 100, 300)
	odd := []float64{math.NaN(), math.Inf(1), 1e300, -1e12, 4e4, 0}
	for i := range 1000 {
		pick := func() float64 { return odd[random.IntN(len(odd))] }
		samples[i] = Sample{pick(), pick(), pick(), pick()}
	}
	for i := 1000; i < 1100; i++ {
		samples[i].Reading = math.NaN()
	}
	um, beyond := Recover(trueProfile(c), 100, DefaultSettings(), samples)
	for i, v := range um {
		if usable := math.Abs(samples[i].Reading) < 1e15; math.IsInf(v, 0) || math.IsNaN(v) == usable {
			t.Fatalf("%v gives %v", samples[i], v)
		}
	}
	if height, _ := score(um[24000:], truth[24000:], 100); !beyond || !(math.Abs(height) < 2) {
		t.Errorf("beyond %v, height %+.1f %%", beyond, height)
	}
}

func BenchmarkNext(b *testing.B) {
	c := leaking(0.23)
	samples, _ := simulate(c, pulsing(), 250, 10)
	balance := New(trueProfile(c), 250, DefaultSettings())
	for i := 0; b.Loop(); i++ {
		balance.Next(samples[i%len(samples)])
	}
}
