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

// detector finds beats. It is locked while it knows the pulse's strength and
// shape; until then no beat settles, so noise gives none.
type detector struct {
	in       input
	polarity polarity
	sign     float64

	upstrokes []upstroke
	scanned   int
	// beats are those of the window. The first settled of them are final, and the
	// rest are chosen afresh each second.
	beats      []beat
	settled    int
	searchFrom float64

	locked   bool
	usual    shape
	strength float64 // of recent clean beats; it outlasts the lock
	cadence  cadence
	cleanAt  float64 // the end of the last run of clean beats
	faded    bool    // the lock ended because the pulse did

	picked            []int
	scratch, scratch2 []float64
}

// step chooses the beats again in the light of the newest samples. It returns
// the index of the first beat that it settled; final settles them all.
func (d *detector) step(final bool) int {
	end := d.in.slope.end()
	d.forget(float64(end))
	first := d.settled
	if sign := d.polarity.sign(&d.in, d.sign, d.locked); sign != d.sign {
		d.sign, d.upstrokes, d.scanned = sign, d.upstrokes[:0], max(1, end-searchSpan)
		d.unlock(false)
	}
	if final {
		d.scan(end - 2)
	} else {
		d.scan(end - reach)
	}
	if d.locked {
		d.checkLock()
	}
	d.choose()
	if !d.locked && !d.lock() {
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
		d.upstrokes[i].likeness = 1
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
	if d.locked {
		strength = max(0.4*d.strength, min(1.5*d.strength, strength))
	} else {
		d.cadence = d.guessCadence(strength)
	}
	if strength == 0 {
		return
	}
	picked := d.chain(strength, d.findEcho(max(strength, d.prevailing())))
	var before shape
	if d.settled > 0 {
		before = d.shapeAt(d.beats[d.settled-1].at)
	}
	for k, i := range picked {
		u, endAt := d.upstrokes[i], d.in.slope.end()
		if k+1 < len(picked) {
			endAt = int(d.upstrokes[picked[k+1]].at) - shapeLead/2
		} else if d.cadence.interval > 0 {
			endAt = min(endAt, int(u.at+d.cadence.interval)-shapeLead/2)
		}
		var last *beat
		if n := len(d.beats); n > 0 {
			last = &d.beats[n-1]
		}
		b, own := d.outline(u, last, endAt), d.shapeAt(u.at)
		b.likeness = own.correlation(&d.usual, b.compared())
		if b.interval > 0 {
			b.kinship = own.correlation(&before, min(b.compared(), last.compared()))
		}
		d.beats, before = append(d.beats, b), own
	}
}

// lock takes up the pulse once the newest beats are large enough and alike.
func (d *detector) lock() bool {
	open := d.beats[d.settled:]
	from, kinship := len(open)-1, 0.0
	for ; from > 0 && open[from].interval > 0 && open[from].height() >= minQuanta*d.in.quantum; from-- {
		kinship += open[from].kinship
		run := open[from-1:]
		intervals, span := float64(len(run)-1), run[len(run)-1].at-run[0].at
		if span < 3.5*gridHz || intervals < 2 || span/intervals < 0.225*gridHz {
			continue
		}
		// The fewer the beats, the more alike they must be to rule out chance.
		if kinship/intervals >= max(sameShape, 1-0.012*intervals) && run[len(run)-1].at > float64(d.scanned)-longestInterval {
			d.adopt(run)
			return true
		}
	}
	return false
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
	d.choose()
}

func (d *detector) blend(b *beat, weight float64) {
	own := d.shapeAt(b.at)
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
		if b.at < float64(d.scanned)-1.5*searchSpan {
			break
		}
		if b.interval > 0 && b.clean() && d.beats[i-1].clean() {
			strengths[len(intervals)] = b.strength
			intervals = append(intervals, b.interval)
		}
	}
	if d.scratch = intervals; len(intervals) >= 3 {
		d.strength = dsp.Median(strengths[:len(intervals)])
		d.cadence = d.cadenceOf(intervals)
	}
	if n := len(d.beats); n >= 4 && !slices.ContainsFunc(d.beats[n-4:], func(b beat) bool { return !b.clean() }) {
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
