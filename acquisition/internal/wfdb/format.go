package wfdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mewkiz/flac"
)

// differences is the format that stores each sample's step from the last.
const differences = 8

// format packs `samples` values of `bits` bits into each group of `bytes` bytes.
// FLAC formats have only bits.
type format struct {
	bits, bytes, samples int
	// unpack fills dst, which holds whole groups.
	unpack func(dst []int32, b []byte)
	// partial is how many samples a last group of n bytes holds.
	partial [4]int
}

var le = binary.LittleEndian

// signed extends the sign of v's low bits.
func signed(v uint32, bits int) int32 { return int32(v<<(32-bits)) >> (32 - bits) }

func plain(bits int, value func(b []byte) int32) format {
	return format{bits: bits, bytes: bits / 8, samples: 1, unpack: func(dst []int32, b []byte) {
		for i := range dst {
			dst[i] = value(b[i*(bits/8):])
		}
	}}
}

var formats = map[int]format{
	8: plain(8, func(b []byte) int32 { return int32(int8(b[0])) }),
	16: {bits: 16, bytes: 2, samples: 1, unpack: func(dst []int32, b []byte) { // the commonest, spared a call for each sample
		for i := range dst {
			dst[i] = int32(int16(le.Uint16(b[2*i : 2*i+2])))
		}
	}},
	24:  plain(24, func(b []byte) int32 { return int32(le.Uint16(b)) | int32(int8(b[2]))<<16 }),
	32:  plain(32, func(b []byte) int32 { return int32(le.Uint32(b)) }),
	61:  plain(16, func(b []byte) int32 { return int32(int16(binary.BigEndian.Uint16(b))) }),
	80:  plain(8, func(b []byte) int32 { return int32(b[0]) - 1<<7 }),
	160: plain(16, func(b []byte) int32 { return int32(le.Uint16(b)) - 1<<15 }),
	212: {bits: 12, bytes: 3, samples: 2, partial: [4]int{2: 1}, unpack: func(dst []int32, b []byte) {
		for ; len(dst) > 0; dst, b = dst[2:], b[3:] {
			dst[0] = signed(uint32(le.Uint16(b)), 12)
			dst[1] = signed(uint32(b[1]>>4)<<8|uint32(b[2]), 12)
		}
	}},
	310: {bits: 10, bytes: 4, samples: 3, partial: [4]int{2: 1, 3: 1}, unpack: func(dst []int32, b []byte) {
		for ; len(dst) > 0; dst, b = dst[3:], b[4:] {
			first, second := uint32(le.Uint16(b)), uint32(le.Uint16(b[2:]))
			dst[0], dst[1], dst[2] = signed(first>>1, 10), signed(second>>1, 10), signed(first>>11|second>>11<<5, 10)
		}
	}},
	311: {bits: 10, bytes: 4, samples: 3, partial: [4]int{2: 1, 3: 2}, unpack: func(dst []int32, b []byte) {
		for ; len(dst) > 0; dst, b = dst[3:], b[4:] {
			word := le.Uint32(b)
			dst[0], dst[1], dst[2] = signed(word, 10), signed(word>>10, 10), signed(word>>20, 10)
		}
	}},
	508: {bits: 8},
	516: {bits: 16},
	524: {bits: 24},
}

// invalid is the value that marks a missing sample.
func (f format) invalid() int32 { return -1 << (f.bits - 1) }

// A filler appends more of a file's samples to dst, in frame order. It returns
// io.EOF with the last of them.
type filler func(dst []int32) ([]int32, error)

func (f format) packedFiller(r io.Reader) filler {
	buf := make([]byte, 4096*f.bytes)
	return func(dst []int32) ([]int32, error) {
		n, err := io.ReadFull(r, buf)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = io.EOF
		}
		end := len(dst)
		dst = slices.Grow(dst, (n/f.bytes+1)*f.samples)
		f.unpack(dst[end:end+(n+f.bytes-1)/f.bytes*f.samples], buf)
		return dst[:end+n/f.bytes*f.samples+f.partial[n%f.bytes]], err
	}
}

// flacFiller reads a FLAC file, which has a channel for each signal.
func flacFiller(r io.Reader, signals []signalSpec) (filler, error) {
	buffered := bufio.NewReader(r)
	// The library would parse any first block, however large it claims to be.
	if head, _ := buffered.Peek(5); len(head) < 5 || string(head[:4]) != "fLaC" || head[4]&0x7f != 0 {
		return nil, errors.New("not the FLAC file that the header says it is")
	}
	stream, err := flac.New(buffered)
	if err != nil {
		return nil, fmt.Errorf("damaged FLAC header: %w", err)
	}
	perFrame := signals[0].perFrame
	if slices.ContainsFunc(signals, func(s signalSpec) bool { return s.perFrame != perFrame }) {
		return nil, errors.New("the signals of one FLAC file must share a rate")
	}
	pending := make([][]int32, len(signals))
	return func(dst []int32) ([]int32, error) {
		if err := readFLACBlock(stream, pending); err != nil {
			return dst, err
		}
		whole := len(pending[0]) / perFrame * perFrame
		for at := 0; at < whole; at += perFrame {
			for _, channel := range pending {
				dst = append(dst, channel[at:at+perFrame]...)
			}
		}
		for i := range pending {
			pending[i] = slices.Delete(pending[i], 0, whole)
		}
		return dst, nil
	}, nil
}

func readFLACBlock(stream *flac.Stream, channels [][]int32) (err error) {
	// The library indexes by sizes that it has not checked.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("damaged FLAC data: %v", cause)
		}
	}()
	block, err := stream.ParseNext()
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return io.EOF
	case err != nil:
		return fmt.Errorf("damaged FLAC data: %w", err)
	case len(block.Subframes) != len(channels):
		return fmt.Errorf("%d FLAC channels where the header has %d signals", len(block.Subframes), len(channels))
	}
	for i, sub := range block.Subframes {
		channels[i] = append(channels[i], sub.Samples[:block.BlockSize]...)
	}
	return nil
}
