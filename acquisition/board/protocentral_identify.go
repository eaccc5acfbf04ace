package board

import (
	"math"
	"slices"
)

// weighedFrames, about half a second, are looked at to tell boards apart.
const weighedFrames = 64

// healthyPiOf tells the three boards that send 20 bytes by two constants.
func healthyPiOf(body []byte) *payload {
	switch [2]byte(body[17:]) {
	case [2]byte{80, 120}:
		return healthyPi4Payload
	case [2]byte{80, 0}:
		return healthyPi3Payload
	case [2]byte{0, 0}:
		return healthyPi5OldPayload
	}
	return nil
}

// bySignals tells apart the other boards that share a size. Each function gives
// nil where the payloads prove nothing.
var bySignals = map[int]func(bodies [][]byte) *payload{8: identify8, 9: identify9, 12: identify12}

// series is one field of successive payloads.
type series []float64

func seriesOf(bodies [][]byte, offset int, format integer) series {
	s := make(series, len(bodies))
	for i, body := range bodies {
		s[i] = format.read(body[offset:])
	}
	return s
}

func (s series) changes() (n int) {
	for i, v := range s[1:] {
		if v != s[i] {
			n++
		}
	}
	return n
}

// held reports whether it is renewed no more often than a heart beats.
func (s series) held() bool { return s.changes() <= 4 }

// moves reports whether nearly every sample is new, as those of a converter are.
func (s series) moves() bool { return 4*s.changes() > 3*len(s) }

func (s series) count(low, high float64) (n int) {
	for _, v := range s {
		if v >= low && v <= high {
			n++
		}
	}
	return n
}

// most reports whether all lie in a range, but for a few that may be damaged.
func (s series) most(low, high float64) bool { return 8*s.count(low, high) >= 7*len(s) }

func (s series) median() float64 { return slices.Sorted(slices.Values(s))[len(s)/2] }

// isLight reports whether it is a large level with a small pulse on it.
func (s series) isLight() bool {
	const leastCounts = 500
	level := s.median()
	return level > leastCounts && s.most(0.85*level, 1.15*level)
}

// sameBeat reports whether a rate and an interval say the same.
func sameBeat(perMin, intervalMs float64) bool {
	return perMin > 0 && intervalMs > 0 && math.Abs(60_000/intervalMs-perMin) <= 1+0.1*perMin
}

const fastestPerMin = 400

func identify8(bodies [][]byte) *payload {
	heart, breaths := seriesOf(bodies, 4, u16), seriesOf(bodies, 6, u16)
	if heart.held() && heart.most(0, fastestPerMin) && breaths.most(0, fastestPerMin) {
		return ads1292rPayload
	}
	return nil
}

// identify9 knows the ADS1292R by its rates or, until it has any, by an ECG that
// dips a little below zero, as no count of light does.
func identify9(bodies [][]byte) *payload {
	const deepestCounts = 5000
	switch {
	case !seriesOf(bodies, 4, i32).most(0, 0), seriesOf(bodies, 0, i16).count(-deepestCounts, -1) > len(bodies)/8:
		return ads1292rOldPayload
	case seriesOf(bodies, 0, u16).isLight() && seriesOf(bodies, 2, u16).isLight():
		return pulseExpressPayload
	}
	return nil
}

func identify12(bodies [][]byte) *payload {
	second, third := seriesOf(bodies, 4, i32), seriesOf(bodies, 8, i32)
	skips := third.moves() && min(third.count(0, 0), third.count(0xFF, 0xFF)) > len(third)/3
	// The newer MAX30001 sends each breathing value twice, and no rate until it has one.
	twice := third.most(0, 0) && second.changes() > len(second)/4 && second.changes() <= len(second)/2+2
	switch {
	case skips, twice, third.held() && sameBeat(seriesOf(bodies, 8, u16).median(), seriesOf(bodies, 10, u16).median()):
		return max30001Payload
	case second.held() && third.held() && sameBeat(third.median(), second.median()):
		return max30003Payload
	case second.moves() && third.moves():
		return ads1293Payload
	}
	return nil
}
