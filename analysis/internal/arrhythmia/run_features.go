package arrhythmia

import "math"

// RunFeatures describe a run against the patient's usual beats. Those that need
// such beats are NaN until there are some.
type RunFeatures [runFeatureCount]float64

const (
	runMisfit      = iota // between neighbouring complexes
	runSlopeMisfit        // between their slopes
	runCycleMisfit        // between whole cycles
	runAlternates         // how much better every other complex agrees, as when T waves are counted
	runUneven             // scatter of the intervals
	runRagged             // scatter of the heights
	runFills              // log of the least height over the range of the whole run
	runRate               // log
	runLength             // log
	runRMSHz              // log
	runMuscle             // log ratio of curvature to slope
	runBaseline           // log of the baseline's swing over the wave's
	runFaster             // log of the rate over the former one
	runUsualMisfit        // against the reference
	runNarrow             // log ratio of RMS frequency to the reference's
	runResized            // log ratio of height to the reference's, without its sign
	runTyped              // mean probability that the QRS detector's beats are ventricular
	runMiscounted         // how far its count differs
	runQuality            // share of clear beats before the run
	runFeatureCount
)

// mostResized is the log of a change in height that movement makes more often than a heart does.
const mostResized = 1.5

// describeRun measures the chain just followed, and gives its odds.
func (t *Tracker) describeRun(r *Run) {
	w, chain, f := &t.wave, t.runs.chain[:t.runs.judged], &r.Features
	first, last := chain[len(chain)-1].at, chain[0].at
	level := w.span(w.level, first-runBefore, last+runAfter)
	f[runMisfit] = misfit(r.Correlation)
	f[runRate], f[runLength] = math.Log(min(r.PerMin, 250)), math.Log(float64(r.Length)/float64(len(chain)))
	f[runMuscle] = logRatio(curveEnergy(level), slopeEnergy(level), 4)
	f[runBaseline] = math.Log(0.03 + max(0, logRatio(energy(w.span(w.input, first-runBefore, last+runAfter)), energy(level), 3)))
	f[runFaster] = math.NaN()
	if t.formerIntervalS > 0 {
		f[runFaster] = clamp(math.Log(r.PerMin*t.formerIntervalS/60), 0, 0.6)
	}
	t.compareNeighbours(f, chain)
	t.compareWithReference(f, chain)
	t.compareWithBeats(r)
	r.Ventricular = Models.Run.LogOdds(f[:])
}

// qrsAt is the part of the wave that a QRS with its peak at a crest would fill.
func (w *wave) qrsAt(c crest) []float64 { return w.span(w.level, c.at-qrsLen/2, c.at+qrsLen/2) }

func (t *Tracker) compareNeighbours(f *RunFeatures, chain []crest) {
	w, pairs := &t.wave, float64(len(chain)-1)
	first, last := chain[len(chain)-1].at, chain[0].at
	lowest, slopes, cycles, alternates := chain[0].prominence, 0.0, 0.0, 0.0
	for i := 1; i < len(chain); i++ {
		c, next := chain[i], chain[i-1]
		lowest = min(lowest, c.prominence)
		f[runUneven] += math.Abs(float64(next.at-c.at)*pairs/float64(last-first)-1) / pairs
		f[runRagged] += math.Abs(math.Log(c.prominence/next.prominence)) / pairs
		slopes += slopeCorrelation(w.qrsAt(c), w.qrsAt(next)) / pairs
		if i > 1 {
			after := chain[i-2]
			n := min(next.at-c.at, after.at-next.at)
			cycles += correlation(w.span(w.level, c.at, c.at+n), w.span(w.level, next.at, next.at+n)) / (pairs - 1)
			alternates += (crestFit(w, after.at, c.at) - (after.fit+next.fit)/2) / (pairs - 1)
		}
	}
	f[runSlopeMisfit], f[runCycleMisfit], f[runAlternates] = misfit(slopes), misfit(cycles), max(0, alternates)
	f[runFills] = logRatio(lowest, height(w.span(w.smooth, first, last+smoothLag)), 2)
}

func (t *Tracker) compareWithReference(f *RunFeatures, chain []crest) {
	w, ref, n := &t.wave, t.templates.reference, float64(len(chain))
	var size, hz, usual float64
	for _, c := range chain {
		size, hz = size+height(w.qrsAt(c))/n, hz+rmsHz(w.qrsAt(c))/n
		if ref != nil {
			_, fit := w.align(ref.unit[:], c.at-qrsLen/2, 2*alignReach)
			usual += fit / n
		}
	}
	f[runRMSHz] = math.Log(clamp(hz, 3, 20))
	f[runUsualMisfit], f[runNarrow], f[runResized] = math.NaN(), math.NaN(), math.NaN()
	if ref != nil {
		f[runUsualMisfit], f[runNarrow], f[runResized] = misfit(usual), logRatio(hz, ref.rmsHz, 1), math.Abs(logRatio(size, ref.height, mostResized))
	}
}

// compareWithBeats notes what the QRS detector made of the run.
func (t *Tracker) compareWithBeats(r *Run) {
	const beforeS, clearShare, sinuousOdds, learningS = 8, 0.55, -2.5, 9
	beats, typed := t.lead.Between(r.FromS-runMarginS, r.ToS+runMarginS), 0.5 // even odds if it found none
	for i := range beats {
		typed += beats[i].Probability()
	}
	r.Features[runTyped] = typed / float64(len(beats)+1)
	r.Features[runMiscounted] = min(1, math.Abs(float64(len(beats))/float64(r.Complexes)-1))
	startS := t.wave.timeS(t.runs.chain[r.Length-1].at)
	r.Features[runQuality] = t.lead.repeatedShare(startS-beforeS, startS-runMarginS)
	afterClear := r.Features[runQuality] > clearShare || t.lead.VF > sinuousOdds
	short := t.lead.Learnt && afterClear && r.Features[runResized] < mostResized
	// The first beats were typed before any shape was known.
	r.Plausible = (r.Sustained || short) && t.wave.end() > learningS*RateHz
}
