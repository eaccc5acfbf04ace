package output

import (
	"bytes"
	"compress/flate"
	"io"
)

const (
	pageBytes = 64 << 10
	// plainPages hold the rows of a few hours.
	plainPages = 128
)

// spool holds text until it can be written. What comes after the first pages is
// compressed to a tenth, so a short file costs little time and a long one little memory.
type spool struct {
	pages  [][]byte
	packed bytes.Buffer
	packer *flate.Writer
}

func (s *spool) add(text []byte) {
	last := len(s.pages) - 1
	switch {
	case s.packer != nil:
		_, _ = s.packer.Write(text) // a buffer takes everything
	case last >= 0 && len(s.pages[last])+len(text) <= pageBytes:
		s.pages[last] = append(s.pages[last], text...)
	case len(s.pages) < plainPages:
		s.pages = append(s.pages, append(make([]byte, 0, pageBytes), text...))
	default:
		s.packer, _ = flate.NewWriter(&s.packed, flate.BestSpeed) // the level is valid
		s.add(text)
	}
}

// writeTo ends the spool.
func (s *spool) writeTo(w io.Writer) error {
	for _, page := range s.pages {
		if _, err := w.Write(page); err != nil {
			return err
		}
	}
	if s.packer == nil {
		return nil
	}
	_ = s.packer.Close() // a buffer takes everything
	_, err := io.Copy(w, flate.NewReader(&s.packed))
	return err
}
