package pulse

import (
	"cmp"
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

// Spans on the grid.
const (
	// confirmAfter is how long a beat stays open to what follows it.
	confirmAfter = 2 * gridHz
	// searchSpan is how far back a pulse is looked for.
	searchSpan = 10 * gridHz
	// stillSpan is how far back the pieces of a broken wave are added up, to show that it has no pulse.
	stillSpan = 30 * gridHz
	// longestPause is the longest interval that is not a gap.
	longestPause = 5 * gridHz
	// recentSpan holds the beats that the cadence and the demodulator go by.
	recentSpan = 1.5 * searchSpan
)

const (
	// templateWeight is each new beat's part in the template, which so follows a
	// change of shape in about ten beats.
	templateWeight = 0.1
	// While locked, the typical strength is held between these shares of the known
	// pulse's, so that neither a pause nor a burst of movement resets the scale.
	leastTypical, mostTypical = 0.4, 1.5
	// cleanRunBeats clean beats in a row renew the lock.
	cleanRunBeats = 5
	// settledS is the time constant of the strength that a fading pulse is compared with.
	settledS = 120
)

// detector finds beats. It is locked while it knows the pulse's strength and
// shape; until then no beat is confirmed, so noise gives none.
type detector struct {
	in       input
	polarity polarity
	hiss     hissTest
	sign     float64
	// slope is the sharp one, or the narrow one for a pulse too weak for that.
	slope *trace

	upstrokes []upstroke
	// earlier are the strongest of each second before those, back to stillSpan.
	earlier []upstroke
	scanned int
	// beats are those of the window. The first confirmed of them are final, and the
	// rest are chosen afresh each second.
	beats      []beat
	confirmed  int
	searchFrom float64

	locked     bool
	template   shape
	strength   float64 // of recent clean beats; it outlasts the lock
	settled    float64 // the strength's geometric mean over the last minutes of the lock
	cadence    cadence
	cleanAt    float64 // the end of the last run of clean beats
	restartAt  int     // when a lock was last given up for a better view
	learntAt   float64 // the first beat of the usual shape and cadence
	searchingS int     // steps since the lock ended
	faded      bool    // the lock ended because the pulse did

	run               []beat
	picked            []int
	scratch, scratch2 []float64
}

// step chooses the beats again in the light of the newest samples. It returns
// the index of the first beat that it confirmed; final confirms them all.
func (d *detector) step(final bool) int {
	d.forget(float64(d.in.sharp.end()))
	first := d.confirmed
	if sign := d.polarity.sign(&d.in, d.sign, d.locked); sign != d.sign {
		d.sign = sign
		d.rescan(d.slope)
	}
	if d.narrowed() && (!d.locked || d.clearInSharpSlope()) {
		d.rescan(&d.in.sharp)
	}
	d.scan(final)
	d.choose()
	if d.locked {
		d.checkLock()
	}
	if d.locked {
		d.followRateStep()
	} else if !d.search(final) {
		return first
	}
	for d.confirmed < len(d.beats) {
		b := &d.beats[d.confirmed]
		if !final && b.at+confirmAfter > float64(d.scanned) {
			break
		}
		// The usual beat follows the patient's, but not movement.
		if b.previousCorr >= samePulseCorr {
			d.updateTemplate(b, templateWeight)
		}
		d.confirmed++
	}
	d.updateCadence()
	d.updateSettled()
	return first
}

// updateSettled is called once a second.
func (d *detector) updateSettled() {
	d.settled = cmp.Or(d.settled, d.strength)
	if d.settled > 0 {
		d.settled *= math.Pow(d.strength/d.settled, 1.0/settledS)
	}
}

func (d *detector) narrowed() bool { return d.slope == &d.in.narrow }

func (d *detector) forget(now float64) {
	d.searchFrom = max(d.searchFrom, now-searchSpan)
	oldAt := now - searchSpan
	d.earlier = dropWhile(d.earlier, func(u *upstroke) bool { return u.at < now-stillSpan })
	if strength := strongestOf(d.upstrokes, 0, oldAt); strength > 0 {
		d.earlier = append(d.earlier, upstroke{at: oldAt, strength: strength})
	}
	d.upstrokes = dropWhile(d.upstrokes, func(u *upstroke) bool { return u.at < oldAt })
	if len(d.beats) > 0 && d.beats[0].at < now-(keptS+10)*gridHz {
		d.beats = dropWhile(d.beats[:d.confirmed], func(b *beat) bool { return b.at < now-keptS*gridHz })
		d.confirmed = len(d.beats)
	}
}

// choose replaces the beats that are not confirmed.
func (d *detector) choose() {
	d.beats = d.beats[:d.confirmed]
	strength := d.typicalStrength()
	d.discountDicrotic(strength)
	if d.locked {
		strength = max(leastTypical*d.strength, min(mostTypical*d.strength, strength))
	} else {
		d.cadence = d.guessCadence(strength)
	}
	if strength == 0 {
		return
	}
	picked := d.chain(strength)
	var before shape
	if d.confirmed > 0 {
		before = d.shapeAt(d.slope, d.beats[d.confirmed-1].at)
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
		b, own := d.delineate(u, last, endAt), d.shapeAt(d.slope, u.at)
		b.templateCorr = own.correlation(&d.template, b.compared())
		if b.follows {
			b.previousCorr = own.correlation(&before, min(b.compared(), last.compared()))
		}
		d.beats, before = append(d.beats, b), own
	}
	d.markClean()
}

// markClean says which of the open beats are clean. An early beat is small and rides
// on the one before, so it is let off if its neighbours are undisturbed.
func (d *detector) markClean() {
	for i := d.confirmed; i < len(d.beats); i++ {
		b := &d.beats[i]
		// Three beats of one shape are clean even if that shape is new.
		b.clean = b.templateCorr >= cleanCorr || i > 0 && min(b.previousCorr, d.beats[i-1].previousCorr) >= identicalCorr
		if !b.clean && i > 0 && i+1 < len(d.beats) && b.strength < d.strength/2 {
			b.clean = min(d.beats[i-1].templateCorr, d.beats[i+1].templateCorr) >= samePulseCorr
		}
	}
}

func (d *detector) updateTemplate(b *beat, weight float64) {
	own := d.shapeAt(d.slope, b.at)
	for i := range own[:b.compared()] {
		d.template[i] += weight * (own[i]/b.strength - d.template[i])
	}
}

// updateCadence renews the cadence and the strength from the last clean beats.
func (d *detector) updateCadence() {
	var strengths [12]float64
	intervals := d.scratch[:0]
	for i := len(d.beats) - 1; i > 0 && len(intervals) < len(strengths); i-- {
		b := &d.beats[i]
		if b.at <= max(d.learntAt, float64(d.scanned)-recentSpan) {
			break
		}
		if b.interval > 0 && b.clean && d.beats[i-1].clean {
			strengths[len(intervals)] = b.strength
			intervals = append(intervals, b.interval)
		}
	}
	d.scratch = intervals
	if len(intervals) >= 3 {
		d.strength = dsp.Median(strengths[:len(intervals)])
		d.cadence = d.cadenceOf(intervals)
	}
	run := d.beats[max(0, len(d.beats)-cleanRunBeats):]
	if len(run) > 0 && !slices.ContainsFunc(run[1:], func(b beat) bool { return !b.clean }) && logOdds(run) >= keepLockOdds {
		d.cleanAt = max(d.cleanAt, run[len(run)-1].at)
	}
}

// since returns the beats after a position; while the pulse is not locked, only
// those that are confirmed.
func (d *detector) since(at float64) []beat {
	beats := d.beats
	if !d.locked {
		beats = beats[:d.confirmed]
	}
	from := len(beats)
	for from > 0 && beats[from-1].at > at {
		from--
	}
	return beats[from:]
}
