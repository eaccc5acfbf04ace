package board

import (
	"math"
	"time"
)

// Protocol V7.0 of the newer Contec CMS50D+. A packet is a type with bit 7
// clear, then bytes with bit 7 set, the first holding the others' true bit 7.
// Source: Contec's V7.0 protocol sheet, in albertcbraun/CMS50FW.
var contecV7 = Descriptor{
	Name: "cms50d-v7", Title: contecLayout.Model, Lines: bauds(115200), USB: []string{"10C4:EA60"},
	Start: []Command{
		{Send: contecCommand(contecStopStored), Wait: 50 * time.Millisecond},
		{Send: contecCommand(contecStopLive), Wait: 50 * time.Millisecond},
		{Send: contecCommand(contecStartLive), Wait: 200 * time.Millisecond},
	},
	Stop:      contecCommand(contecStopLive),
	KeepAlive: contecCommand(contecKeepAlive), KeepAliveEvery: 5 * time.Second,
	NewDecoder: func() Decoder { return &framer{match: matchContec, lock: 1, parse: parseContec} },
	Emulation: Emulation{
		Layout: fixed(contecLayout), Encode: encodeContec, Patience: 30 * time.Second,
		Answers: []Answer{
			{Command: contecCommand(contecStopStored), Reply: []byte{0x0C, 0x80}},
			{Command: contecCommand(contecStopLive), Reply: []byte{0x0C, 0x80}, Stops: true},
			{Command: contecCommand(contecStartLive), Starts: true},
			{Command: contecCommand(contecKeepAlive)},
		},
	},
}

var contecLayout = &Layout{Model: "Contec CMS50D+ (V7.0)", RateHz: 60, Signals: []Signal{pleth(10, 117), spO2}}

const (
	contecStartLive  = 0xA1
	contecStopLive   = 0xA2
	contecStopStored = 0xA7
	contecKeepAlive  = 0xAF

	contecLive = 0x01 // the type of packet that holds a sample
)

// contecSizes gives the size of each type of packet seen in a live session.
var contecSizes = map[byte]int{
	contecLive: 9, 0x02: 9, 0x03: 9, 0x04: 9, 0x06: 4, 0x0C: 2, 0x0D: 3, 0x0E: 3, 0x11: 9, 0x13: 9, 0x14: 9,
}

func contecCommand(code byte) []byte {
	return []byte{0x7D, 0x81, code, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80}
}

func matchContec(b []byte) int {
	size, known := contecSizes[b[0]]
	if !known {
		return noFrame
	}
	for _, c := range b[1:min(size, len(b))] {
		if c < 0x80 {
			return noFrame
		}
	}
	if len(b) < size {
		return incomplete
	}
	return size
}

func parseContec(b []byte, skipped int) (Frame, bool) {
	if b[0] != contecLive {
		return Frame{}, false
	}
	data := func(i int) byte { return b[i+2]&0x7F | b[1]>>i<<7 }
	fingerOut := data(0)&0x80 != 0
	return oximeterFrame(contecLayout, float64(data(1)&0x7F), float64(data(4)), fingerOut, framesIn(skipped, len(b))), true
}

func encodeContec(dst []byte, _ int, f Frame) []byte {
	height := byte(quantize(f.Values[0], 0, 127, 64))
	saturation := byte(quantize(f.Values[1], 0, 100, 127))
	fingerOut := flag(math.IsNaN(f.Values[0]), 1)
	return append(dst, contecLive, 0xE8|fingerOut, 0x85, 0x80|height, 0x90|height>>3, 0xFF, 0x80|saturation, 0xFF, 0xFF)
}
