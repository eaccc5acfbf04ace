package board

import (
	"encoding/binary"
	"fmt"

	"pulsescope/acquisition"
)

// Olimex's EKG/EMG shield, in the P2 packets of OpenEEG: A5 5A 02, a counter, six
// big-endian words of 10 bits and a byte of switches. Its nominal 256 Hz runs on a
// 4 ms timer, so no rate is declared.
// Source: a copy of Olimex's sketch in logston/olimex-ekg-emg.
var olimex = Descriptor{
	Name: "olimex", Title: olimexLayout.Model, Lines: bauds(57600, 115200),
	NewDecoder: func() Decoder {
		numbers := counter{modulus: 256}
		return &framer{match: sized(olimexSize, validOlimex), lock: 1, parse: func(b []byte, skipped int) (Frame, bool) {
			lost := numbers.lostBefore(int(b[3]), framesIn(skipped, olimexSize))
			return Frame{Layout: olimexLayout, Values: readWords(b[4 : olimexSize-1]), Lost: lost}, true
		}}
	},
	Emulation: Emulation{
		Layout: fixed(analogInputs(olimexLayout.Model, olimexInputs, 250)),
		Encode: func(dst []byte, n int, f Frame) []byte {
			return append(appendWords(append(dst, 0xA5, 0x5A, 2, byte(n)), f.Values), 1)
		},
	},
}

const olimexSize, olimexInputs = 17, 6

var olimexLayout = analogInputs("Olimex EKG/EMG shield", olimexInputs, 0)

func validOlimex(b []byte) bool {
	return b[0] == 0xA5 && b[1] == 0x5A && b[2] == 2 && b[4]|b[6]|b[8]|b[10]|b[12]|b[14] < 4
}

// analogInputs is the layout of a board that does not say what is wired to it.
// The first input is most often an ECG.
func analogInputs(model string, n int, rateHz float64) *Layout {
	l := &Layout{Model: model, RateHz: rateHz}
	for i := range n {
		s := wave(fmt.Sprint("A", i), acquisition.Other, 300, 800)
		s.Guessed = true
		l.Signals = append(l.Signals, s)
	}
	l.Signals[0].Kind = acquisition.ECG
	return l
}

func readWords(b []byte) []float64 {
	values := make([]float64, len(b)/2)
	for i := range values {
		values[i] = float64(binary.BigEndian.Uint16(b[2*i:]))
	}
	return values
}

// appendWords sends 10-bit samples. An amplifier with a lead off runs to its rail.
func appendWords(dst []byte, values []float64) []byte {
	for _, v := range values {
		dst = binary.BigEndian.AppendUint16(dst, uint16(quantize(v, 0, 1023, 1023)))
	}
	return dst
}
