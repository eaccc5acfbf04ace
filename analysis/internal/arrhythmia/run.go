package arrhythmia

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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
	// Ventricular is the log of the odds that it is ventricular tachycardia.
	Ventricular float64
	Features    RunFeatures
}

// RunFeatures describe a run against the patient's usual beats.
type RunFeatures [runFeatureCount]float64

const (
	runMisfit      = iota // between neighbours
	runWorstMisfit        // of the least alike
	runUneven             // scatter of the intervals
	runRate               // log
	runFaster             // log of the rate over the former one
	runUsualMisfit        // mean, against the reference
	runLeastMisfit        // of the complex most like the reference
	runRMSHz              // log
	runNarrow             // log ratio of RMS frequency to the reference's
	runLarge              // log ratio of height to the reference's
	runResized            // the same without its sign
	runRagged             // scatter of the heights
	runMuscle             // log ratio of curvature to slope
	runBaseline           // log of the baseline's swing over the wave's
	runLength             // log
	runUsualBeats         // share of the complexes that the detector found usual
	runTyped              // mean probability that the detector's beats are ventricular
	runFound              // how far the detector's count differs
	runQuality            // of the lead before the run
	runSlopeMisfit
	runCredible
	runSteep
	runAlternates
	runUsualCount
	runFills
	runCycleMisfit
	runFeatureCount
)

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
				if r := t.outlineRun(); !t.lead.Explains(r) && t.lead.knownBeats(r) < 2 && !isTone(w.span(w.level, w.sample(r.FromS), w.sample(r.ToS))) {
					t.describeRun(&r)
					runs = append(runs, r)
				}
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
	left, right := x[i-shortestCycle:i], x[i:min(i+shortestCycle, len(x))]
	if sign < 0 {
		return top + (floats.Max(left)+floats.Max(right))/2
	}
	return top - (floats.Min(left)+floats.Min(right))/2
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

// isTone reports whether x is close to a sine that is too fast for any heart.
func isTone(x []float64) bool {
	const fastestHz, sineCrest = 9, 12 // the range squared is 8 times a sine's variance
	return rmsHz(x) > fastestHz && math.Pow(height(x), 2)*float64(len(x)) < sineCrest*energy(x)
}

func (t *Tracker) outlineRun() Run {
	f, w := &t.runs, &t.wave
	r := Run{FromS: w.timeS(f.chain[f.judged-1].at), ToS: w.timeS(f.chain[0].at), PerMin: f.rate(), Length: len(f.chain), Complexes: f.judged}
	for _, c := range f.chain[:f.judged-1] {
		r.Correlation += c.fit / float64(f.judged-1)
	}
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
// in any lead. They come at a lower rate and are known or all clear, so the run
// is made of their T waves or of interference.
func (l *Lead) Explains(r Run) bool {
	const slowerFactor = 1.3
	beats, known, clear := l.Between(r.FromS-runMarginS, r.ToS+runMarginS), l.knownBeats(r), 0
	if slowerFactor*float64(len(beats)) >= float64(r.Complexes)+0.5 {
		return false
	}
	for i := range beats {
		if beats[i].Credible && beats[i].Repeated {
			clear++
		}
	}
	expected := 2
	if l.FormerIntervalS > 0 {
		expected = max(1, int((r.ToS-r.FromS+2*runMarginS)/l.FormerIntervalS))
	}
	return known >= expected || clear == len(beats) && clear >= max(2, expected)
}

func (t *Tracker) describeRun(r *Run) {
	w, chain := &t.wave, t.runs.chain[:t.runs.judged]
	fits := make([]float64, 0, longestRun)
	for _, c := range chain[:len(chain)-1] {
		fits = append(fits, c.fit)
	}
	n, first, last := float64(len(chain)), chain[len(chain)-1].at, chain[0].at
	f, level := &r.Features, w.span(w.level, first-runBefore, last+runAfter)
	f[runMisfit], f[runWorstMisfit] = misfit(r.Correlation), misfit(floats.Min(fits))
	cycle := float64(last-first) / (n - 1)
	var size, hz, usual, mostUsual, slopes, steep, cycles float64
	prominences := make([]float64, 0, longestRun)
	for i, c := range chain {
		x := w.span(w.level, c.at-qrsLen/2, c.at+qrsLen/2)
		size, hz, steep = size+height(x)/n, hz+rmsHz(x)/n, steep+slopeEnergy(x)/n
		if i > 0 {
			f[runUneven] += math.Abs(float64(chain[i-1].at-c.at)/cycle-1) / (n - 1)
			f[runRagged] += math.Abs(math.Log(c.prominence/chain[i-1].prominence)) / (n - 1)
			slopes += slopeCorrelation(x, w.span(w.level, chain[i-1].at-qrsLen/2, chain[i-1].at+qrsLen/2)) / (n - 1)
		}
		prominences = append(prominences, c.prominence)
		if i > 1 {
			a, b := chain[i-1].at, chain[i-2].at
			length := min(a-c.at, b-a)
			cycles += correlation(w.span(w.level, c.at, c.at+length), w.span(w.level, a, a+length)) / (n - 2)
			f[runAlternates] += (crestFit(w, chain[i-2].at, c.at) - (fits[i-2]+fits[i-1])/2) / (n - 2)
		}
		if ref := t.templates.reference; ref != nil {
			_, fit := w.align(ref.unit[:], c.at-qrsLen/2, 2*alignReach)
			usual, mostUsual = usual+fit/n, max(mostUsual, fit)
		}
	}
	f[runAlternates] = max(0, f[runAlternates])
	smooth := w.span(w.smooth, first, last+smoothLag)
	f[runFills] = logRatio(floats.Min(prominences), height(smooth), 2)
	f[runCycleMisfit] = misfit(cycles)
	f[runSlopeMisfit] = misfit(slopes)
	f[runRate], f[runRMSHz], f[runLength] = math.Log(min(r.PerMin, 250)), math.Log(clamp(hz, 3, 20)), math.Log(float64(r.Length)/n)
	f[runMuscle] = logRatio(curveEnergy(level), slopeEnergy(level), 4)
	f[runBaseline] = logRatio(energy(w.span(w.input, first-runBefore, last+runAfter)), energy(level), 3)
	for _, i := range []int{runFaster, runUsualMisfit, runLeastMisfit, runNarrow, runLarge, runResized, runSteep} {
		f[i] = math.NaN()
	}
	if ref := t.templates.reference; ref != nil {
		f[runUsualMisfit], f[runLeastMisfit] = misfit(usual), misfit(mostUsual)
		f[runNarrow], f[runLarge] = logRatio(hz, ref.rmsHz, 1), logRatio(size, ref.height, 1.5)
		f[runResized] = math.Abs(f[runLarge])
		f[runSteep] = math.Abs(logRatio(steep, slopeEnergy(ref.mean.qrs()), 4))
	}
	if t.formerIntervalS > 0 {
		f[runFaster] = clamp(math.Log(r.PerMin*t.formerIntervalS/60), 0, 0.6)
	}
	t.compareRunWithBeats(r, n)
	r.Ventricular = Models.Run.LogOdds(f[:])
}

// compareRunWithBeats notes what the QRS detector made of the run's n complexes.
func (t *Tracker) compareRunWithBeats(r *Run, n float64) {
	const marginS = 0.12
	f, found := &r.Features, 0.0
	for _, b := range t.lead.Between(r.FromS-marginS, r.ToS+marginS) {
		found++
		f[runUsualBeats] += indicator(b.Usual) / n
		f[runUsualCount] += indicator(b.Known)
		f[runCredible] += indicator(b.Credible) / n
		f[runTyped] += b.Probability()
	}
	f[runTyped] = (f[runTyped] + 0.5) / (found + 1)
	f[runUsualCount] /= max(1, found)
	f[runFound] = min(1, math.Abs(found-n)/n)
	f[runQuality] = t.lead.repeatedShare(r.FromS-8, r.FromS-marginS)
}
