package board

import "math"

// Nonin's Xpod and OEM III, in data formats 2 and 7: five bytes with a
// checksum, 25 frames to a packet, each with one byte of the packet's numbers.
// Source: the specification of Nonin's 9560, a sister product, in mattjlewis/NoninPulseOx.
var nonin = Descriptor{
	Name: "nonin", Title: "Nonin Xpod or OEM III", Lines: bauds(9600), USB: []string{"0403:6001"},
	NewDecoder: func() Decoder {
		p := &noninPacket{saturation: math.NaN()}
		return &framer{match: sized(5, validNonin), follows: sameNoninFormat, lock: 3, parse: p.parse}
	},
	Emulation: Emulation{Layout: fixed(noninFormat7), Encode: encodeNonin},
}

var (
	noninFormat2 = &Layout{Model: "Nonin, format 2", RateHz: 75, Signals: []Signal{pleth(20, 235), spO2}}
	noninFormat7 = &Layout{Model: "Nonin, format 7", RateHz: 75, Signals: []Signal{pleth(5000, 60000), spO2}}
)

const (
	noninFirst        = 0x01
	noninUnusable     = 0x08
	noninDisconnected = 0x40

	noninPacketFrames = 25
	noninSpO2Frame    = 3 // the display values further on linger after the finger leaves
)

func validNonin(b []byte) bool {
	return b[0]+b[1]+b[2]+b[3] == b[4] && (b[0] >= 0x80 || b[0] == 1 && b[1] >= 0x80)
}

func sameNoninFormat(a, b []byte) bool { return (a[0] == 1) == (b[0] == 1) }

type noninPacket struct {
	frame      int // within the packet, from 1; 0 while unknown
	saturation float64
}

func (p *noninPacket) parse(b []byte, skipped int) (Frame, bool) {
	layout, status, height := noninFormat7, b[0], int(b[1])<<8|int(b[2])
	if b[0] == 1 {
		layout, status, height = noninFormat2, b[1], int(b[2])
	}
	switch {
	case status&noninFirst != 0:
		p.frame = 1
	case skipped > 0 || p.frame == noninPacketFrames:
		p.frame, p.saturation = 0, math.NaN()
	case p.frame > 0:
		p.frame++
	}
	if p.frame == noninSpO2Frame {
		p.saturation = float64(b[3])
	}
	off := status&(noninUnusable|noninDisconnected) != 0
	return oximeterFrame(layout, float64(height), p.saturation, off, framesIn(skipped, 5)), true
}

func encodeNonin(dst []byte, n int, f Frame) []byte {
	frame := n%noninPacketFrames + 1
	status := 0x80 | flag(frame == 1, noninFirst) | flag(math.IsNaN(f.Values[0]), noninUnusable)
	extra := byte(0x7F) // with the 3 of the first frame, a rate of 511: none
	switch frame {
	case 1:
		extra = 3
	case noninSpO2Frame:
		extra = byte(quantize(f.Values[1], 0, 100, 127))
	}
	height := quantize(f.Values[0], 0, math.MaxUint16, 0)
	high, low := byte(height>>8), byte(height)
	return append(dst, status, high, low, extra, status+high+low+extra)
}
