package session

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// mostTimeS is three years. A later time is damage.
const mostTimeS = 1e8

// Gap is a time whose samples could not be read.
type Gap struct{ FromS, ToS float64 }

// Damage says what could not be read of a session.
type Damage struct {
	Gaps []Gap
	// EndS is where the samples that were read end. If EndLost, more had followed.
	EndS    float64
	EndLost bool
	// MissingShare is how much of the file is gone, if it was cut short.
	MissingShare float64
	// Entries counts those known to be lost.
	Entries                  int
	HeaderLost, SettingsLost bool
}

// String says it for the user.
func (d *Damage) String() string {
	length := func(s float64) string { return (time.Duration(math.Ceil(s-0.05)) * time.Second).String() }
	parts, lostS := []string{}, 0.0
	for _, g := range d.Gaps {
		lostS += g.ToS - g.FromS
	}
	if d.MissingShare > 0 {
		parts = append(parts, fmt.Sprintf("the file was cut short, and %.0f %% of it is missing", math.Ceil(100*d.MissingShare)))
	}
	if len(d.Gaps) > 0 {
		parts = append(parts, fmt.Sprintf("%s of samples cannot be read (gaps: %d, the first at %s)", length(lostS), len(d.Gaps), length(d.Gaps[0].FromS)))
	}
	if d.EndLost {
		parts = append(parts, "all samples after "+length(d.EndS)+" are lost")
	} else if len(d.Gaps) == 0 {
		parts = append(parts, "all "+length(d.EndS)+" of its samples were read")
	}
	if d.Entries > 0 {
		parts = append(parts, fmt.Sprintf("%d entries of alarms, events or the patient are lost", d.Entries))
	}
	if d.SettingsLost {
		parts = append(parts, "settings are lost, so the limits shown may be wrong")
	}
	if d.HeaderLost {
		parts = append(parts, "its start time and source are lost, so it may be a DEMO")
	}
	return "the session is damaged: " + strings.Join(parts, "; ") + ". The file has not been changed"
}

// salvager copies the rows that can be read of a damaged session to a temporary one.
// Rows are found by their shape on any page, so a bad page costs only its own.
type salvager struct {
	pages *pages
	// Each table's rows by their ID. Damage may leave more than one with an ID.
	chunks, results, entries map[int64][]cell
	header                   Header
	lastSeq                  int64 // as the table of channels has it
	damage                   Damage
}

func salvage(path string) (*sql.DB, Header, *Damage, error) {
	p, err := openPages(path)
	if err != nil {
		return nil, Header{}, nil, err
	}
	defer p.close()
	s := &salvager{pages: p, chunks: map[int64][]cell{}, results: map[int64][]cell{}, entries: map[int64][]cell{}, damage: Damage{HeaderLost: true}}
	if p.stated > p.count {
		s.damage.MissingShare = 1 - float64(p.count)/float64(p.stated)
	}
	for number := int64(2); number <= p.count; number++ {
		page := p.read(number)
		for _, c := range cells(number, page) {
			s.note(page, c)
		}
	}
	w, err := CreateTemporary(s.header)
	if err != nil {
		return nil, Header{}, nil, err
	}
	if err := s.copyTo(w); err != nil {
		return nil, Header{}, nil, errors.Join(err, w.Close())
	}
	return w.db, s.header, &s.damage, nil
}

func soundJSON(text []byte) bool { return utf8.Valid(text) && json.Valid(text) }

func (s *salvager) note(page []byte, c cell) {
	id, data, ok := s.pages.payload(page, c.offset, false)
	if !ok {
		return
	}
	switch shape, _, _ := rowShape(data); shape {
	case "-nntb", "-nn-b", "---tb", "----b":
		s.chunks[id] = append(s.chunks[id], c)
	case "-b":
		s.results[id] = append(s.results[id], c)
	case "-ntt":
		s.entries[id] = append(s.entries[id], c)
	case "t":
		var h Header
		if f := s.fields(c); f != nil && soundJSON(f[0].data) && json.Unmarshal(f[0].data, &h) == nil {
			s.header, s.damage.HeaderLost = h, false
		}
	case "ntntnn":
		if f := s.fields(c); f != nil && soundJSON(f[3].data) {
			s.lastSeq = max(s.lastSeq, int64(f[5].number))
		}
	}
}

func (s *salvager) fields(c cell) []field {
	_, data, ok := s.pages.payload(s.pages.read(c.page), c.offset, true)
	if !ok {
		return nil
	}
	return rowFields(data)
}

// eachRow gives keep a table's rows in order, until it has kept one of each ID. It
// is told how many IDs before that one were missing.
func (s *salvager) eachRow(table map[int64][]cell, keep func(id, missing int64, f []field) (bool, error)) (lastID int64, err error) {
	// Rows are numbered without a break, and none takes less than this.
	const leastRowBytes = 8
	for _, id := range slices.Sorted(maps.Keys(table)) {
		for _, c := range table[id] {
			f := s.fields(c)
			if f == nil || id <= lastID || id > max(s.pages.count, s.pages.stated)*s.pages.size/leastRowBytes {
				continue
			}
			kept, err := keep(id, id-lastID-1, f)
			if err != nil {
				return lastID, err
			}
			if kept {
				lastID = id
			}
		}
	}
	return lastID, nil
}

func (s *salvager) copyTo(w *Writer) error {
	tx, err := w.db.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // after Commit it does nothing
	if err := s.copyChunks(w, tx); err != nil {
		return err
	}
	if err := errors.Join(s.copyResults(tx), s.copyEntries(tx)); err != nil {
		return err
	}
	return tx.Commit()
}

func (s *salvager) copyChunks(w *Writer, tx *sql.Tx) error {
	var u unpacker
	d, lost, samples := &s.damage, false, false
	lastID, err := s.eachRow(s.chunks, func(id, missing int64, f []field) (bool, error) {
		c := Chunk{Seq: id}
		if settings := f[3].data; soundJSON(settings) {
			c.Settings = settings
		}
		var err error
		c.Blocks, err = u.unpack(f[4].data, nil)
		lost = lost || err != nil || missing > 0
		// The first chunk always has settings.
		d.SettingsLost = d.SettingsLost || len(f[3].data) > 0 && c.Settings == nil || id == missing+1 && missing > 0
		if startS, endS := chunkSpan(c); startS <= endS {
			if lost && startS > d.EndS {
				d.Gaps = append(d.Gaps, Gap{d.EndS, startS})
			}
			d.EndS, lost, samples = max(d.EndS, endS), false, true
		}
		return true, w.addChunk(tx, c, sql.NullInt64{Int64: id, Valid: true})
	})
	d.EndLost = lost || lastID < s.lastSeq || d.MissingShare > 0 && s.lastSeq == 0
	if err == nil && !samples {
		return fmt.Errorf("%w, and none of its samples can be read", errDamaged)
	}
	return err
}

// copyResults leaves an empty batch where any are missing.
func (s *salvager) copyResults(tx *sql.Tx) error {
	_, err := s.eachRow(s.results, func(_, missing int64, f []field) (bool, error) {
		if missing > 0 {
			if _, err := tx.Exec("INSERT INTO results (data) VALUES (x'')"); err != nil {
				return false, err
			}
		}
		_, err := tx.Exec("INSERT INTO results (data) VALUES (ifnull(?, x''))", f[1].data)
		return true, err
	})
	return err
}

func (s *salvager) copyEntries(tx *sql.Tx) error {
	latestS := 0.0
	lastID, err := s.eachRow(s.entries, func(_, missing int64, f []field) (bool, error) {
		e := Entry{f[1].number, string(f[2].data), f[3].data}
		if !e.sound() {
			return false, nil
		}
		s.damage.Entries, latestS = s.damage.Entries+int(missing), max(latestS, e.TimeS)
		_, err := tx.Exec(insertEntry, e.TimeS, e.Kind, string(e.Body))
		return true, err
	})
	if len(s.entries[lastID+1]) > 0 {
		s.damage.Entries++
	}
	// A later entry, as that of the session's end, shows how far the samples had gone.
	if d := &s.damage; d.EndLost && latestS > d.EndS {
		d.Gaps = append(d.Gaps, Gap{d.EndS, latestS})
	}
	return err
}

func (e Entry) sound() bool {
	return math.Abs(e.TimeS) < mostTimeS && utf8.ValidString(e.Kind) && soundJSON(e.Body)
}
