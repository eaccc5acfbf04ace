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

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/disk"
	"pulsescope/assets"
)

// Store is a folder with a folder for each sensor, which holds every version of
// its profile. A version is never changed, and the newest is in force.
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
	numbers, err := versions(s.folder(c.Sensor))
	if err != nil {
		return c, err
	}
	if c.Version = 1; len(numbers) > 0 {
		c.Version += numbers[0]
	}
	return c, Write(s.Path(c.Profile), c)
}

// All returns every version, by sensor and the newest first. If a sensor's
// newest cannot be used it is left out whole: an older one is not its calibration.
func (s Store) All() (all []bench.Calibration, problems []string) {
	return s.read(false)
}

func (s Store) read(newestOnly bool) (found []bench.Calibration, problems []string) {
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
		numbers, err := versions(folder)
		if err != nil {
			problems = append(problems, err.Error())
		}
		for i, n := range numbers {
			c, _, err := Read(versionPath(folder, n))
			if c.Version = n; err == nil && s.folder(c.Sensor) != folder {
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
	}
	return found, problems
}

// InForce returns each sensor's newest profile, and after them the simulator's.
func (s Store) InForce() (profiles []cavity.Profile, problems []string) {
	stored, problems := s.read(true)
	for _, c := range stored {
		profiles = append(profiles, c.Profile)
	}
	names, _ := fs.Glob(assets.Profiles(), "*.toml") // these are compiled in, and tested
	for _, name := range names {
		text, _ := fs.ReadFile(assets.Profiles(), name)
		c, _, _ := decode(strings.NewReader(string(text)))
		profiles = append(profiles, c.Profile)
	}
	return profiles, problems
}
