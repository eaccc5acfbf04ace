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
	runSearch      = 8 * RateHz
	shortestCycle  = 18 // samples: 416/min
	runAfter       = 14 // samples of a complex that must follow its peak
	runBefore      = 16
	smoothLag      = 3    // samples by which the smoothed wave is late
	cycleSlack     = 1.15 // one cycle of a run may be this much longer than its rate allows
	peerShare      = 0.45 // of a peak's prominence that the one before it must have
	leastRunShare  = 0.2  // of the reference's height that a run's peaks must have
	leastRunLikely = 0.3  // correlation between neighbours in a run
	longestRun     = 16
)

// Run is a chain of like complexes at a high rate.
type Run struct {
	// FromS and ToS are the first and last of the complexes that were judged.
	FromS, ToS float64
	PerMin     float64
	// Length counts all the complexes of the chain, up to 16.
	Length int
	// Likeness is the mean correlation between neighbours.
	Correlation float64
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
	runFeatureCount
)

// crest is a peak of the smoothed wave.
type crest struct {
	at         int
	prominence float64
}

// runFinder finds runs of so many complexes above a rate.
type runFinder struct {
	beats  int
	perMin float64
	done   int // the sample up to which runs have been sought
	crests []crest
	chain  []crest
	fits   []float64
}

// findRuns appends the runs that have ended since the last call.
func (t *Tracker) findRuns(runs []Run) []Run {
	f, w := &t.runs, &t.wave
	from, to := max(f.done, w.end()-2*RateHz), w.end()-runAfter
	f.done = to
	for _, sign := range []float64{1, -1} {
		f.findCrests(w, sign)
		for i, c := range f.crests {
			if c.at < from || c.at >= to || t.templates.reference != nil && c.prominence < leastRunShare*t.smoothHeight() {
				continue
			}
			if f.follow(w, i) {
				runs = append(runs, t.describeRun())
			}
		}
	}
	return runs
}

// smoothHeight is about how tall the reference is once smoothed.
func (t *Tracker) smoothHeight() float64 {
	ref := t.templates.reference
	return ref.height * min(1, smoothHz/ref.rmsHz)
}

// findCrests lists the peaks of one sign that lead their neighbourhood.
func (f *runFinder) findCrests(w *wave, sign float64) {
	const reach, base = shortestCycle * 2 / 3, shortestCycle
	f.crests = f.crests[:0]
	from := max(w.end()-runSearch, w.resumed)
	x := w.span(w.smooth, from, w.end())
	for i := base; i < len(x)-reach; i++ {
		top := sign * x[i]
		if top <= sign*x[i-1] || top < sign*x[i+1] || slices.ContainsFunc(x[i-reach:i+reach], func(v float64) bool { return sign*v > top }) {
			continue
		}
		left, right := x[i-base:i], x[i:min(i+base, len(x))]
		sides := floats.Min(left) + floats.Min(right)
		if sign < 0 {
			sides = -floats.Max(left) - floats.Max(right)
		}
		f.crests = append(f.crests, crest{from + i - smoothLag, top - sides/2})
	}
}

// follow chains backwards from crest last, and reports whether that makes a run.
func (f *runFinder) follow(w *wave, last int) bool {
	longest := int(cycleSlack * 60 / f.perMin * RateHz)
	f.chain, f.fits = append(f.chain[:0], f.crests[last]), f.fits[:0]
	for len(f.chain) < max(longestRun, f.beats) {
		now := f.crests[last]
		var shape [runBefore + runAfter]float64
		unit(shape[:], w.span(w.level, now.at-runBefore, now.at+runAfter))
		best, bestFit, bestScore := -1, 0.0, leastRunLikely
		for j := last - 1; j >= 0 && now.at-f.crests[j].at <= longest; j-- {
			c := f.crests[j]
			ratio := min(c.prominence, now.prominence) / max(c.prominence, now.prominence)
			if now.at-c.at < shortestCycle || ratio < peerShare {
				continue
			}
			// A farther peak must fit clearly better, or every other complex would be skipped.
			const fartherMargin = 0.25
			if _, r := w.align(shape[:], c.at-runBefore, 2); r > bestScore {
				best, bestFit, bestScore = j, r, r+fartherMargin
			}
		}
		if best < 0 {
			break
		}
		last, f.chain, f.fits = best, append(f.chain, f.crests[best]), append(f.fits, bestFit)
	}
	return len(f.chain) >= f.beats && f.rate() > f.perMin
}

// rate is that of the newest complexes of the chain, per minute.
func (f *runFinder) rate() float64 {
	return 60 * RateHz * float64(f.beats-1) / float64(f.chain[0].at-f.chain[f.beats-1].at)
}

func (t *Tracker) describeRun() Run {
	w, chain, fits := &t.wave, t.runs.chain[:t.runs.beats], t.runs.fits[:t.runs.beats-1]
	n, first, last := float64(len(chain)), chain[len(chain)-1].at, chain[0].at
	r := Run{FromS: w.timeS(first), ToS: w.timeS(last), PerMin: t.runs.rate(), Length: len(t.runs.chain), Correlation: floats.Sum(fits) / (n - 1)}
	f, level := &r.Features, w.span(w.level, first-runBefore, last+runAfter)
	f[runMisfit], f[runWorstMisfit] = misfit(r.Correlation), misfit(floats.Min(fits))
	cycle := float64(last-first) / (n - 1)
	var size, hz, usual, mostUsual, slopes, steep float64
	for i, c := range chain {
		x := w.span(w.level, c.at-qrsLen/2, c.at+qrsLen/2)
		size, hz, steep = size+height(x)/n, hz+rmsHz(x)/n, steep+slopeEnergy(x)/n
		if i > 0 {
			f[runUneven] += math.Abs(float64(chain[i-1].at-c.at)/cycle-1) / (n - 1)
			f[runRagged] += math.Abs(math.Log(c.prominence/chain[i-1].prominence)) / (n - 1)
			slopes += slopeCorrelation(x, w.span(w.level, chain[i-1].at-qrsLen/2, chain[i-1].at+qrsLen/2)) / (n - 1)
		}
		if ref := t.templates.reference; ref != nil {
			_, fit := w.align(ref.unit[:], c.at-qrsLen/2, 2*alignReach)
			usual, mostUsual = usual+fit/n, max(mostUsual, fit)
		}
	}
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
	t.compareRunWithBeats(&r, n)
	r.Ventricular = Models.Run.LogOdds(f[:])
	return r
}

// compareRunWithBeats notes what the QRS detector made of the run's n complexes.
func (t *Tracker) compareRunWithBeats(r *Run, n float64) {
	const marginS = 0.12
	f, found := &r.Features, 0.0
	for _, b := range t.lead.Between(r.FromS-marginS, r.ToS+marginS) {
		found++
		f[runUsualBeats] += indicator(b.Usual) / n
		f[runCredible] += indicator(b.Credible) / n
		f[runTyped] += b.Probability()
	}
	f[runTyped] = (f[runTyped] + 0.5) / (found + 1)
	f[runFound] = min(1, math.Abs(found-n)/n)
	f[runQuality] = t.lead.repeatedShare(r.FromS-8, r.FromS-marginS)
}
