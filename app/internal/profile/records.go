package profile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
)

// Each check and withdrawal is a file of its own beside the sensor's versions,
// so that writing one cannot harm another.
const entrySuffix = ".record.toml"

func (s Store) entryPath(e *fleet.Entry) string {
	return filepath.Join(s.folder(e.Sensor), e.At.UTC().Format("20060102T150405.000000000")+entrySuffix)
}

// History is a sensor's. With no stored version, a simulated sensor has its built-in one.
func (s Store) History(sensor string) (fleet.History, []string) {
	return s.history(s.folder(sensor), sensor, false)
}

// Fleet is the history of every sensor that has one, by due date.
func (s Store) Fleet() ([]fleet.History, []string) {
	all, problems := s.histories(false)
	fleet.Sort(all)
	return all, problems
}

func (s Store) histories(newestOnly bool) (all []fleet.History, problems []string) {
	folders, err := os.ReadDir(s.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		problems = append(problems, err.Error())
	}
	for _, entry := range folders {
		folder := filepath.Join(s.Dir, entry.Name())
		if !entry.IsDir() {
			if filepath.Ext(folder) == ".toml" {
				problems = append(problems, folder+" is not in force: add it with `pulsescope calibrate install`")
			}
			continue
		}
		h, found := s.history(folder, "", newestOnly)
		problems = append(problems, found...)
		if h.Sensor != "" {
			all = append(all, h)
		}
	}
	return all, problems
}

// history reads a folder. Its sensor, if not given, is the one that its files name.
func (s Store) history(folder, sensor string, newestOnly bool) (h fleet.History, problems []string) {
	h.Versions, problems = s.readVersions(folder, newestOnly)
	h.Sensor = sensor
	if c := h.InForce(); c != nil {
		h.Sensor = c.Sensor
	}
	files, _ := os.ReadDir(folder) // readVersions has reported any error
	for _, file := range files {
		if !strings.HasSuffix(file.Name(), entrySuffix) || strings.HasPrefix(file.Name(), ".") {
			continue
		}
		var e fleet.Entry
		path := filepath.Join(folder, file.Name())
		err := readRecord(path, maxBytes, &e)
		if err == nil {
			err = placed(path, e.Validate())
		}
		if err == nil && s.folder(e.Sensor) != folder {
			err = fmt.Errorf("%s: it is in another sensor's folder", path)
		}
		if err != nil {
			problems, e = append(problems, err.Error()), inPlaceOfDamaged(file)
		}
		h.Sensor, h.Entries = cmp.Or(h.Sensor, e.Sensor), append(h.Entries, e)
	}
	for i := range h.Entries {
		h.Entries[i].Sensor = h.Sensor
	}
	slices.SortStableFunc(h.Entries, func(a, b fleet.Entry) int { return a.At.Compare(b.At) })
	if numbers, _ := versions(folder); len(numbers) == 0 {
		for _, c := range builtIn() {
			if s.folder(c.Sensor) == folder {
				h.Sensor, h.Versions = c.Sensor, []bench.Calibration{c}
			}
		}
	}
	return h, problems
}

// inPlaceOfDamaged keeps a sensor out of use, since the record may have said so.
func inPlaceOfDamaged(file fs.DirEntry) fleet.Entry {
	at, err := time.Parse("20060102T150405.000000000", strings.TrimSuffix(file.Name(), entrySuffix))
	if info, statErr := file.Info(); err != nil && statErr == nil {
		at = info.ModTime()
	}
	return fleet.Entry{Format: fleet.Format, At: at, Withdrawal: &fleet.Withdrawal{Date: cavity.DateOf(at), Reason: "one of its records is damaged"}}
}

func placed(path string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Keep stores a signed check, passed or failed. chosen is the profile file that
// the monitor uses in place of the stored one, or nil.
func (s Store) Keep(k bench.Check, chosen *cavity.Profile) (bench.Check, error) {
	h, _ := s.History(k.Tested.Sensor) // damage elsewhere must not keep a failure off the record
	inUse := chosen != nil && bench.SameTables(chosen, &k.Tested.Profile)
	k.Aside = !inUse && h.InForce() != nil && !bench.SameTables(&h.InForce().Profile, &k.Tested.Profile)
	return k, s.add(&h, fleet.Entry{Check: &k, At: k.Certificate.Issued})
}

// Withdraw takes a sensor out of use.
func (s Store) Withdraw(sensor, technician, reason string) error {
	h, _ := s.History(sensor)
	now := time.Now()
	w := fleet.Withdrawal{Date: cavity.DateOf(now), Technician: strings.TrimSpace(technician), Reason: strings.TrimSpace(reason)}
	return s.add(&h, fleet.Entry{Withdrawal: &w, At: now.UTC()})
}

func (s Store) add(h *fleet.History, e fleet.Entry) error {
	e.Format, e.Sensor = fleet.Format, h.Sensor
	for _, earlier := range h.Events() {
		if !e.At.After(earlier.At) {
			e.At = earlier.At.UTC().Add(time.Millisecond)
		}
	}
	if err := e.Validate(); err != nil {
		return err
	}
	return writeTOML(s.entryPath(&e), e)
}

func (s Store) workshopPath() string { return filepath.Join(filepath.Dir(s.Dir), "workshop.toml") }

type workshopFile struct {
	Format int `toml:"format"`
	bench.Workshop
}

// Workshop is the workshop's name and its instruments, which are empty at first.
func (s Store) Workshop() (bench.Workshop, error) {
	var file workshopFile
	if err := readRecord(s.workshopPath(), maxBytes, &file); errors.Is(err, fs.ErrNotExist) {
		return bench.Workshop{}, nil
	} else if err != nil {
		return bench.Workshop{}, err
	}
	return file.Workshop, placed(s.workshopPath(), file.Validate())
}

// SetWorkshop replaces them.
func (s Store) SetWorkshop(w bench.Workshop) error {
	if err := w.Validate(); err != nil {
		return err
	}
	return writeTOML(s.workshopPath(), workshopFile{fleet.Format, w})
}

// readRecord reads any of the files that have [fleet.Format].
func readRecord[T any](path string, mostBytes int64, into *T) error {
	text, err := readFile(path, mostBytes)
	if err != nil {
		return err
	}
	meta, err := decodeFormat(text, fleet.Format, into)
	switch {
	case err != nil:
	case !meta.IsDefined("format"):
		err = errors.New("it has no format, so Pulsescope did not write it")
	case len(meta.Undecoded()) > 0:
		err = fmt.Errorf("%.60s is no key of this kind of file", meta.Undecoded()[0])
	}
	return placed(path, err)
}
