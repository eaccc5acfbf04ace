package arrhythmia

import (
	"math"
	"slices"
)

// The QRS detector expects narrow beats with a baseline between them, and may
// lose a fast wide rhythm. Runs are therefore sought afresh, as chains of like
// peaks in the smoothed wave.

const (
	runSearch     = 8 * RateHz
	shortestCycle = 18     // samples: 416/min
	shortestRun   = RateHz // samples from the first complex to the last
	runAfter      = 14     // samples of a complex that must follow its peak
	runBefore     = 16
	smoothLag     = 3    // samples by which the smoothed wave is late
	cycleSlack    = 1.15 // one cycle of a run may be this much longer than its rate allows
	peerShare     = 0.45 // of a peak's prominence that the one before it must have
	leastRunShare = 0.2  // of the reference's height that a run's peaks must have
	leastRunFit   = 0.3  // correlation between neighbours in a run
	leastMeanFit  = 0.7  // and their mean
	longestRun    = 16
)

// Run is a chain of like complexes at a high rate.
type Run struct {
	// FromS and ToS are the first and last of the complexes that were judged.
	FromS, ToS float64
	PerMin     float64
	// Length counts all the complexes of the chain, up to 16.
	Length int
	// Correlation is the mean correlation between neighbours.
	Correlation float64
	// Complexes is how many were judged.
	Complexes int
	// Sustained says that it is long and steady.
	Sustained bool
	// Plausible says that it is sustained, or else is about the size of the known beats
	// and either follows clear ones or lies in a wave that is close to fibrillation.
	Plausible bool
	// Ordinary says that the lead shows known beats meanwhile. Such a run has no features.
	Ordinary bool
	// Ventricular is the log of the odds that it is ventricular tachycardia.
	Ventricular float64
	Features    RunFeatures
}

// crest is a peak of the smoothed wave.
type crest struct {
	at         int
	prominence float64
	// back is how many crests earlier the like one before it lies, or 0, and fit their correlation.
	back int
	fit  float64
}

// runFinder finds runs of so many complexes above a rate.
type runFinder struct {
	beats  int
	perMin float64
	done   int        // the sample up to which crests have been sought
	crests [2][]crest // upward and downward
	chain  []crest    // newest first
	judged int        // how many of them make the run
}

// findRuns appends the runs that have ended since the last call.
func (t *Tracker) findRuns(runs []Run) []Run {
	f, w := &t.runs, &t.wave
	from, to := max(f.done, w.end()-runSearch, w.resumed+shortestCycle), w.end()-runAfter
	f.done = to
	least := 0.0
	if t.templates.reference != nil {
		least = leastRunShare * t.smoothHeight()
	}
	for k, sign := range []float64{1, -1} {
		crests := f.crests[k]
		if len(crests) > 8*longestRun {
			crests = slices.Delete(crests, 0, 4*longestRun)
		}
		for at := from; at < to; at++ {
			prominence := prominenceAt(w, at, sign)
			if prominence <= least {
				continue
			}
			crests = append(crests, crest{at: at - smoothLag, prominence: prominence})
			f.link(w, crests)
			if at > w.end()-2*RateHz && f.follow(w, crests) {
				runs = t.appendRun(runs)
			}
		}
		f.crests[k] = crests
	}
	return runs
}

// smoothHeight is about how tall the reference is once smoothed.
func (t *Tracker) smoothHeight() float64 {
	ref := t.templates.reference
	return ref.height * min(1, smoothHz/ref.rmsHz)
}

// prominenceAt is how far a sample stands over the troughs on either side, if
// it is a peak of the given sign that leads its neighbourhood; else 0.
func prominenceAt(w *wave, at int, sign float64) float64 {
	const reach = shortestCycle * 2 / 3
	x, i := w.smooth, at-w.first
	top := sign * x[i]
	if top <= sign*x[i-1] || top < sign*x[i+1] || slices.ContainsFunc(x[i-reach:i+reach], func(v float64) bool { return sign*v > top }) {
		return 0
	}
	leftLow, leftHigh := extent(x[i-shortestCycle : i])
	rightLow, rightHigh := extent(x[i:min(i+shortestCycle, len(x))])
	if sign < 0 {
		return top + (leftHigh+rightHigh)/2
	}
	return top - (leftLow+rightLow)/2
}

// link ties the last crest to the one before it that is most like it.
func (f *runFinder) link(w *wave, crests []crest) {
	// A farther peak must fit clearly better, or every other complex would be skipped.
	const fartherMargin = 0.25
	longest, last := int(cycleSlack*60/f.perMin*RateHz), len(crests)-1
	now, needed := &crests[last], leastRunFit
	for j := last - 1; j >= 0 && now.at-crests[j].at <= longest && needed < 1; j-- {
		c := crests[j]
		if now.at-c.at < shortestCycle || min(c.prominence, now.prominence) < peerShare*max(c.prominence, now.prominence) {
			continue
		}
		if r := crestFit(w, now.at, c.at); r > needed {
			now.back, now.fit, needed = last-j, r, r+fartherMargin
		}
	}
}

// crestFit is the correlation of the complexes at two crests.
func crestFit(w *wave, a, b int) float64 {
	var shape [runBefore + runAfter]float64
	unit(shape[:], w.span(w.level, a-runBefore, a+runAfter))
	_, r := w.align(shape[:], b-runBefore, 2)
	return r
}

// follow chains backwards from the last crest, and reports whether that makes a run.
func (f *runFinder) follow(w *wave, crests []crest) bool {
	f.chain = f.chain[:0]
	for i := len(crests) - 1; i >= 0 && len(f.chain) < max(longestRun, f.beats); i -= crests[i].back {
		f.chain = append(f.chain, crests[i])
		if crests[i].back == 0 {
			break
		}
	}
	if len(f.chain) < f.beats {
		return false
	}
	// A few very fast complexes are too brief to tell from tremor, so more are taken.
	f.judged = f.beats
	for f.judged < len(f.chain) && f.span() < shortestRun {
		f.judged++
	}
	return f.span() >= shortestRun && f.rate() > f.perMin && f.chain[f.judged-1].at-complexLen > w.first
}

// rate is that of the newest complexes of the chain, per minute.
func (f *runFinder) rate() float64 {
	return 60 * RateHz * float64(f.judged-1) / float64(f.span())
}

func (f *runFinder) span() int { return f.chain[0].at - f.chain[f.judged-1].at }

// appendRun adds the chain just followed, unless the lead itself shows that it is no run.
func (t *Tracker) appendRun(runs []Run) []Run {
	r, w := t.outlineRun(), &t.wave
	if r.Correlation < leastMeanFit || isTone(w.span(w.level, w.sample(r.FromS), w.sample(r.ToS))) {
		return runs
	}
	// Another lead may see only some beats of a run, but its own sees those that are this clear.
	r.Ordinary = t.lead.explains(r, func(b *Beat) bool { return b.Repeated || !b.IsVentricular() }) || t.lead.knownBeats(r) > 0
	if r.Ordinary {
		r.Ventricular = RuledOut
	} else {
		t.describeRun(&r)
	}
	return append(runs, r)
}

// isTone reports whether x is close to a sine that is too fast for any heart.
func isTone(x []float64) bool {
	const fastestHz, sineCrest = 9, 12 // the range squared is 8 times a sine's variance
	return rmsHz(x) > fastestHz && math.Pow(height(x), 2)*float64(len(x)) < sineCrest*energy(x)
}

// sustained reports whether the chain is long, and of close copies at a steady
// pace. Noise makes short chains by chance, but not these.
func (f *runFinder) sustained(w *wave) bool {
	const length, closeCopy, mostUneven, mostRagged = 10, 0.9, 0.12, 0.25
	if len(f.chain) < length {
		return false
	}
	var fit, uneven, ragged float64
	cycle := float64(f.chain[0].at-f.chain[length-1].at) / (length - 1)
	for i, c := range f.chain[:length-1] {
		before := f.chain[i+1]
		fit += c.fit
		uneven += math.Abs(float64(c.at-before.at)/cycle - 1)
		ragged += math.Abs(c.prominence-before.prominence) / max(c.prominence, before.prominence)
	}
	if fit <= closeCopy*(length-1) || uneven >= mostUneven*(length-1) || ragged >= mostRagged*(length-1) {
		return false
	}
	// Atrial flutter is as steady, but has taller beats among its waves.
	lowest, highest := math.Inf(1), 0.0
	for _, c := range f.chain[:length] {
		size := height(w.qrsAt(c))
		lowest, highest = min(lowest, size), max(highest, size)
	}
	return lowest > highest/2
}

func (t *Tracker) outlineRun() Run {
	f, w := &t.runs, &t.wave
	r := Run{FromS: w.timeS(f.chain[f.judged-1].at), ToS: w.timeS(f.chain[0].at), PerMin: f.rate(), Length: len(f.chain), Complexes: f.judged}
	for _, c := range f.chain[:f.judged-1] {
		r.Correlation += c.fit / float64(f.judged-1)
	}
	r.Sustained = f.sustained(w)
	return r
}

// runMarginS is how far a beat's time may lie from its crest.
const runMarginS = 0.1

// knownBeats counts the beats during a run that are the patient's ordinary ones.
func (l *Lead) knownBeats(r Run) (n int) {
	beats := l.Between(r.FromS-runMarginS, r.ToS+runMarginS)
	for i := range beats {
		if beats[i].Known && !beats[i].IsVentricular() {
			n++
		}
	}
	return n
}

// Explains reports whether the lead's beats account for the time of a run, found
// in any lead. They go on without a break at a lower rate and are known or all
// clear, so the run is made of their T waves or of interference.
func (l *Lead) Explains(r Run) bool {
	return l.explains(r, func(b *Beat) bool { return b.Repeated && !b.IsVentricular() }) && !l.missesBeat(r)
}

// missesBeat reports whether a beat of the former rhythm is missing during a run.
// A lead that loses most complexes of a true run is left with a few that look known.
func (l *Lead) missesBeat(r Run) bool {
	const longShare = 1.5 // of the former interval
	longS := longShare * l.FormerIntervalS
	if longS == 0 {
		return false
	}
	beats, lastS := l.Between(r.FromS-longS, r.ToS+longS), r.FromS-longS
	for i := range beats {
		if b := &beats[i]; b.Credible && lastS < r.ToS {
			if b.TimeS > r.FromS && b.TimeS-lastS > longS {
				return true
			}
			lastS = b.TimeS
		}
	}
	return r.ToS-lastS > longS
}

// explains takes the credible beats that pass a test for clear.
func (l *Lead) explains(r Run, isClear func(*Beat) bool) bool {
	const slowerFactor = 1.3
	beats, known, clear := l.Between(r.FromS-runMarginS, r.ToS+runMarginS), l.knownBeats(r), 0
	if slowerFactor*float64(len(beats)) >= float64(r.Complexes)+0.5 {
		return false
	}
	for i := range beats {
		if beats[i].Credible && isClear(&beats[i]) {
			clear++
		}
	}
	expected := 2
	if l.FormerIntervalS > 0 {
		expected = max(1, int((r.ToS-r.FromS+2*runMarginS)/l.FormerIntervalS))
	}
	return known >= expected || clear == len(beats) && clear >= max(2, expected)
}
