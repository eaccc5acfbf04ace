package content

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// waveClasses are the model's outputs. The last stands for noise and drift.
var waveClasses = [...]Class{Pulse, ECG, Breathing, HeartSound, Unknown}

const noiseClass = 4

// model is a multinomial logistic regression: for each class a weight for each
// feature, then a bias.
type model [len(waveClasses)][featureCount + 1]float64

func (m *model) probabilities(features *[featureCount]float64) (p [len(waveClasses)]float64) {
	for class := range m {
		p[class] = floats.Dot(m[class][:featureCount], features[:]) + m[class][featureCount]
	}
	sum := floats.LogSumExp(p[:])
	for class := range p {
		p[class] = math.Exp(p[class] - sum)
	}
	return p
}

// judgeWindows averages the windows' probabilities. Noise in some windows, as
// before a sensor is put on, does not speak against a wave in the others.
func judgeWindows(windows []measures, m *model) Verdict {
	const leastWaveShare = 0.4
	var sums [len(waveClasses)]float64
	for i := range windows {
		if windows[i].usable {
			p := m.probabilities(&windows[i].features)
			floats.Add(sums[:], p[:])
		}
	}
	best := floats.MaxIdx(sums[:noiseClass])
	if sums[best] == 0 || sums[best] < leastWaveShare*(sums[best]+sums[noiseClass]) {
		return Verdict{Class: Unknown, Likeliest: Unknown}
	}
	v := Verdict{Class: Unknown, Likeliest: waveClasses[best]}
	if sums[best] >= sureProbability*floats.Sum(sums[:noiseClass]) && sums[best] > sums[noiseClass] {
		v.Class = v.Likeliest
	}
	for _, w := range windows {
		v.Quality += w.repeats[best] / float64(len(windows))
	}
	return v
}
