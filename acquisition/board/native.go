package board

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"unicode"

	"pulsescope/acquisition"
)

// Pulsescope's own protocol, which docs/protocol.md specifies: SLIP packets
// with a CRC-32, each a description of the channels or a frame of samples.
var native = Descriptor{
	Name: "pulsescope", Title: "Pulsescope protocol", Lines: bauds(115200, 1000000, 921600, 2000000, 460800, 230400),
	NewDecoder: func() Decoder { return &nativeDecoder{} },
	Emulation:  Emulation{Layout: nativeLayout, Encode: encodeNative},
}

const (
	slipEnd        = 0xC0
	slipEscape     = 0xDB
	slipEscapedEnd = 0xDC
	slipEscapedEsc = 0xDD

	nativeVersion     = 1
	nativeDescription = 1 // packet types
	nativeSamples     = 2
	nativeInt16       = 1 // sample formats
	nativeInt32       = 2
	nativeFloat32     = 3

	nativeMaxPacket    = 8192
	nativeMaxChannels  = 16
	nativeMaxRateHz    = 48000
	nativeMinFrameHz   = 5
	nativeMaxFrameHz   = 2000
	nativeMaxText      = 64
	nativeSampleHeader = 6
	crcSize            = 4
)

var nativePolarities = []acquisition.Polarity{acquisition.AutoPolarity, acquisition.Upright, acquisition.Inverted}

// coding turns a channel's bytes into physical values.
type coding struct {
	format        byte
	scale, offset float64
}

func (c coding) size() int {
	if c.format == nativeInt16 {
		return i16.size
	}
	return i32.size
}

func (c coding) read(b []byte) float64 {
	var raw float64
	if c.format == nativeFloat32 {
		raw = float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
	} else {
		t := i32
		if c.format == nativeInt16 {
			t = i16
		}
		raw = t.read(b)
		if raw == float64(t.low) {
			return math.NaN()
		}
	}
	return finite(raw*c.scale + c.offset)
}

func finite(v float64) float64 {
	if math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

type nativeDecoder struct {
	tally     Tally
	packet    []byte
	wireBytes int
	escaped   bool

	description []byte // the packet in force
	layout      *Layout
	codings     []coding
	frameSize   int
	numbers     counter
}

func (d *nativeDecoder) Tally() Tally { return d.tally }

func (d *nativeDecoder) Decode(data []byte) []Frame {
	var frames []Frame
	for _, c := range data {
		d.wireBytes++
		switch {
		case c == slipEnd:
			frames = d.finish(frames)
			d.packet, d.wireBytes = d.packet[:0], 0
		case c == slipEscape || len(d.packet) > nativeMaxPacket:
		case d.escaped && c == slipEscapedEnd:
			d.packet = append(d.packet, slipEnd)
		case d.escaped && c == slipEscapedEsc:
			d.packet = append(d.packet, slipEscape)
		default:
			d.packet = append(d.packet, c)
		}
		d.escaped = c == slipEscape
	}
	return frames
}

func (d *nativeDecoder) finish(frames []Frame) []Frame {
	if d.wireBytes == 1 { // between two packets
		return frames
	}
	n := len(d.packet) - crcSize
	if n < 1 || len(d.packet) > nativeMaxPacket || crc32.ChecksumIEEE(d.packet[:n]) != binary.LittleEndian.Uint32(d.packet[n:]) {
		d.tally.SkippedBytes += d.wireBytes
		return frames
	}
	d.tally.GoodBytes += d.wireBytes
	switch p := d.packet[:n]; {
	case p[0] == nativeDescription && !bytes.Equal(p, d.description):
		d.description, d.layout, d.tally.Problem = bytes.Clone(p), nil, ""
		if err := d.describe(p); err != nil {
			d.tally.Problem = fmt.Sprintf("The board's description of itself is refused: %v. Check its firmware.", err)
		}
	case p[0] != nativeSamples:
	case d.description == nil:
		d.tally.Problem = "The board sends samples but has not described its channels. Check its firmware."
	case d.layout == nil:
	case n != d.frameSize || p[1] != d.description[2]:
		d.tally.Problem = "The board's samples do not fit its description of them. Check its firmware."
	default:
		frames = append(frames, d.frame(p))
	}
	return frames
}

func (d *nativeDecoder) frame(p []byte) Frame {
	f := Frame{Layout: d.layout, Lost: d.numbers.lostBefore(int(u16.read(p[2:])), 0), Off: uint32(u16.read(p[4:]))}
	p = p[nativeSampleHeader:]
	f.Values = make([]float64, 0, len(p)/i16.size)
	for i, c := range d.codings {
		for range d.layout.Signals[i].PerFrame {
			f.Values, p = append(f.Values, c.read(p)), p[c.size():]
		}
	}
	return f
}

func (d *nativeDecoder) describe(p []byte) error {
	r := &packetReader{rest: p[1:]}
	if version := r.take(2)[0]; version != nativeVersion {
		return fmt.Errorf("it is of protocol version %d, and only %d is known", version, nativeVersion)
	}
	l := &Layout{RateHz: r.float()}
	channels := int(r.take(1)[0])
	l.Model = r.text()
	if !(l.RateHz >= nativeMinFrameHz && l.RateHz <= nativeMaxFrameHz) {
		return fmt.Errorf("%g frames a second is outside %d to %d", l.RateHz, nativeMinFrameHz, nativeMaxFrameHz)
	}
	if channels < 1 || channels > nativeMaxChannels {
		return fmt.Errorf("%d channels is outside 1 to %d", channels, nativeMaxChannels)
	}
	d.codings, d.frameSize = nil, nativeSampleHeader
	for i := range channels {
		s, c, err := r.channel(l.RateHz)
		if err != nil {
			return fmt.Errorf("channel %d %w", i+1, err)
		}
		l.Signals, d.codings = append(l.Signals, s), append(d.codings, c)
		d.frameSize += s.PerFrame * c.size()
	}
	if d.frameSize+crcSize > nativeMaxPacket {
		return fmt.Errorf("a frame of %d bytes is over the limit of %d", d.frameSize+crcSize, nativeMaxPacket)
	}
	nameApart(l.Signals)
	d.layout, d.numbers = l, counter{modulus: 1 << 16}
	return nil
}

// nameApart numbers the signals that share a name, since choices go by name.
func nameApart(signals []Signal) {
	for i := range signals {
		for slices.ContainsFunc(signals[:i], func(s Signal) bool { return s.Name == signals[i].Name }) {
			signals[i].Name += fmt.Sprint(" ", i+1)
		}
	}
}

// packetReader takes fields off a packet, and zeros once it is short.
type packetReader struct {
	rest  []byte
	short bool
}

func (r *packetReader) take(n int) []byte {
	if n > len(r.rest) {
		r.rest, r.short = nil, true
		return make([]byte, n)
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func (r *packetReader) float() float64 {
	return coding{format: nativeFloat32, scale: 1}.read(r.take(4))
}

func (r *packetReader) text() string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsPrint(c) {
			return -1
		}
		return c
	}, string(r.take(int(r.take(1)[0]))))
}

func (r *packetReader) channel(frameHz float64) (Signal, coding, error) {
	head := r.take(4)
	c := coding{format: head[0], scale: r.float(), offset: r.float()}
	kind := r.text()
	s := Signal{PerFrame: int(u16.read(head[2:])), Name: r.text(), Unit: r.text(), Sensor: r.text()}
	switch rateHz := float64(s.PerFrame) * frameHz; {
	case r.short:
		return s, c, errors.New("is cut short")
	case c.format < nativeInt16 || c.format > nativeFloat32:
		return s, c, fmt.Errorf("has the unknown format %d", c.format)
	case rateHz == 0 || math.Round(rateHz) > nativeMaxRateHz:
		return s, c, fmt.Errorf("has %g samples a second, outside %d to %d", rateHz, nativeMinFrameHz, nativeMaxRateHz)
	case c.scale == 0 || math.IsNaN(c.scale+c.offset):
		return s, c, errors.New("needs a finite offset and a finite scale other than 0")
	case int(head[1]) >= len(nativePolarities):
		return s, c, fmt.Errorf("has the unknown polarity %d", head[1])
	}
	s.Polarity = nativePolarities[head[1]]
	var err error
	s.Kind, err = acquisition.ParseKind(kind)
	if err != nil {
		s.Kind = acquisition.Other // a kind of some later release
	}
	if s.Name == "" {
		s.Name = string(s.Kind)
	}
	return s, c, nil
}

// nativeLayout carries the source's channels at their own rates where a frame
// rate divides them all, and otherwise at the next multiple of one.
func nativeLayout(source []acquisition.Channel) *Layout {
	source = source[:min(len(source), nativeMaxChannels)]
	layoutAt := func(frameHz float64) (l *Layout, exact bool, size int) {
		l, exact = &Layout{Model: "Pulsescope simulator", RateHz: frameHz}, true
		for _, c := range source {
			n := min(math.Ceil(c.RateHz/frameHz), math.Floor(nativeMaxRateHz/frameHz))
			exact = exact && (n*frameHz == c.RateHz || c.RateHz <= 1)
			size += int(n) * i32.size
			l.Signals = append(l.Signals, Signal{Name: c.Name, Kind: c.Kind, Unit: c.Unit, Polarity: c.Polarity, Sensor: c.Sensor, PerFrame: int(n)})
		}
		return l, exact, size + nativeSampleHeader + crcSize
	}
	for frameHz := 50.0; frameHz <= 250; frameHz++ {
		if l, exact, size := layoutAt(frameHz); exact && size <= nativeMaxPacket {
			return l
		}
	}
	for frameHz := 50.0; ; frameHz *= 2 {
		if l, _, size := layoutAt(frameHz); size <= nativeMaxPacket {
			return l
		}
	}
}

func encodeNative(dst []byte, n int, f Frame) []byte {
	if n%int(math.Ceil(f.Layout.RateHz/4)) == 0 {
		dst = appendPacket(dst, describeNative(f.Layout))
	}
	p := []byte{nativeSamples, 0, byte(n), byte(n >> 8), byte(f.Off), byte(f.Off >> 8)}
	for _, v := range f.Values {
		p = appendFloat(p, v)
	}
	return appendPacket(dst, p)
}

func describeNative(l *Layout) []byte {
	p := appendFloat([]byte{nativeDescription, nativeVersion, 0}, l.RateHz)
	p = appendTexts(append(p, byte(len(l.Signals))), l.Model)
	for _, s := range l.Signals {
		p = append(p, nativeFloat32, byte(slices.Index(nativePolarities, s.Polarity)), byte(s.PerFrame), byte(s.PerFrame>>8))
		p = appendTexts(appendFloat(appendFloat(p, 1), 0), string(s.Kind), s.Name, s.Unit, s.Sensor)
	}
	return p
}

func appendFloat(p []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint32(p, math.Float32bits(float32(v)))
}

func appendTexts(p []byte, texts ...string) []byte {
	for _, s := range texts {
		s = strings.ToValidUTF8(s[:min(len(s), nativeMaxText)], "")
		p = append(append(p, byte(len(s))), s...)
	}
	return p
}

func appendPacket(dst, p []byte) []byte {
	dst = append(dst, slipEnd)
	for _, c := range binary.LittleEndian.AppendUint32(p, crc32.ChecksumIEEE(p)) {
		switch c {
		case slipEnd:
			dst = append(dst, slipEscape, slipEscapedEnd)
		case slipEscape:
			dst = append(dst, slipEscape, slipEscapedEsc)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, slipEnd)
}
