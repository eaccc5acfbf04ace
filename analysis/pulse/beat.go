package pulse

import (
	"math"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// Beat is one pulse beat. Times are seconds of the stream.
type Beat struct {
	// TimeS is the systolic peak, and UpstrokeS the steepest point of the rise,
	// which clipping does not move.
	TimeS, FootS, UpstrokeS float64
	// NotchS is the dicrotic notch, or 0 if the beat shows none.
	NotchS float64
	// IntervalS runs from the upstroke before; it is 0 after a gap that may
	// hide a beat.
	IntervalS float64
	// Height is the rise from trough to peak, in the channel's unit.
	Height float64
	// Likeness is the same as Correlation.
	//
	// Deprecated: use Correlation.
	Likeness float64
	// Ratio is the rhythm rule's Amp1/Amp2.
	Ratio   float64
	Clipped bool
	Label   measure.Label
	// Correlation is that of its slope with the usual beat's.
	Correlation float64
}

// beat is a chosen upstroke, measured on the upright wave.
type beat struct {
	upstroke
	troughAt, peakAt, endAt int
	trough, peak            float64
	width                   float64 // of its upstroke
	interval                float64 // 0 after a gap that may hide a beat
	// follows says that no more than a dropout parts it from the beat before.
	follows bool
	// The correlations of its slope with the template's and the previous beat's.
	templateCorr, previousCorr float64
	clean, clipped             bool
	label                      measure.Label
}

// Correlations of shape.
const (
	cleanCorr     = 0.8  // a beat is undisturbed
	samePulseCorr = 0.9  // two beats are of one pulse
	clearCorr     = 0.92 // on average, beats leave no doubt
	identicalCorr = 0.96 // beats vouch for each other, whatever the usual shape
)

func (b *beat) height() float64 { return b.peak - b.trough }

// compared is how much of the beat's shape is its own, and not the next beat's.
func (b *beat) compared() int {
	const shortestRise = 0.1 * gridHz
	return max(shapeLead+shortestRise, min(shapeLen, b.endAt-int(b.at)+shapeLead))
}

// delineate finds the trough and the peak of a beat that ends by endAt.
func (d *detector) delineate(u upstroke, before *beat, endAt int) beat {
	wave, slope, at := &d.in.wave, d.slope, int(math.Round(u.at))
	b := beat{upstroke: u, troughAt: at - 1, peakAt: at + 1, endAt: d.in.nextGap(at, endAt)}
	earliest := at - 2*shapeLead
	if before != nil {
		earliest = max(earliest, before.peakAt+1)
		// A dropout in an interval of the usual length hides no beat.
		const usualLength = 1.4
		interval, missing := u.at-before.at, d.in.missingBetween(int(before.at), at)
		b.follows = interval <= longestPause && missing < dropout
		if b.follows && (missing == 0 || interval < usualLength*d.cadence.interval) {
			b.interval = interval
		}
	}
	// The rise starts and ends where the slope is down to this share of its steepest.
	const levelShare = 0.05
	level := levelShare * d.sign * slope.at(at)
	for b.troughAt > earliest && d.sign*slope.at(b.troughAt) > level {
		b.troughAt--
	}
	for b.peakAt < min(endAt, at+2*shapeLead) && d.sign*(slope.at(b.peakAt)+slope.at(b.peakAt+1))/2 > level {
		b.peakAt++
	}
	b.width = d.riseWidth(&u)
	b.clipped = overlaps(d.in.plateaus, b.troughAt-2, b.peakAt+2)
	b.trough, b.peak = d.sign*wave.at(b.troughAt), d.sign*wave.curve(d.peakPosition(&b))
	return b
}

// notch is the sharpest upward bend in the part of the fall where the aortic
// valve closes, or 0.
func (d *detector) notch(b *beat) float64 {
	bend := func(i int) float64 { return d.sign * (d.slope.at(i+1) - d.slope.at(i-1)) }
	// A bend under leastBend of the upstroke is noise, and systole is over by latest.
	const leastBend, latest = 0.02, 0.4 * gridHz
	best, most := 0, leastBend*b.strength
	for i := b.peakAt + 2; i < min(b.endAt-3, int(b.at+latest)); i++ {
		if y := bend(i); y > most && y > bend(i-1) && y >= bend(i+1) {
			best, most = i, y
		}
	}
	if best == 0 {
		return 0
	}
	return float64(best) + dsp.PeakOffset(bend(best-1), most, bend(best+1))
}

// foot is where the steepest tangent meets the level of the trough.
func (d *detector) foot(b *beat) float64 {
	slope := d.in.wave.between(b.at+0.5) - d.in.wave.between(b.at-0.5)
	if d.sign*slope <= 0 {
		return float64(b.troughAt)
	}
	return max(float64(b.troughAt), b.at-max(0, (d.in.wave.between(b.at)-d.sign*b.trough)/slope))
}

// peakPosition places the peak between samples.
func (d *detector) peakPosition(b *beat) float64 {
	y, i := func(i int) float64 { return d.sign * d.in.wave.at(i) }, b.peakAt
	// The slope is smoothed, so its zero can lie a sample off a lopsided top.
	if y(i-1) > y(i) && float64(i-1) > b.at {
		i--
	} else if y(i+1) > y(i) {
		i++
	}
	if b.clipped || y(i) < max(y(i-1), y(i+1)) {
		return float64(i)
	}
	return max(b.at, float64(i)+dsp.PeakOffset(y(i-1), y(i), y(i+1)))
}
