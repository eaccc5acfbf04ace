package sound

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/hajimehoshi/go-mp3"
)

// isMP3Frame checks a frame header: the sync word, layer III, and a bit rate and
// a sampling rate that exist. UTF-16's mark would be layer I.
func isMP3Frame(b []byte) bool {
	return len(b) >= 4 && b[0] == 0xff && b[1]&0xe6 == 0xe2 && b[2]>>4 != 15 && b[2]>>4 != 0 && b[2]>>2&3 != 3
}

func openMP3(r *io.SectionReader) (stream, error) {
	const (
		searchedBytes = 4096
		frameBytes    = 4 // the decoder always gives two channels of 16 bits
		monoMode      = 3
	)
	head := peek(r, 0, searchedBytes)
	for len(head) > 0 && !isMP3Frame(head) {
		head = head[1:]
	}
	if len(head) == 0 {
		return stream{}, errors.New("this is compressed sound, but not MP3, FLAC or Ogg: save it as WAV")
	}
	if head[1]&0x18 == 0 {
		return stream{}, errors.New("MP3 at under 16 kHz (MPEG 2.5) cannot be read: save it as WAV")
	}
	source, err := mp3.NewDecoder(r)
	if err != nil {
		return stream{}, fmt.Errorf("the MP3 file is damaged (%.80q)", err.Error())
	}
	block, buffer := make([][]float64, 2), make([]byte, 1152*frameBytes)
	if head[3]>>6 == monoMode {
		block = block[:1]
	}
	next := func() ([][]float64, error) {
		n, err := source.Read(buffer)
		return deinterleave(block, n/frameBytes, func(i, channel int) float64 {
			return float64(int16(binary.LittleEndian.Uint16(buffer[i*frameBytes+2*channel:]))) / (1 << 15)
		}), err
	}
	return stream{rateHz: float64(source.SampleRate()), channels: len(block), frames: source.Length() / frameBytes, next: next}, nil
}
