package board

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"

	"pulsescope/acquisition"
)

// ProtoCentral's HealthyPi 6: blocks of one kind of sample, each with a CRC-32.
// The board is read once it streams. Starting it takes a command on a second port
// and a secret of the device's own, so that is left to the maker's tool.
// Source: Protocentral/healthypi-6-fw, docs/HP6_DATA_FORMAT.md and HOST_INTERFACE.md.
var healthyPi6 = Descriptor{
	Name: "healthypi6", Title: pi6Model, Lines: bauds(115200), USB: []string{"2FE3:0100"},
	NewDecoder: func() Decoder {
		d := &pi6Decoder{vitalsMs: math.Inf(-1)}
		d.framer = framer{match: matchPi6, lock: 1, parseMany: d.parseBlock}
		return d
	},
	Emulation: Emulation{Layout: fixed(pi6ECGLayout), Encode: encodePi6},
}

const (
	pi6Model    = "ProtoCentral HealthyPi 6"
	pi6Magic    = "DBLK"
	pi6Header   = 28
	pi6MaxBlock = 8192

	pi6ECG, pi6Light, pi6Vitals = 1, 2, 4 // the kinds of block
	// pi6VitalsLastMs is how long the numbers, which come once a second, stand.
	pi6VitalsLastMs = 3000
)

var (
	pi6SampleSizes = map[byte]int{pi6ECG: 20, pi6Light: 12, pi6Vitals: 16}
	pi6ECGLayout   = &Layout{Model: pi6Model, Group: pi6ECG, RateHz: 500, Signals: []Signal{
		microvolts("I", acquisition.ECG), microvolts("II", acquisition.ECG), microvolts("V1", acquisition.ECG), microvolts("Resp", acquisition.Resp),
	}}
	pi6LightLayout = &Layout{Model: pi6Model, Group: pi6Light, RateHz: 250, Signals: []Signal{infrared, red, spO2, temperature}}
	// pi6Electrodes has those that each signal needs: RA, LA, LL and V1 from bit 0.
	pi6Electrodes = [...]byte{0b0011, 0b0101, 0b1111, 0b0011}
)

func microvolts(name string, kind acquisition.Kind) Signal {
	return Signal{Name: name, Kind: kind, Unit: "µV", PerFrame: 1, Low: -500, High: 1000}
}

func matchPi6(b []byte) int {
	if !bytes.HasPrefix([]byte(pi6Magic), b[:min(len(b), len(pi6Magic))]) {
		return noFrame
	}
	if len(b) < pi6Header {
		return incomplete
	}
	size := int(i32.read(b[4:]))
	switch {
	case size < pi6Header+crcSize || size > pi6MaxBlock:
		return noFrame
	case len(b) < size:
		return incomplete
	case crc32.ChecksumIEEE(b[:size-crcSize]) != binary.LittleEndian.Uint32(b[size-crcSize:]):
		return noFrame
	}
	return size
}

type pi6Decoder struct {
	framer
	sequence uint32
	// waves has, by kind of block, when the next is due, and whether any block
	// has been lost since the last.
	waves [pi6Light + 1]struct {
		dueMs        float64
		begun, after bool
	}
	saturation, temperatureC, vitalsMs float64
}

func (d *pi6Decoder) parseBlock(b []byte) (frames []Frame) {
	sequence, atMs := binary.LittleEndian.Uint32(b[8:]), float64(binary.LittleEndian.Uint64(b[12:]))
	if sequence != d.sequence+1 {
		d.waves[pi6ECG].after, d.waves[pi6Light].after = true, true
	}
	d.sequence = sequence
	kind, count, samples := b[20], int(u16.read(b[22:])), b[pi6Header:len(b)-crcSize]
	size, known := pi6SampleSizes[kind]
	switch {
	case !known || count == 0:
		return nil
	case len(samples) != count*size:
		d.tally.Problem = "HealthyPi 6 blocks arrive with samples of a size that is not known. Check its firmware."
		return nil
	case kind == pi6Vitals:
		d.saturation, d.temperatureC, d.vitalsMs = spO2.reading(u16.read(samples[2:])/10), temperature.reading(i16.read(samples[6:])/100), atMs
		return nil
	}
	for i := range count {
		frames = append(frames, d.frame(kind, samples[i*size:], atMs))
	}
	const mostLost = 1 << 20
	w, perMs := &d.waves[kind], frames[0].Layout.RateHz/1000
	if w.begun && w.after {
		frames[0].Lost = quantize((atMs-w.dueMs)*perMs, 0, mostLost, 0)
	}
	w.dueMs, w.begun, w.after = atMs+float64(count)/perMs, true, false
	return frames
}

func (d *pi6Decoder) frame(kind byte, s []byte, atMs float64) Frame {
	if kind == pi6ECG {
		f := Frame{Layout: pi6ECGLayout, Values: []float64{i32.read(s[4:]), i32.read(s[8:]), i32.read(s[12:]), i32.read(s)}}
		for i, needed := range pi6Electrodes {
			if s[16]&needed != 0 {
				f.Off |= 1 << i
			}
		}
		return f
	}
	f := Frame{Layout: pi6LightLayout, Values: []float64{infrared.reading(i32.read(s[4:])), red.reading(i32.read(s)), math.NaN(), math.NaN()}}
	if math.Abs(atMs-d.vitalsMs) <= pi6VitalsLastMs {
		f.Values[2], f.Values[3] = d.saturation, d.temperatureC
	}
	if s[8] != 0 {
		f.Off = 0b111
	}
	return f
}

// encodePi6 sends a block of one ECG sample. A source with one lead feeds all three.
func encodePi6(dst []byte, n int, f Frame) []byte {
	b := make([]byte, pi6Header+pi6SampleSizes[pi6ECG])
	copy(b, pi6Magic)
	i32.write(b[4:], float64(len(b)+crcSize))
	binary.LittleEndian.PutUint32(b[8:], uint32(n))
	binary.LittleEndian.PutUint64(b[12:], uint64(2*n))
	b[20], b[22] = pi6ECG, 1
	for i, v := range f.Values {
		if math.IsNaN(v) && f.Layout.Signals[i].Kind == acquisition.ECG {
			v = f.Values[0]
		}
		i32.write(b[pi6Header+4*((i+1)%4):], v)
	}
	b[pi6Header+16] = flag(math.IsNaN(f.Values[0]), 0b1111)
	return binary.LittleEndian.AppendUint32(append(dst, b...), crc32.ChecksumIEEE(b))
}
