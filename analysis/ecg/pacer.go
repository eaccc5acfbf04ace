package ecg

import "math"

const (
	pacerWidthS  = 0.008 // a pulse lasts 2 ms at most, and the amplifier spreads it
	pacerJump    = 10    // times the mean step between samples
	pacerCalm    = 0.1   // of its height that the lead may move just before it
	pacerResidue = 0.3   // of its height that may remain just after it
	pacerLeadS   = 0.14  // the longest time from a ventricular pulse to the middle of its QRS
	pacerShare   = 0.15  // of the QRS's size, below which a blip is not taken for pacing
)

// pacerBlanker cuts pacemaker pulses out of the input, so that pacing without
// capture shows no beats. A pulse leaves a calm baseline and is back on it
// sooner than any QRS can be.
type pacerBlanker struct {
	width    int // input samples
	mask     int
	line     []float64
	n        int
	meanStep float64
	gain     float64
}

func newPacerBlanker(inputHz float64) pacerBlanker {
	b := pacerBlanker{width: max(1, int(math.Round(pacerWidthS*inputHz))), gain: 1 / inputHz}
	size := 8
	for size < b.delay()+3 {
		size *= 2
	}
	b.line, b.mask = make([]float64, size), size-1
	return b
}

// delay is how many samples late the output is.
func (b *pacerBlanker) delay() int { return b.width + 2 }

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
		pulse = b.blank(at)
	}
	if pulse == 0 {
		b.meanStep += b.gain * (jump - b.meanStep)
	}
	return out, pulse
}

// blank rules a line through a pulse that begins after sample at, and returns its height.
func (b *pacerBlanker) blank(at int) (height float64) {
	level := b.line[at&b.mask]
	away := func(offset int) float64 { return math.Abs(b.line[(at+offset)&b.mask] - level) }
	for i := 1; i <= b.width; i++ {
		height = max(height, away(i))
	}
	if max(away(-1), away(-2)) > pacerCalm*height || max(away(b.width+1), away(b.width+2)) > pacerResidue*height {
		return 0
	}
	slope := (b.line[(at+b.width+1)&b.mask] - level) / float64(b.width+1)
	for i := 1; i <= b.width; i++ {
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
