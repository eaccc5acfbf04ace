// Package board knows the wire protocols of serial sensor boards.
//
// A board is a [Descriptor]: how to open its port, the commands that start and
// stop it, a pure [Decoder], and an [Emulation] of the board's own side.
// Adding one takes a file and a line in the table in this file.
package board

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"pulsescope/acquisition"
)

// Where two boards explain the same bytes at the same rate, the earlier wins.
// Silent ports are asked in this order too: BITalino comes before the others
// because it would take their commands for its own, and Cyton before Contec
// because Contec's commands begin with one of Cyton's. Chords comes last
// because it is slow to ask, and its commands are Cyton's too.
var table = []Descriptor{
	native,
	healthyPi3,
	healthyPi4,
	healthyPi5,
	healthyPi6,
	afe4490,
	afe4490Old,
	afe4490New,
	ads1292r,
	ads1293,
	max30001,
	max30003,
	max86150,
	pulseExpress,
	olimex,
	nonin,
	bitalino,
	cyton,
	cytonDaisy,
	contecV7,
	contec,
	berryMed,
	arduino,
	ad8232,
	chords,
}

// All returns every known board.
func All() []Descriptor { return slices.Clone(table) }

// Named returns the board of that name, in any letter case.
func Named(name string) (Descriptor, error) {
	names := make([]string, len(table))
	for i, d := range table {
		if strings.EqualFold(d.Name, name) {
			return d, nil
		}
		names[i] = d.Name
	}
	return Descriptor{}, fmt.Errorf("unknown board %q: choose from %s", name, strings.Join(names, ", "))
}

// Descriptor is all that is known about one kind of board.
type Descriptor struct {
	Name  string // as typed on the command line
	Title string // as shown
	// Lines are the port settings the board is found at, the likeliest first.
	Lines []Line
	// USB lists "VID:PID" pairs. They name a bridge chip, so are only hints.
	USB []string
	// ByNameOnly marks a variant that its bytes do not give away.
	ByNameOnly bool
	// Family is shared by boards with the same frames and commands. NewDetector is
	// then a decoder of them all, which says in [Layout.Board] which one it reads.
	Family      string
	NewDetector func() Decoder

	// Start makes the board stream. Stop is sent on leaving, and KeepAlive
	// every KeepAliveEvery in between.
	Start          []Command
	Stop           []byte
	KeepAlive      []byte
	KeepAliveEvery time.Duration

	NewDecoder func() Decoder
	Emulation  Emulation
}

// Line is a port setting, with eight data bits and one stop bit.
type Line struct {
	Baud      int
	OddParity bool
}

func bauds(rates ...int) []Line {
	lines := make([]Line, len(rates))
	for i, baud := range rates {
		lines[i].Baud = baud
	}
	return lines
}

// Command is one step of a handshake.
type Command struct {
	Send []byte
	// Await is the reply without which the handshake ends, and Wait how long
	// it may take. With no Await, Wait is a pause before the next step.
	Await []byte
	Wait  time.Duration
	// Baud, if set, is that to send at, unless the user has named one.
	Baud int
}

// Decoder turns a board's bytes into frames. It has no clock and does no I/O,
// and gives the same frames however the bytes are split.
type Decoder interface {
	// Decode returns the frames that data completes. It does not keep data.
	Decode(data []byte) []Frame
	Tally() Tally
}

// Tally is a decoder's account of the bytes it has finished with.
type Tally struct {
	GoodBytes, SkippedBytes int
	// Problem explains bytes that are this board's but yield no frames.
	Problem string
}

// Layout says what a board's frames hold. It is never changed once in use.
type Layout struct {
	Model string
	// Board names the member of a family that sends it, or else the family.
	Board string
	// Doubt says what the bytes leave open, and so what is not shown.
	Doubt string
	// Group tells apart the layouts of a board that interleaves kinds of
	// frame, each at its own rate. A new layout replaces that of its group.
	Group int
	// RateHz is the declared number of frames a second, or 0 if there is none.
	RateHz  float64
	Signals []Signal
}

// Signal is one channel of a layout.
type Signal struct {
	Name     string
	Kind     acquisition.Kind
	Unit     string
	Polarity acquisition.Polarity
	Sensor   string
	PerFrame int // samples in each frame
	// Low and High bound a wave of ordinary height, for emulation. They are
	// equal where values are sent as they are.
	Low, High float64
	// Guessed says that nothing but its place suggests the kind, so that the
	// samples may overrule it.
	Guessed bool
}

// Frame is one tick of a board's clock.
type Frame struct {
	Layout *Layout
	// Values holds each signal's samples in turn. NaN is no reading.
	Values []float64
	// Lost counts the frames missing just before this one.
	Lost int
	// Off has bit i set if the board says that signal i's sensor is off.
	Off uint32
	// Unpaced marks a stand-in that is not sent at the sample rate.
	Unpaced bool
}

// Emulation is the board's side of the wire.
type Emulation struct {
	// Layout returns what the board sends when fed the given channels.
	Layout func(source []acquisition.Channel) *Layout
	// Encode appends frame number n to dst.
	Encode func(dst []byte, n int, f Frame) []byte
	// Answers lists the commands the board knows. If one of them starts it,
	// the board is silent until then.
	Answers []Answer
	// Patience is how long the board streams without a command; 0 is for ever.
	Patience time.Duration
	// Quiet, if set, is the silence that ends a command. All that came before it,
	// less white space, must then be the command.
	Quiet time.Duration
}

// Answer is a board's response to a command.
type Answer struct {
	Command, Reply []byte
	Starts, Stops  bool
}

func fixed(l *Layout) func([]acquisition.Channel) *Layout {
	return func([]acquisition.Channel) *Layout { return l }
}
