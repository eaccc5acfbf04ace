//go:build unix

package live

import (
	"errors"
	"syscall"

	"go.bug.st/serial"
)

// claim is a descriptor of the port that never blocks. It holds the advisory lock
// that serial programs share: the library's exclusive mode does not hold against root.
type claim struct{ fd int }

func claimPort(path string) (claim, error) {
	fd, err := syscall.Open(path, syscall.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if errors.Is(err, syscall.EBUSY) {
		return claim{}, errBusy
	} else if err != nil {
		return claim{}, err
	}
	c := claim{fd}
	// Any other error means that this device cannot be locked at all.
	if errors.Is(syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		c.release()
		return claim{}, errBusy
	}
	return c, nil
}

func (c claim) release() { _ = syscall.Close(c.fd) }

// write drops what the port does not take. The library's own write would wait
// for ever, and closing the port would not wake it.
func (c claim) write(_ serial.Port, data []byte) error {
	_, err := syscall.Write(c.fd, data)
	if errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EINTR) {
		return nil
	}
	return err
}
