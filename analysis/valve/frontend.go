package valve

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
)

const (
	// minRateHz is the lowest sample rate that holds the whole band of a murmur.
	minRateHz = 2000
	// halfRateHz is enough for the lower bands, and saves much of the work.
	halfRateHz = minRateHz / 2
	// topHz ends the band at every sample rate, so that the rate changes no figure.
	topHz = 750
	// lowPitchHz starts the octave of the soft, low murmurs that the high-pass removes.
	lowPitchHz = 80
	// Envelopes have a cell every 5 ms; sounds are sought in frames of four cells.
	cellS         = 0.005
	cellSamples   = 10 // cellS at minRateHz
	cellsPerFrame = 4
	frameS        = cellS * cellsPerFrame
	bands         = 4
)

// bandEdgesHz bound the octaves in which sounds are sought.
var bandEdgesHz = [bands + 1]float64{25, 55, 110, 220, 500}

// cell is the sound during cellS. Its powers are sums of squares, since only
// their ratios are ever used.
type cell struct {
	// power is that of each band.
	power [bands]float64
	// murmur is that above the high-pass, or that of its mean Hilbert envelope.
	murmur float64
	// low is that of the octave above lowPitchHz.
	low float64
	// murmurBand is that between each pair of murmurEdgesHz.
	murmurBand [murmurBands]float64
	// samples are the sound itself, at minRateHz.
	samples [cellSamples]float64
	// missing says that a sample was, moving that one differed from the one
	// before, and clipped that several stayed at the loudest level yet.
	missing, moving, clipped bool
}

// frontEnd turns samples at any rate into cells. It works at minRateHz, so that
// every rate meets the same filters.
type frontEnd struct {
	top, high, low dsp.Filter
	band           [bands]dsp.Filter
	murmurBand     [murmurBands]dsp.Filter
	hilbert        *hilbert // nil for the RMS envelope
	primed         bool

	previous       float64
	extreme        [2]float64 // the lowest and highest sample so far
	stuck, clipRun int        // samples in a row at an extreme, and how many mean clipping

	// ahead is how far the next working sample lies after recent[1], and stride
	// how far apart they are, both in input samples.
	recent        [4]float64
	ahead, stride float64

	taken int     // working samples in this cell
	pair  float64 // the first of two working samples
	sum   cell
}

func newFrontEnd(rateHz float64) *frontEnd {
	f := &frontEnd{
		top: dsp.LowPass(6, topHz, rateHz), clipRun: max(3, int(0.0015*rateHz)), ahead: 3, stride: rateHz / minRateHz,
		low: append(dsp.HighPass(8, lowPitchHz, halfRateHz), dsp.LowPass(4, 2*lowPitchHz, halfRateHz)...),
	}
	for b, hz := range [bands]float64{halfRateHz, halfRateHz, halfRateHz, minRateHz} {
		f.band[b] = append(dsp.HighPass(4, bandEdgesHz[b], hz), dsp.LowPass(2, bandEdgesHz[b+1], hz)...)
	}
	for b, hz := range murmurEdgesHz[:murmurBands] {
		order := 8 // steep, as in tune
		if b == 0 {
			order = 4
		}
		f.murmurBand[b] = append(dsp.HighPass(order, hz, minRateHz), dsp.LowPass(4, murmurEdgesHz[b+1], minRateHz)...)
	}
	return f
}

// tune sets up the murmur's filter and envelope.
func (f *frontEnd) tune(highPassHz float64, e Envelope) {
	// A steep filter: at the chest, 40 Hz is a hundred times as loud as a murmur.
	f.high, f.hilbert, f.primed = dsp.HighPass(8, highPassHz, minRateHz), nil, false
	if e == Hilbert {
		f.hilbert = &hilbert{}
	}
}

// push appends the cells that the samples complete.
func (f *frontEnd) push(cells []cell, samples []float64) []cell {
	for _, x := range samples {
		if math.Abs(x) < 1e100 {
			if !f.primed {
				f.prime(x)
			}
			f.watch(x)
			// A faint buzz keeps the filters out of denormal numbers, which are slow,
			// during digital silence.
			f.recent = [4]float64{f.recent[1], f.recent[2], f.recent[3], f.top.Step(x + 1e-30*float64(f.taken))}
		} else {
			f.primed, f.sum.missing = false, true
		}
		for f.ahead--; f.ahead < 1; f.ahead += f.stride {
			if f.primed {
				f.take(cubic(&f.recent, f.ahead))
			}
			f.taken++
			if f.taken == cellSamples {
				cells = append(cells, f.close())
			}
		}
	}
	return cells
}

// cubic is Lagrange's polynomial through p, at the share u from p[1] to p[2].
func cubic(p *[4]float64, u float64) float64 {
	return (u+1)*(u-2)*((u-1)*p[1]-u*p[2])/2 + u*(u-1)*((u+1)*p[3]-(u-2)*p[0])/6
}

func (f *frontEnd) prime(x float64) {
	for _, filter := range slices.Concat(f.band[:], f.murmurBand[:], []dsp.Filter{f.top, f.high, f.low}) {
		filter.Settle(x)
	}
	f.primed, f.previous, f.pair, f.extreme, f.recent = true, x, x, [2]float64{x, x}, [4]float64{x, x, x, x}
}

// watch looks for silence and clipping, which filtering would hide.
func (f *frontEnd) watch(x float64) {
	if x != f.previous {
		f.previous, f.stuck, f.sum.moving = x, 0, true
		if x < f.extreme[0] {
			f.extreme[0] = x
		} else if x > f.extreme[1] {
			f.extreme[1] = x
		}
	} else if x == f.extreme[0] || x == f.extreme[1] {
		f.stuck++
		f.sum.clipped = f.sum.clipped || f.stuck >= f.clipRun
	}
}

func (f *frontEnd) take(x float64) {
	f.sum.samples[f.taken] = x
	for b, filter := range f.murmurBand {
		y := filter.Step(x)
		f.sum.murmurBand[b] += y * y
	}
	y := f.high.Step(x)
	if f.hilbert != nil {
		f.sum.murmur += f.hilbert.step(y)
	} else {
		f.sum.murmur += y * y
	}
	y = f.band[bands-1].Step(x)
	f.sum.power[bands-1] += y * y
	if f.taken%2 == 0 {
		f.pair = x
		return
	}
	x = (f.pair + x) / 2
	for b, filter := range f.band[:bands-1] {
		y = filter.Step(x)
		f.sum.power[b] += 2 * y * y
	}
	y = f.low.Step(x)
	f.sum.low += 2 * y * y
}

func (f *frontEnd) close() cell {
	c := f.sum
	if f.hilbert != nil {
		c.murmur *= c.murmur / cellSamples
	}
	f.sum, f.taken = cell{}, 0
	return c
}

// hilbertTaps are a Hamming-windowed Hilbert transformer's, at the odd distances
// from its middle. They hold from about 100 Hz up.
var hilbertTaps = func() (taps [6]float64) {
	for i := range taps {
		k := float64(2*i + 1)
		taps[i] = (0.54 + 0.46*math.Cos(math.Pi*k/float64(2*len(taps)))) * 2 / (math.Pi * k)
	}
	return taps
}()

// hilbert gives the magnitude of the analytic signal, about one cell late.
type hilbert struct {
	past [4*len(hilbertTaps) - 1]float64
}

func (h *hilbert) step(x float64) float64 {
	copy(h.past[:], h.past[1:])
	h.past[len(h.past)-1] = x
	mid, turned := len(h.past)/2, 0.0
	for i, tap := range hilbertTaps {
		turned += tap * (h.past[mid-2*i-1] - h.past[mid+2*i+1])
	}
	return math.Sqrt(h.past[mid]*h.past[mid] + turned*turned)
}
