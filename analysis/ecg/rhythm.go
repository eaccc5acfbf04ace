package ecg

import (
	"math"

	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
)

// BeatType says where a beat began.
type BeatType string

// The types of beat. The zero value is that of a beat known only by its time.
const (
	NormalBeat           BeatType = "normal"
	SupraventricularBeat BeatType = "supraventricular"
	VentricularBeat      BeatType = "ventricular"
	PacedBeat            BeatType = "paced"
	UnknownBeat          BeatType = "unknown"
)

// Rhythm names the heart's rhythm. The zero value is one that cannot be judged.
type Rhythm string

// The rhythms.
const (
	Sinus                   Rhythm = fusion.SinusRhythm
	AtrialFibrillation      Rhythm = fusion.AFRhythm
	Paced                   Rhythm = fusion.PacedRhythm
	VentricularTachycardia  Rhythm = fusion.VTRhythm
	VentricularFibrillation Rhythm = fusion.VFRhythm
	Asystole                Rhythm = fusion.AsystoleRhythm
	OtherRhythm             Rhythm = fusion.OtherRhythm
)

// Relearn takes the beats that come next for the patient's usual ones. It is
// for when electrodes have been moved, or a new shape is known to be harmless.
func (a *Analyzer) Relearn() {
	if a.trace != nil {
		a.tracker.Relearn()
	}
}

// SetTachycardia says how many ventricular beats, above what rate, are
// ventricular tachycardia. The default is 5 above 100 a minute.
func (a *Analyzer) SetTachycardia(beats int, perMin float64) {
	a.limits.VTBeats, a.limits.VTPerMin = beats, perMin
	if a.trace != nil {
		a.tracker.SetRun(beats, perMin)
	}
}

// Evidence is what the engine weighs against other signals, as of the last call
// of Second. It is valid until the next Push, and is no part of the stable API.
func (a *Analyzer) Evidence() *fusion.Lead { return &a.evidence }

// feedTracker resamples for the tracker all that has been filtered so far.
func (a *Analyzer) feedTracker() {
	t := a.trace
	step := t.rateHz / arrhythmia.RateHz
	at := t.workingSample(a.tracker.NextS() - a.startS)
	for ; at < float64(t.n-1); at += step {
		i := int(max(0, at))
		x := t.clean.at(i) + (at-float64(i))*(t.clean.at(i+1)-t.clean.at(i))
		if t.envelope.at(i) == 0 && t.shape.at(i) == 0 { // the filters were at rest
			x = math.NaN()
		}
		a.tracker.Push(x)
	}
}

// detection describes candidate c, a beat at timeS after the beat before, for
// the tracker. The next beat is at sample next, or -1 if unknown.
func (a *Analyzer) detection(c, before *candidate, past pastBeat, next int) arrhythmia.Detection {
	t := a.trace
	d := arrhythmia.Detection{
		TimeS: past.timeS, CentreS: a.timeS(float64(c.centre)), BeforeS: past.intervalS,
		Credible: past.label != measure.Artifact, Paced: t.paced(c), Noise: c.floor / max(c.height, a.detector.level),
		Crowded: a.detector.clutter > clutterLimit/2,
	}
	if next >= 0 {
		d.AfterS = t.seconds(next - c.centre)
	}
	const slowS, tWaveS, onsetS, wholeQRSS = 1, 0.55, 0.2, 0.15
	if gapS := t.seconds(c.centre - before.centre); gapS > slowS && gapS < historyS && c.run == before.run && !t.gaps.within(before.centre+t.samples(tWaveS), c.centre-t.samples(onsetS), wholeQRSS) {
		d.AfterQuiet = a.quiet(before.centre+t.samples(tWaveS), c.centre-t.samples(onsetS))
	}
	return d
}

// openBeats describes the beats that the detector has chosen but not finished.
func (a *Analyzer) openBeats() []arrhythmia.Detection {
	const wholeS = 0.12 // of signal after its middle, without which a QRS cannot be typed
	t, d := a.trace, &a.detector
	a.open = a.open[:0]
	before, sure := &d.last, d.linked && a.history[len(a.history)-1].label != measure.Artifact
	for k, i := range d.path {
		c, next := &d.candidates[i], -1
		if t.seconds(t.n-c.centre) < wholeS || d.atrial(c) {
			continue
		}
		if k+1 < len(d.path) {
			next = d.candidates[d.path[k+1]].centre
		}
		past := pastBeat{timeS: a.timeS(float64(c.centre)), label: measure.Artifact}
		if d.credible(i) {
			past.label = measure.Normal
			if sure && c.run == before.run && !a.hidden(before.centre, c.centre) {
				past.intervalS = t.seconds(c.centre - before.centre)
			}
		}
		a.open = append(a.open, a.detection(c, before, past, next))
		before, sure = c, past.label != measure.Artifact
	}
	return a.open
}

// hidden reports whether a bridged gap may hide a beat between two others: it
// lies where one was due.
func (a *Analyzer) hidden(before, centre int) bool {
	const longShare, earlyShare = 1.5, 0.6 // of the usual interval
	t, usualS := a.trace, a.detector.intervalS
	if t.seconds(centre-before) < longShare*usualS || usualS == 0 {
		return false
	}
	margin := t.samples(earlyShare * usualS)
	return t.gaps.within(before+margin, centre-margin, 0)
}

func (a *Analyzer) beatType(b *arrhythmia.Beat, early bool) BeatType {
	switch {
	case a.rhythm == VentricularFibrillation:
		return UnknownBeat
	case b.Paced && b.Credible:
		return PacedBeat
	case b.IsVentricular():
		return VentricularBeat
	case !b.Credible:
		return UnknownBeat
	case early && a.rhythm != AtrialFibrillation:
		return SupraventricularBeat
	}
	return NormalBeat
}

// judgeRhythm completes r from this lead alone.
func (a *Analyzer) judgeRhythm(r *Result) {
	a.feedTracker()
	a.evidence = fusion.Lead{
		Lead: a.tracker.Renew(a.openBeats()), Rate: r.Rate, State: a.leadState(r.Signal), BeatlessS: a.beatlessS(),
		Unit: a.evidence.Unit, Quantum: a.trace.quantum,
	}
	a.leads[0] = &a.evidence
	v := a.judge.Second(a.nowS(), a.limits, a.leads[:], nil)
	a.rhythm = Rhythm(v.Rhythm)
	r.Rhythm, r.Rate, r.VentricularPerMin, r.Quality = a.rhythm, v.Rate, v.VentricularPerMin, a.evidence.Quality
}

func (a *Analyzer) leadState(s Signal) fusion.LeadState {
	switch {
	case s == Silent:
		return fusion.Silent
	case s == LeadOff && a.lead.flatAtBaseline(a.trace):
		return fusion.Flat
	case s == LeadOff, s == Missing:
		return fusion.Disconnected
	case a.detector.shapes.dominant == nil:
		return fusion.Unlearnt
	}
	return fusion.Live
}
