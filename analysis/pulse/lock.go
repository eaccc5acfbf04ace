package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// The log odds that a run of beats needs: to be taken up at once or after a long
// search, to give a rate that was not expected, and to keep the lock.
const firstLockOdds, lateLockOdds, jumpOdds, keepLockOdds = 6.5, 11.0, 3.0, -1.0

const (
	// oddsPerSkew is what each unit of skew beyond chance adds to the log odds.
	// Noise alone reaches a skew of about chanceSkew.
	oddsPerSkew, chanceSkew = 40, 0.25
	// runCorr is the least mean correlation of successive beats in a run that is taken up.
	runCorr = 0.85
	// In the narrow slope a run must last narrowRun, with its intervals within
	// narrowJitter of their mean on average.
	narrowRun, narrowJitter = 7 * gridHz, 0.07
	// A run must last shortestRun. From longRunIntervals on, its skew and its timing
	// are evidence too.
	shortestRun, longRunIntervals = 3.5 * gridHz, 7
	// faintShare of the pulse's strength is no longer that pulse.
	faintShare = 0.2
	// giveUpAfter so long without a run of clean beats, the pulse is lost.
	giveUpAfter = 30 * gridHz
)

// search looks for a pulse in the sharp slope, and failing that in the narrow one.
func (d *detector) search(final bool) bool {
	d.searchingS++
	if d.lock() {
		return true
	}
	if float64(d.in.narrow.end())-d.searchFrom < narrowRun {
		return false
	}
	d.rescan(&d.in.narrow)
	d.scan(final)
	d.choose()
	if d.lock() {
		return true
	}
	d.rescan(&d.in.sharp)
	d.scan(final)
	return false
}

// lock takes up the pulse once the newest beats are large enough and alike.
func (d *detector) lock() bool {
	open := d.beats[d.confirmed:]
	if len(open) == 0 || open[len(open)-1].at < float64(d.scanned)-longestInterval {
		return false
	}
	previousCorr := 0.0
	for i := len(open) - 1; i > 0 && open[i].follows && open[i].strength >= minStrength*d.in.quantum; i-- {
		previousCorr += open[i].previousCorr
		if run := open[i-1:]; d.isPulse(run, previousCorr/float64(len(run)-1)) {
			d.learnTemplate(run)
			return true
		}
	}
	return false
}

// isPulse reports whether noise could hardly have made a run of beats.
func (d *detector) isPulse(run []beat, previousCorr float64) bool {
	intervals, span := float64(len(run)-1), run[len(run)-1].at-run[0].at
	if span < shortestRun || intervals < 2 || span/intervals < fastestInterval || previousCorr < runCorr || !d.standsOut(run) {
		return false
	}
	if !d.narrowed() {
		// A long search gives chance many tries, so it needs more.
		need := firstLockOdds
		if min(d.searchingS*gridHz, d.scanned-d.in.resumedAt()) > searchSpan {
			need = lateLockOdds
		}
		// Movement rises as it falls, so a wave that stays skewed speaks for a noisy,
		// irregular pulse whose beats alone could not.
		if intervals >= longRunIntervals {
			need -= oddsPerSkew * max(0, d.sign*d.polarity.skew-chanceSkew)
		}
		return logOdds(run) >= need
	}
	// A narrow band makes any noise look alike, but not keep time.
	jitter := 0.0
	for _, b := range run[1:] {
		jitter += math.Abs(b.interval-span/intervals) / span
	}
	return span >= narrowRun && intervals >= longRunIntervals && jitter <= narrowJitter
}

// logOdds is the log odds that a run is a pulse and not movement. Like shapes count
// most; an even pace and even strengths add to them, but an irregular pulse has
// neither. Each beat, with correlation r to the one before, adds the logarithm of
//
//	shapeScale/(shapePole − r) · √even(strengths) · even(intervals)
func logOdds(run []beat) float64 {
	const (
		// The odds from shape are even at r = 0.92, and finite at r = 1.
		shapeScale, shapePole = 0.09, 1.01
		// The odds of an uneven pair, and what a perfectly even one adds to them.
		unevenOdds, evenBonus = 0.8, 2
		// How much successive beats of a steady pulse differ, as a log ratio.
		strengthSpread, intervalSpread = 0.12, 0.06
	)
	even := func(a, b, spread float64) float64 {
		z := math.Log(a/b) / spread
		return unevenOdds + evenBonus*math.Exp(-z*z/2)
	}
	sum := 0.0
	for i := 1; i < len(run); i++ {
		odds := shapeScale / (shapePole - run[i].previousCorr) * math.Sqrt(even(run[i].strength, run[i-1].strength, strengthSpread))
		if i > 1 && run[i].interval > 0 && run[i-1].interval > 0 {
			odds *= even(run[i].interval, run[i-1].interval, intervalSpread)
		}
		sum += math.Log(odds)
	}
	return sum
}

// standsOut reports whether a run of beats holds nearly all that is as strong as
// they are, which every second crest of a flicker or a few jolts do not.
func (d *detector) standsOut(run []beat) bool {
	from, to := run[0].at, run[len(run)-1].at
	strengths := d.scratch[:0]
	for i := range run {
		strengths = append(strengths, run[i].strength)
	}
	d.scratch = strengths
	const mostRivalsPerBeat = 1.3
	level := alikeShare * dsp.Median(strengths)
	var crests, rivals float64
	for _, u := range d.upstrokes {
		if u.at >= from && u.at <= to && u.strength > level {
			crests++
			if u.own > level {
				rivals++
			}
		}
	}
	return crests-1 <= (to-from)/shortestInterval && rivals <= mostRivalsPerBeat*float64(len(run))
}

// learnTemplate makes a run of beats the usual ones, and chooses again by their measure.
func (d *detector) learnTemplate(run []beat) {
	d.template = shape{}
	strengths := d.scratch[:0]
	for i := range run {
		d.updateTemplate(&run[i], 1/float64(i+1))
		strengths = append(strengths, run[i].strength)
	}
	d.locked, d.faded, d.strength, d.cleanAt = true, false, dsp.Median(strengths), run[len(run)-1].at
	d.searchingS = 0
	d.learntAt, d.cadence.interval = run[0].at, (d.cleanAt-run[0].at)/float64(len(run)-1)
	for i := range d.upstrokes {
		d.weighShape(&d.upstrokes[i])
	}
	d.choose()
}

// followRateStep adopts the newest strong upstrokes if they are alike and keep a time
// of their own. Otherwise the cadence could hold on to every second beat of a
// pulse that has doubled.
func (d *detector) followRateStep() {
	const (
		leastBeats, leastSpan = 4, 3 * gridHz
		// leastStep is a log ratio of intervals: the chain follows a smaller one itself.
		leastStep = 0.3
		// A beat between the strong ones counts from weakShare of their level.
		weakShare = 0.3
	)
	level := strongShare * d.strongest(float64(d.scanned)-longestInterval, float64(d.scanned))
	run := d.run[:0]
	for _, u := range slices.Backward(d.upstrokes) {
		if u.own < level {
			continue
		}
		run = append(run, beat{upstroke: u})
		if len(run) >= leastBeats && run[0].at-u.at >= leastSpan {
			break
		}
	}
	d.run = run
	if len(run) < leastBeats {
		return
	}
	slices.Reverse(run)
	unbroken := func(i int) bool { return i > 0 && !overlaps(d.in.gaps, int(run[i-1].at), int(run[i].at)) }
	var span, intervals float64
	for i := range run {
		if unbroken(i) {
			span, intervals = span+run[i].at-run[i-1].at, intervals+1
		}
	}
	interval := span / intervals
	if intervals < leastBeats-1 || math.Abs(math.Log(interval/d.cadence.interval)) < leastStep || interval < fastestInterval {
		return
	}
	var before shape
	for i := range run {
		b, own := &run[i], d.shapeAt(d.slope, run[i].at)
		b.endAt = d.in.nextGap(int(b.at), min(d.slope.end(), int(b.at+interval)-shapeLead/2))
		if unbroken(i) && (math.Abs(b.at-run[i-1].at-interval) > onTime*interval || own.correlation(&before, min(b.compared(), run[i-1].compared())) < identicalCorr) {
			return
		}
		before = own
	}
	// Every second beat of an uneven pulse keeps time too.
	between := func(b beat) bool { return b.clean && b.own < level && b.own > weakShare*level }
	if interval < d.cadence.interval || !slices.ContainsFunc(d.since(run[0].at), between) {
		d.learnTemplate(run)
	}
}

// clearInSharpSlope reports whether the newest beats are alike in the sharp slope too.
func (d *detector) clearInSharpSlope() bool {
	const pairs = 8
	if len(d.beats) <= pairs {
		return false
	}
	run, sum := d.beats[len(d.beats)-pairs-1:], 0.0
	before := d.shapeAt(&d.in.sharp, run[0].at)
	for _, b := range run[1:] {
		own := d.shapeAt(&d.in.sharp, b.at)
		sum, before = sum+own.correlation(&before, b.compared()), own
	}
	return sum/pairs > samePulseCorr
}

func (d *detector) checkLock() {
	switch {
	case d.quietFrom() < float64(d.scanned-searchSpan):
		// Too little of the wave has been seen of late to say what became of the pulse.
		d.unlock(false)
		d.choose()
	case d.quiet():
		if run := d.weakerBeats(); run != nil {
			d.learnTemplate(run)
			return
		}
		d.unlock(true)
		d.choose()
	case float64(d.scanned)-d.cleanAt > giveUpAfter:
		d.unlock(false)
		d.choose()
	}
}

// quietFrom is since when a pulse must have come, if it has not stopped.
func (d *detector) quietFrom() float64 {
	// One dropped beat makes a pause of two intervals.
	const shortest, intervals = 4 * gridHz, 2.2
	return float64(d.in.observedFrom(d.scanned, int(max(shortest, intervals*d.cadence.interval))))
}

// quiet reports whether nothing as strong as the known pulse has come for too long.
func (d *detector) quiet() bool {
	return d.strongest(d.quietFrom(), float64(d.scanned)) <= faintShare*d.strength
}

// weakerBeats returns the beats of a quiet spell if they are the usual ones, only smaller.
func (d *detector) weakerBeats() []beat {
	const leastFound = 0.7 // share of the beats that the cadence expects
	run, templateCorr := d.since(d.quietFrom()), 0.0
	for i := range run {
		if run[i].strength < minStrength*d.in.quantum {
			return nil
		}
		templateCorr += run[i].templateCorr / float64(len(run))
	}
	if expected := (float64(d.scanned) - d.quietFrom()) / d.cadence.interval; templateCorr < clearCorr || float64(len(run)) < max(2, leastFound*expected) {
		return nil
	}
	return run
}

func (d *detector) unlock(faded bool) {
	d.locked, d.faded = false, faded
	if d.confirmed > 0 {
		d.searchFrom = max(d.searchFrom, float64(d.beats[d.confirmed-1].endAt))
	}
	for i := range d.upstrokes {
		d.weighShape(&d.upstrokes[i])
	}
}

// rescan starts the search again, in the given slope.
func (d *detector) rescan(slope *trace) {
	if d.locked {
		d.restartAt = d.in.wave.end()
	}
	d.slope, d.upstrokes, d.scanned = slope, d.upstrokes[:0], max(1, slope.end()-searchSpan)
	d.unlock(d.faded)
}
