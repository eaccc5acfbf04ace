package bench

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func watch(b *sim.Bench, seconds float64) Run {
	return Run{sim.BenchRateHz, b.Read(int(seconds * sim.BenchRateHz))}
}

// hold sets a pressure, and returns the reading as soon as it is steady.
func hold(t *testing.T, b *sim.Bench, zero Rest, pa float64) float64 {
	t.Helper()
	b.Hold(pa)
	run := watch(b, 0.25)
	for range 40 {
		if reading, steady := run.Steady(zero); steady {
			return reading
		}
		run.Readings = append(run.Readings, watch(b, 0.25).Readings...)
	}
	t.Fatalf("%g Pa never became steady", pa)
	return 0
}

// calibrate goes through the steps, knowing only the drawing and the instruments.
func calibrate(t *testing.T, sensor sim.CavitySensor, method Method) (Calibration, *sim.Bench) {
	t.Helper()
	b, c := sim.NewBench(sensor, 1), New(cavity.Geometry{VolumeML: 1, AreaMM2: 100})
	r := &c.Bench
	var err error
	r.Zero, err = watch(b, ZeroS).Zero()
	must(t, err)
	for _, pa := range []float64{300, 600, 900, 600, 300, 0, -300, -600, -900, -600, -300} {
		r.PressurePoints = append(r.PressurePoints, [2]float64{hold(t, b, r.Zero, pa), pa})
	}
	must(t, c.FitPressure())
	switch r.FlowMethod = method; method {
	case Meter:
		for _, pa := range []float64{50, 150, 300, 500, 800} {
			r.FlowPoints = append(r.FlowPoints, [2]float64{c.Pressure.At(hold(t, b, r.Zero, pa)), b.FlowMeter()})
		}
	case Decay:
		b.Inject(8)
		r.FlowPoints, err = c.DecayPoints(watch(b, 1+3*sensor.LeakS))
		must(t, err)
	case Gap:
		r.Gap = Slit{sim.BenchGapWidthUm, sim.BenchGapLengthUm, sim.BenchGapDepthUm}
	}
	must(t, c.FitFlow())
	return c, b
}

// heightError is that of a patient's pulse through the sensor, in percent.
func heightError(sensor sim.CavitySensor, p cavity.Profile) float64 {
	const rateHz = 250
	patient := sim.New(sim.Scenario{State: sim.Resting()})
	skin := func(tS float64) sim.Surroundings { return sim.Surroundings{SkinUm: patient.Surroundings(tS).SkinUm} }
	chamber, balance := sim.NewChamber(sensor, 2, skin), cavity.New(p, rateHz, cavity.DefaultSettings())
	var got, want float64
	for second := range 50 {
		um, truth := make([]float64, rateHz), make([]float64, rateHz)
		for i := range um {
			tS := float64(second) + float64(i)/rateHz
			um[i], truth[i] = balance.Next(cavity.Bare(chamber.Read(tS))), skin(tS).SkinUm
		}
		if second >= 20 {
			got, want = got+floats.Max(um)-floats.Min(um), want+floats.Max(truth)-floats.Min(truth)
		}
	}
	return 100 * (got/want - 1)
}

func TestTheStepsGiveThePulseHeightWithinFivePercent(t *testing.T) {
	own := sim.BenchSensor().LeakS
	for method, leaks := range map[Method][]float64{Meter: {0.003, own, 8}, Decay: {0.03, own, 8}, Gap: {own}} {
		for _, leakS := range leaks {
			sensor := sim.BenchSensor()
			sensor.LeakS = leakS
			c, b := calibrate(t, sensor, method)
			b.Shake(40)
			must(t, c.Verify(watch(b, 10), 40, DefaultTolerancePercent))
			off := heightError(sensor, c.Profile)
			t.Logf("%-5s leak %5g s: found %.3g s, verification %+.1f %%, pulse height %+.1f %%", method, leakS, c.LeakS(), c.Bench.Verification.ErrorPercent(), off)
			if !(math.Abs(off) < 5) {
				t.Errorf("%s, leak %g s: the height is off by %.1f %%", method, leakS, off)
			}
		}
	}
}

func TestHysteresisIsTheGapBetweenUpAndDown(t *testing.T) {
	c := New(cavity.Geometry{})
	c.Bench.Zero = Rest{Seconds: 5}
	c.Bench.PressurePoints = [][2]float64{{-1000, 100}, {-2000, 200}, {-1020, 100}, {1000, -100}, {2000, -200}}
	must(t, c.FitPressure()) // a sensor whose reading falls
	if got := c.PressureFit().hysteresisPercent; math.Abs(got-0.5) > 0.02 {
		t.Errorf("hysteresis %.3f %%, want 2 Pa in 400", got)
	}
	c.Bench.PressureJoined = true
	must(t, c.FitPressure())
	if c.Pressure.At(-1010) != 100 {
		t.Errorf("the joined table is %v", c.Pressure)
	}
}

func TestRefusalsGiveTheReason(t *testing.T) {
	good, b := calibrate(t, sim.BenchSensor(), Meter)
	b.Shake(40)
	shaken := watch(b, 10)
	b.Inject(8)
	decay := watch(b, 3)
	b.Inject(30)
	tooLarge := watch(b, 3)
	for reason, spoil := range map[string]func(*Calibration, *Record) error{
		"not monotonic: 600 Pa": func(c *Calibration, r *Record) error { r.PressurePoints[2][0] = 9000; return c.FitPressure() },
		"point 1, at 350 Pa":    func(c *Calibration, r *Record) error { r.PressurePoints[0][1] = 350; return c.FitPressure() },
		"the hysteresis is":     func(c *Calibration, r *Record) error { r.PressurePoints[3][0] += 900; return c.FitPressure() },
		"above and below":       func(c *Calibration, r *Record) error { r.PressurePoints = r.PressurePoints[:4]; return c.FitPressure() },
		"noise at zero":         func(c *Calibration, r *Record) error { r.Zero.Noise = 900; return c.FitPressure() },
		"air flows inward":      func(c *Calibration, r *Record) error { r.FlowPoints[1][1] *= -1; return c.FitFlow() },
		"not monotonic":         func(c *Calibration, r *Record) error { r.FlowPoints[1][1] *= 3; return c.FitFlow() },
		"is impossible":         func(c *Calibration, r *Record) error { r.FlowMethod = Gap; return c.FitFlow() },
		"reading is moving":     func(*Calibration, *Record) error { _, err := shaken.Zero(); return err },
		"record for longer": func(c *Calibration, _ *Record) error {
			_, err := c.DecayPoints(Run{decay.RateHz, decay.Readings[:160]})
			return err
		},
		"beyond the pressure table": func(c *Calibration, _ *Record) error { _, err := c.DecayPoints(tooLarge); return err },
		"whole strokes":             func(c *Calibration, _ *Record) error { return c.Verify(decay, 80, 5) },
		"mm deep":                   func(c *Calibration, _ *Record) error { c.VolumeML = 1000; return c.Verify(shaken, 40, 5) },
		"not been verified":         func(c *Calibration, _ *Record) error { return c.Sign("A", "2026-01-01", "2027-01-01") },
		"verification failed": func(c *Calibration, _ *Record) error {
			c.AreaMM2 = 110
			_ = c.Verify(shaken, 40, 5)
			return c.Sign("A", "2026-01-01", "2027-01-01")
		},
		"before it was made": func(c *Calibration, _ *Record) error {
			must(t, c.Verify(shaken, 40, 5))
			return c.Sign("A", "2026-01-01", "2025-01-01")
		},
	} {
		c := good
		c.Sensor, c.Bench.PressurePoints, c.Bench.FlowPoints = "S", slices.Clone(c.Bench.PressurePoints), slices.Clone(c.Bench.FlowPoints)
		if err := spoil(&c, &c.Bench); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

func TestAnyPointsGiveAValidTableOrARefusal(t *testing.T) {
	random, accepted := rand.New(rand.NewPCG(1, 1)), 0
	points := func(gain float64) (all [][2]float64) {
		noise := math.Pow(10, -4*random.Float64())
		for range random.IntN(12) {
			x := float64(random.IntN(13)-6) * 100
			all = append(all, [2]float64{x, gain * (x + 600*noise*random.NormFloat64())})
		}
		return all
	}
	for range 3000 {
		c := New(cavity.Geometry{VolumeML: 1, AreaMM2: 100})
		c.Bench = Record{
			Zero: Rest{Seconds: 5}, PressurePoints: points(float64(random.IntN(3) - 1)), FlowMethod: Meter, FlowPoints: points(0.01),
			PressureJoined: random.IntN(2) == 0, FlowJoined: random.IntN(2) == 0,
		}
		if c.FitPressure() == nil && c.FitFlow() == nil {
			accepted++
			if c.Validate() != nil {
				t.Fatalf("%+v: %v", c.Bench, c.Validate())
			}
		}
	}
	if accepted < 100 {
		t.Errorf("only %d were accepted", accepted)
	}
}
