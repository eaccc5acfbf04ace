package content_test

import (
	"flag"
	"fmt"
	"go/format"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"pulsescope/acquisition/internal/content"
	"pulsescope/acquisition/sim"
)

var refit = flag.Bool("fit", false, "cross-validate the model by source, and write weights.go anew")

// example is a channel as the model sees it.
type example struct {
	set, name string
	class     content.Class
	source    int
	degraded  bool
	windows   []content.Measures
}

// degrade makes of a clinical recording what a hobby board would: shorter, at a
// lower rate, with noise and a wandering baseline.
func degrade(c channel, random *rand.Rand) (samples []float64, rateHz float64) {
	rates := map[content.Class][]float64{
		content.Pulse: {20, 25, 30, 50, 64, 100, 400, 1000}, content.ECG: {100, 125, 200, 250, 500, 500, 1000, 1000, 2000},
		content.Breathing: {5, 10, 25, 50, 250, 1000}, content.HeartSound: {500, 1000, 2000, 4000},
	}[c.class]
	rateHz = rates[random.IntN(len(rates))]
	if random.IntN(20) == 0 {
		rateHz = 4000
	}
	source := slices.DeleteFunc(slices.Clone(c.samples), math.IsNaN)
	source = source[random.IntN(max(1, len(source)-int(32*c.rateHz))):]
	sd, step := stat.StdDev(source, nil), c.rateHz/rateHz
	noise, wander, wanderHz := sd*0.3*math.Pow(10, -2*random.Float64()), sd*math.Pow(random.Float64(), 2), 0.05+0.3*random.Float64()
	if c.class == content.Breathing || c.class == content.HeartSound {
		wander = 0
	}
	for i := range int(min(8+24*random.Float64(), float64(len(source)-2)/c.rateHz) * rateHz) {
		k, fraction := math.Modf(float64(i) * step)
		v := source[int(k)]*(1-fraction) + source[int(k)+1]*fraction
		samples = append(samples, v+noise*random.NormFloat64()+wander*math.Sin(2*math.Pi*wanderHz*float64(i)/rateHz))
	}
	return samples, rateHz
}

// simulated are clean waves, as test generators and teaching files have them.
func simulated(t *testing.T, random *rand.Rand) (channels []channel) {
	const rateHz, lengthS = 2000, 34
	for _, name := range []string{"normal", "bigeminy", "aortic-stenosis", "mitral-regurgitation"} {
		scenario, err := sim.Named(name)
		if err != nil {
			t.Fatal(err)
		}
		p := sim.New(scenario)
		for class, wave := range []func(float64) float64{p.Pulse, p.ECG, p.Breathing, p.Sound} {
			c := channel{"simulator", name, content.WaveClasses[class], rateHz * (0.75 + random.Float64()), make([]float64, lengthS*rateHz)}
			for i := range c.samples {
				c.samples[i] = wave(float64(i) / rateHz)
			}
			channels = append(channels, c)
		}
	}
	return channels
}

// noise is what a sensor gives with nobody on it: white to brown, some with
// knocks or steps, some with a rhythm such as the EEG's alpha waves.
func noise(random *rand.Rand) (samples []float64, rateHz float64) {
	rateHz = []float64{25, 50, 100, 250, 500, 2000, 4000}[random.IntN(7)]
	var states [4]float64
	var gains, keeps [len(states)]float64
	for i := range states {
		keeps[i] = math.Exp(-2 * math.Pi * math.Pow(10, 4*random.Float64()-2) / rateHz)
		gains[i] = math.Sqrt(1-keeps[i]*keeps[i]) * math.Pow(10, -2*random.Float64())
	}
	knocksHz := float64(random.IntN(3)/2) * 0.2
	var resonance complex128
	resonanceHz := 6 + 20*random.Float64()
	turn := cmplx.Rect(math.Exp(-3*random.Float64()/rateHz), 2*math.Pi*resonanceHz/rateHz)
	drive := float64(random.IntN(3)/2) * random.Float64() / math.Sqrt(rateHz)
	for range int((10 + 40*random.Float64()) * rateHz) {
		for i := range states {
			states[i] = keeps[i]*states[i] + gains[i]*random.NormFloat64()
		}
		if random.Float64() < knocksHz/rateHz {
			states[0] += 3 * random.NormFloat64()
		}
		resonance = resonance*turn + complex(drive*random.NormFloat64(), 0)
		samples = append(samples, floats.Sum(states[:])+real(resonance))
	}
	return samples, rateHz
}

func examples(t *testing.T) (all []example) {
	const degradedPerSet, noisesPerSource = 60, 150
	random := rand.New(rand.NewPCG(1, 2))
	for source, sets := range sources {
		for _, set := range sets {
			channels := readSet(t, set)
			for _, c := range channels {
				all = append(all, example{set, c.name, c.class, source, false, content.MeasureWindows(c.samples, c.rateHz)})
			}
			for i := range max(degradedPerSet, len(channels)) {
				c := channels[i%len(channels)]
				all = append(all, example{set, c.name, c.class, source, true, content.MeasureWindows(degrade(c, random))})
			}
		}
		for range noisesPerSource {
			all = append(all, example{"noise", "noise", content.Unknown, source, true, content.MeasureWindows(noise(random))})
		}
	}
	for _, c := range slices.Repeat(simulated(t, random), 6) {
		all = append(all, example{c.set, c.name, c.class, len(sources), true, content.MeasureWindows(degrade(c, random))})
	}
	return all
}

type row struct {
	features [content.FeatureCount]float64
	class    int
	weight   float64
}

// rowsOf gives each class the same weight, shared equally among its sets.
func rowsOf(examples []example) (rows []row) {
	counts := map[content.Class]map[string]float64{}
	for _, e := range examples {
		if counts[e.class] == nil {
			counts[e.class] = map[string]float64{}
		}
		counts[e.class][e.set]++
	}
	for _, e := range examples {
		weight := 1 / counts[e.class][e.set] / float64(len(counts)*len(counts[e.class])*len(e.windows))
		for _, w := range e.windows {
			if features := w.Features(); features != nil {
				rows = append(rows, row{*features, slices.Index(content.WaveClasses[:], e.class), weight})
			}
		}
	}
	return rows
}

// fit minimises the cross-entropy plus a ridge penalty on standardised features.
func fit(t *testing.T, examples []example) (m content.Model) {
	const ridge, width = 1e-4, content.FeatureCount + 1
	rows := rowsOf(examples)
	var means, sds [content.FeatureCount]float64
	for k := range means {
		column := make([]float64, len(rows))
		for i := range rows {
			column[i] = rows[i].features[k]
		}
		means[k], sds[k] = stat.MeanStdDev(column, nil)
		for i := range rows {
			rows[i].features[k] = (column[i] - means[k]) / sds[k]
		}
	}
	load := func(x []float64) {
		for class := range m {
			copy(m[class][:], x[class*width:])
		}
	}
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			load(x)
			loss := ridge * floats.Dot(x, x) / 2
			for i := range rows {
				loss -= rows[i].weight * math.Log(m.Probabilities(&rows[i].features)[rows[i].class])
			}
			return loss
		},
		Grad: func(gradient, x []float64) {
			load(x)
			floats.ScaleTo(gradient, ridge, x)
			for i := range rows {
				p := m.Probabilities(&rows[i].features)
				p[rows[i].class]--
				for class := range p {
					floats.AddScaled(gradient[class*width:][:width-1], rows[i].weight*p[class], rows[i].features[:])
					gradient[class*width+width-1] += rows[i].weight * p[class]
				}
			}
		},
	}
	result, err := optimize.Minimize(problem, make([]float64, len(m)*width), &optimize.Settings{GradientThreshold: 1e-4}, &optimize.LBFGS{})
	if err != nil {
		t.Fatal(err)
	}
	load(result.X)
	for class := range m {
		floats.Div(m[class][:width-1], sds[:])
		m[class][width-1] -= floats.Dot(m[class][:width-1], means[:])
	}
	return m
}

func TestFit(t *testing.T) {
	if !*refit {
		t.Skip("run with -args -fit")
	}
	all := examples(t)
	verdicts := map[bool]confusion{false: {}, true: {}}
	for source := range sources {
		m := fit(t, slices.DeleteFunc(slices.Clone(all), func(e example) bool { return e.source == source }))
		for _, e := range all {
			if e.source != source {
				continue
			}
			v := content.JudgeWindows(e.windows, &m)
			verdicts[e.degraded].add(e.class, v.Class)
		}
	}
	t.Log("sources left out of the fit:", verdicts[false])
	t.Log("the same degraded, and noise:", verdicts[true])

	m, fitted, unseen := fit(t, all), confusion{}, confusion{}
	for _, e := range all {
		if !e.degraded {
			fitted.add(e.class, content.JudgeWindows(e.windows, &m).Class)
		}
	}
	t.Log("all sources in the fit:", fitted)
	for _, c := range readSet(t, "icu") {
		unseen.add(c.class, content.JudgeWindows(content.MeasureWindows(c.samples, c.rateHz), &m).Class)
	}
	t.Log("intensive care alarms, which have no part in the fit:", unseen)
	writeWeights(t, &m)
}

func writeWeights(t *testing.T, m *content.Model) {
	text := []byte("// Code generated by go test -run TestFit -args -fit. DO NOT EDIT.\n\npackage content\n\nvar fitted = model{\n")
	for class, weights := range m {
		text = fmt.Appendf(text, "{ // %s", content.WaveClasses[class])
		for i, w := range weights {
			if i%11 == 0 {
				text = append(text, '\n')
			}
			text = fmt.Appendf(text, "%.4f, ", w)
		}
		text = append(text, "\n},\n"...)
	}
	text, err := format.Source(append(text, "}\n"...))
	if err == nil {
		err = os.WriteFile("weights.go", text, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
}
