package emulate

import (
	"math"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

// feed brings one channel of the source to a board's rate and range.
type feed struct {
	source acquisition.Channel
	signal board.Signal
	rateHz float64 // the board's
	// width is how many source samples make one of the board's.
	width   int
	samples []sample
	gain    gain
}

type sample struct {
	atS, value float64
	fault      acquisition.Fault
}

func newFeed(source acquisition.Channel, signal board.Signal, rateHz float64) *feed {
	return &feed{
		source: source, signal: signal, rateHz: rateHz, width: max(1, int(math.Round(source.RateHz/rateHz))),
		gain: gain{low: math.Inf(1), high: math.Inf(-1)},
	}
}

func (f *feed) add(b acquisition.Block) {
	for i, v := range b.Samples {
		f.samples = append(f.samples, sample{b.StartS + float64(i)/b.RateHz, v, b.Fault})
	}
}

// reachS is the end of the last of the board's samples that can be made so far.
func (f *feed) reachS() float64 {
	if len(f.samples) < f.width {
		return math.Inf(-1)
	}
	return f.samples[len(f.samples)-f.width].atS + 1/f.rateHz
}

// at returns the board's sample at a time later than the last one asked for.
func (f *feed) at(atS float64) (float64, acquisition.Fault) {
	const exactS = 1e-9
	// Averaging keeps fast detail from folding into a slower board's band. The
	// samples averaged are centred on the time asked for.
	fromS := atS - float64(f.width-1)/2/f.source.RateHz
	for len(f.samples) > 1 && f.samples[1].atS <= fromS+exactS {
		f.samples = f.samples[1:]
	}
	if len(f.samples) == 0 || f.samples[0].atS > atS+exactS {
		return math.NaN(), acquisition.NoFault
	}
	first := f.samples[0]
	share := (fromS - first.atS) * f.source.RateHz
	if !isWave(f.source) && share < 2+f.source.RateHz {
		return first.value, first.fault
	}
	if share > 1.5 { // a gap
		return math.NaN(), acquisition.NoFault
	}
	sum, last := 0.0, len(f.samples)-1
	for i := range f.width {
		a, b := f.samples[min(i, last)], f.samples[min(i+1, last)]
		sum += a.value
		if share > 1e-6 && !math.IsNaN(b.value) {
			sum += min(share, 1) * (b.value - a.value)
		}
	}
	return f.scale(sum / float64(f.width)), first.fault
}

// scale brings a value into the board's unit where both are voltages, and
// otherwise into its range, the way up that the board sends it.
func (f *feed) scale(v float64) float64 {
	millivolts := map[string]float64{"V": 1000, "mV": 1, "µV": 0.001, "uV": 0.001}
	s := f.signal
	if from, to := millivolts[f.source.Unit], millivolts[s.Unit]; from > 0 && to > 0 {
		return v * from / to
	}
	if s.Low == s.High || math.IsNaN(v) {
		return v
	}
	share := f.gain.share(v, 1/f.rateHz)
	if (s.Polarity == acquisition.Inverted) != (f.source.Polarity == acquisition.Inverted) {
		share = 1 - share
	}
	return s.Low + share*(s.High-s.Low)
}

// gain is an automatic gain like an oximeter's: a range that widens at once and
// narrows slowly, since a stream's range is not known beforehand.
type gain struct{ low, high float64 }

// share returns where v lies in the range, from 0 to 1.
func (g *gain) share(v, stepS float64) float64 {
	const narrowS = 120
	g.low, g.high = min(g.low, v), max(g.high, v)
	span := g.high - g.low
	if span == 0 {
		return 0.5
	}
	share := (v - g.low) / span
	g.low += span * stepS / narrowS
	g.high -= span * stepS / narrowS
	return share
}
