package ecg

import "math"

const (
	pacerWidthS  = 0.008 // a pulse lasts 2 ms at most, and the amplifier spreads it
	pacerRingS   = 0.024 // a monitor's low-pass filter makes it ring for longer
	pacerSwing   = 1.15  // times its height that such a pulse moves within pacerWidthS
	pacerJump    = 10    // times the mean step between samples
	pacerCalm    = 0.1   // of its height that the lead may move just before it
	pacerResidue = 0.3   // of its height that may remain just after it
	pacerLeadS   = 0.14  // the longest time from a ventricular pulse to the middle of its QRS
	pacerShare   = 0.15  // of the QRS's size, below which a blip is not taken for pacing
)

// pacerBlanker cuts pacemaker pulses out of the input, so that pacing without
// capture shows no beats. A pulse leaves a calm baseline and is back on it
// sooner than any QRS can be, or a little later if it swings across the baseline
// faster than any QRS does.
type pacerBlanker struct {
	width, ring int // input samples
	mask        int
	line        []float64
	n           int
	meanStep    float64
	gain        float64
}

func newPacerBlanker(inputHz float64) pacerBlanker {
	samples := func(s float64) int { return max(1, int(math.Round(s*inputHz))) }
	b := pacerBlanker{width: samples(pacerWidthS), ring: samples(pacerRingS), gain: 1 / inputHz}
	size := 8
	for size < b.delay()+3 {
		size *= 2
	}
	b.line, b.mask = make([]float64, size), size-1
	return b
}

// delay is how many samples late the output is.
func (b *pacerBlanker) delay() int { return b.ring + 2 }

func (b *pacerBlanker) settle(x float64) {
	for i := range b.line {
		b.line[i] = x
	}
}

// step returns the next output, and the height of a pulse that begins just after it, or 0.
func (b *pacerBlanker) step(x float64) (out, pulse float64) {
	b.n++
	b.line[b.n&b.mask] = x
	at := b.n - b.delay()
	out = b.line[at&b.mask]
	jump := math.Abs(b.line[(at+1)&b.mask] - out)
	if jump > pacerJump*b.meanStep {
		pulse = b.blank(at, b.width, 0)
		for n := 2 * b.width; pulse == 0 && n <= b.ring; n += b.width {
			pulse = b.blank(at, n, pacerSwing)
		}
	}
	if pulse == 0 {
		b.meanStep += b.gain * (jump - b.meanStep)
	}
	return out, pulse
}

// blank rules a line through a pulse of n samples that begins after sample at, and
// returns its height. The pulse must swing by leastSwing times that.
func (b *pacerBlanker) blank(at, n int, leastSwing float64) (height float64) {
	level := b.line[at&b.mask]
	from := func(offset int) float64 { return b.line[(at+offset)&b.mask] - level }
	away := func(offset int) float64 { return math.Abs(from(offset)) }
	swing := 0.0
	for i := 1; i <= n; i++ {
		height, swing = max(height, away(i)), max(swing, math.Abs(from(i)-from(max(0, i-b.width))))
	}
	if swing < leastSwing*height || max(away(-1), away(-2)) > pacerCalm*height || max(away(n+1), away(n+2)) > pacerResidue*height {
		return 0
	}
	slope := from(n+1) / float64(n+1)
	for i := 1; i <= n; i++ {
		b.line[(at+i)&b.mask] = level + slope*float64(i)
	}
	return height
}

// event is something that happened at a working sample.
type event struct {
	at   int
	size float64
}

// events are the latest of one kind.
type events struct {
	list [64]event
	n    int
}

func (e *events) add(at int, size float64) { e.list[e.n%len(e.list)] = event{at, size}; e.n++ }

// within reports whether one of at least the given size lies from first to last.
func (e *events) within(first, last int, size float64) bool {
	for i := e.n - 1; i >= max(0, e.n-len(e.list)); i-- {
		ev := e.list[i%len(e.list)]
		if ev.at < first {
			break
		}
		if ev.at <= last && ev.size >= size {
			return true
		}
	}
	return false
}

// paced reports whether a pacemaker's pulse leads the QRS c.
func (t *trace) paced(c *candidate) bool {
	return t.pulses.within(c.centre-t.samples(pacerLeadS), c.centre, pacerShare*c.size)
}
