package fusion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
)

const (
	pulsationHz    = 50 // the least working rate, where the input has as much
	pulsationLowHz = 7.0
	pulseKeptS     = 30
	shapeBeforeS   = 0.12 // of a pulse's shape, around its steepest point
	shapeAfterS    = 0.2
	cleanShape     = 0.92 // correlation with the usual pulse, or the one before
	neighbourS     = 1.0
	neighbourShare = 0.25 // of a taller rise nearby, below which a rise is no pulse
	dicroticS      = 0.45 // a rise this soon after a pulse,
	dicroticShare  = 0.5  // and below this share of it, is its dicrotic wave
	faintShare     = 0.06 // of the usual height, below which a rise is no pulse
	leastQuanta    = 2.5  // steps of the converter; less is its flicker
	usualPulses    = 15
)

// pulse is one upstroke of a pulse wave or an arterial pressure.
type pulse struct {
	timeS, height float64
	clean         bool
}

// Pulsation tells within half a second whether a pulse wave or an arterial line
// is beating. The beats that are measured and reported come seconds later, too
// late to speak for or against an alarm.
type Pulsation struct {
	rateHz, startS float64
	stride, phase  int
	last, quantum  float64 // the latest input, and the smallest step that it has made
	sum, sign      float64
	lowPass        dsp.Filter
	wave           []float64 // the latest working samples, NaN where missing
	first          int       // the number of wave[0]
	missing        int       // working samples in a row
	scanned        int       // rises before this sample have been judged

	pulses            []pulse
	usual, previous   []float64 // shapes
	shape, scratch    []float64
	heights           []float64 // of the latest clean pulses
	intervalsS        []float64 // between them
	height            float64   // usual
	intervalS         float64   // usual
	previousHeight    float64
	ordinaryIntervalS float64 // the usual interval when an ECG last showed ordinary beats
	frozen            bool    // the usual height and interval are kept from before an arrhythmia
	steadyS           float64 // the latest time at which several clean pulses had come in a row
}

// NewPulsation returns a tracker for a wave whose sample n lies at startS + n/rateHz.
func NewPulsation(rateHz, startS float64) *Pulsation {
	stride := max(1, int(rateHz/pulsationHz))
	p := &Pulsation{rateHz: rateHz / float64(stride), startS: startS, stride: stride, sign: 1, last: math.NaN(), quantum: math.Inf(1), missing: math.MaxInt32, steadyS: math.Inf(-1)}
	p.lowPass = dsp.LowPass(2, pulsationLowHz, p.rateHz)
	n := max(3, p.samples(shapeBeforeS+shapeAfterS))
	p.usual, p.previous, p.shape = make([]float64, n), make([]float64, n), make([]float64, n)
	return p
}

func (p *Pulsation) samples(s float64) int    { return int(math.Round(s * p.rateHz)) }
func (p *Pulsation) timeS(sample int) float64 { return p.startS + float64(sample)/p.rateHz }
func (p *Pulsation) end() int                 { return p.first + len(p.wave) }

// SetInverted says that a beat is a dip.
func (p *Pulsation) SetInverted(inverted bool) {
	if inverted != (p.sign < 0) {
		p.sign = -p.sign
		floats.Scale(-1, p.wave)
		p.missing, p.heights = math.MaxInt32, p.heights[:0]
		clear(p.usual)
	}
}

// Push takes the next samples; NaN is a missing one.
func (p *Pulsation) Push(samples []float64) {
	const bridgeS, largest = 0.3, 1e12
	for _, x := range samples {
		if step := math.Abs(x - p.last); step > 0 && step < p.quantum {
			p.quantum = step
		}
		p.sum, p.last = p.sum+x, x
		p.phase++
		if p.phase < p.stride {
			continue
		}
		x = p.sign * p.sum / float64(p.stride)
		p.sum, p.phase = 0, 0
		switch {
		case math.Abs(x) < largest:
			if p.missing > p.samples(bridgeS) {
				p.lowPass.Settle(x)
			}
			x, p.missing = p.lowPass.Step(x), 0
		case p.missing < p.samples(bridgeS):
			x = p.wave[len(p.wave)-1]
			p.missing++
		default:
			x, p.missing = math.NaN(), math.MaxInt32
		}
		p.wave = append(p.wave, x)
	}
}

// Renew finds the pulses that are complete. Call it once a second, before the Judge.
func (p *Pulsation) Renew() {
	const edgeShare, longestRiseS = 0.25, 0.36 // breathing lifts the wave more slowly than any beat
	w, before := p.wave, p.samples(shapeBeforeS)
	step := func(i int) float64 { return w[i] - w[i-1] }
	at := max(p.scanned-p.first, before+2)
	for ; at-before+len(p.shape) < len(w); at++ {
		steepest := step(at)
		if !(steepest > 0 && steepest > step(at-1) && steepest >= step(at+1)) {
			continue
		}
		foot, top, leads := at-1, at, true
		for ; foot > 0 && step(foot) > edgeShare*steepest; foot-- {
			leads = leads && step(foot) < steepest
		}
		for ; top+1 < len(w) && step(top+1) > edgeShare*steepest; top++ {
			leads = leads && step(top+1) <= steepest
		}
		if leads && top-foot <= p.samples(longestRiseS) {
			offset := dsp.PeakOffset(step(at-1), steepest, step(at+1))
			for k := range p.shape {
				i := at - before + k
				p.shape[k] = w[i] + offset*(w[i+1]-w[i-1])/2
			}
			p.judge(pulse{timeS: p.timeS(p.first+at) + offset/p.rateHz, height: w[top] - w[foot]})
		}
	}
	p.scanned = p.first + at
	if kept := p.samples(pulseKeptS / 2); len(w) > 2*kept {
		p.first += len(w) - kept
		p.wave = slices.Delete(w, 0, len(w)-kept)
		p.pulses = slices.DeleteFunc(p.pulses, func(u pulse) bool { return u.timeS < p.timeS(p.end())-pulseKeptS })
	}
}

// judge keeps a rise, whose wave is in shape, if it is a pulse, and drops those before it that it dwarfs.
func (p *Pulsation) judge(u pulse) {
	const forgetS, shortestS = 20, 0.17
	faint := faintShare * p.height
	if n := len(p.pulses); n > 0 {
		last := p.pulses[n-1]
		// Taking only some of a series of equal rises would make a slow rate of it.
		faint = min(faint, last.height/2)
		sinceS := u.timeS - last.timeS
		if sinceS < shortestS && u.height < last.height || sinceS < dicroticS && u.height < dicroticShare*last.height ||
			sinceS < neighbourS && u.height < neighbourShare*min(last.height, max(p.height, last.height/4)) {
			return
		}
	}
	if u.height < faint && u.timeS-p.steadyS < forgetS || !(u.height > max(leastQuanta*p.quantum, 1e-9*math.Abs(p.shape[0]))) {
		return
	}
	for n := len(p.pulses); n > 0; n-- {
		last := p.pulses[n-1]
		sinceS := u.timeS - last.timeS
		if sinceS > shortestS && (sinceS > neighbourS || last.clean || last.height > neighbourShare*u.height) {
			break
		}
		p.pulses = p.pulses[:n-1]
	}
	floats.AddConst(-stat.Mean(p.shape, nil), p.shape)
	size := floats.Norm(p.shape, 2)
	if !(size > 0) {
		return
	}
	floats.Scale(1/size, p.shape)
	const closeShape, closeSize, sizeFactor = 0.97, 1.6, 2.5
	like := floats.Dot(p.shape, p.previous) > closeShape && within(u.height, p.previousHeight, closeSize)
	p.previousHeight = u.height
	u.clean = like || floats.Dot(p.shape, p.usual) > cleanShape*floats.Norm(p.usual, 2) && within(u.height, p.height, sizeFactor)
	copy(p.previous, p.shape)
	p.pulses = append(p.pulses, u)
	p.learn()
}

// learn takes the newest pulse for a usual one if it ends a clean, even series.
func (p *Pulsation) learn() {
	const series, evenFactor, gain = 4, 1.6, 0.1
	if len(p.pulses) < series {
		return
	}
	last := p.pulses[len(p.pulses)-series:]
	for i := 1; i < series; i++ {
		if !last[i].clean || !within(last[i].height, last[i-1].height, evenFactor) ||
			i > 1 && !within(last[i].timeS-last[i-1].timeS, last[i-1].timeS-last[i-2].timeS, evenFactor) {
			return
		}
	}
	u := last[series-1]
	floats.Scale(1-gain, p.usual)
	floats.AddScaled(p.usual, gain, p.shape)
	p.steadyS = u.timeS
	if p.frozen && p.height > 0 {
		return
	}
	p.heights, p.height = p.remember(p.heights, u.height)
	p.intervalsS, p.intervalS = p.remember(p.intervalsS, u.timeS-last[series-2].timeS)
}

// remember adds x to the latest values, and returns them with their median.
func (p *Pulsation) remember(values []float64, x float64) ([]float64, float64) {
	if len(values) == usualPulses {
		values = slices.Delete(values, 0, 1)
	}
	values = append(values, x)
	p.scratch = append(p.scratch[:0], values...)
	return values, dsp.Median(p.scratch)
}

// within reports whether a and b differ by less than a factor.
func within(a, b, factor float64) bool { return a < factor*b && b < factor*a }

func (p *Pulsation) between(fromS, toS float64) []pulse {
	after := func(timeS float64) int {
		i := len(p.pulses)
		for i > 0 && p.pulses[i-1].timeS >= timeS {
			i--
		}
		return i
	}
	return p.pulses[after(fromS):after(max(fromS, toS))]
}

// knownS is the time up to which the pulses have been found.
func (p *Pulsation) knownS() float64 { return p.timeS(p.end()) - shapeAfterS - 0.1 }

// beating reports whether clean pulses fill a span, with no gap as long as gapS.
func (p *Pulsation) beating(fromS, toS, gapS float64) bool {
	const trustS, shortestS = 30, 0.25 // anything faster may be interference
	lastS, clean, all := fromS, 0, p.between(fromS, toS)
	for _, u := range all {
		if u.clean {
			if u.timeS-lastS >= gapS {
				return false
			}
			lastS = u.timeS
			clean++
		}
	}
	return clean >= 2 && 3*clean >= 2*len(all) && min(toS, p.knownS())-lastS < gapS && toS-p.steadyS < trustS &&
		float64(len(all)-1)*shortestS < all[len(all)-1].timeS-all[0].timeS
}

// disturbance is how far the pulses of a span stray from a regular beat at the
// given interval and the usual height: 0 for not at all, and 1 for wholly. It
// reports false if the wave was not clean just before.
func (p *Pulsation) disturbance(fromS, toS float64) (timing, weakness float64, ok bool) {
	const beforeS = 5
	intervalS := p.intervalS
	toS = min(toS, p.knownS())
	if !p.beating(fromS-beforeS, fromS, 2.5) && !p.beating(fromS, toS, 1.5) || p.height == 0 {
		return 0, 0, false
	}
	lastS := fromS
	if before := p.between(fromS-beforeS, fromS); len(before) > 0 {
		lastS = before[len(before)-1].timeS
	}
	pulses := p.between(fromS, toS)
	heights := p.scratch[:0]
	for _, u := range pulses {
		timing += min(0.5, math.Abs(math.Log((u.timeS-lastS)/intervalS)))
		heights, lastS = append(heights, u.height), u.timeS
	}
	n := float64(len(pulses))
	if overdue := (toS - lastS) / intervalS; overdue > 1.3 {
		timing, n, heights = timing+0.5, n+1, append(heights, 0)
	}
	p.scratch = heights
	if n == 0 {
		return 0, 0, false
	}
	return 2 * timing / n, max(0, 1-dsp.Quantile(heights, 0.35)/p.height), true
}

// undisturbed reports whether clean pulses have gone on through a span at the usual rate and height.
func (p *Pulsation) undisturbed(fromS, toS float64) bool {
	const weakest = 0.35
	timing, weakness, ok := p.disturbance(fromS, toS)
	return ok && timing < steadyPulse && weakness < weakest && p.beating(min(fromS, toS-collapseS), toS, 2)
}

// rate is that of the last so many intervals, if their pulses are nearly all
// clean and the last is not overdue.
func (p *Pulsation) rate(intervals int) (perMin float64, ok bool) {
	if len(p.pulses) <= intervals {
		return 0, false
	}
	last := p.pulses[len(p.pulses)-intervals-1:]
	unclean := 0
	for _, u := range last {
		if !u.clean {
			unclean++
		}
	}
	meanS := meanIntervalS(intervals, func(i int) float64 { return last[i].timeS })
	whole := !slices.ContainsFunc(p.wave[max(0, p.samples(last[0].timeS-p.startS)-p.first):], math.IsNaN)
	return 60 / meanS, whole && 4*unclean <= intervals && p.knownS()-last[intervals].timeS < 2*meanS+0.5
}

// PerMin is the rate of the latest pulses, if they are clean.
func (p *Pulsation) PerMin() (float64, bool) { return p.rate(fastIntervals) }

// collapsed reports whether a wave that was beating has had no rise for the last spanS.
func (p *Pulsation) collapsed(spanS float64) bool {
	const riseS, riseShare = 0.3, 0.15
	n, lag := p.samples(spanS), p.samples(riseS)
	if p.height == 0 || len(p.wave) < n || len(p.between(p.timeS(p.end())-spanS, math.Inf(1))) > 0 {
		return false
	}
	w := p.wave[len(p.wave)-n:]
	for i := lag; i < n; i++ {
		if !(w[i]-w[i-lag] < riseShare*p.height) {
			return false
		}
	}
	return true
}
