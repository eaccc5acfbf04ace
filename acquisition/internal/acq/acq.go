// Package acq reads the uncompressed files of BIOPAC's AcqKnowledge.
//
// A file is a graph header, a header for each channel, foreign data, each
// channel's sample type, and then the samples in the order they were taken.
// BIOPAC's Application Note 156 covers version 3; the bioread project's notes
// cover what version 4 changed.
package acq

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"pulsescope/acquisition/internal/sigfile"
)

// Matches reports whether a file that begins with head is AcqKnowledge's.
func Matches(head []byte) bool { return byteOrder(head) != nil }

type decoder struct {
	sigfile.Info
	file     *os.File
	reader   *bufio.Reader
	order    binary.ByteOrder
	rateHz   float64 // the graph's
	channels []channel
	// A tick is one period of the graph's rate.
	tick, ticks int64
}

// Open opens a file that begins with head, which [Matches].
func Open(path string, head []byte) (sigfile.Decoder, error) {
	file, size, err := sigfile.Open(path)
	if err != nil {
		return nil, err
	}
	d := &decoder{file: file, order: byteOrder(head)}
	h := &headers{file: file, order: d.order}
	err = d.readHeaders(h)
	if err == nil {
		err = d.measure()
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	d.Informal = true
	d.reader = bufio.NewReaderSize(io.NewSectionReader(file, h.at, size-h.at), 64<<10)
	return d, nil
}

func (d *decoder) measure() error {
	samples := 0.0
	for i, c := range d.channels {
		if err := sigfile.CheckRate(d.Signals[i].RateHz); err != nil {
			return fmt.Errorf("channel %d: %w", i+1, err)
		}
		d.ticks, samples = max(d.ticks, c.left*c.divider), samples+float64(c.left)
	}
	return sigfile.CheckLength(float64(d.ticks)/d.rateHz, samples)
}

func (d *decoder) Next() (sigfile.Chunk, error) {
	if d.tick >= d.ticks {
		return sigfile.Chunk{}, io.EOF
	}
	first := d.tick
	end := first + int64(sigfile.ChunkFrames(d.rateHz, len(d.channels)))
	chunk := sigfile.Chunk{StartS: float64(first) / d.rateHz, Samples: make([][]float64, len(d.channels)), DelaysS: make([]float64, len(d.channels))}
	for d.tick < min(end, d.ticks) {
		next := d.ticks
		for i := range d.channels {
			c := &d.channels[i]
			if c.left > 0 && d.tick%c.divider == 0 {
				v, err := d.sample(c)
				if errors.Is(err, io.EOF) {
					d.Warnf("the file is cut short: it holds %.6g of its %.6g s", float64(d.tick)/d.rateHz, float64(d.ticks)/d.rateHz)
					d.tick = d.ticks
					return chunk, nil
				} else if err != nil {
					return chunk, err
				}
				if chunk.Samples[i] == nil {
					chunk.DelaysS[i] = float64(d.tick-first) / d.rateHz
				}
				chunk.Samples[i] = append(chunk.Samples[i], v)
			}
			if c.left > 0 {
				next = min(next, (d.tick/c.divider+1)*c.divider)
			}
		}
		d.tick = next
	}
	return chunk, nil
}

// sample reads one of the channel's. Only integers need scaling.
func (d *decoder) sample(c *channel) (v float64, err error) {
	b, err := d.reader.Peek(c.bytes)
	if err != nil {
		return 0, err
	}
	if c.bytes == 2 {
		v = float64(int16(d.order.Uint16(b)))*c.scale + c.offset
	} else {
		v = math.Float64frombits(d.order.Uint64(b))
	}
	if math.IsInf(v, 0) {
		v = math.NaN()
	}
	c.left--
	_, err = d.reader.Discard(c.bytes)
	return v, err
}

func (d *decoder) Progress() float64 { return float64(d.tick) / float64(max(1, d.ticks)) }

func (d *decoder) Close() error { return d.file.Close() }
