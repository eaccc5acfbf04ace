// Package hrv measures the variability of beat-to-beat intervals over a sliding
// window, from ECG or pulse beats, in spite of artifacts, ectopic beats and
// gaps. docs/methods/hrv.md describes the method.
package hrv

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/measure"
)

// The shortest records that each figure means anything on.
const (
	shortestS      = 60
	shortestLFS    = 120
	shortestRatioS = 300
	// lateS allows for the time that beats take to be finished and added.
	lateS = 5
	// staleS without a beat ends every figure.
	staleS = 15
	// leastIntervals must be kept for any figure.
	leastIntervals = 10
	// Under leastHFMs2 the rhythm is paced, and LF/HF would be a ratio of rounding errors.
	leastHFMs2 = 0.01
	// nn50Ms is the limit of pNN50. Exactly 50 ms, as files of whole ms hold, is not over it.
	nn50Ms = 50.001
	// Beats closer than sameBeatS are one.
	sameBeatS = 0.001
)

const (
	reasonNoBeats    = "No recent beats"
	reasonShort      = "Needs 1 min of beats"
	reasonShortLF    = "Needs 2 min of beats"
	reasonShortRatio = "Needs 5 min of beats"
	reasonEmpty      = "Too few normal beats"
	reasonGaps       = "Many beats left out"
	reasonNoHF       = "No HF variation"
)

// Result holds the figures of one window.
type Result struct {
	// LF and HF are powers in ms².
	LF, HF, LFOverHF measure.Value
	// SDNN, RMSSD, SD1 and SD2 are in ms and PNN50 in per cent. They use kept
	// intervals alone, and differences only between those that share a beat.
	SDNN, RMSSD, PNN50, SD1, SD2 measure.Value
	// FilledShare is the share of inserted intervals among kept and inserted, from 0 to 1.
	FilledShare measure.Value
	// LeftOut counts the intervals that the figures do not use.
	LeftOut LeftOut
	// TimeS is the end of the window.
	TimeS float64
}

func absent(reason string) Result {
	v := measure.None(reason)
	return Result{LF: v, HF: v, LFOverHF: v, SDNN: v, RMSSD: v, PNN50: v, SD1: v, SD2: v, FilledShare: v}
}

// Figures are the curves behind the latest Result.
type Figures struct {
	Tachogram []Interval
	// Spectrum is in ms²/Hz, and empty while HF is absent.
	Spectrum measure.Series
	// Poincare pairs each kept interval with the next, in ms.
	Poincare           [][2]float64
	LFBandHz, HFBandHz [2]float64
}

// Analyzer follows one series of beats. It keeps an hour of them.
type Analyzer struct {
	settings  Settings
	estimator estimator

	intervals            []Interval // Excluded here only beside an arrhythmic beat
	spansArtifact        []bool     // for each of them
	firstS, lastS        float64    // of the beats that were not dropped; NaN before the first
	lastEctopic, dropped bool

	nextS     float64
	stale     bool
	result    Result
	tachogram []Interval
	spectrum  measure.Series
	// lost is set where beats are missing since the last.
	lost bool

	// Storage that each window reuses.
	window     []Interval
	kept       points
	successive [][2]float64
}

// New returns an analyzer. The settings must be valid.
func New(settings Settings) *Analyzer {
	a := &Analyzer{firstS: math.NaN(), lastS: math.NaN()}
	a.Configure(settings)
	return a
}

// Configure applies valid settings at the next call of Second.
func (a *Analyzer) Configure(settings Settings) {
	a.settings, a.nextS = settings, math.Inf(-1)
}

// Add takes the next beat. An artifact is dropped, so that the interval runs
// between its neighbours; both intervals of an arrhythmic beat are excluded; an
// unlabelled beat counts as normal. A beat out of order is ignored.
func (a *Analyzer) Add(timeS float64, label measure.Label) {
	if label == measure.Artifact {
		a.dropped = true
		return
	}
	if math.IsNaN(timeS) || math.IsInf(timeS, 0) || timeS < a.lastS+sameBeatS {
		return
	}
	ectopic := label == measure.Arrhythmia
	if math.IsNaN(a.lastS) {
		a.firstS = timeS
	} else {
		v := Interval{TimeS: timeS, Ms: 1000 * (timeS - a.lastS), Kind: Kept}
		if ectopic || a.lastEctopic || a.lost {
			v.Kind = Excluded
		}
		a.intervals, a.spansArtifact = append(a.intervals, v), append(a.spansArtifact, a.dropped)
		for a.intervals[0].TimeS < timeS-longestWindowS {
			a.intervals, a.spansArtifact = a.intervals[1:], a.spansArtifact[1:]
		}
	}
	a.lastS, a.lastEctopic, a.dropped, a.lost = timeS, ectopic, false, false
}

// Lose says that beats are lost before the next one, so that the time until it is
// no interval. It counts as left out at an artifact.
func (a *Analyzer) Lose() { a.dropped, a.lost = true, true }

// Second returns the figures at nowS. They are renewed once a step, and at once
// when the beats stop or come back.
func (a *Analyzer) Second(nowS float64) Result {
	stale := !(nowS-a.lastS <= staleS)
	if nowS >= a.nextS || stale != a.stale {
		a.stale, a.nextS = stale, nowS+a.settings.StepS
		a.renew(nowS)
	}
	return a.result
}

// Final returns the figures of the window that ends with the recording, at endS,
// whether or not a step is due.
func (a *Analyzer) Final(endS float64) Result {
	a.nextS = math.Inf(-1)
	return a.Second(endS)
}

// Figures returns fresh copies of the latest window's curves.
func (a *Analyzer) Figures() Figures {
	spectrum := a.spectrum
	spectrum.Y = slices.Clone(spectrum.Y)
	return Figures{
		Tachogram: slices.Clone(a.tachogram), Spectrum: spectrum, Poincare: appendPairs([][2]float64{}, a.tachogram),
		LFBandHz: a.settings.LFBandHz, HFBandHz: a.settings.HFBandHz,
	}
}

func (a *Analyzer) renew(nowS float64) {
	s := a.settings
	after := func(timeS float64) int {
		return sort.Search(len(a.intervals), func(i int) bool { return a.intervals[i].TimeS > timeS })
	}
	from, to := after(nowS-s.WindowS), after(nowS)
	a.window = append(a.window[:0], a.intervals[from:to]...)
	window := a.window
	left := exclude(window, a.spansArtifact[from:to], s)
	defer func() { a.result.LeftOut, a.result.TimeS = left, nowS }()
	timesS, ms := a.kept.of(window)
	a.tachogram, a.spectrum = fillGaps(a.tachogram[:0], window, ms, s), measure.Series{}

	spanS := min(s.WindowS, nowS-a.firstS)
	missing := 1 - floats.Sum(ms)/1000/(spanS-max(0, min(nowS-a.lastS, lateS)))
	switch {
	case a.stale:
		a.result = absent(reasonNoBeats)
		return
	case spanS < shortestS-lateS:
		a.result = absent(reasonShort)
		return
	case missing > s.MaxMissingPercent/100 || len(ms) < leastIntervals:
		a.result = absent(reasonEmpty)
	default:
		a.successive = appendPairs(a.successive[:0], window)
		a.result = timeDomain(ms, a.successive)
		a.addSpectrum(timesS, ms, spanS)
		if missing > s.MaxMissingPercent/200 {
			r := &a.result
			for _, v := range []*measure.Value{&r.LF, &r.HF, &r.LFOverHF, &r.SDNN, &r.RMSSD, &r.PNN50, &r.SD1, &r.SD2} {
				*v = v.Doubt(reasonGaps)
			}
		}
	}
	if inserted := len(a.tachogram) - len(window); len(ms) > 0 {
		a.result.FilledShare = measure.Of(float64(inserted) / float64(inserted+len(ms)))
	}
}

func (a *Analyzer) addSpectrum(timesS, ms []float64, spanS float64) {
	s, r := a.settings, &a.result
	psd := a.estimator.spectrum(timesS, ms, a.tachogram, s)
	a.spectrum = psd
	lf, hf := bandPower(psd, s.LFBandHz), bandPower(psd, s.HFBandHz)
	r.LF, r.HF, r.LFOverHF = measure.Of(lf), measure.Of(hf), measure.Of(lf/hf)
	switch {
	case spanS < shortestLFS-lateS:
		r.LF, r.LFOverHF = measure.None(reasonShortLF), measure.None(reasonShortRatio)
	case spanS < min(shortestRatioS, s.WindowS)-lateS:
		r.LFOverHF = measure.None(reasonShortRatio)
	case hf < leastHFMs2:
		r.LFOverHF = measure.None(reasonNoHF)
	case s.WindowS < shortestRatioS:
		r.LFOverHF = r.LFOverHF.Doubt(reasonShortRatio)
	}
}

// appendPairs appends the kept intervals that share a beat.
func appendPairs(found [][2]float64, intervals []Interval) [][2]float64 {
	for i := 1; i < len(intervals); i++ {
		if a, b := intervals[i-1], intervals[i]; a.Kind == Kept && b.Kind == Kept {
			found = append(found, [2]float64{a.Ms, b.Ms})
		}
	}
	return found
}

// timeDomain takes the kept intervals and their successive pairs (x, y):
// RMSSD = √mean((y − x)²), SD1 = SD(y − x)/√2 and SD2 = SD(y + x)/√2.
func timeDomain(ms []float64, successive [][2]float64) Result {
	r := absent(reasonEmpty)
	r.SDNN = measure.Of(stat.StdDev(ms, nil))
	n := len(successive)
	if n < 3 {
		return r
	}
	differences, sums, large := make([]float64, n), make([]float64, n), 0
	for i, p := range successive {
		differences[i], sums[i] = p[1]-p[0], p[1]+p[0]
		if math.Abs(differences[i]) > nn50Ms {
			large++
		}
	}
	r.RMSSD = measure.Of(math.Sqrt(floats.Dot(differences, differences) / float64(n)))
	r.PNN50 = measure.Of(100 * float64(large) / float64(n))
	r.SD1 = measure.Of(stat.StdDev(differences, nil) / math.Sqrt2)
	r.SD2 = measure.Of(stat.StdDev(sums, nil) / math.Sqrt2)
	return r
}
