//go:build unix

package emulate

import (
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// pseudoTerminal is the board's end of a terminal. Read and Write never wait.
type pseudoTerminal struct {
	path string
	// The port's end stays open too, or the terminal would hang up between readers.
	board, port *os.File
	fd          int
	unsent      []byte
	sentAt      time.Time
}

func openPseudoTerminal() (*pseudoTerminal, error) {
	board, port, err := pty.Open()
	if err != nil {
		return nil, err
	}
	p := &pseudoTerminal{path: port.Name(), board: board, port: port, fd: int(board.Fd())}
	// A terminal that is not raw alters and echoes what it is sent.
	_, err = term.MakeRaw(int(port.Fd()))
	err = errors.Join(err, syscall.SetNonblock(p.fd, true))
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

func (p *pseudoTerminal) Read(b []byte) (int, error) { return immediate(syscall.Read(p.fd, b)) }

// Write keeps what does not fit for as long as somebody is reading, and
// otherwise drops it as a wire would.
func (p *pseudoTerminal) Write(b []byte) (int, error) {
	const (
		patience   = 250 * time.Millisecond
		mostUnsent = 1 << 20
	)
	p.unsent = append(p.unsent, b...)
	if len(p.unsent) == 0 {
		return 0, nil
	}
	n, err := immediate(syscall.Write(p.fd, p.unsent))
	if n > 0 {
		p.sentAt = time.Now()
	}
	if time.Since(p.sentAt) > patience || len(p.unsent) > mostUnsent {
		n = len(p.unsent)
	}
	p.unsent = append(p.unsent[:0], p.unsent[n:]...)
	return len(b), err
}

func immediate(n int, err error) (int, error) {
	if errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EINTR) {
		err = nil
	}
	return max(n, 0), err
}

func (p *pseudoTerminal) Close() error { return errors.Join(p.board.Close(), p.port.Close()) }
