// Package ecg finds and labels the beats of one ECG lead as it streams, and
// gives the heart rate and the state of the lead. It needs no particular unit,
// gain or polarity. docs/methods/ecg.md describes the method.
package ecg

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
)

// Sample rates outside these limits give no beats.
const (
	minRateHz = 60
	maxRateHz = 100_000
)

// Beat is one QRS complex.
type Beat struct {
	// TimeS is the R peak, or the main deflection of an inverted complex.
	TimeS float64
	// TEndS is the end of the T wave, or 0 if it was not found.
	TEndS float64
	// Label is arrhythmia for a premature beat or one of unusual shape, and
	// artifact where noise leaves it unsure that this is a beat at all.
	Label measure.Label
	// Type says where the beat began, as judged against the patient's usual beats.
	Type BeatType
}

// Analyzer follows one lead. Its results do not depend on how the samples are
// cut into blocks, and its memory is bounded as long as Beats is drained.
type Analyzer struct {
	settings Settings
	startS   float64
	polarity int

	trace    *trace // nil at an unusable sample rate
	detector detector
	tFinder  *tFinder

	tick, nextTick int
	nextLearn      int
	running        bool // the last working sample was usable signal
	stoppedFor     int  // working samples since one was
	pending        int  // missing input samples of a gap that may yet be short enough to span

	finished  []Beat
	history   []pastBeat
	lastBeatS float64
	// beatlessFromS is lastBeatS, moved on by the time since then that had no signal.
	beatlessFromS float64
	lead          leadState

	tracker  *arrhythmia.Tracker
	open     []arrhythmia.Detection
	evidence fusion.Lead
	leads    [1]*fusion.Lead // that alone, as the judge takes it
	limits   fusion.Limits
	judge    fusion.Judge
	rhythm   Rhythm
}

// New returns an analyzer for a lead whose sample n lies at startS + n/rateHz.
// The settings must be valid.
func New(rateHz, startS float64, settings Settings) *Analyzer {
	a := &Analyzer{settings: settings, startS: startS, lastBeatS: math.Inf(-1), beatlessFromS: startS, limits: fusion.AdultLimits()}
	if rateHz >= minRateHz && rateHz <= maxRateHz {
		a.trace = newTrace(rateHz, settings.MainsHz)
		a.detector = detector{trace: a.trace, shapes: newShapes(a.trace), crest: -1, envelopes: window{size: 32}, baselines: window{size: 16}}
		a.tFinder = newTFinder(a.trace)
		a.tracker = arrhythmia.NewTracker(startS)
		a.tracker.SetRun(a.limits.VTBeats, a.limits.VTPerMin)
		a.tick = a.trace.samples(tickS)
		a.Configure(settings)
	}
	return a
}

// Configure applies valid settings from the next sample on.
func (a *Analyzer) Configure(settings Settings) {
	if a.trace != nil {
		if settings.MainsHz != a.settings.MainsHz {
			a.trace.setMains(settings.MainsHz)
		}
		a.detector.refractory = a.trace.samples(settings.RefractoryMs / 1000)
	}
	a.settings = settings
}

// SetPolarity times beats at their upward (+1) or downward (-1) peak, or at
// whichever is larger (0, the default). It does not change which beats are found.
func (a *Analyzer) SetPolarity(sign int) {
	if sign != a.polarity && a.trace != nil {
		for _, f := range a.detector.shapes.clusters {
			f.peakBeats = 0
		}
	}
	a.polarity = sign
}

// Push takes the next samples; NaN is a missing one.
func (a *Analyzer) Push(samples []float64) {
	t := a.trace
	if t == nil {
		return
	}
	for _, x := range samples {
		if !usable(x) && !t.isMissing() {
			a.pending++
			if a.pending > t.missingLimit {
				a.fillGap(x)
			}
			continue
		}
		if a.pending > 0 {
			a.fillGap(x)
		}
		if t.step(x) {
			a.advance()
		}
	}
}

// fillGap hands on the missing samples that were held back: as a straight line
// up to the sample next, or as missing if that is.
func (a *Analyzer) fillGap(next float64) {
	t, from, n := a.trace, a.trace.last, a.pending
	a.pending = 0
	if usable(next) && float64(n) > bridgeS*t.inputHz {
		t.gaps.add(t.n+n/t.stride/2, float64(n)/t.inputHz)
	}
	for i := 1; i <= n; i++ {
		if t.step(from + (next-from)*float64(i)/float64(n+1)) {
			a.advance()
		}
	}
}

// advance takes in the newest working sample.
func (a *Analyzer) advance() {
	t := a.trace
	if t.n%ringFeed == 0 {
		a.feedTracker()
	}
	if t.stopped {
		if a.running {
			a.stop()
		}
		a.noteUnseen()
		return
	}
	a.running, a.stoppedFor = true, 0
	fresh := a.detector.findCrest()
	if t.n >= a.nextTick {
		a.nextTick = t.n + a.tick
		a.detector.renewBackground()
		if a.lead.humming(t) {
			a.lead.lastHum = t.n
		}
		fresh = a.relearn() || fresh || a.detector.due(t.n-t.samples(lookAheadS))
	}
	if fresh {
		a.decide(t.n-t.samples(lookAheadS), t.n-1)
	}
}

// noteUnseen keeps a working sample without signal out of the time without
// beats. That time adds up across dropouts, and starts again after a long loss.
func (a *Analyzer) noteUnseen() {
	const longLossS = 5
	t := a.trace
	a.stoppedFor++
	switch {
	case a.lead.flatAtBaseline(t):
	case t.seconds(a.stoppedFor) > longLossS && !a.lead.silent:
		a.beatlessFromS = a.nowS()
	default:
		a.beatlessFromS += t.seconds(1)
	}
}

// beatlessS is for how long the lead has been seen to show no credible beat.
func (a *Analyzer) beatlessS() float64 { return a.nowS() - a.beatlessFromS }

// Flush finishes the beats that are still open at the end of the stream.
func (a *Analyzer) Flush() {
	if a.running {
		a.stop()
	}
}

// stop finishes the open beats where the signal broke off.
func (a *Analyzer) stop() {
	t, d := a.trace, &a.detector
	end := t.n - 1 - t.held/t.stride
	if t.isFlat() {
		// The jump to a rail is no beat.
		for len(d.candidates) > d.open && t.seconds(end-d.candidates[len(d.candidates)-1].centre) < 0.1 {
			d.candidates = d.candidates[:len(d.candidates)-1]
		}
	}
	a.decide(t.n, end)
	// Short and frequent losses must not keep a first rhythm from being learnt.
	if d.shapes.dominant != nil {
		d.restart()
	}
	a.running = false
}

// relearn seeks a rhythm at the start, and whenever the known one has been lost
// or is dwarfed by something else. It reports whether it did.
func (a *Analyzer) relearn() bool {
	t, d := a.trace, &a.detector
	if t.n < a.nextLearn {
		return false
	}
	if a.nowS()-a.lastBeatS >= lostS && t.seconds(t.n-d.learntAt) >= lostS {
		d.revert()
	}
	switch {
	case d.shapes.dominant == nil:
		if len(d.candidates) > 0 && t.seconds(t.n-d.candidates[0].centre) >= firstLearnS {
			d.learn(-1)
		}
	case len(d.path) == 0 && t.seconds(t.n-d.last.centre) >= lostS:
		d.learn(d.last.centre + t.samples(besideS))
	case a.nowS()-a.lastBeatS >= lostS || d.clutter > clutterLimit:
		d.learn(t.n - t.samples(5))
		for d.open < len(d.candidates) && d.candidates[d.open].centre < d.last.centre+d.refractory {
			d.open++
		}
	default:
		return false
	}
	a.nextLearn = t.n + 2*a.tick
	if d.shapes.dominant != nil && a.beatlessS() > historyS {
		a.nextLearn += 2 * a.tick // the search is dear, and has found nothing for a while
	}
	return true
}

// decide renews the choice of beats and commits those before sample horizon.
// The signal is usable up to sample end.
func (a *Analyzer) decide(horizon, end int) {
	d := &a.detector
	if d.shapes.dominant == nil {
		return
	}
	d.choose()
	for len(d.path) > 0 && d.candidates[d.path[0]].centre < horizon {
		next := -1
		if len(d.path) > 1 {
			next = d.candidates[d.path[1]].centre
		}
		// A wave that could be a P wave is one, unless a sure QRS follows.
		if slices.ContainsFunc(d.path, func(i int) bool { return !d.atrial(&d.candidates[i]) }) {
			a.finish(d.path[0], next, end)
		}
		d.open = d.path[0] + 1
		d.choose()
	}
	for d.open < len(d.candidates) && d.candidates[d.open].centre < horizon {
		d.open++
	}
	for _, i := range d.path {
		c := d.candidates[i]
		if c.evidence > 1 && // enough that later waves will hardly overturn it
			d.credible(i) {
			a.noteBeatTime(a.timeS(float64(c.centre)))
		}
	}
}

// noteBeatTime moves LastBeatS on, once for each beat.
func (a *Analyzer) noteBeatTime(timeS float64) {
	if timeS > a.lastBeatS+0.15 {
		a.lastBeatS, a.beatlessFromS = timeS, timeS
	}
}

func (a *Analyzer) timeS(sample float64) float64 { return a.startS + a.trace.inputTimeS(sample) }
func (a *Analyzer) nowS() float64                { return a.startS + a.trace.seconds(a.trace.n) }

// Beats returns the beats finished since the last call, in order. A beat is
// finished within 2 s, or once a rhythm has been learnt if that is later.
func (a *Analyzer) Beats() []Beat {
	beats := a.finished
	a.finished = nil
	return beats
}

// LastBeatS is the time of the newest credible beat, known about 0.15 s after
// it on a clean lead. It is -Inf before the first.
func (a *Analyzer) LastBeatS() float64 { return a.lastBeatS }
