package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"pulsescope/acquisition/record"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// sinusStretches cuts beats into five-minute stretches, apart from one another,
// in which every beat is normal and no interval is 20 % from the one before.
func sinusStretches(beatsS []float64, normal func(i int) bool) (stretches [][]float64) {
	start := 0
	for i := 2; i < len(beatsS); i++ {
		before, interval := beatsS[i-1]-beatsS[i-2], beatsS[i]-beatsS[i-1]
		if !normal(i) || math.Abs(interval-before) > 0.2*before {
			start = i + 1
		} else if beatsS[i]-beatsS[start] >= 300 {
			stretches, start = append(stretches, beatsS[start:i+1]), i
		}
	}
	return stretches
}

func realSinusStretches(t *testing.T) (stretches [][]float64) {
	for _, rec := range records(t, "mitdb", ".hea") {
		rows := table(t, rec+".beats.csv")
		stretches = append(stretches, sinusStretches(marks(t, rec, "beats"), func(i int) bool {
			return slices.Contains([]string{"N", "L", "R"}, rows[i]["symbol"])
		})...)
	}
	for _, path := range records(t, "rr", "") {
		if filepath.Ext(path) == ".md" {
			continue
		}
		beatsS, err := record.ReadBeatTimes(path)
		if err != nil {
			t.Fatal(err)
		}
		stretches = append(stretches, sinusStretches(beatsS, func(int) bool { return true })...)
	}
	return stretches
}

// withoutRuns labels a share of n beats artifact, in runs of 1 to longest, away from both ends.
func withoutRuns(n int, share float64, longest int, random *rand.Rand) []measure.Label {
	labels := slices.Repeat([]measure.Label{measure.Normal}, n)
	for left := int(math.Round(share * float64(n))); left > 0; {
		length := min(left, 1+random.IntN(longest))
		first := 3 + random.IntN(n-length-6)
		if !slices.Contains(labels[first-2:first+length+2], measure.Artifact) {
			copy(labels[first:], slices.Repeat([]measure.Label{measure.Artifact}, length))
			left -= length
		}
	}
	return labels
}

func variability(beatsS []float64, labels []measure.Label, s hrv.Settings) [3]measure.Value {
	s.MaxMissingPercent = 50 // to see the error past the point where no figure is shown
	a := hrv.New(s)
	for i, timeS := range beatsS {
		a.Add(timeS, labels[i])
	}
	r := a.Second(beatsS[len(beatsS)-1])
	return [3]measure.Value{r.LF, r.HF, r.LFOverHF}
}

// removalErrors is the median error in per cent of LF, HF and LF/HF, against
// the same settings on the whole stretch.
func removalErrors(t *testing.T, stretches [][]float64, s hrv.Settings, share float64, longest int) (medians [3]float64) {
	random := rand.New(rand.NewPCG(1, 2))
	var errs [3][]float64
	for _, beatsS := range stretches {
		whole := variability(beatsS, withoutRuns(len(beatsS), 0, longest, random), s)
		for range 10 {
			for k, got := range variability(beatsS, withoutRuns(len(beatsS), share, longest, random), s) {
				if !got.Present() || !whole[k].Present() {
					t.Fatalf("no figure for the stretch at %.0f s: %s", beatsS[0], got.Reason)
				}
				errs[k] = append(errs[k], 100*math.Abs(got.Number/whole[k].Number-1))
			}
		}
	}
	for k := range errs {
		medians[k] = dsp.Median(errs[k])
	}
	return medians
}

func TestCorpusVariabilityWithBeatsRemoved(t *testing.T) {
	stretches := realSinusStretches(t)
	atLeast(t, "sinus stretches", float64(len(stretches)), 20)

	spline, welch, lomb := hrv.PlainSettings(), hrv.DefaultSettings(), hrv.DefaultSettings()
	spline.Fill, welch.Method, lomb.Method = hrv.FillNone, hrv.Welch, hrv.LombScargle
	const longest = 9
	for _, m := range []struct {
		name     string
		settings hrv.Settings
	}{
		{"plain spline", spline}, {"plain method", hrv.PlainSettings()},
		{"default", hrv.DefaultSettings()}, {"Welch", welch}, {"Lomb-Scargle", lomb},
	} {
		for _, percent := range []float64{6, 12, 20} {
			t.Logf("%s, %g %% removed: LF, HF, LF/HF errors %.1f", m.name, percent, removalErrors(t, stretches, m.settings, percent/100, longest))
		}
	}
	for _, c := range []struct {
		longest int
		lf, hf  float64
	}{{3, 8, 7.5}, {longest, 9, 6}, {20, 10, 6}} {
		errs := removalErrors(t, stretches, hrv.DefaultSettings(), 0.12, c.longest)
		atMost(t, fmt.Sprintf("LF error, 12 %% in runs of up to %d", c.longest), errs[0], c.lf)
		atMost(t, fmt.Sprintf("HF error, 12 %% in runs of up to %d", c.longest), errs[1], c.hf)
	}
}

// leftOutShares adds the MIT-BIH beats with no labels, as a chest strap would give
// them. It returns the percentages left out of the intervals between two normal beats
// and of those that end in an early ectopic one, in windows of mostly normal beats.
func leftOutShares(t *testing.T, s hrv.Settings) (normal, early float64) {
	var all, out [2]float64
	for _, rec := range records(t, "mitdb", ".hea") {
		rows, beatsS := table(t, rec+".beats.csv"), marks(t, rec, "beats")
		isNormal := func(i int) bool { return slices.Contains([]string{"N", "L", "R"}, rows[i]["symbol"]) }
		a, first := hrv.New(s), 1
		for i, timeS := range beatsS {
			a.Add(timeS, measure.Normal)
			if timeS-beatsS[first] < s.WindowS-3 {
				continue
			}
			a.Final(timeS)
			var own, ownOut [2]float64
			for _, v := range a.Figures().Tachogram {
				k, found := slices.BinarySearch(beatsS, v.TimeS)
				if !found || k < max(2, first) || !isNormal(k-1) || !isNormal(k) && v.Ms > 900*(beatsS[k-1]-beatsS[k-2]) {
					continue
				}
				kind := map[bool]int{true: 0, false: 1}[isNormal(k)]
				own[kind]++
				if v.Kind == hrv.Excluded {
					ownOut[kind]++
				}
			}
			if own[0] > 0.9*float64(i-first) {
				for kind := range all {
					all[kind], out[kind] = all[kind]+own[kind], out[kind]+ownOut[kind]
				}
			}
			first = i
		}
	}
	return 100 * out[0] / all[0], 100 * out[1] / all[1]
}

func TestCorpusVariabilityLeavesOutTheRightIntervals(t *testing.T) {
	normal, early := leftOutShares(t, hrv.DefaultSettings())
	atMost(t, "normal intervals left out", normal, 0.5)
	atLeast(t, "early intervals left out", early, 78)
	normal, early = leftOutShares(t, hrv.PlainSettings())
	t.Logf("the same by the plain rule: %.2f, %.2f", normal, early)
}
