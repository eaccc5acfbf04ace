package valve

import (
	"math"
	"slices"
)

// Sound is a first or second heart sound.
type Sound struct {
	// Name is "S1" or "S2".
	Name         string
	StartS, EndS float64

	ends *beat // the beat whose diastole this S1 ends, if it was heard whole
}

// Result is what the heart sound says at one second.
type Result struct {
	// Clarity is how surely the last seconds are those of a heart, from 0 to 1.
	Clarity float64
	// Problem, if any, is why no beats are being found.
	Problem Problem
	// Timing is what says where to look for S2.
	Timing Timing
}

const (
	// searchSpanS is how much sound is searched at once, and firstS how much there must
	// be before the first search.
	searchSpanS, firstS = 12, 7
	// A search runs every searchEveryS, and reports the sounds older than lagS.
	// Beats from another sensor come late, so those wait for cuedLagS.
	searchEveryS, lagS, cuedLagS = 2, 1.5, 2.5
	// shortestS is the least sound that a search at the end of a stream needs.
	shortestS = 2.5
	// Sounds start this long before their loudest moment, and end this long after.
	s1LeadS, s1TailS, s2LeadS, s2TailS = 0.06, 0.06, 0.05, 0.05
)

// Analyzer follows one heart sound. Its results do not depend on how the samples
// are cut into blocks, and its memory is bounded as long as Sounds is drained.
type Analyzer struct {
	settings Settings
	frontEnd *frontEnd // nil at too low a sample rate

	// The span that is searched: cells, and each band's amplitude in frames, from startS.
	startS    float64
	dropped   int // frames since startS that have been let go
	cells     []cell
	amplitude [bands][]float64
	segmenter segmenter

	searchedS float64
	heardS    float64 // no more sounds are reported before this
	result    Result
	// reported are the last two sounds, the newer second.
	reported [2]placed
	sounds   []Sound
}

// placed is a sound at the time of its loudest moment. The zero value is none.
type placed struct {
	timeS  float64
	second bool
	known  bool
}

// New returns an analyzer whose first sample is that at startS.
func New(rateHz, startS float64, s Settings) *Analyzer {
	a := &Analyzer{startS: startS, searchedS: startS, heardS: startS - 1, result: Result{Problem: SlowRate}}
	// A board's clock may run a little slow.
	if rateHz >= 0.98*minRateHz {
		a.frontEnd, a.result.Problem = newFrontEnd(rateHz), Settling
	}
	a.Configure(s)
	return a
}

// Configure changes the settings from the next sample on.
func (a *Analyzer) Configure(s Settings) {
	if a.frontEnd != nil && (s.HighPassHz != a.settings.HighPassHz || s.Envelope != a.settings.Envelope) {
		a.frontEnd.tune(s.HighPassHz, s.Envelope)
	}
	a.settings = s
}

// Push takes the next samples, NaN where they are missing.
func (a *Analyzer) Push(samples []float64) {
	if a.frontEnd != nil {
		a.cells = a.frontEnd.push(a.cells, samples)
	}
}

// Second is called after each second of samples, with the recent beats of the
// sensors that share the sound's clock.
func (a *Analyzer) Second(cues Cues) Result {
	if a.frontEnd == nil {
		return a.result
	}
	a.frame()
	if nowS := a.timeS(len(a.amplitude[0])); nowS-a.startS > firstS-0.5 && nowS-a.searchedS > searchEveryS-0.5 {
		a.searchedS = nowS
		a.search(cues, false)
	}
	if problem := a.dropout(); problem != "" {
		return Result{Problem: problem}
	}
	return a.result
}

// Flush reports the sounds that are still pending at the end of the stream.
func (a *Analyzer) Flush(cues Cues) {
	a.frame()
	if float64(len(a.amplitude[0]))*frameS >= shortestS {
		a.search(cues, true)
	}
}

// Sounds returns those reported since the last call. They run 2 to 5 s late.
func (a *Analyzer) Sounds() []Sound {
	sounds := a.sounds
	a.sounds = nil
	return sounds
}

func (a *Analyzer) timeS(frame int) float64 { return a.startS + float64(a.dropped+frame)*frameS }

// frame makes frames of the new cells, and lets go of what has left the searched span.
func (a *Analyzer) frame() {
	taper := [...]float64{0.15, 0.5, 0.85, 1, 1, 1, 1, 0.85, 0.5, 0.15}
	delay := [bands]int{3, 1} // of each band's filter, in cells
	for at := len(a.amplitude[0]) * cellsPerFrame; at+len(taper)/2+delay[0] <= len(a.cells); at += cellsPerFrame {
		for b := range bands {
			sum := 0.0
			for i, w := range taper {
				sum += w * a.cells[max(0, at+i-len(taper)/2+delay[b])].power[b]
			}
			a.amplitude[b] = append(a.amplitude[b], math.Sqrt(sum))
		}
	}
	if old := len(a.amplitude[0]) - searchSpanS/frameS; old > 0 {
		for b := range bands {
			a.amplitude[b] = slices.Delete(a.amplitude[b], 0, old)
		}
		a.cells, a.dropped = slices.Delete(a.cells, 0, old*cellsPerFrame), a.dropped+old
	}
}

// dropout says whether the last second had no sound in it at all.
func (a *Analyzer) dropout() Problem {
	last := a.cells[max(0, len(a.cells)-1/cellS+1):]
	switch {
	case len(last) == 0:
		return ""
	case !slices.ContainsFunc(last, func(c cell) bool { return !c.missing }):
		return NoSamples
	case !slices.ContainsFunc(last, func(c cell) bool { return c.moving }):
		return Silence
	}
	return ""
}

func (a *Analyzer) search(cues Cues, last bool) {
	g, n := &a.segmenter, len(a.amplitude[0])
	g.set(a.amplitude)
	guide := cues.choose(a.settings, a.timeS(0))
	path := g.segment(guide.hint(&g.hint, a.timeS(0), n))
	untilS := a.timeS(n) - lagS
	if guide.timing != BySound {
		untilS = a.timeS(n) - cuedLagS
	}
	if last {
		untilS = a.timeS(n)
	}
	correlation, usual := g.correlations(path)
	a.result = Result{Timing: guide.timing}
	if path != nil {
		features := g.pathFeatures(path)
		a.result.Clarity = features.clarity(usual)
		if c := a.result.Clarity; c >= blurredClarity && c < MinClarity && features.depth >= voiceDepth && a.hasSteadyMurmur(path) {
			a.result.Clarity = MinClarity
		}
	}
	switch {
	case !(a.result.Clarity >= MinClarity):
		// A later search that passes by luck must not report all of this noise.
		a.result.Problem, a.reported, a.heardS = Noise, [2]placed{}, max(a.heardS, untilS-searchEveryS)
		return
	case guide.timing != a.settings.Timing && a.settings.Timing != Auto:
		a.result.Problem = NoTiming
	}
	for i, s := range path {
		now, before := placed{a.timeS(s.frame) + g.offset(s)*frameS, s.sound == second, true}, a.reported[1]
		// Two searches may place the same sound a little apart.
		if now.timeS < a.heardS+0.1 || before.known && now.second == before.second && now.timeS < before.timeS+0.25 {
			continue
		} else if now.timeS > untilS {
			break
		}
		a.report(now, correlation[max(0, i-2)], guide)
	}
}

// report makes a sound final. correlation is that of the beat that it ends, if it is S1.
func (a *Analyzer) report(now placed, correlation float64, guide guide) {
	s1, s2 := a.reported[0], a.reported[1]
	a.heardS = now.timeS
	if c := a.cells[min(len(a.cells)-1, a.cellAt(now.timeS))]; c.missing || !c.moving {
		a.reported = [2]placed{}
		return
	}
	a.reported = [2]placed{s2, now}
	if now.second {
		a.sounds = append(a.sounds, Sound{Name: "S2", StartS: max(a.startS, now.timeS-s2LeadS), EndS: now.timeS + s2TailS})
		return
	}
	sound := Sound{Name: "S1", StartS: max(a.startS, now.timeS-s1LeadS), EndS: now.timeS + s1TailS}
	if s1.known && !s1.second && s2.second && s1.timeS-s1LeadS >= a.timeS(0) {
		sound.ends = a.measure(s1.timeS-s1LeadS, s2.timeS-s2LeadS, sound.StartS)
		sound.ends.timing = guide.timingAt(s2.timeS)
		switch {
		case sound.ends.problem != "":
		case correlation < minCorrelation:
			sound.ends.problem = Noise
		case a.settings.Timing != Auto && sound.ends.timing != a.settings.Timing:
			sound.ends.problem = NoTiming
		}
	}
	a.sounds = append(a.sounds, sound)
}

// cellAt is the cell that starts nearest to a time.
func (a *Analyzer) cellAt(timeS float64) int {
	return max(0, int(math.Round((timeS-a.timeS(0))/cellS)))
}
