package sound

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/pion/opus"

	"pulsescope/acquisition/internal/sound/vorbis"
)

// The layout of an Ogg page, from RFC 3533.
const (
	pageHeadBytes = 27
	granuleAt     = 6
	serialAt      = 14
	sequenceAt    = 18
	checksumAt    = 22
	longestPage   = pageHeadBytes + 255 + 255*255
	fullSegment   = 255

	maxPacketBytes = 16 << 20 // a comment can hold a picture
)

// packets yields those of an Ogg file's first stream.
type packets struct {
	reader           *bufio.Reader
	serial, sequence uint32
	begun            bool
	segments, body   []byte // what is left of the page
}

// pageSums is the table of Ogg's CRC, which hash/crc32 cannot make: it is not reflected.
var pageSums = func() (table [256]uint32) {
	for i := range table {
		sum := uint32(i) << 24
		for range 8 {
			sum = sum<<1 ^ 0x04c11db7*(sum>>31)
		}
		table[i] = sum
	}
	return table
}()

func pageSum(page []byte) (sum uint32) {
	for i, b := range page {
		if i >= checksumAt && i < checksumAt+4 {
			b = 0
		}
		sum = sum<<8 ^ pageSums[byte(sum>>24)^b]
	}
	return sum
}

func (p *packets) nextPage() error {
	size := pageHeadBytes
	page, err := p.reader.Peek(size)
	if len(page) == 0 {
		return err
	}
	if err == nil {
		size += int(page[pageHeadBytes-1])
		page, err = p.reader.Peek(size)
	}
	bodyAt := size
	if err == nil {
		for _, length := range page[pageHeadBytes:] {
			size += int(length)
		}
		page, err = p.reader.Peek(size)
	}
	if err != nil {
		return io.ErrUnexpectedEOF
	}
	if pageSum(page) != binary.LittleEndian.Uint32(page[checksumAt:]) {
		return errors.New("an Ogg page is damaged")
	}
	serial, sequence := binary.LittleEndian.Uint32(page[serialAt:]), binary.LittleEndian.Uint32(page[sequenceAt:])
	if p.begun && serial == p.serial && sequence != p.sequence+1 {
		return errors.New("an Ogg page is lost")
	}
	if !p.begun || serial == p.serial {
		p.begun, p.serial, p.sequence = true, serial, sequence
		p.segments, p.body = page[pageHeadBytes:bodyAt], page[bodyAt:]
	}
	_, err = p.reader.Discard(size)
	return err
}

func (p *packets) next() (packet []byte, err error) {
	for len(packet) <= maxPacketBytes {
		for len(p.segments) == 0 {
			if err := p.nextPage(); err != nil {
				return nil, err
			}
		}
		length := p.segments[0]
		packet = append(packet, p.body[:length]...)
		p.segments, p.body = p.segments[1:], p.body[length:]
		if length < fullSegment {
			return packet, nil
		}
	}
	return nil, fmt.Errorf("an Ogg packet is over the limit of %d bytes", maxPacketBytes)
}

// lastGranule is the stream's length in frames as its last page states it, or 0.
func lastGranule(r *io.SectionReader, serial uint32) int64 {
	tail := peek(r, max(0, r.Size()-longestPage), longestPage)
	for at := len(tail); at > 0; {
		at = bytes.LastIndex(tail[:at], []byte("OggS\x00"))
		if at >= 0 && len(tail)-at >= pageHeadBytes && binary.LittleEndian.Uint32(tail[at+serialAt:]) == serial {
			return max(0, int64(binary.LittleEndian.Uint64(tail[at+granuleAt:])))
		}
	}
	return 0
}

func openOgg(r *io.SectionReader) (s stream, err error) {
	source := &packets{reader: bufio.NewReaderSize(r, longestPage)}
	first, err := source.next()
	var skip int64
	switch {
	case err != nil:
		return s, errors.New("the Ogg file is damaged or cut short")
	case bytes.HasPrefix(first, []byte("\x01vorbis")):
		s, err = openVorbis(first, source)
	case bytes.HasPrefix(first, []byte("OpusHead")):
		s, skip, err = openOpus(first, source)
	default:
		err = errors.New("this Ogg file holds neither Vorbis nor Opus: save it as WAV")
	}
	s.frames = max(0, lastGranule(r, source.serial)-skip)
	return trimmed(s, skip), err
}

// trimmed leaves out the encoder's padding: skip frames before the sound, and
// those after its stated length.
func trimmed(s stream, skip int64) stream {
	next, at := s.next, int64(0)
	s.next = func() ([][]float64, error) {
		block, err := next()
		if err != nil {
			return nil, err
		}
		size := int64(len(block[0]))
		from, to := min(size, max(0, skip-at)), size
		if s.frames > 0 {
			to = max(from, min(size, skip+s.frames-at))
		}
		at += size
		kept := make([][]float64, len(block))
		for i := range block {
			kept[i] = block[i][from:to]
		}
		return kept, nil
	}
	return s
}

func openVorbis(identification []byte, source *packets) (stream, error) {
	_, err := source.next() // the comments
	var setup []byte
	if err == nil {
		setup, err = source.next()
	}
	if err != nil {
		return stream{}, errors.New("the Vorbis headers are damaged or cut short")
	}
	codec, err := vorbis.NewDecoder(identification, setup)
	if err != nil {
		return stream{}, err
	}
	next := func() ([][]float64, error) {
		packet, err := source.next()
		if err != nil {
			return nil, err
		}
		return codec.Decode(packet)
	}
	return stream{rateHz: codec.RateHz, channels: codec.Channels, next: next}, nil
}

// openOpus follows RFC 7845.
func openOpus(head []byte, source *packets) (s stream, skip int64, err error) {
	const (
		rateHz, longestFrames               = 48_000, 5760
		channelsAt, skipAt, mappingFamilyAt = 9, 10, 18
	)
	if len(head) <= mappingFamilyAt || head[mappingFamilyAt] != 0 {
		return s, 0, errors.New("this Opus file has more than two channels, or is damaged: save it as WAV")
	}
	codec, err := opus.NewDecoderWithOutput(rateHz, int(head[channelsAt]))
	if err == nil {
		_, err = source.next() // the comments
	}
	if err != nil {
		return s, 0, errors.New("the Opus headers are damaged or cut short")
	}
	block := make([][]float64, head[channelsAt])
	buffer := make([]float32, longestFrames*len(block))
	next := func() ([][]float64, error) {
		packet, err := source.next()
		if err != nil {
			return nil, err
		}
		frames, err := codec.DecodeToFloat32(packet, buffer)
		return deinterleave(block, frames, func(i, channel int) float64 { return float64(buffer[i*len(block)+channel]) }), err
	}
	return stream{rateHz: rateHz, channels: len(block), next: next}, int64(binary.LittleEndian.Uint16(head[skipAt:])), nil
}
