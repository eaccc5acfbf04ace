package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/live"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/settings"
	"pulsescope/ui/view"
)

// desk is a running monitor with its settings and sources: what the screen's
// buttons act on.
type desk struct {
	*bedside.Monitor
	cmd   *cobra.Command
	flags *monitorFlags
	parts []part
	store *settings.Store
	// recorder writes the sessions. It is there once the parts are attached.
	recorder *archive.Recorder
	// greeting is what the user must be told at the start.
	greeting string

	// recordDemo is set once the user has asked for that in the window.
	recordDemo atomic.Bool

	// ended gives the outcome of each source that stops by itself.
	ended chan error

	ctx     context.Context // ends when the desk closes
	running sync.WaitGroup
	cleanup []func()

	lastOrigin view.Origin // guarded by switching
	switching  sync.Mutex  // held while the source changes
	hub        atomic.Pointer[live.Hub]
	// replayed is the file that is playing, if any.
	replayed atomic.Pointer[replayedFile]
}

func openDesk(cmd *cobra.Command, flags *monitorFlags, parts []part) (*desk, error) {
	d := &desk{cmd: cmd, flags: flags, parts: parts, ended: make(chan error, 1)}
	path := flags.analysis.path
	if path == "" {
		path = settings.DefaultPath()
	} else if _, _, err := settings.Read(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err // a file that was named is never set aside
	}
	d.store, d.greeting = settings.Open(path)
	file := d.store.Get()
	patient := view.Patient{Bed: cmp.Or(flags.bed, file.Bed), Category: analysis.Category(flags.analysis.category)}
	first := *file.For(patient.Category)
	if err := flags.analysis.alter(&first); err != nil {
		return nil, err
	}
	if d.greeting != "" {
		warn(cmd, d.greeting)
	}

	d.cleanup = append(d.cleanup, startLog("pulsescope.log"))
	d.Monitor = bedside.New(patient, first, !flags.headless || flags.screenshot != "")
	d.SetPreferences(file.Preferences)
	var cancel context.CancelFunc
	d.ctx, cancel = context.WithCancel(context.Background())
	d.cleanup = append(d.cleanup, func() { cancel(); d.running.Wait() })
	for _, p := range parts {
		if p.attach == nil {
			continue
		}
		detach, err := p.attach(d)
		if err != nil {
			d.close()
			return nil, err
		}
		if detach != nil {
			d.cleanup = append(d.cleanup, detach)
		}
	}
	return d, nil
}

func (d *desk) close() {
	d.Close()
	for _, undo := range slices.Backward(d.cleanup) {
		undo()
	}
}

// settingsFor are those that a new patient of an age group starts with.
func (d *desk) settingsFor(c analysis.Category) analysis.Settings {
	file := d.store.Get()
	s := *file.For(c)
	if changed := s; d.flags.analysis.alter(&changed) == nil {
		s = changed
	}
	// Calibration belongs to the sensor, not to the patient.
	now := d.Snapshot().Settings.Cavity
	s.Cavity.Profiles, s.Cavity.Chosen = now.Profiles, now.Chosen
	return s
}

// maxFieldRunes is the longest ID, name or bed.
const maxFieldRunes = 200

// Admit implements [monitor.Bed].
func (d *desk) Admit(p view.Patient) error {
	for _, text := range []string{p.ID, p.Name, p.Bed} {
		if utf8.RuneCountInString(text) > maxFieldRunes || strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("%.20q…: keep to one line of at most %d characters", text, maxFieldRunes)
		}
	}
	was := d.Snapshot().Patient
	if d.SetPatient(p); p.Category != was.Category {
		next := d.settingsFor(p.Category)
		d.Configure(func(s *analysis.Settings) {
			next.Alarms.BaselineFromS = s.Alarms.BaselineFromS
			*s = next
		})
	}
	if p.Bed == was.Bed {
		return nil
	}
	return d.store.Update(func(f *settings.File) { f.Bed = p.Bed })
}

// Discharge implements [monitor.Bed].
func (d *desk) Discharge() {
	c := analysis.Category(d.flags.analysis.category)
	d.Monitor.Discharge(view.Patient{Bed: d.Snapshot().Patient.Bed, Category: c}, d.settingsFor(c))
}

// SetAlarms implements [monitor.Bed].
func (d *desk) SetAlarms(a alarm.Settings, asDefault bool) error {
	if err := a.Validate(); err != nil {
		return err
	}
	if d.Configure(func(s *analysis.Settings) { s.Alarms = a }); !asDefault {
		return nil
	}
	a.BaselineFromS = 0
	return d.store.Update(func(f *settings.File) { f.For(d.Snapshot().Patient.Category).Alarms = a })
}

// setMethod puts analysis settings in force, and saves those that changed: not
// this patient's own limits, nor what a flag or a replayed session had set.
func (d *desk) setMethod(next analysis.Settings) error {
	if err := next.Validate(); err != nil {
		return err
	}
	was := d.Snapshot()
	d.Configure(func(s *analysis.Settings) { *s = next })
	return d.store.Update(func(f *settings.File) { settings.Carry(f.For(was.Patient.Category), was.Settings, next) })
}

func (d *desk) setPreferences(p view.Preferences) error {
	d.SetPreferences(p)
	return d.store.Update(func(f *settings.File) { f.Preferences = p })
}
