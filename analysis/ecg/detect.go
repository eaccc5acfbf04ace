package ecg

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

const (
	tickS          = 0.25 // between renewals of the background and the choice of beats
	lookAheadS     = 1.5  // how long a beat stays open to revision
	crestS         = 0.06 // an envelope crest must lead for this long
	historyS       = 10   // of candidates, to learn a rhythm from
	envelopesATick = 4    // samples of the envelope that each tick adds to the background
	recentN        = 12   // beats that set the usual height and interval
)

// candidate is a crest of the envelope: a QRS, or a P wave, T wave or noise.
type candidate struct {
	centre     int // working sample in clean
	run        int // working sample at which its unbroken stretch of signal began
	height     float64
	size       float64 // peak to peak, in the lead's unit
	sharpness  float64
	floor      float64 // the envelope's lower quartile over the 2 s around
	background float64 // and its median

	nearest     *cluster // the nearest known shape
	correlation float64  // to nearest; NaN until compared
	usual       bool     // it has the dominant shape

	noise    float64 // from 0 on a quiet lead to 1
	evidence float64 // for being a beat, from the wave alone
	score    float64 // of the best sequence that ends here
	previous int     // the beat before it in that sequence; -1 for the last committed one
	gapS     float64 // since that beat
	chosen   bool    // taken for a beat, for now or for good
}

// recent holds the last few values of a quantity.
type recent struct {
	values, sorted [recentN]float64
	n              int
}

func (r *recent) add(x float64) {
	slot := r.n % recentN
	place := slot
	if r.n >= recentN {
		place = max(0, slices.Index(r.sorted[:], r.values[slot])) // a NaN sorts first
	}
	r.values[slot], r.sorted[place] = x, x
	r.n++
	slices.Sort(r.sorted[:min(r.n, recentN)]) // quick, with one value out of place
}

func (r *recent) quantile(p float64) float64 {
	return dsp.SortedQuantile(r.sorted[:min(r.n, recentN)], p)
}

// detector picks the beats among the envelope's crests.
type detector struct {
	trace      *trace
	shapes     *shapes
	refractory int

	crest      int // sample of the envelope's highest value since it last rose; -1 while it falls
	candidates []candidate
	open       int   // candidates from this one on may still become beats
	path       []int // the open candidates now taken for beats, in order

	floor, background    float64 // of the last 2 s
	swing                float64 // running quartile range of the baseline, in the lead's unit
	envelopes, baselines window  // samples of those 2 s

	expectedQRS
	former   formerQRS
	learntAt int // the working sample at which the present one was learnt

	last              candidate // the latest committed beat
	linked            bool      // last is of the present rhythm and stretch of signal
	intervals         recent
	clutter           float64 // usual height of the beats' rivals, as a share of level
	intervalS, spread float64 // usual interval, and its relative scatter
}

// expectedQRS is what the patient's usual beat measures.
type expectedQRS struct {
	heights   recent
	level     float64 // usual height of a QRS in the envelope
	sharpness float64 // usual sharpness of a QRS
	size      float64 // and its usual size
	pWaves    recent
	pHeight   float64 // usual height of the envelope just before a QRS
	beats     int     // of the usual shape since it was learnt
}

// findCrest looks at the newest envelope sample, and reports whether it
// confirmed a candidate that could be a beat.
func (d *detector) findCrest() bool {
	t := d.trace
	now := t.n - 1
	x := t.envelope.at(now)
	if d.crest < 0 {
		if x > t.envelope.at(now-1) {
			d.crest = now
		}
		return false
	}
	height := t.envelope.at(d.crest)
	if x > height {
		d.crest = now
	}
	if float64(now-d.crest) < crestS*t.rateHz {
		return false
	}
	centre := d.crest - t.envelopeLag
	d.crest = -1
	// The filters' own start looks like a QRS, and rounding errors like a signal.
	if t.seconds(centre-t.resumed) < 0.05 || height <= 1e-9*math.Abs(t.last) {
		return false
	}
	low, high := t.clean.extent(centre-t.samples(0.09), now)
	d.candidates = append(d.candidates, candidate{
		centre: centre, run: t.resumed, height: height, floor: d.floor, background: d.background,
		sharpness: t.sharpness(centre), size: high - low, correlation: math.NaN(),
	})
	return height > smallest*d.level
}

// renewBackground measures the envelope between beats, and forgets old candidates.
func (d *detector) renewBackground() {
	t := d.trace
	for k := envelopesATick - 1; k >= 0; k-- {
		i := t.n - 1 - t.samples(float64(k)*tickS/envelopesATick)
		if i < t.resumed {
			continue
		}
		d.envelopes.add(t.envelope.at(i))
		if k%2 == 0 {
			d.baselines.add(t.clean.at(i))
		}
	}
	d.floor, d.background = d.envelopes.quartile(1), d.envelopes.quartile(2)
	d.swing += 0.15 * (min(d.baselines.quartile(3)-d.baselines.quartile(1), 4*d.size) - d.swing)
	young := t.n - t.samples(1)
	for i := len(d.candidates) - 1; i >= 0 && d.candidates[i].centre > young; i-- {
		d.candidates[i].floor, d.candidates[i].background = d.floor, d.background
	}
	old := 0
	for old < len(d.candidates) && t.seconds(t.n-d.candidates[old].centre) > historyS {
		old++
	}
	d.candidates = slices.Delete(d.candidates, 0, old)
	d.open = max(0, d.open-old)
	for i := range d.path {
		d.path[i] -= old
	}
	d.path = slices.DeleteFunc(d.path, func(i int) bool { return i < 0 })
}

// restart forgets the candidates at a break in the signal. What is known of the
// patient's QRS is kept.
func (d *detector) restart() {
	d.candidates, d.path, d.open, d.crest, d.linked = d.candidates[:0], d.path[:0], 0, -1, false
}

// commit makes candidate i the latest beat. Only a credible one shapes what is expected
// next, so that neither noise nor P waves can draw the detector to themselves.
func (d *detector) commit(i int, credible, usual bool) {
	c := d.candidates[i]
	d.clutter += 0.2 * (min(1, d.rival(i)/d.level) - d.clutter)
	if d.linked && (credible || c.correlation > 0.8 || d.intervals.n < recentN) {
		d.intervals.add(d.trace.seconds(c.centre - d.last.centre))
		d.intervalS = d.intervals.quantile(0.5)
		d.spread = (d.intervals.quantile(0.75) - d.intervals.quantile(0.25)) / d.intervalS
	}
	d.last, d.linked = c, true
	if !credible || c.height < 0.5*d.level && c.sharpness < 0.8*d.sharpness {
		return
	}
	if usual {
		d.beats++
		d.heights.add(c.height)
		d.notePWave(c.centre)
		d.size += 0.05 * (c.size - d.size)
		d.sharpness += 0.05 * (c.sharpness - d.sharpness)
	} else {
		d.heights.add(min(c.height, d.level))
	}
	d.level = d.heights.quantile(levelQuantile)
	if usual {
		d.remember(&c)
	}
}

// notePWave measures the envelope before the QRS at centre.
func (d *detector) notePWave(centre int) {
	t := d.trace
	crest := centre + t.envelopeLag
	first, last := crest-t.samples(0.3), crest-t.samples(0.08)
	for last > first && t.envelope.at(last-1) < t.envelope.at(last) {
		last-- // still the rise of a wide QRS
	}
	_, height := t.envelope.extent(first, last)
	d.pWaves.add(height)
	d.pHeight = d.pWaves.quantile(0.5)
}
