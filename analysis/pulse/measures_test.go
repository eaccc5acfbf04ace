package pulse

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/rhythm"
)

func TestMeanIntervalWithinTwoMs(t *testing.T) {
	for _, perMin := range []float64{40, 72, 150} {
		s := atRate(perMin)
		r, truth := simulate(s, 130), sim.New(s).Beats(130)
		var shown []float64
		for _, result := range r.results[20:] {
			shown = append(shown, result.IntervalMs.Number)
		}
		want := 1000 * (truth[len(truth)-1].TimeS - truth[0].TimeS) / float64(len(truth)-1)
		if got := stat.Mean(shown, nil); math.Abs(got-want) > 2 {
			t.Errorf("PI is %.1f ms, want %.1f", got, want)
		}
		s.SwingMs, s.MayerMs = 0, 0
		simulate(s, 40).expect(t, 20, 40, func(r Result) measure.Value { return r.IntervalMs }, 60000/perMin, 2)
	}
}

func TestThirtyMsSwingReadsAsHF(t *testing.T) {
	for _, c := range [][2]float64{{50, 12}, {60, 15}, {72, 11}, {72, 15}, {72, 22}, {100, 20}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			// Breathing also moves the wave's height, which shifts its phase a little.
			r := simulate(scenario(func(s *sim.State) { s.RatePerMin, s.BreathsPerMin, s.SwingMs = c[0], c[1], 30 }), 90)
			r.expect(t, 45, 90, hf, 30, 3)
			curve := r.Figures().HFMs.Y
			if got := math.Sqrt2 * stat.StdDev(curve[25:len(curve)-25], nil); math.Abs(got-30) > 3 {
				t.Errorf("the curve swings by %.1f ms", got)
			}
		})
	}
	simulate(scenario(func(s *sim.State) { s.SwingMs, s.MayerMs = 0, 40 }), 90).expect(t, 60, 90, hf, 0, 3)
}

func TestRespirationOverItsRange(t *testing.T) {
	for _, c := range [][2]float64{{72, 4.5}, {72, 6}, {72, 8}, {50, 12}, {72, 15}, {72, 24}, {72, 30}, {90, 40}, {72, 40}, {140, 50}, {140, 60}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			s := atRate(c[0])
			s.BreathsPerMin = c[1]
			simulate(s, 100).expect(t, 60, 100, respiration, c[1], 1)
		})
	}
}

func TestNewbornBreathing(t *testing.T) {
	s := atRate(170)
	s.BreathsPerMin = 72
	r := analyze(sample(sim.New(s).Pulse, testHz, 70), testHz, NeonateSettings())
	r.expect(t, 50, 70, respiration, 72, 1)
	r.expect(t, 50, 70, hf, s.SwingMs, 0.2*s.SwingMs)
}

func TestRespirationFollowsAStep(t *testing.T) {
	for _, step := range [][2]float64{{15, 30}, {15, 6}, {28, 12}} {
		s := scenario(func(s *sim.State) { s.BreathsPerMin = step[0] }).Then(120, func(s *sim.State) { s.BreathsPerMin = step[1] })
		simulate(s, 200).expect(t, 175, 200, respiration, step[1], 1)
	}
}

func TestNoBreathingGivesNoRespiration(t *testing.T) {
	s := scenario(func(s *sim.State) { s.MayerMs, s.Vasomotion = 0, 0 }).Then(90, func(s *sim.State) { s.SwingMs, s.BreathDepth = 0, 0 })
	simulate(s, 400).expectAll(t, 150, 400, "no respiration", func(r Result) bool { return !r.Respiration.Present() })
}

func TestPlainRespirationCountsCrests(t *testing.T) {
	simulate(resting(), 90).expect(t, 65, 90, func(r Result) measure.Value { return r.RespirationD }, 15, 1.5)
}

func TestMVWRatioWithinTenPercent(t *testing.T) {
	for _, perMin := range []float64{45, 72, 110, 180} {
		t.Run(fmt.Sprint(perMin), func(t *testing.T) {
			const vasomotion = 0.1
			s := scenario(func(s *sim.State) {
				s.RatePerMin, s.SwingMs, s.MayerMs, s.BreathDepth = perMin, 0, 0, 0
				s.Vasomotion, s.VasomotionHz = vasomotion, 0.15
			})
			x := sample(sim.New(s).Pulse, testHz, 120)
			r := analyze(x, testHz, DefaultSettings())
			band := r.Figures().PWBandHz
			if perMin/60 <= band[0] || perMin/60 >= band[1] {
				t.Fatalf("the pulse is outside the PW band %v", band)
			}
			// The wave is periodic, so its power lies in its harmonics.
			pw := 0.0
			for hz := perMin / 60; hz < band[1]; hz += perMin / 60 {
				var sum complex128
				for i, y := range x {
					sum += cmplx.Rect(y, 2*math.Pi*hz*float64(i)/testHz)
				}
				pw += 2 * math.Pow(cmplx.Abs(sum)/float64(len(x)), 2) / (band[1] - band[0])
			}
			mvw := vasomotion * vasomotion / 2 / 0.12
			r.expect(t, 40, 120, func(r Result) measure.Value { return r.MVW }, mvw, 0.1*mvw)
			r.expect(t, 40, 120, func(r Result) measure.Value { return r.MVWRatio }, mvw/pw, 0.1*mvw/pw)
		})
	}
}

func TestCaveatsStandBesideTheNumbers(t *testing.T) {
	for _, c := range []struct {
		breaths float64
		hf, mvw string
	}{
		{16, "", ""},
		{11, "", "Breathing in MVW band"},
		{7, "Breathing outside HF band", "Breathing in MVW band"},
		{30, "Breathing outside HF band", ""},
	} {
		r := simulate(scenario(func(s *sim.State) { s.BreathsPerMin = c.breaths }), 70).last()
		if r.HFMs.Reason != c.hf || r.MVWRatio.Reason != c.mvw || !r.HFMs.Present() || !r.MVWRatio.Present() {
			t.Errorf("%v breaths/min: HF %+v, MVW/PW %+v", c.breaths, r.HFMs, r.MVWRatio)
		}
	}
}

func TestRhythms(t *testing.T) {
	for _, c := range []struct {
		name  string
		alter func(*sim.State)
		want  measure.Label
	}{
		{"sinus", func(*sim.State) {}, measure.Normal},
		{"young, breathing slowly", func(s *sim.State) { s.SwingMs, s.BreathsPerMin = 150, 8 }, measure.Normal},
		{"young", func(s *sim.State) { s.SwingMs = 120 }, measure.Normal},
		{"child", func(s *sim.State) { s.RatePerMin, s.SwingMs, s.BreathsPerMin = 90, 90, 24 }, measure.Normal},
		{"fibrillation", func(s *sim.State) { s.Rhythm = sim.Fibrillation }, measure.Arrhythmia},
		{"fast fibrillation", func(s *sim.State) { s.Rhythm, s.RatePerMin = sim.Fibrillation, 130 }, measure.Arrhythmia},
		{"bigeminy", func(s *sim.State) { s.Rhythm = sim.Bigeminy }, measure.Arrhythmia},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := simulate(scenario(c.alter), 150)
			r.expectAll(t, 35, 150, string(c.want), func(r Result) bool { return r.Rhythm.Label == c.want })
			r.expectAll(t, 45, 150, "HF and valid respiration in a normal rhythm only", func(r Result) bool {
				return r.HFMs.Present() == (c.want == measure.Normal) && (r.Respiration.Quality == measure.Valid) == (c.want == measure.Normal)
			})
		})
	}
}

func TestPrematureBeatsAreLabelledAndKeptOutOfHF(t *testing.T) {
	s := scenario(func(s *sim.State) { s.Rhythm = sim.PrematureBeats })
	r, truth := simulate(s, 200), sim.New(s).Beats(195)
	for i, want := range truth[10:] {
		k := slices.IndexFunc(r.beats, func(b Beat) bool { return math.Abs(b.TimeS-want.PeakS) < 0.05 })
		// The pause after an early beat is off in length too.
		if odd := want.Premature || truth[i+9].Premature; k < 0 || (r.beats[k].Label == measure.Arrhythmia) != odd {
			t.Errorf("the beat at %.1f s (premature: %v) is missed or wrongly labelled", want.PeakS, want.Premature)
		}
	}
	r.expectAll(t, 40, 200, "no inflated HF", func(r Result) bool { return r.HFMs.Number < 40 })
}

func TestPlainRuleMissesFibrillation(t *testing.T) {
	s := DefaultSettings()
	s.Rhythm = rhythm.ThirtyPercentSettings()
	x := sample(sim.New(scenario(func(s *sim.State) { s.Rhythm = sim.Fibrillation })).Pulse, testHz, 200)
	r, normal := analyze(x, testHz, s), 0
	for _, result := range r.results {
		if result.Rhythm.Label == measure.Normal {
			normal++
		}
	}
	if normal < 100 {
		t.Errorf("normal for %d of 200 s", normal)
	}
	r.Configure(DefaultSettings())
	if got := r.Second().Rhythm; got.Label != measure.Arrhythmia {
		t.Errorf("with the default settings: %+v", got)
	}
}

func TestFigures(t *testing.T) {
	f := simulate(resting(), 100).Figures()
	for name, s := range map[string]measure.Series{
		"wave": f.Wave, "B": f.EnvelopeB, "C": f.EnvelopeC, "G": f.Baseline, "D": f.Breathing, "PI": f.IntervalMs, "HF": f.HFMs,
	} {
		if math.Abs(s.Start-40) > 1.5 || math.Abs(s.X(len(s.Y))-98.5) > 1.5 || slices.ContainsFunc(s.Y, math.IsNaN) {
			t.Errorf("%s runs from %.1f to %.1f s, or is broken", name, s.Start, s.X(len(s.Y)))
		}
	}
	for i, b := range f.EnvelopeB.Y {
		wave := f.Wave.Y[int(math.Round((f.EnvelopeB.X(i)-f.Wave.Start)/f.Wave.Step))]
		if wave > b+0.06 || f.Breathing.Y[i] != f.EnvelopeC.Y[i]-b || f.Breathing.Y[i] < 0 || math.Abs(b-f.Baseline.Y[i]-0.5) > 0.08 {
			t.Fatalf("at %.2f s: wave %.2f, B %.2f, C %.2f, G %.2f", f.EnvelopeB.X(i), wave, b, f.EnvelopeC.Y[i], f.Baseline.Y[i])
		}
	}
	if hz := f.Spectrum.X(slices.Index(f.Spectrum.Y, slices.Max(f.Spectrum.Y))); math.Abs(hz-1.2) > 0.02 {
		t.Errorf("the spectrum peaks at %.2f Hz", hz)
	}
	// The simulated rise is half a bell 50 ms wide, whose tangent meets zero 100 ms before its top.
	if m := f.MeanBeat; m.Beats < 25 || math.Abs(m.UpstrokeMs.Number-100) > 10 || m.BOverA.Quality != measure.Valid || m.BOverA.Number >= 0 {
		t.Errorf("mean of %d beats: upstroke %+v, b/a %+v", m.Beats, m.UpstrokeMs, m.BOverA)
	}
}

func TestOneJoltMakesMVWDoubtful(t *testing.T) {
	s := resting().Then(60, func(s *sim.State) { s.Movement = 5 }).Then(62, func(s *sim.State) { s.Movement = 0 })
	r := simulate(s, 130)
	r.expectAll(t, 65, 115, "no valid MVW", func(r Result) bool { return r.MVWRatio.Quality != measure.Valid })
	r.expectAll(t, 126, 130, "a valid MVW", func(r Result) bool { return r.MVWRatio.Quality == measure.Valid })
}

// A ventilator's breath is nearer a square than a sine, with strong harmonics.
func TestVentilatorIsNotCountedTwice(t *testing.T) {
	for _, perMin := range []float64{6, 8, 12} {
		p := sim.New(scenario(func(s *sim.State) { s.SwingMs, s.BreathDepth, s.Vasomotion, s.MayerMs = 0, 0, 0, 0 }))
		pressure := 0.0
		r := analyze(sample(func(tS float64) float64 {
			pressure *= 0.98
			if math.Mod(tS*perMin/60, 1) < 1.0/3 {
				pressure += 0.02
			}
			return (1-0.1*pressure)*p.Pulse(tS) + 0.2*pressure
		}, testHz, 120), testHz, DefaultSettings())
		r.expect(t, 60, 120, respiration, perMin, 1)
	}
}

func TestCleanWaveIsNotDoubtedWhereverItStarts(t *testing.T) {
	x := sample(sim.New(resting()).Pulse, testHz, 50)
	for start := 0; start < testHz; start += 4 {
		if got := analyze(x[start:], testHz, DefaultSettings()).last().MVWRatio; got.Quality != measure.Valid {
			t.Errorf("from sample %d: %+v", start, got)
		}
	}
}
