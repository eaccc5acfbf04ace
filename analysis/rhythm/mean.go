package rhythm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// MeanBeat is the average of the recent normal beats. Its time starts at the
// foot, and its wave at 0, in the channel's unit.
type MeanBeat struct {
	Wave, SecondDerivative measure.Series
	Beats                  int
	// UpstrokeMs runs from the foot to the systolic peak.
	UpstrokeMs, BOverA measure.Value
	// Waves are those of a to e that the second derivative shows.
	Waves []Point
}

// Point is a named extreme of the second derivative.
type Point struct {
	Name         string
	TimeS, Value float64
}

const minMeanBeats = 5

// Average forms the mean of upright beats, which are equally long and aligned
// on their steepest sample, of index steepest. If doubt is not empty, it is why
// the features cannot be trusted.
func Average(beats [][]float64, steepest int, rateHz float64, doubt string) MeanBeat {
	none := measure.None("Too few normal beats")
	m := MeanBeat{Beats: len(beats), UpstrokeMs: none, BOverA: none}
	if len(beats) < minMeanBeats || steepest < 1 || steepest+2 > len(beats[0]) {
		return m
	}
	wave := make([]float64, len(beats[0]))
	for _, b := range beats {
		floats.AddScaled(wave, 1/float64(len(beats)), b)
	}
	low := steepest
	for low > 0 && wave[low-1] < wave[low] {
		low--
	}
	floats.AddConst(-wave[low], wave)
	slope := (wave[steepest+1] - wave[steepest-1]) / 2
	if slope <= 0 {
		return m
	}
	// The foot is where the steepest tangent meets the trough's level.
	foot := float64(steepest) - wave[steepest]/slope
	second := make([]float64, len(wave))
	for i := 1; i < len(wave)-1; i++ {
		second[i] = (wave[i-1] - 2*wave[i] + wave[i+1]) * rateHz * rateHz
	}
	second[0], second[len(wave)-1] = second[1], second[len(wave)-2]
	m.Wave = measure.Series{Start: -foot / rateHz, Step: 1 / rateHz, Y: wave}
	m.SecondDerivative = measure.Series{Start: m.Wave.Start, Step: m.Wave.Step, Y: second}

	m.UpstrokeMs, m.BOverA = measure.None("No clear peak"), measure.None("No clear a and b waves")
	if top := nextExtreme(wave, steepest, 1); top > 0 {
		m.UpstrokeMs = measure.Of(1000 * vertex(m.Wave, top, "").TimeS)
	}
	m.Waves = namedWaves(m.SecondDerivative, steepest)
	if len(m.Waves) >= 2 {
		m.BOverA = measure.Of(m.Waves[1].Value / m.Waves[0].Value)
	}
	if doubt != "" {
		m.UpstrokeMs, m.BOverA = m.UpstrokeMs.Doubt(doubt), m.BOverA.Doubt(doubt)
	}
	return m
}

// namedWaves finds a before the steepest point and b after it. The e wave, at
// the notch, is the tallest crest of late systole; c and d lie between b and e,
// and are left out where they have merged with those.
func namedWaves(second measure.Series, steepest int) []Point {
	const earliestNotchS, latestNotchS = 0.16, 0.45
	y := second.Y
	a, b := floats.MaxIdx(y[:steepest+1]), nextExtreme(y, steepest, -1)
	if a == 0 || b < 0 || y[a] <= 0 {
		return nil
	}
	waves := []Point{vertex(second, a, "a"), vertex(second, b, "b")}
	c, e := nextExtreme(y, b, 1), -1
	for i := c; i > 0 && second.X(i) <= latestNotchS; i = nextExtreme(y, i+1, 1) {
		if second.X(i) >= earliestNotchS && (e < 0 || y[i] > y[e]) {
			e = i
		}
	}
	if e < 0 {
		return waves
	}
	if c < e {
		d := c + slices.Index(y[c:e], slices.Min(y[c:e]))
		waves = append(waves, vertex(second, c, "c"), vertex(second, d, "d"))
	}
	return append(waves, vertex(second, e, "e"))
}

// nextExtreme is the first crest (sign 1) or trough (sign -1) at or after from,
// or -1.
func nextExtreme(y []float64, from int, sign float64) int {
	for i := max(1, from); i < len(y)-1; i++ {
		if sign*(y[i]-y[i-1]) > 0 && sign*(y[i]-y[i+1]) >= 0 {
			return i
		}
	}
	return -1
}

// vertex places the extreme at sample i between samples.
func vertex(s measure.Series, i int, name string) Point {
	offset := dsp.PeakOffset(s.Y[i-1], s.Y[i], s.Y[i+1])
	return Point{name, s.X(i) + offset*s.Step, s.Y[i] + (s.Y[i+1]-s.Y[i-1])*offset/4}
}
