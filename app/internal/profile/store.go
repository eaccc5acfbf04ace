package profile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/disk"
	"pulsescope/assets"
)

// Store is a folder with a folder for each sensor, which holds every version of
// its profile, and its checks and withdrawals. A version is never changed, and the newest is in force.
type Store struct{ Dir string }

// UsersStore is the store among the user's settings.
func UsersStore() Store { return Store{filepath.Join(disk.ConfigDir(), "profiles")} }

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9]+`)

// folder is safe on any file system, and differs for identities that differ only in case.
func (s Store) folder(sensor string) string {
	readable, sum := unsafeInName.ReplaceAllString(sensor, "-"), sha256.Sum256([]byte(sensor))
	return filepath.Join(s.Dir, strings.TrimLeft(fmt.Sprintf("%.40s-%x", readable, sum[:4]), "-"))
}

func versionPath(folder string, version int) string {
	return filepath.Join(folder, fmt.Sprintf("%04d.toml", version))
}

// Path is where a stored profile is.
func (s Store) Path(p cavity.Profile) string { return versionPath(s.folder(p.Sensor), p.Version) }

// versions lists a folder's, the newest first.
func versions(folder string) (numbers []int, err error) {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if n, err := strconv.Atoi(strings.TrimSuffix(e.Name(), ".toml")); err == nil && filepath.Base(versionPath("", n)) == e.Name() {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	slices.Reverse(numbers)
	return numbers, err
}

// Save puts a profile in force as its sensor's next version, which it returns.
func (s Store) Save(c bench.Calibration) (bench.Calibration, error) {
	if c.Sensor == "" {
		return c, errors.New("a stored profile needs its sensor's identity")
	}
	if err := bench.CheckDates(c.Date, c.Due, time.Now()); err != nil {
		return c, err
	}
	numbers, err := versions(s.folder(c.Sensor))
	if err != nil {
		return c, err
	}
	c.Version = 1
	if len(numbers) > 0 {
		c.Version += numbers[0]
	}
	return c, Write(s.Path(c.Profile), c)
}

// All returns every version, by sensor and the newest first.
func (s Store) All() (all []bench.Calibration, problems []string) {
	histories, problems := s.histories(false)
	for _, h := range histories {
		for _, c := range slices.Backward(h.Versions) {
			if c.Version > 0 {
				all = append(all, c)
			}
		}
	}
	return all, problems
}

// readVersions gives a folder's, the oldest first. If the newest cannot be used
// it gives none: an older one is not the sensor's calibration.
func (s Store) readVersions(folder string, newestOnly bool) (found []bench.Calibration, problems []string) {
	numbers, err := versions(folder)
	if err != nil {
		problems = append(problems, err.Error())
	}
	for i, n := range numbers {
		c, _, err := Read(versionPath(folder, n))
		c.Version = n
		if err == nil && s.folder(c.Sensor) != folder {
			err = fmt.Errorf("%s: it is in another sensor's folder; add it with `pulsescope calibrate install`", versionPath(folder, n))
		}
		if err != nil {
			problems = append(problems, err.Error())
		} else {
			found = append(found, c)
		}
		if i == 0 && (newestOnly || err != nil) {
			break
		}
	}
	slices.Reverse(found)
	return found, problems
}

// InForce returns each sensor's newest profile as its checks and withdrawals
// leave it, and after them the simulator's. A withdrawn sensor with no stored
// profile has one without tables, which only bars it from use.
func (s Store) InForce() (profiles []cavity.Profile, problems []string) {
	histories, problems := s.histories(true)
	for _, h := range histories {
		c, p := h.InForce(), cavity.Profile{Sensor: h.Sensor}
		if c != nil {
			p, problems = c.Profile, append(problems, DateWarnings(c)...)
		}
		standing := h.Standing(c)
		p.Due, p.Withdrawn = renewed(&p, standing.Due), standing.Withdrawn
		if c != nil || p.Withdrawn != "" {
			profiles = append(profiles, p)
		}
	}
	for _, c := range builtIn() {
		profiles = append(profiles, c.Profile)
	}
	return profiles, problems
}

// renewed keeps the profile valid where it is dated after its check's due date.
func renewed(p *cavity.Profile, due cavity.Date) cavity.Date {
	if due < p.Date {
		return p.Due
	}
	return due
}

// ReadChosen reads a profile file that is to be used, with the due date of its
// last passed check here. The warnings include any doubt about using it.
func (s Store) ReadChosen(path string) (cavity.Profile, []string, error) {
	c, warnings, err := Read(path)
	if err != nil {
		return c.Profile, nil, err
	}
	h, _ := s.History(c.Sensor) // the monitor reports the store's problems
	standing := h.Standing(&c)
	c.Due = renewed(&c.Profile, standing.Due)
	if c.Overdue(time.Now()) {
		warnings = append(warnings, fmt.Sprintf("%s: the calibration was due on %s", path, c.Due))
	}
	if standing.Withdrawn != "" {
		warnings = append(warnings, fmt.Sprintf("%s: the sensor is withdrawn: %s", path, standing.Withdrawn))
	}
	return c.Profile, append(warnings, DateWarnings(&c)...), nil
}

// builtIn are the simulator's profiles, which are compiled in and tested.
var builtIn = sync.OnceValue(func() (all []bench.Calibration) {
	names, _ := fs.Glob(assets.Profiles(), "*.toml")
	for _, name := range names {
		text, _ := fs.ReadFile(assets.Profiles(), name)
		c, _, _ := decode(text)
		all = append(all, c)
	}
	return all
})
