package pulse

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// Spans on the grid.
const (
	// settleAfter is how long a beat stays open to what follows it.
	settleAfter = 2 * gridHz
	// searchSpan is how far back a pulse is looked for.
	searchSpan = 10 * gridHz
	// longestPause is the longest interval that is not a gap.
	longestPause = 5 * gridHz
	// giveUpAfter so long without a run of clean beats, the pulse is lost.
	giveUpAfter = 30 * gridHz
)

// faintShare of the pulse's strength is no longer that pulse.
var faintShare = 0.2
var narrowRun, narrowKinship, narrowJitter, sharpKinship, lockSlope = 7.0 * gridHz, 0.85, 0.07, 0.9, 0.012

// detector finds beats. It is locked while it knows the pulse's strength and
// shape; until then no beat settles, so noise gives none.
type detector struct {
	in       input
	polarity polarity
	sign     float64
	// slope is the sharp one, or the narrow one for a pulse too weak for that.
	slope *trace

	upstrokes []upstroke
	scanned   int
	// beats are those of the window. The first settled of them are final, and the
	// rest are chosen afresh each second.
	beats      []beat
	settled    int
	searchFrom float64

	locked    bool
	usual     shape
	strength  float64 // of recent clean beats; it outlasts the lock
	cadence   cadence
	cleanAt   float64 // the end of the last run of clean beats
	restartAt int     // when a lock was last given up for a better view
	adoptedAt float64 // the first beat of the usual shape and cadence
	faded     bool    // the lock ended because the pulse did

	run               []beat
	picked            []int
	scratch, scratch2 []float64
}

// step chooses the beats again in the light of the newest samples. It returns
// the index of the first beat that it settled; final settles them all.
func (d *detector) step(final bool) int {
	d.forget(float64(d.in.sharp.end()))
	first := d.settled
	if sign := d.polarity.sign(&d.in, d.sign, d.locked); sign != d.sign {
		d.sign = sign
		d.rescan(d.slope)
	}
	if d.narrowed() && (!d.locked || d.sharpAgain()) {
		d.rescan(&d.in.sharp)
	}
	if d.scan(final); d.locked {
		d.checkLock()
	}
	if d.choose(); d.locked {
		d.noticeStep()
	} else if !d.search(final) {
		return first
	}
	for d.settled < len(d.beats) {
		b := &d.beats[d.settled]
		if !final && b.at+settleAfter > float64(d.scanned) {
			break
		}
		d.learn(b)
		d.settled++
	}
	d.follow()
	return first
}

func (d *detector) narrowed() bool { return d.slope == &d.in.narrow }

// rescan starts the search again, in the given slope.
func (d *detector) rescan(slope *trace) {
	if d.locked {
		d.restartAt = d.in.wave.end()
	}
	d.slope, d.upstrokes, d.scanned = slope, d.upstrokes[:0], max(1, slope.end()-searchSpan)
	d.unlock(d.faded)
}

// search looks for a pulse in the sharp slope, and failing that in the narrow one.
func (d *detector) search(final bool) bool {
	if d.lock() {
		return true
	}
	if float64(d.in.narrow.end())-d.searchFrom < narrowRun {
		return false
	}
	d.rescan(&d.in.narrow)
	d.scan(final)
	if d.choose(); d.lock() {
		return true
	}
	d.rescan(&d.in.sharp)
	d.scan(final)
	return false
}

// sharpAgain reports whether the newest beats are alike in the sharp slope too.
func (d *detector) sharpAgain() bool {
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
	return sum/pairs > sharpKinship
}

func (d *detector) forget(now float64) {
	d.searchFrom = max(d.searchFrom, now-searchSpan)
	d.upstrokes = dropWhile(d.upstrokes, func(u *upstroke) bool { return u.at < now-searchSpan })
	if len(d.beats) > 0 && d.beats[0].at < now-(keptS+10)*gridHz {
		d.beats = dropWhile(d.beats[:d.settled], func(b *beat) bool { return b.at < now-keptS*gridHz })
		d.settled = len(d.beats)
	}
}

func (d *detector) unlock(faded bool) {
	d.locked, d.faded = false, faded
	if d.settled > 0 {
		d.searchFrom = max(d.searchFrom, float64(d.beats[d.settled-1].endAt))
	}
	for i := range d.upstrokes {
		d.weighShape(&d.upstrokes[i])
	}
}

// quiet reports whether nothing like the known pulse has come for too long.
func (d *detector) quiet() bool {
	now := float64(d.scanned)
	return d.strongest(now-max(4*gridHz, 2.2*d.cadence.interval), now) <= faintShare*d.strength
}

func (d *detector) checkLock() {
	switch {
	case d.quiet():
		d.unlock(true)
	case float64(d.scanned)-d.cleanAt > giveUpAfter:
		d.unlock(false)
	}
}

// choose replaces the beats that have not settled.
func (d *detector) choose() {
	d.beats = d.beats[:d.settled]
	strength := d.prevailing()
	d.discountDicrotic(strength)
	if d.locked {
		strength = max(0.4*d.strength, min(1.5*d.strength, strength))
	} else {
		d.cadence = d.guessCadence(strength)
	}
	if strength == 0 {
		return
	}
	picked := d.chain(strength)
	var before shape
	if d.settled > 0 {
		before = d.shapeAt(d.slope, d.beats[d.settled-1].at)
	}
	for k, i := range picked {
		u, endAt := d.upstrokes[i], d.slope.end()
		if k+1 < len(picked) {
			endAt = int(d.upstrokes[picked[k+1]].at) - shapeLead/2
		} else if d.cadence.interval > 0 {
			endAt = min(endAt, int(u.at+d.cadence.interval)-shapeLead/2)
		}
		var last *beat
		if n := len(d.beats); n > 0 {
			last = &d.beats[n-1]
		}
		b, own := d.outline(u, last, endAt), d.shapeAt(d.slope, u.at)
		b.likeness = own.correlation(&d.usual, b.compared())
		if b.interval > 0 {
			b.kinship = own.correlation(&before, min(b.compared(), last.compared()))
		}
		d.beats, before = append(d.beats, b), own
	}
	d.judge()
}

var twinShape = 0.96
var weakShare, weakFriends = 0.5, 0.9

// judge says which of the open beats are clean. An early beat is small and rides
// on the one before, so it is let off if its neighbours are undisturbed.
func (d *detector) judge() {
	for i := d.settled; i < len(d.beats); i++ {
		b := &d.beats[i]
		// Three beats of one shape are clean even if that shape is new.
		b.clean = b.likeness >= cleanLikeness || i > 0 && min(b.kinship, d.beats[i-1].kinship) >= twinShape
		if !b.clean && i > 0 && i+1 < len(d.beats) && b.strength < weakShare*d.strength {
			b.clean = min(d.beats[i-1].likeness, d.beats[i+1].likeness) >= weakFriends
		}
	}
}

// lock takes up the pulse once the newest beats are large enough and alike.
func (d *detector) lock() bool {
	open := d.beats[d.settled:]
	if len(open) == 0 || open[len(open)-1].at < float64(d.scanned)-longestInterval {
		return false
	}
	kinship := 0.0
	for i := len(open) - 1; i > 0 && open[i].interval > 0 && open[i].strength >= minStrength*d.in.quantum; i-- {
		kinship += open[i].kinship
		if run := open[i-1:]; d.convincing(run, kinship/float64(len(run)-1)) {
			d.adopt(run)
			return true
		}
	}
	return false
}

// convincing reports whether noise could hardly have made a run of beats.
func (d *detector) convincing(run []beat, kinship float64) bool {
	intervals, span := float64(len(run)-1), run[len(run)-1].at-run[0].at
	if span < 3.5*gridHz || intervals < 2 || span/intervals < fastestInterval {
		return false
	}
	if !d.standsOut(run) {
		return false
	}
	if !d.narrowed() {
		// The fewer the beats, the more alike they must be.
		return kinship >= max(sameShape, 1-lockSlope*intervals)
	}
	// A narrow band makes any noise look alike, but not keep time.
	jitter := 0.0
	for _, b := range run[1:] {
		jitter += math.Abs(b.interval-span/intervals) / span
	}
	return span >= narrowRun && intervals >= 7 && kinship >= narrowKinship && jitter <= narrowJitter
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
	level := 0.6 * dsp.Median(strengths)
	var crests, rivals float64
	for _, u := range d.upstrokes {
		if u.at >= from && u.at <= to && u.strength > level {
			if crests++; u.own > level {
				rivals++
			}
		}
	}
	return crests-1 <= (to-from)/shortestInterval && rivals <= 1.3*float64(len(run))
}

// adopt makes a run of beats the usual ones, and chooses again by their measure.
func (d *detector) adopt(run []beat) {
	d.usual = shape{}
	strengths := d.scratch[:0]
	for i := range run {
		d.blend(&run[i], 1/float64(i+1))
		strengths = append(strengths, run[i].strength)
	}
	d.locked, d.faded, d.strength, d.cleanAt = true, false, dsp.Median(strengths), run[len(run)-1].at
	d.adoptedAt, d.cadence.interval = run[0].at, (d.cleanAt-run[0].at)/float64(len(run)-1)
	for i := range d.upstrokes {
		d.weighShape(&d.upstrokes[i])
	}
	d.choose()
}

// noticeStep adopts the newest strong upstrokes if they are alike and keep a time
// of their own. Otherwise the cadence could hold on to every second beat of a
// pulse that has doubled.
func (d *detector) noticeStep() {
	level := strongShare * d.strongest(float64(d.scanned)-longestInterval, float64(d.scanned))
	run := d.run[:0]
	for _, u := range slices.Backward(d.upstrokes) {
		if u.own < level {
			continue
		}
		if run = append(run, beat{upstroke: u}); len(run) >= 4 && run[0].at-u.at >= 3*gridHz {
			break
		}
	}
	if d.run = run; len(run) < 4 {
		return
	}
	slices.Reverse(run)
	interval := (run[len(run)-1].at - run[0].at) / float64(len(run)-1)
	if math.Abs(math.Log(interval/d.cadence.interval)) < 0.3 || interval < fastestInterval {
		return
	}
	var before shape
	for i := range run {
		b, own := &run[i], d.shapeAt(d.slope, run[i].at)
		b.endAt = min(d.slope.end(), int(b.at+interval)-shapeLead/2)
		if i > 0 && (math.Abs(b.at-run[i-1].at-interval) > onTime*interval || own.correlation(&before, b.compared()) < twinShape) {
			return
		}
		before = own
	}
	// Every second beat of an uneven pulse keeps time too.
	if interval > d.cadence.interval && slices.ContainsFunc(d.since(run[0].at), func(b beat) bool { return b.clean && b.own < level && b.own > stepOwn*level }) {
		return
	}
	d.adopt(run)
}

var stepOwn = 0.3

func (d *detector) blend(b *beat, weight float64) {
	own := d.shapeAt(d.slope, b.at)
	for i := range own[:b.compared()] {
		d.usual[i] += weight * (own[i]/b.strength - d.usual[i])
	}
}

// learn lets the usual beat follow the patient's, but not movement.
func (d *detector) learn(b *beat) {
	if b.kinship >= sameShape {
		d.blend(b, 0.1)
	}
}

// follow renews the cadence and the strength from the last clean beats.
func (d *detector) follow() {
	var strengths [12]float64
	intervals := d.scratch[:0]
	for i := len(d.beats) - 1; i > 0 && len(intervals) < len(strengths); i-- {
		b := &d.beats[i]
		if b.at <= max(d.adoptedAt, float64(d.scanned)-1.5*searchSpan) {
			break
		}
		if b.interval > 0 && b.clean && d.beats[i-1].clean {
			strengths[len(intervals)] = b.strength
			intervals = append(intervals, b.interval)
		}
	}
	if d.scratch = intervals; len(intervals) >= 3 {
		d.strength = dsp.Median(strengths[:len(intervals)])
		d.cadence = d.cadenceOf(intervals)
	}
	if n := len(d.beats); n >= 4 && !slices.ContainsFunc(d.beats[n-4:], func(b beat) bool { return !b.clean }) {
		d.cleanAt = math.Max(d.cleanAt, d.beats[n-1].at)
	}
}

// since returns the beats after a position; while the pulse is not locked, only
// those that have settled.
func (d *detector) since(at float64) []beat {
	beats := d.beats
	if !d.locked {
		beats = beats[:d.settled]
	}
	from := len(beats)
	for from > 0 && beats[from-1].at > at {
		from--
	}
	return beats[from:]
}
