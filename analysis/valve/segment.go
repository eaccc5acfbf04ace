package valve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

// The two sounds, as indices.
const first, second = 0, 1

// step is a sound on a path.
type step struct{ frame, sound int }

// leastSteps is the shortest path that anything can be learnt from.
const leastSteps = 6

// The weights of the evidence, as log likelihoods for each standard deviation.
const (
	// A bump counts for a sound once it is above bumpBias.
	bumpWeight, bumpBias = 2, 0.5
	// S2 is higher in pitch than S1.
	pitchWeight = 0.3
	// Murmurs are far commoner in systole than in diastole.
	murmurWeight = 1
	// squaredZWeight is for each second of the searched span.
	squaredZWeight = 0.2
	// In the second search the patient's own templates count, and the rest less.
	templateWeight, generalWeight = 1.2, 0.5

	systoleSD     = 1.5 // frames
	templateReach = 6   // frames on each side of a sound
)

// segmenter finds the likeliest run of S1, S2, S1... through the searched span: a Viterbi
// search with explicit durations. Each pair of series is for S1 and S2.
type segmenter struct {
	envelopes
	// gain is what a sound in each frame is worth by the sound itself, and hint by
	// another sensor.
	gain, hint [2][]float64
	// best is the score of the best path that ends in each frame, and from the
	// frame of the sound before on it, or -1.
	best [2][]float64
	from [2][]int
	// cost is that of each length of the gap before the sound.
	cost  [2][]float64
	peaks []int
}

// segment returns the sounds in the searched span, or none if it has under three beats.
// cued is the cycle that another sensor gives, or 0.
func (g *segmenter) segment(cued float64) []step {
	g.gain[first], g.gain[second] = resized(g.gain[first], len(g.bump)), resized(g.gain[second], len(g.bump))
	for t, bump := range g.bump {
		sound, pitch := bumpWeight*(bump-bumpBias), pitchWeight*(g.level[2][t]-g.level[0][t])
		// A murmur's peak is no S2, since the murmur goes on after it.
		after := (near(g.loud, t+4) + near(g.loud, t+5) + near(g.loud, t+6)) / 3
		g.gain[first][t], g.gain[second][t] = sound-pitch, sound+pitch-murmurWeight*max(0, after)
	}
	var path []step
	top := math.Inf(-1)
	for _, p := range g.guesses(cued) {
		steps, score := g.search(p)
		score -= squaredZWeight * p.squaredZ() * float64(len(g.bump)) * frameS
		if score > top {
			path, top = steps, score
		}
	}
	if len(path) >= leastSteps {
		if cued == 0 {
			g.orient(path)
		}
		g.learn(path)
		path, _ = g.search(durationsOf(path))
	}
	if len(path) < leastSteps {
		return nil
	}
	return path
}

// orient swaps a path's S1 and S2 if they seem the wrong way round. At fast rates
// systole is as long as diastole, and only the sounds' character is left to go by.
func (g *segmenter) orient(path []step) {
	p := durationsOf(path)
	swapped := durations{systole: p.cycle - p.systole, cycle: p.cycle}
	if math.Abs(swapped.systole-p.systole) > 3 {
		return
	}
	var character, upper [2][]float64
	for i, s := range path[:len(path)-1] {
		at := func(band, offset int) float64 { return near(g.amplitude[band], s.frame+offset) }
		pitch := math.Log(ratio(at(2, 0)+at(3, 0), at(0, 0)+at(1, 0)))
		shortness := math.Log(ratio(at(1, 0)+at(2, 0), at(1, -2)+at(2, -2)+at(1, 2)+at(2, 2)))
		character[s.sound] = append(character[s.sound], pitch+2*shortness)
		if from, to := s.frame+3, path[i+1].frame-2; to > from {
			upper[s.sound] = append(upper[s.sound], (g.upperSum[to]-g.upperSum[from])/float64(to-from))
		}
	}
	murmur := dsp.Median(upper[first]) - dsp.Median(upper[second])
	if dsp.Median(character[second])-dsp.Median(character[first])+(swapped.squaredZ()-p.squaredZ())/2+2*murmur < 0 {
		for i := range path {
			path[i].sound = 1 - path[i].sound
		}
	}
}

// setCosts sets the costs of diastole and systole, and returns their least lengths.
func (g *segmenter) setCosts(p durations, diastole float64) (least [2]int) {
	g.cost[first] = resized(g.cost[first], int(diastole+(0.65+2*p.spread)*p.cycle)+1)
	for gap := range g.cost[first] {
		// Student's t with 4 degrees: long tails, for premature beats and fibrillation.
		z := (float64(gap) - diastole) / (p.spread * p.cycle)
		g.cost[first][gap] = 2.5*math.Log1p(z*z/4) + math.Log(p.spread/regular)
	}
	g.cost[second] = resized(g.cost[second], int(p.systole+3*systoleSD+0.5)+1)
	for gap := range g.cost[second] {
		z := (float64(gap) - p.systole) / systoleSD
		g.cost[second][gap] = z * z / 2
	}
	return [2]int{max(shortestDiastole, int((0.43-p.spread)*diastole)), max(shortestSystole, int(p.systole-3*systoleSD+0.5))}
}

// search returns the best path for one guess, and its score.
func (g *segmenter) search(p durations) ([]step, float64) {
	n, diastole := len(g.bump), max(shortestDiastole, p.cycle-p.systole)
	least := g.setCosts(p, diastole)
	for k := range g.best {
		g.best[k], g.from[k] = resized(g.best[k], n), slices.Grow(g.from[k][:0], n)[:n]
	}
	// A path may start and end with any sound that is this near the searched span's edge.
	edge := [2]int{int((1.12+p.spread)*diastole) + 1, int(p.systole) + 2}
	open := func(sound, t int) (float64, int) {
		if t < edge[sound] {
			return 0, -1
		}
		return math.Inf(-1), -1
	}
	s1, s2, inside, oldest := g.best[first], g.best[second], max(1, int(p.systole)-6), 0
	diastoles, systoles := g.cost[first], g.cost[second]
	g.peaks = g.peaks[:0]
	for t := range n {
		// Diastole's cost is so flat that it is enough to start it at S2's peaks.
		if at := t - least[first]; at >= 0 && (at == 0 || s2[at] > s2[at-1]) && s2[at] >= s2[at+1] {
			g.peaks = append(g.peaks, at)
		}
		for oldest < len(g.peaks) && t-g.peaks[oldest] >= len(diastoles) {
			oldest++
		}
		best, from := open(first, t)
		for _, at := range g.peaks[oldest:] {
			if v := s2[at] - diastoles[t-at]; v > best {
				best, from = v, at
			}
		}
		s1[t], g.from[first][t] = best+g.gain[first][t]+g.hint[first][t], from

		best, from = open(second, t)
		for gap := min(len(systoles)-1, t); gap >= least[second]; gap-- {
			if v := s1[t-gap] - systoles[gap]; v > best {
				best, from = v, t-gap
			}
		}
		if t >= inside+3 {
			best += murmurWeight * (g.upperSum[t-3] - g.upperSum[t-3-inside]) / float64(inside)
		}
		s2[t], g.from[second][t] = best+g.gain[second][t]+g.hint[second][t], from
	}
	return g.trace(edge)
}

func (g *segmenter) trace(edge [2]int) (path []step, score float64) {
	s := step{frame: -1}
	score = math.Inf(-1)
	for sound, best := range g.best {
		for t := max(0, len(best)-edge[1-sound]); t < len(best); t++ {
			if best[t] > score {
				s, score = step{t, sound}, best[t]
			}
		}
	}
	for ; s.frame >= 0; s = (step{g.from[s.sound][s.frame], 1 - s.sound}) {
		path = append(path, s)
	}
	slices.Reverse(path)
	return path, score
}

// offset is how far a sound's loudest moment lies from its frame, in frames.
func (g *segmenter) offset(s step) float64 {
	gain := g.gain[s.sound]
	if before, at, after := near(gain, s.frame-1), gain[s.frame], near(gain, s.frame+1); at >= max(before, after) {
		return dsp.PeakOffset(before, at, after)
	}
	return 0
}

// learn adds to the gains a matched filter for this patient's own S1 and S2,
// with whatever murmur borders them, as they are along a first path.
func (g *segmenter) learn(path []step) {
	n := len(g.bump)
	for sound, gain := range g.gain {
		floats.Scale(generalWeight, gain)
		for b, level := range g.level {
			var template [2*templateReach + 1]float64
			count := 0.0
			for _, s := range path {
				if s.sound == sound && s.frame >= templateReach && s.frame < n-templateReach {
					floats.Add(template[:], level[s.frame-templateReach:s.frame+templateReach+1])
					count++
				}
			}
			trust := templateWeight * g.weight[b]
			for i, sum := range template {
				mean, shift := sum/max(1, count), i-templateReach
				from, to := max(0, -shift), min(n, n-shift)
				floats.AddScaled(gain[from:to], trust*mean, level[from+shift:to+shift])
				floats.AddConst(-trust*mean*mean/2, gain[from:to])
			}
		}
	}
}
