package sigfile

import (
	"fmt"
	"io"
	"math"
	"slices"
)

// CheckUnpacked refuses a file that would take more than the limit once unpacked.
func CheckUnpacked(bytes float64) error {
	if bytes > MaxUnpackedBytes {
		return fmt.Errorf("unpacked it is over the limit of %d MiB", MaxUnpackedBytes>>20)
	}
	return nil
}

// ReadAll reads a file that has to be held in memory.
func ReadAll(path string) ([]byte, error) {
	file, size, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := CheckUnpacked(float64(size)); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	_, err = io.ReadFull(file, data)
	return data, withoutPath(err)
}

// Recover, when deferred, turns another module's panic on a damaged file into an error.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the file is damaged (%.80q)", fmt.Sprint(cause))
	}
}

type memory struct {
	Info
	samples [][]float64
	taken   []int
	lengthS float64
	seconds int // handed out
}

// FromMemory streams signals that have been read whole.
func FromMemory(info Info, samples [][]float64) (Decoder, error) {
	if err := CheckSignals(len(samples)); err != nil {
		return nil, err
	}
	m := &memory{Info: info, samples: samples, taken: make([]int, len(samples))}
	for i, s := range info.Signals {
		if err := CheckRate(s.RateHz); err != nil {
			return nil, fmt.Errorf("%.40q: %w", s.Name, err)
		}
		m.lengthS = max(m.lengthS, float64(len(samples[i]))/s.RateHz)
	}
	return m, CheckLength(m.lengthS, 0)
}

func (m *memory) Next() (Chunk, error) {
	startS := float64(m.seconds)
	if startS >= m.lengthS {
		return Chunk{}, io.EOF
	}
	m.seconds++
	chunk := Chunk{StartS: startS}
	for i, s := range m.Signals {
		from, to := m.taken[i], min(len(m.samples[i]), int(math.Ceil((startS+1)*s.RateHz)))
		chunk.Samples = append(chunk.Samples, slices.Clone(m.samples[i][from:to]))
		chunk.DelaysS = append(chunk.DelaysS, float64(from)/s.RateHz-startS)
		m.taken[i] = to
	}
	return chunk, nil
}

func (m *memory) Progress() float64 { return float64(m.seconds) / max(1, m.lengthS) }

func (m *memory) Close() error { return nil }
