package archive

import (
	"context"
	"fmt"
	"sync"

	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/ui/view"
)

// Library offers a folder of sessions for review. It is safe for concurrent use.
type Library struct {
	dir      string
	recorder *Recorder
	settings func() analysis.Settings

	// A recording under review has a temporary copy, which holds disk until it is closed.
	ctx     context.Context
	cancel  context.CancelFunc
	mu      sync.Mutex
	opening sync.WaitGroup
	stores  []view.Store
}

// NewLibrary also lists the sessions of recorder, which may be nil. Plain
// recordings are analysed with settings.
func NewLibrary(dir string, recorder *Recorder, settings func() analysis.Settings) *Library {
	if recorder == nil {
		recorder = &Recorder{}
	}
	l := &Library{dir: dir, recorder: recorder, settings: settings}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	return l
}

// Recording is the session being written, or empty.
func (l *Library) Recording() string { return l.recorder.Path() }

// Sessions lists them, newest first, and names their folder.
func (l *Library) Sessions(ctx context.Context) ([]view.Summary, string, error) {
	list, err := listSessions(ctx, l.dir, l.recorder.written()...)
	return list, l.dir, err
}

// Delete removes a session for good, unless it is being written.
func (l *Library) Delete(path string) error {
	if path == l.recorder.Path() || l.recorder.awaits(path) {
		return fmt.Errorf("%s: %w", path, session.ErrInUse)
	}
	return session.Delete(path)
}

// Open is the package's [Open], for a record that is closed with the library at the latest.
func (l *Library) Open(ctx context.Context, path string, o record.Options, progress func(share float64)) (*view.Record, error) {
	l.mu.Lock()
	if l.ctx.Err() != nil {
		l.mu.Unlock()
		return nil, context.Canceled
	}
	l.opening.Add(1)
	l.mu.Unlock()
	defer l.opening.Done()

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.ctx, cancel)()
	rec, err := Open(ctx, path, o, l.settings(), progress)
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stores = append(l.stores, rec.Store)
	}
	return rec, err
}

// Close cancels whatever is being opened, and closes every record.
func (l *Library) Close() {
	l.mu.Lock()
	l.cancel()
	l.mu.Unlock()
	l.opening.Wait()
	for _, s := range l.stores {
		_ = s.Close() // it was only read, and may be closed already
	}
}
