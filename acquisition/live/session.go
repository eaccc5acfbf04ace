package live

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"pulsescope/acquisition/board"
)

// reopenS of silence closes the port and opens it again, for drivers that do
// not signal an unplug. It is long because opening resets many boards.
const reopenS = 30.0

// session is the time that a serial port stays open. It searches for a board,
// reads it, and searches again when it falls silent.
type session struct {
	link   *link
	port   port
	path   string
	boards []board.Descriptor // that may be there
	likely string             // of them, going by the USB chip
	lines  []board.Line
	// trusted is false if the device is not surely the one the user chose. It
	// is then sent only the commands of the board known to belong there.
	trusted bool
	replay  bool
	line    int // of lines, the one that is set
	// openedS is when the port was last opened, which resets many boards.
	openedS float64

	search *search
	found  *candidate

	byteS, frameS, keepAliveS float64 // the latest of each
}

func (l *link) readSerial(ctx context.Context, c Config) trouble {
	// Without a list the path is tried as it stands.
	ports, _ := l.hub.system.listPorts()
	var taken []string
	var lastLine board.Line
	l.locked(func() {
		lastLine = l.line
		for _, other := range l.hub.links {
			if other.open {
				taken = append(taken, other.path)
			}
		}
	})
	at, ok := locate(c, ports, taken)
	if !ok {
		return absent(c.Port)
	}
	s := &session{link: l, path: at.Path, likely: at.LikelyBoard, trusted: at.Path == c.Port || unique(c.Identity)}
	s.boards, s.lines = expected(c, l.hub.system.boards)
	if i := slices.Index(s.lines, lastLine); i > 0 {
		s.lines[0], s.lines[i] = s.lines[i], s.lines[0]
	}
	if err := s.open(0); err != nil {
		return explain(at.Path, err)
	}
	defer s.close()
	l.locked(func() {
		l.path, l.open = at.Path, true
		if l.config.Identity == "" {
			l.config.Identity = at.Identity
		}
	})
	return s.run(ctx)
}

// readReplay plays a capture once, through the same detection as a port's bytes.
func (l *link) readReplay(ctx context.Context, c Config) trouble {
	l.locked(func() { l.path, l.replay = c.Port, true })
	r, err := openReplay(c.Port)
	if err != nil {
		return trouble{state: Refused, message: fmt.Sprintf("The capture %s cannot be played: %v.", c.Port, err), final: true}
	}
	s := &session{link: l, path: c.Port, port: r, replay: true, lines: []board.Line{{Baud: r.chunks[len(r.chunks)-1].baud}}}
	s.boards, _ = expected(c, l.hub.system.boards)
	s.noteLine(0)
	s.run(ctx)
	return trouble{state: Waiting, message: fmt.Sprintf("The capture %s has ended.", c.Port), final: true}
}

func (s *session) open(line int) error {
	p, err := s.link.hub.system.openPort(s.path, s.lines[line])
	if err == nil {
		s.port, s.openedS = p, s.link.hub.nowS()
		s.noteLine(line)
	}
	return err
}

func (s *session) noteLine(line int) {
	s.line = line
	s.link.locked(func() { s.link.baud = s.lines[line].Baud })
}

// setLine changes the port's setting. Windows closes a port that refuses one, so
// it is opened anew; if it refuses again, the setting is given up and the old one stays.
func (s *session) setLine(line int) error {
	if s.port.setLine(s.lines[line]) == nil {
		s.noteLine(line)
		return nil
	}
	_ = s.port.Close() // it may be closed already
	s.port = nil
	if s.open(line) == nil {
		return nil
	}
	if line != s.line {
		old := s.lines[s.line]
		s.lines = slices.Delete(s.lines, line, line+1)
		s.line = slices.Index(s.lines, old)
	}
	return s.open(s.line)
}

// expected returns the boards and port settings that a choice leaves open.
func expected(c Config, all []board.Descriptor) (boards []board.Descriptor, lines []board.Line) {
	for _, d := range all {
		if c.Board == "" && !d.ByNameOnly || strings.EqualFold(c.Board, d.Name) {
			boards = append(boards, d)
		}
	}
	lines = linesOf(boards, c.Baud)
	if c.Board != "" {
		return boards, lines
	}
	// The first of a family listens for them all.
	var detected []board.Descriptor
	for _, d := range boards {
		if d.Family != "" {
			d.NewDecoder = d.NewDetector
		}
		if d.Family == "" || !slices.ContainsFunc(detected, func(o board.Descriptor) bool { return o.Family == d.Family }) {
			detected = append(detected, d)
		}
	}
	return detected, lines
}

// linesOf returns the boards' port settings, or only those at baud if it is not 0.
func linesOf(boards []board.Descriptor, baud int) (lines []board.Line) {
	// Every board's likeliest setting comes before any board's second.
	for rank, more := 0, true; more; rank++ {
		more = false
		for _, d := range boards {
			if rank >= len(d.Lines) {
				continue
			}
			more = true
			if line := d.Lines[rank]; (baud == 0 || baud == line.Baud) && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	if len(lines) == 0 {
		lines = []board.Line{{Baud: baud}}
	}
	return lines
}

func (s *session) run(ctx context.Context) trouble {
	unplugged := trouble{state: Waiting, message: fmt.Sprintf("%s was unplugged. Plug it in again.", s.path)}
	buffer := make([]byte, 16<<10)
	s.byteS = s.link.hub.nowS()
	s.startSearch(s.byteS)
	for ctx.Err() == nil {
		n, err := s.port.Read(buffer)
		if err != nil {
			return unplugged
		}
		nowS := s.link.hub.nowS()
		if n > 0 {
			s.byteS = nowS
			s.link.locked(func() { s.link.traffic.add(buffer[:n], s.link.baud, nowS) })
		}
		if s.found != nil {
			err = s.stream(buffer[:n], nowS)
		} else {
			err = s.listen(buffer[:n], nowS)
		}
		if err != nil {
			return unplugged
		}
		if nowS-s.byteS > reopenS && !s.replay {
			return trouble{state: Listening, message: s.search.diagnosis(nowS)}
		}
	}
	return trouble{}
}

func (s *session) startSearch(nowS float64) {
	var known string
	s.link.locked(func() { known = s.link.board })
	s.found, s.search = nil, newSearch(s, known, nowS)
}

func (s *session) listen(data []byte, nowS float64) error {
	l := s.link
	c, err := s.search.step(data, nowS)
	if c == nil {
		message := s.search.diagnosis(nowS)
		l.locked(func() { l.interrupt(Listening, message) })
		return err
	}
	s.lines[0], s.lines[s.line], s.line = s.lines[s.line], s.lines[0], 0
	s.found, s.frameS, s.keepAliveS = c, nowS, nowS
	l.locked(func() {
		l.board, l.line = c.board.Name, s.lines[0]
		for _, a := range c.arrivals {
			l.deliver(a.frames, a.atS)
		}
		l.losses.SkippedBytes += c.decoder.Tally().SkippedBytes
	})
	c.arrivals = nil
	return nil
}

func (s *session) stream(data []byte, nowS float64) error {
	l, d := s.link, s.found.decoder
	before := d.Tally().SkippedBytes
	frames := d.Decode(data)
	skipped := d.Tally().SkippedBytes - before
	l.locked(func() {
		l.losses.SkippedBytes += skipped
		l.deliver(frames, nowS)
	})
	if len(frames) > 0 {
		s.frameS = nowS
	} else if nowS-s.frameS > silenceS {
		s.startSearch(nowS)
		s.search.afterSilence = true
		return s.listen(nil, nowS)
	}
	if b := s.found.board; b.KeepAlive != nil && nowS-s.keepAliveS >= b.KeepAliveEvery.Seconds() {
		s.keepAliveS = nowS
		_, err := s.port.Write(b.KeepAlive)
		return err
	}
	return nil
}

// close stops the board. Errors are of no use: the port may be gone already.
func (s *session) close() {
	const stopLeaves = 100 * time.Millisecond
	if s.port == nil {
		return
	}
	if s.found != nil && s.found.board.Stop != nil {
		_, _ = s.port.Write(s.found.board.Stop)
		time.Sleep(stopLeaves)
	}
	// Closing would wait for unsent bytes that a board never reads.
	_ = s.port.ResetOutputBuffer()
	_ = s.port.Close()
}
