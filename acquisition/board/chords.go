package board

import "time"

// Upside Down Labs' Chords firmware: C7 7C, a counter, a big-endian word for each
// input, and 01. Inputs and rate differ between boards, and are found from the bytes.
// Source: upsidedownlabs/Chords-Arduino-Firmware, UNO-R3 and UNO-R4.
var chords = Descriptor{
	Name: "chords", Title: chordsModel, Lines: bauds(230400, 115200),
	// The firmware takes all that comes before a second of silence for one command.
	Start: []Command{
		{Wait: chordsQuiet + 100*time.Millisecond},
		{Send: []byte("START\n"), Baud: 230400, Wait: chordsQuiet + 300*time.Millisecond},
		{Send: []byte("START\n"), Baud: 115200, Wait: chordsQuiet + 300*time.Millisecond},
	},
	Stop:       []byte("STOP\n"),
	NewDecoder: newChordsDecoder,
	Emulation: Emulation{
		Layout: fixed(analogInputs(chordsModel, 6, 250)), Quiet: chordsQuiet,
		Encode: func(dst []byte, n int, f Frame) []byte {
			return append(appendWords(append(dst, 0xC7, 0x7C, byte(n)), f.Values), chordsEnd)
		},
		Answers: []Answer{
			{Command: []byte("WHORU"), Reply: []byte("UNO-R3\r\n")},
			{Command: []byte("START"), Starts: true},
			{Command: []byte("STOP"), Stops: true},
		},
	},
}

const (
	chordsModel     = "Upside Down Labs Chords"
	chordsQuiet     = time.Second
	chordsHeader    = 3
	chordsEnd       = 0x01
	chordsMaxInputs = 16
)

type chordsDecoder struct {
	framer
	layout  *Layout
	numbers counter
}

func newChordsDecoder() Decoder {
	d := &chordsDecoder{numbers: counter{modulus: 256}}
	follows := func(a, b []byte) bool { return len(a) == len(b) && b[2] == a[2]+1 }
	d.framer = framer{match: d.matchFrame, follows: follows, lock: 2, parse: d.parseFrame}
	return d
}

// matchFrame expects the size of the frame before. While hunting, it finds the
// size from where the next frame begins.
func (d *chordsDecoder) matchFrame(b []byte) int {
	switch size := len(d.last); {
	case b[0] != 0xC7 || len(b) > 1 && b[1] != 0x7C:
		return noFrame
	case size > len(b):
		return incomplete
	case size > 0 && b[size-1] == chordsEnd:
		return size
	case size > 0:
		return noFrame
	}
	for inputs := 1; inputs <= chordsMaxInputs; inputs++ {
		end := chordsHeader + 2*inputs
		if end+3 > len(b) {
			return incomplete
		}
		if [3]byte(b[end:]) == [3]byte{chordsEnd, 0xC7, 0x7C} {
			return end + 1
		}
	}
	return noFrame
}

func (d *chordsDecoder) parseFrame(b []byte, skipped int) (Frame, bool) {
	values := readWords(b[chordsHeader : len(b)-1])
	if d.layout == nil || len(d.layout.Signals) != len(values) {
		d.layout = analogInputs(chordsModel, len(values), 0)
	}
	return Frame{Layout: d.layout, Values: values, Lost: d.numbers.lostBefore(int(b[2]), framesIn(skipped, len(b)))}, true
}
