package sim

import (
	"math"
	"math/rand/v2"
	"sort"
)

// Beat is the truth about one heartbeat.
type Beat struct {
	// TimeS is the R wave. S1 starts at S1S, and S2 where the T wave ends.
	TimeS, S1S, TEndS float64
	// PeakS is the top of the pulse's first hump.
	PeakS     float64
	Premature bool

	rhythm  Rhythm
	stroke  float64 // height, as a share of a full beat's
	stretch float64 // length of systole, as a share of that at rest
}

// Patient plays a scenario. Its waves can be read at any time, fastest in
// rising order, and by one goroutine only.
type Patient struct {
	scenario Scenario
	heart    heart
	recent   []Beat
	trimmedS float64 // beats before this have been let go
	chamber  *Chamber
}

// New returns the scenario's patient.
func New(s Scenario) *Patient {
	p := &Patient{scenario: s, trimmedS: math.Inf(-1)}
	p.heart = newHeart(&p.scenario)
	return p
}

// Beats returns every beat from time 0 up to untilS.
func (p *Patient) Beats(untilS float64) []Beat {
	var beats []Beat
	for h := newHeart(&p.scenario); h.nowS < untilS; {
		if b, ok := h.next(); ok && b.TimeS >= 0 && b.TimeS < untilS {
			beats = append(beats, b)
		}
	}
	return beats
}

// around returns the beats from beforeS before tS to afterS after it.
func (p *Patient) around(tS, beforeS, afterS float64) []Beat {
	if tS-beforeS < p.trimmedS {
		p.heart, p.recent, p.trimmedS = newHeart(&p.scenario), nil, math.Inf(-1)
	}
	for p.heart.nowS < tS+afterS+1 {
		if b, ok := p.heart.next(); ok {
			p.recent = append(p.recent, b)
		}
		if len(p.recent) > 256 {
			p.trimmedS = p.recent[128].TimeS
			p.recent = append(p.recent[:0], p.recent[128:]...)
		}
	}
	from := sort.Search(len(p.recent), func(i int) bool { return p.recent[i].TimeS >= tS-beforeS })
	to := from
	for to < len(p.recent) && p.recent[to].TimeS <= tS+afterS {
		to++
	}
	return p.recent[from:to]
}

// at returns the state at tS, and how far breathing has come, in radians.
func (s *Scenario) at(tS float64) (state *State, breath float64) {
	state = &s.State
	sinceS := 0.0
	for i := range s.Changes {
		c := &s.Changes[i]
		if c.AtS > tS {
			break
		}
		breath += (c.AtS - sinceS) * state.BreathsPerMin
		state, sinceS = &c.State, c.AtS
	}
	return state, 2 * math.Pi * (breath + (tS-sinceS)*state.BreathsPerMin) / 60
}

// heart integrates the sinus node's frequency and fires at each whole turn, so
// the instantaneous interval is exactly what the state asks for.
type heart struct {
	scenario *Scenario
	random   *rand.Rand
	nowS     float64
	last     Beat
}

func newHeart(s *Scenario) heart {
	// The heart was beating before the recording began.
	const startS = -4.6
	return heart{scenario: s, random: rand.New(rand.NewPCG(s.Seed, 1)), nowS: startS, last: Beat{TimeS: startS}}
}

func (h *heart) sinusTurn() {
	const stepS = 0.005
	for turned := 0.0; ; h.nowS += stepS {
		midS := h.nowS + stepS/2
		state, breath := h.scenario.at(midS)
		intervalS := 60/state.RatePerMin + (state.SwingMs*math.Sin(breath)+state.MayerMs*math.Sin(0.2*math.Pi*midS))/1000
		if turned+stepS/intervalS >= 1 {
			h.nowS += (1 - turned) * intervalS
			return
		}
		turned += stepS / intervalS
	}
}

// next moves on by one cycle, and reports whether it held a beat.
func (h *heart) next() (Beat, bool) {
	state, _ := h.scenario.at(h.nowS)
	meanS := 60 / state.RatePerMin
	if state.Rhythm == Fibrillation {
		h.nowS += max(0.3, meanS*math.Exp(0.24*h.random.NormFloat64()-0.029))
	} else {
		h.sinusTurn()
	}
	now, _ := h.scenario.at(h.nowS)
	if now.Rhythm.beatless() {
		return Beat{}, false
	}
	b := Beat{TimeS: h.nowS, rhythm: now.Rhythm, stroke: 1, stretch: min(1.15, math.Pow(meanS/0.833, 0.6))}
	early := state.Rhythm == Bigeminy || state.Rhythm == PrematureBeats && h.random.IntN(8) == 0
	if early && !h.last.Premature {
		// The sinus node keeps its time, which makes the pause compensatory.
		b.TimeS, b.Premature = h.last.TimeS+0.64*(h.nowS-h.last.TimeS), true
	}
	if state.Rhythm != Sinus {
		// A heart that has filled for less time pumps less.
		b.stroke = max(0.3, min(1.25, 0.15+0.85*(b.TimeS-h.last.TimeS)/meanS))
	}
	if b.rhythm == VentricularTachycardia {
		b.stroke = 0.35
	}
	b.S1S, b.TEndS, b.PeakS = b.TimeS+0.01, b.TimeS+0.37*b.stretch, b.TimeS+0.2+0.14*b.stretch
	h.last = b
	return b, true
}
