package output

import (
	"encoding/json"
	"fmt"
	"io"
	"sync/atomic"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
)

// LineWriter writes lines from a goroutine of its own.
type LineWriter struct {
	warn  func(string)
	lines chan []byte
	done  chan error
	lost  atomic.Int64
}

// NewLineWriter writes to out until Finish is called.
func NewLineWriter(out io.Writer, warn func(string)) *LineWriter {
	w := &LineWriter{warn: warn, lines: make(chan []byte, 4096), done: make(chan error)}
	go func() {
		var err error
		for line := range w.lines {
			if err == nil {
				_, err = out.Write(line)
			}
		}
		w.done <- err
	}()
	return w
}

// Put writes a line, however long that takes.
func (w *LineWriter) Put(line []byte) { w.lines <- line }

// Offer writes a line unless that would mean waiting.
func (w *LineWriter) Offer(line []byte) {
	select {
	case w.lines <- line:
	default:
		w.lost.Add(1)
	}
}

// Finish waits for the last line, and warns of any that were lost.
func (w *LineWriter) Finish() error {
	close(w.lines)
	if w.lost.Load() > 0 {
		w.warn(fmt.Sprint(w.lost.Load(), " rows were not written, because standard output was not being read"))
	}
	return <-w.done
}

// RowExtras are the keys that a live trend row has beyond those of a file's.
type RowExtras struct {
	Bed    string        `json:"bed,omitempty"`
	Demo   bool          `json:"demo,omitempty"`
	Alarms []alarm.Alarm `json:"alarms"`
	// Unused names the channels that the engine has no room for.
	Unused []string `json:"unused,omitempty"`
}

// ChannelNames lists the names of channels.
func ChannelNames(channels []analysis.Channel) (names []string) {
	for _, c := range channels {
		names = append(names, c.Name)
	}
	return names
}

// RowJSON is one line of headless output.
func RowJSON(t analysis.Trend, extras RowExtras) []byte {
	extras.Alarms = orEmpty(extras.Alarms)
	row, _ := t.MarshalJSON() // neither can fail to encode
	rest, _ := json.Marshal(extras)
	return fmt.Appendf(row[:len(row)-1], ",%s\n", rest[1:])
}
