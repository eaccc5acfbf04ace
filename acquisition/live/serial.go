package live

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"time"

	"go.bug.st/serial"

	"pulsescope/acquisition/board"
)

// readTimeout is how often a reader with nothing to read looks at the time.
// Bytes wake it at once.
const readTimeout = 25 * time.Millisecond

var errBusy = errors.New("the port is in use")

// port is an open serial port, whose Read returns 0, nil after readTimeout.
type port interface {
	io.ReadWriteCloser
	setLine(board.Line) error
	ResetOutputBuffer() error
}

type serialPort struct {
	serial.Port
	release func()
}

func openSerial(path string, line board.Line) (port, error) {
	release, err := claim(path)
	if err != nil {
		return nil, err
	}
	opened, err := serial.Open(path, serialMode(line))
	if err != nil {
		release()
		return nil, err
	}
	p := serialPort{opened, release}
	// Bytes from before the opening are of unknown age.
	if err := errors.Join(p.SetReadTimeout(readTimeout), p.ResetInputBuffer()); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

func serialMode(line board.Line) *serial.Mode {
	mode := &serial.Mode{BaudRate: line.Baud, DataBits: 8}
	if line.OddParity {
		mode.Parity = serial.OddParity
	}
	return mode
}

func (p serialPort) setLine(line board.Line) error { return p.SetMode(serialMode(line)) }

func (p serialPort) Close() error {
	defer p.release()
	return p.Port.Close()
}

func absent(path string) trouble {
	return trouble{Waiting, fmt.Sprintf("%s is not there. Plug the board in, or check its cable.", path)}
}

// explain says what to do about a port that would not open.
func explain(path string, err error) trouble {
	var portErr *serial.PortError
	is := func(code serial.PortErrorCode) bool { return errors.As(err, &portErr) && portErr.Code() == code }
	switch {
	case errors.Is(err, fs.ErrNotExist) || is(serial.PortNotFound):
		return absent(path)
	case errors.Is(err, errBusy) || is(serial.PortBusy):
		return trouble{Refused, fmt.Sprintf("%s is in use. Close the program that has it open, such as a serial monitor or another Pulsescope.", path)}
	case errors.Is(err, fs.ErrPermission) || is(serial.PermissionDenied):
		advice := "Ask an administrator for access to it."
		if runtime.GOOS == "linux" {
			advice = `Run "sudo usermod -aG dialout $USER", then log out and in again.`
		}
		return trouble{Refused, fmt.Sprintf("No permission to open %s. %s", path, advice)}
	case is(serial.InvalidSerialPort) || is(serial.InvalidSpeed):
		return trouble{Refused, fmt.Sprintf("%s is not a serial port, or not one that takes this baud. Choose another.", path)}
	}
	return trouble{Refused, fmt.Sprintf("%s would not open (%v). Unplug the board and plug it in again.", path, err)}
}
