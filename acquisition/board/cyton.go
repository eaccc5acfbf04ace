package board

import (
	"bytes"
	"fmt"
	"time"

	"pulsescope/acquisition"
)

// OpenBCI's Cyton, as it is after a reset: eight channels at a gain of 24.
var cyton = Descriptor{
	Name: "cyton", Title: cytonLayout.Model, Lines: bauds(115200), USB: []string{"0403:6015"},
	Start: []Command{
		{Send: []byte("s"), Wait: 50 * time.Millisecond},
		{Send: []byte("v"), Await: []byte("$$$"), Wait: 1200 * time.Millisecond},
		// A Daisy module would share the frames between two sets of channels.
		{Send: []byte("c"), Wait: 100 * time.Millisecond},
		{Send: []byte("b"), Wait: 700 * time.Millisecond},
	},
	Stop:       []byte("s"),
	NewDecoder: newCytonDecoder,
	Emulation: Emulation{
		Layout: fixed(cytonLayout), Encode: encodeCyton,
		Answers: []Answer{
			{Command: []byte("s"), Stops: true},
			{Command: []byte("v"), Reply: []byte("OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$"), Stops: true},
			{Command: []byte("b"), Starts: true},
		},
	},
}

const (
	cytonSize       = 33
	cytonChannels   = 8
	cytonFullScale  = 1<<23 - 1
	cytonUVPerCount = 4.5e6 / 24 / cytonFullScale
)

var cytonLayout = func() *Layout {
	l := &Layout{Model: "OpenBCI Cyton", RateHz: 250}
	for i := range cytonChannels {
		l.Signals = append(l.Signals, Signal{Name: fmt.Sprint("Channel ", i+1), Kind: acquisition.Other, Unit: "µV", PerFrame: 1})
	}
	first := &l.Signals[0]
	first.Kind, first.Low, first.High = acquisition.ECG, -500, 1000
	return l
}()

func newCytonDecoder() Decoder {
	failure := []byte("Failure")
	numbers := counter{modulus: 256}
	d := &framer{lock: 2, follows: func(a, b []byte) bool { return b[1] == a[1]+1 }}
	d.match = sized(cytonSize, func(b []byte) bool {
		if bytes.HasPrefix(b, failure) {
			d.tally.Problem = "The OpenBCI dongle is there but its board does not answer. Switch the board on, to PC."
		}
		return b[0] == 0xA0 && b[cytonSize-1]&0xF0 == 0xC0
	})
	d.parse = func(b []byte, skipped int) (Frame, bool) {
		f := Frame{Layout: cytonLayout, Values: make([]float64, cytonChannels)}
		f.Lost = numbers.lostBefore(int(b[1]), framesIn(skipped, cytonSize))
		for i := range f.Values {
			c := b[2+3*i:]
			count := int(int8(c[0]))<<16 | int(c[1])<<8 | int(c[2])
			f.Values[i] = float64(count) * cytonUVPerCount
			// There is no lead-off flag, but an open input runs to the rail.
			if max(count, -count) >= cytonFullScale {
				f.Off |= 1 << i
			}
		}
		return f, true
	}
	return d
}

func encodeCyton(dst []byte, n int, f Frame) []byte {
	dst = append(dst, 0xA0, byte(n))
	for _, v := range f.Values {
		count := quantize(v/cytonUVPerCount, -cytonFullScale, cytonFullScale, -cytonFullScale)
		dst = append(dst, byte(count>>16), byte(count>>8), byte(count))
	}
	return append(dst, 0, 0, 0, 0, 0, 0, 0xC0)
}
