package fusion

import (
	"math"
	"slices"
)

const (
	asystoleS = 4
	// unlearntS is how long a lead that has never shown a QRS is given to show
	// one, and smallS the same where it is known to be too quiet to hold one.
	unlearntS, smallS = 10, 6
	stillMV           = 0.15 // the least QRS that a monitor must detect (IEC 60601-2-27)
	collapseS         = 4
)

// standstill judges asystole and pauses.
func (j *Judge) standstill(v *Verdict) {
	sure, unsure := false, false
	for _, l := range j.leads {
		switch small := l.Unit > 0 && l.Height*l.Unit < stillMV; {
		case l.State == Silent && l.BeatlessS >= asystoleS, l.State == Unlearnt && small && l.BeatlessS >= smallS:
			sure = true
		case l.State == Flat && l.BeatlessS >= asystoleS, l.State == Unlearnt && l.Unit == 0 && l.BeatlessS >= unlearntS:
			unsure = true
		case l.State == Live && l.BeatlessS >= asystoleS && small:
			sure = true
		}
	}
	beating := j.beating(j.nowS-asystoleS, j.nowS)
	gapS := j.endedPauseS()
	present := (sure || unsure) && !beating && v.VF != Present && !j.vt.running(j.nowS) || gapS >= asystoleS && !j.asystole
	j.asystole = present
	v.Asystole = finding(present, beating || v.VF == Present)
	v.MaybeLeadOff = present && unsure && !sure
	v.Pause = finding(gapS >= j.limits.PauseS && gapS < asystoleS, beating || present)
}

// beating reports whether a clean signal shows beats within a span.
func (j *Judge) beating(fromS, toS float64) bool {
	const transitS, pulseGapS = 0.6, 2.5
	for _, l := range j.leads {
		if l.State != Live {
			continue
		}
		beats := l.Between(fromS, toS)
		credible := 0
		for i := range beats {
			if beats[i].Credible || beats[i].Repeated {
				credible++
			}
		}
		if credible >= 2 && 2*credible >= len(beats) || credible > 0 && l.quality(fromS-qualityS, toS) >= fairQuality {
			return true
		}
	}
	return slices.ContainsFunc(j.pulses, func(p *Pulsation) bool { return p.beating(fromS+transitS, toS, pulseGapS) })
}

// endedPauseS is the longest quiet interval, empty in every clean signal, that
// has ended since the last second; or 0.
func (j *Judge) endedPauseS() (longestS float64) {
	const marginS = 0.3
	fromS := max(j.judgedS, j.nowS-2)
	for _, l := range j.leads {
		beats := l.Between(fromS, j.nowS)
		for i := range beats {
			b := &beats[i]
			if b.AfterQuiet && b.BeforeS >= min(j.limits.PauseS, asystoleS) && !j.beating(b.TimeS-b.BeforeS+marginS, b.TimeS-marginS) {
				longestS, j.judgedS = max(longestS, b.BeforeS), b.TimeS+marginS
			}
		}
	}
	return longestS
}

func (j *Judge) noPulse() Finding {
	const freshS = 10 // a pulse that was last steady longer ago than this before it went still has not collapsed, but been lost
	collapsed := false
	for _, p := range j.pulses {
		if p.beating(j.nowS-collapseS-1, j.nowS, 3) {
			return Refuted
		}
		collapsed = collapsed || j.nowS-p.steadyS < collapseS+freshS && p.collapsed(collapseS)
	}
	return finding(collapsed, false)
}

const (
	slowIntervals = 3
	fastIntervals = 8
	rateMargin    = 1.05
)

// meanIntervalS averages n intervals, given the times of their beats. The longest
// counts for no more than half as much again as the next: one pause is no rate.
func meanIntervalS(n int, timeS func(int) float64) float64 {
	const pauseFactor = 1.5
	var longestS, nextS float64
	for i := range n {
		intervalS := timeS(i+1) - timeS(i)
		longestS, nextS = max(longestS, intervalS), max(nextS, min(longestS, intervalS))
	}
	return (timeS(n) - timeS(0) - max(0, longestS-pauseFactor*nextS)) / float64(n)
}

// leadRate is the rate of a lead's last so many intervals, if nearly all of them
// are sure. For a slow rate, a long one is sure only if no beat can hide in it.
func (l *Lead) leadRate(nowS float64, intervals int, slow bool) (perMin float64, ok bool) {
	if len(l.Beats) <= intervals || l.State != Live && l.State != Silent {
		return 0, false
	}
	const longS, flutterS = 1.2, 0.27 // faster ventricular waves are left to the tests for VT and VF
	last := l.Beats[len(l.Beats)-intervals-1:]
	unsure := 0
	for i := 1; i <= intervals; i++ {
		b := &last[i]
		intervalS := b.TimeS - last[i-1].TimeS
		if !b.Credible || slow && intervalS > longS && !b.AfterQuiet || intervalS < flutterS && b.IsVentricular() {
			unsure++
		}
	}
	meanS := meanIntervalS(intervals, func(i int) float64 { return last[i].TimeS })
	return 60 / meanS, 4*unsure <= intervals && nowS-last[intervals].TimeS < 2*meanS+0.5
}

// slowRate is the rate of the last three intervals, or of the shorter of the
// last two if that is lower: a heart that has just slowed shows it a beat sooner.
func (l *Lead) slowRate(nowS float64) (perMin float64, ok bool) {
	perMin, ok = l.leadRate(nowS, slowIntervals, true)
	if _, sure := l.leadRate(nowS, 2, true); sure {
		last := l.Beats[len(l.Beats)-3:]
		sudden := 60 / min(last[1].TimeS-last[0].TimeS, last[2].TimeS-last[1].TimeS)
		if !ok || sudden < perMin {
			return sudden, true
		}
	}
	return perMin, ok
}

// extremeRates takes the rate of the last few beats from each signal.
func (j *Judge) extremeRates(v *Verdict) {
	lowest, highest := j.limits.BradycardiaPerMin, j.limits.TachycardiaPerMin
	if j.slow {
		lowest *= rateMargin
	}
	if j.fast {
		highest /= rateMargin
	}
	var slowPerMin, fastPerMin float64
	var notSlow, notFast, leadSays bool
	for _, l := range j.leads {
		clean := l.Quality >= cleanQuality
		if perMin, ok := l.slowRate(j.nowS); ok {
			leadSays = leadSays || clean
			if math.Round(perMin) < lowest {
				slowPerMin = perMin
			}
			notSlow = notSlow || l.Quality >= fairQuality && perMin > lowest*rateMargin
		}
		if perMin, ok := l.leadRate(j.nowS, fastIntervals, false); ok {
			if math.Round(perMin) > highest {
				fastPerMin = perMin
			}
			notFast = notFast || clean && l == j.best && perMin < highest
		}
	}
	if perMin, ok := j.fastRun(); ok && perMin > highest {
		fastPerMin, notFast = perMin, false
	}
	for _, p := range j.pulses {
		if perMin, ok := p.rate(slowIntervals); ok {
			if math.Round(perMin) < lowest && slowPerMin == 0 && !leadSays {
				slowPerMin = perMin
			}
			notSlow = notSlow || perMin > lowest*1.3
		}
		if perMin, ok := p.rate(fastIntervals); ok && !leadSays {
			if math.Round(perMin) > highest {
				fastPerMin = math.Max(fastPerMin, perMin)
			}
			notFast = notFast || perMin < highest && fastPerMin == 0
		}
	}
	// What the QRS detector counts in fibrillation is no rate.
	arrest := v.VF == Present
	if v.Asystole == Present {
		fastPerMin = 0
	}
	if j.vf.suspectS > 0 && j.nowS-j.vf.suspectS < vfSpanS && !j.vt.running(j.nowS) || j.vf.lastS > 0 && j.nowS-j.vf.lastS < 2*vfSpanS {
		slowPerMin, fastPerMin = 0, 0
	}
	// A rate like flutter's waits for the test for VF to have had its windows.
	if fastPerMin > flutterPerMin && !j.fast && len(j.leads) > 0 && j.flutterS < vfOnsetS {
		j.flutterS, fastPerMin = j.flutterS+1, 0
	} else if notFast {
		j.flutterS = 0
	}
	j.slow, j.fast = slowPerMin > 0 && !notSlow && !arrest, fastPerMin > 0 && !notFast && !arrest
	v.Bradycardia, v.Tachycardia = finding(j.slow, notSlow || arrest), finding(j.fast, notFast || arrest || j.slow || v.Asystole == Present)
	if j.slow {
		v.ExtremePerMin = slowPerMin
	} else if j.fast {
		v.ExtremePerMin = fastPerMin
	}
}
