package bench

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity"
)

var checkDate = time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC)

func TestACheckNamesTheFaultAndChangesNoTable(t *testing.T) {
	c, _ := calibrate(t, sim.BenchSensor(), Meter)
	tables := tablesOf(&c.Profile)
	for want, sensor := range map[Fault]sim.CavitySensor{"": sim.BenchSensor(), Drifted: sim.DriftedSensor(), Clogged: sim.CloggedSensor(), Leaking: sim.LeakingSensor()} {
		k, b := NewCheck(c), sim.NewBench(sensor, 3)
		for _, um := range []float64{20, 40, 60} {
			b.Shake(um)
			must(t, k.Measure(watch(b, 10), um, DefaultTolerancePercent))
		}
		must(t, k.Sign("A", "2026-03-01", "2027-03-01", checkDate))
		got, words := k.Fault()
		t.Log(sensor.ID, k.Values(), words)
		if got != want || k.Passed() != (want == "") || k.Passed() != (k.Due != "") || tablesOf(&k.Tested.Profile) != tables {
			t.Errorf("%s: %q, due %q", sensor.ID, words, k.Due)
		}
		if v := k.Values(); !(math.Abs(v.LeakS/sensor.LeakS-1) < 0.05 && math.Abs(v.GainPerPa/sensor.CountsPerPa-1) < 0.03) {
			t.Errorf("%s: found %v", sensor.ID, v)
		}
	}

	// A membrane that never rests shows the error, but not its cause.
	k, run := NewCheck(c), Run{RateHz: 250}
	chamber := sim.NewChamber(sim.CloggedSensor(), 1, func(tS float64) sim.Surroundings { return sim.Surroundings{SkinUm: 20 * math.Sin(2*math.Pi*tS)} })
	for i := range 2500 {
		run.Readings = append(run.Readings, chamber.Read(float64(i)/run.RateHz))
	}
	must(t, k.Measure(run, 40, 5))
	if got, words := k.Fault(); got != Unexplained {
		t.Error(words)
	}
}

func TestWhatWasNotMeasuredOrStatedLimitsAPass(t *testing.T) {
	c, b := calibrate(t, sim.BenchSensor(), Meter)
	c.Date, c.Certificate.VolumePercent, c.Certificate.AreaPercent = "2026-03-01", 1, 1
	for _, role := range Roles() {
		c.Certificate.Instruments = append(c.Certificate.Instruments, Instrument{Role: role, Name: "N", Serial: "S", Uncertainty: 0.5, Due: c.Date})
	}
	for _, um := range []float64{20, 40, 60} {
		b.Shake(um)
		must(t, c.VerifyAlso(watch(b, 10), um, 5))
	}
	if o := c.Outcome(); o.String() != "passed" {
		t.Fatal(o.Limits)
	}
	for limit, spoil := range map[string]func(*Calibration){
		"hysteresis was not measured": func(c *Calibration) { c.Bench.PressurePoints = c.Bench.PressurePoints[:3] },
		"only 1 of the usual 3":       func(c *Calibration) { c.Bench.Further = nil },
		"not stated for area":         func(c *Calibration) { c.Certificate.AreaPercent = 0 },
		"together exceed":             func(c *Calibration) { c.Certificate.AreaPercent = 5 },
		"was itself due":              func(c *Calibration) { c.Date = "2026-03-02" },
	} {
		spoilt := c
		spoil(&spoilt)
		if o := spoilt.Outcome(); o.String() != "passed, limited" || !strings.Contains(strings.Join(o.Limits, ";"), limit) {
			t.Errorf("got %q, want %q", o.Limits, limit)
		}
	}
}

func TestWrongDatesNameTheComputers(t *testing.T) {
	for _, days := range [][2]cavity.Date{{"2030-01-01", "2031-01-01"}, {"2026-02-01", "2026-01-01"}} {
		if err := CheckDates(days[0], days[1], checkDate); err == nil || !strings.Contains(err.Error(), "2026-03-01") {
			t.Errorf("%v: %v", days, err)
		}
	}
	must(t, CheckDates("2026-03-01", "2026-03-01", checkDate))
}

// drawnBench calibrates with instruments and dimensions whose errors are drawn
// from their stated uncertainties, and verifies at one displacement.
func drawnBench(t *testing.T, seed uint64, method Method) Outcome {
	const manometerGain, meterGain = 1.002, 0.994 // the virtual bench's own errors, which the drawn ones replace
	random := rand.New(rand.NewPCG(seed, 7))
	draw := func(lowPercent, highPercent float64) (stated, factor float64) {
		stated = lowPercent + (highPercent-lowPercent)*random.Float64()
		return stated, 1 + stated/Coverage/100*random.NormFloat64()
	}
	c, sensor, off := New(cavity.Geometry{VolumeML: 1, AreaMM2: 100}), sim.BenchSensor(), map[Role]float64{}
	for _, role := range Roles() {
		in := Instrument{Role: role}
		in.Uncertainty, off[role] = draw(0.3, 3)
		c.Certificate.Instruments = append(c.Certificate.Instruments, in)
	}
	c.Certificate.VolumePercent, sensor.VolumeML = draw(0.5, 4)
	c.Certificate.AreaPercent, sensor.AreaMM2 = draw(0.5, 3)
	sensor.AreaMM2, sensor.LeakS = 100*sensor.AreaMM2, 0.1+0.5*random.Float64()
	c.AmbientPa, c.TemperatureC = c.AmbientPa*off[Barometer], c.TemperatureC+100*(off[Thermometer]-1)

	b, r := sim.NewBench(sensor, seed), &c.Bench
	var err error
	r.Zero, err = watch(b, ZeroS).Zero()
	must(t, err)
	for _, pa := range []float64{150, 450, 900, 450, -450, -900} {
		b.Hold(pa * off[Manometer] / manometerGain)
		r.PressurePoints = append(r.PressurePoints, [2]float64{watch(b, 2.5).Last(0.2).rest().Reading, pa})
		r.FlowPoints = append(r.FlowPoints, [2]float64{pa, b.FlowMeter() * off[FlowMeter] / meterGain})
	}
	must(t, c.FitPressure())
	r.FlowMethod = method
	if method == Decay {
		b.Inject(7)
		r.FlowPoints, err = c.DecayPoints(watch(b, 3))
		must(t, err)
	}
	must(t, c.FitFlow())
	knownUm := float64(20 + 20*random.IntN(3))
	b.Shake(knownUm * off[Displacement])
	must(t, c.Verify(watch(b, 6), knownUm, 20))
	return c.Outcome()
}

func TestCorpusOfVirtualBenchesIsCoveredByTheExpandedUncertainty(t *testing.T) {
	const benches = 500
	for _, method := range []Method{Meter, Decay} {
		covered := 0
		for seed := range uint64(benches) {
			if o := drawnBench(t, seed, method); math.Abs(o.Points[0].ErrorPercent()) <= o.Budgets[0].ExpandedPercent() {
				covered++
			}
		}
		percent := 100 * float64(covered) / benches
		t.Logf("%s: %.1f %% of %d", method, percent, benches)
		if percent < 92 || percent > 98 {
			t.Errorf("%s: %.1f %% are covered, want 92 to 98", method, percent)
		}
	}
}
