package content

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Every window is put on one grid, and no feature tells the gain, the offset or
// the polarity. Of the sampling rate they tell only which side of two bounds it is on.
const (
	windowS   = 16
	gridHz    = 512
	gridSize  = windowS * gridHz
	taper     = 0.1  // share of a window over which its ends fade
	leastPart = 1e-3 // of the strongest band; a weaker one counts as empty

	slowestSoundHz = 400  // a lower rate cannot hold a heart sound
	fastestBoardHz = 2500 // a higher rate is nearly always a sound card's

	shortestBeatS, longestBeatS     = 0.25, 2.0
	shortestBreathS, longestBreathS = 1.5, 8.0
)

type band struct{ fromHz, toHz float64 }

var (
	// levelBands part breathing, the pulse and its harmonics, the QRS and heart sounds.
	levelBands = [...]band{{0.06, 0.3}, {0.3, 0.7}, {0.7, 1.5}, {1.5, 3}, {3, 6}, {6, 12}, {12, 24}, {24, 48}, {48, 96}, {96, 250}}
	breathBand = band{0.08, 0.8}
	pulseBand  = band{0.7, 5}
	qrsBand    = band{6, 24}
	wholeBand  = band{1, 60}
	soundBand  = band{30, 128}
	mainsHz    = []float64{50, 60, 100, 120, 150, 180}
)

const featureCount = 2*len(levelBands) + 14

// measures describe one window.
type measures struct {
	features [featureCount]float64
	// repeats is how well each wave's own band repeats, from 0 to 1.
	repeats [noiseClass]float64
	usable  bool
}

// measureWindows cuts the samples into equal windows of at most windowS.
func measureWindows(samples []float64, rateHz float64) []measures {
	count := int(math.Ceil(float64(len(samples)) / (windowS * rateHz)))
	size := min(len(samples), int(windowS*rateHz))
	windows, s := make([]measures, count), spectrum{transforms: map[int]*fourier.FFT{}}
	for i := range windows {
		from := i * (len(samples) - size) / max(1, count-1)
		if grid := onGrid(samples[from:from+size], rateHz); grid != nil {
			s.take(grid, rateHz)
			windows[i] = s.measure(rateHz)
		}
	}
	return windows
}

// onGrid resamples a window and removes its trend. It returns nil if most of the
// window is missing or flat.
func onGrid(samples []float64, rateHz float64) []float64 {
	const leastChangesHz = 1.5
	filled, present, changes, last := make([]float64, len(samples)), 0, 0, math.NaN()
	for i, v := range samples {
		if math.Abs(v) < 1e100 {
			if present == 0 {
				for earlier := range i {
					filled[earlier] = v
				}
			} else if v != last {
				changes++
			}
			last = v
			present++
		}
		filled[i] = last
	}
	lengthS := float64(len(samples)) / rateHz
	if 2*present < len(samples) || float64(changes) < leastChangesHz*lengthS {
		return nil
	}
	grid, step := make([]float64, min(gridSize, int(lengthS*gridHz))), rateHz/gridHz
	times := make([]float64, len(grid))
	for i := range grid {
		at := float64(i) * step
		k := min(int(at), len(filled)-1)
		if step >= 2 {
			grid[i] = stat.Mean(filled[k:min(len(filled), int(at+step))], nil)
		} else {
			grid[i] = filled[k] + (at-float64(k))*(filled[min(k+1, len(filled)-1)]-filled[k])
		}
		times[i] = float64(i)
	}
	offset, slope := stat.LinearRegression(times, grid, nil, false)
	for i := range grid {
		grid[i] -= offset + slope*times[i]
	}
	return window.Tukey{Alpha: taper}.Transform(grid)
}

// spectrum is one window's, without mains hum and without what lies above half
// the rate that it was sampled at.
type spectrum struct {
	transforms map[int]*fourier.FFT
	bins       []complex128
	band       []complex128 // reused by filtered; its first bin stays 0
	lengthS    float64
}

func (s *spectrum) transform(size int) *fourier.FFT {
	if s.transforms[size] == nil {
		s.transforms[size] = fourier.NewFFT(size)
	}
	return s.transforms[size]
}

func binAt(hz float64) int { return min(gridSize/2, int(math.Round(hz*windowS))) }

func (s *spectrum) take(grid []float64, rateHz float64) {
	const humWidthHz = 0.6
	s.lengthS = float64(len(grid)) / gridHz
	s.bins = s.transform(gridSize).Coefficients(s.bins, append(grid, make([]float64, gridSize-len(grid))...))
	clear(s.bins[binAt(rateHz/2):])
	for _, hz := range mainsHz {
		clear(s.bins[binAt(hz-humWidthHz):binAt(hz+humWidthHz)])
	}
}

// filtered is one band of the window, or of its derivative, at a rate that suits
// it. The band's edges are those of a Butterworth filter of order 4, without its delay.
func (s *spectrum) filtered(b band, derivative bool) (wave []float64, rateHz float64) {
	rateHz = min(gridHz, max(8, math.Exp2(math.Ceil(math.Log2(4*b.toHz)))))
	size := int(rateHz * windowS)
	bins := slices.Grow(s.band[:0], size/2+1)[:size/2+1]
	s.band = bins
	eighth := func(x float64) float64 { x *= x; x *= x; return x * x }
	for k := 1; k < len(bins); k++ {
		hz := float64(k) / windowS
		bins[k] = s.bins[k] * complex(1/math.Sqrt((1+eighth(b.fromHz/hz))*(1+eighth(hz/b.toHz))), 0)
		if derivative {
			bins[k] *= complex(0, hz)
		}
	}
	return s.transform(size).Sequence(nil, bins)[:int(s.lengthS*rateHz)], rateHz
}

func (s *spectrum) measure(sampledHz float64) (m measures) {
	var usual, peak [len(levelBands)]float64
	for i, b := range levelBands {
		wave, _ := s.filtered(b, false)
		usual[i], peak[i] = sizes(wave)
	}
	top := slices.Max(peak[:])
	if !(top > 0) || math.IsInf(top, 0) {
		return m
	}
	var features []float64
	for i := range levelBands {
		features = append(features, math.Log10(peak[i]/top+leastPart), math.Log((peak[i]+top*leastPart)/(usual[i]+top*leastPart)))
	}
	breath, breathHz := s.filtered(breathBand, false)
	pulse, pulseHz := s.filtered(pulseBand, false)
	upstroke, _ := s.filtered(pulseBand, true)
	qrs, qrsHz := s.filtered(qrsBand, false)
	whole, _ := s.filtered(wholeBand, false)
	sound, soundHz := s.filtered(soundBand, false)
	qrsSize, soundSize := envelope(qrs, qrsHz), envelope(sound, soundHz)
	m.repeats = [...]float64{
		repetition(pulse, pulseHz, shortestBeatS, longestBeatS),
		repetition(qrsSize, envelopeHz, shortestBeatS, longestBeatS),
		repetition(breath, breathHz, shortestBreathS, longestBreathS),
		repetition(soundSize, envelopeHz, shortestBeatS, longestBeatS),
	}
	shared := min(len(qrsSize), len(soundSize))
	features = append(features, m.repeats[:]...)
	features = append(features,
		repetition(qrs, qrsHz, shortestBeatS, longestBeatS),
		lopsidedness(upstroke), lopsidedness(pulse), lopsidedness(whole), lopsidedness(qrs), lopsidedness(sound),
		stat.Correlation(qrsSize[:shared], soundSize[:shared], nil),
		math.Log1p(math.Abs(stat.Skew(whole, nil))),
		oneIf(sampledHz < slowestSoundHz), oneIf(sampledHz > fastestBoardHz))
	for i, v := range features {
		if math.Abs(v) < 1e3 { // an empty band has no correlation or skew
			m.features[i] = v
		}
	}
	m.usable = true
	return m
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

const envelopeHz = 32

// envelope is the RMS over two steps of 1/envelopeHz.
func envelope(wave []float64, rateHz float64) []float64 {
	step := int(rateHz / envelopeHz)
	rms := make([]float64, len(wave)/step-1)
	for i := range rms {
		for _, v := range wave[i*step : (i+2)*step] {
			rms[i] += v * v
		}
		rms[i] = math.Sqrt(rms[i])
	}
	return rms
}

// repetition is the highest autocorrelation at a lag in the range, once it has
// fallen below zero.
func repetition(wave []float64, rateHz, shortestS, longestS float64) (best float64) {
	mean, variance := stat.PopMeanVariance(wave, nil)
	centred, fallen := slices.Clone(wave), false
	floats.AddConst(-mean, centred)
	for lag := 1; variance > 0 && lag <= min(int(longestS*rateHz), len(wave)/2); lag++ {
		sum := floats.Dot(centred[lag:], centred[:len(wave)-lag])
		fallen = fallen || sum < 0
		if fallen && float64(lag) >= shortestS*rateHz {
			best = max(best, sum/float64(len(wave)-lag)/variance)
		}
	}
	return min(best, 1)
}

// lopsidedness says how far a wave's peaks lie to one side, whichever that is:
// a QRS has a direction and a sound has none.
func lopsidedness(wave []float64) float64 {
	kept := thinned(wave)
	low, high := -ranked(kept, len(kept)/100), ranked(kept, len(kept)*99/100)
	return math.Abs(high-low) / (math.Abs(high) + math.Abs(low))
}

// sizes are the median and the 98th percentile of a wave's magnitude. Their ratio
// is high for brief events, and unlike kurtosis it is not ruled by one artifact.
func sizes(wave []float64) (usual, peak float64) {
	kept := thinned(wave)
	for i, v := range kept {
		kept[i] = math.Abs(v)
	}
	return ranked(kept, len(kept)/2), ranked(kept, len(kept)*98/100)
}

// ranked is the value that sorting x would put at place k, found without sorting it all.
// It reorders x.
func ranked(x []float64, k int) float64 {
	const few = 16
	for len(x) > few {
		pivot, below := x[len(x)/2], 0
		for i, v := range x {
			if v < pivot {
				x[i], x[below], below = x[below], v, below+1
			}
		}
		if below == 0 { // the pivot parts nothing, as in a flat wave
			break
		}
		if k < below {
			x = x[:below]
		} else {
			x, k = x[below:], k-below
		}
	}
	slices.Sort(x)
	return x[k]
}

// thinned copies enough of a wave for its percentiles.
func thinned(wave []float64) (kept []float64) {
	const most = 1500
	kept = make([]float64, 0, min(most, len(wave)))
	for i, step := 0, (len(wave)+most-1)/most; i < len(wave); i += step {
		kept = append(kept, wave[i])
	}
	return kept
}
