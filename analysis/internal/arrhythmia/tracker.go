// Package arrhythmia gathers the evidence that one ECG lead gives about the
// rhythm: how ventricular each beat is, and the odds of ventricular
// fibrillation, ventricular tachycardia and atrial fibrillation. Each comes from
// a small logistic model; docs/methods/ecg.md describes them.
package arrhythmia

import (
	"math"
	"slices"
	"sort"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/logistic"
)

// ModelSet holds the fitted models.
type ModelSet struct {
	Beat, VF, Run, AF logistic.Model
	// VT weighs a run against the other signals.
	VT logistic.Model
}

// RuledOut stands for the log odds of what the evidence plainly excludes.
const RuledOut = -10.0

// manyUsual beats in one window rule out VF.
const manyUsual = 3

// keptBeatsS covers a minute of ventricular beats.
const keptBeatsS = 62

// Lead is the evidence of one lead at one moment.
type Lead struct {
	// Beats are those of the last minute, in order.
	Beats []Beat
	// Runs are those that have ended since the evidence was last renewed.
	Runs []Run
	// VF is the log of the odds that the last 4 s are ventricular fibrillation or
	// flutter, and AF that the recent beats are atrial fibrillation. Each is NaN
	// if it cannot be judged.
	VF, AF     float64
	VFFeatures VFFeatures
	AFFeatures AFFeatures
	// FormerIntervalS is the interval of the usual beats, or 0 before there are any.
	FormerIntervalS float64
	// Learnt says that some shape has carried the rhythm for a while.
	Learnt bool
	// Height is the range of the last 3 s without the baseline, in the lead's unit.
	Height float64

	pHump float64 // of the usual beat
}

// Between returns the beats from one time to another.
func (l *Lead) Between(fromS, toS float64) []Beat {
	after := func(timeS float64) int {
		return sort.Search(len(l.Beats), func(i int) bool { return l.Beats[i].TimeS >= timeS })
	}
	return l.Beats[after(fromS):after(max(fromS, toS))]
}

// repeatedShare is the share of the beats between two times that are credible and of a known shape.
func (l *Lead) repeatedShare(fromS, toS float64) float64 {
	beats, repeated := l.Between(fromS, toS), 0.5
	for i := range beats {
		repeated += indicator(beats[i].Credible && beats[i].Repeated)
	}
	return repeated / float64(len(beats)+1)
}

// Probability is that of the beat being ventricular.
func (b *Beat) Probability() float64 { return logistic.Sigmoid(b.Ventricular) }

// IsVentricular reports whether the beat is called ventricular.
func (b *Beat) IsVentricular() bool { return b.Ventricular > 0 && !b.Paced }

// Tracker follows one lead.
type Tracker struct {
	wave      wave
	templates templates
	previous  complexWave
	runs      runFinder
	vf        vfMeter
	af        afMeter
	nextAF    int
	lead      Lead
	// The beat that is being typed, and its wave, are kept here to spare allocations.
	beat    Beat
	current complexWave

	intervalsS      []float64 // the latest
	usualIntervalS  float64   // what the next interval is expected to be
	formerIntervalS float64   // the same, but slow to follow and only from usual beats
	lastUsual       bool      // the latest beat was
}

// NewTracker returns a tracker whose first sample lies at startS.
func NewTracker(startS float64) *Tracker {
	return &Tracker{wave: newWave(startS), lead: Lead{VF: math.NaN(), AF: math.NaN()}}
}

// SetRun says how many complexes above what rate make a run.
func (t *Tracker) SetRun(beats int, perMin float64) { t.runs.beats, t.runs.perMin = beats, perMin }

// NextS is the time of the sample that Push expects.
func (t *Tracker) NextS() float64 { return t.wave.timeS(t.wave.end()) }

// Push takes the next sample at RateHz; NaN is a missing one.
func (t *Tracker) Push(x float64) { t.wave.push(x) }

// Relearn forgets the templates, so that the present beats become the usual ones.
func (t *Tracker) Relearn() {
	t.templates, t.intervalsS, t.usualIntervalS, t.formerIntervalS = templates{vouched: true}, nil, 0, 0
}

// Add types a finished beat and learns from it.
func (t *Tracker) Add(d Detection) Beat {
	b := t.classify(d, true)
	t.dropOpenBeats()
	if beats := t.lead.Beats; len(beats) > 0 && beats[0].TimeS < d.TimeS-2*keptBeatsS {
		t.lead.Beats = beats[:copy(beats, t.lead.Between(d.TimeS-keptBeatsS, math.Inf(1)))]
	}
	t.lead.Beats = append(t.lead.Beats, b)
	return b
}

func (t *Tracker) dropOpenBeats() {
	for n := len(t.lead.Beats); n > 0 && t.lead.Beats[n-1].Open; n-- {
		t.lead.Beats = t.lead.Beats[:n-1]
	}
}

func (t *Tracker) noteInterval(b *Beat) {
	const kept, formerGain = 8, 0.05
	if len(t.intervalsS) == kept {
		t.intervalsS = slices.Delete(t.intervalsS, 0, 1)
	}
	t.intervalsS = append(t.intervalsS, b.BeforeS)
	// The mean of the middle half lies between the two intervals of bigeminy.
	var sorted [kept]float64
	n := copy(sorted[:], t.intervalsS)
	t.usualIntervalS = (dsp.Quantile(sorted[:n], 0.3) + dsp.SortedQuantile(sorted[:n], 0.7)) / 2
	if b.Usual {
		if t.formerIntervalS == 0 {
			t.formerIntervalS = t.usualIntervalS
		}
		t.formerIntervalS += formerGain * (t.usualIntervalS - t.formerIntervalS)
	}
}

// Renew brings the evidence up to the newest sample, given the beats that the
// detector has not finished. It is meant to be called once a second, and the
// result holds until the tracker's next call.
func (t *Tracker) Renew(open []Detection) *Lead {
	w, l := &t.wave, &t.lead
	t.dropOpenBeats()
	for _, d := range open {
		b := t.classify(d, false)
		b.Open = true
		l.Beats = append(l.Beats, b)
	}
	nowS := t.NextS()
	l.FormerIntervalS, l.Height = t.formerIntervalS, height(w.span(w.level, w.end()-3*RateHz, w.end()))
	l.Learnt = slices.ContainsFunc(t.templates.all, (*template).established)
	l.Runs, l.VF = l.Runs[:0], RuledOut
	if usual, plain := t.usualBeats(nowS); !plain {
		if usual < manyUsual || !t.ordinary() {
			l.VF = math.NaN()
		}
		if math.IsNaN(l.VF) && w.present(vfWindow) >= leastPresent && l.Height > 0 {
			l.VFFeatures = t.vf.measure(w, usual)
			l.VF = Models.VF.LogOdds(l.VFFeatures[:])
		}
		l.Runs = t.findRuns(l.Runs)
	}
	if w.end() >= t.nextAF {
		l.AF = math.NaN()
		if f, ok := t.af.measure(l.Between(nowS-afWindowS, nowS)); ok {
			l.AFFeatures, l.AF = f, Models.AF.LogOdds(f[:])
		}
		if ref := t.templates.reference; ref != nil {
			l.pHump = ref.pHump()
		}
		// Odds that are far from even take many beats to turn.
		const soonS, laterS, settledOdds = 1.5, 7.5, 3
		t.nextAF = w.sample(nowS + soonS)
		if math.Abs(l.AF) > settledOdds {
			t.nextAF = w.sample(nowS + laterS)
		}
	}
	return l
}

// usualBeats counts the credible beats of the usual shape in the last 4 s. The
// rhythm is plain if they fill that time at an ordinary rate, with hardly any
// other; then the dearer tests are spared.
func (t *Tracker) usualBeats(nowS float64) (usual int, plain bool) {
	const windowS, longestGapS = float64(vfWindow) / RateHz, 1.5
	beats := t.lead.Between(nowS-windowS, nowS)
	lastS, gapS := nowS-windowS, 0.0
	for i := range beats {
		if b := &beats[i]; b.Usual && b.Credible && !b.Crowded {
			usual, gapS, lastS = usual+1, max(gapS, b.TimeS-lastS), b.TimeS
		}
	}
	if usual == 0 || max(gapS, nowS-lastS) > longestGapS || len(beats)-usual > 1 {
		return usual, false
	}
	return usual, t.ordinary()
}

// ordinary reports whether the usual beats are too slow, or too narrow, to be
// themselves a ventricular tachycardia or flutter.
func (t *Tracker) ordinary() bool {
	const fastestS = 0.3
	ref := t.templates.reference
	return ref != nil && t.usualIntervalS > fastestS && (ref.rmsHz > narrowHz || t.usualIntervalS > 60/t.runs.perMin)
}
