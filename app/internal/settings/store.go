package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/BurntSushi/toml"

	"pulsescope/app/internal/disk"
)

// Store is the settings file of a running monitor. It is safe for concurrent use.
type Store struct {
	mu   sync.Mutex
	path string
	file File
	// unsaved says that the last change could not be written.
	unsaved bool
}

// Open reads the settings at path, or else starts on the defaults. A file that
// cannot be used is set aside. The message, if any, is for the user.
func Open(path string) (store *Store, message string) {
	file, unknown, err := Read(path)
	store = &Store{path: path, file: file}
	var damaged *damagedError
	switch {
	case errors.As(err, &damaged):
		aside := fmt.Sprintf("%s.set-aside-%s", path, time.Now().Format("20060102-150405.000"))
		if renameErr := os.Rename(path, aside); renameErr == nil {
			return store, fmt.Sprintf("The monitor has started on its default settings and limits, because the settings file cannot be used: %v. The file is kept as %s.", damaged.cause, aside)
		}
		fallthrough
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		store.path = "" // what cannot be set aside must not be overwritten
		return store, fmt.Sprintf("The monitor has started on its default settings and limits, and will not save changes: %v.", err)
	case len(unknown) > 0:
		return store, fmt.Sprintf("%s has settings that do not exist, which are ignored: %s.", path, strings.Join(unknown, ", "))
	}
	return store, ""
}

// DefaultPath is where the user's settings are.
func DefaultPath() string { return filepath.Join(disk.ConfigDir(), "settings.toml") }

// Get returns the settings as they stand.
func (s *Store) Get() File {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.file
}

// Update changes the settings and saves them. A change that is out of range is
// refused; one that cannot be saved still holds until the monitor is closed.
func (s *Store) Update(change func(*File)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.file
	// Another Pulsescope on this computer may have saved changes of its own.
	if saved, _, err := Read(s.path); err == nil && !s.unsaved {
		next = saved
	}
	next.Boards = slices.Clone(next.Boards)
	change(&next)
	if err := next.validate(); err != nil {
		return err
	}
	s.file = next
	if s.path == "" {
		return nil
	}
	var text bytes.Buffer
	if err := toml.NewEncoder(&text).Encode(next); err != nil {
		return err
	}
	err := disk.WriteFile(s.path, text.Bytes())
	s.unsaved = err != nil
	if s.unsaved {
		return fmt.Errorf("the change holds for now, but could not be saved: %w", err)
	}
	return nil
}
