package session

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session/wire"
)

// maxSectionBytes is far more than any chunk holds; it stops a damaged one from
// taking all memory.
const maxSectionBytes = 256 << 20

var errInconsistent = errors.New("its parts do not agree")

// lane is one channel's share of a chunk.
type lane struct {
	channel acquisition.Channel
	// last predicts the next block's time and rate.
	last    struct{ endS, rateHz float64 }
	count   int
	samples []float64
}

// packer turns blocks into bytes: a section that lists the channels and the
// blocks, then one of samples for each channel, so that a reader can skip those
// it does not want.
type packer struct {
	deflate    *zlib.Writer
	plain      []byte
	compressed bytes.Buffer
}

func (p *packer) pack(blocks []acquisition.Block) []byte {
	var lanes []lane
	var index []byte
	for _, b := range blocks {
		i := slices.IndexFunc(lanes, func(l lane) bool { return l.channel == b.Channel })
		if i < 0 {
			i, lanes = len(lanes), append(lanes, lane{channel: b.Channel})
			index = appendChannel(binary.AppendUvarint(index, uint64(i)), b.Channel)
		} else {
			index = binary.AppendUvarint(index, uint64(i))
		}
		l := &lanes[i]
		index = binary.AppendUvarint(index, uint64(len(b.Samples)))
		index = binary.AppendVarint(index, stepsBetween(l.last.endS, b.StartS))
		index = binary.AppendVarint(index, stepsBetween(l.last.rateHz, b.RateHz))
		index = wire.AppendText(index, string(b.Fault))
		l.last.endS, l.last.rateHz, l.samples = b.EndS(), b.RateHz, append(l.samples, b.Samples...)
	}
	out := p.appendSection(nil, index)
	for _, l := range lanes {
		p.plain = appendSamples(p.plain[:0], l.samples)
		out = p.appendSection(out, p.plain)
	}
	return out
}

func (p *packer) appendSection(dst, plain []byte) []byte {
	if p.deflate == nil {
		p.deflate, _ = zlib.NewWriterLevel(nil, zlib.BestSpeed) // the level is valid
	}
	p.compressed.Reset()
	p.deflate.Reset(&p.compressed)
	_, _ = p.deflate.Write(plain) // a buffer takes everything
	_ = p.deflate.Close()
	return append(binary.AppendUvarint(dst, uint64(p.compressed.Len())), p.compressed.Bytes()...)
}

func appendChannel(dst []byte, c acquisition.Channel) []byte {
	dst = wire.AppendFloats(binary.AppendVarint(binary.AppendVarint(dst, int64(c.ID)), int64(c.Clock)), c.RateHz)
	for _, text := range []string{c.Name, string(c.Kind), c.Unit, string(c.Polarity), c.Sensor} {
		dst = wire.AppendText(dst, text)
	}
	return dst
}

func readChannel(in *wire.Reader) acquisition.Channel {
	return acquisition.Channel{
		ID: int(in.Int()), Clock: int(in.Int()), RateHz: in.Float(), Name: in.Text(), Kind: acquisition.Kind(in.Text()),
		Unit: in.Text(), Polarity: acquisition.Polarity(in.Text()), Sensor: in.Text(),
	}
}

type unpacker struct {
	inflate io.ReadCloser
	plain   bytes.Buffer
}

// place says where in a chunk a block's samples are.
type place struct{ lane, from, to int }

func (u *unpacker) unpack(data []byte, keep func(acquisition.Channel) bool) ([]acquisition.Block, error) {
	sections := wire.NewReader(data)
	index, err := u.expand(sections.Bytes())
	if err != nil {
		return nil, err
	}
	lanes, blocks, places, err := readIndex(wire.NewReader(index))
	if err != nil {
		return nil, err
	}
	wanted := make([]bool, len(lanes))
	for i := range lanes {
		l, section := &lanes[i], sections.Bytes()
		wanted[i] = keep == nil || keep(l.channel)
		if !wanted[i] {
			continue
		}
		plain, err := u.expand(section)
		if err == nil {
			l.samples, err = readSamples(plain, l.count)
		}
		if err != nil {
			return nil, err
		}
	}
	kept := blocks[:0]
	for i, b := range blocks {
		if at := places[i]; wanted[at.lane] {
			if at.to > at.from {
				b.Samples = lanes[at.lane].samples[at.from:at.to:at.to]
			}
			kept = append(kept, b)
		}
	}
	return kept, nil
}

func readIndex(in *wire.Reader) (lanes []lane, blocks []acquisition.Block, places []place, err error) {
	for in.More() {
		i := in.Uint()
		if i == uint64(len(lanes)) {
			lanes = append(lanes, lane{channel: readChannel(in)})
		}
		n := in.Uint()
		if i >= uint64(len(lanes)) || n > maxSectionBytes {
			return nil, nil, nil, errInconsistent
		}
		l := &lanes[i]
		b := acquisition.Block{
			Channel: l.channel, StartS: stepFrom(l.last.endS, in.Int()), RateHz: stepFrom(l.last.rateHz, in.Int()),
			Fault: acquisition.Fault(in.Text()),
		}
		l.last.endS, l.last.rateHz = b.StartS, b.RateHz
		if n > 0 {
			l.last.endS += float64(n) / b.RateHz
		}
		if math.IsNaN(l.last.endS) || math.IsInf(l.last.endS, 0) {
			return nil, nil, nil, errInconsistent
		}
		blocks, places = append(blocks, b), append(places, place{int(i), l.count, l.count + int(n)})
		l.count += int(n)
	}
	return lanes, blocks, places, in.Err()
}

// expand gives a section's bytes, which are valid until the next call.
func (u *unpacker) expand(section []byte) (_ []byte, err error) {
	if u.inflate == nil {
		u.inflate, err = zlib.NewReader(bytes.NewReader(section))
	} else {
		err = u.inflate.(zlib.Resetter).Reset(bytes.NewReader(section), nil)
	}
	u.plain.Reset()
	if err == nil {
		_, err = u.plain.ReadFrom(io.LimitReader(u.inflate, maxSectionBytes))
	}
	return u.plain.Bytes(), err
}
