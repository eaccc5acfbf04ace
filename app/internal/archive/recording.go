package archive

import (
	"errors"
	"fmt"
	"log/slog"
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
	// keepTrying is how long the end of a stay waits in memory for the disk.
	keepTrying = 10 * time.Minute
)

// recording is one stay on its way to the disk.
type recording struct {
	recorder *Recorder
	stay     int
	// canWait says that the source can wait for the disk, as a fast replay can.
	canWait bool
	open    func() (sink, string, error)
	path    string // guarded by recorder.mu
	file    sink
	wake    chan struct{}

	mu      sync.Mutex
	room    sync.Cond
	draft   draft
	failing bool
	endedAt time.Time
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
			rec.endedAt = time.Now()
			rec.hurry()
		},
	}
}

func (rec *recording) block(b acquisition.Block) {
	for rec.canWait && !rec.failing && rec.draft.bytes() > rec.draft.limitBytes/4 {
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
	return rec.draft.take(), !rec.endedAt.IsZero()
}

// run writes until all of the stay is on the disk. A batch that fails is tried
// again, until the program closes or the stay is long over.
func (rec *recording) run() {
	tick := time.NewTicker(writeEvery)
	defer tick.Stop()
	batch, last := rec.take()
	for {
		lastTry := rec.outOfTime()
		err := rec.write(batch)
		if err == nil && last || err != nil && lastTry {
			rec.finish(err)
			return
		}
		select {
		case <-tick.C:
		case <-rec.wake:
		case <-rec.recorder.closing:
		}
		if err == nil {
			batch, last = rec.take()
		}
	}
}

func (rec *recording) outOfTime() bool {
	select {
	case <-rec.recorder.closing:
		return true
	default:
	}
	rec.mu.Lock()
	defer rec.mu.Unlock()
	return !rec.endedAt.IsZero() && time.Since(rec.endedAt) > keepTrying
}

func (rec *recording) write(b session.Batch) (err error) {
	alarmed := make(chan struct{})
	timer := time.AfterFunc(slowAfter, func() { rec.report(errSlow); close(alarmed) })
	if rec.file == nil {
		rec.file, err = rec.openFile()
	}
	if err == nil {
		err = rec.file.Write(b)
	}
	if !timer.Stop() {
		<-alarmed
		if err == nil {
			return nil // the alarm holds until a write is quick again
		}
	}
	rec.report(err)
	return err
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
	if rec.file != nil {
		err = errors.Join(err, rec.file.Close())
	}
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
