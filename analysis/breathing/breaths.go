package breathing

import (
	"cmp"
	"math"
	"slices"

	"pulsescope/analysis/measure"
)

const (
	// The rate is over the breaths of rateSpan, or up to rateLongest if those make
	// fewer than rateIntervals.
	rateSpan, rateLongest, rateIntervals = 40 * gridHz, 60 * gridHz, 4
	// Breaths are even while their intervals, and their depths, differ from one to
	// the next by less than these shares on average.
	evenInterval, evenDepth = 0.35, 0.5

	// firstBreaths even breaths show that the sensor is on a breathing patient.
	firstBreaths, firstUnevenness = 4, 0.7
	// Noise too makes fast swings. So it takes firstFastBreaths of those, and they may
	// differ by only fastEvenShare as much.
	firstFastBreaths, fastEvenShare = 10, 0.7
	// Later, fastRunBreaths of them within fastRunSpan are enough, if the wave correlates
	// by fastCorr with itself one breath earlier, and at the first breath past fastLag.
	fastRunBreaths, fastRunSpan, fastCorr, fastLag = 8, 24 * gridHz, 0.5, 1.5 * gridHz
	// longestBreath is that at 4/min, with room for its variation. After a longer
	// pause there is no rate.
	longestBreath = 18 * gridHz
	// With no heart rate to compare, swings from heartPerMin up may be the heart's,
	// unless slower breathing has shown how large those are.
	heartPerMin = 50
)

// usualInterval is the length of the last breath, and half as much again.
func (a *Analyzer) usualInterval() int {
	if n := len(a.breaths); n > 0 {
		return min(longestBreath, 3*a.breaths[n-1].interval/2)
	}
	return 0
}

// takeSwing ends the pause, and with a fall adds the breath.
func (a *Analyzer) takeSwing(b breath, kind swingKind) {
	if !a.swings.paired() {
		return
	}
	if !a.swamped {
		a.paused = 0
	}
	if kind != fall {
		return
	}
	if n := len(a.breaths); n > 0 && a.breaths[n-1].at > a.brokenAt {
		b.interval = b.at - a.breaths[n-1].at
	}
	a.breaths = append(a.breaths, b)
	for len(a.breaths) > firstBreaths && a.breaths[0].at < b.at-rateLongest {
		a.breaths = slices.Delete(a.breaths, 0, 1)
	}
	if a.swamped {
		return
	}
	a.noteLevel(b)
	if !a.learnt {
		a.learn()
		return
	}
	a.slowSeen = a.slowSeen || b.interval > 60*gridHz/heartPerMin && a.unevenness(a.breaths[max(0, len(a.breaths)-firstBreaths):]) <= 1
	a.ripple.guessBeat(b.interval)
	a.depth.takeBreath(b.depth())
	a.report(b)
}

// learn looks for the first even breaths. Until then the depth is the greatest of
// the last few, so that the threshold climbs out of the noise.
func (a *Analyzer) learn() {
	needed := firstBreaths
	if a.ripple.bypassed {
		needed = firstFastBreaths
	}
	first := a.breaths[max(0, len(a.breaths)-needed):]
	deepest := slices.MaxFunc(first, func(x, y breath) int { return cmp.Compare(x.depth(), y.depth()) })
	a.depth.start(deepest.depth())
	if len(first) < needed || a.unevenness(first) > firstUnevenness {
		return
	}
	a.breaths, a.learnt, a.onPatient = first, true, true
	a.slowSeen = first[len(first)-1].interval > 60*gridHz/heartPerMin
	a.breaths[0].interval = 0
	for _, b := range first {
		a.report(b)
	}
}

func (a *Analyzer) report(b breath) {
	a.found = append(a.found[max(0, len(a.found)+1-maxFound):], a.startS+(float64(b.at)-a.ripple.beat/2)/gridHz)
}

// unevenness is how much breaths differ from one to the next, in length or in depth.
// They are too uneven to be sure of from 1 up.
func (a *Analyzer) unevenness(breaths []breath) float64 {
	step := func(x, y float64) float64 { return 2 * math.Abs(x-y) / (x + y) }
	var intervals, depths, pairs float64
	for i := 1; i < len(breaths); i++ {
		b, before := breaths[i], breaths[i-1]
		depths += step(b.depth(), before.depth())
		if i > 1 && b.interval > 0 && before.interval > 0 {
			intervals, pairs = intervals+step(float64(b.interval), float64(before.interval)), pairs+1
		}
	}
	uneven := max(intervals/max(1, pairs)/evenInterval, depths/float64(len(breaths)-1)/evenDepth)
	if a.ripple.bypassed {
		return uneven / fastEvenShare
	}
	return uneven
}

// evenFastBreaths reports whether the last few seconds have had even breaths.
func (a *Analyzer) evenFastBreaths() bool {
	n := len(a.breaths)
	if n < fastRunBreaths || a.ripple.count-a.breaths[n-fastRunBreaths].at > fastRunSpan {
		return false
	}
	run := a.breaths[n-fastRunBreaths:]
	interval := float64(run[len(run)-1].at-run[0].at) / (fastRunBreaths - 1)
	return a.unevenness(run) <= 1 && min(a.ripple.restCorrelation(interval), a.ripple.restCorrelation(math.Ceil(fastLag/interval)*interval)) > fastCorr
}

func (a *Analyzer) mayBeHeartbeat() bool {
	return !a.ripple.heartKnown && !a.slowSeen
}

// rate is the number of the recent breaths over their time. A pause that is longer
// than they were lowers it as it goes on.
func (a *Analyzer) rate() measure.Value {
	if a.paused > longestBreath {
		return measure.None(reasonPaused)
	}
	now, from, count, span := a.ripple.count, len(a.breaths), 0, 0
	for from > 0 {
		b := a.breaths[from-1]
		age := now - b.at + b.interval
		if b.interval > longestBreath || age > rateLongest || age > rateSpan && count >= rateIntervals {
			break
		}
		if b.interval > 0 {
			count, span = count+1, span+b.interval
		}
		from--
	}
	if !a.learnt || count < 2 {
		return measure.None(reasonSearching)
	}
	span += max(0, a.paused-span/count)
	rate := measure.Of(60 * gridHz * float64(count) / float64(span))
	switch {
	case a.unevenness(a.breaths[max(0, from-1):]) > 1:
		return rate.Doubt(reasonNoisy)
	case a.mayBeHeartbeat():
		return rate.Doubt(reasonHeartbeat)
	}
	return rate
}
