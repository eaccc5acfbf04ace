package live

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"runtime/debug"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

// State is how far a link has come.
type State string

// The states of a link.
const (
	Waiting   State = "waiting"   // for its port to appear
	Refused   State = "refused"   // the port is busy, forbidden or no serial port
	Listening State = "listening" // for a board it knows
	Measuring State = "measuring" // the sample rate
	Streaming State = "streaming"
	Lost      State = "lost"   // it was streaming, and is unplugged or silent
	Failed    State = "failed" // its decoder panicked; it will be tried again
)

// LinkStatus is a link at one moment.
type LinkStatus struct {
	// Config is as given, with the Identity filled in once it is learnt.
	Config Config
	State  State
	// Message says what is wrong and what to do. While Streaming it is empty,
	// or a warning.
	Message string
	// Path is where the port was last opened, which may not be Config.Port.
	Path string
	// Board is the name of the board detected, and Model what to call it.
	Board, Model string
	// Doubt says what the bytes leave open about the board. Naming it settles that.
	Doubt string
	// Baud is that at which the port is being read, or was last.
	Baud int
	// Replay says that the bytes are from a capture and not from a patient.
	Replay   bool
	Channels []ChannelStatus
	Losses   Losses
	// Raw is the latest bytes received, and First the first at their baud.
	Raw, First []byte
	BytesPerS  float64
}

// ChannelStatus is one channel of a link.
type ChannelStatus struct {
	Channel    acquisition.Channel
	MeasuredHz float64
	// Fault is that of the latest samples.
	Fault acquisition.Fault
	// Looks says what the samples seem to be, if the board does not say.
	Looks string
	// Preview is the last few seconds, thinned to PreviewHz. NaN is missing.
	Preview   []float64
	PreviewHz float64
}

// Losses counts what a link has received and lost since it was added.
type Losses struct {
	Frames          int // decoded
	LostFrames      int // missing or damaged on the wire
	SkippedBytes    int // that belonged to no frame
	OverflowSamples int // dropped because the stream was not read in time
	Interruptions   int // times the board was unplugged or fell silent
}

const afterFailure = 2 * time.Second

// link is one chosen port. The hub's mu guards all but the first three fields.
type link struct {
	hub    *Hub
	number int
	reader *task

	config  Config
	state   State
	message string
	path    string
	open    bool
	replay  bool
	board   string        // whose decoder is in use
	layout  *board.Layout // of the latest frame
	line    board.Line    // at which the board was found
	baud    int
	traffic traffic
	losses  Losses
	tracks  map[int]*track // by layout group
	outputs []*output
}

// trouble is why a link has no samples.
type trouble struct {
	state   State
	message string
	final   bool // trying again is of no use
}

func (l *link) locked(do func()) {
	l.hub.mu.Lock()
	defer l.hub.mu.Unlock()
	do()
}

func (l *link) run(ctx context.Context) {
	for {
		t := l.attempt(ctx)
		l.locked(func() {
			l.open = false
			if ctx.Err() == nil {
				l.interrupt(t.state, t.message)
			}
		})
		if t.final {
			return
		}
		wait := l.hub.retry
		if t.state == Failed {
			wait = afterFailure
		}
		if !pause(ctx, wait) {
			return
		}
	}
}

// attempt opens the port and reads it for as long as that lasts.
func (l *link) attempt(ctx context.Context) (t trouble) {
	var c Config
	l.locked(func() { c = l.config })
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("decoder panicked", "port", c.Port, "cause", cause, "stack", string(debug.Stack()))
			t = trouble{state: Failed, message: fmt.Sprintf("Reading %s failed with an internal error (%v). Trying again; please report it with the log.", c.Port, cause)}
		}
	}()
	if c.Sound {
		return l.readSound(ctx, c)
	}
	if IsCapture(c.Port) {
		return l.readReplay(ctx, c)
	}
	return l.readSerial(ctx, c)
}

// interrupt records that no samples are coming, and why.
func (l *link) interrupt(state State, message string) {
	if l.state == Streaming {
		l.losses.Interruptions++
		slog.Warn("link interrupted", "port", l.config.Port, "cause", message)
	}
	if len(l.outputs) > 0 && (state == Waiting || state == Listening) {
		state = Lost
	}
	l.state, l.message = state, message
	for _, t := range l.tracks {
		t.interrupt(acquisition.BoardLost)
	}
}

// deliver hands the frames that came at atS to the tracks of their groups.
func (l *link) deliver(frames []board.Frame, atS float64) {
	l.losses.Frames += len(frames)
	for len(frames) > 0 {
		layout, n := frames[0].Layout, 1
		for n < len(frames) && frames[n].Layout == layout {
			n++
		}
		t := l.tracks[layout.Group]
		if t == nil || t.layout.RateHz != layout.RateHz || t.layout.Model != layout.Model && (t.layout.Board == "" || layout.Board == "") {
			t = newTrack(l, layout)
			l.tracks[layout.Group] = t
		}
		l.layout = layout
		t.arrive(frames[:n], atS)
		frames = frames[n:]
	}
}

// remove takes the chosen channels out of the stream.
func (l *link) remove(gone func(*output) bool) {
	l.outputs = slices.DeleteFunc(l.outputs, func(o *output) bool {
		if !gone(o) {
			return false
		}
		l.hub.enqueue(acquisition.Block{Channel: o.channel, StartS: o.endS, RateHz: o.rateHz, Fault: acquisition.Removed})
		return true
	})
}

func (l *link) status() LinkStatus {
	s := LinkStatus{
		Config: l.config, State: l.state, Message: l.message, Path: l.path,
		Board: l.board, Baud: l.baud, Replay: l.replay, Losses: l.losses,
		Raw: l.traffic.latest(), First: slices.Clone(l.traffic.first), BytesPerS: l.traffic.bytesPerS(l.hub.timeline.nowS()),
	}
	if l.layout != nil {
		s.Board, s.Model, s.Doubt = cmp.Or(l.layout.Board, l.board), l.layout.Model, l.layout.Doubt
	}
	s.Config.Channels = maps.Clone(s.Config.Channels)
	for _, o := range l.outputs {
		s.Channels = append(s.Channels, o.status())
	}
	return s
}
