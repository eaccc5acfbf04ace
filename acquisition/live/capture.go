package live

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"pulsescope/acquisition/board"
)

// A capture is text: captureHeader, then for each read of the port a line of
// seconds, baud and the bytes in hexadecimal.
const (
	captureName   = "pulsescope-capture"
	captureHeader = captureName + " 1"

	// A link keeps what came in the last keptS, up to keptBytes.
	keptS     = 60.0
	keptBytes = 2 << 20
	// Reads closer together than this are kept as one.
	mergeS = 0.004
	// mostCaptureBytes is well over the size of any capture that is written.
	mostCaptureBytes = 16 << 20

	rawBytes = 512
)

// chunk is bytes that came together.
type chunk struct {
	atS  float64
	baud int
	data []byte
}

// traffic is what a port has received lately.
type traffic struct {
	chunks []chunk
	size   int
	first  []byte // at the latest baud
}

func (t *traffic) add(data []byte, baud int, atS float64) {
	n := len(t.chunks)
	if n == 0 || t.chunks[n-1].baud != baud {
		t.first = nil
	}
	t.first = append(t.first, data[:min(len(data), rawBytes-len(t.first))]...)
	if n > 0 && t.chunks[n-1].baud == baud && atS-t.chunks[n-1].atS < mergeS {
		t.chunks[n-1].data = append(t.chunks[n-1].data, data...)
	} else {
		t.chunks = append(t.chunks, chunk{atS, baud, slices.Clone(data)})
	}
	t.size += len(data)
	for len(t.chunks) > 1 && (t.size > keptBytes || atS-t.chunks[0].atS > keptS) {
		t.size -= len(t.chunks[0].data)
		t.chunks[0] = chunk{}
		t.chunks = t.chunks[1:]
	}
}

// latest returns the last rawBytes.
func (t *traffic) latest() (data []byte) {
	from := len(t.chunks)
	for size := 0; from > 0 && size < rawBytes; size += len(t.chunks[from].data) {
		from--
	}
	for _, c := range t.chunks[from:] {
		data = append(data, c.data...)
	}
	return data[max(0, len(data)-rawBytes):]
}

func (t *traffic) bytesPerS(nowS float64) float64 {
	const overS = 2
	size := 0
	for _, c := range slices.Backward(t.chunks) {
		if nowS-c.atS >= overS {
			break
		}
		size += len(c.data)
	}
	return float64(size) / overS
}

// SaveCapture writes the last minute of bytes from a serial port, with their times,
// to a new file. Given as a [Config.Port], that file is played again.
func (h *Hub) SaveCapture(port, path string) error {
	text, err := h.captured(port)
	if err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	err = errors.Join(err, f.Close())
	if err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func (h *Hub) captured(port string) ([]byte, error) {
	var chunks []chunk
	h.mu.Lock()
	if i := h.find(port); i >= 0 {
		chunks = slices.Clone(h.links[i].traffic.chunks)
	}
	h.mu.Unlock()
	if len(chunks) == 0 {
		return nil, fmt.Errorf("no bytes have arrived on %s", port)
	}
	text := []byte(captureHeader + "\n")
	for _, c := range chunks {
		text = fmt.Appendf(text, "%.4f %d %X\n", c.atS-chunks[0].atS, c.baud, c.data)
	}
	return text, nil
}

// IsCapture reports whether path is a file that [Hub.SaveCapture] made. It opens no device.
func IsCapture(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head := make([]byte, 2*len(captureHeader))
	n, _ := io.ReadFull(f, head) // a short file just fails the comparison
	return bytes.HasPrefix(bytes.TrimLeft(head[:n], "\uFEFF \t\r\n"), []byte(captureName))
}

func readCapture(r io.Reader) (chunks []chunk, err error) {
	text, err := io.ReadAll(io.LimitReader(r, mostCaptureBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > mostCaptureBytes {
		return nil, fmt.Errorf("it is over the limit of %d MB", mostCaptureBytes>>20)
	}
	n, headed := 0, false
	for line := range strings.Lines(strings.ReplaceAll(strings.ReplaceAll(string(text), "\r\n", "\n"), "\r", "\n")) {
		n++
		fields := strings.Fields(strings.TrimPrefix(line, "\uFEFF"))
		switch {
		case len(fields) == 0 || strings.HasPrefix(fields[0], "#"):
		case !headed && strings.Join(fields, " ") != captureHeader:
			return nil, fmt.Errorf("line %d is not %q: it may be from a later release", n, captureHeader)
		case !headed:
			headed = true
		default:
			c, ok := parseChunk(fields)
			if !ok || len(chunks) > 0 && c.atS < chunks[len(chunks)-1].atS {
				return nil, fmt.Errorf("line %d is not a time in order, a baud and bytes in hexadecimal", n)
			}
			chunks = append(chunks, c)
		}
	}
	if len(chunks) == 0 {
		return nil, errors.New("it holds no bytes")
	}
	return chunks, nil
}

func parseChunk(fields []string) (c chunk, ok bool) {
	const longestS = 24 * 3600
	if len(fields) < 3 {
		return c, false
	}
	atS, timeErr := strconv.ParseFloat(fields[0], 64)
	baud, baudErr := strconv.Atoi(fields[1])
	data, dataErr := hex.DecodeString(strings.Join(fields[2:], ""))
	return chunk{atS, baud, data}, timeErr == nil && baudErr == nil && dataErr == nil && atS >= 0 && atS < longestS
}

// replay is a port that gives a capture's bytes at their times, and takes no commands.
type replay struct {
	chunks []chunk
	start  time.Time
}

func openReplay(path string) (*replay, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	chunks, err := readCapture(f)
	return &replay{chunks: chunks, start: time.Now()}, err
}

func (r *replay) Read(p []byte) (int, error) {
	if len(r.chunks) == 0 {
		return 0, io.EOF
	}
	c := &r.chunks[0]
	wait := time.Duration(c.atS*float64(time.Second)) - time.Since(r.start)
	time.Sleep(min(wait, readTimeout))
	if wait > readTimeout {
		return 0, nil
	}
	n := copy(p, c.data)
	c.data = c.data[n:]
	if len(c.data) == 0 {
		r.chunks = r.chunks[1:]
	}
	return n, nil
}

func (*replay) Write(p []byte) (int, error) { return len(p), nil }
func (*replay) Close() error                { return nil }
func (*replay) setLine(board.Line) error    { return nil }
func (*replay) ResetOutputBuffer() error    { return nil }
