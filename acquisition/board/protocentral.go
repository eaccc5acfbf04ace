package board

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"pulsescope/acquisition"
)

// ProtoCentral's boards share a frame: 0A FA, length, type, payload, 00 0B.
// Only type and length say which board it is.
var (
	healthyPi4 = protoCentral("healthypi4", bauds(115200), healthyPi4Payload)
	healthyPi5 = protoCentral("healthypi5", bauds(115200), healthyPi5Payload, healthyPi5ECGBatch, healthyPi5PulseBatch)
	afe4490    = protoCentral("afe4490", bauds(57600), afe4490Payload)
	afe4490Old = byNameOnly(protoCentral("afe4490-older", bauds(57600), afe4490OldPayload))
	afe4490New = byNameOnly(protoCentral("afe4490-2026", bauds(57600), afe4490NewPayload))
	ads1292r   = protoCentral("ads1292r", bauds(57600), ads1292rPayload(8), ads1292rPayload(9))
	max30001   = protoCentral("max30001", bauds(115200, 57600), max30001Payload)
	max86150   = protoCentral("max86150", bauds(57600, 115200), max86150Payload)
)

var (
	ecgCounts   = wave("ECG", acquisition.ECG, -700, 3300)
	respCounts  = wave("Resp", acquisition.Resp, -2000, 2000)
	temperature = Signal{Name: "Temperature", Kind: acquisition.Temperature, Unit: "°C", PerFrame: 1}
	// One colour is enough to analyse, and infrared has the stronger pulse.
	infrared = light("IR", acquisition.Pulse)
	red      = light("Red", acquisition.Other)
)

// light is a raw count of light, which falls at each beat.
func light(name string, kind acquisition.Kind) Signal {
	s := wave(name, kind, 38000, 42000)
	s.Polarity = acquisition.Inverted
	return s
}

func batch(s Signal, samples int) Signal {
	s.PerFrame = samples
	return s
}

var (
	healthyPi4Payload = newPayload("HealthyPi 4", 2, 20, 125,
		field{ecgCounts, 0, i16}, field{infrared, 4, i32}, field{red, 8, i32}, field{respCounts, 2, i16},
		field{spO2, 15, u8}, field{temperature, 12, u16},
	).flagged(19, 0x1F, -1)
	healthyPi5Payload = newPayload("HealthyPi 5", 2, 22, 128,
		field{ecgCounts, 0, i32}, field{infrared, 13, i32}, field{red, 9, i32}, field{respCounts, 4, i32},
		field{spO2, 19, u8}, field{temperature, 17, i16},
	).flagged(0, 0, 8)
	healthyPi5ECGBatch   = newPayload("HealthyPi 5", 3, 50, 16, field{batch(ecgCounts, 8), 0, i32}, field{batch(respCounts, 4), 32, i32})
	healthyPi5PulseBatch = newPayload("HealthyPi 5", 4, 19, 0, field{batch(wave("PPG", acquisition.Pulse, -2000, 2000), 8), 0, i16})

	// The two versions swap the colours, and SpO2 with the pulse rate.
	afe4490Payload    = newPayload("AFE4490", 2, 10, 0, field{light("Light 1", acquisition.Pulse), 0, i32}, field{light("Light 2", acquisition.Other), 4, i32})
	afe4490OldPayload = newPayload("AFE4490 (older)", 2, 10, 0, field{infrared, 0, i32}, field{red, 4, i32}, field{spO2, 8, u8})
	afe4490NewPayload = newPayload("AFE4490 (2026)", 2, 10, 100, field{infrared, 4, i32}, field{red, 0, i32}, field{spO2, 9, u8})

	// The two versions differ in rate, so none is declared.
	max30001Payload = newPayload("MAX30001", 2, 12, 0, field{ecgCounts, 0, i32}, field{respCounts, 4, i32}).flagged(0, 0, 8)
	max86150Payload = newPayload("MAX86150", 2, 6, 200, field{ecgCounts, 0, i16}, field{infrared, 2, u16}, field{red, 4, u16})
)

func ads1292rPayload(size int) payload {
	return newPayload("ADS1292R", 2, size, 125, field{ecgCounts, 0, i16}, field{respCounts, 2, i16})
}

// field places a signal in a payload.
type field struct {
	Signal
	offset int
	format integer
}

type payload struct {
	layout     *Layout
	kind, size int
	fields     []field
	// The first field's sensor is off if the byte at statusAt has any of offBits.
	statusAt int
	offBits  byte
	// skipAt is the byte that marks a breathing value as not new; -1 if none.
	skipAt int
}

func newPayload(model string, kind, size int, rateHz float64, fields ...field) payload {
	l := &Layout{Model: "ProtoCentral " + model, Group: kind, RateHz: rateHz}
	for _, f := range fields {
		l.Signals = append(l.Signals, f.Signal)
	}
	return payload{layout: l, kind: kind, size: size, fields: fields, skipAt: -1}
}

func (p payload) flagged(statusAt int, offBits byte, skipAt int) payload {
	p.statusAt, p.offBits, p.skipAt = statusAt, offBits, skipAt
	return p
}

func byNameOnly(d Descriptor) Descriptor {
	d.ByNameOnly = true
	return d
}

// protoCentral describes a board that sends the given payloads, and is
// emulated with the first.
func protoCentral(name string, lines []Line, payloads ...payload) Descriptor {
	first := payloads[0]
	played := *first.layout
	if played.RateHz == 0 {
		played.RateHz = 128
	}
	return Descriptor{
		Name: name, Title: played.Model, Lines: lines,
		NewDecoder: func() Decoder {
			d := &protoCentralDecoder{payloads: payloads, breath: math.NaN()}
			d.framer = framer{match: d.matchFrame, lock: 1, parse: d.parseFrame}
			return d
		},
		Emulation: Emulation{Layout: fixed(&played), Encode: first.encode},
	}
}

const (
	protoCentralHeader     = 5
	protoCentralMaxPayload = 128
	leadOffZeros           = 25 // 0.2 s, longer than any live ECG stays at exactly 0
)

type protoCentralDecoder struct {
	framer
	payloads []payload
	breath   float64 // the last new breathing value
	zeros    int
}

func (d *protoCentralDecoder) find(b []byte) int {
	return slices.IndexFunc(d.payloads, func(p payload) bool { return p.kind == int(b[4]) && p.size == int(b[2]) })
}

func (d *protoCentralDecoder) matchFrame(b []byte) int {
	switch {
	case b[0] != 0x0A:
		return noFrame
	case len(b) < protoCentralHeader:
		return incomplete
	case b[1] != 0xFA || b[2] > protoCentralMaxPayload || b[3] != 0:
		return noFrame
	}
	size := protoCentralHeader + int(b[2]) + 1
	if len(b) >= size && b[size-1] == 0 { // some firmware leaves this zero out
		size++
	}
	switch {
	case len(b) < size:
		return incomplete
	case b[size-1] != 0x0B:
		return noFrame
	case d.find(b) < 0:
		d.tally.Problem = fmt.Sprintf("ProtoCentral frames of type %d with %d bytes arrive, a layout not known for this board. Check its firmware.", b[4], b[2])
		return noFrame
	}
	return size
}

func (d *protoCentralDecoder) parseFrame(b []byte, skipped int) (Frame, bool) {
	p, body := d.payloads[d.find(b)], b[protoCentralHeader:]
	f := Frame{Layout: p.layout, Lost: framesIn(skipped, len(b))}
	for _, field := range p.fields {
		for i := range field.PerFrame {
			v := field.format.read(body[field.offset+i*field.format.size:])
			switch field.Kind {
			case acquisition.Temperature:
				v /= 100
			case acquisition.Resp:
				if !p.skips(body) {
					d.breath = v
				}
				v = d.breath
			}
			f.Values = append(f.Values, field.reading(v))
		}
	}
	// Most of these boards have no flag, and send an ECG of 0 while a lead is off.
	if p.fields[0].Kind == acquisition.ECG {
		if d.zeros++; f.Values[0] != 0 {
			d.zeros = 0
		}
		if body[p.statusAt]&p.offBits != 0 || d.zeros >= leadOffZeros {
			f.Off = 1
		}
	}
	return f, true
}

func (p payload) skips(body []byte) bool {
	if p.size == max30001Payload.size {
		// The newer version has a heart rate and an interval in these bytes.
		return binary.LittleEndian.Uint32(body[p.skipAt:]) == 0xFF
	}
	return p.skipAt >= 0 && body[p.skipAt] != 0
}

func (p payload) encode(dst []byte, _ int, f Frame) []byte {
	body := make([]byte, p.size)
	for i, field := range p.fields {
		v := f.Values[i]
		if field.Kind == acquisition.Temperature {
			v *= 100
		}
		field.format.write(body[field.offset:], v)
	}
	if math.IsNaN(f.Values[0]) {
		body[p.statusAt] |= p.offBits
	}
	dst = append(dst, 0x0A, 0xFA, byte(p.size), 0, byte(p.kind))
	return append(append(dst, body...), 0, 0x0B)
}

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
