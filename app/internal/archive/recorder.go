// Package archive records a monitor's stays as sessions, and reads sessions and
// other recordings back as records for review, reports and exports.
package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

const (
	// writeEvery leaves a second of the two that a power cut may cost for the disk.
	writeEvery = time.Second
	// slowAfter is how long one write may take before it alarms.
	slowAfter = 3 * time.Second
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
	// wrap lets a test stand between a recording and its file.
	wrap    func(sink) sink
	running sync.WaitGroup

	mu      sync.Mutex
	current *recording
	paths   []string
	failure error
	resumed Interrupted
}

// NewRecorder records every later stay of m for which place gives a path. If
// that name is taken, a number is added to it.
func NewRecorder(m *bedside.Monitor, software string, place func(first *view.Snapshot) string) *Recorder {
	r := &Recorder{monitor: m, software: software, place: place, wrap: func(s sink) sink { return s }}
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

// Paths are the sessions that this recorder has written to.
func (r *Recorder) Paths() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.paths)
}

// Wait returns once the stays that have ended are on the disk, and says what
// could not be written. Call it after the monitor has stopped.
func (r *Recorder) Wait() error {
	r.running.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure
}

// recording is one stay on its way to the disk.
type recording struct {
	recorder *Recorder
	stay     int
	// canWait says that the source can wait for the disk, as a fast replay can.
	canWait bool
	open    func() (sink, string, error)
	path    string // guarded by recorder.mu
	wake    chan struct{}

	mu      sync.Mutex
	room    sync.Cond
	draft   draft
	failing bool
	ended   bool
}

func (r *Recorder) begin(first *view.Snapshot) bedside.Observer {
	rec := &recording{recorder: r, stay: first.Stay, canWait: first.Speed > 1, wake: make(chan struct{}, 1)}
	rec.room.L = &rec.mu
	if first.Resumes != "" {
		rec.open = func() (sink, string, error) { w, err := session.Append(first.Resumes); return w, first.Resumes, err }
		r.goOn(&rec.draft, first)
	} else if path := r.place(first); path != "" {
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

func locked[T any](mu *sync.Mutex, call func(T)) func(T) {
	return func(v T) {
		mu.Lock()
		defer mu.Unlock()
		call(v)
	}
}

func (rec *recording) observer() bedside.Observer {
	mu, d := &rec.mu, &rec.draft
	return bedside.Observer{
		Block: locked(mu, rec.block), Settings: locked(mu, d.settings), Patient: locked(mu, d.patient),
		Row: locked(mu, d.row), PulseBeat: locked(mu, d.pulseBeat), ECGBeat: locked(mu, d.ecgBeat), Event: locked(mu, d.event),
		Alarms: func(timeS float64, active []alarm.Alarm) {
			mu.Lock()
			defer mu.Unlock()
			d.alarms(timeS, active)
		},
		End: func() {
			mu.Lock()
			defer mu.Unlock()
			d.end()
			rec.ended = true
			rec.hurry()
		},
	}
}

func (rec *recording) block(b acquisition.Block) {
	for rec.canWait && !rec.failing && rec.draft.bytes() > maxDraftBytes/4 {
		rec.hurry()
		rec.room.Wait()
	}
	rec.draft.block(b)
}

func (rec *recording) hurry() {
	select {
	case rec.wake <- struct{}{}:
	default:
	}
}

func (rec *recording) take() (b session.Batch, last bool) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	rec.room.Broadcast()
	return rec.draft.take(), rec.ended
}

// run writes until the stay has ended. A batch that fails is tried again until it
// goes in, or once more after the end.
func (rec *recording) run() {
	var file sink
	write := func(b session.Batch) (err error) {
		slow := make(chan struct{})
		timer := time.AfterFunc(slowAfter, func() { rec.report(errSlow); close(slow) })
		if file == nil {
			file, err = rec.openFile()
		}
		if err == nil {
			err = file.Write(b)
		}
		if !timer.Stop() {
			if <-slow; err == nil {
				return nil // the alarm holds until a write is quick again
			}
		}
		rec.report(err)
		return err
	}
	tick := time.NewTicker(writeEvery)
	defer tick.Stop()
	batch, last := rec.take()
	var err error
	for {
		ended := rec.hasEnded()
		if err = write(batch); err == nil && last || err != nil && ended {
			break
		}
		if !ended {
			select {
			case <-tick.C:
			case <-rec.wake:
			}
		}
		if err == nil {
			batch, last = rec.take()
		}
	}
	if file != nil {
		err = errors.Join(err, file.Close())
	}
	rec.finish(err)
}

func (rec *recording) hasEnded() bool {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	return rec.ended
}

func (rec *recording) openFile() (sink, error) {
	file, path, err := rec.open()
	if err != nil {
		return nil, err
	}
	r := rec.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	rec.path, r.paths = path, append(r.paths, path)
	return r.wrap(file), nil
}

var errSlow = errors.New("the disk is slow")

// report puts the outcome of a write on the screen.
func (rec *recording) report(err error) {
	rec.mu.Lock()
	if err != nil && !rec.failing {
		slog.Error("recording failed", "cause", err)
	}
	rec.failing = err != nil && !errors.Is(err, errSlow)
	rec.room.Broadcast()
	rec.mu.Unlock()

	message := "Recording failed: check the disk"
	switch {
	case err == nil:
		message = ""
	case errors.Is(err, errSlow):
		message = "Recording delayed: slow disk"
	case errors.Is(err, session.ErrDiskFull):
		message = "Recording failed: disk full"
	}
	rec.show(err == nil, message)
}

func (rec *recording) show(recording bool, trouble string) {
	r := rec.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current != rec {
		return
	}
	if r.monitor.Snapshot().Recording != recording {
		r.monitor.Update(func(v *view.Snapshot) { v.Recording = recording && v.Stay == rec.stay })
	}
	if trouble == "" {
		r.monitor.Clear(alarm.RecordingFailed)
	} else {
		r.monitor.Raise(alarm.Alarm{Kind: alarm.RecordingFailed, Priority: alarm.Medium, Message: trouble})
	}
}

func (rec *recording) finish(err error) {
	rec.show(false, "")
	r := rec.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current == rec {
		r.current = nil
	}
	if err != nil {
		r.failure = fmt.Errorf("the end of the session was not recorded: %w", err)
	}
}
