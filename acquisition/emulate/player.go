package emulate

import (
	"bytes"
	"io"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

// player is a board: it cuts a stream into frames, and obeys commands.
type player struct {
	plan   Plan
	feeds  []*feed // by signal; nil where the source has nothing for it
	startS float64
	frame  int

	streaming bool
	commandS  float64 // of the latest command
	received  []byte
	receivedS float64
	out       []byte
}

func newPlayer(plan Plan, startS float64) *player {
	p := &player{plan: plan, startS: startS}
	p.streaming = !slices.ContainsFunc(plan.Board.Emulation.Answers, func(a board.Answer) bool { return a.Starts })
	for i, at := range plan.feeds {
		var f *feed
		if at >= 0 {
			f = newFeed(plan.source[at], plan.layout.Signals[i], plan.Carried[at].RateHz)
		}
		p.feeds = append(p.feeds, f)
	}
	return p
}

func (p *player) timeS(frame int) float64 { return p.startS + float64(frame)/p.plan.layout.RateHz }

func (p *player) play(b acquisition.Block, wire io.ReadWriter) error {
	var buffer [256]byte
	n, err := wire.Read(buffer[:])
	if err != nil {
		return err
	}
	p.out = p.out[:0]
	p.obey(buffer[:n])
	for _, f := range p.feeds {
		if f != nil && f.source.ID == b.Channel.ID {
			f.add(b)
		}
	}
	for ; p.ready(); p.frame++ {
		if f, plugged := p.cut(); p.streaming && plugged {
			p.out = p.plan.Board.Emulation.Encode(p.out, p.frame, f)
		}
	}
	_, err = wire.Write(p.out)
	return err
}

func (p *player) obey(data []byte) {
	const longestCommand = 32
	e, nowS := p.plan.Board.Emulation, p.timeS(p.frame)
	answer := func(text []byte, matches func(text, command []byte) bool) {
		for _, a := range e.Answers {
			if matches(text, a.Command) {
				p.out, p.commandS = append(p.out, a.Reply...), nowS
				p.streaming = a.Starts || p.streaming && !a.Stops
			}
		}
	}
	if e.Quiet > 0 && nowS-p.receivedS >= e.Quiet.Seconds() {
		answer(bytes.TrimSpace(p.received), bytes.Equal)
		p.received = nil
	}
	for _, c := range data {
		p.received, p.receivedS = append(p.received[max(0, len(p.received)-longestCommand):], c), nowS
		if e.Quiet == 0 {
			answer(p.received, bytes.HasSuffix)
		}
	}
	if e.Patience > 0 && nowS-p.commandS > e.Patience.Seconds() {
		p.streaming = false
	}
}

// ready reports whether the waves reach to the end of the next frame. One that
// trails far behind the others has ended, and is not waited for.
func (p *player) ready() bool {
	const endedS = 5
	least, most := math.Inf(1), math.Inf(-1)
	for _, f := range p.feeds {
		if f != nil && isWave(f.source) {
			least, most = min(least, f.reachS()), max(most, f.reachS())
		}
	}
	return max(least, most-endedS) >= p.timeS(p.frame+1)-1e-9
}

// cut returns the next frame, and false if the source's board is lost by then.
func (p *player) cut() (frame board.Frame, plugged bool) {
	frame.Layout = p.plan.layout
	for i, s := range frame.Layout.Signals {
		f := p.feeds[i]
		for j := range s.PerFrame {
			if f == nil {
				frame.Values = append(frame.Values, unfed(s))
				continue
			}
			v, fault := f.at(p.timeS(p.frame) + float64(j)/f.rateHz)
			frame.Values = append(frame.Values, v)
			plugged = plugged || fault != acquisition.BoardLost
			if fault == acquisition.SensorOff {
				frame.Off |= 1 << i
			}
		}
	}
	return frame, plugged
}

// unfed is what a board sends where the source has nothing for it: a spare
// input rests, and a sensor is not attached.
func unfed(s board.Signal) float64 {
	if s.Kind == acquisition.Other {
		return (s.Low + s.High) / 2
	}
	return math.NaN()
}
