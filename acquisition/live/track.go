package live

import (
	"fmt"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
	"pulsescope/acquisition/internal/clock"
)

const (
	// silenceS without a frame means that the board is lost. It leaves room
	// for half-second bursts, and for the numbers to blank within 2 s.
	silenceS = 1.5
	// maxHeldFrames bounds the frames kept while their rate is measured, and
	// so the rate itself, at about 50,000 a second.
	maxHeldFrames = 100_000
)

// track times the frames of one clock and deals them out to their channels.
type track struct {
	link   *link
	clock  *clock.Tracker
	layout *board.Layout // of the latest frame
	held   []board.Frame // until the clock places them
	lastS  float64       // of the latest arrival
	// idle is why nothing arrives; NoFault while frames do.
	idle acquisition.Fault
	// marks counts the stand-ins in a row, the first of which came at markS.
	marks int
	markS float64

	bound     *board.Layout // that outputs serve
	outputs   []*output
	nominalHz float64
}

func newTrack(l *link, layout *board.Layout) *track {
	return &track{link: l, layout: layout, clock: clock.New(layout.RateHz)}
}

func (t *track) interrupt(why acquisition.Fault) {
	t.clock.Interrupt()
	t.held, t.idle = nil, why
}

func (t *track) arrive(frames []board.Frame, atS float64) {
	l := t.link
	if atS-t.lastS > silenceS {
		t.interrupt(acquisition.NoFault)
	}
	t.layout, t.lastS, t.idle = frames[0].Layout, atS, acquisition.NoFault
	if len(t.held) > maxHeldFrames {
		t.interrupt(acquisition.Dropped)
		l.state, l.message = Measuring, "Samples arrive faster than any board takes them. Send them at their true rate."
		return
	}
	if frames[len(frames)-1].Unpaced {
		if !t.takesMarks(len(frames), atS) {
			return
		}
	} else {
		t.marks = 0
	}
	ticks := t.hold(frames, atS)
	if ticks == 0 {
		return
	}
	startS, rateHz, ok := t.clock.Arrive(ticks, atS)
	if !ok {
		if l.state != Streaming && (l.state != Measuring || t.clock.Running()) {
			l.state, l.message = Measuring, "Measuring the sample rate."
		}
		return
	}
	t.place(startS, rateHz)
	l.state, l.message = Streaming, ""
	if declared := t.layout.RateHz; declared > 0 && t.nominalHz != declared {
		l.message = fmt.Sprintf("The board should send %g frames a second but sends %.4g. The measured rate is used.", declared, t.clock.RateHz())
	}
}

// takesMarks reports whether some stand-ins for samples can be placed, and otherwise
// says what they mean. An AD8232 sends hundreds a second while a lead is off.
func (t *track) takesMarks(n int, atS float64) bool {
	const countedS, mostFailingHz = 1.0, 15
	if t.marks == 0 {
		t.marks, t.markS = 1, atS
	} else {
		t.marks += n
	}
	l, spanS := t.link, atS-t.markS
	switch slow := float64(t.marks) <= mostFailingHz*max(spanS, countedS); {
	case slow && spanS >= countedS:
		l.interrupt(Listening, board.FailedToStart)
	case t.clock.Running():
		return true
	case slow:
		t.interrupt(acquisition.SensorOff)
	default:
		t.interrupt(acquisition.SensorOff)
		l.state, l.message = Measuring, "The board says that a lead is off. Attach the electrodes."
	}
	return false
}

// hold keeps frames for placing, and returns the ticks of the clock they stand for.
func (t *track) hold(frames []board.Frame, atS float64) (ticks int) {
	// A counter that leaps further than time allows has been reset.
	room, leeway := 0.0, max(t.layout.RateHz, t.clock.RateHz(), 50)/4
	if t.clock.Running() {
		room = t.clock.Room(atS)
	}
	for i, f := range frames {
		if f.Unpaced && t.clock.Running() && float64(ticks+1) > room {
			continue
		}
		if free := max(0, room-float64(ticks+len(frames)-i)); float64(f.Lost) > free+leeway && f.Lost > t.mostLostWhileMeasuring() {
			f.Lost = int(free)
		}
		t.link.losses.LostFrames += f.Lost
		ticks += f.Lost + 1
		t.held = append(t.held, f)
	}
	return ticks
}

// mostLostWhileMeasuring is the longest loss that can be real when no rate says
// how many frames are due: a longer one would have been a silence.
func (t *track) mostLostWhileMeasuring() int {
	if t.clock.Running() {
		return 0
	}
	return int(silenceS * t.layout.RateHz)
}

// place sends the held frames, in runs that share a layout and faults.
func (t *track) place(startS, rateHz float64) {
	ticks := 0
	for frames := t.held; len(frames) > 0; {
		first, n := frames[0], 1
		for n < len(frames) && frames[n].Lost == 0 && frames[n].Off == first.Off && frames[n].Layout == first.Layout {
			n++
		}
		ticks += first.Lost
		atS := startS + float64(ticks)/rateHz
		t.bind(first.Layout, atS)
		offset := 0
		for i, s := range first.Layout.Signals {
			samples, fault := make([]float64, 0, n*s.PerFrame), acquisition.NoFault
			for _, f := range frames[:n] {
				samples = append(samples, f.Values[offset:offset+s.PerFrame]...)
			}
			if first.Off>>i&1 != 0 {
				samples, fault = missing(len(samples)), acquisition.SensorOff
			}
			t.outputs[i].put(atS, rateHz*float64(s.PerFrame), samples, fault)
			t.outputs[i].judge(samples)
			offset += s.PerFrame
		}
		ticks, frames = ticks+n, frames[n:]
	}
	t.held = nil
}

// bind gives each signal of a layout its channel: the one it had if its name
// and rate are the same, so that a board comes back as itself.
func (t *track) bind(layout *board.Layout, startS float64) {
	measuredHz := t.clock.RateHz()
	if math.Abs(measuredHz-t.nominalHz) > 2*clock.Agreement*measuredHz {
		t.nominalHz, t.bound = nominalRate(measuredHz, layout.RateHz), nil
	}
	if layout == t.bound {
		return
	}
	l := t.link
	// Where a line has gained or lost a column, the others may have moved.
	reshaped := len(layout.Signals) != len(t.outputs)
	t.bound, t.outputs = layout, nil
	for _, s := range layout.Signals {
		rateHz := t.nominalHz * float64(s.PerFrame)
		i := slices.IndexFunc(l.outputs, func(o *output) bool { return o.signal.Name == s.Name && o.channel.RateHz == rateHz })
		o := &output{channel: acquisition.Channel{ID: l.hub.nextID, RateHz: rateHz}, rateHz: rateHz, endS: max(0, startS)}
		if i >= 0 {
			o = l.outputs[i]
			if o.track != t {
				o.track.bound = nil
			}
		} else {
			l.hub.nextID++
			l.outputs = append(l.outputs, o)
		}
		if reshaped || s != o.signal {
			o.judged = judgement{}
		}
		o.track, o.signal = t, s
		t.outputs = append(t.outputs, o)
	}
	l.remove(func(o *output) bool {
		other := o.track.layout
		replaced := !slices.Contains(t.outputs, o) && (other.Group == layout.Group || other.Model != layout.Model)
		if replaced && o.track != t {
			o.track.bound = nil
		}
		return replaced
	})
	for _, o := range t.outputs {
		o.announce()
	}
}

// nominalRate is the round figure that a measured rate stands for.
func nominalRate(measuredHz, declaredHz float64) float64 {
	if math.Abs(measuredHz-declaredHz) <= clock.Agreement*declaredHz {
		return declaredHz
	}
	for _, usual := range []float64{12.5, 20, 25, 50, 60, 64, 75, 100, 125, 128, 200, 250, 256, 360, 400, 500, 512, 1000} {
		if math.Abs(measuredHz-usual) <= 0.01*usual {
			return usual
		}
	}
	scale := math.Pow(10, max(0, 2-math.Floor(math.Log10(measuredHz))))
	return math.Round(measuredHz*scale) / scale
}
