package board

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"

	"pulsescope/acquisition"
)

// OpenBCI's Cyton, as it is after a reset: a gain of 24 and, with a Daisy module,
// channels 1 to 8 in the odd packets and 9 to 16 in the even ones.
// Source: OpenBCI/Documentation, Cyton data format and SDK; OpenBCI_Cyton_Library.
var (
	cyton      = describeCyton(cytonLayout, "", encodeCyton)
	cytonDaisy = describeCyton(daisyLayout, daisyBanner+" ADS1299 Device ID: 0x3E\n", encodeDaisy)

	cytonLayout = cytonChannelsOf(&Layout{Model: "OpenBCI Cyton", Board: "cyton", RateHz: 250}, cytonChannels)
	daisyLayout = cytonChannelsOf(&Layout{Model: "OpenBCI Cyton with Daisy", Board: "cyton-daisy", RateHz: 125}, 2*cytonChannels)
)

const (
	cytonSize       = 33
	cytonChannels   = 8
	cytonFullScale  = 1<<23 - 1
	cytonUVPerCount = 4.5e6 / 24 / cytonFullScale
	// A reset takes 1.1 s with a Daisy, and the radio may hold the reply for 0.5 s each way.
	cytonReset  = 2500 * time.Millisecond
	daisyBanner = "On Daisy"
)

func describeCyton(l *Layout, banner string, encode func([]byte, int, Frame) []byte) Descriptor {
	return Descriptor{
		Name: l.Board, Title: l.Model, Lines: bauds(115200), USB: []string{"0403:6015"}, Family: "cyton",
		Start: []Command{
			{Send: []byte("s"), Wait: 50 * time.Millisecond},
			{Send: []byte("v"), Await: []byte("$$$"), Wait: cytonReset},
			{Send: []byte("b"), Wait: 1200 * time.Millisecond},
		},
		Stop:        []byte("s"),
		NewDecoder:  func() Decoder { return newCytonDecoder(l) },
		NewDetector: func() Decoder { return newCytonDecoder(nil) },
		Emulation: Emulation{
			Layout: fixed(l), Encode: encode,
			Answers: []Answer{
				{Command: []byte("s"), Stops: true},
				{Command: []byte("v"), Reply: []byte("OpenBCI V3 8-16 channel\n" + banner + "Firmware: v3.1.2\n$$$"), Stops: true},
				{Command: []byte("b"), Starts: true},
			},
		},
	}
}

func cytonChannelsOf(l *Layout, n int) *Layout {
	for i := range n {
		l.Signals = append(l.Signals, Signal{Name: fmt.Sprint("Channel ", i+1), Kind: acquisition.Other, Unit: "µV", PerFrame: 1})
	}
	first := &l.Signals[0]
	first.Kind, first.Low, first.High = acquisition.ECG, -500, 1000
	return l
}

type cytonDecoder struct {
	framer
	layout         *Layout // nil until it is known
	packets, pairs counter
	recent         [][]float64 // packets in a row, to be weighed
	odd            []float64   // the packet before, if it was an odd one
}

func newCytonDecoder(l *Layout) Decoder {
	d := &cytonDecoder{layout: l, packets: counter{modulus: 256}, pairs: counter{modulus: 128}}
	follows := func(a, b []byte) bool { return b[1] == a[1]+1 }
	d.framer = framer{match: sized(cytonSize, d.valid), follows: follows, lock: 2, parse: d.parsePacket}
	return d
}

// valid also reads the text that comes between packets.
func (d *cytonDecoder) valid(b []byte) bool {
	switch {
	case bytes.HasPrefix(b, []byte("Failure")):
		d.tally.Problem = "The OpenBCI dongle is there but its board does not answer. Switch the board on, to PC."
	case bytes.HasPrefix(b, []byte(daisyBanner)):
		d.layout = daisyLayout
	}
	return b[0] == 0xA0 && b[cytonSize-1]&0xF0 == 0xC0
}

func (d *cytonDecoder) parsePacket(b []byte, skipped int) (Frame, bool) {
	number, values := int(b[1]), make([]float64, cytonChannels)
	for i := range values {
		c := b[2+3*i:]
		values[i] = float64(int(int8(c[0]))<<16|int(c[1])<<8|int(c[2])) * cytonUVPerCount
	}
	lost := d.packets.lostBefore(number, framesIn(skipped, cytonSize))
	if d.layout != daisyLayout {
		d.weigh(values, lost)
	}
	switch odd := d.odd; {
	case d.layout == nil:
		return Frame{}, false
	case d.layout == cytonLayout:
	case number%2 == 1:
		d.odd = values
		return Frame{}, false
	case odd == nil || lost > 0:
		d.odd = nil
		return Frame{}, false
	default:
		values, lost, d.odd = slices.Concat(odd, values), d.pairs.lostBefore(number/2, skipped/(2*cytonSize)), nil
	}
	f := Frame{Layout: d.layout, Values: values, Lost: lost}
	for i, v := range values {
		// There is no lead-off flag, but an open input runs to the rail.
		if math.Abs(v) > (cytonFullScale-0.5)*cytonUVPerCount {
			f.Off |= 1 << i
		}
	}
	return f, true
}

// weigh looks for a Daisy on a board that was streaming already, and so sent no banner.
func (d *cytonDecoder) weigh(values []float64, lost int) {
	if lost%2 == 1 {
		d.recent = d.recent[:0]
	}
	d.recent = append(d.recent, values)
	if len(d.recent) < weighedFrames {
		return
	}
	d.layout = cytonLayout
	for channel := range cytonChannels {
		if interleaved(d.recent, channel) {
			d.layout = daisyLayout
		}
	}
	d.recent = d.recent[:0]
}

// interleaved reports whether a channel's packets hold two signals in turn: a
// sample is far nearer the next but one than the next. A harmonic of the mains
// does that too, so the two must also keep their order, or one stand still.
func interleaved(packets [][]float64, channel int) bool {
	var next, firstMoves, secondMoves float64
	above, pairs := 0, len(packets)/2-1
	for i := 0; i < 2*pairs; i += 2 {
		a, b := packets[i][channel], packets[i+1][channel]
		next += math.Abs(b - a)
		firstMoves += math.Abs(packets[i+2][channel] - a)
		secondMoves += math.Abs(packets[i+3][channel] - b)
		if a > b {
			above++
		}
	}
	return next > firstMoves+secondMoves && (above == 0 || above == pairs || firstMoves == 0 || secondMoves == 0)
}

func encodeCyton(dst []byte, n int, f Frame) []byte {
	dst = append(dst, 0xA0, byte(n))
	for _, v := range f.Values {
		count := quantize(v/cytonUVPerCount, -cytonFullScale, cytonFullScale, -cytonFullScale)
		dst = append(dst, byte(count>>16), byte(count>>8), byte(count))
	}
	return append(dst, 0, 0, 0, 0, 0, 0, 0xC0)
}

func encodeDaisy(dst []byte, n int, f Frame) []byte {
	dst = encodeCyton(dst, 2*n+1, Frame{Values: f.Values[:cytonChannels]})
	return encodeCyton(dst, 2*n+2, Frame{Values: f.Values[cytonChannels:]})
}
