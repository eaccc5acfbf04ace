package session

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"pulsescope/acquisition"
)

// ChunksAtOnce is how many chunks are fetched together. It keeps each read short,
// since a long one would hold up a writer's housekeeping.
const ChunksAtOnce = 32

// Reader reads a session, and sees whatever has been written by the time of each
// call. It holds the file only during a call, and is safe for concurrent use.
//
// When any call meets damage, the reader goes on with a temporary copy of all that
// can be read, and [Reader.Damage] says what is missing.
type Reader struct {
	path   string
	db     atomic.Pointer[sql.DB]
	header Header

	mu          sync.Mutex // held while the copy is made
	salvageable bool
	original    *sql.DB // once db is the copy
	damage      *Damage
}

// Open opens a session. A file of any other kind gives [ErrNotSession].
func Open(path string) (*Reader, error) {
	r, err := OpenIntact(path)
	if err == nil {
		r.salvageable = true
		return r, nil
	}
	if info, failure := os.Stat(path); failure != nil || !info.Mode().IsRegular() || !isDamage(err) && !errors.Is(err, ErrNotSession) {
		return nil, err
	}
	db, header, damage, err := salvage(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	r = &Reader{path: path, header: header, damage: damage}
	r.db.Store(db)
	return r, nil
}

// OpenIntact is Open for a caller that cannot wait for a copy: damage is an error.
func OpenIntact(path string) (*Reader, error) {
	// Only SQLite looks at the first bytes, for the sake of a writer's locks.
	if info, err := os.Stat(path); err != nil {
		return nil, inFile(path, errors.Unwrap(err))
	} else if !info.Mode().IsRegular() {
		return nil, inFile(path, ErrNotSession)
	}
	db, err := connect(path, "ro", lockPatience)
	if err != nil {
		return nil, inFile(path, err)
	}
	r := &Reader{path: path}
	r.db.Store(db)
	err = checkFormat(db)
	if err == nil {
		err = r.readHeader(db)
	}
	if err != nil {
		db.Close()
		if unreadable(path) {
			err = fs.ErrPermission
		}
		return nil, inFile(path, err)
	}
	db.SetMaxIdleConns(0)
	return r, nil
}

func (r *Reader) readHeader(db *sql.DB) error {
	var body []byte
	found := false
	err := scan(db, "SELECT body FROM header", nil, []any{&body}, func() error {
		found = soundJSON(body) && json.Unmarshal(body, &r.header) == nil
		return nil
	})
	if err == nil && !found {
		return errDamaged
	}
	return err
}

func unreadable(path string) bool {
	if LeftOpen(path) {
		return false
	}
	f, err := os.Open(path)
	if err == nil {
		f.Close()
	}
	return errors.Is(err, fs.ErrPermission)
}

// Close ends the reading.
func (r *Reader) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.salvageable = false
	if r.original != nil {
		r.original.Close()
	}
	return r.db.Load().Close()
}

// Header says where the stream came from.
func (r *Reader) Header() Header { return r.header }

// Damage is nil unless some has been met.
func (r *Reader) Damage() *Damage {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.damage
}

func isDamage(err error) bool {
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		// A plain error is that of a schema which no longer parses or has lost a name.
		// Memory runs out for a row whose length is nonsense.
		codes := []int{sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_TOOBIG, sqlite3.SQLITE_NOMEM}
		return slices.Contains(codes, cause.Code()&0xff)
	}
	return errors.Is(err, errDamaged)
}

// read calls do, and if that meets damage calls it again with the copy.
func (r *Reader) read(do func(db *sql.DB, copied bool) error) error {
	r.mu.Lock()
	db, copied := r.db.Load(), r.damage != nil
	r.mu.Unlock()
	err := do(db, copied)
	if isDamage(err) && !copied {
		err = r.switchToCopy(err)
		if err == nil {
			err = do(r.db.Load(), true)
		}
	}
	return inFile(r.path, err)
}

func (r *Reader) switchToCopy(cause error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.damage != nil {
		return nil
	}
	if !r.salvageable {
		return cause
	}
	db, _, damage, err := salvage(r.path)
	if err == nil {
		r.original, r.damage = r.db.Swap(db), damage
	}
	return err
}

// scan reads every row of a query into fields, and then calls visit.
func scan(db *sql.DB, query string, args, fields []any, visit func() error) error {
	rows, err := db.Query(query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if rows.Scan(fields...) != nil {
			return errDamaged
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

func damagedIf(bad bool) error {
	if bad {
		return errDamaged
	}
	return nil
}

// Verify reads the whole session, so that any damage has been met when it returns.
func (r *Reader) Verify(ctx context.Context) error {
	err := r.read(func(db *sql.DB, copied bool) error {
		if copied {
			return nil
		}
		var verdict string
		var numbered bool
		return scan(db, `SELECT (SELECT * FROM pragma_integrity_check LIMIT 1), (SELECT count(*) = ifnull(max(seq), 0) FROM entries)
			AND (SELECT count(*) = ifnull(max(seq), 0) FROM chunks)`, nil, []any{&verdict, &numbered},
			func() error { return damagedIf(verdict != "ok" || !numbered) })
	})
	if err != nil {
		return err
	}
	for _, err := range r.Chunks(0) {
		err = cmp.Or(err, ctx.Err())
		if err != nil || r.Damage() != nil {
			return err
		}
	}
	_, err = r.Entries()
	return err
}

// End gives the time at which the samples end, and the last chunk's number.
func (r *Reader) End() (endS float64, seq int64, err error) {
	err = r.read(func(db *sql.DB, _ bool) error {
		return scan(db, "SELECT ifnull((SELECT max(end_s) FROM chunks), 0), ifnull((SELECT max(seq) FROM chunks), 0)", nil, []any{&endS, &seq},
			func() error { return damagedIf(!(endS < mostTimeS)) })
	})
	return endS, seq, err
}

// Channels lists every channel in order of appearance. Where a session was gone on
// with after a restart, two may share an ID; they then differ in name or rate.
func (r *Reader) Channels() (uses []ChannelUse, err error) {
	err = r.read(func(db *sql.DB, _ bool) error {
		var body []byte
		var use ChannelUse
		uses = nil
		return scan(db, "SELECT body, first_seq, last_seq FROM channels ORDER BY rowid", nil, []any{&body, &use.FirstSeq, &use.LastSeq}, func() error {
			uses = append(uses, use)
			return damagedIf(!utf8.Valid(body) || json.Unmarshal(body, &uses[len(uses)-1].Channel) != nil)
		})
	})
	return uses, err
}

// Entries lists those of the given kinds, or all, in the order they were written.
func (r *Reader) Entries(kinds ...string) ([]Entry, error) {
	if len(kinds) == 0 {
		return r.entries("SELECT time_s, kind, body FROM entries ORDER BY seq")
	}
	list, _ := json.Marshal(kinds) // strings always encode
	return r.entries("SELECT time_s, kind, body FROM entries WHERE kind IN (SELECT value FROM json_each(?)) ORDER BY seq", string(list))
}

// Settings lists the settings of every chunk that has them, at the time that the
// stream had reached.
func (r *Reader) Settings() ([]Entry, error) {
	return r.entries(`SELECT ifnull((SELECT end_s FROM chunks WHERE seq < c.seq AND end_s IS NOT NULL ORDER BY seq DESC LIMIT 1), 0),
		'settings', settings FROM chunks c WHERE settings IS NOT NULL ORDER BY seq`)
}

func (r *Reader) entries(query string, args ...any) (entries []Entry, err error) {
	err = r.read(func(db *sql.DB, _ bool) error {
		var e Entry
		entries = nil
		return scan(db, query, args, []any{&e.TimeS, &e.Kind, (*[]byte)(&e.Body)}, func() error {
			entries = append(entries, e)
			return damagedIf(!utf8.Valid(e.Body) || len(e.Body) > 0 && !e.sound())
		})
	})
	return entries, err
}

// Results visits each batch's results in order. They are valid only during the visit,
// which must not use the reader. An empty batch stands for any that are lost.
func (r *Reader) Results(visit func([]byte) error) error {
	var visited int64
	return r.read(func(db *sql.DB, _ bool) error {
		var seq int64
		var data sql.RawBytes
		return scan(db, "SELECT seq, data FROM results WHERE seq > ? ORDER BY seq", []any{visited}, []any{&seq, &data}, func() error {
			if seq != visited+1 {
				return errDamaged
			}
			visited = seq
			return visit(data)
		})
	})
}

// Chunks yields the chunks after the one numbered afterSeq, up to the newest.
// An error is the last thing it yields.
func (r *Reader) Chunks(afterSeq int64) iter.Seq2[Chunk, error] {
	return r.chunks(afterSeq, math.MaxInt64, nil)
}

// Span yields the chunks from the first to the last that have samples between
// two times. With a keep function, it unpacks only the channels that this accepts.
func (r *Reader) Span(fromS, toS float64, keep func(acquisition.Channel) bool) iter.Seq2[Chunk, error] {
	var first, last int64
	err := r.read(func(db *sql.DB, _ bool) error {
		return scan(db, "SELECT ifnull(min(seq), 1), ifnull(max(seq), 0) FROM chunks INDEXED BY chunks_by_time WHERE end_s > ? AND start_s < ?",
			[]any{fromS, toS}, []any{&first, &last}, func() error { return nil })
	})
	if err != nil {
		return func(yield func(Chunk, error) bool) { yield(Chunk{}, err) }
	}
	return r.chunks(first-1, last, keep)
}

func (r *Reader) chunks(afterSeq, lastSeq int64, keep func(acquisition.Channel) bool) iter.Seq2[Chunk, error] {
	return func(yield func(Chunk, error) bool) {
		var u unpacker
		for after := max(0, afterSeq); after < lastSeq; {
			var page []Chunk
			err := r.read(func(db *sql.DB, copied bool) (err error) {
				page, err = readChunks(db, &u, after, lastSeq, keep)
				if err == nil && !copied && len(page) > 0 && page[len(page)-1].Seq != after+int64(len(page)) {
					page, err = nil, errDamaged // they are numbered without a break
				}
				return err
			})
			for _, c := range page {
				if !yield(c, nil) {
					return
				}
				after = c.Seq
			}
			if err != nil {
				yield(Chunk{}, err)
			}
			if err != nil || len(page) == 0 {
				return
			}
		}
	}
}

// readChunks also returns those before an error.
func readChunks(db *sql.DB, u *unpacker, afterSeq, lastSeq int64, keep func(acquisition.Channel) bool) (page []Chunk, err error) {
	type stored struct {
		seq            int64
		settings, data []byte
	}
	var all []stored
	var next stored
	err = scan(db, "SELECT seq, settings, data FROM chunks WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?",
		[]any{afterSeq, lastSeq, ChunksAtOnce}, []any{&next.seq, &next.settings, &next.data},
		func() error { all = append(all, next); return nil })
	for _, c := range all {
		blocks, err := u.unpack(c.data, keep)
		if err != nil || len(c.settings) > 0 && !soundJSON(c.settings) {
			return page, fmt.Errorf("chunk %d: %w", c.seq, errDamaged)
		}
		page = append(page, Chunk{c.seq, c.settings, blocks})
	}
	return page, err
}
