package fusion

import "math"

const (
	slowIntervals = 3    // that the lowest rate is taken over
	fastIntervals = 8    // and the highest
	fastPulses    = 6    // fewer, since not every beat of a fast rhythm makes a pulse
	rateMargin    = 1.05 // the factor by which a rate must come back inside its limit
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

// testimony is what the signals say about one extreme rate.
type testimony struct {
	perMin  float64 // a rate beyond the limit, or 0
	refuted bool
}

func (t testimony) present() bool { return t.perMin > 0 && !t.refuted }

// extremeRates takes the rate of the last few beats from each signal. A pulse
// raises an alarm only while no clean lead counts the beats.
func (j *Judge) extremeRates(v *Verdict) {
	slow, leadCounts := j.slowRate()
	fast := j.fastRate(leadCounts)
	switch {
	case v.VF == Present:
		slow.refuted, fast.refuted = true, true
	case j.nearFibrillation():
		slow.perMin, fast.perMin = 0, 0 // what the QRS detector counts there is no rate
	case v.Asystole == Present, slow.present():
		fast.refuted = true
	case fast.perMin > flutterPerMin && !j.fast && len(j.leads) > 0 && j.flutterS < vfOnsetS:
		j.flutterS, fast.perMin = j.flutterS+1, 0 // the test for VF has its windows first
	case fast.refuted:
		j.flutterS = 0
	}
	j.slow, j.fast = slow.present(), fast.present()
	v.Bradycardia, v.Tachycardia = finding(j.slow, slow.refuted), finding(j.fast, fast.refuted)
	if j.slow {
		v.ExtremePerMin = slow.perMin
	} else if j.fast {
		v.ExtremePerMin = fast.perMin
	}
}

func (j *Judge) slowRate() (slow testimony, leadCounts bool) {
	const pulseMargin = 1.3 // a pulse is timed less well
	limit := j.limits.BradycardiaPerMin
	if j.slow {
		limit *= rateMargin
	}
	for _, l := range j.leads {
		if perMin, ok := l.slowRate(j.nowS); ok {
			leadCounts = leadCounts || l.Quality >= cleanQuality
			if math.Round(perMin) < limit {
				slow.perMin = perMin
			}
			slow.refuted = slow.refuted || l.Quality >= fairQuality && perMin > limit*rateMargin
		}
	}
	for _, p := range j.pulses {
		if perMin, ok := p.rate(slowIntervals); ok {
			if math.Round(perMin) < limit && slow.perMin == 0 && !leadCounts {
				slow.perMin = perMin
			}
			slow.refuted = slow.refuted || perMin > limit*pulseMargin
		}
	}
	return slow, leadCounts
}

// fastRate lets no pulse refute a lead, since a fast heart may fill too little to make one at each beat.
func (j *Judge) fastRate(leadCounts bool) (fast testimony) {
	limit := j.limits.TachycardiaPerMin
	if j.fast {
		limit /= rateMargin
	}
	if perMin, ok := j.fastRun(); ok && perMin > limit {
		return testimony{perMin: perMin}
	}
	for _, l := range j.leads {
		if perMin, ok := l.leadRate(j.nowS, fastIntervals, false); ok {
			if math.Round(perMin) > limit {
				fast.perMin = perMin
			}
			fast.refuted = fast.refuted || l == j.best && l.Quality >= cleanQuality && perMin < limit
		}
	}
	slower := false
	for _, p := range j.pulses {
		if perMin, ok := p.rate(fastPulses); ok && !leadCounts {
			if math.Round(perMin) > limit {
				fast.perMin = max(fast.perMin, perMin)
			}
			slower = slower || perMin < limit
		}
	}
	fast.refuted = fast.refuted || slower && fast.perMin == 0
	return fast
}
