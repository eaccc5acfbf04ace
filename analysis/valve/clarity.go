package valve

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

// MinClarity is the least [Result.Clarity] at which sounds are reported.
const MinClarity = 0.5

// minLikeness is the least that a good beat has in common with the others.
const minLikeness = 0.45

// likeness correlates each beat of a path with the mean of the others, over all
// bands. It returns that for the beat which starts at each step, and the median.
func (g *segmenter) likeness(path []step) (each []float64, median float64) {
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

// clarity says how surely a path follows a heart, from 0 to 1. A search finds
// beats of some likeness in anything, most of all in syllables and in rubbing,
// so the other marks of a heart count too: it keeps time, its sounds keep their
// loudness, and they reach lower than a voice.
func (g *segmenter) clarity(path []step, likeness float64, amplitude [bands][]float64) float64 {
	var depth, unsteadiness, contrast []float64
	for i, s := range path[2:] {
		var power, change, rise float64
		between := (s.frame + path[i+1].frame) / 2
		for b, a := range amplitude {
			power += a[s.frame] * a[s.frame]
			change += g.weight[b] * math.Abs(math.Log(ratio(a[s.frame], a[path[i].frame])))
			rise += g.weight[b] * math.Log(ratio(max(a[s.frame], a[path[i+1].frame]), a[between]))
		}
		depth, unsteadiness = append(depth, ratio(amplitude[0][s.frame], math.Sqrt(power))), append(unsteadiness, change)
		if s.sound == first {
			contrast = append(contrast, rise)
		}
	}
	if dsp.Median(contrast) < 0.15 { // a steady hum repeats perfectly
		return 0
	}
	cycle, echo := paceOf(path).cycle, 0.0
	for lag := int(0.9 * cycle); lag <= min(int(1.1*cycle)+1, len(g.echo)-1); lag++ {
		echo = max(echo, g.echo[lag])
	}
	score := likeness + echo/2 - max(0, dsp.Median(unsteadiness)-0.45)
	if dsp.Median(depth) < 0.3 {
		score -= 0.15
	}
	return max(0, min(1, score/1.5))
}
