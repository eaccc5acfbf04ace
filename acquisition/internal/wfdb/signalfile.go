package wfdb

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"pulsescope/acquisition/internal/sigfile"
)

// signalFile reads those signals of one file that share a skew. A file with
// several skews is opened once for each, which needs no look-ahead.
type signalFile struct {
	file    *os.File
	fill    filler
	signals []signalSpec // all that the file holds
	targets []int        // each one's channel, or -1 to pass it over
	levels  []int32      // running sums of the difference format
	buffer  []int32
	pending []int32 // the unread end of buffer
	ended   bool
	skip    int64 // frames to drop before the first
	left    int64 // frames that the header still allows
	holds   int64 // frames by the file's size, or 0 if compressed
}

// openSignalFiles opens a single-segment record. targets gives each signal's channel.
func openSignalFiles(dir string, h header, targets []int) (files []*signalFile, err error) {
	type pass struct {
		file string
		skew int64
	}
	opened := map[pass]bool{}
	for _, s := range h.signals {
		if s.format == 0 || s.file == absent || opened[pass{s.file, s.skew}] {
			continue
		}
		opened[pass{s.file, s.skew}] = true
		f := &signalFile{skip: s.skew, left: math.MaxInt64}
		if h.frames > 0 {
			f.left = max(0, h.frames-s.skew)
		}
		for i, other := range h.signals {
			if other.file != s.file {
				continue
			}
			target := targets[i]
			if other.skew != s.skew {
				target = -1
			}
			f.signals, f.targets, f.levels = append(f.signals, other), append(f.targets, target), append(f.levels, other.initial)
		}
		files = append(files, f)
		if err := f.open(filepath.Join(dir, s.file)); err != nil {
			closeAll(files)
			return nil, fmt.Errorf("signal file %.80q: %w", s.file, err)
		}
	}
	return files, nil
}

func closeAll(files []*signalFile) {
	for _, f := range files {
		f.file.Close() // read-only, and nil if it failed to open
	}
}

func (f *signalFile) open(path string) (err error) {
	first := f.signals[0]
	for _, s := range f.signals {
		if s.format != first.format {
			return fmt.Errorf("the header gives it both format %d and format %d", first.format, s.format)
		}
	}
	var size int64
	if f.file, size, err = sigfile.Open(path); err != nil {
		return err
	}
	format := formats[first.format]
	if format.unpack == nil {
		f.skip += first.offset / int64(first.perFrame) // FLAC offsets count samples
		f.fill, err = flacFiller(f.file, f.signals)
		return err
	}
	size = max(0, size-first.offset)
	f.holds = size * int64(format.samples) / int64(format.bytes) / int64(frameSize(f.signals))
	f.fill = format.packedFiller(io.NewSectionReader(f.file, first.offset, size))
	return nil
}

// take returns the samples of up to n frames.
func (f *signalFile) take(n int) ([]int32, error) {
	size := frameSize(f.signals)
	if len(f.pending) < n*size {
		f.buffer = append(f.buffer[:0], f.pending...)
		f.pending = f.buffer
	}
	for len(f.pending) < n*size && !f.ended {
		var err error
		f.buffer, err = f.fill(f.buffer)
		f.pending, f.ended = f.buffer, err != nil
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("signal file %.80q: %w", f.signals[0].file, err)
		}
	}
	taken := f.pending[:min(n, len(f.pending)/size)*size]
	f.pending = f.pending[len(taken):]
	if f.signals[0].format == differences {
		f.accumulate(taken)
	}
	return taken, nil
}

func (f *signalFile) accumulate(steps []int32) {
	for at := 0; at < len(steps); {
		for i, s := range f.signals {
			for range s.perFrame {
				f.levels[i] += steps[at]
				steps[at] = f.levels[i]
				at++
			}
		}
	}
}

// read writes up to n frames into channels and returns how many it wrote.
func (f *signalFile) read(channels [][]float64, n int) (int, error) {
	size := frameSize(f.signals)
	for f.skip > 0 {
		dropped, err := f.take(int(min(f.skip, int64(n))))
		if len(dropped) == 0 {
			return 0, err
		}
		f.skip -= int64(len(dropped) / size)
	}
	raw, err := f.take(int(min(f.left, int64(n))))
	frames := len(raw) / size
	f.left -= int64(frames)

	invalid := formats[f.signals[0].format].invalid()
	if f.signals[0].format == differences {
		invalid = math.MinInt32
	}
	offset := 0
	for i, s := range f.signals {
		for k := 0; k < s.perFrame && f.targets[i] >= 0; k++ {
			dst, baseline, gain := channels[f.targets[i]], s.baseline, s.gain
			for from, to := offset+k, k; from < len(raw); from, to = from+size, to+s.perFrame {
				if v := raw[from]; v != invalid {
					dst[to] = (float64(v) - baseline) / gain
				}
			}
		}
		offset += s.perFrame
	}
	return frames, err
}
