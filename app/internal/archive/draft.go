package archive

import (
	"encoding/json"
	"log/slog"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/pulse"
	"pulsescope/ui/view"
)

// The kinds of entry, besides [session.EventKind].
const (
	patientKind = "patient"
	alarmsKind  = "alarms" // those that hold from this moment on
	breakKind   = "break"
	endKind     = "end"
	zoneKind    = "zone"
)

const (
	// chunkBytes is about how much of the stream makes one chunk, if a write does
	// not end it sooner.
	chunkBytes = 256 << 10
	// blockBytes is what a block takes in memory without its samples.
	blockBytes = 160
	// maxDraftBytes is how much may wait for the disk.
	maxDraftBytes = 24 << 20
	// maxDraftEntries is more than a day's alarms and events.
	maxDraftEntries = 20_000
	// leastBreakS is the shortest time without samples that is listed.
	leastBreakS = 0.5
)

// The reasons for a break.
const (
	noSamples  = "No samples"
	notWritten = "The disk could not be written"
	notRunning = "The monitor was not running"
)

// draft gathers what is to be written next, in bounded memory. Once it is full it
// leaves out samples, rows and beats, but still takes settings, alarms and events.
type draft struct {
	limitBytes  int
	batch       session.Batch
	results     resultWriter
	streamBytes int
	chunkFrom   int // streamBytes at the start of the last chunk

	reachS float64 // where the samples that were kept end
	nowS   float64 // and where all do
	// reason is why samples are missing after reachS.
	reason string
	active []alarm.Alarm
}

func (d *draft) bytes() int { return d.streamBytes + len(d.results.out) }
func (d *draft) full() bool { return d.bytes() >= d.limitBytes }

// take empties the draft.
func (d *draft) take() session.Batch {
	b := d.batch
	b.Results = d.results.seal()
	d.batch, d.streamBytes, d.chunkFrom = session.Batch{}, 0, 0
	return b
}

func (d *draft) beginChunk(settings json.RawMessage) {
	d.batch.Chunks, d.chunkFrom = append(d.batch.Chunks, session.Chunk{Settings: settings}), d.streamBytes
}

func (d *draft) block(b acquisition.Block) {
	if b.Fault == acquisition.Restarted {
		// Whatever was alarming is not known to have gone on.
		d.entry(d.nowS, alarmsKind, nil)
		d.active, d.reason = nil, notRunning
	}
	if len(b.Samples) > 0 {
		d.nowS = max(d.nowS, b.EndS())
		if d.full() {
			d.reason = notWritten
			return
		}
		d.noteBreak(b.StartS)
		d.reachS = max(d.reachS, b.EndS())
	}
	if len(d.batch.Chunks) == 0 || d.streamBytes-d.chunkFrom >= chunkBytes {
		d.beginChunk(nil)
	}
	last := &d.batch.Chunks[len(d.batch.Chunks)-1]
	last.Blocks, d.streamBytes = append(last.Blocks, b), d.streamBytes+blockBytes+8*len(b.Samples)
}

func (d *draft) noteBreak(untilS float64) {
	if gapS := untilS - d.reachS; d.reason != "" && gapS > 0 {
		d.entry(d.reachS, breakKind, view.Break{Span: view.Span{FromS: d.reachS, ToS: untilS}, Reason: d.reason})
	} else if gapS >= leastBreakS && d.reachS > 0 {
		d.entry(d.reachS, breakKind, view.Break{Span: view.Span{FromS: d.reachS, ToS: untilS}, Reason: noSamples})
	}
	d.reason = ""
}

func (d *draft) settings(s analysis.Settings) { d.beginChunk(encode(s)) }
func (d *draft) patient(p view.Patient)       { d.entry(d.nowS, patientKind, p) }
func (d *draft) event(e view.Event)           { d.entry(e.TimeS, session.EventKind, e) }

func (d *draft) row(row *analysis.Row) {
	if !d.full() {
		d.results.row(new(row.Trend()))
	}
}

func (d *draft) pulseBeat(b pulse.Beat) {
	if !d.full() {
		d.results.pulseBeat(b)
	}
}

func (d *draft) ecgBeat(b ecg.Beat) {
	if !d.full() {
		d.results.ecgBeat(b)
	}
}

// alarms notes a change in the alarms that hold. Their messages change with the
// numbers, which the rows have.
func (d *draft) alarms(timeS float64, active []alarm.Alarm) {
	if !slices.EqualFunc(active, d.active, func(a, b alarm.Alarm) bool { return a.Kind == b.Kind && a.Priority == b.Priority }) {
		d.active = slices.Clone(active)
		d.entry(timeS, alarmsKind, active)
	}
}

func (d *draft) end() {
	d.noteBreak(d.nowS)
	d.entry(d.nowS, endKind, struct{}{})
}

func (d *draft) entry(timeS float64, kind string, body any) {
	if len(d.batch.Entries) >= maxDraftEntries && d.full() {
		return
	}
	if encoded := encode(body); encoded != nil {
		d.batch.Entries = append(d.batch.Entries, session.Entry{TimeS: timeS, Kind: kind, Body: encoded})
	}
}

// encode gives nil for a value with no JSON, which must not stop a recording.
func encode(v any) json.RawMessage {
	encoded, err := json.Marshal(v)
	if err != nil {
		slog.Error("leaving something out of the session", "cause", err)
	}
	return encoded
}
