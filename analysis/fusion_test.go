package analysis

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
)

// signal is one channel as a function of time.
type signal struct {
	Channel
	at func(tS float64) float64
}

func lead(name string, at func(float64) float64) signal {
	return signal{Channel{Name: name, Kind: ECG, RateHz: 250, Unit: "mV"}, at}
}

func pleth(at func(float64) float64) signal {
	return signal{Channel{Name: "PLETH", Kind: Pulse, RateHz: 125}, at}
}

// during is a, but b from one time to another.
func during(a func(float64) float64, fromS, toS float64, b func(float64) float64) func(float64) float64 {
	return func(tS float64) float64 {
		if tS >= fromS && tS < toS {
			return b(tS)
		}
		return a(tS)
	}
}

func hiss(sd float64) func(float64) float64 {
	random := rand.New(rand.NewPCG(1, 2))
	return func(float64) float64 { return sd * random.NormFloat64() }
}

func blocksFrom(lengthS int, signals ...signal) (blocks []Block) {
	for s := -1; s < lengthS; s++ { // the first round announces the channels
		for id, c := range signals {
			c.ID = id
			b := Block{Channel: c.Channel, StartS: float64(max(0, s)), RateHz: c.RateHz}
			for i := 0; s >= 0 && i < int(c.RateHz); i++ {
				b.Samples = append(b.Samples, c.at(float64(s)+float64(i)/c.RateHz))
			}
			blocks = append(blocks, b)
		}
	}
	return blocks
}

func patientAlarms(rows []Row) (kinds []alarm.Kind) {
	for _, e := range episodesOf(rows) {
		if !e.Kind.Technical() {
			kinds = append(kinds, e.Kind)
		}
	}
	return kinds
}

func TestOnlyACleanSignalSpeaksAgainstAnAlarm(t *testing.T) {
	well := func() *sim.Patient { return sim.New(named(t, "normal")) }
	nothing := func(float64) float64 { return math.NaN() }
	for kind, scenario := range map[alarm.Kind]string{
		alarm.Asystole: "asystole", alarm.VentricularFibrillation: "ventricular-fibrillation", alarm.VentricularTachycardia: "ventricular-tachycardia",
	} {
		for name, c := range map[string]struct {
			other   signal
			refutes bool
		}{
			"a beating lead":  {lead("V", well().ECG), true},
			"a regular pulse": {pleth(well().Pulse), true},
			"a noisy lead":    {lead("V", during(well().ECG, 25, 99, hiss(2))), false},
			"a noisy pulse":   {pleth(during(well().Pulse, 25, 99, hiss(2))), false},
			"a missing pulse": {pleth(during(well().Pulse, 25, 99, nothing)), false},
		} {
			t.Run(scenario+" beside "+name, func(t *testing.T) {
				t.Parallel()
				kinds := patientAlarms(rowsOf(t, blocksFrom(45, lead("II", sim.New(named(t, scenario)).ECG), c.other)))
				if slices.Contains(kinds, kind) == c.refutes {
					t.Errorf("alarms %v", kinds)
				}
			})
		}
	}
}

// A pulse that is nearly as fast as a run may be the run's own.
func TestAPulseAtTheRunsRateRefutesOnlyABriefRun(t *testing.T) {
	s := named(t, "normal")
	s.RatePerMin, s.SwingMs, s.MayerMs = 86, 2, 2
	vt := s
	vt.Rhythm, vt.RatePerMin = sim.VentricularTachycardia, 106
	for name, c := range map[string]struct {
		untilS        float64
		pulse, alarms bool
	}{"brief, alone": {44, false, true}, "brief": {44, true, false}, "sustained": {60, true, true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			signals := []signal{lead("II", during(sim.New(s).ECG, 40, c.untilS, sim.New(vt).ECG))}
			if c.pulse {
				signals = append(signals, pleth(sim.New(s).Pulse))
			}
			kinds := patientAlarms(rowsOf(t, blocksFrom(52, signals...)))
			if slices.Contains(kinds, alarm.VentricularTachycardia) != c.alarms {
				t.Errorf("alarms %v", kinds)
			}
		})
	}
}

func TestAFastPulseAtANewRateEndsNoVTOnceTheECGIsLost(t *testing.T) {
	s := named(t, "ventricular-tachycardia") // at 170/min from 30 s
	s.Changes = s.Changes[:1]
	p := sim.New(s.Then(45, func(s *sim.State) { s.RatePerMin = 125 }))
	rows := rowsOf(t, blocksFrom(110, lead("II", during(p.ECG, 44, 999, func(float64) float64 { return math.NaN() })), pleth(p.Pulse)))
	for _, r := range rows[40:] {
		if !slices.ContainsFunc(r.Alarms, func(a alarm.Alarm) bool { return a.Kind == alarm.VentricularTachycardia }) {
			t.Fatalf("at %d s: %+v", r.TimeS, r.Alarms)
		}
	}
}

func TestAProbeThatWasNeverOnIsNoArrestWhenTheECGTurnsNoisy(t *testing.T) {
	p := sim.New(named(t, "normal"))
	for noisyFromS, alarms := range map[float64]bool{0: true, 30: false} {
		rows := rowsOf(t, blocksFrom(60, lead("II", during(p.ECG, noisyFromS, 99, hiss(2))), pleth(hiss(0))))
		if slices.Contains(patientAlarms(rows), alarm.NoPulse) != alarms || len(rows[58].Alarms) == 0 {
			t.Errorf("with noise from %v s: alarms %v, and at the end %v", noisyFromS, patientAlarms(rows), rows[58].Alarms)
		}
	}
}

func TestOnlyAPerfusingArterialLineSpeaksAgainstNoPulse(t *testing.T) {
	for name, c := range map[string]struct {
		levelMmHg, swingMmHg float64
		alarms               bool
	}{"ragged beats": {75, 45, false}, "ripples on a collapsed pressure": {20, 8, true}} {
		t.Run(name, func(t *testing.T) {
			p, whip := sim.New(named(t, "normal")), hiss(c.swingMmHg/2)
			line := func(tS float64) float64 { return c.levelMmHg + c.swingMmHg*p.Pulse(tS) + whip(tS) }
			abp := signal{Channel{Name: "ABP", Kind: ABP, RateHz: 125, Unit: "mmHg"}, line}
			kinds := patientAlarms(rowsOf(t, blocksFrom(90, pleth(during(p.Pulse, 30, 99, hiss(0))), abp)))
			if slices.Contains(kinds, alarm.NoPulse) != c.alarms {
				t.Errorf("alarms %v", kinds)
			}
		})
	}
}

func TestAChangeOfLeadRestartsNothing(t *testing.T) {
	p, later := sim.New(named(t, "normal")), sim.New(named(t, "normal"))
	blocks := blocksFrom(150, lead("II", during(p.ECG, 100, 125, hiss(2))), lead("V", func(tS float64) float64 { return -later.ECG(max(0, tS-0.04)) }))
	var rows []Row
	var beats []ecg.Beat
	e := NewEngine(DefaultSettings(Adult), Listener{Row: func(r Row) { rows = append(rows, r) }, ECGBeat: func(b ecg.Beat) { beats = append(beats, b) }})
	for _, b := range blocks {
		e.Push(b)
	}
	for s, want := range map[int]string{90: "II", 115: "V", 149: "II"} {
		if r := rows[s]; r.HeartRateSource != want || r.ECGRhythm.Text != "sinus" {
			t.Errorf("at %d s: %q from %q, want sinus from %s", s, r.ECGRhythm.Text, r.HeartRateSource, want)
		}
	}
	for _, r := range rows[95:] {
		near(t, "heart rate", r.HeartRate(), 72, 4)
		near(t, "RMSSD", r.HRV.RMSSD, rows[94].HRV.RMSSD.Number, 5)
	}
	if want := len(p.Beats(beats[len(beats)-1].TimeS + 0.1)); len(beats) < want-1 || len(beats) > want+1 {
		t.Errorf("%d beats, want %d", len(beats), want)
	}
}

func TestTheHeartRateComesFromAPulseWhileTheECGIsNoisy(t *testing.T) {
	p := sim.New(named(t, "normal"))
	r := rowsOf(t, blocksFrom(60, lead("II", during(p.ECG, 20, 99, hiss(3))), pleth(p.Pulse)))[58]
	if math.Abs(r.HeartRate().Number-72) > 2 || r.HeartRateSource != "PLETH" || r.HeartRate().Reason == "" || !slices.ContainsFunc(r.Alarms, func(a alarm.Alarm) bool { return a.Kind == alarm.PoorSignal }) {
		t.Errorf("%+v from %q with %+v, want it doubtful, from the pulse, with the ECG's trouble alarmed", r.HeartRate(), r.HeartRateSource, r.Alarms)
	}
}

func TestAFlatLeadAfterBeatsNamesBothCauses(t *testing.T) {
	for level, want := range map[float64]string{0: "Asystole: or ECG lead off", 40: "Sensor off: ECG"} {
		flat := during(sim.New(named(t, "normal")).ECG, 20, 99, func(float64) float64 { return level })
		if got := rowsOf(t, blocksFrom(30, lead("II", flat)))[28].Alarms; len(got) == 0 || got[0].Message != want {
			t.Errorf("at a level of %v mV: %+v, want %q first", level, got, want)
		}
	}
}

func TestAConvertersFlickerIsNoHeartbeat(t *testing.T) {
	for _, sdCounts := range []float64{0.22, 0.25, 0.3, 0.4} {
		noise := hiss(sdCounts)
		flicker := signal{Channel{Name: "ECG", Kind: ECG, RateHz: 125}, func(tS float64) float64 { return math.Round(512 + noise(tS)) }}
		for _, r := range rowsOf(t, blocksFrom(120, flicker))[12:] {
			if r.HeartRate().Present() || len(r.Alarms) == 0 || r.Alarms[0].Kind != alarm.Asystole {
				t.Fatalf("noise of %v counts, at %d s: %+v with %+v", sdCounts, r.TimeS, r.HeartRate(), r.Alarms)
			}
		}
	}
}

func TestASensorThatStopsBesideAnotherIsOff(t *testing.T) {
	p := sim.New(named(t, "normal"))
	second := func(at func(float64) float64) signal {
		return signal{Channel{Name: "IR", Kind: Pulse, RateHz: 125}, at}
	}
	spo2 := signal{Channel{Name: "SpO2", Kind: SpO2, RateHz: 1}, during(func(float64) float64 { return 97 }, 30, 99, hiss(0))}
	for want, signals := range map[string][]signal{
		"Sensor off: pulse IR":    {pleth(p.Pulse), second(during(p.Pulse, 30, 99, hiss(0.003)))},
		"Sensor off: pulse PLETH": {pleth(during(p.Pulse, 30, 99, hiss(0.003))), second(p.Pulse)},
		"Sensor off: SpO2":        {spo2},
		"":                        {pleth(p.Pulse), second(hiss(0.003))}, // it was never on
	} {
		var got []string
		for _, a := range rowsOf(t, blocksFrom(45, signals...))[42].Alarms {
			got = append(got, a.Message)
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

func TestRhythmsAndMediumAlarms(t *testing.T) {
	for _, c := range []struct {
		scenario string
		rhythm   ecg.Rhythm
		alarms   []alarm.Kind
	}{
		{"normal", ecg.Sinus, nil},
		{"sinus-arrhythmia", ecg.Sinus, nil},
		{"paced", ecg.Paced, nil},
		{"pause", ecg.Sinus, []alarm.Kind{alarm.Pause}},
		{"atrial-fibrillation", ecg.AtrialFibrillation, []alarm.Kind{alarm.AtrialFibrillation}},
		{"bigeminy", ecg.OtherRhythm, []alarm.Kind{alarm.FrequentVentricular}},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			t.Parallel()
			rows := rowsOf(t, blocksOf(t, named(t, c.scenario), 90, acquisition.ECG))
			if got := rows[88].ECG.Rhythm; got != c.rhythm || !slices.Equal(patientAlarms(rows), c.alarms) {
				t.Errorf("%q with %v, want %q with %v", got, patientAlarms(rows), c.rhythm, c.alarms)
			}
		})
	}
}

func TestTachycardiaLimitsAreSettable(t *testing.T) {
	p := sim.New(named(t, "ventricular-tachycardia")) // at 170/min from 30 s
	firstS := func(beats int, perMin float64) int {
		s, atS := DefaultSettings(Adult), 0
		s.Alarms.VTBeats, s.Alarms.VTRatePerMin = beats, perMin
		e := NewEngine(s, Listener{Row: func(r Row) {
			if atS == 0 && slices.ContainsFunc(r.Alarms, func(a alarm.Alarm) bool { return a.Kind == alarm.VentricularTachycardia }) {
				atS = r.TimeS
			}
		}})
		for _, b := range blocksFrom(45, lead("II", p.ECG)) {
			e.Push(b)
		}
		return atS
	}
	if five, fifteen, faster := firstS(5, 100), firstS(15, 100), firstS(5, 190); five == 0 || fifteen < five+2 || faster != 0 {
		t.Errorf("alarms at %d s for 5 beats, %d s for 15, and %d s for a limit of 190/min", five, fifteen, faster)
	}
}

// BenchmarkFusion plays two leads, a pulse wave and an arterial line for an
// hour, and reports what the engine holds at its end beyond what it did at 10 minutes.
func BenchmarkFusion(b *testing.B) {
	const loopS, lengthS = 600, 3600
	s, err := sim.Named("intensive-care")
	if err != nil {
		b.Fatal(err)
	}
	s.Rhythm = sim.PrematureBeats
	p := sim.New(s)
	line := signal{Channel{Name: "ABP", Kind: ABP, RateHz: 125, Unit: "mmHg"}, func(tS float64) float64 { return 75 + 45*p.Pulse(tS) }}
	blocks := blocksFrom(loopS, lead("II", p.ECG), lead("V", func(tS float64) float64 { return -0.7 * p.ECG(tS) }), pleth(p.Pulse), line)
	heap := func() float64 {
		b.StopTimer()
		defer b.StartTimer()
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	var grown float64
	for b.Loop() {
		e := NewEngine(DefaultSettings(Adult), Listener{})
		for fromS := 0.0; fromS < lengthS; fromS += loopS {
			for _, block := range blocks {
				block.StartS += fromS
				e.Push(block)
			}
			if fromS == 0 {
				grown = -heap()
			}
		}
		grown += heap()
		runtime.KeepAlive(e)
	}
	b.ReportMetric(lengthS*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
	b.ReportMetric(grown/1000, "kB-grown")
}
