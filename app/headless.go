package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/spf13/cobra"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// runHeadless monitors until the source ends or ctx does.
func (d *desk) runHeadless(ctx context.Context) error {
	finish := func() error { return nil }
	if d.flags.headless {
		finish = d.printRows()
	}
	started, err := d.startSource()
	if err == nil && !started {
		err = usagef("nothing to monitor: give --port, --replay or --demo")
	}
	if err == nil {
		select {
		case <-ctx.Done():
		case err = <-d.ended:
		}
	}
	d.Close()
	return errors.Join(err, finish())
}

// printRows writes each second's row to standard output. A reader that stalls
// loses a board's rows rather than delay its alarms; a recording just waits.
func (d *desk) printRows() (finish func() error) {
	out := newLineWriter(d.cmd)
	d.Follow(func(first *view.Snapshot) bedside.Observer {
		var active []alarm.Alarm
		return bedside.Observer{
			Alarms: func(_ float64, alarms []alarm.Alarm) { active = alarms },
			Row: func(row *analysis.Row) {
				line := rowJSON(row.Trend(), rowExtras{Bed: d.Snapshot().Patient.Bed, Demo: first.Origin == view.Demo, Alarms: active})
				if first.Origin == view.Boards {
					out.offer(line)
				} else {
					out.lines <- line
				}
			},
		}
	})
	return out.finish
}

// lineWriter writes to standard output from a goroutine of its own.
type lineWriter struct {
	cmd   *cobra.Command
	lines chan []byte
	done  chan error
	lost  atomic.Int64
}

func newLineWriter(cmd *cobra.Command) *lineWriter {
	w := &lineWriter{cmd: cmd, lines: make(chan []byte, 4096), done: make(chan error)}
	go func() {
		var err error
		for line := range w.lines {
			if err == nil {
				_, err = cmd.OutOrStdout().Write(line)
			}
		}
		w.done <- err
	}()
	return w
}

// offer writes a line unless that would mean waiting.
func (w *lineWriter) offer(line []byte) {
	select {
	case w.lines <- line:
	default:
		w.lost.Add(1)
	}
}

func (w *lineWriter) finish() error {
	if close(w.lines); w.lost.Load() > 0 {
		warn(w.cmd, fmt.Sprint(w.lost.Load(), " rows were not written, because standard output was not being read"))
	}
	return <-w.done
}

// rowExtras are the keys that a live trend row has beyond those of a file's.
type rowExtras struct {
	Bed    string        `json:"bed,omitempty"`
	Demo   bool          `json:"demo,omitempty"`
	Alarms []alarm.Alarm `json:"alarms"`
}

// rowJSON is one line of headless output.
func rowJSON(t analysis.Trend, extras rowExtras) []byte {
	extras.Alarms = orEmpty(extras.Alarms)
	row, _ := t.MarshalJSON() // neither can fail to encode
	rest, _ := json.Marshal(extras)
	return fmt.Appendf(row[:len(row)-1], ",%s\n", rest[1:])
}
