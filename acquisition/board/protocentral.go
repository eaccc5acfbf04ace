package board

import (
	"fmt"
	"math"
	"slices"

	"pulsescope/acquisition"
)

// ProtoCentral's boards share a frame: 0A FA, length, type, payload, 00 0B.
// Source: the firmware named beside each payload, under github.com/Protocentral.
const (
	protoCentralHeader     = 5
	protoCentralMaxPayload = 128

	leadOffZeros = 25 // 0.2 s, longer than any live ECG stays at exactly 0
	// Zephyr 2.x takes less light than darkCounts for an open probe, and tells nobody.
	darkCounts, darkFrames = 1000, 64
	// failedSpO2 is the low byte of the -999 that Maxim's method gives for no reading.
	failedSpO2 = 25
)

// field places a signal in a payload.
type field struct {
	Signal
	offset int
	format integer
}

// payload is one layout of the bytes within a frame.
type payload struct {
	board, model string
	kind, size   int
	rateHz       float64
	fields       []field
	doubt        string

	// The bits of the last byte that say that a lead is off, and the oximeter's probe.
	leadOffBits, probeOffBits byte
	// oldBreath reports whether the breathing value is not a new one.
	oldBreath func(body []byte) bool
	// sendsFailedSpO2 and keepsSpO2InTheDark name faults of the firmware.
	sendsFailedSpO2, keepsSpO2InTheDark bool
	// rest is the bytes, by offset, that an emulation sends outside the fields.
	rest map[int]byte

	layout *Layout
}

func newPayload(p payload) *payload {
	p.layout = &Layout{Model: "ProtoCentral " + p.model, Board: p.board, Doubt: p.doubt, Group: p.kind, RateHz: p.rateHz}
	for _, f := range p.fields {
		p.layout.Signals = append(p.layout.Signals, f.Signal)
	}
	return &p
}

func (p *payload) fits(frame []byte) bool { return p.kind == int(frame[4]) && p.size == int(frame[2]) }

func byNameOnly(d Descriptor) Descriptor {
	d.ByNameOnly = true
	return d
}

// protoCentral describes a board that sends the given payloads, and is
// emulated with the first.
func protoCentral(lines []Line, usb []string, payloads ...*payload) Descriptor {
	first := payloads[0]
	played := *first.layout
	if played.RateHz == 0 {
		played.RateHz = 128
	}
	return Descriptor{
		Name: first.board, Title: played.Model, Lines: lines, USB: usb, Family: "protocentral",
		NewDecoder:  func() Decoder { return newProtoCentralDecoder(payloads) },
		NewDetector: func() Decoder { return newProtoCentralDecoder(nil) },
		Emulation:   Emulation{Layout: fixed(&played), Encode: first.encode},
	}
}

type protoCentralDecoder struct {
	framer
	named []*payload // nil where the board is to be found out
	// recent is the payloads, all of one size, that will next be weighed, and
	// likeliest what those before them showed.
	recent    [][]byte
	likeliest *payload

	breath float64 // the last new breathing value
	zeros  [3]int  // in a row, in each lead
	dark   int     // frames in a row
}

func newProtoCentralDecoder(named []*payload) Decoder {
	d := &protoCentralDecoder{named: named, breath: math.NaN()}
	d.framer = framer{match: d.matchFrame, lock: 1, parse: d.parseFrame}
	return d
}

// find returns the payload that a frame shows by itself, or nil.
func (d *protoCentralDecoder) find(frame []byte) *payload {
	known := d.named
	if known == nil {
		known = unnamedPayloads
	}
	i := slices.IndexFunc(known, func(p *payload) bool { return p.fits(frame) })
	switch {
	case i < 0:
		return nil
	case known[i].size == healthyPi4Payload.size:
		// The bytes are surer than the user's word.
		return healthyPiOf(frame[protoCentralHeader:])
	}
	return known[i]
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
	case d.find(b) == nil:
		d.tally.Problem = fmt.Sprintf("ProtoCentral frames of type %d with %d bytes arrive, a layout not known for this board. Check its firmware.", b[4], b[2])
		return noFrame
	}
	return size
}

// weigh returns the payload that the signals show, among those of the same size
// as doubtful. It is nil until there are frames enough. Only evidence for
// another board changes it, so that a sensor coming off does not.
func (d *protoCentralDecoder) weigh(doubtful *payload, body []byte) *payload {
	if len(d.recent) > 0 && len(d.recent[0]) != len(body) {
		d.recent = nil
	}
	if d.likeliest != nil && d.likeliest.size != len(body) {
		d.likeliest = nil
	}
	d.recent = append(d.recent, slices.Clone(body))
	if len(d.recent) == weighedFrames {
		if shown := bySignals[len(body)](d.recent); shown != nil {
			d.likeliest = shown
		} else if d.likeliest == nil {
			d.likeliest = doubtful
		}
		d.recent = d.recent[:0]
	}
	return d.likeliest
}

func (d *protoCentralDecoder) parseFrame(b []byte, skipped int) (Frame, bool) {
	p := d.find(b)
	body := b[protoCentralHeader:][:p.size]
	if d.named == nil && bySignals[p.size] != nil {
		p = d.weigh(p, body)
	}
	if p == nil {
		return Frame{}, false
	}
	f := Frame{Layout: p.layout, Lost: framesIn(skipped, len(b))}
	for _, field := range p.fields {
		for i := range field.PerFrame {
			f.Values = append(f.Values, d.value(p, field, body, i))
		}
	}
	f.Off = d.sensorsOff(p, body)
	return f, true
}

func (d *protoCentralDecoder) value(p *payload, f field, body []byte, sample int) float64 {
	v := f.format.read(body[f.offset+sample*f.format.size:])
	switch {
	case f.Kind == acquisition.Temperature:
		v /= 100
	case f.Kind == acquisition.SpO2 && p.sendsFailedSpO2 && v == failedSpO2:
		return math.NaN()
	case f.Kind == acquisition.Resp:
		if p.oldBreath == nil || !p.oldBreath(body) {
			d.breath = v
		}
		v = d.breath
	}
	return f.reading(v)
}

func (f field) isOximeters() bool {
	return f.Kind == acquisition.SpO2 || f.Polarity == acquisition.Inverted
}

// sensorsOff goes by the flags. Most of these boards have none, and send an ECG
// of 0 while a lead is off.
func (d *protoCentralDecoder) sensorsOff(p *payload, body []byte) (off uint32) {
	status := body[p.size-1]
	d.dark++
	if !p.keepsSpO2InTheDark || slices.ContainsFunc(p.fields, func(f field) bool {
		counts := f.format.read(body[f.offset:])
		return f.Polarity == acquisition.Inverted && (counts < 0 || counts >= darkCounts)
	}) {
		d.dark = 0
	}
	for i, f := range p.fields {
		switch {
		case f.Kind == acquisition.ECG: // the leads come first
			d.zeros[i]++
			if f.format.read(body[f.offset:]) != 0 {
				d.zeros[i] = 0
			}
			if status&p.leadOffBits != 0 || d.zeros[i] >= leadOffZeros {
				off |= 1 << i
			}
		case f.isOximeters() && (status&p.probeOffBits != 0 || d.dark >= darkFrames):
			off |= 1 << i
		}
	}
	return off
}

func (p *payload) encode(dst []byte, _ int, f Frame) []byte {
	body := make([]byte, p.size)
	for offset, c := range p.rest {
		body[offset] = c
	}
	for i, field := range p.fields {
		v := f.Values[i]
		switch missing := math.IsNaN(v); {
		case field.Kind == acquisition.Temperature:
			v *= 100
		case missing && field.Kind == acquisition.ECG:
			v = f.Values[0] // a source with one lead feeds them all
			body[p.size-1] |= p.leadOffBits
		case missing && field.Kind == acquisition.Pulse:
			body[p.size-1] |= p.probeOffBits
		case missing && field.Kind == acquisition.SpO2 && p.sendsFailedSpO2:
			v = failedSpO2
		}
		field.format.write(body[field.offset:], v)
	}
	dst = append(dst, 0x0A, 0xFA, byte(p.size), 0, byte(p.kind))
	return append(append(dst, body...), 0, 0x0B)
}
