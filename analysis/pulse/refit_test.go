package pulse

import (
	"encoding/csv"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/logistic"
	"pulsescope/analysis/measure"
)

var refit = flag.Bool("refit", false, "fit the respiration's weights to the recordings in ../shared/corpus")

// example is the candidates of one moment, with the true rate.
type example struct {
	set, patient string
	from         int
	x            []features
	perMin       float64
	weight       float64
}

// columns reads the first two columns of a reference file, if there is one.
func columns(path string) (rows [][2]float64) {
	text, _ := os.ReadFile(path)
	lines, _ := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	for _, line := range lines[min(1, len(lines)):] {
		first, _ := strconv.ParseFloat(line[0], 64)
		second, _ := strconv.ParseFloat(line[min(1, len(line)-1)], 64)
		rows = append(rows, [2]float64{first, second})
	}
	return rows
}

// trueRates gives the mean rate of breathing over the minute before a second, or 0.
func trueRates(rec string) func(timeS float64) float64 {
	shown, breaths, spoilt := columns(rec+".resp_rate.csv"), columns(rec+".breaths.csv"), columns(rec+".resp_artifacts.csv")
	return func(timeS float64) float64 {
		outside := func(row [2]float64) bool { return row[0] <= timeS-60 || row[0] > timeS }
		if minute := slices.DeleteFunc(slices.Clone(shown), outside); len(minute) > 50 {
			sum := 0.0
			for _, row := range minute {
				sum += row[1]
			}
			return sum / float64(len(minute))
		}
		minute := slices.DeleteFunc(slices.Clone(breaths), outside)
		if len(minute) < 3 || slices.ContainsFunc(spoilt, func(span [2]float64) bool { return span[0] <= timeS && timeS-60 <= span[1] }) {
			return 0
		}
		return 60 * float64(len(minute)-1) / (minute[len(minute)-1][0] - minute[0][0])
	}
}

// waves reads a record's first pulse wave and ECG, which share their rate.
func waves(t *testing.T, rec string) (pulse, lead []float64, rateHz float64) {
	r, err := record.Open(rec+".hea", record.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	samples := map[int][]float64{}
	for b, err := r.Read(); err == nil; b, err = r.Read() {
		samples[b.Channel.ID] = append(samples[b.Channel.ID], b.Samples...)
	}
	first := func(kind acquisition.Kind) []float64 {
		return samples[slices.IndexFunc(r.Channels(), func(c acquisition.Channel) bool { return c.Kind == kind })]
	}
	return first(acquisition.Pulse), first(acquisition.ECG), r.Channels()[0].RateHz
}

// minutesOf plays a record, with its ECG if it is given, and calls each every
// renewSignsS with the beats of the last minute.
func minutesOf(pulse, lead []float64, rateHz float64, each func(timeS int, a *Analyzer, w minute)) {
	a, heart, heights := New(rateHz, 0, DefaultSettings()), ecg.New(rateHz, 0, ecg.DefaultSettings()), dsp.NewPeakToPeak(rateHz, 0)
	for s := 1; int(float64(s)*rateHz) <= len(pulse); s++ {
		from, to := int(float64(s-1)*rateHz), int(float64(s)*rateHz)
		if lead != nil {
			heart.Push(lead[from:to])
			heights.Push(lead[from:to])
			for _, b := range heart.Beats() {
				if b.Label == measure.Normal {
					a.AddRWave(b.TimeS, heights.Around(b.TimeS))
				}
			}
		}
		a.Push(pulse[from:to])
		a.advance(false)
		if w := a.lastMinute(); s%renewSignsS == 0 && a.locked && w.artifacts <= absentShare && w.seconds() >= minSlowS {
			each(s, a, w)
		}
	}
}

// ventilator rewrites real beats as if the patient were ventilated slowly, which few
// of the recordings are. The beats' own fast variation is shuffled into noise, their
// slow waves stay, and each sign gets the ventilator's pressure at its own size, delay
// and high-pass.
type ventilator struct {
	perMin, duty, lagS      float64
	size, delayS, highPassS [rWaveSign]float64
}

func newVentilator(random *rand.Rand) ventilator {
	v := ventilator{perMin: 5 + 7*random.Float64(), duty: 0.15 + 0.25*random.Float64(), lagS: 0.2 + 0.6*random.Float64()}
	for i := range v.size {
		v.size[i], v.delayS[i], v.highPassS[i] = 1.3*random.Float64(), 2*random.Float64(), []float64{0.5, 1, 3, 30}[random.IntN(4)]
	}
	return v
}

// pressure is what a sign sees at a time, with a variance of 1, as a sum of harmonics.
func (v ventilator) pressure(sign int, tS float64) float64 {
	var sum, power float64
	for n := 1.0; n <= 8; n++ {
		omega := 2 * math.Pi * n * v.perMin / 60
		lag, lead := omega*v.lagS, omega*v.highPassS[sign]
		gain := math.Sin(math.Pi*n*v.duty) / n / math.Hypot(1, lag) * lead / math.Hypot(1, lead)
		sum, power = sum+gain*math.Cos(omega*(tS-v.delayS[sign])-math.Atan(lag)-math.Atan(lead)+math.Pi/2), power+gain*gain/2
	}
	return sum / math.Sqrt(power)
}

func (v ventilator) ventilate(w minute) minute {
	w.beats = slices.Clone(w.beats)
	values := [rWaveSign][]float64{}
	for _, b := range w.beats {
		for sign, y := range [...]float64{(b.peak + b.trough) / 2, b.height(), b.interval, b.width} {
			values[sign] = append(values[sign], y)
		}
	}
	for sign, y := range values {
		slow := slices.Clone(y)
		dsp.LowPass(2, 0.075, w.pulseHz()).ZeroPhase(slow)
		floats.Sub(y, slow)
		sizes := slices.Clone(y)
		for i := range sizes {
			sizes[i] = math.Abs(sizes[i])
		}
		spread := 1.5 * dsp.Median(sizes)
		for i, b := range w.beats {
			// Seeding by the beat keeps its noise the same from one minute to the next.
			noise := rand.New(rand.NewPCG(uint64(b.at), uint64(sign))).NormFloat64()
			y[i] = slow[i] + spread*(v.size[sign]*v.pressure(sign, b.at/gridHz)+0.7*noise)
		}
	}
	for i := range w.beats {
		b, base, height := &w.beats[i], values[baselineSign][i], values[heightSign][i]
		b.peak, b.trough, b.interval, b.width = base+height/2, base-height/2, values[intervalSign][i], values[widthSign][i]
	}
	return w
}

// windowsOf gives a record's windows from the pulse alone, with the ECG, and ventilated.
func windowsOf(t *testing.T, set, rec string, random *rand.Rand) (all []example) {
	truth, name := trueRates(rec), filepath.Base(rec)
	patient := map[string]string{"bidmc": name, "icu": name[1:3], "hypoxemia": strings.Split(name, "_")[0]}[set]
	if len(columns(rec+".breaths.csv"))+len(columns(rec+".resp_rate.csv")) == 0 {
		return nil
	}
	pulse, lead, rateHz := waves(t, rec)
	collect := func(set string, lead []float64, alter func(minute) minute, truth func(float64) float64, weight float64) {
		first := len(all)
		minutesOf(pulse, lead, rateHz, func(timeS int, a *Analyzer, w minute) {
			from, to := a.slow.bins([2]float64{4.0 / 60, min(65.0/60, w.pulseHz()/2)})
			a.signs.renew(a.slow, alter(w), from, to)
			if perMin := truth(float64(timeS)); timeS >= 60 && timeS%12 == 0 && perMin > 0 {
				a.candidates.describe(&a.signs, from, to)
				all = append(all, example{set, patient, from, slices.Clone(a.candidates.features[from:to]), perMin, weight})
			}
		})
		// A long record counts no more than one of three minutes.
		for i := first; i < len(all); i++ {
			all[i].weight *= min(1, 15/float64(len(all)-first))
		}
	}
	same := func(w minute) minute { return w }
	if set == "hypoxemia" {
		// These few are the only healthy people, so they count for more.
		collect(set, nil, same, truth, 3)
		return all
	}
	collect(set, nil, same, truth, 1)
	if len(all) == 0 {
		return nil
	}
	collect(set+" with ECG", lead, same, truth, 0.5)
	v := newVentilator(random)
	collect("ventilated", nil, v.ventilate, func(float64) float64 { return v.perMin }, 0.3)
	return all
}

// fitWeights maximises the probability near the true rates, with a ridge penalty.
func fitWeights(t *testing.T, windows []example) (weights features) {
	// outlierShare keeps a window whose truth no feature shows from pulling the fit.
	const ridge, outlierShare = 0.004, 0.003
	loss := func(w, gradient []float64) (sum float64) {
		clear(gradient)
		total, p, near := 0.0, make([]float64, signBins), make([]float64, signBins)
		for _, one := range windows {
			softmax(p[:len(one.x)], one.x, features(w))
			mass := 0.0
			for k := range one.x {
				off := float64(one.from+k)*binPerMin - one.perMin
				near[k] = p[k] * math.Exp(-off*off/2)
				mass += near[k]
			}
			sum, total = sum-one.weight*math.Log(mass+outlierShare), total+one.weight
			for k := range one.x {
				floats.AddScaled(gradient, one.weight*(p[k]*mass-near[k])/(mass+outlierShare), one.x[k][:])
			}
		}
		floats.Scale(1/total, gradient)
		floats.AddScaled(gradient, 2*ridge, w)
		return sum/total + ridge*floats.Dot(w, w)
	}
	result, err := optimize.Minimize(optimize.Problem{
		Func: func(w []float64) float64 { return loss(w, make([]float64, featureCount)) },
		Grad: func(gradient, w []float64) { loss(w, gradient) },
	}, weights[:], &optimize.Settings{GradientThreshold: 1e-3}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return features(result.X)
}

// heldOut logs the figures of each set, with each group of windows scored by weights
// that were fitted to the others.
func heldOut(t *testing.T, windows []example, group []int) {
	type figures struct{ asked, shown, errorSum, wrong float64 }
	bySet := map[string]figures{}
	for g := range slices.Max(group) + 1 {
		var others []example
		for i, w := range windows {
			if group[i] != g {
				others = append(others, w)
			}
		}
		weights := fitWeights(t, others)
		for i, w := range windows {
			if group[i] != g {
				continue
			}
			p, f := make([]float64, len(w.x)), bySet[w.set]
			softmax(p, w.x, weights)
			bin, probability := likeliestPeak(p)
			perMin := (bin + float64(w.from)) * binPerMin
			shown, valid := neededProbability(perMin, w.x[int(math.Round(bin))][secondHarmonic])
			f.asked++
			if off := math.Abs(perMin - w.perMin); probability >= shown {
				f.shown, f.errorSum = f.shown+1, f.errorSum+off
				if probability >= valid && off > 5 {
					f.wrong++
				}
			}
			bySet[w.set] = f
		}
	}
	for _, set := range slices.Sorted(maps.Keys(bySet)) {
		f := bySet[set]
		t.Logf("  %s: error %.2f, answered %.0f %%, valid but over 5 off %.1f %%", set, f.errorSum/f.shown, 100*f.shown/f.asked, 100*f.wrong/f.asked)
	}
}

func TestRefitRespiration(t *testing.T) {
	if !*refit {
		t.Skip("give -refit to fit the weights again")
	}
	random := rand.New(rand.NewPCG(1, 2))
	var windows []example
	var patients []string
	var sources []int
	for source, set := range []string{"bidmc", "icu", "hypoxemia"} {
		paths, _ := filepath.Glob("../../../shared/corpus/" + set + "/*.hea")
		for _, path := range paths {
			for _, w := range windowsOf(t, set, strings.TrimSuffix(path, ".hea"), random) {
				windows, patients, sources = append(windows, w), append(patients, w.patient), append(sources, source)
			}
		}
	}
	if len(windows) == 0 {
		t.Fatal("no recordings in ../shared/corpus")
	}
	t.Log("five folds by patient:")
	heldOut(t, windows, logistic.Folds(patients, 5))
	t.Log("each source left out in turn:")
	heldOut(t, windows, sources)
	t.Log("respirationWeights:", strings.Join(strings.Fields(fmt.Sprintf("%.3f", fitWeights(t, windows))), ", "))
}
