package sound

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/mewkiz/flac"
)

func openFLAC(r *io.SectionReader) (stream, error) {
	// The library would parse any first block, however large it claims to be.
	if head := peek(r, 0, 5); len(head) < 5 || head[4]&0x7f != 0 {
		return stream{}, errors.New("the FLAC header is damaged")
	}
	source, err := flac.New(r)
	if err != nil {
		return stream{}, fmt.Errorf("the FLAC header is damaged (%.80q)", err.Error())
	}
	info := source.Info
	block, step := make([][]float64, info.NChannels), math.Exp2(1-float64(info.BitsPerSample))
	next := func() ([][]float64, error) {
		frame, err := source.ParseNext()
		if err != nil {
			return nil, err
		}
		if len(frame.Subframes) != len(block) {
			return nil, errors.New("the number of channels changes")
		}
		return deinterleave(block, int(frame.BlockSize), func(i, channel int) float64 {
			return float64(frame.Subframes[channel].Samples[i]) * step
		}), nil
	}
	return stream{rateHz: float64(info.SampleRate), channels: len(block), frames: int64(info.NSamples), next: next}, nil
}
