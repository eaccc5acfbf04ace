package export

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"pulsescope/acquisition"
)

// edfSignal maps a channel's values to 16 bits.
type edfSignal struct {
	low, high   string // physical, as in the header
	digitalHigh int
	zero, step  float64 // as a reader works them out
	exact       bool
}

// edfNumber fits a number into a field, rounding it away from the samples in a direction.
func edfNumber(v, direction float64) (string, float64) {
	for decimals := 7; decimals >= 0; decimals-- {
		scale := math.Pow10(decimals)
		rounded := direction * math.Ceil(direction*v*scale-1e-6) / scale
		if text := decimal(rounded, decimals); len(text) <= 8 {
			return text, rounded
		}
	}
	scale := math.Pow10(int(math.Log10(math.Abs(v))) - 2)
	text := fmt.Sprintf("%.0fE%.0f", direction*math.Ceil(direction*v/scale), math.Log10(scale))
	rounded, _ := strconv.ParseFloat(text, 64)
	return text, rounded
}

func newEDFSignal(l levels) edfSignal {
	scale := func(low, high float64, steps int) (s edfSignal) {
		s.low, s.zero = edfNumber(low, -1)
		s.high, high = edfNumber(high, 1)
		s.digitalHigh, s.step = edfMissing+steps, (high-s.zero)/float64(steps)
		return s
	}
	margin := max((l.high-l.low)/edfSteps, 1e-7, 1e-9*math.Abs(l.high))
	fine := scale(l.low-margin, l.high+margin, edfSteps+2)
	steps, ok := l.steps(edfSteps)
	if !ok {
		return fine
	}
	// The header has few digits. A wider range may have ends that need no more.
	step := cmp.Or(l.step, 1)
	spare := min(2000, (edfSteps-steps)/2+1)
	end := func(v, direction float64) (beyond int) {
		for beyond = 1; beyond <= spare; beyond++ {
			want := v + direction*float64(beyond)*step
			if _, got := edfNumber(want, direction); math.Abs(got-want) < 1e-6*step {
				return beyond
			}
		}
		return 0
	}
	below, above := end(l.low, -1), end(l.high, 1)
	if below == 0 || above == 0 {
		fine.exact = fine.step < step/4 // the converter's own values can still be told
		return fine
	}
	s := scale(l.low-float64(below)*step, l.high+float64(above)*step, steps+below+above)
	s.exact = true
	return s
}

// digital clamps rather than wraps.
func (s edfSignal) digital(v float64) int16 {
	if math.IsNaN(v) {
		return edfMissing
	}
	return int16(max(edfMissing+1, min(float64(s.digitalHigh-1), edfMissing+math.Round((v-s.zero)/s.step))))
}

// impossibleLevel is what a missing saturation, temperature or pressure reads as.
const impossibleLevel = -99

// withRoomForPadding extends a range downwards. EDF has no missing value, so other
// programs show padding as the physical minimum, which must not pass for a measurement.
func withRoomForPadding(l levels, c acquisition.Channel) levels {
	const slowHz = 5 // up to this a channel is a number, not a wave
	isLevel := c.RateHz <= slowHz || slices.Contains([]acquisition.Kind{acquisition.SpO2, acquisition.Temperature, acquisition.ABP}, c.Kind)
	room := cmp.Or((l.high-l.low)/4, math.Abs(l.low), 1)
	if isLevel {
		room = max(room, l.low-impossibleLevel)
	}
	if steps, ok := l.steps(edfSteps); ok {
		// A wave gives up room before it gives up any of its converter's steps.
		l.step = cmp.Or(l.step, 1)
		more := math.Ceil(room / l.step)
		if !isLevel {
			more = min(more, float64(edfSteps-steps)/2)
		}
		room = math.Floor(more) * l.step
	}
	l.low -= room
	return l
}
