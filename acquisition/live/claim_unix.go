//go:build unix

package live

import (
	"errors"
	"syscall"
)

// claim takes the advisory lock that serial programs share. The serial
// library's own exclusive mode does not hold against root.
func claim(path string) (release func(), err error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_NOCTTY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if errors.Is(err, syscall.EBUSY) {
		return nil, errBusy
	} else if err != nil {
		return nil, err
	}
	release = func() { _ = syscall.Close(fd) }
	// Any other error means that this device cannot be locked at all.
	if errors.Is(syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		release()
		return nil, errBusy
	}
	return release, nil
}
