package live

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"pulsescope/acquisition/board"
)

const (
	listenS = 0.8 // at each port setting
	// A byte within a second of opening holds an Arduino Mega in its bootloader,
	// which it leaves only after some silent seconds.
	bootS       = 2.0
	restS       = 8.0  // of silence,
	restEveryS  = 15.0 // after so long of asking
	askAgainS   = 1.0  // between rounds of start commands
	complainS   = 3.0  // before a search says that something is wrong
	matchS      = 0.6  // of good frames identify a board
	matchFrames = 8
	matchShare  = 0.8 // of the bytes since its first frame
	noiseBytes  = 16  // so many that make no sense mean a wrong baud
	heardBytes  = 1024
)

// candidate is a board that the bytes might be from.
type candidate struct {
	board    board.Descriptor
	decoder  board.Decoder
	arrivals []arrival // kept, so that detection costs no samples
	frames   int
	before   board.Tally // at the first frame
	// weighsUntilS is set while a family's frames come, but not yet enough to say whose they are.
	weighsUntilS float64
}

type arrival struct {
	frames []board.Frame
	atS    float64
}

func (c *candidate) feed(data []byte, nowS float64) {
	good := c.decoder.Tally().GoodBytes
	frames := c.decoder.Decode(data)
	if len(frames) == 0 {
		if c.board.Family != "" && c.decoder.Tally().GoodBytes > good {
			c.weighsUntilS = nowS + listenS/3
		}
		return
	}
	if n := len(c.arrivals); n > 0 && (nowS-c.arrivals[n-1].atS > silenceS || c.frames > maxHeldFrames || c.spanS() > trailS) {
		c.arrivals, c.frames = nil, 0
	}
	if c.frames == 0 {
		c.before = c.decoder.Tally()
	}
	c.arrivals, c.frames = append(c.arrivals, arrival{frames, nowS}), c.frames+len(frames)
}

func (c *candidate) spanS() float64 { return c.arrivals[len(c.arrivals)-1].atS - c.arrivals[0].atS }

// fits reports whether the board explains nearly all that has come lately.
func (c *candidate) fits() bool {
	t := c.decoder.Tally()
	good, skipped := t.GoodBytes-c.before.GoodBytes, t.SkippedBytes-c.before.SkippedBytes
	return c.frames >= matchFrames && float64(good) >= matchShare*float64(good+skipped)
}

// promising reports whether the port should be left as it is, for this board's sake.
func (c *candidate) promising(nowS float64) bool {
	if c.frames == 0 {
		return nowS < c.weighsUntilS
	}
	return nowS-c.arrivals[len(c.arrivals)-1].atS < listenS && (c.fits() || c.spanS() < matchS)
}

// rateError is how far the frames' rate is from the board's, as a log ratio.
func (c *candidate) rateError() float64 {
	first := c.arrivals[0].frames
	if first[0].Layout.RateHz == 0 {
		return 0
	}
	return math.Abs(math.Log(float64(c.frames-len(first)) / c.spanS() / first[0].Layout.RateHz))
}

// search finds out which board is on a port. It listens with every decoder at
// once, tries the next baud if it hears noise, and only when that leads nowhere
// sends the boards' start commands in turn.
type search struct {
	*session
	known        string // the board that was here before, or that the user named
	afterSilence bool
	startS       float64

	candidates []*candidate
	lineS      float64 // when the port's setting was made
	lineBytes  int
	lineCycles int
	heard      []byte // the latest bytes
	problem    string

	script  [][]board.Command // handshakes still to try in this round
	reply   []byte            // since the last command
	awaited []byte
	nextS   float64 // when the script goes on
	restedS float64 // when the last long silence ended
}

func newSearch(in *session, known string, nowS float64) *search {
	s := &search{session: in, known: known, startS: nowS, nextS: nowS + listenS, restedS: nowS}
	if len(in.boards) == 1 {
		s.known = in.boards[0].Name
	}
	s.restart(nowS)
	return s
}

func (s *search) restart(nowS float64) {
	s.candidates, s.lineS, s.lineBytes = nil, nowS, 0
	for _, d := range s.boards {
		s.candidates = append(s.candidates, &candidate{board: d, decoder: d.NewDecoder()})
	}
}

// step takes the bytes just read, if any, and returns the board once it is sure.
func (s *search) step(data []byte, nowS float64) (*candidate, error) {
	s.lineBytes += len(data)
	s.heard, s.reply = appendRecent(s.heard, data), appendRecent(s.reply, data)
	promising := false
	for _, c := range s.candidates {
		c.feed(data, nowS)
		t := c.decoder.Tally()
		if t.Problem != "" {
			s.problem = t.Problem
		}
		promising = promising || c.promising(nowS)
	}
	if c := s.winner(); c != nil || promising {
		return c, nil
	}
	return nil, s.moveOn(nowS)
}

// moveOn tries the next baud if there is noise, and otherwise the next command.
func (s *search) moveOn(nowS float64) error {
	// The first pass hurries on from a baud that is plainly wrong, even in the
	// middle of asking: the board may have been slow to start.
	plain := s.lineCycles == 0 && s.lineBytes >= 8*noiseBytes && nowS-s.lineS >= listenS/3
	if len(s.script) > 0 && !plain || !s.noisy() {
		return s.ask(nowS)
	}
	if !plain && nowS-s.lineS < listenS {
		return nil
	}
	s.script, s.awaited = nil, nil
	if err := s.tune((s.line+1)%len(s.lines), nowS); err != nil {
		return err
	}
	if s.line > 0 {
		s.nextS = nowS + listenS
		return nil
	}
	s.lineCycles++
	return s.ask(nowS)
}

func (s *search) tune(line int, nowS float64) error {
	s.restart(nowS)
	if line == s.line {
		return nil
	}
	return s.setLine(line)
}

func appendRecent(kept, data []byte) []byte {
	kept = append(kept, data...)
	return kept[max(0, len(kept)-heardBytes):]
}

func (s *search) winner() *candidate {
	var best *candidate
	for _, c := range s.candidates {
		switch {
		case !c.fits():
		case c.board.Name == s.known:
			return c
		case c.spanS() < matchS:
		// Where the framing is the same, the rate tells.
		case best == nil || c.rateError() < best.rateError()-0.1:
			best = c
		}
	}
	return best
}

// noisy reports whether the bytes at this baud are neither text nor any board's.
func (s *search) noisy() bool {
	if s.lineBytes < noiseBytes || isText(s.heard[max(0, len(s.heard)-s.lineBytes):]) {
		return false
	}
	return !slices.ContainsFunc(s.candidates, func(c *candidate) bool {
		t := c.decoder.Tally()
		return float64(t.GoodBytes) > matchShare*float64(s.lineBytes)
	})
}

// isText reports whether data ends in readable text.
func isText(data []byte) bool {
	data = data[max(0, len(data)-2*noiseBytes):]
	unreadable := 0
	for _, c := range data {
		if c > '~' || c < ' ' && c != '\r' && c != '\n' && c != '\t' {
			unreadable++
		}
	}
	return unreadable*10 <= len(data)
}

// ask moves the round of start commands on by a step, if one is due.
func (s *search) ask(nowS float64) error {
	if s.awaited != nil && bytes.Contains(s.reply, s.awaited) {
		s.awaited, s.nextS = nil, nowS
	}
	if nowS < s.nextS || nowS < s.openedS+bootS {
		return nil
	}
	if len(s.script) == 0 {
		return s.beginRound(nowS)
	}
	if s.awaited != nil || len(s.script[0]) == 0 {
		s.script, s.awaited = s.script[1:], nil
		if len(s.script) == 0 {
			s.rest(nowS)
			return nil
		}
	}
	c := s.script[0][0]
	// Readable text shows that the baud is right as it is.
	if line := slices.Index(s.lines, board.Line{Baud: c.Baud}); line >= 0 && line != s.line && (s.lineBytes < noiseBytes || !isText(s.heard)) {
		return s.tune(line, nowS)
	}
	s.script[0], s.reply, s.awaited, s.nextS = s.script[0][1:], nil, c.Await, nowS+c.Wait.Seconds()
	if len(c.Send) == 0 {
		return nil
	}
	_, err := s.port.Write(c.Send)
	return err
}

// rest sets when the next round begins.
func (s *search) rest(nowS float64) {
	s.nextS = nowS + askAgainS
	if nowS-s.restedS >= restEveryS {
		s.nextS, s.restedS = nowS+restS, nowS+restS
	}
}

// beginRound lines up the handshakes to try. A board known to belong here is
// spared the others' commands for a while.
func (s *search) beginRound(nowS float64) error {
	const spareS = 10
	onlyKnown := !s.trusted || s.known != "" && nowS-s.startS < spareS
	for _, d := range s.boards {
		switch {
		case len(d.Start) == 0 || onlyKnown && d.Name != s.known:
		case d.Name == s.likely:
			s.script = slices.Insert(s.script, 0, d.Start)
		default:
			s.script = append(s.script, d.Start)
		}
	}
	if s.line != 0 && s.lineBytes == 0 {
		// Whatever made the noise has stopped.
		if err := s.tune(0, nowS); err != nil {
			return err
		}
	}
	if len(s.script) == 0 {
		s.nextS = nowS + askAgainS
		return nil
	}
	// Commands that nothing reads must not pile up.
	return s.port.ResetOutputBuffer()
}

// diagnosis says what the search has heard so far, and what to do about it.
func (s *search) diagnosis(nowS float64) string {
	quiet := len(s.heard) == 0 || nowS-s.byteS > complainS
	switch {
	case s.afterSilence && quiet:
		return fmt.Sprintf("The board on %s has stopped sending. Check its power and cable.", s.path)
	case nowS-s.startS < complainS:
		return fmt.Sprintf("Listening for a board on %s.", s.path)
	case s.problem != "":
		return s.problem
	case len(s.heard) == 0:
		return fmt.Sprintf("Nothing arrives on %s. Check that the board is on, and that this is its port.", s.path)
	case isText(s.heard):
		lines := bytes.Split(bytes.TrimSpace(s.heard[max(0, len(s.heard)-80):]), []byte("\n"))
		return fmt.Sprintf("Text arrives on %s, but no steady lines of numbers. Check the sketch and its sensor. The last line was %q.", s.path, lines[len(lines)-1])
	case s.lineCycles == 0:
		return fmt.Sprintf("Bytes arrive on %s that fit no board so far. Trying %d baud.", s.path, s.lines[s.line].Baud)
	}
	return fmt.Sprintf("Bytes arrive on %s that fit no board. Check the baud and the kind of board.", s.path)
}
