// Package session keeps a stream in one SQLite file, without loss and in the
// order it came, together with whatever its caller made of it.
//
// Nothing is ever taken out of the file. Each write is one transaction that has reached
// the disk when it returns, and any number of readers may follow a writer.
// A reader of a damaged file gives what can be read, and never changes it.
// docs/sessions.md describes the format.
package session

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"pulsescope/acquisition"
)

// Extension ends the names that the monitor gives its sessions.
const Extension = ".pulsescope"

const (
	format        = 1
	applicationID = 0x50534353 // "PSCS"
)

const schema = `
CREATE TABLE header (body TEXT NOT NULL);
CREATE TABLE channels (
	id INTEGER NOT NULL, name TEXT NOT NULL, rate_hz REAL NOT NULL, body TEXT NOT NULL,
	first_seq INTEGER NOT NULL, last_seq INTEGER NOT NULL, UNIQUE (id, name, rate_hz));
CREATE TABLE chunks (seq INTEGER PRIMARY KEY, start_s REAL, end_s REAL, settings TEXT, data BLOB NOT NULL);
CREATE INDEX chunks_by_time ON chunks (end_s, start_s);
CREATE INDEX chunks_with_settings ON chunks (seq) WHERE settings IS NOT NULL;
CREATE TABLE results (seq INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE entries (seq INTEGER PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, body TEXT NOT NULL);
CREATE INDEX entries_by_kind ON entries (kind);`

var (
	// ErrNotSession means that a file is of some other kind.
	ErrNotSession = errors.New("this is not a session file")
	// ErrInUse means that a running program has the session open.
	ErrInUse = errors.New("the session is in use")
	// ErrDiskFull means that a write found no room.
	ErrDiskFull = errors.New("the disk is full")

	errDamaged = errors.New("the session is damaged or was cut short in copying")
)

// Header says where a session's stream came from.
type Header struct {
	// Start is the clock time of the stream's time 0, or zero if that is unknown.
	Start    time.Time `json:"start"`
	Origin   string    `json:"origin"`
	Source   string    `json:"source"`
	Software string    `json:"software"`
}

// Chunk is a run of the stream's blocks, in the order they came.
type Chunk struct {
	// Seq rises from 1 with each chunk stored. A writer ignores it.
	Seq int64
	// Settings, if any, take effect before the first of the blocks.
	Settings json.RawMessage
	Blocks   []acquisition.Block
}

// ChannelUse is a channel as it was last described, and the first and last chunks
// that have it.
type ChannelUse struct {
	Channel           acquisition.Channel
	FirstSeq, LastSeq int64
}

// Entry is a fact about one moment, such as an alarm or a note.
type Entry struct {
	TimeS float64
	Kind  string
	Body  json.RawMessage
}

// EventKind is the kind of the entries that people read. Their bodies have a "text".
const EventKind = "event"

// Batch is what one write adds.
type Batch struct {
	Chunks []Chunk
	// Results are the caller's own packing of what it worked out.
	Results []byte
	Entries []Entry
}

// ownLocks asks for locks that outlive a file dialog's look at a running session.
// Where there are none, closing the file by any means but SQLite's drops them.
var ownLocks = sync.OnceFunc(func() { _, _ = sqlite.OFDLocking(true) })

// connect opens an existing file; mode is "ro" or "rw".
func connect(path, mode string, patience time.Duration) (*sql.DB, error) {
	ownLocks()
	abs, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	uri := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(abs), "/"),
		RawQuery: fmt.Sprintf("mode=%s&_pragma=busy_timeout(%d)&_pragma=trusted_schema(0)", mode, patience.Milliseconds()),
	}
	return sql.Open("sqlite", uri.String())
}

// checkFormat refuses a file that this release must neither read nor change.
func checkFormat(db *sql.DB) error {
	var id, version int
	if err := errors.Join(db.QueryRow("PRAGMA application_id").Scan(&id), db.QueryRow("PRAGMA user_version").Scan(&version)); err != nil {
		return err
	}
	switch {
	case id != applicationID:
		return ErrNotSession
	case version < 0 || version > math.MaxUint8:
		return errDamaged
	case version > format:
		return newerFormat(version)
	}
	return nil
}

func newerFormat(version int) error {
	return fmt.Errorf("this session has format %d and this release reads up to format %d: update Pulsescope", version, format)
}

// inFile names the file, and puts SQLite's reasons in plain words.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		switch cause.Code() & 0xff {
		case sqlite3.SQLITE_NOTADB:
			err = ErrNotSession
		case sqlite3.SQLITE_BUSY:
			err = ErrInUse
		case sqlite3.SQLITE_FULL:
			err = ErrDiskFull
		case sqlite3.SQLITE_CORRUPT:
			err = errDamaged
		case sqlite3.SQLITE_READONLY:
			err = errors.New("the session or its folder is read-only")
		default:
			err = cause
		}
	}
	return fmt.Errorf("%s: %w", path, err)
}
