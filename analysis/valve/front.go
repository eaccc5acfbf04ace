package valve

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

const (
	// minRateHz is the lowest sample rate that holds the whole band of a murmur.
	minRateHz = 2000
	// topHz ends the band at every sample rate, so that the rate changes no figure.
	topHz = 750
	// lowPitchHz starts the octave of the soft, low murmurs that the high-pass removes.
	lowPitchHz = 80
	// Envelopes have a cell every 5 ms; sounds are sought in frames of four cells.
	cellS         = 0.005
	cellsPerFrame = 4
	frameS        = cellS * cellsPerFrame
	bands         = 4
)

// bandEdgesHz bound the octaves in which sounds are sought.
var bandEdgesHz = [bands + 1]float64{25, 55, 110, 220, 500}

// cell is the sound during cellS.
type cell struct {
	// power is the mean square in each band.
	power [bands]float64
	// murmur is the mean square above the high-pass, or the square of its mean
	// Hilbert envelope.
	murmur float64
	// low is the mean square in the octave above lowPitchHz.
	low float64
	// missing says that a sample was, moving that one differed from the one
	// before, and clipped that several stayed at the loudest level yet.
	missing, moving, clipped bool
}

// front turns samples at any rate into cells.
type front struct {
	rateHz         float64 // after thinning
	thin, due      int
	top, high, low dsp.Filter
	band           [bands]dsp.Filter
	hilbert        *hilbert // nil for the RMS envelope
	settled        bool

	previous   float64
	extreme    [2]float64 // the lowest and highest sample so far
	stuck, jam int        // samples in a row at an extreme, and how many mean clipping

	taken, cellEnd int64 // thinned samples so far, and at the end of this cell
	made           int64 // cells so far
	sum            cell
	count          float64
}

func newFront(rateHz float64) *front {
	f := &front{thin: max(1, int(rateHz/minRateHz)), top: dsp.LowPass(6, topHz, rateHz)}
	f.rateHz = rateHz / float64(f.thin)
	f.cellEnd, f.jam = int64(math.Ceil(cellS*f.rateHz-1e-6)), max(3, int(0.0015*rateHz))
	f.low = append(dsp.HighPass(8, lowPitchHz, f.rateHz), dsp.LowPass(4, 2*lowPitchHz, f.rateHz)...)
	for b := range f.band {
		f.band[b] = append(dsp.HighPass(4, bandEdgesHz[b], f.rateHz), dsp.LowPass(2, bandEdgesHz[b+1], f.rateHz)...)
	}
	return f
}

// tune sets up the murmur's filter and envelope.
func (f *front) tune(highPassHz float64, e Envelope) {
	// A steep filter: at the chest, 40 Hz is a hundred times as loud as a murmur.
	f.high, f.hilbert, f.settled = dsp.HighPass(8, highPassHz, f.rateHz), nil, false
	if e == Hilbert {
		f.hilbert = newHilbert(f.rateHz)
	}
}

// push appends the cells that the samples complete.
func (f *front) push(cells []cell, samples []float64) []cell {
	for _, x := range samples {
		if math.Abs(x) < 1e100 {
			if !f.settled {
				f.settle(x)
			}
			f.watch(x)
			x = f.top.Step(x)
		} else {
			f.settled, f.sum.missing = false, true
		}
		if f.due++; f.due < f.thin {
			continue
		}
		if f.due = 0; f.settled {
			f.take(x)
		}
		if f.taken++; f.taken >= f.cellEnd {
			cells = append(cells, f.close())
		}
	}
	return cells
}

func (f *front) settle(x float64) {
	f.top.Settle(x)
	f.high.Settle(x)
	f.low.Settle(x)
	f.previous, f.extreme = x, [2]float64{x, x}
	for _, b := range f.band {
		b.Settle(x)
	}
	f.settled = true
}

// watch looks for silence and clipping, which filtering would hide.
func (f *front) watch(x float64) {
	if x != f.previous {
		f.previous, f.stuck, f.sum.moving = x, 0, true
		if x < f.extreme[0] {
			f.extreme[0] = x
		} else if x > f.extreme[1] {
			f.extreme[1] = x
		}
	} else if x == f.extreme[0] || x == f.extreme[1] {
		f.stuck++
		f.sum.clipped = f.sum.clipped || f.stuck >= f.jam
	}
}

func (f *front) take(x float64) {
	// A faint tone at the Nyquist frequency keeps the filters out of denormal
	// numbers, which are slow, during digital silence.
	x += 1e-30 * float64(f.taken&1)
	for b, filter := range f.band {
		y := filter.Step(x)
		f.sum.power[b] += y * y
	}
	if y := f.high.Step(x); f.hilbert != nil {
		f.sum.murmur += f.hilbert.step(y)
	} else {
		f.sum.murmur += y * y
	}
	y := f.low.Step(x)
	f.sum.low += y * y
	f.count++
}

func (f *front) close() cell {
	c, n := f.sum, max(1, f.count)
	for b := range c.power {
		c.power[b] /= n
	}
	c.low /= n
	if c.murmur /= n; f.hilbert != nil {
		c.murmur *= c.murmur
	}
	f.sum, f.count = cell{}, 0
	f.made++
	f.cellEnd = int64(math.Ceil(float64(f.made+1)*cellS*f.rateHz - 1e-6))
	return c
}

// hilbert gives the magnitude of the analytic signal, one cell late.
type hilbert struct {
	taps []float64 // at the odd distances from the middle
	past []float64
}

func newHilbert(rateHz float64) *hilbert {
	half := int(cellS*rateHz) | 1
	h := &hilbert{past: make([]float64, 2*half+1)}
	for k := 1; k <= half; k += 2 {
		hamming := 0.54 + 0.46*math.Cos(math.Pi*float64(k)/float64(half+1))
		h.taps = append(h.taps, hamming*2/(math.Pi*float64(k)))
	}
	return h
}

func (h *hilbert) step(x float64) float64 {
	copy(h.past, h.past[1:])
	h.past[len(h.past)-1] = x
	mid, turned := len(h.past)/2, 0.0
	for i, tap := range h.taps {
		turned += tap * (h.past[mid-2*i-1] - h.past[mid+2*i+1])
	}
	return math.Sqrt(h.past[mid]*h.past[mid] + turned*turned)
}
