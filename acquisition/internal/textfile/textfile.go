// Package textfile reads the lines of a text file however it was saved: UTF-8,
// UTF-16, UTF-32 or Windows-1252, with any line ending, plain or compressed with gzip.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"pulsescope/acquisition/internal/sigfile"
)

// maxLineBytes is the longest line that is read. A whole wave can be on one.
const maxLineBytes = 32 << 20

// ErrBinary means that the file is not text.
var ErrBinary = errors.New("binary data where text was expected")

// Lines steps through the lines of a file that are not blank.
type Lines struct {
	file     *os.File
	size     int64
	progress float64 // as of the block
	scanner  *bufio.Scanner
	block    string // whole lines that are still to be read
	text     string
	number   int
	unclosed bool
	searched int // bytes of the line under way that hold no ending
	err      error
}

// Open opens a text file.
func Open(path string) (*Lines, error) {
	file, size, err := sigfile.Open(path)
	if err != nil {
		return nil, err
	}
	decoded, err := textOf(file, size)
	if err != nil {
		file.Close()
		return nil, err
	}
	l := &Lines{file: file, size: size, scanner: bufio.NewScanner(decoded)}
	l.scanner.Buffer(make([]byte, 64<<10), maxLineBytes)
	l.scanner.Split(l.split)
	return l, nil
}

// textOf undoes compression and a wide encoding.
func textOf(file *os.File, size int64) (text io.Reader, err error) {
	head := make([]byte, 512)
	n, _ := file.ReadAt(head, 0) // a real failure comes back in Scan
	text = file
	if IsGzip(head[:n]) {
		text, err = unpack(file, size)
		if err != nil {
			return nil, err
		}
		n, _ = io.ReadFull(text, head) // so does this one, since gzip repeats it
		text = io.MultiReader(bytes.NewReader(head[:n]), text)
	}
	if wide := wideEncoding(head[:n]); wide != nil {
		return wide.NewDecoder().Reader(text), nil
	}
	return text, nil
}

// wideEncoding tells UTF-16 and UTF-32 by the byte-order mark or, without one,
// by the zero half of every Latin character.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(head)/3 && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/3 && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// split takes all the whole lines at hand, so that they share one allocation.
func (l *Lines) split(data []byte, atEOF bool) (int, []byte, error) {
	from, end := l.searched, len(data)
	l.searched = 0
	if !atEOF {
		// A last \r may be half of an ending.
		end = from + bytes.LastIndexAny(bytes.TrimSuffix(data[from:], []byte("\r")), "\r\n") + 1
	}
	if end == 0 || end == from && !atEOF {
		l.searched = max(0, len(data)-1)
		return 0, nil, nil
	}
	return end, data[:end], nil
}

// cutLine takes the next line from the block. plain says that it is all printable ASCII.
func (l *Lines) cutLine() (line string, plain bool) {
	block := l.block
	plain = true
	for i := range len(block) {
		switch b := block[i]; {
		case b >= ' ' && b <= '~', b == '\t':
		case b == '\n':
			l.block = block[i+1:]
			return block[:i], plain
		case b == '\r':
			l.block = strings.TrimPrefix(block[i+1:], "\n")
			return block[:i], plain
		default:
			plain = false
		}
	}
	l.block, l.unclosed = "", true
	return block, plain
}

// Scan moves to the next line and reports whether there is one.
func (l *Lines) Scan() bool {
	for l.err == nil {
		if l.block == "" {
			if !l.scanner.Scan() {
				break
			}
			at, _ := l.file.Seek(0, io.SeekCurrent) // a real failure comes back in the next read
			l.block, l.progress = l.scanner.Text(), float64(at)/float64(max(1, l.size))
		}
		l.number++
		line, plain := l.cutLine()
		if !plain {
			// A power cut leaves zeros at the end of a file, and DOS a Ctrl-Z.
			line = strings.TrimRight(line, "\x00\x1a")
			if strings.IndexByte(line, 0) >= 0 {
				l.err = fmt.Errorf("line %d: %w", l.number, ErrBinary)
				break
			}
			line = strings.TrimLeft(Decode([]byte(line)), "\ufeff")
		}
		l.text = line
		if strings.TrimSpace(line) != "" {
			return true
		}
	}
	return false
}

// Ahead is the text that has been read from the file beyond the current line, which may be none.
func (l *Lines) Ahead() string { return l.block }

// Skip passes over whole lines at the start of [Lines.Ahead], given with their length.
func (l *Lines) Skip(lines, length int) { l.number, l.block = l.number+lines, l.block[length:] }

// Text is the current line, without its ending.
func (l *Lines) Text() string { return l.text }

// Number is the current line's number, from 1.
func (l *Lines) Number() int { return l.number }

// Unclosed reports whether the current line ends the file without a line ending,
// as it does when the writer was cut short.
func (l *Lines) Unclosed() bool { return l.unclosed }

// Err is what stopped Scan, if not the end of the file.
func (l *Lines) Err() error {
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d: longer than the limit of %d bytes", l.number+1, maxLineBytes)
	case err != nil:
		return fmt.Errorf("line %d: %w", l.number+1, err)
	}
	return l.err
}

// Progress is the share of the file that has been read.
func (l *Lines) Progress() float64 { return l.progress }

// Close closes the file.
func (l *Lines) Close() error { return l.file.Close() }

// Decode reads text as UTF-8 or, where it is not valid, as Windows-1252.
func Decode(text []byte) string {
	if !utf8.Valid(text) {
		text, _ = charmap.Windows1252.NewDecoder().Bytes(text) // every byte decodes
	}
	return string(text)
}
