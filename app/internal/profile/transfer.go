package profile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
)

// maxHistoryBytes holds about a thousand checks.
const maxHistoryBytes = 16 << 20

type historyFile struct {
	Format   int                 `toml:"format"`
	Sensor   string              `toml:"history_of"`
	Versions []bench.Calibration `toml:"versions,omitempty"`
	Entries  []fleet.Entry       `toml:"records,omitempty"`
}

// stored is a sensor's history without any built-in profile. Damage is an error,
// since what follows would be done to a part of the history.
func (s Store) stored(sensor string) (fleet.History, error) {
	h, problems := s.History(sensor)
	h.Versions = slices.DeleteFunc(h.Versions, func(c bench.Calibration) bool { return c.Version == 0 })
	if len(problems) > 0 {
		return h, errors.New(problems[0])
	}
	return h, nil
}

// Export writes a sensor's whole history as one file.
func (s Store) Export(sensor, path string) error {
	h, err := s.stored(sensor)
	if err != nil {
		return err
	}
	if len(h.Versions)+len(h.Entries) == 0 {
		return fmt.Errorf("nothing is stored of the sensor %q", sensor)
	}
	return writeTOML(path, historyFile{fleet.Format, sensor, h.Versions, h.Entries})
}

func (f *historyFile) validate() error {
	if f.Sensor == "" || len(f.Versions)+len(f.Entries) == 0 {
		return errors.New("it is no sensor's history")
	}
	own := func(sensor string) error {
		if sensor != f.Sensor {
			return fmt.Errorf("it is of the sensor %.40q", sensor)
		}
		return nil
	}
	for i, c := range f.Versions {
		if err := cmp.Or(own(c.Sensor), c.Validate()); err != nil {
			return fmt.Errorf("version %d: %w", i+1, err)
		}
	}
	for i, e := range f.Entries {
		if err := cmp.Or(own(e.Sensor), e.Validate()); err != nil {
			return fmt.Errorf("record %d: %w", i+1, err)
		}
	}
	return nil
}

// Import adds what a history file holds and this store lacks. It removes
// nothing, so it can be repeated. The later calibration ends up in force.
func (s Store) Import(path string) (sensor string, err error) {
	var file historyFile
	if err := readRecord(path, maxHistoryBytes, &file); err != nil {
		return "", err
	}
	if err := file.validate(); err != nil {
		return "", placed(path, err)
	}
	here, err := s.stored(file.Sensor)
	if err != nil {
		return "", err
	}
	// Whatever withdraws the sensor arrives before any profile that would give µm.
	known := map[string]bool{}
	for _, e := range here.Entries {
		known[s.entryPath(&e)] = true
	}
	for _, e := range slices.Backward(file.Entries) {
		if known[s.entryPath(&e)] {
			continue
		}
		if err := writeTOML(s.entryPath(&e), e); err != nil {
			return "", err
		}
	}
	last := 0
	if c := here.InForce(); c != nil {
		last = c.Version
	}
	// The newest goes first, so that an interruption leaves no older one in force.
	for i, c := range slices.Backward(versionsToAdd(here.Versions, file.Versions)) {
		c.Version = last + 1 + i
		if err := Write(s.Path(c.Profile), c); err != nil {
			return "", err
		}
	}
	return file.Sensor, nil
}

func versionsToAdd(here, arriving []bench.Calibration) []bench.Calibration {
	same := func(a, b bench.Calibration) bool {
		return a.Number() == b.Number() && bench.SameTables(&a.Profile, &b.Profile)
	}
	if len(here) <= len(arriving) && slices.EqualFunc(here, arriving[:len(here)], same) {
		return arriving[len(here):]
	}
	known := map[string]bool{}
	for _, c := range here {
		known[c.Number()] = true
	}
	add := slices.DeleteFunc(slices.Clone(arriving), func(c bench.Calibration) bool { return known[c.Number()] })
	if len(add) == 0 {
		return nil
	}
	later := here[len(here)-1]
	if theirs := arriving[len(arriving)-1]; fleet.Made(&theirs).After(fleet.Made(&later)) {
		later = theirs
	}
	if !same(add[len(add)-1], later) {
		add = append(add, later)
	}
	return add
}
