package ecg

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

const (
	tickS      = 0.25 // between renewals of the background and the choice of beats
	lookAheadS = 1.5  // how long a beat stays open to revision
	crestS     = 0.06 // an envelope crest must lead for this long
	historyS   = 10   // of candidates, to learn a rhythm from
	recentN    = 12   // beats that set the usual height and interval
)

// candidate is a crest of the envelope: a QRS, or a P wave, T wave or noise.
type candidate struct {
	centre     int // working sample in clean
	height     float64
	floor      float64 // the envelope's lower quartile over the 2 s around
	background float64 // and its median
	sharpness  float64
	likeness   float64 // to the nearest known QRS shape; NaN until needed
	evidence   float64 // for being a beat, from the wave alone
	score      float64 // of the best sequence that ends here
	previous   int     // in that sequence; -1 for the last settled beat
}

// recent holds the last few values of a quantity.
type recent struct {
	values [recentN]float64
	n      int
}

func (r *recent) add(x float64) { r.values[r.n%recentN] = x; r.n++ }

func (r *recent) quantile(p float64) float64 {
	sorted := r.values
	return dsp.Quantile(sorted[:min(r.n, recentN)], p)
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

	floor, background float64 // of the last 2 s
	scratch           []float64

	last               candidate // the latest settled beat
	linked             bool      // the signal has run unbroken since last
	heights, intervals recent
	level              float64 // usual height of a QRS in the envelope
	sharpness          float64 // usual sharpness of a QRS
	intervalS, spread  float64 // usual interval, and its relative scatter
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
	d.candidates = append(d.candidates, candidate{
		centre: centre, height: height, floor: d.floor, background: d.background,
		sharpness: t.sharpness(centre), likeness: math.NaN(),
	})
	return height > smallest*d.level
}

// renewBackground measures the envelope between beats, and forgets old candidates.
func (d *detector) renewBackground() {
	t := d.trace
	d.scratch = d.scratch[:0]
	for i, step := t.n-1, t.samples(0.07); i >= max(t.resumed, t.n-t.samples(2)); i -= step {
		d.scratch = append(d.scratch, t.envelope.at(i))
	}
	if len(d.scratch) > 0 {
		d.floor, d.background = dsp.Quantile(d.scratch, 0.25), d.scratch[len(d.scratch)/2]
	}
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
}

// restart forgets the candidates at a break in the signal. What is known of the
// patient's QRS is kept.
func (d *detector) restart() {
	d.candidates, d.path, d.open, d.crest, d.linked = d.candidates[:0], d.path[:0], 0, -1, false
}

// settle makes c the latest beat. Only a trusted one shapes what is expected
// next, so that neither noise nor P waves can draw the detector to themselves.
func (d *detector) settle(c candidate, trusted bool) {
	if d.linked && (trusted || c.likeness > 0.8 || d.intervals.n < recentN) {
		d.intervals.add(d.trace.seconds(c.centre - d.last.centre))
		d.intervalS = d.intervals.quantile(0.5)
		d.spread = (d.intervals.quantile(0.75) - d.intervals.quantile(0.25)) / d.intervalS
	}
	d.last, d.linked = c, true
	if trusted && (c.height > 0.5*d.level || c.sharpness > 0.8*d.sharpness) {
		d.heights.add(c.height)
		d.level = d.heights.quantile(levelQuantile)
		d.sharpness += 0.05 * (c.sharpness - d.sharpness)
	}
}

// learn looks, among the candidates after sample from, for a group that repeats
// one shape and stands out as beats do. If there is one, it becomes the QRS
// that is expected and those candidates are open again.
func (d *detector) learn(from int) bool {
	first := 0
	for first < len(d.candidates) && d.candidates[first].centre <= from {
		first++
	}
	tallest := slices.Clone(d.candidates[first:])
	slices.SortStableFunc(tallest, func(a, b candidate) int { return int(math.Copysign(1, b.height-a.height)) })
	template := make([]float64, d.shapes.length)
	for rank, seed := range tallest[:min(len(tallest), 8)] {
		if !d.couldBeQRS(seed) {
			continue
		}
		d.shapes.cut(template, float64(seed.centre))
		var heights, prominences recent
		likeness := 0.0
		for _, c := range tallest[rank:] {
			if c.height < 0.5*seed.height {
				break
			}
			if m := d.shapes.match(template, c.centre); m.likeness >= sameFamily {
				heights.add(c.height)
				prominences.add(c.height / max(c.floor, 1e-3*c.height))
				likeness += m.likeness
			}
		}
		// A very fast rhythm leaves no quiet between beats, but repeats itself closely.
		n := heights.n
		distinct := n >= 3 && prominences.quantile(0.25) >= 5.5
		repeats := n >= 8 && likeness/float64(n) >= 0.96 && 2*n > rank+countAbove(tallest, 0.5*seed.height)
		if n <= rank/2 || !distinct && !repeats {
			continue
		}
		d.heights, d.level, d.sharpness = heights, heights.quantile(0.5), seed.sharpness
		d.intervals, d.intervalS, d.linked, d.open = recent{}, 0, false, first
		d.shapes.families, d.shapes.dominant = nil, nil
		d.shapes.dominant = d.shapes.found(seed.centre)
		for i := range d.candidates {
			d.candidates[i].likeness = math.NaN()
		}
		return true
	}
	return false
}

func countAbove(candidates []candidate, height float64) (n int) {
	for _, c := range candidates {
		if c.height >= height {
			n++
		}
	}
	return n
}

// couldBeQRS tells a QRS that has shrunk, as when an electrode is moved, from
// the P waves that go on when the ventricles stand still: they are blunter.
func (d *detector) couldBeQRS(c candidate) bool {
	const bluntestHz, surelySharpHz = 3.5, 13
	if c.height > 0.5*d.level {
		return c.sharpness > bluntestHz
	}
	return c.sharpness > min(0.85*d.sharpness, surelySharpHz)
}
