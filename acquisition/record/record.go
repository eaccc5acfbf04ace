// Package record reads recordings from files as a stream: WFDB, EDF, BDF, sound,
// text tables, workbooks, and MATLAB, BIOPAC and Kardia files. Where names do not
// say what a channel is, its samples do. It also reads RR-interval files and small numeric tables.
//
// Every error is one line that names the file, the place and the cause.
// docs/files.md lists the formats and the limits.
package record

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
)

// ErrNoRate means that the file states no sampling rate and [Options] has none.
// Ask the user, and open it again.
var ErrNoRate = sigfile.ErrNoRate

// Options supply what a file leaves unsaid.
type Options struct {
	// RateHz is used only if the file states no rate.
	RateHz float64
	// Kinds overrides the guessed kinds. A key is a channel's name, in any case,
	// or its column number from 1.
	Kinds map[string]acquisition.Kind
	// Polarities says which way up a wave is stored, by the same keys.
	Polarities map[string]acquisition.Polarity
}

// Annotation is a note in a recording. DurationS is 0 if it has none.
type Annotation struct {
	OnsetS, DurationS float64
	Text              string
}

// Reader streams a recording. It announces each channel, then yields blocks of
// about a second, interleaved by time. Only Progress may be called from a
// second goroutine.
type Reader struct {
	path     string
	decoder  *lookahead
	channels []acquisition.Channel
	origins  []origin
	queue    []acquisition.Block
	err      error
	progress atomic.Uint64

	// The current chunk is handed out in pieces, since one can last minutes.
	chunk         sigfile.Chunk
	piece, pieces int
}

// Open opens the recording at path. For a WFDB record that is its header, its
// signal file or its name without an extension.
func Open(path string, options Options) (*Reader, error) {
	r, err := open(path, options)
	if err != nil {
		return nil, err
	}
	r.judgeChannels()
	for _, channel := range r.channels {
		r.queue = append(r.queue, acquisition.Block{Channel: channel, RateHz: channel.RateHz})
	}
	return r, nil
}

// open gives the channels the kinds that their names and the options say.
func open(path string, options Options) (*Reader, error) {
	if options.RateHz != 0 {
		if err := sigfile.CheckRate(options.RateHz); err != nil {
			return nil, inFile(path, err)
		}
	}
	path = headerFor(path)
	decoder, err := openDecoder(path, options.RateHz)
	if err != nil {
		return nil, inFile(path, err)
	}
	r := &Reader{path: path, decoder: &lookahead{Decoder: decoder}}
	if err := r.findChannels(options); err != nil {
		decoder.Close()
		return nil, inFile(path, err)
	}
	return r, nil
}

func inFile(path string, err error) error { return fmt.Errorf("%s: %w", path, err) }

// Channels lists the signals in the file's order, without annotations and clocks.
func (r *Reader) Channels() []acquisition.Channel { return slices.Clone(r.channels) }

// Annotations lists the notes met so far: all of them once Read has returned io.EOF.
func (r *Reader) Annotations() []Annotation {
	var notes []Annotation
	for _, note := range r.decoder.Describe().Annotations {
		notes = append(notes, Annotation(note))
	}
	return notes
}

// Demo reports whether the file is an export of the simulated patient.
func (r *Reader) Demo() bool {
	return slices.ContainsFunc(r.decoder.Describe().Annotations, func(a sigfile.Annotation) bool { return a.Text == sigfile.DemoMark })
}

// Start is when the recording began, or zero if the file does not say.
func (r *Reader) Start() time.Time { return r.decoder.Describe().Start }

// Progress is the share of the file that has been read, from 0 to 1.
func (r *Reader) Progress() float64 { return math.Float64frombits(r.progress.Load()) }

// Warnings lists what was odd but readable so far, such as a file cut short.
func (r *Reader) Warnings() []string { return slices.Clone(r.decoder.Describe().Warnings) }

// Read returns the next block, or io.EOF.
func (r *Reader) Read() (acquisition.Block, error) {
	for len(r.queue) == 0 {
		switch {
		case r.err != nil:
			return acquisition.Block{}, r.err
		case r.piece < r.pieces:
			r.queuePiece()
		default:
			r.nextChunk()
		}
	}
	block := r.queue[0]
	r.queue = r.queue[1:]
	return block, nil
}

func (r *Reader) nextChunk() {
	chunk, err := r.decoder.Next()
	if errors.Is(err, io.EOF) {
		r.err = io.EOF
		r.progress.Store(math.Float64bits(1))
		return
	}
	if err != nil {
		r.err = inFile(r.path, err)
		return
	}
	r.progress.Store(math.Float64bits(min(1, r.decoder.Progress())))
	r.chunk, r.piece, r.pieces = chunk, 0, 1
	for i, samples := range chunk.Samples {
		seconds := int(math.Round(float64(len(samples)) / r.channels[i].RateHz))
		r.pieces = max(r.pieces, min(seconds, len(samples)))
	}
}

func (r *Reader) queuePiece() {
	for i, samples := range r.chunk.Samples {
		// Rounding up puts a slow channel's sample in the piece where it falls due.
		edge := func(piece int) int { return (piece*len(samples) + r.pieces - 1) / r.pieces }
		if from, to := edge(r.piece), edge(r.piece+1); from < to {
			channel, startS := r.channels[i], r.chunk.StartS
			if r.chunk.DelaysS != nil {
				startS += r.chunk.DelaysS[i]
			}
			r.queue = append(r.queue, acquisition.Block{
				Channel: channel, RateHz: channel.RateHz,
				StartS: startS + float64(from)/channel.RateHz, Samples: samples[from:to:to],
			})
		}
	}
	r.piece++
}

// Close closes the file. Closing it again does nothing.
func (r *Reader) Close() error {
	if errors.Is(r.err, fs.ErrClosed) {
		return nil
	}
	r.queue, r.err = nil, inFile(r.path, fs.ErrClosed)
	return r.decoder.Close()
}
