package profile

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
)

const minimal = `format = 1
volume_ml = 1.0
area_mm2 = 100
ambient_pa = 101325.0
temperature_c = 25.0
pressure_table = [[-30000, -500.0], [0, 0.0], [30000, 500.0]]
flow_table = [[-500.0, -8e-7], [0.0, 0.0], [500.0, 8e-7]]
`

func fileWith(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustRead(t *testing.T, path string) bench.Calibration {
	t.Helper()
	c, warnings, err := Read(path)
	if err != nil || len(warnings) > 0 {
		t.Fatal(err, warnings)
	}
	return c
}

func TestFormatOneOpensWhole(t *testing.T) {
	c := mustRead(t, "testdata/format1.toml") // with no warning, so every key is known
	r, head := c.Bench, c.Profile
	head.Pressure, head.Flow = nil, nil
	want := cavity.Profile{
		Format: 1, Sensor: "SIM-BENCH", Version: 1, Technician: "Test bench", Date: "2026-12-20", Due: "2027-12-20", Simulated: true,
		Geometry: cavity.Geometry{VolumeML: 1, AreaMM2: 100}, AmbientPa: 101325, TemperatureC: 25, ViscousLeak: true,
	}
	if !reflect.DeepEqual(head, want) || len(c.Pressure) != 25 || c.Pressure[0] != [2]float64{-25346.1, -900.072} || math.Abs(c.LeakS()-0.257) > 0.001 {
		t.Errorf("the profile is %+v", c.Profile)
	}
	if r.Zero.Noise != 1.82 || len(r.PressurePoints) != 11 || r.FlowMethod != bench.Decay || len(r.FlowPoints) != 10 ||
		r.Verification.MeasuredUm != 39.606 || len(r.Verification.WaveUm) != 250 {
		t.Errorf("the record is %+v", r)
	}
	path := filepath.Join(t.TempDir(), "again.toml")
	c.Technician = `"a" = [[1], [2]] $1 山田`
	if err := Write(path, c); err != nil || !reflect.DeepEqual(mustRead(t, path), c) {
		t.Errorf("it does not survive being written: %v", err)
	}
}

func TestProfilesAsPeopleSaveThem(t *testing.T) {
	want := mustRead(t, fileWith(t, minimal))
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(minimal)
	for _, text := range []string{"\uFEFF" + minimal, utf16, strings.ReplaceAll(minimal, "\n", "\r\n")} {
		if got := mustRead(t, fileWith(t, text)); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v", text, got)
		}
	}
	if due := mustRead(t, fileWith(t, minimal+"due = 2027-01-31")).Due; due != "2027-01-31" {
		t.Errorf("an unquoted date is %q", due)
	}
	if _, warnings, _ := Read(fileWith(t, minimal+"cuff_ml = 20")); len(warnings) != 1 {
		t.Errorf("a misspelt key gives %q", warnings)
	}
}

func TestBadProfilesAreRefusedWithTheReason(t *testing.T) {
	for _, c := range [][3]string{
		{"format = 1", "format = 2", "newer Pulsescope"},
		{"format = 1", "", "no format"},
		{"volume_ml = 1.0", "volume_ml = -1.0", "volume_ml is -1"},
		{"volume_ml = 1.0", "volume_ml = nan", "volume_ml is NaN"},
		{"volume_ml = 1.0", "volume_ml = 1,0", "line 2"},
		{"area_mm2 = 100", "area_mm2 = 0.5", "mm deep"},
		{"101325.0", "1013.25", "ambient_pa"},
		{"[0, 0.0]", "[0, 600.0]", "pressure_table is not monotonic: row 3"},
		{"[0, 0.0]", "[30000, 0.0]", "first column must rise"},
		{"[0, 0.0]", "[0, inf]", "finite"},
		{"[0, 0.0]", "[0, 0.0, 1]", "array length"},
		{"-8e-7], [0.0, 0.0], [500.0, 8e-7", "8e-7], [500.0, -8e-7", "flow is inward"},
		{"[-500.0, -8e-7], [0.0, 0.0], ", "", "1 rows"},
		{"format = 1", "format = 1\ndue = \"31/01/2027\"", "year-month-day"},
		{"8e-7]]", "8e-7]]\n[bench.verification]\nknown_um = 40\nmeasured_um = 50\ntolerance_percent = 5", "verification failed"},
	} {
		path := fileWith(t, strings.Replace(minimal, c[0], c[1], 1))
		if _, _, err := Read(path); err == nil || !strings.Contains(err.Error(), c[2]) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestStoreKeepsVersionsAndNeverFallsBack(t *testing.T) {
	store, c := Store{filepath.Join(t.TempDir(), "profiles")}, mustRead(t, fileWith(t, minimal))
	areaOf := func(sensor string) float64 {
		profiles, _ := store.InForce()
		if p := (cavity.Settings{Profiles: profiles}).ProfileFor(sensor); p != nil {
			return p.AreaMM2
		}
		return 0
	}
	sensors := []string{"a", "A", "../../x", "CON", "センサ", "a"}
	for i, sensor := range sensors {
		c.Sensor, c.AreaMM2 = sensor, float64(100+i)
		var err error
		c, err = store.Save(c)
		if err != nil || filepath.Dir(filepath.Dir(store.Path(c.Profile))) != store.Dir || areaOf(sensor) != c.AreaMM2 {
			t.Fatalf("%q is at %s: %v", sensor, store.Path(c.Profile), err)
		}
	}
	if all, problems := store.All(); len(all) != len(sensors) || len(problems) > 0 || c.Version != 2 || areaOf("A") != 101 {
		t.Errorf("version %d of %d: %q", c.Version, len(all), problems)
	}
	if err := os.Truncate(store.Path(c.Profile), 40); err != nil {
		t.Fatal(err)
	}
	if _, problems := store.InForce(); len(problems) != 1 || areaOf("a") != 0 {
		t.Errorf("with its newest version damaged, a sensor has the area %v: %q", areaOf("a"), problems)
	}
	if c, err := store.Save(c); err != nil || c.Version != 3 || areaOf("a") != 105 {
		t.Errorf("the next version is %d: %v", c.Version, err)
	}
}

func TestTheSimulatorsSensorsComeWithTheirProfiles(t *testing.T) {
	profiles, _ := Store{t.TempDir()}.InForce()
	for _, s := range sim.Scenarios() {
		p, c := cavity.Settings{Profiles: profiles}.ProfileFor(s.Cavity.ID), s.Cavity
		if c == sim.DriftedSensor() || c == sim.CloggedSensor() || c == sim.LeakingSensor() {
			if p == nil || math.Abs(p.LeakS()/sim.BenchSensor().LeakS-1) > 0.03 {
				t.Errorf("%s lacks the profile from before its fault: %+v", s.Name, p)
			}
		} else if c.ID == "" || c == sim.BenchSensor() {
			if p != nil {
				t.Errorf("%s has a profile", s.Name)
			}
		} else if p == nil || p.Validate() != nil || math.Abs(p.LeakS()/c.LeakS-1) > 0.01 || math.Abs(p.Pressure.At(c.Counts(200))-200) > 1 {
			t.Errorf("%s has the profile %+v", s.Name, p)
		}
	}
}

func TestPointsAreFoundByHeadingAndUnit(t *testing.T) {
	for _, text := range []string{
		"-600,-10\n900,15\n",
		"Reference (hPa);Raw\n-0,1;-600\n0,15;900\n",
		"step,manometer reading,sensor reading\n1,-10,-600\n2,15,900\n",
		"pressure_kpa,value\n-0.01,-600\n0.015,900\n",
	} {
		if got, _, err := ReadPressurePoints(fileWith(t, text)); err != nil || !slices.Equal(got, [][2]float64{{-600, -10}, {900, 15}}) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"Flow (µL/min),dP (Pa)\n1500,100\n", "pressure_pa,flow_mol_per_s\n100,1e-6\n200,2.1e-6\n", "100 1.5\n", "P (Pa),Flow (m L/min)\n100,1.5\n"} {
		if got, _, err := ReadFlowPoints(fileWith(t, text), 4e-5); err != nil || got[0][0] != 100 || math.Abs(got[0][1]-1.5) > 1e-9 {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for text, reason := range map[string]string{
		"Raw,Pressure (atm)\n1,2\n": `"atm"`, "1,2,3\n4,5,6\n": "one column for", "Raw,Pa\n1,2\n3,\n4,5\n": "line 3",
	} {
		if _, _, err := ReadPressurePoints(fileWith(t, text)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%q gives %v, want %q", text, err, reason)
		}
	}
}

func TestARunMustSayWhichChannelIsTheSensor(t *testing.T) {
	o := record.Options{RateHz: 10}
	if run, _, err := ReadRun(t.Context(), fileWith(t, "temp,cavity\n20,1\n20,2\n"), o); err != nil || !slices.Equal(run.Readings, []float64{1, 2}) {
		t.Errorf("%v, %v", run, err)
	}
	if _, _, err := ReadRun(t.Context(), fileWith(t, "a,b\n20,1\n20,2\n"), o); err == nil {
		t.Error("a channel was guessed")
	}
}

func FuzzDecode(f *testing.F) {
	whole, err := os.ReadFile("testdata/format1.toml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(minimal)
	f.Add(string(whole))
	f.Fuzz(func(t *testing.T, text string) {
		c, _, err := decode([]byte(text))
		if err != nil {
			return
		}
		c.Facts()
		b := cavity.New(c.Profile, 100, cavity.DefaultSettings())
		for _, row := range c.Pressure {
			if um := b.Next(cavity.Bare(row[0])); math.IsNaN(um) || math.IsInf(um, 0) {
				t.Fatalf("the reading %v gives %v", row[0], um)
			}
		}
	})
}
