package valve

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

// MinClarity is the least [Result.Clarity] at which sounds are reported.
const MinClarity = 0.5

// blurredClarity is enough where a steady murmur explains why the sounds are blurred.
const blurredClarity = 0.35

// voiceDepth is the share of the lowest band below which a sound may be speech:
// no voice reaches below 55 Hz.
const voiceDepth = 0.3

// minCorrelation is the least that a good beat has in common with the others.
const minCorrelation = 0.45

// correlations compares each beat of a path with the mean of the others, over all
// bands. It returns that for the beat which starts at each step, and the median.
func (g *segmenter) correlations(path []step) (each []float64, median float64) {
	// A frame's phase is its distance from the nearest sound, as far as this.
	const far = 12
	const phases = 2*far + 1
	phase := func(i, t int) int {
		s := path[i]
		if next := path[i+1]; next.frame-t < t-s.frame {
			s = next
		}
		return s.sound*phases + far + max(-far, min(far, t-s.frame))
	}
	var sum [2 * phases][bands]float64
	var count [2 * phases]float64
	for i := range len(path) - 1 {
		for t := path[i].frame; t < path[i+1].frame; t++ {
			p := phase(i, t)
			count[p]++
			for b, level := range g.level {
				sum[p][b] += level[t]
			}
		}
	}
	each = make([]float64, len(path))
	var beats []float64
	for i := range len(path) - 2 {
		if path[i].sound == second {
			continue
		}
		var both, own, usual float64
		for half := i; half < i+2; half++ {
			for t := path[half].frame; t < path[half+1].frame; t++ {
				p := phase(half, t)
				for b, level := range g.level {
					x, others := level[t], (sum[p][b]-level[t])/max(1, count[p]-1)
					w := g.weight[b]
					both, own, usual = both+w*x*others, own+w*x*x, usual+w*others*others
				}
			}
		}
		if own*usual > 0 {
			each[i] = both / math.Sqrt(own*usual)
		}
		beats = append(beats, each[i])
	}
	return each, dsp.Median(beats)
}

// pathFeatures are what a path has of a heart, beyond the correlation of its beats. A
// search finds some correlation in anything, most of all in syllables and rubbing.
type pathFeatures struct {
	// autocorrelation is the autocorrelation at the length of the cycle.
	autocorrelation float64
	// contrast is the log of the sounds' amplitude over diastole's, and
	// unsteadiness that of a sound's change from one beat to the next.
	contrast, unsteadiness float64
	// wander is how far systole's length strays, in frames.
	wander float64
	// sharpness is how far the shorter of S1 and S2 stands above both its flanks.
	sharpness float64
	// depth is the lowest band's share of the sounds' amplitude.
	depth float64
}

func (g *segmenter) pathFeatures(path []step) pathFeatures {
	var depth, unsteadiness, contrast, wander []float64
	var sharpness [2][]float64
	usual := durationsOf(path)
	for i, s := range path[2:] {
		same, other := path[i], path[i+1]
		var power, change, rise float64
		for b, a := range g.amplitude {
			power += a[s.frame] * a[s.frame]
			change += g.weight[b] * math.Abs(math.Log(ratio(a[s.frame], a[same.frame])))
			rise += g.weight[b] * math.Log(ratio(max(a[s.frame], a[other.frame]), a[(s.frame+other.frame)/2]))
		}
		depth, unsteadiness = append(depth, ratio(g.amplitude[0][s.frame], math.Sqrt(power))), append(unsteadiness, change)
		flank := max(near(g.loud, s.frame-flankFrames), near(g.loud, s.frame+flankFrames))
		sharpness[s.sound] = append(sharpness[s.sound], g.loud[s.frame]-flank)
		if s.sound == first {
			contrast = append(contrast, rise)
		} else {
			wander = append(wander, math.Abs(float64(s.frame-other.frame)+g.offset(s)-g.offset(other)-usual.systole))
		}
	}
	t := pathFeatures{
		contrast: dsp.Median(contrast), unsteadiness: dsp.Median(unsteadiness), wander: mean(wander),
		sharpness: max(mean(sharpness[first]), mean(sharpness[second])), depth: dsp.Median(depth),
	}
	for lag := int(0.9 * usual.cycle); lag <= min(int(1.1*usual.cycle)+1, len(g.autocorrelation)-1); lag++ {
		t.autocorrelation = max(t.autocorrelation, g.autocorrelation[lag])
	}
	return t
}

// clarity says how surely a path follows a heart, from 0 to 1. No feature is
// required: fibrillation keeps no time, and a loud murmur blurs the sounds.
func (t pathFeatures) clarity(correlation float64) float64 {
	if t.contrast < 0.15 { // a steady hum repeats perfectly
		return 0
	}
	score := correlation + t.autocorrelation/2 - max(0, t.unsteadiness-0.45) - 0.35*max(0, t.wander-0.8)
	if t.autocorrelation < 0.5 {
		score -= 0.5 * max(0, 0.8-t.sharpness)
	}
	if t.depth < voiceDepth {
		score -= 0.2
	}
	return max(0, min(1, score/1.4))
}

// hasSteadyMurmur reports whether systole is clearly louder than diastole in beat
// after beat of a path, which noise does not do.
func (a *Analyzer) hasSteadyMurmur(path []step) bool {
	const leastBeats = 5
	var t Take
	for i, s := range path[:len(path)-2] {
		startS := a.timeS(s.frame) - s1LeadS
		if s.sound != first || startS < a.timeS(0) {
			continue
		}
		if b := a.measure(startS, a.timeS(path[i+1].frame)-s2LeadS, a.timeS(path[i+2].frame)-s1LeadS); b.problem == "" {
			t.kept = append(t.kept, b)
		}
	}
	return len(t.kept) >= leastBeats && t.bands().hasSteadyMurmur()
}
