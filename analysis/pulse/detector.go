package pulse

import (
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
)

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

	locked     bool
	usual      shape
	strength   float64 // of recent clean beats; it outlasts the lock
	cadence    cadence
	cleanAt    float64 // the end of the last run of clean beats
	restartAt  int     // when a lock was last given up for a better view
	adoptedAt  float64 // the first beat of the usual shape and cadence
	searchingS int     // steps since the lock ended
	faded      bool    // the lock ended because the pulse did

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
	d.scan(final)
	if d.choose(); d.locked {
		d.checkLock()
	}
	if d.locked {
		d.noticeStep()
	} else if !d.search(final) {
		return first
	}
	for d.settled < len(d.beats) {
		b := &d.beats[d.settled]
		if !final && b.at+settleAfter > float64(d.scanned) {
			break
		}
		// The usual beat follows the patient's, but not movement.
		if b.kinship >= sameShape {
			d.blend(b, 0.1)
		}
		d.settled++
	}
	d.follow()
	return first
}

func (d *detector) narrowed() bool { return d.slope == &d.in.narrow }

func (d *detector) forget(now float64) {
	d.searchFrom = max(d.searchFrom, now-searchSpan)
	d.upstrokes = dropWhile(d.upstrokes, func(u *upstroke) bool { return u.at < now-searchSpan })
	if len(d.beats) > 0 && d.beats[0].at < now-(keptS+10)*gridHz {
		d.beats = dropWhile(d.beats[:d.settled], func(b *beat) bool { return b.at < now-keptS*gridHz })
		d.settled = len(d.beats)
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

// judge says which of the open beats are clean. An early beat is small and rides
// on the one before, so it is let off if its neighbours are undisturbed.
func (d *detector) judge() {
	for i := d.settled; i < len(d.beats); i++ {
		b := &d.beats[i]
		// Three beats of one shape are clean even if that shape is new.
		b.clean = b.likeness >= cleanLikeness || i > 0 && min(b.kinship, d.beats[i-1].kinship) >= twinShape
		if !b.clean && i > 0 && i+1 < len(d.beats) && b.strength < d.strength/2 {
			b.clean = min(d.beats[i-1].likeness, d.beats[i+1].likeness) >= sameShape
		}
	}
}

func (d *detector) blend(b *beat, weight float64) {
	own := d.shapeAt(d.slope, b.at)
	for i := range own[:b.compared()] {
		d.usual[i] += weight * (own[i]/b.strength - d.usual[i])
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
	run := d.beats[max(0, len(d.beats)-5):]
	if len(run) > 0 && !slices.ContainsFunc(run[1:], func(b beat) bool { return !b.clean }) && proof(run) >= keepProof {
		d.cleanAt = max(d.cleanAt, run[len(run)-1].at)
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
