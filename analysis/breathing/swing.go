package breathing

const (
	// A swing must cover the threshold within briskSpan, which the slowest breath
	// does and a drifting baseline does not.
	briskSpan = 4 * gridHz
	// A rise and a fall within pairSpan of each other are breathing; one alone is a
	// shift of the baseline.
	pairSpan = 10 * gridHz
	// A pause starts when the last swing ends, at most endSpan after it turned.
	endSpan = 2 * gridHz
)

// swingKind says what a sample completed.
type swingKind int

const (
	noSwing swingKind = iota
	rise
	fall
)

// breath is a rise of the wave that has been followed by a fall.
type breath struct {
	at int
	// interval runs from the breath before; it is 0 after a gap.
	interval     int
	trough, peak float64
}

func (b breath) depth() float64 { return b.peak - b.trough }

// swingDetector follows the wave with hysteresis: it turns when the wave has come
// back from its last extreme by the threshold.
type swingDetector struct {
	threshold float64

	recent [history]float64
	// direction is +1 in a rise, -1 in a fall, and 0 before the first.
	direction            float64
	low, high            float64
	lowAt, highAt        int
	turnedAt, previousAt int // the last two turns
	// turns counts them since the last restart.
	turns int
}

func (d *swingDetector) restart(y float64) {
	for i := range d.recent {
		d.recent[i] = y
	}
	d.direction, d.low, d.high, d.turns = 0, y, y, 0
}

// step takes the sample at a position. With a fall it returns the breath.
func (d *swingDetector) step(at int, y float64) (breath, swingKind) {
	d.recent[at&(history-1)] = y
	if d.direction >= 0 && y >= d.high {
		d.high, d.highAt = y, at
	}
	if d.direction <= 0 && y <= d.low {
		d.low, d.lowAt = y, at
	}
	switch {
	case d.direction <= 0 && y-d.low > d.threshold && d.brisk(at, d.lowAt, 1):
		d.turn(at, 1)
		d.high, d.highAt = y, at
		return breath{}, rise
	case d.direction >= 0 && d.high-y > d.threshold && d.brisk(at, d.highAt, -1):
		b := breath{at: d.midRise(at), trough: d.low, peak: d.high}
		d.turn(at, -1)
		d.low, d.lowAt = y, at
		return b, fall
	}
	return breath{}, noSwing
}

func (d *swingDetector) turn(at int, direction float64) {
	d.direction, d.previousAt, d.turnedAt, d.turns = direction, d.turnedAt, at, d.turns+1
}

// ending reports whether the swing that ended a pause is still going on.
func (d *swingDetector) ending(at int) bool {
	return at-d.turnedAt <= endSpan && (at == d.lowAt || at == d.highAt) && d.paired()
}

// paired reports whether the last turn came soon after another.
func (d *swingDetector) paired() bool { return d.turns >= 2 && d.turnedAt-d.previousAt <= pairSpan }

// brisk reports whether the wave has moved by the threshold within briskSpan, and
// since its extreme.
func (d *swingDetector) brisk(at, extremeAt int, direction float64) bool {
	y := d.recent[at&(history-1)]
	for i := max(extremeAt, at-briskSpan); i < at; i++ {
		if direction*(y-d.recent[i&(history-1)]) > d.threshold {
			return true
		}
	}
	return false
}

// midRise is where the last rise passed half its height. The top itself is a poor
// mark, since it is flat in CO2 and in a clipped wave.
func (d *swingDetector) midRise(now int) int {
	at := d.turnedAt
	if now-at >= history {
		return at
	}
	for at < d.highAt && d.recent[at&(history-1)] < (d.low+d.high)/2 {
		at++
	}
	return at
}
