package board

import (
	"encoding/binary"
	"fmt"
	"time"

	"pulsescope/acquisition"
)

// BITalino (r)evolution, started with all six inputs at 1000 Hz. A frame has
// no header: only its CRC and its counter show where it begins.
// Source: BITalinoWorld/firmware-bitalino-revolution, live.c and uart.c.
var bitalino = Descriptor{
	Name: "bitalino", Title: bitalinoLayout.Model, Lines: bauds(115200),
	Start: []Command{
		{Send: []byte{bitalinoStop}, Wait: bitalinoPause},
		{Send: []byte{bitalinoVersion}, Await: []byte("BITalino"), Wait: 3 * bitalinoPause},
		{Wait: bitalinoPause},
		{Send: []byte{bitalino1000Hz}, Wait: bitalinoPause},
		{Send: []byte{bitalinoStartAll}, Wait: 5 * bitalinoPause},
	},
	Stop:       []byte{bitalinoStop},
	NewDecoder: newBitalinoDecoder,
	Emulation: Emulation{
		Layout: fixed(bitalinoLayout), Encode: encodeBitalino,
		Answers: []Answer{
			{Command: []byte{bitalinoStop}, Stops: true},
			{Command: []byte{bitalinoVersion}, Reply: []byte("BITalino_v5.2\n")},
			{Command: []byte{bitalinoStartAll}, Starts: true},
		},
	},
}

const (
	bitalinoStop     = 0xFF // 00 would set the battery threshold of an idle board
	bitalinoVersion  = 0x07
	bitalino1000Hz   = 0xC3
	bitalinoStartAll = 0xFD
	bitalinoPause    = 100 * time.Millisecond

	bitalinoSize       = 8
	bitalinoECG        = 1 // input A2
	bitalinoMVPerCount = 3.3 / 1.1 / 1024
)

// bitalinoFields places each input in a frame read as a little-endian integer.
var bitalinoFields = [...]struct{ shift, mask int }{{42, 1023}, {32, 1023}, {22, 1023}, {12, 1023}, {6, 63}, {0, 63}}

var bitalinoLayout = func() *Layout {
	l := &Layout{Model: "BITalino (r)evolution", RateHz: 1000}
	for i := range bitalinoFields {
		l.Signals = append(l.Signals, wave(fmt.Sprint("A", i+1), acquisition.Other, 0, 0))
	}
	ecg := &l.Signals[bitalinoECG]
	ecg.Kind, ecg.Unit, ecg.Low, ecg.High = acquisition.ECG, "mV", -0.5, 1
	return l
}()

// bitalinoCRC is the frame, less its own CRC, modulo x⁴+x+1.
func bitalinoCRC(b []byte) byte {
	var crc byte
	for i, c := range b {
		if i == len(b)-1 {
			c &= 0xF0
		}
		for bit := 7; bit >= 0; bit-- {
			crc = crc<<1 | c>>bit&1
			if crc&0x10 != 0 {
				crc ^= 0x13
			}
		}
	}
	return crc
}

func newBitalinoDecoder() Decoder {
	number := func(b []byte) int { return int(b[bitalinoSize-1] >> 4) }
	numbers := counter{modulus: 16}
	return &framer{
		match:   sized(bitalinoSize, func(b []byte) bool { return bitalinoCRC(b) == b[bitalinoSize-1]&0x0F }),
		follows: func(a, b []byte) bool { return number(b) == (number(a)+1)%16 },
		lock:    4,
		parse: func(b []byte, skipped int) (Frame, bool) {
			f := Frame{Layout: bitalinoLayout, Values: make([]float64, len(bitalinoFields))}
			f.Lost = numbers.lostBefore(number(b), framesIn(skipped, bitalinoSize))
			word := binary.LittleEndian.Uint64(b)
			for i, field := range bitalinoFields {
				f.Values[i] = float64(word >> field.shift & uint64(field.mask))
			}
			f.Values[bitalinoECG] = (f.Values[bitalinoECG] - 512) * bitalinoMVPerCount
			return f, true
		},
	}
}

func encodeBitalino(dst []byte, n int, f Frame) []byte {
	word := uint64(n) << 60
	for i, field := range bitalinoFields {
		v := f.Values[i]
		if i == bitalinoECG {
			v = v/bitalinoMVPerCount + 512
		}
		word |= uint64(quantize(v, 0, field.mask, 0)) << field.shift
	}
	dst = binary.LittleEndian.AppendUint64(dst, word)
	dst[len(dst)-1] |= bitalinoCRC(dst[len(dst)-bitalinoSize:])
	return dst
}
