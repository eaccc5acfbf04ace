package acq

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/textfile"
)

// File revisions at which the layout changed.
const (
	oldestRevision     = 30
	dividerRevision    = 38 // AcqKnowledge 3.7: channels have rates of their own
	compressedRevision = 41
	version4Revision   = 61
	paddedRevision     = 124 // 4.3: further headers follow the graph's
	newestRevision     = 255
)

// Byte offsets in the graph header.
const (
	revisionAt     = 2
	graphLengthAt  = 6
	channelCountAt = 10
	periodMsAt     = 16
	compressedAt3  = 1936
	compressedAt4  = 972
)

// Byte offsets in a channel's header.
const (
	nameAt, nameBytes = 6, 40
	unitAt, unitBytes = 68, 20
	countAt           = 88
	scaleAt           = 92
	offsetAt          = 100
	shortestChannel   = 112
	dividerAt3        = 250
	dividerAt4        = 152
)

// The sample types, each stored after its size in bytes.
const (
	floatType   = 1
	integerType = 2
)

// byteOrder returns the order in which head begins a graph header, or nil. The
// format has no signature.
func byteOrder(head []byte) binary.ByteOrder {
	if len(head) < periodMsAt+8 {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		revision, length := order.Uint32(head[revisionAt:]), order.Uint32(head[graphLengthAt:])
		periodMs := math.Float64frombits(order.Uint64(head[periodMsAt:]))
		if revision >= oldestRevision && revision <= newestRevision && length >= 100 && length < 1<<20 &&
			sigfile.CheckSignals(int(order.Uint16(head[channelCountAt:]))) == nil && sigfile.CheckRate(1000/periodMs) == nil {
			return order
		}
	}
	return nil
}

type channel struct {
	left          int64 // samples
	divider       int64 // of the graph's rate
	bytes         int
	scale, offset float64
}

// headers reads the parts before the samples, keeping the first error.
type headers struct {
	file     io.ReaderAt
	order    binary.ByteOrder
	revision uint32
	at       int64
	err      error
}

// peek returns n bytes at the current place, with zeros past the file's end.
func (h *headers) peek(n int) (b []byte, got int) {
	b = make([]byte, n)
	got, _ = h.file.ReadAt(b, h.at) // the callers report a short read with its place
	return b, got
}

// next returns the start of a header that has its length at lengthAt, and moves past it.
func (h *headers) next(lengthAt, shortest int) []byte {
	const longestUsed = 2048
	b, got := h.peek(longestUsed)
	length := int64(h.order.Uint32(b[lengthAt:]))
	if h.err == nil && (got < shortest || length < int64(shortest)) {
		h.err = fmt.Errorf("byte %d: a header of this AcqKnowledge file is damaged or cut short", h.at)
	}
	h.at += length
	clear(b[min(length, longestUsed):])
	return b
}

func (h *headers) float(b []byte) float64 { return math.Float64frombits(h.order.Uint64(b)) }

func text(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return strings.TrimSpace(textfile.Decode(b))
}

func (d *decoder) readHeaders(h *headers) error {
	graph := h.next(graphLengthAt, periodMsAt+8)
	h.revision, d.rateHz = h.order.Uint32(graph[revisionAt:]), 1000/h.float(graph[periodMsAt:])
	compressedAt, dividerAt := compressedAt3, dividerAt3
	if h.revision >= version4Revision {
		compressedAt, dividerAt = compressedAt4, dividerAt4
	}
	if h.revision >= compressedRevision && h.order.Uint32(graph[compressedAt:]) == 1 {
		return errors.New("this AcqKnowledge file is compressed: save it from AcqKnowledge without compression, or as text")
	}
	// The further headers are shorter than any channel's.
	for n := 0; h.revision >= paddedRevision && n < 16; n++ {
		if b, _ := h.peek(4); h.order.Uint32(b) < shortestChannel {
			h.next(0, 4)
		}
	}
	for range h.order.Uint16(graph[channelCountAt:]) {
		b := h.next(0, shortestChannel)
		c := channel{left: int64(h.order.Uint32(b[countAt:])), divider: 1, scale: h.float(b[scaleAt:]), offset: h.float(b[offsetAt:])}
		if h.revision >= dividerRevision {
			c.divider = max(1, int64(h.order.Uint16(b[dividerAt:])))
		}
		d.channels = append(d.channels, c)
		d.Signals = append(d.Signals, sigfile.Signal{
			Name: text(b[nameAt:][:nameBytes]), Unit: text(b[unitAt:][:unitBytes]), RateHz: d.rateHz / float64(c.divider),
		})
	}
	if h.err != nil {
		return h.err
	}
	return d.readTypes(h)
}

// readTypes passes the foreign data and reads each channel's sample type. In
// version 4 they can lie a little after the place that the length gives.
func (d *decoder) readTypes(h *headers) error {
	const searchedBytes = 4096
	b, _ := h.peek(4)
	if h.revision < version4Revision {
		h.at += int64(h.order.Uint16(b))
	} else {
		h.at += int64(h.order.Uint32(b))
	}
	b, _ = h.peek(searchedBytes + 4*len(d.channels))
	for from := range searchedBytes {
		found := 0
		for ; found < len(d.channels); found++ {
			size, kind := h.order.Uint16(b[from+4*found:]), h.order.Uint16(b[from+4*found+2:])
			if (size != 8 || kind > floatType) && (size != 2 || kind != integerType) {
				break
			}
			d.channels[found].bytes = int(size)
		}
		if found == len(d.channels) {
			h.at += int64(from + 4*found)
			return nil
		}
	}
	return fmt.Errorf("byte %d: this AcqKnowledge file does not say how its samples are stored: save it as text", h.at)
}
