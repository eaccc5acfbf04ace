// Package pulse turns a pulse wave into beats, pulse rate, respiration, the pulse
// interval and its HF part, and MVW, each with a judgement of its quality.
//
// The wave is resampled to 50 Hz. Every crest of its slope is a candidate beat;
// dynamic programming picks the likeliest chain of them, and each is correlated
// with a template of this patient's usual beat. docs/methods/pulse.md has the
// whole method. Names that end in At are positions on the 50 Hz grid, those that
// end in Corr are Pearson correlations, and those that end in Odds are natural
// logarithms of odds unless they say otherwise.
package pulse

import (
	"math"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/rhythm"
)

const (
	// windowS is the span of the slow measures and of the figures.
	windowS = 60
	// keptS adds the time by which confirmed beats can trail the wave.
	keptS = windowS + 8
	// breathingSize points at slowHz give bins 0.6/min apart.
	breathingSize = 512
)

// Signal is the state of the wave.
type Signal string

// The states.
const (
	Searching Signal = "searching"
	Good      Signal = "good"
	Noisy     Signal = "noisy" // movement or noise
	Flat      Signal = "flat"  // samples arrive, with no pulsation
	Missing   Signal = "missing"
)

// Why a value is doubtful or absent.
const (
	reasonSearching  = "Searching for a pulse"
	reasonNoisy      = "Movement or noise"
	reasonFlat       = "No pulse found"
	reasonMissing    = "No signal"
	reasonTooFast    = "Pulse over 300/min"
	reasonHeld       = "Held: movement"
	reasonCollecting = "Collecting data"
	reasonIrregular  = "Irregular pulse"
	reasonSlow       = "Pulse too slow"
	reasonUnclear    = "Breathing unclear"
	reasonClipped    = "Signal clipped"
)

// Result holds the measures of one second.
type Result struct {
	// Rate and Respiration are per minute. IntervalMs is the mean of PI, and HFMs
	// the amplitude of its HF part. MVW is a power density, in the square of the
	// channel's unit per hertz.
	Rate, Respiration, IntervalMs, HFMs, MVW, MVWRatio measure.Value
	// RateA counts true peaks, RateH comes from PI, and RespirationD counts the
	// crests of D: the plain method's own figures.
	RateA, RateH, RespirationD measure.Value
	// Height is that of recent beats, in the channel's unit.
	Height            measure.Value
	Signal            Signal
	Inverted, Clipped bool
	Rhythm            rhythm.Verdict
	// TooFast says that the wave pulsates steadily, but faster than can be measured,
	// which is a little over 300/min. The rate is then absent.
	TooFast bool
}

// Analyzer follows one pulse channel.
type Analyzer struct {
	settings Settings
	startS   float64

	detector
	classifier *rhythm.Classifier
	finished   []Beat
	stepped    int     // grid samples at the last step
	noted      int     // slope samples that watch has seen
	lastBeatAt float64 // -Inf before the first

	rate     rateState
	interval demodulator
	// seconds counts the calls of Second. The slow measures are those of slowAtS.
	seconds, slowAtS                            int
	slowMeasures                                Result
	signs                                       signs
	candidates                                  candidates
	breathHz, breathProbability, breathHarmonic float64
	slow, mvw                                   *spectrum
	pwBandHz                                    [2]float64
	segment                                     []float64
}

// New returns an analyzer for valid settings, whose sample n is at
// startS + n/rateHz.
func New(rateHz, startS float64, s Settings) *Analyzer {
	a := &Analyzer{
		settings:   s,
		startS:     startS,
		detector:   detector{in: newInput(rateHz), sign: 1, scanned: 1},
		classifier: rhythm.New(s.Rhythm),
		lastBeatAt: math.Inf(-1),
		slow:       newSpectrum(slowHz, breathingSize),
		mvw:        newSpectrum(gridHz/mvwStride, mvwSize),
		pwBandHz:   s.PWBandHz,
	}
	a.slope, a.mvw.correction = &a.in.sharp, thinningCorrection[:]
	return a
}

// Configure changes to other valid settings.
func (a *Analyzer) Configure(s Settings) {
	a.settings, a.slowAtS = s, 0
	a.classifier.Configure(s.Rhythm)
}

// SetPolarity fixes the wave as upright (+1) or inverted (-1); 0 detects it.
func (a *Analyzer) SetPolarity(sign int) { a.polarity.forced = sign }

// Push takes the next samples. NaN and infinities are missing samples.
func (a *Analyzer) Push(samples []float64) {
	for i, x := range samples {
		a.in.push(x)
		// A caller that only wants beats need not call Second.
		due := a.in.wave.end() >= a.stepped+2*gridHz
		// The slopes cost less in bulk, but an upstroke is noted before a gap that follows it is known.
		if due || i+1 == len(samples) || !usable(samples[i+1]) {
			a.in.renewSlopes()
			a.noteUpstroke()
		}
		if due {
			a.advance(false)
		}
	}
}

// noteUpstroke notes a strong upstroke at once, long before it is confirmed as a beat.
func (a *Analyzer) noteUpstroke() {
	// These shares of the usual slope and interval keep dicrotic waves out.
	const leastSlope, leastInterval = 0.4, 0.6
	least := leastSlope * a.strength * a.template[shapeLead]
	for slope := a.slope; a.noted < slope.end(); a.noted++ {
		i := a.noted - 1
		top := a.sign * slope.at(i)
		if !a.locked || top < least || top <= a.sign*slope.at(i-1) || top < a.sign*slope.at(i+1) {
			continue
		}
		if float64(i)-a.lastBeatAt > max(shortestInterval, leastInterval*a.cadence.interval) && !overlaps(a.in.gaps, i-shapeLead, i+shapeLead) {
			a.lastBeatAt = float64(i)
		}
	}
}

// LastBeatS is the upstroke of the newest credible beat, known about 0.15 s after
// it; -Inf if there has been none.
func (a *Analyzer) LastBeatS() float64 { return a.timeS(a.lastBeatAt) }

// Beats returns the beats that have been finished since the last call. They are
// 2 to 4 s old, or up to 10 s when a pulse has just been found.
func (a *Analyzer) Beats() []Beat {
	beats := a.finished
	a.finished = nil
	return beats
}

// Flush finishes the pending beats at the end of the stream.
func (a *Analyzer) Flush() { a.advance(true) }

func (a *Analyzer) timeS(at float64) float64 { return a.startS + at/gridHz }

func (a *Analyzer) advance(final bool) {
	a.stepped = a.in.wave.end()
	if a.slope.end() == 0 {
		return
	}
	for i := a.step(final); i < a.confirmed; i++ {
		a.finish(&a.beats[i])
	}
	if n := len(a.beats); !a.locked {
		a.classifier.Reset()
	} else if n > 0 && a.beats[n-1].clean && a.beats[n-1].at > a.lastBeatAt+shortestInterval {
		a.lastBeatAt = a.beats[n-1].at
	}
	a.interval.advance(&a.detector)
	a.in.forget(keptS * gridHz)
}

// maxFinished bounds the beats kept for a caller that never takes them.
const maxFinished = 1 << 14

// finish labels a beat that is confirmed, and reports it.
func (a *Analyzer) finish(b *beat) {
	a.segment = a.segment[:0]
	for _, y := range a.in.wave.span(b.troughAt-2, b.peakAt+3) {
		a.segment = append(a.segment, a.sign*y)
	}
	out := Beat{
		TimeS: a.timeS(a.peakPosition(b)), FootS: a.timeS(a.foot(b)), UpstrokeS: a.timeS(b.at),
		IntervalS: b.interval / gridHz, Height: max(0, b.height()),
		Correlation: b.templateCorr, Likeness: b.templateCorr, Ratio: a.classifier.Ratio(a.segment, gridHz), Clipped: b.clipped,
	}
	if at := a.notch(b); at > 0 {
		out.NotchS = a.timeS(at)
	}
	b.label = a.classifier.Add(rhythm.Beat{LengthS: out.IntervalS, Ratio: out.Ratio, Misshapen: !b.clean})
	out.Label = b.label
	if len(a.finished) == maxFinished {
		a.finished = a.finished[1:]
	}
	a.finished = append(a.finished, out)
}

// Second renews every measure. Call it once each whole second of the stream.
func (a *Analyzer) Second() Result {
	a.advance(false)
	a.seconds++
	r := Result{Inverted: a.sign < 0, Rhythm: a.classifier.Verdict()}
	var reason string
	r.Signal, reason = a.lost()
	if reason != "" {
		none := measure.None(reason)
		r.Rate, r.Respiration, r.IntervalMs, r.HFMs, r.MVW, r.MVWRatio = none, none, none, none, none, none
		r.RateA, r.RateH, r.RespirationD, r.Height = none, none, none, none
		r.Rhythm = rhythm.Verdict{Reason: reason}
		r.TooFast = reason == reasonTooFast
		if r.Signal == Noisy && !r.TooFast {
			r.Rhythm.Label = measure.Artifact
		}
		if r.Signal == Flat || r.Signal == Missing || r.TooFast {
			a.rate, a.signs.averagedS = rateState{}, 0
		} else if held := a.heldRate(); held.Present() {
			r.Rate = held
		}
		return r
	}
	a.measureHeight(&r)
	a.measureRate(&r)
	a.measureSlow(&r)
	return r
}

func (a *Analyzer) measureHeight(r *Result) {
	beats := a.since(float64(a.scanned - searchSpan))
	heights, clipped := a.scratch[:0], 0
	for i := range beats {
		if beats[i].clean {
			heights = append(heights, beats[i].height())
		}
		if beats[i].clipped {
			clipped++
		}
	}
	a.scratch, r.Clipped, r.Height = heights, 3*clipped > len(beats), measure.None(reasonNoisy)
	if len(heights) >= 2 {
		r.Height = measure.Of(dsp.Median(heights))
	}
	if r.Clipped {
		r.Height = r.Height.Doubt(reasonClipped)
	}
}
