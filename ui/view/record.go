package view

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// The kinds of event that only a record has.
const (
	Note       EventKind = "note"       // written in review
	Annotation EventKind = "annotation" // found in a recording
)

// Span is a stretch of a stream's time, from FromS up to ToS.
type Span struct {
	FromS float64 `json:"from_s"`
	ToS   float64 `json:"to_s"`
}

// LengthS is how long the span lasts.
func (s Span) LengthS() float64 { return s.ToS - s.FromS }

// Break is a span in which nothing was recorded.
type Break struct {
	Span
	Reason string `json:"reason"`
}

// SettingsChange is the settings, with any calibration, in force from TimeS on.
type SettingsChange struct {
	TimeS    float64
	Settings analysis.Settings
}

// Summary is what a list says of a record.
type Summary struct {
	// Path is the file that was opened.
	Path    string
	Patient Patient
	// Origin is Demo for a simulated patient, and Replay for a plain recording.
	Origin Origin
	Source string
	// Start is the clock time of time 0, or zero if that is unknown.
	Start   time.Time
	LengthS float64
	// Unfinished says that the session is still being written, or was cut short.
	Unfinished bool
}

// Record is a session or an analysed recording, as it stood when it was opened.
// Nothing in it changes afterwards, and every list is in order of time. The
// waves stay on disk until they are asked for.
type Record struct {
	Summary
	// Software is the release that worked out the numbers.
	Software string
	// Channels have IDs of their own, which count from 0.
	Channels []acquisition.Channel
	// Settings has at least one element.
	Settings []SettingsChange

	Trends     Trends
	PulseBeats []pulse.Beat
	ECGBeats   []ecg.Beat
	Episodes   []alarm.Episode
	// Events include notes, a file's annotations and changes of the clock.
	Events []Event
	Breaks []Break
	// Warnings say what was odd about the file.
	Warnings []string
	// Damaged says that some of a session could not be read.
	Damaged bool

	Store
}

// Store is the file behind a record. It is safe for concurrent use.
type Store interface {
	// Blocks visits the raw samples in a span in the order they came, cut to the
	// span: those of the channels with the given IDs, or of all. An error from
	// visit ends it.
	Blocks(ctx context.Context, span Span, visit func(acquisition.Block) error, ids ...int) error
	// AddNote stores a note for good, if the record is a session.
	AddNote(e Event) error
	Close() error
}

// LateWarner is a store that may find its file damaged only when it reads that part.
type LateWarner interface {
	// LateWarning says what has been found since the record was opened, if anything.
	LateWarning() string
}

// Whole is the span of all the record.
func (r *Record) Whole() Span { return Span{0, r.LengthS} }

// At is what the clock said at a time of the stream, or zero if that is unknown.
func (r *Record) At(timeS float64) time.Time {
	at, sinceS := r.Start, timeS
	if at.IsZero() {
		return at
	}
	for _, e := range r.Events {
		if e.TimeS > timeS {
			break
		}
		if e.Kind == ClockSet {
			at, sinceS = e.At, timeS-e.TimeS
		}
	}
	return at.Add(time.Duration(sinceS * float64(time.Second))).In(r.Start.Location())
}

// Clock writes a time of the stream as a time of day, or as time elapsed where
// the start is unknown.
func (r *Record) Clock(timeS float64) string {
	if at := r.At(timeS); !at.IsZero() {
		return at.Format(time.TimeOnly)
	}
	s := int(timeS)
	return fmt.Sprintf("%02d:%02d:%02d", s/3600, s/60%60, s%60)
}

// SettingsAt are those in force at a time.
func (r *Record) SettingsAt(timeS float64) analysis.Settings {
	later := slices.IndexFunc(r.Settings, func(c SettingsChange) bool { return c.TimeS > timeS })
	if later < 0 {
		later = len(r.Settings)
	}
	return r.Settings[max(0, later-1)].Settings
}

// WithEvent returns a copy of the record that has one more event, and shares its store.
func (r *Record) WithEvent(e Event) *Record {
	later := slices.IndexFunc(r.Events, func(o Event) bool { return o.TimeS > e.TimeS })
	if later < 0 {
		later = len(r.Events)
	}
	next := *r
	next.Events = slices.Insert(slices.Clone(r.Events), later, e)
	return &next
}

// Waves reads a span of each channel at its nominal rate: the raw sample nearest
// to each point, or NaN where there is none. It takes eight bytes a point, so go
// through a long span piece by piece; pieces that meet share no point.
func (r *Record) Waves(ctx context.Context, span Span, channels ...acquisition.Channel) ([]measure.Series, error) {
	waves, ids, slowestS := make([]measure.Series, len(channels)), make([]int, len(channels)), 0.0
	for i, c := range channels {
		first, end := math.Ceil(span.FromS*c.RateHz-1e-4), math.Ceil(span.ToS*c.RateHz-1e-4)
		waves[i] = measure.Series{Start: first / c.RateHz, Step: 1 / c.RateHz, Y: slices.Repeat([]float64{math.NaN()}, max(0, int(end-first)))}
		ids[i], slowestS = c.ID, max(slowestS, 1/c.RateHz)
	}
	if len(ids) == 0 {
		return nil, nil
	}
	return waves, r.Blocks(ctx, Span{span.FromS - slowestS, span.ToS + slowestS}, func(b acquisition.Block) error {
		w := waves[slices.Index(ids, b.Channel.ID)]
		// Reaching a little past the block's end covers any jitter before the next.
		point := func(sample float64) int { return int(math.Ceil((b.StartS + sample/b.RateHz - w.Start) / w.Step)) }
		for i := max(0, point(-0.5)); i < min(len(w.Y), point(float64(len(b.Samples))-0.25)); i++ {
			w.Y[i] = b.Samples[max(0, min(len(b.Samples)-1, int(math.Round((w.X(i)-b.StartS)*b.RateHz))))]
		}
		return nil
	}, ids...)
}
