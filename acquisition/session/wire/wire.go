// Package wire packs the fields of a session's binary parts: varints as in
// encoding/binary, little-endian float64 values, and bytes after their length.
package wire

import (
	"encoding/binary"
	"io"
	"math"
)

// AppendFloats appends eight bytes for each value.
func AppendFloats(dst []byte, values ...float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

// AppendText appends the text's length and then its bytes.
func AppendText(dst []byte, text string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

// Reader takes fields off the start of some bytes. Past their end it gives zero
// values, and Err says so.
type Reader struct {
	rest []byte
	err  error
}

// NewReader reads data, without copying it.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// More reports whether any bytes are left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err is not nil once a field has been cut short.
func (r *Reader) Err() error { return r.err }

func (r *Reader) fail() { r.rest, r.err = nil, io.ErrUnexpectedEOF }

// Uint reads an unsigned varint.
func (r *Reader) Uint() uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// Int reads a signed varint.
func (r *Reader) Int() int64 {
	v := r.Uint()
	return int64(v>>1) ^ -int64(v&1)
}

// Float reads a float64.
func (r *Reader) Float() float64 {
	if len(r.rest) < 8 {
		r.fail()
		return 0
	}
	v := math.Float64frombits(binary.LittleEndian.Uint64(r.rest))
	r.rest = r.rest[8:]
	return v
}

// Bytes reads a length and that many bytes.
func (r *Reader) Bytes() []byte {
	n := r.Uint()
	if n > uint64(len(r.rest)) {
		r.fail()
		return nil
	}
	data := r.rest[:n]
	r.rest = r.rest[n:]
	return data
}

// Text reads what [AppendText] wrote.
func (r *Reader) Text() string { return string(r.Bytes()) }
