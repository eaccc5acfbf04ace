package textfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"pulsescope/acquisition/internal/sigfile"
)

// IsGzip reports whether a file that begins with head is compressed with gzip.
func IsGzip(head []byte) bool { return bytes.HasPrefix(head, []byte("\x1f\x8b")) }

// unpacker ends where a file was cut short, as plain text would, and fails past
// the limit on unpacked size.
type unpacker struct {
	packed *gzip.Reader
	bytes  float64
}

func newUnpacker(packed io.Reader) (io.Reader, error) {
	r, err := gzip.NewReader(packed)
	if err != nil {
		return nil, fmt.Errorf("byte 0: the gzip header is damaged: %w", err)
	}
	return &unpacker{packed: r}, nil
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.packed.Read(p)
	u.bytes += float64(n)
	if tooLarge := sigfile.CheckUnpacked(u.bytes); tooLarge != nil {
		return 0, tooLarge
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// unpack streams a gzip file. One whose last bytes state too large a size is refused
// before any row is read, once unpacking bears that out: a file that was cut short
// ends in any bytes.
func unpack(file *os.File, size int64) (io.Reader, error) {
	var stated [4]byte
	_, _ = file.ReadAt(stated[:], size-int64(len(stated))) // a real failure comes back in the next read
	if binary.LittleEndian.Uint32(stated[:]) > sigfile.MaxUnpackedBytes {
		trial, err := newUnpacker(io.NewSectionReader(file, 0, size))
		if err == nil {
			_, err = io.Copy(io.Discard, trial)
		}
		if err != nil {
			return nil, err
		}
	}
	return newUnpacker(file)
}
