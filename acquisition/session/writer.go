package session

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pulsescope/acquisition"
)

// lockPatience is how long one connection waits for another's transaction.
const lockPatience = 5 * time.Second

// Writer adds to a session. It is not safe for concurrent use.
type Writer struct {
	path   string
	db     *sql.DB
	packer packer

	temporary bool
	header    Header // of a temporary session
}

// Create makes a session that only its owner can read. If the name is taken,
// the error is [fs.ErrExist].
func Create(path string, h Header) (*Writer, error) {
	// The file gets its name only once it is whole, so that none ever fails to open.
	draft, err := os.CreateTemp(filepath.Dir(path), ".session-*")
	if err != nil {
		return nil, inFile(path, errors.Unwrap(err))
	}
	err = errors.Join(draft.Close(), layOut(draft.Name(), h))
	if err == nil {
		err = giveName(draft.Name(), path)
	}
	_ = os.Remove(draft.Name()) // it is gone if it was renamed
	if err != nil {
		return nil, inFile(path, err)
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every system can
		dir.Close()
	}
	return Append(path)
}

// CreateTemporary makes a session that has no name in any folder, so that not even
// a kill leaves it behind. It lasts until the writer, or its [Writer.Reader], is closed.
func CreateTemporary(h Header) (*Writer, error) {
	// SQLite unlinks such a database as it opens it. It belongs to its one connection.
	db, err := sql.Open("sqlite", "")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	if err := createTables(db, h); err != nil {
		return nil, errors.Join(inFile(temporaryName, err), db.Close())
	}
	return &Writer{path: temporaryName, db: db, temporary: true, header: h}, nil
}

const temporaryName = "the temporary session"

// Reader ends the writing, and reads what was written. Close it instead of the writer.
func (w *Writer) Reader() (*Reader, error) {
	if w.temporary {
		r := &Reader{path: w.path, header: w.header}
		r.db.Store(w.db)
		return r, nil
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return Open(w.path)
}

func layOut(path string, h Header) error {
	db, err := connect(path, "rw", 0)
	if err != nil {
		return err
	}
	return errors.Join(createTables(db, h), db.Close())
}

func createTables(db *sql.DB, h Header) error {
	header, err := json.Marshal(h)
	if err != nil {
		return err
	}
	_, err = db.Exec(fmt.Sprintf(`PRAGMA journal_mode = OFF; BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d; %s
		INSERT INTO header VALUES (?); COMMIT`, applicationID, format, schema), string(header))
	return err
}

func giveName(draft, path string) error {
	if os.Link(draft, path) == nil {
		return nil
	}
	// Either the name is taken, or the disk has no links, as a memory stick has not.
	claim, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return errors.Unwrap(err)
	}
	return errors.Join(claim.Close(), os.Rename(draft, path))
}

// Append opens a session to go on with it.
func Append(path string) (*Writer, error) {
	db, err := connectToWrite(path, lockPatience)
	if err != nil {
		return nil, inFile(path, err)
	}
	// The last statement takes the lock by which others know that the session is in use.
	if _, err := db.Exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; SELECT 1 FROM header"); err != nil {
		db.Close()
		return nil, inFile(path, err)
	}
	return &Writer{path: path, db: db}, nil
}

func connectToWrite(path string, patience time.Duration) (*sql.DB, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, errors.Unwrap(err)
	}
	db, err := connect(path, "rw", patience)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	if err := checkFormat(db); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// Write adds all of a batch or none of it. After an error it may be tried again.
func (w *Writer) Write(b Batch) error {
	err := w.transact(b)
	if err != nil {
		// Folding the log into the file lets its space be used again.
		_, _ = w.db.Exec("PRAGMA wal_checkpoint(PASSIVE)")
	}
	return inFile(w.path, err)
}

func (w *Writer) transact(b Batch) error {
	// SQLite would go on writing to a file that has been deleted.
	if _, err := os.Stat(w.path); errors.Is(err, fs.ErrNotExist) && !w.temporary {
		return errors.New("the file has been moved or deleted")
	}
	tx, err := w.db.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // after Commit it does nothing
	for _, c := range b.Chunks {
		if err := w.addChunk(tx, c, sql.NullInt64{}); err != nil {
			return err
		}
	}
	if len(b.Results) > 0 {
		if _, err := tx.Exec("INSERT INTO results (data) VALUES (?)", b.Results); err != nil {
			return err
		}
	}
	for _, e := range b.Entries {
		if _, err := tx.Exec(insertEntry, e.TimeS, e.Kind, string(e.Body)); err != nil {
			return err
		}
	}
	return tx.Commit()
}

const insertEntry = "INSERT INTO entries (time_s, kind, body) VALUES (?, ?, ?)"

// chunkSpan ends before it starts if the chunk has no samples.
func chunkSpan(c Chunk) (startS, endS float64) {
	startS, endS = math.Inf(1), math.Inf(-1)
	for _, b := range c.Blocks {
		if len(b.Samples) > 0 {
			startS, endS = min(startS, b.StartS), max(endS, b.EndS())
		}
	}
	return startS, endS
}

// addChunk gives it the next number, unless it has one.
func (w *Writer) addChunk(tx *sql.Tx, c Chunk, number sql.NullInt64) error {
	startS, endS := chunkSpan(c)
	var channels []acquisition.Channel
	for _, b := range c.Blocks {
		if b.Channel.RateHz > 0 && !slices.Contains(channels, b.Channel) {
			channels = append(channels, b.Channel)
		}
	}
	timed := startS <= endS
	added, err := tx.Exec("INSERT INTO chunks (seq, start_s, end_s, settings, data) VALUES (?, ?, ?, ?, ?)", number,
		sql.NullFloat64{Float64: startS, Valid: timed}, sql.NullFloat64{Float64: endS, Valid: timed},
		sql.NullString{String: string(c.Settings), Valid: c.Settings != nil}, w.packer.pack(c.Blocks))
	if err != nil {
		return err
	}
	seq, _ := added.LastInsertId() // SQLite always has one
	for _, c := range channels {
		body, err := json.Marshal(c)
		if err == nil {
			_, err = tx.Exec("INSERT INTO channels VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET body = excluded.body, last_seq = excluded.last_seq",
				c.ID, c.Name, c.RateHz, string(body), seq, seq)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Close leaves the session as a single file. If a reader is in the way or the
// disk is full, its log stays beside it until [Recover]; nothing is lost by that.
func (w *Writer) Close() error {
	_, _ = w.db.Exec("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA journal_mode = DELETE")
	return inFile(w.path, w.db.Close())
}

// LeftOpen reports whether a session has a log beside it: it is being written,
// or its writer was stopped short.
func LeftOpen(path string) bool {
	_, err := os.Stat(path + "-wal")
	return err == nil
}

// Recover makes a single file again of a session whose writer was stopped short.
// It gives [ErrInUse] if the writer is still running.
func Recover(path string) error {
	db, err := connectToWrite(path, 0)
	if err != nil {
		return inFile(path, err)
	}
	_, err = db.Exec("PRAGMA journal_mode = DELETE")
	return inFile(path, errors.Join(err, db.Close()))
}

// AddEntry adds one entry to a session, whether or not it is being written.
func AddEntry(path string, e Entry) error {
	db, err := connectToWrite(path, lockPatience)
	if err != nil {
		return inFile(path, err)
	}
	_, err = db.Exec(insertEntry, e.TimeS, e.Kind, string(e.Body))
	return inFile(path, errors.Join(err, db.Close()))
}

// Delete removes a session for good, even a damaged one. It gives [ErrInUse] if the
// session is being written, and [ErrNotSession] for a file of another kind.
func Delete(path string) error {
	if LeftOpen(path) {
		if err := Recover(path); errors.Is(err, ErrInUse) {
			return err
		}
	}
	if p, err := openPages(path); err == nil {
		p.close()
	} else if filepath.Ext(path) != Extension || !errors.Is(err, ErrNotSession) {
		return inFile(path, err)
	}
	for _, suffix := range []string{"", "-wal", "-shm"} {
		if err := os.Remove(path + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
