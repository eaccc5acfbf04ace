package hrv

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pulsescope/analysis/measure"
)

var methods = []Method{Autoregressive, Welch, LombScargle}

// swing is a sinusoidal modulation of the interval.
type swing struct{ hz, ms float64 }

// heart returns beats whose every interval is meanMs plus the swings at its later beat.
func heart(durationS, meanMs float64, swings ...swing) []float64 {
	beatsS := []float64{0}
	for lastS := 0.0; lastS < durationS; beatsS = append(beatsS, lastS) {
		ms := meanMs
		for range 20 {
			atS := lastS + ms/1000
			ms = meanMs
			for _, s := range swings {
				ms += s.ms * math.Sin(2*math.Pi*s.hz*atS)
			}
		}
		lastS += ms / 1000
	}
	return beatsS
}

func fromIntervals(ms ...float64) []float64 {
	beatsS := []float64{0}
	for i, v := range ms {
		beatsS = append(beatsS, beatsS[i]+v/1000)
	}
	return beatsS
}

// analyse adds the beats, normal unless labelled otherwise, and takes the result at the last.
func analyse(s Settings, beatsS []float64, labels map[int]measure.Label) (Result, Figures) {
	a := New(s)
	for i, timeS := range beatsS {
		a.Add(timeS, labels[i])
	}
	return a.Second(beatsS[len(beatsS)-1]), a.Figures()
}

func near(t *testing.T, name string, got measure.Value, want, share float64) {
	t.Helper()
	if !got.Present() || math.Abs(got.Number-want) > share*want {
		t.Errorf("%s is %+v, want %.4g", name, got, want)
	}
}

func ofKind(f Figures, kind Kind) []Interval {
	return slices.DeleteFunc(slices.Clone(f.Tachogram), func(v Interval) bool { return v.Kind != kind })
}

func TestSinusoidalPower(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, method := range methods {
		for range 40 {
			s := DefaultSettings()
			s.Method = method
			meanMs := 500 + 500*random.Float64()
			lf := swing{0.06 + 0.07*random.Float64(), 15 + 25*random.Float64()}
			hf := swing{0.17 + 0.19*random.Float64(), 15 + 25*random.Float64()}
			r, _ := analyse(s, heart(300, meanMs, lf, hf), nil)
			name := fmt.Sprintf("%s, %.0f ms with %.3g and %.3g: ", method, meanMs, lf, hf)
			near(t, name+"LF", r.LF, lf.ms*lf.ms/2, 0.05)
			near(t, name+"HF", r.HF, hf.ms*hf.ms/2, 0.05)
			near(t, name+"LF/HF", r.LFOverHF, lf.ms*lf.ms/(hf.ms*hf.ms), 0.1)
		}
	}
}

func TestFastBreathingInAWiderBand(t *testing.T) {
	for _, method := range methods {
		s := DefaultSettings()
		s.Method, s.HFBandHz = method, [2]float64{0.24, 1.04}
		r, _ := analyse(s, heart(300, 400, swing{0.8, 10}), nil)
		near(t, string(method), r.HF, 50, 0.05)
	}
}

func TestTimeDomain(t *testing.T) {
	// The differences are +60, -20, +10 and -50 in turn, and the sums 1660, 1700, 1690 and 1650.
	r, f := analyse(DefaultSettings(), fromIntervals(slices.Repeat([]float64{800, 860, 840, 850}, 80)...), nil)
	near(t, "SDNN", r.SDNN, math.Sqrt(518.75), 0.005)
	near(t, "RMSSD", r.RMSSD, math.Sqrt(1650), 0.005)
	near(t, "pNN50", r.PNN50, 25, 0.005)
	near(t, "SD1", r.SD1, math.Sqrt(1650.0/2), 0.005)
	near(t, "SD2", r.SD2, math.Sqrt(425.0/2), 0.005)
	if r.FilledShare != measure.Of(0) || len(f.Poincare) != 319 {
		t.Errorf("filled share %+v with %d pairs, want 0 and 319", r.FilledShare, len(f.Poincare))
	}
}

func TestExclusion(t *testing.T) {
	steady := slices.Repeat([]float64{790, 810}, 40)
	for _, c := range []struct {
		name         string
		middle       []float64
		label        measure.Label // of the beat after the first middle interval
		wantExcluded int
	}{
		{"too short and too long", []float64{240, 1510}, measure.Normal, 2},
		{"past 3 SD", []float64{900}, measure.Normal, 1},
		{"a false beat marked", []float64{300, 500}, measure.Artifact, 0},
		{"a true beat marked", []float64{800, 800}, measure.Artifact, 1},
		{"an ectopic beat on time", []float64{800, 800}, measure.Arrhythmia, 2},
	} {
		_, f := analyse(PlainSettings(), fromIntervals(slices.Concat(steady, c.middle, steady)...), map[int]measure.Label{81: c.label})
		if got := ofKind(f, Excluded); len(got) != c.wantExcluded {
			t.Errorf("%s: excluded %v, want %d", c.name, got, c.wantExcluded)
		}
		if want := len(ofKind(f, Kept)) - 1 - min(c.wantExcluded, 1); len(f.Poincare) != want {
			t.Errorf("%s: %d pairs, want %d and none across a gap", c.name, len(f.Poincare), want)
		}
	}
}

func TestManyMissedBeatsEscapeOnlyThePlainRule(t *testing.T) {
	beatsS := fromIntervals(slices.Repeat([]float64{590, 610, 590, 610, 590, 610, 1200}, 60)...)
	_, plain := analyse(PlainSettings(), beatsS, nil)
	_, ours := analyse(DefaultSettings(), beatsS, nil)
	if a, b := len(ofKind(plain, Excluded)), len(ofKind(ours, Excluded)); a != 0 || b != 60 {
		t.Errorf("excluded %d and %d, want 0 and 60", a, b)
	}
}

func TestDefaultKeepsAHealthyRhythmWhole(t *testing.T) {
	slowing := slices.Repeat([]float64{790, 810}, 170)
	for i := range 25 {
		slowing = append(slowing, 810+10*float64(i))
	}
	for name, beatsS := range map[string][]float64{
		"an athlete":            heart(300, 1400, swing{0.2, 180}),
		"deep, slow breathing":  heart(300, 1000, swing{0.1, 330}),
		"a late change of rate": fromIntervals(slowing...),
	} {
		got, _ := analyse(DefaultSettings(), beatsS, nil)
		if got.LeftOut.Total() != 0 || got.LeftOut.Of < 200 {
			t.Errorf("%s: %v", name, got.LeftOut)
		}
		if plain, _ := analyse(PlainSettings(), beatsS, nil); plain.LeftOut.Total() == 0 && name != "deep, slow breathing" {
			t.Errorf("%s: the plain rule leaves out none either", name)
		}
	}
}

func TestLeftOutSaysWhy(t *testing.T) {
	steady := slices.Repeat([]float64{790, 810}, 20)
	beatsS := fromIntervals(slices.Concat(steady, []float64{500, 1100}, steady, []float64{3500}, steady, []float64{1000}, steady)...)
	r, _ := analyse(DefaultSettings(), beatsS, map[int]measure.Label{20: measure.Artifact, 41: measure.Arrhythmia})
	const want = "5 of 163 intervals left out: 1 in noise, 2 at irregular beats, 1 out of range, 1 unlike the others"
	if got := r.LeftOut.String(); got != want {
		t.Errorf("got %q", got)
	}
}

func TestFinalNeedsNoStep(t *testing.T) {
	a := New(DefaultSettings())
	for _, timeS := range heart(299, 800, swing{0.1, 30}, swing{0.25, 20}) {
		a.Add(timeS, measure.Normal)
		a.Second(timeS)
	}
	if before, got := a.Second(300), a.Final(300); before.LFOverHF.Present() || !got.LFOverHF.Present() || got.TimeS != 300 {
		t.Errorf("the last step gave %+v, and the end %+v", before, got)
	}
}

func TestGapRule(t *testing.T) {
	steady := slices.Repeat([]float64{1000}, 100)
	// The gap between kept intervals is the excluded one plus the next.
	for _, c := range []struct {
		excludedMs, factor float64
		fill               Fill
		wantMs             []float64
	}{
		{1240, 1.25, FillMean, nil},
		{1260, 1.25, FillMean, []float64{1000}},
		{2240, 1.25, FillMedian, []float64{1000}},
		{2260, 1.25, FillBridge, []float64{1000, 1000}},
		{2260, 2, FillMean, []float64{1000}},
		{2260, 1.25, FillFixed, []float64{700, 700, 700}},
		{9000, 1.25, FillNone, nil},
	} {
		s := PlainSettings()
		s.Fill, s.FillMs, s.GapFactor = c.fill, 700, c.factor
		r, f := analyse(s, fromIntervals(slices.Concat(steady, []float64{c.excludedMs}, steady)...), nil)
		got := ofKind(f, Inserted)
		if len(got) != len(c.wantMs) {
			t.Fatalf("%+v: inserted %v", c, got)
		}
		for i, v := range got {
			if math.Abs(v.Ms-c.wantMs[i]) > 1e-6 || math.Abs(v.TimeS-100-float64(i+1)*v.Ms/1000) > 1e-6 {
				t.Errorf("%+v: inserted %v", c, got)
			}
		}
		near(t, "filled share", r.FilledShare, float64(len(got))/float64(200+len(got)), 1e-9)
	}
}

// resampled takes intervals through every step up to the spline.
func resampled(t *testing.T, s Settings, beatsS []float64, labels map[int]measure.Label) []float64 {
	t.Helper()
	r, f := analyse(s, beatsS, labels)
	for _, v := range []measure.Value{r.LF, r.HF, r.LFOverHF, r.SDNN, r.RMSSD, r.PNN50, r.SD1, r.SD2, r.FilledShare} {
		if v.Present() && !(v.Number >= 0) || v.Quality != measure.Valid && v.Reason == "" {
			t.Fatalf("%+v", r)
		}
	}
	timesS, ms := new(points).of(f.Tachogram)
	if len(ms) < 3 {
		return nil
	}
	return new(spline).resample(timesS, ms, 4)
}

func TestResampledSeriesStaysPlausible(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	gaps := func(n int) map[int]measure.Label {
		labels := map[int]measure.Label{}
		for range random.IntN(12) {
			first, label := random.IntN(n), []measure.Label{measure.Artifact, measure.Arrhythmia}[random.IntN(2)]
			for i := range 1 + random.IntN(60) {
				labels[first+i] = label
			}
		}
		return labels
	}
	plainSplineLeft := 0
	for trial := range 200 {
		// In sinus rhythm the gap rule alone does it: the limits are never reached.
		meanMs := 450 + 800*random.Float64()
		beatsS := heart(300, meanMs, swing{0.1, 0.08 * meanMs}, swing{0.15 + 0.2*random.Float64(), 0.1 * meanMs})
		labels, s := gaps(len(beatsS)), DefaultSettings()
		s.Fill, s.Method = []Fill{FillBridge, FillMean, FillMedian}[trial%3], methods[trial/3%3]
		atLimit := func(ms float64) bool { return !(ms > 250 && ms < 2000) }
		if slices.ContainsFunc(resampled(t, s, beatsS, labels), atLimit) {
			t.Fatalf("trial %d reaches a limit", trial)
		}
		s.Fill = FillNone
		if slices.ContainsFunc(resampled(t, s, beatsS, labels), atLimit) {
			plainSplineLeft++
		}

		// With intervals at random they are never passed.
		ms := make([]float64, 5+random.IntN(400))
		for i := range ms {
			ms[i] = 2200 * random.Float64()
		}
		s.Fill, s.JumpPercent = []Fill{FillBridge, FillMean, FillFixed, FillNone}[trial%4], float64(trial%5*10)
		if slices.ContainsFunc(resampled(t, s, fromIntervals(ms...), gaps(len(ms))), func(ms float64) bool { return !(ms >= shortestMs && ms <= longestMs) }) {
			t.Fatalf("trial %d passes a limit", trial)
		}
	}
	if plainSplineLeft == 0 {
		t.Error("the gaps are too mild to throw even a plain spline")
	}
}

func TestShortEmptyAndStaleWindows(t *testing.T) {
	a, beatsS := New(DefaultSettings()), heart(1000, 800, swing{0.1, 30}, swing{0.25, 20})
	var results []Result
	for nowS := range 1030 {
		for ; len(beatsS) > 0 && beatsS[0] <= float64(nowS-2); beatsS = beatsS[1:] {
			label := measure.Normal
			if beatsS[0] > 400 && beatsS[0] < 490 {
				label = measure.Arrhythmia
			}
			a.Add(beatsS[0], label)
		}
		results = append(results, a.Second(float64(nowS)))
	}
	for _, c := range []struct {
		atS           int
		hf, lf, ratio string
	}{
		{0, reasonNoBeats, reasonNoBeats, reasonNoBeats},
		{40, reasonShort, reasonShort, reasonShort},
		{65, "", reasonShortLF, reasonShortRatio},
		{125, "", "", reasonShortRatio},
		{305, "", "", ""},
		{455, reasonGaps, reasonGaps, reasonGaps},
		{550, reasonEmpty, reasonEmpty, reasonEmpty},
		{850, "", "", ""},
		{1017, reasonNoBeats, reasonNoBeats, reasonNoBeats},
	} {
		if r := results[c.atS]; r.HF.Reason != c.hf || r.SDNN.Reason != c.hf || r.LF.Reason != c.lf || r.LFOverHF.Reason != c.ratio {
			t.Errorf("at %d s: %+v, want %+v", c.atS, r, c)
		}
	}
	if results[305] != results[330] || results[305] == results[335] {
		t.Error("the figures do not change once a step")
	}
}

func TestPacedRhythmHasNoRatio(t *testing.T) {
	for _, method := range methods {
		s := DefaultSettings()
		s.Method = method
		for _, ms := range []float64{1000, 857} {
			if r, _ := analyse(s, heart(320, ms), nil); !r.HF.Present() || r.HF.Number > 1e-6 || r.LFOverHF.Reason != reasonNoHF {
				t.Errorf("%s at %g ms: %+v", method, ms, r)
			}
		}
	}
}

func TestStrayBeatsChangeNothing(t *testing.T) {
	beatsS := heart(310, 800, swing{0.25, 20})
	want, _ := analyse(DefaultSettings(), beatsS, nil)
	got, _ := analyse(DefaultSettings(), slices.Insert(beatsS, 100, math.NaN(), math.Inf(1), beatsS[99], 3), nil)
	if !want.HF.Present() || got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestConfigureWidensTheWindowAtOnce(t *testing.T) {
	beatsS, wide := heart(5000, 800, swing{0.25, 20}), DefaultSettings()
	wide.WindowS = longestWindowS
	a := New(DefaultSettings())
	for _, timeS := range beatsS {
		a.Add(timeS, measure.Normal)
	}
	endS := beatsS[len(beatsS)-1]
	a.Second(endS)
	a.Configure(wide)
	want, figures := analyse(wide, beatsS, nil)
	if got := a.Second(endS); got != want || !reflect.DeepEqual(a.Figures(), figures) {
		t.Errorf("%+v, want %+v", got, want)
	}
	near(t, "HF", want.HF, 200, 0.05)
	if len(a.intervals) > 4510 {
		t.Errorf("%d intervals are kept, more than an hour's", len(a.intervals))
	}
}

func TestValidate(t *testing.T) {
	for _, s := range []Settings{DefaultSettings(), PlainSettings()} {
		if err := s.Validate(); err != nil {
			t.Error(err)
		}
	}
	for _, spoil := range []func(*Settings){
		func(s *Settings) { s.Method = "fft" },
		func(s *Settings) { s.Fill = "" },
		func(s *Settings) { s.WindowS = math.NaN() },
		func(s *Settings) { s.MaxIntervalMs = s.MinIntervalMs },
		func(s *Settings) { s.GapFactor = 0 },
		func(s *Settings) { s.HFBandHz[0] = 0.1 },
	} {
		s := DefaultSettings()
		spoil(&s)
		if s.Validate() == nil {
			t.Errorf("%+v is accepted", s)
		}
	}
}

func BenchmarkHour(b *testing.B) {
	beatsS := heart(3600, 800, swing{0.1, 30}, swing{0.25, 20})
	for _, method := range methods {
		b.Run(string(method), func(b *testing.B) {
			s := DefaultSettings()
			s.Method = method
			for b.Loop() {
				a, next := New(s), 0
				for nowS := range 3600 {
					for ; beatsS[next] < float64(nowS); next++ {
						a.Add(beatsS[next], measure.Normal)
					}
					a.Second(float64(nowS))
				}
			}
		})
	}
}
