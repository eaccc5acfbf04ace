// Package wfdb reads PhysioNet's WFDB records: every sample format, with
// segments, signals at several rates, and skew.
package wfdb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
)

type decoder struct {
	sigfile.Info
	dir        string
	framesPerS float64
	layout     []signalSpec
	segmented  bool
	byName     bool          // segments hold any of the layout's signals, in any order
	segments   []segmentSpec // still to come
	files      []*signalFile
	frame      int64 // the next to read
	segmentEnd int64
	frames     int64 // in the whole record, or 0 if unknown
	stated     bool  // whether frames comes from the header
}

// Open opens the record whose header is at path. rateHz serves if the header has none.
func Open(path string, rateHz float64) (sigfile.Decoder, error) {
	h, err := readHeader(path)
	if err != nil {
		return nil, err
	}
	d := &decoder{
		dir: filepath.Dir(path), framesPerS: cmp.Or(h.framesPerS, rateHz),
		layout: h.signals, segments: h.segments, segmented: h.segments != nil,
	}
	d.Start = h.start
	if h.demo {
		d.MarkDemo()
	}
	if d.framesPerS == 0 {
		return nil, sigfile.ErrNoRate
	}
	if d.segmented {
		err = d.findLayout()
	} else {
		err = d.openSingle(h)
	}
	if err == nil {
		err = d.describe()
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *decoder) openSingle(h header) error {
	d.frames, d.stated = h.frames, h.frames > 0
	d.segmentEnd = cmp.Or(h.frames, math.MaxInt64)
	if err := d.openFiles(h); err != nil {
		return err
	}
	if len(d.files) == 0 {
		return errors.New("this header only lists signals: open the header of the whole record")
	}
	for _, f := range d.files {
		d.frames = cmp.Or(d.frames, f.holds)
	}
	return nil
}

// findLayout takes the record's signals from its first real segment.
func (d *decoder) findLayout() error {
	for _, s := range d.segments {
		d.frames += s.frames
	}
	first := slices.IndexFunc(d.segments, func(s segmentSpec) bool { return s.name != absent })
	if first < 0 {
		return errors.New("every segment is a gap")
	}
	h, err := d.segmentHeader(d.segments[first])
	if err != nil {
		return fmt.Errorf("segment %.80q: %w", d.segments[first].name+".hea", err)
	}
	d.layout, d.byName = h.signals, d.segments[first].frames == 0
	return nil
}

func (d *decoder) describe() error {
	for _, s := range d.layout {
		rateHz := d.framesPerS * float64(s.perFrame)
		if err := sigfile.CheckRate(rateHz); err != nil {
			return fmt.Errorf("signal %.40q: %w", s.name, err)
		}
		d.Signals = append(d.Signals, sigfile.Signal{Name: s.name, Unit: s.unit, RateHz: rateHz})
	}
	return d.checkLength(d.frames)
}

func (d *decoder) checkLength(frames int64) error {
	return sigfile.CheckLength(float64(frames)/d.framesPerS, float64(frames)*float64(frameSize(d.layout)))
}

func (d *decoder) segmentHeader(s segmentSpec) (header, error) {
	h, err := readHeader(filepath.Join(d.dir, s.name+".hea"))
	switch {
	case err != nil:
		return h, err
	case h.segments != nil:
		return h, errors.New("a segment cannot have segments of its own")
	case h.framesPerS != 0 && math.Abs(h.framesPerS/d.framesPerS-1) > 1e-4:
		return h, fmt.Errorf("its rate is %g Hz, but the record's is %g Hz", h.framesPerS, d.framesPerS)
	}
	return h, nil
}

// openFiles matches a segment's signals to the layout and opens their files.
func (d *decoder) openFiles(h header) (err error) {
	targets := slices.Repeat([]int{-1}, len(h.signals))
	taken := make([]bool, len(d.layout))
	for i, s := range h.signals {
		for channel, l := range d.layout {
			if !taken[channel] && (!d.byName || l.name == s.name) {
				targets[i], taken[channel] = channel, true
				break
			}
		}
		switch channel := targets[i]; {
		case channel < 0:
			d.Warnf("signal %.40q is not in the record's layout and is left out", s.name)
		case d.layout[channel].perFrame != s.perFrame:
			return fmt.Errorf("signal %.40q changes its rate", s.name)
		case !strings.EqualFold(d.layout[channel].unit, s.unit):
			d.Warnf("signal %.40q changes its unit from %.20q to %.20q in some segments", s.name, d.layout[channel].unit, s.unit)
		}
	}
	d.files, err = openSignalFiles(d.dir, h, targets)
	return err
}

func (d *decoder) nextSegment() error {
	if len(d.segments) == 0 {
		return io.EOF
	}
	s := d.segments[0]
	closeAll(d.files)
	d.segments, d.files = d.segments[1:], nil
	d.segmentEnd += s.frames
	if s.name == absent || s.frames == 0 {
		return nil
	}
	h, err := d.segmentHeader(s)
	if err == nil {
		err = d.openFiles(h)
	}
	if err != nil {
		return fmt.Errorf("segment %.80q: %w", s.name+".hea", err)
	}
	return nil
}

func (d *decoder) Next() (sigfile.Chunk, error) {
	for d.frame == d.segmentEnd {
		if err := d.nextSegment(); err != nil {
			return sigfile.Chunk{}, err
		}
	}
	n := int(min(int64(sigfile.ChunkFrames(d.framesPerS, frameSize(d.layout))), d.segmentEnd-d.frame))
	chunk := sigfile.Chunk{StartS: float64(d.frame) / d.framesPerS, Samples: make([][]float64, len(d.layout))}
	for i, s := range d.layout {
		chunk.Samples[i] = slices.Repeat([]float64{math.NaN()}, n*s.perFrame)
	}
	longest := 0
	for _, f := range d.files {
		got, err := f.read(chunk.Samples, n)
		if err != nil {
			return sigfile.Chunk{}, fmt.Errorf("at %.0f s: %w", chunk.StartS, err)
		}
		if got < n && f.left > 0 && (d.stated || d.segmented) {
			d.Warnf("signal file %.80q is cut short, and was read as far as it goes", f.signals[0].file)
		}
		if f.left == 0 {
			got = n // what skew leaves over at the end is missing, not cut
		}
		longest = max(longest, got)
	}
	// A short segment is padded, so that later ones keep their times.
	if !d.segmented && longest < n {
		n, d.segmentEnd = longest, d.frame+int64(longest)
		for i, s := range d.layout {
			chunk.Samples[i] = chunk.Samples[i][:n*s.perFrame]
		}
	}
	d.frame += int64(n)
	return chunk, d.checkLength(d.frame) // a FLAC file's size does not show its length
}

func (d *decoder) Progress() float64 {
	if d.frames == 0 {
		return 0
	}
	return float64(d.frame) / float64(d.frames)
}

func (d *decoder) Close() error {
	closeAll(d.files)
	return nil
}
