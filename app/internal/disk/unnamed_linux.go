package disk

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// CreateUnnamed starts a file on a folder's disk that vanishes with the program,
// unless it is given to [Link]. Not every system or disk can.
func CreateUnnamed(dir string) (*os.File, error) {
	if _, err := os.Stat("/proc/self/fd"); err != nil {
		return nil, err
	}
	return os.OpenFile(dir, unix.O_TMPFILE|os.O_WRONLY, 0o600)
}

// Link gives an unnamed file a name that is not taken.
func Link(f *os.File, path string) error {
	return os.NewSyscallError("linkat", unix.Linkat(unix.AT_FDCWD, fmt.Sprint("/proc/self/fd/", f.Fd()), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW))
}
