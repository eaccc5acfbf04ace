package board

import "math"

// integer is a little-endian integer format.
type integer struct{ size, low, high int }

var (
	u8  = integer{1, 0, math.MaxUint8}
	u16 = integer{2, 0, math.MaxUint16}
	i16 = integer{2, math.MinInt16, math.MaxInt16}
	i32 = integer{4, math.MinInt32, math.MaxInt32}
)

func (t integer) read(b []byte) float64 {
	var v int64
	for i, c := range b[:t.size] {
		v |= int64(c) << (8 * i)
	}
	if v > int64(t.high) {
		v -= 1 << (8 * t.size)
	}
	return float64(v)
}

func (t integer) write(b []byte, v float64) {
	n := quantize(v, t.low, t.high, 0)
	for i := range t.size {
		b[i] = byte(n >> (8 * i))
	}
}
