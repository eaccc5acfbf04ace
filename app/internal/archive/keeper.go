package archive

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"pulsescope/acquisition/session"
	"pulsescope/ui/view"
)

// notesPath is the session that takes what is added to the record.
func (s *store) notesPath() (string, error) {
	switch {
	case s.kept.Load() != nil:
		return *s.kept.Load(), nil
	case s.plain:
		return "", errors.New("only a session can hold notes, and this file is a plain recording")
	case s.damaged || s.reader.Damage() != nil:
		return "", errors.New("the session is damaged, and is left as it is")
	}
	return s.path, nil
}

func (s *store) addEntry(timeS float64, kind string, body []byte, encoding error) error {
	path, err := s.notesPath()
	err = errors.Join(err, encoding)
	if err != nil {
		return err
	}
	return session.AddEntry(path, session.Entry{TimeS: timeS, Kind: kind, Body: body})
}

func (s *store) AddNote(e view.Event) error {
	body, err := json.Marshal(e)
	return s.addEntry(e.TimeS, session.EventKind, body, err)
}

// SetPatient implements [view.Keeper].
func (s *store) SetPatient(p view.Patient, timeS float64) error {
	body, err := json.Marshal(p)
	return s.addEntry(timeS, patientKind, body, err)
}

// IsSession implements [view.Keeper].
func (s *store) IsSession() bool { return !s.plain || s.kept.Load() != nil }

// KeepAsSession implements [view.Keeper].
func (s *store) KeepAsSession(dir string) (string, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	stem := filepath.Join(dir, strings.TrimSuffix(filepath.Base(s.path), filepath.Ext(s.path))+"-corrected")
	path := stem + session.Extension
	err := s.reader.CopyTo(path)
	for n := 2; errors.Is(err, fs.ErrExist); n++ {
		path = stem + "-" + strconv.Itoa(n) + session.Extension
		err = s.reader.CopyTo(path)
	}
	if err != nil {
		return "", err
	}
	s.kept.Store(&path)
	return path, nil
}
