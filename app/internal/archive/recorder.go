// Package archive records a monitor's stays as sessions, and reads sessions and
// other recordings back as records for review, reports and exports.
package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"pulsescope/acquisition/session"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// sink is the file of a recording.
type sink interface {
	Write(session.Batch) error
	Close() error
}

// Recorder writes each of a monitor's stays to a session of its own. The monitor
// never waits for the disk, unless it is running faster than real time.
type Recorder struct {
	monitor  *bedside.Monitor
	software string
	place    func(*view.Snapshot) string
	// Tests lower draftBytes, and have wrap stand between a recording and its file.
	draftBytes int
	wrap       func(sink) sink
	running    sync.WaitGroup
	closing    chan struct{}

	mu      sync.Mutex
	current *recording
	paths   []string
	failure error
	resumed Interrupted
	// resuming says that resumed has yet to be written to.
	resuming bool
}

// NewRecorder records every later stay of m for which place gives a path. If
// that name is taken, a number is added to it.
func NewRecorder(m *bedside.Monitor, software string, place func(first *view.Snapshot) string) *Recorder {
	r := &Recorder{
		monitor: m, software: software, place: place, draftBytes: maxDraftBytes,
		closing: make(chan struct{}), wrap: func(s sink) sink { return s },
	}
	m.Follow(r.begin)
	return r
}

// Path is the session being written, or empty.
func (r *Recorder) Path() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current == nil {
		return ""
	}
	return r.current.path
}

// written lists the sessions that this recorder has written to, and that are still there.
func (r *Recorder) written() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(r.paths), func(path string) bool {
		_, err := os.Stat(path)
		return errors.Is(err, fs.ErrNotExist)
	})
}

// Close returns once the stays that have ended are on the disk, and says what
// could not be written. Call it once, after the monitor has stopped.
func (r *Recorder) Close() error {
	close(r.closing)
	r.running.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure
}

func (r *Recorder) begin(first *view.Snapshot) bedside.Observer {
	rec := &recording{recorder: r, stay: first.Stay, canWait: first.Speed > 1, wake: make(chan struct{}, 1)}
	rec.room.L, rec.draft.limitBytes = &rec.mu, r.draftBytes
	if first.Resumes != "" {
		rec.open = func() (sink, string, error) { w, err := session.Append(first.Resumes); return w, first.Resumes, err }
		r.goOn(&rec.draft, first)
	} else if path := r.place(first); path != "" {
		rec.draft.zone(first.Start)
		header := session.Header{Start: first.Start, Origin: string(first.Origin), Source: first.Source, Software: r.software}
		rec.open = func() (sink, string, error) { return createNumbered(path, header) }
	} else {
		return bedside.Observer{}
	}
	rec.draft.settings(first.Settings)
	rec.draft.patient(first.Patient)
	r.mu.Lock()
	r.current = rec
	r.mu.Unlock()
	r.running.Go(rec.run)
	return rec.observer()
}

func createNumbered(path string, h session.Header) (sink, string, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, "", err
	}
	ext := filepath.Ext(path)
	for n, name := 2, path; ; n++ {
		if w, err := session.Create(name, h); !errors.Is(err, fs.ErrExist) {
			return w, name, err
		}
		name = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(path, ext), n, ext)
	}
}
