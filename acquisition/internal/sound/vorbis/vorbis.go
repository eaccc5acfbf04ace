// Package vorbis decodes Vorbis audio packets. Section numbers are those of
// Xiph.Org's Vorbis I specification.
package vorbis

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

const mostChannels = 8

// Decoder turns one stream's packets into samples.
type Decoder struct {
	RateHz   float64
	Channels int

	*setup
	short, long *transform
	// tails are the second half of each channel's last block.
	tails [][]float64
}

// NewDecoder takes a stream's first and third header packets.
func NewDecoder(identification, setupPacket []byte) (*Decoder, error) {
	const channelsAt, rateAt, sizesAt = 11, 12, 28
	tables, isSetup := bytes.CutPrefix(setupPacket, []byte("\x05vorbis"))
	if len(identification) <= sizesAt || !isSetup {
		return nil, errors.New("the Vorbis headers are damaged")
	}
	d := &Decoder{RateHz: float64(binary.LittleEndian.Uint32(identification[rateAt:])), Channels: int(identification[channelsAt])}
	short, long := 1<<(identification[sizesAt]&15), 1<<(identification[sizesAt]>>4)
	valid := d.Channels >= 1 && d.Channels <= mostChannels && short >= 64 && short <= long && long <= 8192
	if valid {
		d.setup, valid = readSetup(tables, d.Channels)
	}
	if !valid {
		return nil, errors.New("the Vorbis headers are damaged, or use over 8 channels or floor type 0: save it as WAV")
	}
	d.short, d.long = newTransform(short), newTransform(long)
	return d, nil
}

// Decode returns the samples that a packet completes, by channel (section 4.3).
// The first packet completes none.
func (d *Decoder) Decode(packet []byte) ([][]float64, error) {
	samples, r := make([][]float64, d.Channels), &bitReader{data: packet}
	if len(packet) == 0 || r.flag() {
		return samples, nil // not audio
	}
	number := r.take(width(len(d.modes) - 1))
	if number >= len(d.modes) {
		return nil, errors.New("a Vorbis packet is damaged")
	}
	mode, own, before, after := d.modes[number], d.short, d.short, d.short
	if mode.long {
		own = d.long
		if r.flag() {
			before = d.long
		}
		if r.flag() {
			after = d.long
		}
	}
	tails := make([][]float64, d.Channels)
	for channel, spectrum := range mode.spectra(r, own.size/2) {
		block := own.inverse(spectrum)
		head, tail := block[:own.size/2], block[own.size/2:]
		before.fadeIn(head)
		slices.Reverse(tail)
		after.fadeIn(tail)
		slices.Reverse(tail)
		if d.tails != nil {
			samples[channel] = overlap(d.tails[channel], head)
		}
		tails[channel] = tail
	}
	d.tails = tails
	return samples, nil
}

// overlap adds two half blocks with their middles aligned, from the start of the
// first to the end of the second.
func overlap(tail, head []float64) []float64 {
	sum := make([]float64, (len(tail)+len(head))/2)
	copy(sum, tail)
	for i := 1; i <= min(len(sum), len(head)); i++ {
		sum[len(sum)-i] += head[len(head)-i]
	}
	return sum
}

func (m *mapping) spectra(r *bitReader, size int) [][]float64 {
	channels := len(m.submapOf)
	spectra, outlines, wanted := make([][]float64, channels), make([][]int, channels), make([]bool, channels)
	for c, submap := range m.submapOf {
		spectra[c], outlines[c] = make([]float64, size), m.submaps[submap].floor.read(r)
		wanted[c] = outlines[c] != nil
	}
	for _, pair := range m.couplings {
		either := wanted[pair[0]] || wanted[pair[1]]
		wanted[pair[0]], wanted[pair[1]] = either, either
	}
	for i, submap := range m.submaps {
		var own [][]float64
		var ownWanted []bool
		for c := range channels {
			if m.submapOf[c] == i {
				own, ownWanted = append(own, spectra[c]), append(ownWanted, wanted[c])
			}
		}
		submap.residue.read(r, own, ownWanted)
	}
	for _, pair := range slices.Backward(m.couplings) {
		uncouple(spectra[pair[0]], spectra[pair[1]])
	}
	for c, outline := range outlines {
		if outline == nil {
			clear(spectra[c])
		} else {
			m.submaps[m.submapOf[c]].floor.apply(outline, spectra[c])
		}
	}
	return spectra
}

// uncouple turns the square polar form back into two channels.
func uncouple(magnitudes, angles []float64) {
	for i, m := range magnitudes {
		switch a := angles[i]; {
		case m > 0 && a > 0:
			angles[i] = m - a
		case m > 0:
			magnitudes[i], angles[i] = m+a, m
		case a > 0:
			angles[i] = m + a
		default:
			magnitudes[i], angles[i] = m-a, m
		}
	}
}

// transform is the inverse MDCT of one block size N, with its window:
//
//	y[n] = Σ X[k] cos(2π/N · (n + 1/2 + N/4) · (k + 1/2))
type transform struct {
	size     int
	fft      *fourier.CmplxFFT
	twiddles []complex128
	slope    []float64
}

func newTransform(size int) *transform {
	t := &transform{size: size, fft: fourier.NewCmplxFFT(size / 4)}
	for i := range size / 4 {
		t.twiddles = append(t.twiddles, cmplx.Rect(1, -2*math.Pi*(float64(i)+0.125)/float64(size)))
	}
	for i := range size / 2 {
		s := math.Sin(math.Pi * (float64(i) + 0.5) / float64(size))
		t.slope = append(t.slope, math.Sin(math.Pi/2*s*s))
	}
	return t
}

// inverse takes a DCT-IV by an FFT of N/4 points, and unfolds it by its symmetries.
func (t *transform) inverse(spectrum []float64) []float64 {
	half, quarter := t.size/2, t.size/4
	z := make([]complex128, quarter)
	for i := range z {
		z[i] = complex(spectrum[2*i], spectrum[half-1-2*i]) * t.twiddles[i]
	}
	dct := make([]float64, half)
	for i, c := range t.fft.Coefficients(z, z) {
		c *= t.twiddles[i]
		dct[2*i], dct[half-1-2*i] = real(c), -imag(c)
	}
	block := make([]float64, t.size)
	for i := range quarter {
		block[i], block[half-1-i] = dct[quarter+i], -dct[quarter+i]
		block[half+i], block[t.size-1-i] = -dct[quarter-1-i], -dct[quarter-1-i]
	}
	return block
}

// fadeIn applies the window's slope about the middle of a half block, which may be longer.
func (t *transform) fadeIn(half []float64) {
	from := (len(half) - len(t.slope)) / 2
	clear(half[:from])
	for i, w := range t.slope {
		half[from+i] *= w
	}
}
