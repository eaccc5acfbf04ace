// Package bedside runs a monitor: it reads a source, drives the analysis engine
// and the alarms, and keeps a snapshot for whoever draws them. It has no screen,
// file or network of its own; those attach as observers.
package bedside

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/tone"
	"pulsescope/ui/view"
)

// Input is a source and what there is to say about it.
type Input struct {
	// Source gives samples at their own pace. The monitor closes it.
	Source acquisition.Source
	Origin view.Origin
	Name   string
	// Speed is stream seconds per real second; 0 counts as 1.
	Speed float64
	// Start is the clock time of the source's time 0. For boards and the demo it
	// is taken from the clock instead.
	Start time.Time
	// LimitS, if not 0, ends the input after that much of its time.
	LimitS float64
}

// Observer follows one stay: a patient on a source, with time counted from 0.
// Its functions are called in order on the engine's goroutine, so none of them
// may wait for anything. Any may be nil.
type Observer struct {
	// Block comes before the engine has seen the block, and Settings before they
	// apply: replaying both in order gives the same results.
	Block      func(acquisition.Block)
	Settings   func(analysis.Settings)
	Patient    func(view.Patient)
	Row        func(*analysis.Row)
	PulseBeat  func(pulse.Beat)
	ECGBeat    func(ecg.Beat)
	HeartSound func(valve.Sound)
	Event      func(view.Event)
	// Alarms comes with each row, and includes those raised outside the engine.
	Alarms func(timeS float64, active []alarm.Alarm)
	End    func()
}

// Monitor is one bed. It is safe for concurrent use, and no method but Start,
// Stop and Close waits for the engine.
type Monitor struct {
	// Sound is what the monitor would have a loudspeaker play.
	Sound tone.Mixer

	drawn    bool
	began    time.Time
	snapshot atomic.Pointer[view.Snapshot]
	stop     context.CancelFunc
	watching sync.WaitGroup

	switching sync.Mutex // held while a source is started or stopped

	mu          sync.Mutex
	run         *run
	resuming    *Resumption // for the next stay
	follow      []func(*view.Snapshot) Observer
	taps        map[*func(acquisition.Block)]bool
	raised      map[alarm.Kind]alarm.Alarm
	annunciator alarm.Annunciator
	standby     alarm.Standby
	lastRow     time.Time // zero while no rows are due
}

// New returns a monitor with no source. Only one that is drawn keeps waves,
// figures and trends.
func New(patient view.Patient, settings analysis.Settings, drawn bool) *Monitor {
	ctx, stop := context.WithCancel(context.Background())
	m := &Monitor{drawn: drawn, began: time.Now(), stop: stop, raised: map[alarm.Kind]alarm.Alarm{}}
	m.snapshot.Store(&view.Snapshot{Patient: patient, Settings: settings, Speed: 1, History: &view.History{}})
	m.watching.Go(func() { m.watch(ctx) })
	return m
}

// Snapshot is the monitor as it stands.
func (m *Monitor) Snapshot() *view.Snapshot { return m.snapshot.Load() }

// Update publishes a changed copy of the snapshot. Slices and maps in it must
// be replaced, never written to.
func (m *Monitor) Update(change func(*view.Snapshot)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.updateLocked(change)
}

func (m *Monitor) updateLocked(change func(*view.Snapshot)) {
	next := *m.snapshot.Load()
	change(&next)
	m.snapshot.Store(&next)
}

// Follow has begin called at the start of every later stay, with its first
// snapshot. The observer that it returns follows that stay.
func (m *Monitor) Follow(begin func(*view.Snapshot) Observer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.follow = append(m.follow, begin)
}

// Tap shows every block to visit, which must not wait, until stop is called.
func (m *Monitor) Tap(visit func(acquisition.Block)) (stop func()) {
	set := func(on bool) {
		m.mu.Lock()
		defer m.mu.Unlock()
		taps := map[*func(acquisition.Block)]bool{&visit: true}
		maps.Copy(taps, m.taps)
		if !on {
			delete(taps, &visit)
		}
		m.taps = taps
	}
	set(true)
	return func() { set(false) }
}

// Start monitors a source in place of any other. The channel gives the reason
// why it ended, which is nil unless it failed.
func (m *Monitor) Start(in Input) <-chan error {
	m.switching.Lock()
	defer m.switching.Unlock()
	m.halt()
	if in.Speed == 0 {
		in.Speed = 1
	}
	r := newRun(m, in)
	m.mu.Lock()
	m.run = r
	m.clearLocked()
	m.updateLocked(func(s *view.Snapshot) {
		s.Origin, s.Source, s.Speed, s.Notice, s.Ended = in.Origin, in.Name, in.Speed, "", false
	})
	m.mu.Unlock()
	return r.start()
}

// Stop lets go of the source and clears the screen, but for the patient's alarms.
func (m *Monitor) Stop() {
	m.switching.Lock()
	defer m.switching.Unlock()
	m.halt()
	m.Update(func(s *view.Snapshot) { s.Origin, s.Source, s.Notice, s.Ended = "", "", "", false })
	m.clear()
}

func (m *Monitor) halt() {
	m.mu.Lock()
	r := m.run
	m.run = nil
	m.mu.Unlock()
	if r != nil {
		r.halt()
	}
}

// Close stops the monitor and waits for its goroutines.
func (m *Monitor) Close() {
	m.switching.Lock()
	defer m.switching.Unlock()
	m.halt()
	m.stop()
	m.watching.Wait()
}

func (m *Monitor) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.clearLocked()
}

// clearLocked builds the next snapshot from nothing, so that no value, trend or
// verdict can pass to the next patient by being forgotten here. That ends the
// stay. The annunciator's alarms remain, since the patient may be the same.
func (m *Monitor) clearLocked() {
	m.annunciator.Keep()
	m.lastRow = time.Time{}
	m.updateLocked(func(s *view.Snapshot) {
		*s = view.Snapshot{
			Stay: s.Stay + 1, Origin: s.Origin, Source: s.Source, Notice: s.Notice, Ended: s.Ended, Speed: s.Speed,
			Patient: s.Patient, Settings: s.Settings, Preferences: s.Preferences, History: &view.History{},
		}
		s.Settings.Alarms.BaselineFromS = 0
	})
	m.announceLocked()
}

// changeAndSend changes the snapshot and has the engine's goroutine make a call
// with the result, unless the stay is over by then.
func (m *Monitor) changeAndSend(change func(*view.Snapshot), do func(*stay, *view.Snapshot)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.updateLocked(change)
	m.sendToStayLocked(do)
}

func (m *Monitor) sendToStayLocked(do func(*stay, *view.Snapshot)) {
	v := m.snapshot.Load()
	m.sendLocked(func(r *run) {
		if r.stay != nil && r.stay.number == v.Stay {
			do(r.stay, v)
		}
	})
}

func (m *Monitor) sendLocked(call func(*run)) {
	if m.run == nil || m.run.over {
		return
	}
	m.run.calls = append(m.run.calls, call)
	select {
	case m.run.wake <- struct{}{}:
	default:
	}
}

// Configure changes the settings in force.
func (m *Monitor) Configure(change func(*analysis.Settings)) {
	m.changeAndSend(func(v *view.Snapshot) { change(&v.Settings) }, func(s *stay, v *view.Snapshot) { s.configure(v.Settings) })
}

// SetPatient admits the patient or changes their details. It clears nothing.
func (m *Monitor) SetPatient(p view.Patient) {
	m.changeAndSend(func(v *view.Snapshot) { v.Patient = p }, func(s *stay, _ *view.Snapshot) { s.setPatient(p) })
}

// Discharge ends the stay and clears everything; the source goes on, for the
// next patient.
func (m *Monitor) Discharge(next view.Patient, settings analysis.Settings) {
	m.changeStay(next, settings, nil)
}

// Resumption is an interrupted session.
type Resumption struct {
	Path     string
	Origin   view.Origin
	Patient  view.Patient
	Settings analysis.Settings
	// Start is the clock time of its time 0, and EndS is where it broke off.
	Start time.Time
	EndS  float64
}

// Resume is Discharge, but the alarms stay and the next stay goes on in the time of an interrupted
// session, provided that its source is of the same origin.
func (m *Monitor) Resume(r Resumption) { m.changeStay(r.Patient, r.Settings, &r) }

// changeStay takes effect at once, so that whatever is set next is the next patient's.
func (m *Monitor) changeStay(next view.Patient, settings analysis.Settings, resuming *Resumption) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if resuming == nil {
		m.annunciator, m.standby = alarm.Annunciator{}, alarm.Standby{}
	}
	m.resuming = resuming
	m.updateLocked(func(s *view.Snapshot) { s.Patient, s.Settings = next, settings })
	m.clearLocked()
	m.sendLocked((*run).endIfOver)
}

// Relearn takes the ECG's next beats for the patient's usual ones.
func (m *Monitor) Relearn() {
	m.changeAndSend(func(*view.Snapshot) {}, func(s *stay, _ *view.Snapshot) {
		s.engine.Relearn()
		s.mark(view.Event{Kind: view.Marked, Text: "ECG learnt again"})
	})
}

// Mark notes an event at the present moment.
func (m *Monitor) Mark(e view.Event) { m.MarkAt(math.Inf(1), e) }

// MarkAt notes an event at a moment that has passed.
func (m *Monitor) MarkAt(timeS float64, e view.Event) {
	m.changeAndSend(func(*view.Snapshot) {}, func(s *stay, _ *view.Snapshot) { s.markAt(timeS, e) })
}

func (m *Monitor) markLocked(e view.Event) {
	m.sendToStayLocked(func(s *stay, _ *view.Snapshot) { s.mark(e) })
}

// SetPreferences changes the choices about screen and sound.
func (m *Monitor) SetPreferences(p view.Preferences) {
	m.Sound.SetVolume(p.VolumePercent)
	m.Update(func(s *view.Snapshot) { s.Preferences = p })
}

func (m *Monitor) listeners() (follow []func(*view.Snapshot) Observer, taps map[*func(acquisition.Block)]bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clip(m.follow), m.taps
}
