package valve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
)

// s2Cells is how long S2 is given to die away.
const s2Cells = 20

// beat is one cycle, from an S1 to the next. It never changes once reported.
type beat struct {
	startS, lengthS float64
	timing          Timing
	problem         Problem // why it is not good

	// envelope runs from the start of S1 to s2Cells past that of S2, which is at
	// the index s2. diastole is the middle 60 % of the rest.
	envelope, diastole []float64
	s2                 int
	// In the low band: the median levels, and the geometric mean of S1's and S2's peaks.
	lowSystole, lowDiastole, lowSounds float64
	// around is each band's amplitude just before S2, at it, and just after it.
	around [bands][3]float64
	levels [murmurBands]bandLevels
	// samples are the whole beat, at minRateHz.
	samples []float64
}

// systole is the part of the envelope between the end of S1 and the start of S2.
func (b *beat) systole() (from, to int) { return min(24, b.s2*45/100), b.s2 - 2 }

// measure makes a beat of the cells between the starts of three sounds.
func (a *Analyzer) measure(s1S, s2S, nextS float64) *beat {
	s1, s2, next := a.cellAt(s1S), a.cellAt(s2S), min(len(a.cells), a.cellAt(nextS))
	b := &beat{startS: s1S, lengthS: nextS - s1S, s2: s2 - s1}
	rest := next - s2 - s2Cells
	if rest < 5 || b.s2 < 20 || b.s2 > (longestSystole+4)*cellsPerFrame || next-s1 > 2*longestCycle*cellsPerFrame {
		b.problem = Noise
		return b
	}
	murmur, low := func(c *cell) float64 { return c.murmur }, func(c *cell) float64 { return c.low }
	from, to := b.systole()
	quietFrom, quietTo := s2+s2Cells+rest/5, next-rest/5
	b.envelope, b.diastole = a.envelope(s1, s2+s2Cells, murmur), a.envelope(quietFrom, quietTo, murmur)
	b.lowSystole, b.lowDiastole = dsp.Median(a.envelope(s1+from, s1+to, low)), dsp.Median(a.envelope(quietFrom, quietTo, low))
	b.lowSounds = math.Sqrt(slices.Max(a.envelope(s1, s1+from, low))) * math.Sqrt(slices.Max(a.envelope(s2, s2+s2Cells, low)))
	b.measureBands(a.cells[s1:], next-s1, quietFrom-s1, quietTo-s1)
	b.samples = make([]float64, 0, (next-s1)*cellSamples)
	for i := s1; i < next; i++ {
		b.samples = append(b.samples, a.cells[i].samples[:]...)
	}
	loudest := int(math.Round((s2S + s2LeadS - a.timeS(0)) / frameS))
	for band, amplitude := range a.amplitude {
		for i, frame := range []int{loudest - 3, loudest, loudest + 4} {
			b.around[band][i] = near(amplitude, frame)
		}
	}
	switch {
	case slices.ContainsFunc(a.cells[s1:next], func(c cell) bool { return c.missing }):
		b.problem = NoSamples
	case slices.ContainsFunc(a.cells[s1+from:s1+to], func(c cell) bool { return c.clipped }):
		b.problem = Clipped
	case !slices.ContainsFunc(a.cells[quietFrom:quietTo], func(c cell) bool { return c.moving }):
		b.problem = Silence // a noise gate has left nothing to compare with
	}
	return b
}

// envelope is the root of a power's mean over three cells, for a run of cells.
// It is taken one cell late, which is about the filters' delay.
func (a *Analyzer) envelope(from, to int, power func(*cell) float64) []float64 {
	out, last := make([]float64, to-from), len(a.cells)-1
	for i := range out {
		at := from + i
		out[i] = math.Sqrt((power(&a.cells[min(last, at)]) + power(&a.cells[min(last, at+1)]) + power(&a.cells[min(last, at+2)])) / 3)
	}
	return out
}

// window is the part of the envelope that the settings have measured.
func (b *beat) window(s *Settings) (from, to int) {
	afterS1, _ := b.systole()
	switch s.Window {
	case LastHalf:
		return b.s2 - (b.s2-afterS1)/2, b.s2
	case LastThird:
		return b.s2 - (b.s2-afterS1)/3, b.s2
	}
	cells := func(ms float64) int { return int(math.Round(ms / 1000 / cellS)) }
	// At a fast rate the window would start inside S1, so it moves later.
	from, to = b.s2-cells(s.BeforeS2Ms[0]), b.s2-cells(s.BeforeS2Ms[1])
	shift := max(0, min(afterS1-from, b.s2-to))
	return max(afterS1, from+shift), max(afterS1+1, to+shift)
}

func mean(x []float64) float64       { return stat.Mean(x, nil) }
func meanSquare(x []float64) float64 { return floats.Dot(x, x) / float64(len(x)) }

// meanPeak is the mean height of the peaks of x, taken in runs of a length.
func meanPeak(x []float64, length int) float64 {
	var peaks []float64
	for run := range slices.Chunk(x, length) {
		if len(run) == length || len(peaks) == 0 {
			peaks = append(peaks, slices.Max(run))
		}
	}
	return mean(peaks)
}
