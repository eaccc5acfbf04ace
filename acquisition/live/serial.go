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

// port is an open serial port, whose Read returns 0, nil after readTimeout, and
// whose Write drops what the port does not take.
type port interface {
	io.ReadWriteCloser
	setLine(board.Line) error
	ResetOutputBuffer() error
}

type serialPort struct {
	serial.Port
	claim claim
	baud  int
}

func openSerial(path string, line board.Line) (port, error) {
	claimed, err := claimPort(path)
	if err != nil {
		return nil, err
	}
	opened, err := serial.Open(path, serialMode(line))
	if err != nil {
		claimed.release()
		return nil, err
	}
	p := &serialPort{opened, claimed, line.Baud}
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

// setLine goes from one custom rate to another by way of a standard one. On macOS
// the library hands the old rate back to tcsetattr, which takes standard ones only.
func (p *serialPort) setLine(line board.Line) error {
	const fastestStandard = 230400
	if p.baud > fastestStandard && line.Baud > fastestStandard {
		if err := p.SetMode(serialMode(board.Line{Baud: fastestStandard})); err != nil {
			return err
		}
	}
	p.baud = line.Baud
	return p.SetMode(serialMode(line))
}

func (p *serialPort) Write(data []byte) (int, error) { return len(data), p.claim.write(p.Port, data) }

func (p *serialPort) Close() error {
	defer p.claim.release()
	return p.Port.Close()
}

func absent(path string) trouble {
	return trouble{state: Waiting, message: fmt.Sprintf("%s is not there. Plug the board in, or check its cable.", path)}
}

// explain says what to do about a port that would not open.
func explain(path string, err error) trouble {
	var portErr *serial.PortError
	is := func(code serial.PortErrorCode) bool { return errors.As(err, &portErr) && portErr.Code() == code }
	switch {
	case errors.Is(err, fs.ErrNotExist) || is(serial.PortNotFound):
		return absent(path)
	case errors.Is(err, errBusy) || is(serial.PortBusy):
		return trouble{state: Refused, message: fmt.Sprintf("%s is in use. Close the program that has it open, such as a serial monitor or another Pulsescope.", path)}
	case errors.Is(err, fs.ErrPermission) || is(serial.PermissionDenied):
		advice := "Ask an administrator for access to it."
		if runtime.GOOS == "linux" {
			advice = `Run "sudo usermod -aG dialout $USER", then log out and in again.`
		}
		return trouble{state: Refused, message: fmt.Sprintf("No permission to open %s. %s", path, advice)}
	case is(serial.InvalidSerialPort) || is(serial.InvalidSpeed):
		return trouble{state: Refused, message: fmt.Sprintf("%s is not a serial port, or not one that takes this baud. Choose another.", path)}
	}
	return trouble{state: Refused, message: fmt.Sprintf("%s would not open (%v). Unplug the board and plug it in again.", path, err)}
}
