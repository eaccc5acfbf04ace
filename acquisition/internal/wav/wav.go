// Package wav reads WAV files: RIFF, RIFX and RF64, with integer
// samples of 8 to 32 bits, floating-point ones, µ-law or A-law.
package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
)

const (
	integerCoding    = 1
	floatCoding      = 3
	aLawCoding       = 6
	muLawCoding      = 7
	extensibleCoding = 0xfffe
	unknownSize      = math.MaxUint32
	maxChunks        = 10_000
)

// Matches reports whether a file that begins with head is WAV.
func Matches(head []byte) bool {
	return len(head) >= 12 && string(head[8:12]) == "WAVE" &&
		slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(head[:4]))
}

type decoder struct {
	sigfile.Info
	file          *os.File
	order         binary.ByteOrder
	value         func(b []byte) float64
	rateHz        float64
	sampleBytes   int
	dataAt        int64
	frame, frames int64
	buffer        []byte
}

// Open opens a file that [Matches].
func Open(path string) (sigfile.Decoder, error) {
	file, size, err := sigfile.Open(path)
	if err != nil {
		return nil, err
	}
	d := &decoder{file: file, order: binary.LittleEndian}
	if err := d.readHeader(size); err != nil {
		file.Close()
		return nil, err
	}
	return d, nil
}

// peek returns up to n bytes from the offset.
func (d *decoder) peek(at, n int64) []byte {
	b := make([]byte, n)
	got, _ := d.file.ReadAt(b, at) // the callers report a short read with its place
	return b[:got]
}

func (d *decoder) readHeader(fileBytes int64) error {
	if string(d.peek(0, 4)) == "RIFX" {
		d.order = binary.BigEndian
	}
	var dataBytes, longDataBytes int64
	at := int64(12)
	for chunks := 0; d.dataAt == 0 || d.value == nil; chunks++ {
		head := d.peek(at, 8)
		if len(head) < 8 {
			return fmt.Errorf("byte %d: the WAV file ends before it has given a format and samples", min(at, fileBytes))
		}
		if chunks == maxChunks {
			return fmt.Errorf("byte %d: no samples within the limit of %d chunks", at, maxChunks)
		}
		size := int64(d.order.Uint32(head[4:]))
		switch string(head[:4]) {
		case "ds64":
			if body := d.peek(at+8, 16); len(body) == 16 {
				longDataBytes = int64(d.order.Uint64(body[8:]) & math.MaxInt64)
			}
		case "fmt ":
			if err := d.readFormat(d.peek(at+8, min(size, 40))); err != nil {
				return fmt.Errorf("byte %d: %w", at, err)
			}
		case "data":
			d.dataAt, dataBytes = at+8, size
			if size == unknownSize {
				dataBytes = longDataBytes
			}
		}
		at += 8 + size + size%2
	}
	return d.countFrames(dataBytes, fileBytes-d.dataAt)
}

func (d *decoder) countFrames(statedBytes, presentBytes int64) error {
	if statedBytes == 0 { // the recorder never came back to fill it in
		statedBytes = presentBytes
	}
	frameBytes := int64(d.sampleBytes * len(d.Signals))
	d.frames = min(statedBytes, presentBytes) / frameBytes
	if statedBytes > presentBytes {
		d.Warnf("the file is cut short: it holds %d of its %d samples", d.frames, statedBytes/frameBytes)
	}
	if err := sigfile.CheckLength(float64(d.frames)/d.rateHz, float64(statedBytes/int64(d.sampleBytes))); err != nil {
		return fmt.Errorf("byte %d: %w", d.dataAt-4, err)
	}
	return nil
}

func (d *decoder) readFormat(b []byte) error {
	if len(b) < 16 {
		return errors.New("the WAV format chunk is too short")
	}
	coding, channels := uint32(d.order.Uint16(b)), int(d.order.Uint16(b[2:]))
	if coding == extensibleCoding && len(b) >= 28 {
		coding = d.order.Uint32(b[24:])
	}
	d.rateHz = float64(d.order.Uint32(b[4:]))
	if err := sigfile.CheckSignals(channels); err != nil {
		return err
	}
	if err := sigfile.CheckRate(d.rateHz); err != nil {
		return err
	}
	bits := int(d.order.Uint16(b[14:]))
	d.sampleBytes = max((bits+7)/8, int(d.order.Uint16(b[12:]))/channels)
	if d.value = sampleReader(coding, d.sampleBytes, d.order); d.value == nil {
		return fmt.Errorf("WAV coding %d with %d bits cannot be read: save it as uncompressed PCM", coding, bits)
	}
	d.Signals = slices.Repeat([]sigfile.Signal{{RateHz: d.rateHz, Kind: acquisition.PCG}}, channels)
	return nil
}

// sampleReader scales integers to [-1, 1). It returns nil for other codings.
func sampleReader(coding uint32, size int, order binary.ByteOrder) func([]byte) float64 {
	switch {
	case coding == floatCoding && size == 4:
		return func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	case coding == floatCoding && size == 8:
		return func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	case coding == aLawCoding && size == 1:
		return aLaw
	case coding == muLawCoding && size == 1:
		return muLaw
	case coding != integerCoding:
		return nil
	case size == 1:
		return func(b []byte) float64 { return float64(b[0])/(1<<7) - 1 }
	case size == 2:
		return func(b []byte) float64 { return float64(int16(order.Uint16(b))) / (1 << 15) }
	case size == 3 && order == binary.BigEndian:
		return func(b []byte) float64 { return float64(int32(int8(b[0]))<<16|int32(order.Uint16(b[1:]))) / (1 << 23) }
	case size == 3:
		return func(b []byte) float64 { return float64(int32(int8(b[2]))<<16|int32(order.Uint16(b))) / (1 << 23) }
	case size == 4:
		return func(b []byte) float64 { return float64(int32(order.Uint32(b))) / (1 << 31) }
	}
	return nil
}

func (d *decoder) Next() (sigfile.Chunk, error) {
	n := int(min(int64(sigfile.ChunkFrames(d.rateHz, len(d.Signals))), d.frames-d.frame))
	if n == 0 {
		return sigfile.Chunk{}, io.EOF
	}
	frameBytes := d.sampleBytes * len(d.Signals)
	d.buffer = slices.Grow(d.buffer[:0], n*frameBytes)[:n*frameBytes]
	at := d.dataAt + d.frame*int64(frameBytes)
	if got, err := d.file.ReadAt(d.buffer, at); err != nil {
		return sigfile.Chunk{}, fmt.Errorf("byte %d: %w", at+int64(got), err)
	}
	chunk := sigfile.Chunk{StartS: float64(d.frame) / d.rateHz}
	for channel := range d.Signals {
		samples := make([]float64, n)
		for i := range samples {
			if samples[i] = d.value(d.buffer[i*frameBytes+channel*d.sampleBytes:]); math.IsInf(samples[i], 0) {
				samples[i] = math.NaN()
			}
		}
		chunk.Samples = append(chunk.Samples, samples)
	}
	d.frame += int64(n)
	return chunk, nil
}

func (d *decoder) Progress() float64 { return float64(d.frame) / float64(max(1, d.frames)) }

func (d *decoder) Close() error { return d.file.Close() }
