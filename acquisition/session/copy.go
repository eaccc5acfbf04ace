package session

import (
	"errors"
	"os"
)

// CopyTo writes the session to a new file, which only its owner can read. The error
// for a name that is taken matches [io/fs.ErrExist].
func (r *Reader) CopyTo(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	// SQLite fills an empty file, but does not flush it.
	_, err = r.db.Load().Exec("VACUUM INTO ?", path)
	err = errors.Join(err, f.Sync(), f.Close())
	if err != nil {
		return errors.Join(inFile(path, err), os.Remove(path))
	}
	return nil
}
