package archive

import (
	"fmt"
	"log/slog"
	"time"

	"pulsescope/acquisition/session"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// Interrupted is a session whose monitor was stopped short.
type Interrupted struct {
	bedside.Resumption
	// closed says that it cannot be resumed after all: it was ended, or is being written.
	closed bool
}

// BrokeOff is the clock time of its last sample.
func (s Interrupted) BrokeOff() time.Time { return s.Start.Add(seconds(s.EndS)) }

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// Resume ends the present stay, and has the next go on with a session: its
// patient, its settings, its file and its time.
func (r *Recorder) Resume(s Interrupted) {
	r.mu.Lock()
	r.resumed, r.resuming = s, true
	r.mu.Unlock()
	r.monitor.Resume(s.Resumption)
}

// Abandon ends a session that was to be resumed but has had no sample since, so that
// a patient who is discharged then is not brought back by the next start.
func (r *Recorder) Abandon() {
	r.mu.Lock()
	was, pending := r.resumed, r.resuming
	r.resuming = false
	r.mu.Unlock()
	if pending {
		r.running.Go(was.End)
	}
}

// End marks the session as over, so that it is never resumed.
func (s Interrupted) End() {
	if err := session.AddEntry(s.Path, session.Entry{TimeS: s.EndS, Kind: endKind, Body: []byte("{}")}); err != nil {
		slog.Warn("ending an interrupted session", "cause", err)
	}
}

// goOn starts a draft where the resumed session broke off.
func (r *Recorder) goOn(d *draft, first *view.Snapshot) {
	r.mu.Lock()
	was := r.resumed
	r.resuming = false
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

// awaits reports whether a session is to be resumed at the next sample.
func (r *Recorder) awaits(path string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.resuming && r.resumed.Path == path
}
