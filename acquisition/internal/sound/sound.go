// Package sound reads compressed sound: FLAC, MP3, and Vorbis or Opus in Ogg.
// Samples are scaled to [-1, 1).
package sound

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
)

// maxSamples bounds the unpacked size, over all channels: six hours of one at 48 kHz.
const maxSamples = 1 << 30

// stream is what a codec makes of a file.
type stream struct {
	rateHz   float64
	channels int
	// frames is the length that the file states, or 0.
	frames int64
	// next returns some samples of each channel, which last until the next call.
	next func() ([][]float64, error)
}

// Matches reports whether a file that begins with head is compressed sound.
func Matches(head []byte) bool {
	// A table's first name can begin with the same letters.
	tagged := bytes.HasPrefix(head, []byte("fLaC")) || bytes.HasPrefix(head, []byte("OggS")) || bytes.HasPrefix(head, []byte("ID3"))
	return tagged && bytes.IndexByte(head, 0) >= 0 || isMP3Frame(head)
}

type decoder struct {
	sigfile.Info
	stream
	file  *os.File
	size  int64
	frame int64
	ended bool
}

// Open opens a file that [Matches].
func Open(path string) (sigfile.Decoder, error) {
	file, size, err := sigfile.Open(path)
	if err != nil {
		return nil, err
	}
	d := &decoder{file: file, size: size}
	if err := d.begin(); err != nil {
		file.Close()
		return nil, err
	}
	return d, nil
}

func (d *decoder) begin() (err error) {
	defer sigfile.Recover(&err)
	at := tagBytes(d.file)
	content := io.NewSectionReader(d.file, at, max(0, d.size-at))
	switch string(peek(content, 0, 4)) {
	case "fLaC":
		d.stream, err = openFLAC(content)
	case "OggS":
		d.stream, err = openOgg(content)
	default:
		d.stream, err = openMP3(content)
	}
	if err == nil {
		err = cmp.Or(sigfile.CheckSignals(d.channels), sigfile.CheckRate(d.rateHz), d.checkLength(d.frames))
	}
	if err != nil {
		return fmt.Errorf("byte %d: %w", at, err)
	}
	d.Signals = slices.Repeat([]sigfile.Signal{{RateHz: d.rateHz, Kind: acquisition.PCG}}, d.channels)
	return nil
}

func (d *decoder) checkLength(frames int64) error {
	if float64(frames)*float64(d.channels) > maxSamples {
		return fmt.Errorf("unpacked it is over the limit of %d samples", maxSamples)
	}
	return sigfile.CheckLength(float64(frames)/d.rateHz, 0)
}

// peek returns up to n bytes from the offset.
func peek(r io.ReaderAt, at int64, n int) []byte {
	b := make([]byte, n)
	got, _ := r.ReadAt(b, at) // the callers judge a short read
	return b[:got]
}

// tagBytes is the length of the ID3 tag that a file begins with, if any.
func tagBytes(r io.ReaderAt) int64 {
	const headBytes = 10
	head := peek(r, 0, headBytes)
	if len(head) < headBytes || string(head[:3]) != "ID3" {
		return 0
	}
	return headBytes + (int64(head[6])<<21 | int64(head[7])<<14 | int64(head[8])<<7 | int64(head[9]))
}

func (d *decoder) Next() (sigfile.Chunk, error) {
	chunk := sigfile.Chunk{StartS: float64(d.frame) / d.rateHz, Samples: make([][]float64, d.channels)}
	for !d.ended && len(chunk.Samples[0]) < sigfile.ChunkFrames(d.rateHz, d.channels) {
		block, err := d.block()
		if err != nil {
			return d.end(chunk, err)
		}
		for i := range chunk.Samples {
			chunk.Samples[i] = append(chunk.Samples[i], block[i]...)
		}
		d.frame += int64(len(block[0]))
	}
	if d.ended {
		return chunk, io.EOF
	}
	return chunk, d.checkLength(d.frame)
}

func (d *decoder) block() (block [][]float64, err error) {
	defer sigfile.Recover(&err)
	return d.next()
}

// end keeps what was read before the file's end, or before damage.
func (d *decoder) end(chunk sigfile.Chunk, cause error) (sigfile.Chunk, error) {
	d.ended = true
	atS := float64(d.frame) / d.rateHz
	switch cut := errors.Is(cause, io.ErrUnexpectedEOF) || errors.Is(cause, io.EOF) && d.frame < d.frames; {
	case cut:
		d.Warnf("the file is cut short after %.6g s", atS)
	case errors.Is(cause, io.EOF):
	case d.frame == 0:
		return chunk, fmt.Errorf("at 0 s: the sound cannot be decoded (%.80q)", cause.Error())
	default:
		d.Warnf("the sound is damaged at %.6g s, and was read up to there", atS)
	}
	return chunk, nil
}

func (d *decoder) Progress() float64 { return float64(d.frame) / float64(max(1, d.frames, d.frame)) }

func (d *decoder) Close() error { return d.file.Close() }

// deinterleave spreads frames over the channels of block, reusing them.
func deinterleave(block [][]float64, frames int, sample func(frame, channel int) float64) [][]float64 {
	for channel := range block {
		block[channel] = block[channel][:0]
		for frame := range frames {
			block[channel] = append(block[channel], sample(frame, channel))
		}
	}
	return block
}
