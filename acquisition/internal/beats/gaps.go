package beats

import (
	"math"
	"slices"
)

// A clock is exact if it times each beat. Otherwise it times packets as they
// arrive, up to some seconds late.
const (
	exactWithinS                  = 0.03
	exactSlackS, exactRows        = 0.25, 3
	arrivalSlackS, arrivalRows    = 1.5, 20
	latestPacketS                 = 10
	mostStepsPerBeat, leastOfBeat = 30.0, 0.03
)

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// clockUnit is the stated unit, or the one in which the clock steps by about a beat.
func (l *List) clockUnit(entries []entry, usualS float64) float64 {
	var steps []float64
	last := math.NaN()
	for _, e := range entries {
		if e.clock > last {
			steps = append(steps, e.clock-last)
		}
		if !math.IsNaN(e.clock) {
			last = e.clock
		}
	}
	for _, unitS := range []float64{l.clockUnitS, 1, 1e-3, 1e-6, 1e-9, 24 * 3600} {
		if beats := median(steps) * unitS / usualS; beats > leastOfBeat && beats < mostStepsPerBeat {
			return unitS
		}
	}
	return 0
}

// clockShowsBluetoothUnit reports whether, taken for milliseconds, the intervals
// outrun the clock by 2.4 %. Lost beats can only make them fall behind it.
func (l *List) clockShowsBluetoothUnit(usualS float64) bool {
	const spanS, within = 60, 0.008
	unitS := l.clockUnit(l.entries, usualS)
	var ratios []float64
	from, sumS := math.NaN(), 0.0
	for _, e := range l.entries {
		sumS += e.value / 1000
		elapsedS := (e.clock - from) * unitS
		if elapsedS >= spanS && !math.IsNaN(sumS) {
			ratios = append(ratios, sumS/elapsedS)
		}
		if !math.IsNaN(e.clock) && !(elapsedS < spanS) {
			from, sumS = e.clock, 0
		}
	}
	return len(ratios) > 1 && math.Abs(median(ratios)-1.024) < within
}

// findGaps adds the time that the clock shows and the intervals do not. The
// clock's lead over their sum is least where a packet came soonest, so a lasting
// rise of that least lead is a loss.
func (l *List) findGaps(entries []entry, gapsS []float64, usualS float64) {
	unitS := l.clockUnit(entries, usualS)
	if unitS == 0 {
		l.Warnf("the time column does not suit the intervals, so lost beats cannot be found")
		return
	}
	var leadsS, changesS []float64
	var firsts []int // each timed row's first entry
	sumS, first := 0.0, 0
	for i, e := range entries {
		sumS += gapsS[i] + e.value
		if math.IsNaN(e.clock) {
			continue
		}
		leadS := e.clock*unitS - sumS
		if n := len(leadsS); n > 0 {
			changesS = append(changesS, math.Abs(leadS-leadsS[n-1]))
		}
		leadsS, firsts, first = append(leadsS, leadS), append(firsts, first), i+1
	}
	slackS, rows := arrivalSlackS, arrivalRows
	if median(changesS) < exactWithinS {
		slackS, rows = exactSlackS, exactRows
	}
	lostS, count, runFrom := 0.0, 0, 0
	for k := 1; k < len(leadsS); k++ {
		before, after := leadsS[max(runFrom, k-rows):k], leadsS[k:min(len(leadsS), k+rows)]
		lateS := slices.Min(after) - slices.Min(before)
		if len(after) < arrivalRows && rows == arrivalRows && lateS < latestPacketS {
			break // the last packet may be only part full
		}
		// The median keeps one reading that is far too low from making a gap after it.
		if lateS > slackS && slices.Min(after)-median(leadsS[max(0, k-rows):k]) > slackS/2 {
			gapsS[firsts[k]] += lateS
			lostS, count, runFrom = lostS+lateS, count+1, k
		}
	}
	if count > 0 {
		l.Warnf("the times show that %.1f s of beats are lost; gaps: %d", lostS, count)
	}
}
