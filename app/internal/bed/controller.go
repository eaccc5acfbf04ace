// Package bed is a running bed: its sources, settings, session and link to the
// ward. It knows nothing of windows or commands.
package bed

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

	"pulsescope/acquisition/live"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/logfile"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/valveexam"
	"pulsescope/ui/view"
)

// Options say what a bed monitors, and where that goes.
type Options struct {
	// Name is the bed's; without one, that of the settings serves.
	Name      string
	Overrides *Overrides
	Source    SourceOptions
	Session   SessionOptions
	Ward      settings.Ward
	// Layout, if set, replaces the one that was remembered.
	Layout view.Layout
	// Drawn keeps waves, figures and trends for a screen or a screenshot.
	Drawn bool
	// Attended is set when someone is at the screen.
	Attended bool
	Warn     func(string)
}

// Controller is a running monitor with its settings and sources: what the
// screen's buttons act on.
type Controller struct {
	*bedside.Monitor
	Store *settings.Store
	// SettingsWarning is what the user must be told of the settings at the start.
	SettingsWarning string

	Stethoscope  *valveexam.Stethoscope
	Calibrations *Calibrations
	Sessions     *Sessions
	// Files opens what is to be reported or exported.
	Files *archive.Library
	Ward  *Publishing

	options Options
	// ended gives the outcome of each source that stops by itself.
	ended chan error

	ctx     context.Context // ends when the controller closes
	running sync.WaitGroup
	cleanup []func()

	lastOrigin view.Origin // guarded by switching
	switching  sync.Mutex  // held while the source changes
	hub        atomic.Pointer[live.Hub]
	replayed   atomic.Pointer[ReplayedFile]
}

// Open makes a bed that has no source yet.
func Open(o Options) (*Controller, error) {
	c := &Controller{options: o, ended: make(chan error, 1)}
	path := o.Overrides.Path
	if path == "" {
		path = settings.DefaultPath()
	} else if _, _, err := settings.Read(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err // a file that was named is never set aside
	}
	c.Store, c.SettingsWarning = settings.Open(path)
	file := c.Store.Get()
	patient := view.Patient{Bed: cmp.Or(o.Name, file.Bed), Category: o.Overrides.Category}
	first := *file.For(patient.Category)
	if err := o.Overrides.Apply(&first); err != nil {
		return nil, err
	}
	if c.SettingsWarning != "" {
		o.Warn(c.SettingsWarning)
	}

	c.onClose(logfile.Start("pulsescope.log"))
	c.Monitor = bedside.New(patient, first, o.Drawn)
	file.Preferences.Layout = cmp.Or(o.Layout, file.Preferences.Layout)
	c.SetPreferences(file.Preferences)
	var cancel context.CancelFunc
	c.ctx, cancel = context.WithCancel(context.Background())
	c.onClose(func() { cancel(); c.running.Wait() })
	if err := c.attach(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// attach joins each feature to the monitor before any source starts. The profiles
// are in force before a session is resumed, and the ward fills in from the session.
func (c *Controller) attach() error {
	c.attachValve()
	c.attachCavity()
	if err := c.attachSessions(); err != nil {
		return err
	}
	c.attachReports()
	return c.attachWard()
}

// onClose has undo called after the last source has stopped, the latest first.
func (c *Controller) onClose(undo func()) { c.cleanup = append(c.cleanup, undo) }

// Go runs work in a goroutine that Close cancels and waits for.
func (c *Controller) Go(work func(context.Context)) { c.running.Go(func() { work(c.ctx) }) }

// Close stops the monitor and everything attached to it.
func (c *Controller) Close() {
	c.Monitor.Close()
	for _, undo := range slices.Backward(c.cleanup) {
		undo()
	}
}

// settingsFor are those that a new patient of an age group starts with.
func (c *Controller) settingsFor(category analysis.Category) analysis.Settings {
	file := c.Store.Get()
	s := *file.For(category)
	if changed := s; c.options.Overrides.Apply(&changed) == nil {
		s = changed
	}
	// Calibration belongs to the sensor, not to the patient.
	now := c.Snapshot().Settings.Cavity
	s.Cavity.Profiles, s.Cavity.Chosen = now.Profiles, now.Chosen
	return s
}

// defaultSettings are for a file: the limits of whoever is in the bed have nothing to do with it.
func (c *Controller) defaultSettings() analysis.Settings {
	return c.settingsFor(c.options.Overrides.Category)
}

// maxFieldRunes is the longest ID, name or bed.
const maxFieldRunes = 200

func checkLine(text string) error {
	if utf8.RuneCountInString(text) > maxFieldRunes || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%.20q…: keep to one line of at most %d characters", text, maxFieldRunes)
	}
	return nil
}

// CheckPatient says what is wrong with a patient's details, if anything.
func CheckPatient(p view.Patient) error {
	return cmp.Or(checkLine(p.ID), checkLine(p.Name), checkLine(p.Bed), checkBirthDate(p.BirthDate))
}

// Admit implements [monitor.Bed].
func (c *Controller) Admit(p view.Patient) error {
	if err := CheckPatient(p); err != nil {
		return err
	}
	was := c.Snapshot().Patient
	c.SetPatient(p)
	if p.Category != was.Category {
		next := c.settingsFor(p.Category)
		c.Configure(func(s *analysis.Settings) {
			next.Alarms.BaselineFromS = s.Alarms.BaselineFromS
			*s = next
		})
	}
	if p.Bed == was.Bed {
		return nil
	}
	return c.Store.Update(func(f *settings.File) { f.Bed = p.Bed })
}

// Discharge implements [monitor.Bed].
func (c *Controller) Discharge() {
	c.Sessions.Recorder.Abandon()
	category := c.options.Overrides.Category
	c.Monitor.Discharge(view.Patient{Bed: c.Snapshot().Patient.Bed, Category: category}, c.settingsFor(category))
}

// SetAlarms implements [monitor.Bed].
func (c *Controller) SetAlarms(a alarm.Settings, asDefault bool) error {
	if err := a.Validate(); err != nil {
		return err
	}
	c.Configure(func(s *analysis.Settings) { s.Alarms = a })
	if !asDefault {
		return nil
	}
	a.BaselineFromS = 0
	return c.Store.Update(func(f *settings.File) { f.For(c.Snapshot().Patient.Category).Alarms = a })
}

// SetMethod puts analysis settings in force, and saves those that changed: not
// this patient's own limits, nor what a flag or a replayed session had set.
func (c *Controller) SetMethod(next analysis.Settings) error {
	if err := next.Validate(); err != nil {
		return err
	}
	was := c.Snapshot()
	c.Configure(func(s *analysis.Settings) { *s = next })
	return c.Store.Update(func(f *settings.File) { settings.Carry(f.For(was.Patient.Category), was.Settings, next) })
}

// SavePreferences puts them in force, and saves them.
func (c *Controller) SavePreferences(p view.Preferences) error {
	c.SetPreferences(p)
	return c.Store.Update(func(f *settings.File) { f.Preferences = p })
}
