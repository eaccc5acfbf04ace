package session

import (
	"encoding/binary"
	"math"
	"slices"

	"pulsescope/acquisition/session/wire"
)

// maxCount keeps counts where a float64 holds them exactly.
const maxCount = 1 << 52

// lattice is the values origin + count·step. A converter's samples lie on one,
// whatever their unit, to within the rounding of the arithmetic that scaled them.
// So each is stored as its count and that rounding, which restores every bit.
type lattice struct{ origin, step float64 }

const latticeBytes = 16

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func fitLattice(samples []float64) lattice {
	nearest, farthest := math.Inf(1), 0.0
	for _, v := range samples {
		if math.Abs(v) < math.Abs(nearest) {
			nearest = v
		}
		if finite(v) && math.Abs(v) >= math.Abs(farthest) {
			farthest = v
		}
	}
	if !finite(nearest) {
		return lattice{0, 1}
	}
	// A steep wave may never move by a single count, but its slope will.
	step, rounding, slope := math.Inf(1), math.Abs(farthest)*1e-12, math.NaN()
	for i := 1; i < len(samples); i++ {
		next := samples[i] - samples[i-1]
		for _, d := range [2]float64{math.Abs(next), math.Abs(next - slope)} {
			if d > rounding && d < step {
				step = d
			}
		}
		slope = next
	}
	step = math.Abs((farthest - nearest) / math.Round((farthest-nearest)/step))
	if !finite(step) || step == 0 {
		step = 1
	}
	return lattice{nearest, step}
}

// at rounds the product on its own, so that every processor gives the same bits.
func (l lattice) at(count int64) float64 { return l.origin + float64(float64(count)*l.step) }

// stepsBetween counts the float64 values from one to another, and stepFrom undoes it.
func stepsBetween(from, to float64) int64 {
	return int64(math.Float64bits(to) - math.Float64bits(from))
}

func stepFrom(from float64, steps int64) float64 {
	return math.Float64frombits(math.Float64bits(from) + uint64(steps))
}

// appendSamples writes samples as counts, unless their own bytes are fewer.
func appendSamples(dst []byte, samples []float64) []byte {
	ownBytes := 4
	if slices.ContainsFunc(samples, func(v float64) bool { return finite(v) && float64(float32(v)) != v }) {
		ownBytes = 8
	}
	if counted := appendCounts(dst, samples); len(counted)-len(dst) <= latticeBytes+ownBytes*len(samples) {
		return counted
	}
	// With like bytes together, the signs, exponents and unused digits compress.
	dst = wire.AppendFloats(dst, 0, 0)
	for shift := 0; shift < 64; shift += 8 {
		for _, v := range samples {
			dst = append(dst, byte(math.Float64bits(v)>>shift))
		}
	}
	return dst
}

func readPlanes(planes []byte, samples []float64) error {
	if len(planes) != 8*len(samples) {
		return errInconsistent
	}
	for i := range samples {
		var bits uint64
		for plane := range 8 {
			bits |= uint64(planes[plane*len(samples)+i]) << (8 * plane)
		}
		samples[i] = math.Float64frombits(bits)
	}
	return nil
}

// appendCounts writes the lattice, each count's change, and then the roundings,
// unless all are 0.
func appendCounts(dst []byte, samples []float64) []byte {
	l := fitLattice(samples)
	dst = wire.AppendFloats(dst, l.origin, l.step)
	roundings, exact, count := make([]byte, 0, len(samples)), true, int64(0)
	for _, v := range samples {
		was := count
		if c := math.Round((v - l.origin) / l.step); math.Abs(c) < maxCount {
			count = int64(c)
		}
		rounding := stepsBetween(l.at(count), v)
		dst, roundings, exact = binary.AppendVarint(dst, count-was), binary.AppendVarint(roundings, rounding), exact && rounding == 0
	}
	if exact {
		return dst
	}
	return append(dst, roundings...)
}

func readSamples(data []byte, n int) ([]float64, error) {
	if latticeBytes+n > len(data) {
		return nil, errInconsistent
	}
	in := wire.NewReader(data)
	l, samples, count := lattice{in.Float(), in.Float()}, make([]float64, n), int64(0)
	if l.step == 0 {
		return samples, readPlanes(data[latticeBytes:], samples)
	}
	for i := range samples {
		count += in.Int()
		samples[i] = l.at(count)
	}
	if in.More() {
		for i, v := range samples {
			samples[i] = stepFrom(v, in.Int())
		}
	}
	return samples, in.Err()
}
