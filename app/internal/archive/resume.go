package archive

import (
	"fmt"
	"time"

	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// Interrupted is a session whose monitor was stopped short.
type Interrupted bedside.Resumption

// BrokeOff is the clock time of its last sample.
func (s Interrupted) BrokeOff() time.Time { return s.Start.Add(seconds(s.EndS)) }

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// Resume ends the present stay, and has the next go on with a session: its
// patient, its settings, its file and its time.
func (r *Recorder) Resume(s Interrupted) {
	r.mu.Lock()
	r.resumed = s
	r.mu.Unlock()
	r.monitor.Resume(bedside.Resumption(s))
}

// goOn starts a draft where the resumed session broke off.
func (r *Recorder) goOn(d *draft, first *view.Snapshot) {
	r.mu.Lock()
	was := r.resumed
	r.mu.Unlock()
	d.reachS, d.nowS = was.EndS, was.EndS
	// A session's time never runs backwards, but a computer that lost power may
	// come up with an earlier clock.
	if moved := first.Start.Sub(was.Start); moved.Abs() > 2*time.Second {
		d.event(view.Event{
			TimeS: was.EndS + 1, At: first.Start.Add(seconds(was.EndS + 1)), Kind: view.ClockSet,
			Text: fmt.Sprint("The clock moved by ", moved.Round(time.Second), ", so the length of the gap is unknown"),
		})
	}
}
