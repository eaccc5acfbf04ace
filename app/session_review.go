package app

import (
	"context"
	"sync"

	"fyne.io/fyne/v2"

	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/ui"
	"pulsescope/ui/review"
	"pulsescope/ui/setup"
	"pulsescope/ui/view"
)

// reviewButtons each make a button for the page of a record under review.
var reviewButtons []func(d *desk, w *furniture) review.Button

func (s *sessions) furnish(d *desk, w *furniture) {
	reviewer := &review.Reviewer{Frame: w.frame, Library: s.library, OtherFile: w.chooser.OpenFile}
	for _, button := range reviewButtons {
		reviewer.Buttons = append(reviewer.Buttons, button(d, w))
	}
	w.tasks = append(w.tasks, ui.Action{Label: "Review", Key: fyne.KeyR, Do: func() { w.frame.Switch(reviewer.Sessions()) }})
	w.chooser.FileTasks = append(w.chooser.FileTasks, setup.FileTask{Label: "Review", Do: reviewer.Open})
	if last := s.offer; last != nil {
		summary := view.Summary{Patient: last.Patient, Origin: last.Origin, Start: last.Start, LengthS: last.EndS}
		reviewer.Offer(summary, func() { s.recorder.Resume(*last) })
	}
}

// library implements [review.Library].
type library struct {
	desk     *desk
	dir      string
	recorder *archive.Recorder

	// A recording under review has a temporary copy, which must not outlast the program.
	ctx     context.Context
	cancel  context.CancelFunc
	mu      sync.Mutex
	opening sync.WaitGroup
	stores  []view.Store
}

func newLibrary(d *desk, dir string, recorder *archive.Recorder) *library {
	l := &library{desk: d, dir: dir, recorder: recorder}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	return l
}

func (l *library) Recording() string { return l.recorder.Path() }

func (l *library) Sessions(ctx context.Context) ([]view.Summary, string, error) {
	list, err := archive.List(ctx, l.dir, l.recorder.Paths()...)
	return list, l.dir, err
}

func (l *library) Open(ctx context.Context, path string, o record.Options, progress func(float64)) (*view.Record, error) {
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
	// The limits of whoever is in the bed have nothing to do with a file.
	rec, err := archive.Open(ctx, path, o, l.desk.settingsFor(analysis.Category(l.desk.flags.analysis.category)), progress)
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stores = append(l.stores, rec.Store)
	}
	return rec, err
}

func (l *library) close() {
	l.mu.Lock()
	l.cancel()
	l.mu.Unlock()
	l.opening.Wait()
	for _, s := range l.stores {
		_ = s.Close() // it was only read, and may be closed already
	}
}
