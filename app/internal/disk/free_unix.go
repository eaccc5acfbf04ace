//go:build unix

package disk

import "golang.org/x/sys/unix"

// FreeBytes is the room that this user has left on the disk of a file or a folder.
func FreeBytes(path string) (int64, error) {
	var s unix.Statfs_t
	err := unix.Statfs(path, &s)
	return int64(s.Bavail) * int64(s.Bsize), err //nolint:unconvert // the types differ between systems
}
