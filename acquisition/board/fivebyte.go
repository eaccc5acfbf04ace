package board

import "math"

// The older Contec CMS50D+ and BerryMed's BCI protocol share a five-byte frame
// with bit 7 set in the first byte alone. Only baud and rate tell them apart.
// Source: Contec's sheet in nonspecialist/cms-p, and zh2x/BCI_Protocol V1.2.
var (
	contec = fiveByte{
		layout:  &Layout{Model: "Contec CMS50D+ (older)", RateHz: 60, Signals: []Signal{pleth(10, 117), spO2}},
		offBits: 0x10,
	}.descriptor("cms50d", Line{Baud: 19200, OddParity: true}, Line{Baud: 19200}, Line{Baud: 4800, OddParity: true})

	berryMed = fiveByte{
		layout:      &Layout{Model: "BerryMed oximeter", RateHz: 100, Signals: []Signal{pleth(8, 92), spO2}},
		offBits:     0x30,
		zeroInvalid: true,
	}.descriptor("berrymed", Line{Baud: 115200})
)

type fiveByte struct {
	layout      *Layout
	offBits     byte // of the first byte
	zeroInvalid bool // a pleth of 0 is no reading
}

func (o fiveByte) descriptor(name string, lines ...Line) Descriptor {
	valid := func(b []byte) bool { return b[0] >= 0x80 && b[1]|b[2]|b[3]|b[4] < 0x80 }
	return Descriptor{
		Name: name, Title: o.layout.Model, Lines: lines,
		NewDecoder: func() Decoder { return &framer{match: sized(5, valid), lock: 4, parse: o.parse} },
		Emulation:  Emulation{Layout: fixed(o.layout), Encode: encodeFiveByte},
	}
}

func (o fiveByte) parse(b []byte, skipped int) (Frame, bool) {
	height := float64(b[1])
	if o.zeroInvalid && height == 0 {
		height = math.NaN()
	}
	off := b[0]&o.offBits != 0 || b[2]&0x10 != 0
	return oximeterFrame(o.layout, height, float64(b[4]), off, framesIn(skipped, 5)), true
}

func encodeFiveByte(dst []byte, _ int, f Frame) []byte {
	off := flag(math.IsNaN(f.Values[0]), 0x10)
	height := byte(quantize(f.Values[0], 1, 127, 0))
	return append(dst, 0x85|off, height, 0x40|off|height>>3, 0x7F, byte(quantize(f.Values[1], 0, 100, 127)))
}
