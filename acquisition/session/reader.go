package session

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"os"
	"slices"

	"pulsescope/acquisition"
)

// ChunksAtOnce is how many chunks are fetched together. It keeps each read short,
// since a long one would hold up a writer's housekeeping.
const ChunksAtOnce = 32

// Reader reads a session, and sees whatever has been written by the time of each
// call. It holds the file only during a call, and is safe for concurrent use.
type Reader struct {
	path   string
	db     *sql.DB
	header Header
}

// Open opens a session. A file of any other kind gives [ErrNotSession].
func Open(path string) (*Reader, error) {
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
	r := &Reader{path: path, db: db}
	var header []byte
	if err = checkFormat(db); err == nil {
		if err = db.QueryRow("SELECT body FROM header").Scan(&header); err == nil {
			err = json.Unmarshal(header, &r.header)
		}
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
func (r *Reader) Close() error { return r.db.Close() }

// Header says where the stream came from.
func (r *Reader) Header() Header { return r.header }

// each scans every row of a query into fields, and then calls visit.
func (r *Reader) each(query string, args, fields []any, visit func() error) error {
	rows, err := r.db.Query(query, args...)
	if err != nil {
		return inFile(r.path, err)
	}
	defer rows.Close()
	for rows.Next() {
		if err = rows.Scan(fields...); err == nil {
			err = visit()
		}
		if err != nil {
			return inFile(r.path, err)
		}
	}
	return inFile(r.path, rows.Err())
}

// End gives the time at which the samples end, and the last chunk's number.
func (r *Reader) End() (endS float64, seq int64, err error) {
	err = r.db.QueryRow("SELECT ifnull((SELECT max(end_s) FROM chunks), 0), ifnull((SELECT max(seq) FROM chunks), 0)").Scan(&endS, &seq)
	return endS, seq, inFile(r.path, err)
}

// Channels lists every channel in order of appearance. Where a session was gone on
// with after a restart, two may share an ID; they then differ in name or rate.
func (r *Reader) Channels() (uses []ChannelUse, err error) {
	var body []byte
	var use ChannelUse
	err = r.each("SELECT body, first_seq, last_seq FROM channels ORDER BY rowid", nil, []any{&body, &use.FirstSeq, &use.LastSeq}, func() error {
		uses = append(uses, use)
		return json.Unmarshal(body, &uses[len(uses)-1].Channel)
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
	var e Entry
	err = r.each(query, args, []any{&e.TimeS, &e.Kind, (*[]byte)(&e.Body)}, func() error {
		entries = append(entries, e)
		return nil
	})
	return entries, err
}

// Results visits each batch's results in order. They are valid only during the visit.
func (r *Reader) Results(visit func([]byte) error) error {
	var data sql.RawBytes
	return r.each("SELECT data FROM results ORDER BY seq", nil, []any{&data}, func() error { return visit(data) })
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
	err := r.db.QueryRow("SELECT ifnull(min(seq), 1), ifnull(max(seq), 0) FROM chunks INDEXED BY chunks_by_time WHERE end_s > ? AND start_s < ?",
		fromS, toS).Scan(&first, &last)
	if err != nil {
		return func(yield func(Chunk, error) bool) { yield(Chunk{}, inFile(r.path, err)) }
	}
	return r.chunks(first-1, last, keep)
}

type storedChunk struct {
	seq            int64
	settings, data []byte
}

func (r *Reader) chunks(afterSeq, lastSeq int64, keep func(acquisition.Channel) bool) iter.Seq2[Chunk, error] {
	return func(yield func(Chunk, error) bool) {
		var u unpacker
		var c storedChunk
		for after, page := afterSeq, []storedChunk(nil); after < lastSeq; after = page[len(page)-1].seq {
			page = slices.Delete(page, 0, len(page))
			failure := r.each("SELECT seq, settings, data FROM chunks WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?",
				[]any{after, lastSeq, ChunksAtOnce}, []any{&c.seq, &c.settings, &c.data},
				func() error { page = append(page, c); return nil })
			for _, c := range page {
				blocks, err := u.unpack(c.data, keep)
				if err != nil {
					failure = inFile(r.path, fmt.Errorf("chunk %d is damaged: %w", c.seq, err))
					break
				}
				if !yield(Chunk{c.seq, c.settings, blocks}, nil) {
					return
				}
			}
			if failure != nil {
				yield(Chunk{}, failure)
			}
			if failure != nil || len(page) == 0 {
				return
			}
		}
	}
}
