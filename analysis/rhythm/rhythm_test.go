package rhythm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pulsescope/analysis/measure"
)

var (
	usual = Beat{LengthS: 1, Ratio: 0.05}
	early = Beat{LengthS: 0.6, Ratio: 0.05}
	bent  = Beat{LengthS: 1, Ratio: 0.08}
	both  = Beat{LengthS: 0.6, Ratio: 0.08}
)

func times(n int, b Beat) []Beat { return slices.Repeat([]Beat{b}, n) }

func classify(s Settings, beats ...[]Beat) Verdict {
	c := New(s)
	for _, b := range slices.Concat(beats...) {
		c.Add(b)
	}
	return c.Verdict()
}

func TestThirtyPercentRuleOnWorkedCases(t *testing.T) {
	for _, c := range []struct {
		name         string
		last         []Beat // after 25 usual beats
		pl, pa       float64
		window, beat measure.Label
	}{
		{"all alike", nil, 0, 0, measure.Normal, measure.Normal},
		{"exactly 30 % long is not off", times(7, Beat{LengthS: 1.3, Ratio: 0.05}), 0, 0, measure.Normal, measure.Normal},
		{"31 % long is off", times(7, Beat{LengthS: 1.31, Ratio: 0.05}), 0.35, 0, measure.Arrhythmia, measure.Arrhythmia},
		{"6 of 20 early", times(6, early), 0.3, 0, measure.Normal, measure.Arrhythmia},
		{"7 of 20 early", times(7, early), 0.35, 0, measure.Arrhythmia, measure.Arrhythmia},
		{"off in ratio alone", times(9, bent), 0, 0.45, measure.Normal, measure.Normal},
		{"7 early, 6 of them bent", append(times(1, early), times(6, both)...), 0.35, 0.3, measure.Arrhythmia, measure.Artifact},
		{"7 early and bent", times(7, both), 0.35, 0.35, measure.Artifact, measure.Artifact},
		{"7 early, 7 others bent", append(times(7, early), times(7, bent)...), 0.35, 0.35, measure.Artifact, measure.Normal},
		{"the median moves with the majority", times(12, early), 0.4, 0, measure.Arrhythmia, measure.Normal},
		{"old beats leave the window", append(times(7, both), times(20, usual)...), 0, 0, measure.Normal, measure.Normal},
		{"a gap has no length", times(7, Beat{Ratio: 0.05}), 0, 0, measure.Normal, measure.Normal},
	} {
		t.Run(c.name, func(t *testing.T) {
			v := classify(ThirtyPercentSettings(), times(25, usual), c.last)
			if v.PL != c.pl || v.Pa != c.pa || v.Label != c.window || len(v.Recent) != 20 || v.Recent[19] != c.beat {
				t.Errorf("got %+v, want PL %v, Pa %v, window %s, last beat %s", v, c.pl, c.pa, c.window, c.beat)
			}
		})
	}
}

func TestEachSettingActs(t *testing.T) {
	for name, c := range map[string]struct {
		alter func(*Settings)
		want  measure.Label
	}{
		"none":             {func(*Settings) {}, measure.Artifact},
		"window":           {func(s *Settings) { s.WindowBeats = 1000 }, measure.Normal},
		"length tolerance": {func(s *Settings) { s.LengthTolerancePercent = 41 }, measure.Normal},
		"length share":     {func(s *Settings) { s.LengthSharePercent = 35 }, measure.Normal},
		"ratio tolerance":  {func(s *Settings) { s.RatioTolerancePercent = 41 }, measure.Arrhythmia},
		"ratio share":      {func(s *Settings) { s.RatioSharePercent = 35 }, measure.Arrhythmia},
	} {
		s := ThirtyPercentSettings()
		c.alter(&s)
		if got := classify(s, times(50, usual), times(7, Beat{LengthS: 0.6, Ratio: 0.07})); got.Label != c.want {
			t.Errorf("%s: got %+v, want %s", name, got, c.want)
		}
	}
}

func TestDeviationInPlaceOfShares(t *testing.T) {
	s := ThirtyPercentSettings()
	s.UseDeviation = true
	// Lengths of 1 ± 0.4 and ratios of 0.05 ± 0.01.
	v := classify(s, times(10, Beat{LengthS: 0.6, Ratio: 0.04}), times(10, Beat{LengthS: 1.4, Ratio: 0.06}))
	if math.Abs(v.PL-0.4) > 1e-9 || math.Abs(v.Pa-0.2) > 1e-9 || v.Label != measure.Arrhythmia {
		t.Errorf("got %+v", v)
	}
}

func TestVerdictWaitsForBeatsAndIsNotChangedLater(t *testing.T) {
	c := New(DefaultSettings())
	for range minBeats - 1 {
		c.Add(usual)
	}
	first := c.Verdict()
	if first.Label != measure.Unlabelled || first.Reason == "" {
		t.Errorf("got %+v", first)
	}
	for range 100 {
		c.Add(Beat{LengthS: 1, Misshapen: true})
	}
	if slices.Contains(first.Recent, measure.Artifact) || c.Verdict().Label != measure.Artifact {
		t.Errorf("first %+v, now %+v", first, c.Verdict())
	}
	s := DefaultSettings()
	s.WindowBeats = 5
	c.Configure(s)
	if len(c.Verdict().Recent) != 5 || c.Verdict().Label != measure.Artifact {
		t.Errorf("with a window of 5: %+v", c.Verdict())
	}
	s.UpperOrder = 3
	c.Configure(s)
	if len(c.Verdict().Recent) != 0 {
		t.Error("ratios of different orders are mixed")
	}
}

func TestDefaultsTellBreathingFromArrhythmiaAndMovement(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	scattered := func(int) float64 { return math.Exp(0.22 * random.NormFloat64()) }
	for _, c := range []struct {
		name      string
		length    func(i int) float64
		misshapen int // of every 10 beats
		want      measure.Label
	}{
		{"slow breathing", func(i int) float64 { return 1 + 0.2*math.Sin(float64(i)*2*math.Pi/9) }, 0, measure.Normal},
		{"fast breathing", func(i int) float64 { return 1 + 0.2*math.Sin(float64(i)*2*math.Pi/3.7) }, 0, measure.Normal},
		{"uneven breathing", func(i int) float64 { return 1 + 0.12*math.Sin(float64(i)*1.4+random.Float64()) }, 0, measure.Normal},
		{"a coarse camera clock", func(i int) float64 { return 0.8 + 0.07*float64(i%3-1) + 0.01*random.NormFloat64() }, 0, measure.Normal},
		{"breathing and a misplaced beat", func(i int) float64 {
			return 1 + 0.12*math.Sin(float64(i)) + map[int]float64{45: 0.35, 46: -0.35}[i]
		}, 0, measure.Normal},
		{"bigeminy", func(i int) float64 { return []float64{0.65, 1.35}[i%2] }, 0, measure.Arrhythmia},
		{"trigeminy", func(i int) float64 { return []float64{0.65, 1.35, 1}[i%3] }, 0, measure.Arrhythmia},
		{"quadrigeminy", func(i int) float64 { return []float64{0.65, 1.35, 1, 1}[i%4] }, 0, measure.Arrhythmia},
		{"fibrillation", scattered, 0, measure.Arrhythmia},
		{"slow fibrillation", func(i int) float64 { return 1.5 * scattered(i) }, 0, measure.Arrhythmia},
		{"movement", scattered, 4, measure.Artifact},
		{"a steady pulse with jolts", func(int) float64 { return 1 }, 3, measure.Normal},
	} {
		beats := make([]Beat, 60)
		for i := range beats {
			beats[i] = Beat{LengthS: c.length(i), Ratio: 0.05, Misshapen: i%10 < c.misshapen}
		}
		if got := classify(DefaultSettings(), beats); got.Label != c.want {
			t.Errorf("%s: got %+v, want %s", c.name, got, c.want)
		}
	}
}

func TestRatioOfAKnownWave(t *testing.T) {
	// The peaks of 1 − cos ωt and its derivatives are 2, ω, ω² and ω³.
	const rateHz, omega = 1000, 20.0
	wave := make([]float64, 315)
	for i := range wave {
		wave[i] = 7 + 3*(1-math.Cos(omega*float64(i)/rateHz))
	}
	peaks := []float64{2, omega, omega * omega, omega * omega * omega}
	s := ThirtyPercentSettings()
	for s.UpperOrder = 1; s.UpperOrder <= 3; s.UpperOrder++ {
		for s.LowerOrder = 0; s.LowerOrder < s.UpperOrder; s.LowerOrder++ {
			want := peaks[s.LowerOrder] / peaks[s.UpperOrder]
			if got := New(s).Ratio(wave, rateHz); math.Abs(got/want-1) > 0.01 {
				t.Errorf("orders %d and %d: got %g, want %g", s.LowerOrder, s.UpperOrder, got, want)
			}
		}
	}
	// The wave climbs 0.8 between its 30 % and 70 % points, and its slope 0.4 ω.
	first := 0.8 * omega / (2 * math.Asin(0.4))
	second := 0.4 * omega * omega / (math.Asin(0.7) - math.Asin(0.3))
	s.LowerOrder, s.UpperOrder, s.PeakFromSlope = 1, 2, true
	if got := New(s).Ratio(wave, rateHz); math.Abs(got/(first/second)-1) > 0.01 {
		t.Errorf("from slopes: got %g, want %g", got, first/second)
	}
	for _, flat := range [][]float64{nil, {1}, make([]float64, 20), {5, 4, 3, 2, 1, 0}} {
		if got := New(s).Ratio(flat, rateHz); got != 0 {
			t.Errorf("%v: got %v", flat, got)
		}
	}
}

func TestMeanBeatFindsItsWaves(t *testing.T) {
	// The beat is built by integrating a second derivative with known waves.
	const rateHz = 200
	want := []Point{{"a", 0.1, 1}, {"b", 0.17, -1.2}, {"c", 0.24, 0.15}, {"d", 0.31, -0.35}, {"e", 0.39, 0.4}}
	wave, steepest := make([]float64, 140), 0
	var slope, most float64
	for i := 1; i < len(wave); i++ {
		for _, p := range want {
			z := (float64(i-1)/rateHz - p.TimeS) / 0.015
			slope += p.Value * math.Exp(-z*z/2)
		}
		wave[i] = wave[i-1] + slope
		if slope > most {
			steepest, most = i, slope
		}
	}
	// Opposite disturbances cancel in the mean.
	beats := make([][]float64, 6)
	for k := range beats {
		for i, y := range wave {
			beats[k] = append(beats[k], y+float64(k)+float64(k%2*2-1)*math.Sin(float64(i)))
		}
	}
	m := Average(beats, steepest, rateHz, "")
	if len(m.Waves) != len(want) || m.BOverA.Quality != measure.Valid || math.Abs(m.BOverA.Number+1.2) > 0.01 {
		t.Fatalf("waves %+v, b/a %+v", m.Waves, m.BOverA)
	}
	for i, p := range m.Waves {
		if p.Name != want[i].Name || math.Abs(p.TimeS-m.Wave.Start-want[i].TimeS) > 0.002 {
			t.Errorf("got %+v from %.3f s, want %+v", p, m.Wave.Start, want[i])
		}
	}
	m = Average(beats, steepest, rateHz, "Clipped")
	if m.BOverA.Reason != "Clipped" || m.UpstrokeMs.Quality != measure.Doubtful {
		t.Errorf("with a doubt: %+v, %+v", m.BOverA, m.UpstrokeMs)
	}
	m = Average(beats[:4], steepest, rateHz, "")
	if m.BOverA.Present() || len(m.Wave.Y) > 0 {
		t.Errorf("from 4 beats: %+v", m)
	}
}

func TestValidate(t *testing.T) {
	for _, p := range Presets() {
		if err := p.Settings.Validate(); err != nil {
			t.Errorf("%s: %v", p.Name, err)
		}
	}
	for name, spoil := range map[string]func(*Settings){
		"window_beats":             func(s *Settings) { s.WindowBeats = 1001 },
		"length_tolerance_percent": func(s *Settings) { s.LengthTolerancePercent = 0.5 },
		"ratio_tolerance_percent":  func(s *Settings) { s.RatioTolerancePercent = 51 },
		"length_share_percent":     func(s *Settings) { s.LengthSharePercent = math.NaN() },
		"ratio_share_percent":      func(s *Settings) { s.RatioSharePercent = 0 },
		"lower_order":              func(s *Settings) { s.LowerOrder = 2 },
		"upper_order":              func(s *Settings) { s.UpperOrder = 4 },
	} {
		s := DefaultSettings()
		spoil(&s)
		if err := s.Validate(); !strings.Contains(fmt.Sprint(err), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
