package ecg

import (
	"math"

	"pulsescope/analysis/measure"
)

// Signal is the state of the lead.
type Signal string

// The states of a lead.
const (
	// Searching: the signal has just begun or come back.
	Searching Signal = "searching"
	// Good: beats are being found.
	Good Signal = "good"
	// Noisy: interference hides the beats, or no QRS has ever been seen.
	Noisy Signal = "noisy"
	// Silent: the lead showed beats, is still connected and quiet, and shows none now.
	Silent Signal = "silent"
	// LeadOff: a flat line, a rail, or nothing but mains hum.
	LeadOff Signal = "lead_off"
	// Missing: no samples arrive.
	Missing Signal = "missing"
)

// Result is what the lead shows at one moment.
type Result struct {
	// Rate is in beats a minute.
	Rate   measure.Value
	Signal Signal
	// Inverted is set when the usual QRS points down, or the polarity is set so.
	Inverted bool
	// Clipped is set when the latest beat has a flat top, and so no T end.
	Clipped bool
	// Rhythm is empty while it cannot be judged.
	Rhythm Rhythm
	// VentricularPerMin counts the ventricular beats of the last minute.
	VentricularPerMin measure.Value
	// Quality runs from 0 for a lead that cannot be read to 1 for one whose beats
	// stand clear and repeat their shapes, however abnormal those are.
	Quality float64
}

const (
	reasonSearching = "Searching for heartbeat"
	reasonNoisy     = "Noisy ECG: check electrodes"
	reasonUnknown   = "No ECG found: check leads"
	reasonSilent    = "No heartbeat on ECG"
	reasonLeadOff   = "ECG lead off"
	reasonMissing   = "No ECG samples"
	reasonTooFast   = "Very fast: check patient"
	reasonRate      = "Unusable ECG sample rate"
)

// leadState is what the lead looked like while it showed beats.
type leadState struct {
	baseline, qrsSize float64 // in the lead's unit
	slowBaseline      float64 // which a sway of the electrodes hardly moves
	hum               float64 // mean square
	lastHum           int     // latest working sample at which it was humming
	silent            bool    // since the last credible beat
}

func (l *leadState) noteBeat(t *trace, centre int) {
	reach := t.samples(0.09)
	low, high := t.clean.extent(centre-reach, centre+reach)
	gain, slowGain := 0.1, 0.02
	if l.qrsSize == 0 {
		gain, slowGain = 1, 1
	}
	l.qrsSize += gain * (high - low - l.qrsSize)
	l.hum += gain * (min(t.humPower, 4*l.hum+l.qrsSize*l.qrsSize/100) - l.hum)
	l.baseline += 3 * min(gain, 1.0/3) * (t.clean.at(centre-reach) - l.baseline)
	l.slowBaseline += slowGain * (l.baseline - l.slowBaseline)
	l.silent = false
}

// humming reports whether mains hum has grown to the size of the QRS.
func (l *leadState) humming(t *trace) bool {
	return l.qrsSize > 0 && t.humPower > l.qrsSize*l.qrsSize/4 && t.humPower > 10*l.hum
}

// off recognises an open input that is not quite constant: it has jumped far
// from the baseline and stays there, or has filled with hum. Once the lead has
// been Silent, slow drift cannot explain that away.
func (l *leadState) off(t *trace, background float64) bool {
	hum := math.Sqrt(t.humPower)
	if l.qrsSize == 0 {
		return hum > max(100*background, t.quantum)
	}
	if l.humming(t) && hum > 10*background { // broad noise has power at the mains frequency too
		return true
	}
	low, high := t.clean.extent(t.n-t.samples(1), t.n-1)
	return !l.silent && high-low < 0.05*l.qrsSize && min(math.Abs(low-l.baseline), math.Abs(low-l.slowBaseline)) > 2*l.qrsSize
}

// flatAtBaseline reports whether a lead that showed beats holds one value, close
// to where its baseline was. A still heart does that on a coarse converter, and
// so do some amplifiers when an electrode is off.
func (l *leadState) flatAtBaseline(t *trace) bool {
	return t.isFlat() && !t.isMissing() && math.Abs(t.last-l.baseline) < l.qrsSize
}

// Second returns the result for the samples pushed so far. The rhythm is judged
// from one call to the next, so call it once each second of the stream.
func (a *Analyzer) Second() Result {
	if a.trace == nil {
		none := measure.None(reasonRate)
		a.evidence.Disconnect(reasonRate)
		return Result{Rate: none, VentricularPerMin: none, Signal: Missing}
	}
	r := Result{Inverted: a.polarity < 0}
	if f := a.detector.shapes.dominant; f != nil && a.polarity == 0 {
		r.Inverted = f.sign() < 0
	}
	r.Signal, r.Rate = a.signalAndRate()
	r.Clipped = r.Signal == Good && a.history[len(a.history)-1].clipped
	a.judgeRhythm(&r)
	return r
}

func (a *Analyzer) signalAndRate() (Signal, measure.Value) {
	t, d := a.trace, &a.detector
	sinceBeatS, seenS := a.nowS()-a.lastBeatS, a.beatlessS()
	switch {
	case t.n == 0:
		return Searching, measure.None(reasonSearching)
	case t.isMissing() && (t.seconds(a.stoppedFor) >= 1 || a.stoppedFor >= t.n):
		return Missing, measure.None(reasonMissing)
	case t.isFlat():
		return LeadOff, measure.None(reasonLeadOff)
	case sinceBeatS < a.settings.SilentAfterS:
		return a.rate()
	case seenS < a.settings.SilentAfterS:
		return Searching, measure.None(reasonSearching)
	case a.lead.off(t, d.background):
		return LeadOff, measure.None(reasonLeadOff)
	case d.shapes.dominant == nil && seenS < historyS:
		return Searching, measure.None(reasonSearching)
	case d.shapes.dominant == nil:
		return Noisy, measure.None(reasonUnknown)
	case !a.quiet(t.n-t.samples(2), t.n-1) || d.background >= 0.25*d.level:
		return Noisy, measure.None(reasonNoisy)
	case d.last.usual && t.seconds(t.n-d.last.centre) < a.settings.SilentAfterS:
		return Noisy, measure.None(reasonNoisy) // a QRS of the usual shape goes on, too faint to be sure of
	}
	a.lead.silent = true
	return Silent, measure.None(reasonSilent)
}

// quiet reports whether a QRS of the usual size would have been seen between two samples.
func (a *Analyzer) quiet(first, last int) bool {
	t, d := a.trace, &a.detector
	_, high := t.envelope.extent(first, last)
	low, top := t.shape.extent(first, last)
	return high < 0.6*d.level && top-low < 0.6*d.size
}

// rate averages the intervals between credible beats over the rate window,
// which is stretched to hold four intervals of a slow rhythm.
func (a *Analyzer) rate() (Signal, measure.Value) {
	var sumS, spanS, evenSumS float64
	var intervals, beats, artifacts int
	for i := len(a.history) - 1; i >= 0; i-- {
		b := a.history[i]
		ageS := a.nowS() - lookAheadS - b.timeS
		if ageS > a.settings.RateWindowS+6 || ageS > a.settings.RateWindowS && beats >= 4 || spanS >= a.settings.RateWindowS && beats >= 4 {
			break
		}
		beats++
		spanS += b.intervalS
		switch {
		case b.label == measure.Artifact:
			artifacts++
		case b.intervalS > 0 && b.intervalS < 2*a.settings.SilentAfterS:
			sumS += b.intervalS
			intervals++
			if intervals%2 == 0 {
				evenSumS = sumS // an odd count would make the rate swing in bigeminy
			}
		}
	}
	switch {
	case artifacts > 0 && 2*intervals < beats:
		return Noisy, measure.None(reasonNoisy)
	case intervals < 2:
		return Searching, measure.None(reasonSearching)
	}
	rate := measure.Of(60 * float64(intervals&^1) / evenSumS)
	if 5*artifacts > beats {
		rate = rate.Doubt(reasonNoisy)
	}
	if rate.Number > 260 { // flutter, or a tremor or machine that looks the same
		rate = rate.Doubt(reasonTooFast)
	}
	return Good, rate
}
