package live

import (
	"context"
	"fmt"
	"slices"
	"strings"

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
	var err error
	if s.port, err = l.hub.system.openPort(at.Path, s.lines[0]); err != nil {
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

// expected returns the boards and port settings that a choice leaves open.
func expected(c Config, all []board.Descriptor) (boards []board.Descriptor, lines []board.Line) {
	for _, d := range all {
		if c.Board == "" && !d.ByNameOnly || strings.EqualFold(c.Board, d.Name) {
			boards = append(boards, d)
		}
	}
	// Every board's likeliest setting comes before any board's second.
	for rank, more := 0, true; more; rank++ {
		more = false
		for _, d := range boards {
			if rank >= len(d.Lines) {
				continue
			}
			more = true
			if line := d.Lines[rank]; (c.Baud == 0 || c.Baud == line.Baud) && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	if len(lines) == 0 {
		lines = []board.Line{{Baud: c.Baud}}
	}
	return boards, lines
}

func (s *session) run(ctx context.Context) trouble {
	unplugged := trouble{Waiting, fmt.Sprintf("%s was unplugged. Plug it in again.", s.path)}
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
			s.link.locked(func() { s.link.keepRaw(buffer[:n]) })
		}
		if s.found != nil {
			err = s.stream(buffer[:n], nowS)
		} else {
			err = s.listen(buffer[:n], nowS)
		}
		if err != nil {
			return unplugged
		}
		if nowS-s.byteS > reopenS {
			return trouble{Listening, s.search.diagnosis(nowS)}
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
	s.lines[0], s.lines[s.search.line] = s.lines[s.search.line], s.lines[0]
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
	// Closing would wait for unsent bytes that a board never reads.
	_ = s.port.ResetOutputBuffer()
	if s.found != nil && s.found.board.Stop != nil {
		_, _ = s.port.Write(s.found.board.Stop)
	}
	_ = s.port.Close()
}
