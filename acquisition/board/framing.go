package board

import (
	"math"

	"pulsescope/acquisition"
)

// What a framer's match function returns in place of a size.
const (
	incomplete = 0
	noFrame    = -1
)

// framer is the Decoder of every binary protocol whose frames can be told from
// their own bytes. It finds their boundaries, and finds them again after damage.
type framer struct {
	// match returns the size of the frame that b, never empty, begins with.
	match func(b []byte) int
	// follows, if set, says whether frame b can come straight after frame a.
	follows func(a, b []byte) bool
	// lock is how many frames must match in a row before the first is believed.
	lock int
	// parse decodes a frame, given how many bytes were skipped since the one
	// before. It returns false for one without samples.
	parse func(b []byte, skipped int) (Frame, bool)
	// parseMany takes parse's place where a frame holds any number of ticks.
	parseMany func(b []byte) []Frame

	tally   Tally
	buffer  []byte
	last    []byte // the frame before; empty while hunting
	skipped int
}

func (d *framer) Tally() Tally { return d.tally }

func (d *framer) Decode(data []byte) []Frame {
	var frames []Frame
	d.buffer = append(d.buffer, data...)
	b := d.buffer
	for {
		size := d.next(b)
		if size == incomplete {
			break
		}
		if size == noFrame {
			if len(d.last) > 0 {
				d.last = d.last[:0] // hunt from this very byte
				continue
			}
			b = b[1:]
			d.tally.SkippedBytes++
			if d.tally.GoodBytes > 0 {
				d.skipped++
			}
			continue
		}
		if d.parseMany != nil {
			frames = append(frames, d.parseMany(b[:size])...)
		} else if f, ok := d.parse(b[:size], d.skipped); ok {
			frames, d.skipped = append(frames, f), 0
		} else if d.skipped > 0 {
			d.skipped += size // perhaps a damaged frame that looks like a reply
		}
		d.tally.GoodBytes += size
		d.last, b = append(d.last[:0], b[:size]...), b[size:]
	}
	d.buffer = append(d.buffer[:0], b...)
	return frames
}

// next is match for a frame that must also fit its neighbours.
func (d *framer) next(b []byte) int {
	before, run, first := d.last, d.lock, 0
	if len(before) > 0 {
		run = 1
	}
	for range run {
		if len(b) == 0 {
			return incomplete
		}
		size := d.match(b)
		if size <= 0 {
			return size
		}
		if d.follows != nil && len(before) > 0 && !d.follows(before, b[:size]) {
			return noFrame
		}
		if first == 0 {
			first = size
		}
		before, b = b[:size], b[size:]
	}
	return first
}

// sized makes a match function for frames of one size.
func sized(size int, valid func(b []byte) bool) func([]byte) int {
	return func(b []byte) int {
		switch {
		case len(b) < size:
			return incomplete
		case valid(b[:size]):
			return size
		}
		return noFrame
	}
}

// framesIn estimates the frames lost in skipped bytes, where no counter tells.
func framesIn(skipped, size int) int { return (skipped + size/2) / size }

// counter follows a frame counter that wraps at modulus.
type counter struct {
	modulus, next int
	started       bool
}

// lostBefore returns how many frames are missing before the one numbered n.
// Of the answers a whole turn apart it takes the nearest to estimate.
func (c *counter) lostBefore(n, estimate int) int {
	lost := 0
	if c.started {
		lost = ((n-c.next)%c.modulus + c.modulus) % c.modulus
		lost += max(0, framesIn(estimate-lost, c.modulus)) * c.modulus
	}
	c.next, c.started = n+1, true
	return lost
}

const counts = "counts"

func wave(name string, kind acquisition.Kind, low, high float64) Signal {
	return Signal{Name: name, Kind: kind, Unit: counts, PerFrame: 1, Low: low, High: high}
}

// pleth is an oximeter's wave, processed for display.
func pleth(low, high float64) Signal {
	s := wave("Pleth", acquisition.Pulse, low, high)
	s.Polarity = acquisition.Upright
	return s
}

var spO2 = Signal{Name: "SpO2", Kind: acquisition.SpO2, Unit: "%", PerFrame: 1}

// oximeterFrame is a frame of a layout of pleth and spO2.
func oximeterFrame(l *Layout, pleth, saturation float64, off bool, lost int) Frame {
	f := Frame{Layout: l, Values: []float64{pleth, spO2.reading(saturation)}, Lost: lost}
	if off {
		f.Off = 0b11
	}
	return f
}

// reading maps the boards' various codes for no reading to NaN: an SpO2 or a
// temperature that no patient has, or a count of no light at all.
func (s Signal) reading(v float64) float64 {
	if s.Kind == acquisition.SpO2 && (v < 1 || v > 100) ||
		s.Kind == acquisition.Temperature && (v <= 0 || v > 60) ||
		s.Polarity == acquisition.Inverted && v == 0 {
		return math.NaN()
	}
	return v
}

// quantize rounds v into a field's range, with missing in place of NaN.
func quantize(v float64, low, high, missing int) int {
	if math.IsNaN(v) {
		return missing
	}
	return int(math.Round(min(max(v, float64(low)), float64(high))))
}

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}
