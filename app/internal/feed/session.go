package feed

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/ui/view"
)

// sessionFile plays a session's stream as it came, with its changes of settings.
type sessionFile struct {
	path       string
	reader     *session.Reader
	channels   []acquisition.Channel
	polarities map[int]acquisition.Polarity
	kinds      map[int]acquisition.Kind // those that the user chose, by channel
	notes      []record.Annotation
	apply      func(analysis.Settings)

	chunks  []session.Chunk // read ahead
	blocks  []acquisition.Block
	seq     atomic.Int64
	lastSeq int64
}

func openSession(path string, r *session.Reader, o record.Options) (File, error) {
	f := &sessionFile{path: path, reader: r, kinds: map[int]acquisition.Kind{}, polarities: map[int]acquisition.Polarity{}}
	if err := f.describe(o); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return f, nil
}

func (f *sessionFile) describe(o record.Options) (err error) {
	_, f.lastSeq, err = f.reader.End()
	if err != nil {
		return err
	}
	uses, err := f.reader.Channels()
	if err != nil {
		return err
	}
	for _, use := range uses {
		f.channels = append(f.channels, use.Channel)
	}
	events, err := f.reader.Entries(session.EventKind)
	if err != nil {
		return err
	}
	for _, entry := range events {
		var e view.Event
		if err := json.Unmarshal(entry.Body, &e); err != nil {
			return fmt.Errorf("%s: the event at %.0f s is damaged: %w", f.path, entry.TimeS, err)
		}
		f.notes = append(f.notes, record.Annotation{OnsetS: entry.TimeS, Text: e.Text})
	}
	for _, key := range slices.Sorted(maps.Keys(o.Kinds)) {
		if err := f.choose(strings.TrimSpace(key), o.Kinds[key]); err != nil {
			return err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(o.Polarities)) {
		i, err := f.channelFor(strings.TrimSpace(key))
		if err != nil {
			return err
		}
		f.channels[i].Polarity, f.polarities[f.channels[i].ID] = o.Polarities[key], o.Polarities[key]
	}
	return nil
}

// channelFor finds a channel by its name or its number from 1.
func (f *sessionFile) channelFor(key string) (int, error) {
	i := slices.IndexFunc(f.channels, func(c acquisition.Channel) bool { return strings.EqualFold(c.Name, key) })
	if number, err := strconv.Atoi(key); i < 0 && err == nil {
		i = number - 1
	}
	if i < 0 || i >= len(f.channels) {
		return 0, fmt.Errorf("%s: there is no channel %q; see them with `pulsescope inspect`", f.path, key)
	}
	return i, nil
}

// choose gives a channel a kind, and takes it from any that would be analysed instead.
func (f *sessionFile) choose(key string, kind acquisition.Kind) error {
	i, err := f.channelFor(key)
	if err != nil {
		return err
	}
	for j := range f.channels[:i] {
		if c := &f.channels[j]; c.Kind == kind && f.kinds[c.ID] == "" {
			c.Kind, f.kinds[c.ID] = acquisition.Other, acquisition.Other
		}
	}
	f.channels[i].Kind, f.kinds[f.channels[i].ID] = kind, kind
	return nil
}

func (f *sessionFile) Read() (acquisition.Block, error) {
	for len(f.blocks) == 0 {
		chunk, err := f.nextChunk()
		if err != nil {
			return acquisition.Block{}, err
		}
		if chunk.Settings != nil && f.apply != nil {
			s, err := DecodeSettings(chunk.Settings)
			if err == nil {
				err = s.Validate()
			}
			if err != nil {
				return acquisition.Block{}, fmt.Errorf("%s: the settings in chunk %d: %w", f.path, chunk.Seq, err)
			}
			f.apply(s)
		}
		f.blocks = chunk.Blocks
		f.seq.Store(chunk.Seq)
	}
	b := f.blocks[0]
	f.blocks = f.blocks[1:]
	if kind, ok := f.kinds[b.Channel.ID]; ok {
		b.Channel.Kind = kind
	}
	if polarity, ok := f.polarities[b.Channel.ID]; ok {
		b.Channel.Polarity = polarity
	}
	return b, nil
}

// nextChunk stops at the chunk that was the last when the session was opened.
func (f *sessionFile) nextChunk() (session.Chunk, error) {
	if len(f.chunks) == 0 {
		for chunk, err := range f.reader.Chunks(f.seq.Load()) {
			if err != nil && len(f.chunks) == 0 {
				return chunk, err
			} else if err != nil {
				break // it will be met again after the chunks before it
			}
			f.chunks = append(f.chunks, chunk)
			if len(f.chunks) == session.ChunksAtOnce {
				break
			}
		}
	}
	if len(f.chunks) == 0 || f.chunks[0].Seq > f.lastSeq {
		return session.Chunk{}, io.EOF
	}
	chunk := f.chunks[0]
	f.chunks = f.chunks[1:]
	return chunk, nil
}

// DecodeSettings reads settings that a session has stored. Any that are newer
// than the session have their defaults.
func DecodeSettings(stored json.RawMessage) (analysis.Settings, error) {
	s := analysis.DefaultSettings(analysis.Adult)
	err := json.Unmarshal(stored, &s)
	return s, err
}

func (f *sessionFile) OnSettings(apply func(analysis.Settings)) { f.apply = apply }
func (f *sessionFile) Channels() []acquisition.Channel          { return slices.Clone(f.channels) }
func (f *sessionFile) Annotations() []record.Annotation         { return f.notes }
func (f *sessionFile) Start() time.Time                         { return f.reader.Header().Start }
func (f *sessionFile) Progress() float64                        { return float64(f.seq.Load()) / float64(max(1, f.lastSeq)) }

func (f *sessionFile) Warnings() (all []string) {
	if IsDemo(f) {
		all = append(all, f.path+": DEMO: this session is of a simulated patient")
	}
	if d := f.reader.Damage(); d != nil {
		all = append(all, f.path+": "+d.String())
	}
	return all
}

func (f *sessionFile) Close() error {
	f.chunks, f.blocks = nil, nil
	return f.reader.Close()
}

// IsDemo reports whether a file that [Open] gave is of the simulated patient.
func IsDemo(f File) bool {
	if r, ok := f.(*recording); ok {
		return r.Demo()
	}
	s, ok := f.(*sessionFile)
	return ok && view.Origin(s.reader.Header().Origin) == view.Demo
}
