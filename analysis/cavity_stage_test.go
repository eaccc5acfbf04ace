package analysis

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/measure"
)

var cavityKinds = []acquisition.Kind{acquisition.Cavity, acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain}

// calibratedFor are settings with a simulated sensor's true profile.
func calibratedFor(c sim.CavitySensor) Settings {
	p := cavity.Profile{
		Format: cavity.Format, Geometry: cavity.Geometry{VolumeML: c.VolumeML, AreaMM2: c.AreaMM2},
		AmbientPa: sim.RoomPa, TemperatureC: sim.RoomC, ViscousLeak: true,
	}
	for pa := -1000.0; pa <= 1000; pa += 100 {
		p.Pressure, p.Flow = append(p.Pressure, [2]float64{c.Counts(pa), pa}), append(p.Flow, [2]float64{pa, c.Inflow(pa)})
	}
	s := DefaultSettings(Adult)
	s.Cavity.Chosen = &p
	return s
}

func cavityRows(t *testing.T, s Settings, blocks []Block) (rows []Row, wave []float64) {
	e := NewEngine(s, Listener{
		Row: func(r Row) { rows = append(rows, r) }, Wave: func(w Wave) { wave = append(wave, w.Samples...) },
		Panic: func(err error) { t.Error(err) },
	})
	for _, b := range blocks {
		e.Push(b)
	}
	e.Finish()
	return rows, wave
}

func hasAlarm(row Row, kind alarm.Kind) bool {
	return slices.ContainsFunc(row.Alarms, func(a alarm.Alarm) bool { return a.Kind == kind })
}

func TestDisplacementIsTheSkinsHeightAndAStoppedPulseAlarms(t *testing.T) {
	for _, leakS := range []float64{0.003, 0.23, 8} {
		s := named(t, "cavity")
		s.Cavity.LeakS, s.BreathDepth, s.Vasomotion = leakS, 0, 0
		s = s.Then(40, func(s *sim.State) { s.Rhythm = sim.Asystole })
		patient, low, high := sim.New(s), math.Inf(1), math.Inf(-1)
		for tS := 30.0; tS < 31; tS += 0.001 {
			um := patient.Surroundings(tS).SkinUm
			low, high = min(low, um), max(high, um)
		}
		rows, _ := cavityRows(t, calibratedFor(s.Cavity), blocksOf(t, s, 55, cavityKinds...))
		for _, row := range rows[14:39] {
			near(t, "displacement", row.DisplacementUm, high-low, 0.02*(high-low))
			near(t, "pulse rate", row.Pulse.Rate, 72, 2)
		}
		t.Logf("leak %g s: %.2f µm shown for %.2f", leakS, rows[38].DisplacementUm.Number, high-low)
		if last := rows[54]; !hasAlarm(last, alarm.NoPulse) || last.DisplacementUm.Present() {
			t.Errorf("leak %g s: with no pulse the height is %+v, and the alarms %v", leakS, last.DisplacementUm, last.Alarms)
		}
	}
}

func TestOnlyTheSensorsOwnProfileGivesMicrometres(t *testing.T) {
	s := calibratedFor(sim.WristSensor(""))
	s.Cavity.Chosen.Sensor = "A"
	s.Cavity.Profiles, s.Cavity.Chosen = []cavity.Profile{*s.Cavity.Chosen}, nil
	blocks := blocksOf(t, named(t, "cavity"), 20, acquisition.Cavity)
	for _, identity := range []string{"A", "B", ""} {
		for i := range blocks {
			blocks[i].Channel.Sensor = identity
		}
		rows, _ := cavityRows(t, s, blocks)
		row := rows[19]
		near(t, "pulse rate", row.Pulse.Rate, 72, 2)
		if row.DisplacementUm.Present() != (identity == "A") || row.Sensors[0].Calibrated != (identity == "A") {
			t.Errorf("sensor %q: %+v, %+v", identity, row.DisplacementUm, row.Sensors[0])
		}
	}
}

func TestAProfileThatComesLateNeverShowsCountsAsMicrometres(t *testing.T) {
	shown := 0
	e := NewEngine(DefaultSettings(Adult), Listener{Row: func(r Row) {
		if r.DisplacementUm.Present() {
			near(t, "displacement", r.DisplacementUm, 40, 3)
			shown++
		}
	}})
	for _, b := range blocksOf(t, named(t, "cavity"), 40, acquisition.Cavity) {
		if b.StartS == 20 {
			e.Configure(calibratedFor(sim.WristSensor("")))
		}
		e.Push(b)
	}
	if shown < 10 {
		t.Errorf("only %d rows have a height", shown)
	}
}

func TestBeyondTheTableIsFlagged(t *testing.T) {
	s := named(t, "cavity-beyond")
	rows, _ := cavityRows(t, calibratedFor(s.Cavity), blocksOf(t, s, 90, acquisition.Cavity))
	for _, i := range []int{25, 45, 89} {
		if doubtful := rows[i].DisplacementUm.Quality == measure.Doubtful; doubtful != (i == 45) || hasAlarm(rows[i], alarm.BeyondCalibration) != doubtful {
			t.Errorf("at %d s: %+v, %v", rows[i].TimeS, rows[i].DisplacementUm, rows[i].Alarms)
		}
	}
}

func TestCorrectionsAreUsedInTheirUnitsAndMissedWhenAbsurd(t *testing.T) {
	s := named(t, "cavity")
	blocks := blocksOf(t, s, 20, cavityKinds...)
	restated := func(unit string, scale float64) []Block {
		out := slices.Clone(blocks)
		for i := range out {
			if b := &out[i]; b.Channel.Kind == AmbientPressure {
				b.Channel.Unit, b.Samples = unit, slices.Clone(b.Samples)
				for k := range b.Samples {
					b.Samples[k] *= scale
				}
			}
		}
		return out
	}
	height := func(blocks []Block) measure.Value {
		rows, _ := cavityRows(t, calibratedFor(s.Cavity), blocks)
		return rows[19].DisplacementUm
	}
	want := height(blocks).Number
	near(t, "the height with hPa", height(restated("hPa", 0.01)), want, 1e-6)
	if thin := height(restated("Pa", 0.7)); thin.Number < 1.1*want {
		t.Errorf("the same readings in thin air give %+v, against %.1f µm", thin, want)
	}
	if absurd := height(restated("", 0.01)); absurd.Reason != "No ambient pressure" || math.Abs(absurd.Number-want) > 1 {
		t.Errorf("hPa that do not say so give %+v", absurd)
	}
}

func TestWaitingForQuietIsSaidAndIsNoAlarm(t *testing.T) {
	s := calibratedFor(sim.WristSensor(""))
	s.Cavity.QuietS = 2
	story := named(t, "cavity").Then(20, func(s *sim.State) { s.FingerOut = true }).Then(26, func(s *sim.State) { s.FingerOut = false })
	rows, _ := cavityRows(t, s, blocksOf(t, story, 50, acquisition.Cavity))
	if row := rows[18]; row.Pulse.Rate.Reason != "Waiting for a quiet reading" || hasAlarm(row, alarm.NoPulse) {
		t.Errorf("before the quiet: %+v, %v", row.Pulse.Rate, row.Alarms)
	}
	near(t, "displacement", rows[49].DisplacementUm, 40, 3)
}

func TestCavityResultsDoNotDependOnCuts(t *testing.T) {
	s := named(t, "cavity")
	blocks := blocksOf(t, s, 15.5, cavityKinds...)
	wantRows, wantWave := cavityRows(t, calibratedFor(s.Cavity), blocks)
	random, mixed := rand.New(rand.NewPCG(1, 0)), slices.Clone(blocks[:4])
	for rest := slices.Clone(blocks[4:]); len(rest) > 0; {
		id := random.IntN(4)
		i := slices.IndexFunc(rest, func(b Block) bool { return b.Channel.ID == id })
		if i < 0 {
			continue
		}
		head, b := rest[i], &rest[i]
		n := 1 + random.IntN(len(b.Samples))
		head.Samples, b.Samples, b.StartS = b.Samples[:n], b.Samples[n:], b.StartS+float64(n)/b.RateHz
		mixed = append(mixed, head)
		if len(b.Samples) == 0 {
			rest = slices.Delete(rest, i, i+1)
		}
	}
	if rows, wave := cavityRows(t, calibratedFor(s.Cavity), mixed); !reflect.DeepEqual(rows, wantRows) || !slices.Equal(wave, wantWave) || len(wave) != 3875 {
		t.Errorf("the results differ; the wave has %d samples", len(wave))
	}
}
