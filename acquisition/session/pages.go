package session

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
)

// pages reads an SQLite file without SQLite, which gives up a whole table for one bad
// page on the way to it. It follows https://www.sqlite.org/fileformat.html, and trusts nothing.
type pages struct {
	file, log *os.File
	size      int64 // of a page
	// count is how many pages there are, and stated how many the header says.
	count, stated int64
	// logged has the place in the write-ahead log of each page that is newer there.
	logged map[int64]int64
}

// Sizes and places in an SQLite file.
const (
	fileHeaderBytes, logHeaderBytes, frameHeaderBytes = 100, 32, 24
	usualPageBytes                                    = 4096
	pageCountAt, userVersionAt, applicationIDAt       = 28, 60, 68
	tableLeaf, leafHeaderBytes                        = 0x0D, 8
)

var be = binary.BigEndian

// openPages refuses a file whose first page has neither a session's ID nor its schema.
func openPages(path string) (*pages, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	// Sessions are made with SQLite's usual page, so a damaged field is not believed.
	p := &pages{file: file, size: usualPageBytes, logged: map[int64]int64{}}
	first := make([]byte, usualPageBytes)
	n, _ := file.ReadAt(first, 0) // a short file is judged by what it has
	hasID := be.Uint32(first[applicationIDAt:]) == applicationID
	hasSchema := bytes.IndexByte(first[:n], 0) >= 0 && bytes.Contains(first, []byte("CREATE INDEX chunks_by_time")) && bytes.Contains(first, []byte("indexchunks_by_time"))
	info, err := file.Stat()
	switch version := be.Uint32(first[userVersionAt:]); {
	case err != nil:
	case !hasID && !hasSchema:
		err = ErrNotSession
	case hasID && version > format && version <= math.MaxUint8:
		err = newerFormat(int(version))
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	p.count = (info.Size() + p.size - 1) / p.size
	if hasID && bytes.HasPrefix(first, []byte("SQLite format 3\x00")) && bytes.Equal(first[24:28], first[92:96]) {
		p.stated = int64(be.Uint32(first[pageCountAt:]))
	}
	if log, err := os.Open(path + "-wal"); err == nil {
		p.log = log
		p.readLog()
	}
	return p, nil
}

func (p *pages) close() {
	p.file.Close()
	if p.log != nil {
		p.log.Close()
	}
}

// readLog takes the frames of every commit that carry the log's present salt.
func (p *pages) readLog() {
	head, frame := make([]byte, logHeaderBytes), make([]byte, frameHeaderBytes+p.size)
	if _, err := p.log.ReadAt(head, 0); err != nil {
		return
	}
	pending, mostPages := map[int64]int64{}, max(p.count, p.stated)
	for at := int64(logHeaderBytes); ; at += int64(len(frame)) {
		if _, err := p.log.ReadAt(frame, at); err != nil {
			return
		}
		mostPages++
		if number := int64(be.Uint32(frame)); bytes.Equal(frame[8:16], head[16:24]) && number <= mostPages {
			pending[number] = at + frameHeaderBytes
			if be.Uint32(frame[4:]) != 0 {
				for number, at := range pending {
					p.logged[number], p.count = at, max(p.count, number)
				}
				clear(pending)
			}
		}
	}
}

// read gives as much of a page as there is. Pages count from 1.
func (p *pages) read(number int64) []byte {
	from, at := io.ReaderAt(p.file), (number-1)*p.size
	if logged, ok := p.logged[number]; ok {
		from, at = p.log, logged
	}
	page := make([]byte, p.size)
	n, _ := from.ReadAt(page, at) // what cannot be read is missing
	return page[:n]
}

// cell is the place of a table's row.
type cell struct {
	page   int64
	offset int
}

// cells lists the rows on a page, if it is a table's leaf.
func cells(number int64, page []byte) (all []cell) {
	if len(page) < leafHeaderBytes || page[0] != tableLeaf {
		return nil
	}
	pointers := page[leafHeaderBytes:]
	for i := range min(int(be.Uint16(page[3:])), len(pointers)/2) {
		if offset := int(be.Uint16(pointers[2*i:])); offset >= leafHeaderBytes && offset < len(page) {
			all = append(all, cell{number, offset})
		}
	}
	return all
}

// varint reads SQLite's big-endian kind. rest is nil if it is cut short.
func varint(data []byte) (v uint64, rest []byte) {
	for i, b := range data {
		if i == 8 {
			return v<<8 | uint64(b), data[i+1:]
		}
		v = v<<7 | uint64(b&0x7F)
		if b < 0x80 {
			return v, data[i+1:]
		}
	}
	return 0, nil
}

// payload gives a row's ID and bytes. Unless whole, those on overflow pages are left out.
func (p *pages) payload(page []byte, offset int, whole bool) (rowID int64, data []byte, ok bool) {
	length, rest := varint(page[min(offset, len(page)):])
	id, rest := varint(rest)
	if rest == nil || length > maxSectionBytes || id > math.MaxInt32 {
		return 0, nil, false
	}
	total, local := int64(length), int64(length)
	if most, least := p.size-35, (p.size-12)*32/255-23; total > most {
		local = least + (total-least)%(p.size-4)
		if local > most {
			local = least
		}
	}
	if int64(len(rest)) < local {
		return 0, nil, false
	}
	data, next := rest[:local:local], rest[local:]
	for whole && int64(len(data)) < total {
		if len(next) < 4 || be.Uint32(next) < 2 || int64(len(data)) > p.count*p.size {
			return 0, nil, false
		}
		next = p.read(int64(be.Uint32(next)))
		if int64(len(next)) < p.size {
			return 0, nil, false
		}
		data = append(data, next[4:][:min(p.size-4, total-int64(len(data)))]...)
	}
	return int64(id), data, true
}

// The classes of a field.
const (
	nullField, numberField, blobField, textField = '-', 'n', 'b', 't'
)

type field struct {
	number float64
	data   []byte
}

// rowShape gives a letter for the class of each of a row's fields, and their serial types.
func rowShape(data []byte) (shape string, types []uint64, body []byte) {
	const mostFields = 6
	length, head := varint(data)
	if head == nil || length > uint64(len(data)) || length < uint64(len(data)-len(head)) {
		return "", nil, nil
	}
	head, body = data[len(data)-len(head):length], data[length:]
	for len(head) > 0 && len(types) <= mostFields {
		var serial uint64
		serial, head = varint(head)
		class := numberField
		if serial == 0 {
			class = nullField
		} else if serial >= 12 {
			class = [...]rune{blobField, textField}[serial%2]
		}
		shape, types = shape+string(class), append(types, serial)
	}
	return shape, types, body
}

// rowFields is nil unless the fields fill the row exactly.
func rowFields(data []byte) (fields []field) {
	const floatType, oneType = 7, 9
	_, types, body := rowShape(data)
	for _, serial := range types {
		size := (serial - 12) / 2
		if serial < 12 {
			size = [12]uint64{0, 1, 2, 3, 4, 6, 8, 8}[serial]
		}
		if size > uint64(len(body)) {
			return nil
		}
		f := field{data: body[:size]}
		switch {
		case serial == floatType:
			f.number = math.Float64frombits(be.Uint64(body))
		case serial == oneType:
			f.number = 1
		case serial > 0 && serial < floatType:
			whole := int64(int8(body[0]))
			for _, b := range body[1:size] {
				whole = whole<<8 | int64(b)
			}
			f.number = float64(whole)
		}
		fields, body = append(fields, f), body[size:]
	}
	if len(body) > 0 {
		return nil
	}
	return fields
}
