package valve

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// Cue is one systole as another sensor saw it. EndS is 0 if it showed no end.
type Cue struct{ StartS, EndS float64 }

// Cues are the recent beats of other sensors, in order of time.
type Cues struct {
	// ECG runs from each R wave to its T end, and Pulse from each foot to its notch.
	ECG, Pulse []Cue
}

// guide is the cues of the one sensor that a search follows.
type guide struct {
	timing Timing
	cues   []Cue
	// delayS is the range of delays from S2 to the pulse's notch.
	delayS [2]float64
}

// choose picks the sensor that the settings ask for, if it has shown the end of
// systole a few times since fromS.
func (c Cues) choose(s Settings, fromS float64) guide {
	const leastCues = 3
	for _, g := range []guide{{timing: ByECG, cues: c.ECG}, {timing: ByPulse, cues: c.Pulse}} {
		ended := 0
		for _, cue := range g.cues {
			if cue.EndS != 0 && cue.EndS > fromS {
				ended++
			}
		}
		if ended >= leastCues && (s.Timing == Auto || s.Timing == g.timing) {
			g.delayS = [2]float64{s.NotchDelayMs[0] / 1000, s.NotchDelayMs[1] / 1000}
			return g
		}
	}
	return guide{timing: BySound}
}

// place is where a cue puts a sound's loudest moment: from one time to another,
// give or take slackS. worth is the log likelihood that lying there earns.
type place struct{ fromS, toS, slackS, worth float64 }

func (p place) at(timeS float64) float64 {
	z := max(0, p.fromS-timeS, timeS-p.toS) / p.slackS
	return p.worth * math.Exp(-z*z/2)
}

// places are those of S1 and S2. The R wave is exact, but a T end is often tens
// of milliseconds from S2, and the pulse's travel time is unknown.
func (g guide) places(c Cue) (s1, s2 place) {
	if g.timing == ByECG {
		return place{c.StartS + 0.03, c.StartS + 0.08, 0.04, 4}, place{c.EndS, c.EndS + 0.06, 0.04, 2}
	}
	// The aortic valve opens, which starts the pulse, at about S1's loudest.
	return place{c.StartS - g.delayS[1], c.StartS - g.delayS[0], 0.04, 2},
		place{c.EndS - g.delayS[1] + s2LeadS, c.EndS - g.delayS[0] + s2LeadS, 0.04, 2}
}

// hint sets what the cues make each of n frames worth as S1 and as S2, and
// returns their usual cycle in frames, or 0.
func (g guide) hint(hints *[2][]float64, startS float64, n int) float64 {
	hints[0], hints[1] = resized(hints[0], n), resized(hints[1], n)
	var cycles []float64
	for i, c := range g.cues {
		s1, s2 := g.places(c)
		for k, p := range []place{s1, s2} {
			from, to := (p.fromS-3*p.slackS-startS)/frameS, (p.toS+3*p.slackS-startS)/frameS
			for t := max(0, int(from)); t < min(n, int(to)+1) && (k == 0 || c.EndS != 0); t++ {
				hints[k][t] = max(hints[k][t], p.at(startS+float64(t)*frameS))
			}
		}
		if i > 0 {
			cycles = append(cycles, (c.StartS-g.cues[i-1].StartS)/frameS)
		}
	}
	if cycle := dsp.Median(cycles); cycle >= shortestCycle && cycle <= longestCycle {
		return cycle
	}
	return 0
}

// timingAt says whether the S2 at a time is where a cue put it.
func (g guide) timingAt(s2S float64) Timing {
	if slices.ContainsFunc(g.cues, func(c Cue) bool {
		_, s2 := g.places(c)
		return c.EndS != 0 && s2.at(s2S) > s2.worth/20
	}) {
		return g.timing
	}
	return BySound
}
