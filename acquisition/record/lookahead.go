package record

import (
	"slices"

	"pulsescope/acquisition/internal/sigfile"
)

// What is read ahead is bounded, however long or wide the file.
const (
	mostSamplesAhead = 1 << 21
	mostChunksAhead  = 1 << 14
)

// lookahead lets the start of a file be looked at before it is streamed.
type lookahead struct {
	sigfile.Decoder
	chunks   []sigfile.Chunk
	progress []float64 // as of each chunk
	err      error     // that came after them
	samples  int
	lengthS  float64
	shown    float64
}

// start returns each signal's first seconds, or what the bounds allow. Gaps are closed up.
func (l *lookahead) start(seconds float64) [][]float64 {
	signals := l.Describe().Signals
	for l.err == nil && l.lengthS < seconds && l.samples < mostSamplesAhead && len(l.chunks) < mostChunksAhead && len(signals) > 0 {
		var chunk sigfile.Chunk
		chunk, l.err = l.Decoder.Next()
		if l.err != nil {
			break
		}
		longestS := 0.0
		for i, samples := range chunk.Samples {
			l.samples += len(samples)
			longestS = max(longestS, float64(len(samples))/signals[i].RateHz)
		}
		l.chunks, l.progress, l.lengthS = append(l.chunks, chunk), append(l.progress, l.Decoder.Progress()), l.lengthS+longestS
	}
	starts := make([][]float64, len(signals))
	for _, chunk := range l.chunks {
		for i, samples := range chunk.Samples {
			starts[i] = append(starts[i], samples[:max(0, min(len(samples), int(seconds*signals[i].RateHz)-len(starts[i])))]...)
		}
	}
	return starts
}

func (l *lookahead) Next() (chunk sigfile.Chunk, err error) {
	switch {
	case len(l.chunks) > 0:
		chunk, l.shown = l.chunks[0], l.progress[0]
		l.chunks, l.progress = slices.Delete(l.chunks, 0, 1), l.progress[1:]
	case l.err != nil:
		err = l.err
	default:
		chunk, err = l.Decoder.Next()
		l.shown = l.Decoder.Progress()
	}
	return chunk, err
}

func (l *lookahead) Progress() float64 { return l.shown }
