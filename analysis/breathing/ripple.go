package breathing

import (
	"math"

	"pulsescope/analysis/measure"
)

const (
	// history is a power of two that holds assessSpan and the longest heartbeat.
	history    = 256
	assessSpan = 6 * gridHz
	// The heartbeat is averaged over between these lengths, and over usualBeat until
	// a heart rate has been given.
	shortestBeat, usualBeat, longestBeat = 0.2 * gridHz, 0.8 * gridHz, 2 * gridHz
	// What the average takes out is the heart's if it correlates by heartCorr with
	// itself one heartbeat later.
	heartCorr = 0.6
	// It is fast breathing if it is rippleMargin times the ripple that was seen on
	// slower breaths.
	rippleMargin = 2
	// rippleMemoryS is the time constant with which that ripple is learnt.
	rippleMemoryS = 30
	// peakToPeak is a sinusoid's swing over its RMS.
	peakToPeak = 2 * math.Sqrt2
)

// rippleFilter averages the wave over one heartbeat. That has a gain of
// sinc(f/heart rate), which is zero at the heart rate and at all its harmonics.
// It would also weaken breathing that is nearly as fast as the heart, or faster,
// so the filter stands aside for that.
type rippleFilter struct {
	count int
	// The last samples of the wave, of its average, and of what that took out.
	wave, smooth, rest [history]float64
	beat               float64 // its length in samples
	// heartKnown says that a heart rate is being given, and heartGiven that one has been.
	heartKnown, heartGiven bool

	// restRMS is over the last assessSpan, and usualRMS that during slow breathing.
	restRMS, usualRMS float64
	learntS           int
	// heartOnlyS is for how long the wave has been mostly ripple in the heart's time.
	heartOnlyS int
	bypassed   bool
	since      int // the position of the last restart
}

func newRippleFilter() rippleFilter { return rippleFilter{beat: usualBeat} }

func (f *rippleFilter) setHeartRate(perMin measure.Value) {
	f.heartKnown = perMin.Present() && perMin.Number > 0
	if f.heartKnown {
		f.heartGiven = true
		f.beat = max(shortestBeat, min(longestBeat, 60*gridHz/perMin.Number))
	}
}

// guessBeat shortens the average for fast breathing while no heart rate has been
// given. A heart beats some three or four times to a breath at any age.
func (f *rippleFilter) guessBeat(breathInterval int) {
	const beatsPerBreath, weight = 3, 0.1
	if !f.heartGiven && breathInterval > 0 {
		f.beat += weight * (max(shortestBeat, min(usualBeat, float64(breathInterval)/beatsPerBreath)) - f.beat)
	}
}

// restart takes the wave to have been level at y, so that a gap leaves no step.
func (f *rippleFilter) restart(y float64) {
	for i := range history {
		f.wave[i], f.smooth[i], f.rest[i] = y, y, 0
	}
	f.since = f.count
}

// back is the sample of a history so many before the newest, between samples.
func (f *rippleFilter) back(x *[history]float64, by float64) float64 {
	whole := int(by)
	newer, older := x[(f.count-1-whole)&(history-1)], x[(f.count-2-whole)&(history-1)]
	return newer + (by-float64(whole))*(older-newer)
}

// step takes the next sample and returns the wave to find breaths in, which is half
// a heartbeat late.
func (f *rippleFilter) step(y float64) float64 {
	now := f.count & (history - 1)
	f.wave[now] = y
	f.count++
	whole := int(f.beat)
	sum := (f.beat - float64(whole)) * (f.wave[(now-whole)&(history-1)] - y)
	for k := 1; k < whole; k++ {
		sum += f.wave[(now-k)&(history-1)] - y
	}
	centre := f.back(&f.wave, (f.beat-1)/2)
	f.smooth[now] = y + sum/f.beat
	f.rest[now] = centre - f.smooth[now]
	if f.bypassed {
		return centre
	}
	return f.smooth[now]
}

// restCorrelation is that of what the average took out, over assessSpan, with itself
// up to 4 s earlier.
func (f *rippleFilter) restCorrelation(lag float64) float64 {
	var xx, yy, xy float64
	for k := range assessSpan {
		x, y := f.rest[(f.count-1-k)&(history-1)], f.back(&f.rest, float64(k)+lag)
		xx, yy, xy = xx+x*x, yy+y*y, xy+x*y
	}
	return xy / math.Sqrt(xx*yy)
}

// assess decides, once a second, whether what the average takes out is ripple or
// breathing. Depth is that of the usual breath, or 0.
func (f *rippleFilter) assess(depth float64, breathing bool) {
	var sum, squares, rest float64
	level := f.back(&f.smooth, 0)
	for k := range assessSpan {
		i := (f.count - 1 - k) & (history - 1)
		y := f.smooth[i] - level
		sum, squares = sum+y, squares+y*y
		rest += f.rest[i] * f.rest[i]
	}
	f.restRMS = math.Sqrt(rest / assessSpan)
	dominant := rest > squares-sum*sum/assessSpan
	heart := f.heartKnown && f.restCorrelation(f.beat) > heartCorr
	// Faint noise is dominant too in an apnoea, and must not keep up what movement began.
	large := peakToPeak*f.restRMS > breathShare*depth
	f.bypassed = dominant && large && !heart && f.count-f.since > assessSpan/2 && (f.bypassed || f.restRMS > rippleMargin*f.usualRMS)
	f.heartOnlyS++
	if !dominant || !heart {
		f.heartOnlyS = 0
	}
	if breathing && !f.bypassed && (!dominant || heart) {
		f.learntS = min(f.learntS+1, rippleMemoryS)
		f.usualRMS += (f.restRMS - f.usualRMS) / float64(f.learntS)
	}
}
