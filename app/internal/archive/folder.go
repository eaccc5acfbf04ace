package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pulsescope/acquisition/session"
	"pulsescope/app/internal/disk"
	"pulsescope/ui/view"
)

// Dir is the folder of the sessions that are recorded unasked.
func Dir() string { return filepath.Join(disk.DataDir(), "sessions") }

// NewPath names a session in dir by the clock alone, so that no patient's
// details show in a name or have a say in where the file goes.
func NewPath(dir string) string {
	return filepath.Join(dir, time.Now().Format("2006-01-02_150405")+session.Extension)
}

func sessionsIn(dir string) (paths []string, err error) {
	files, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, f := range files {
		if filepath.Ext(f.Name()) == session.Extension {
			paths = append(paths, filepath.Join(dir, f.Name()))
		}
	}
	return paths, err
}

// listSessions sums up the sessions in a folder and those at any further paths, newest
// first. One that cannot be read has only its Path, and opening it says why.
func listSessions(ctx context.Context, dir string, further ...string) ([]view.Summary, error) {
	paths, err := sessionsIn(dir)
	if err != nil {
		return nil, err
	}
	var list []view.Summary
	for _, path := range slices.Compact(slices.Sorted(slices.Values(append(paths, further...)))) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := view.Summary{Path: path}
		if r, err := session.Open(path); err == nil {
			s, _ = summarise(path, r) // as much as can be read
			r.Close()
		}
		list = append(list, s)
	}
	slices.SortFunc(list, func(a, b view.Summary) int { return cmp.Or(b.Start.Compare(a.Start), cmp.Compare(b.Path, a.Path)) })
	return list, nil
}

// Recover mends the sessions in a folder whose monitor was stopped short, and
// returns the one that broke off last, if any.
func Recover(dir string) (latest Interrupted, found bool) {
	paths, err := sessionsIn(dir)
	if err != nil {
		slog.Warn("looking for interrupted sessions", "cause", err)
	}
	for _, path := range paths {
		if !session.LeftOpen(path) {
			continue
		}
		s, err := Reopen(path)
		switch {
		case errors.Is(err, session.ErrInUse), errors.Is(err, errEnded):
		case err != nil:
			slog.Warn("recovering a session", "cause", err)
		case !found || s.BrokeOff().After(latest.BrokeOff()):
			latest, found = s, true
		}
	}
	return latest, found
}

var errEnded = errors.New("this session was not interrupted, so there is nothing to go on with")

// Reopen mends a session whose monitor was stopped short.
func Reopen(path string) (Interrupted, error) {
	if err := session.Recover(path); err != nil {
		return Interrupted{}, err
	}
	r, err := session.Open(path)
	if err != nil {
		return Interrupted{}, err
	}
	defer r.Close()
	rec := &view.Record{}
	if rec.Summary, err = summarise(path, r); err != nil {
		return Interrupted{}, err
	}
	if !rec.Unfinished {
		return Interrupted{}, fmt.Errorf("%s: %w", path, errEnded)
	}
	if rec.Settings, err = readSettings(path, r); err != nil {
		return Interrupted{}, err
	}
	if err := readEntries(rec, r, 0); err != nil {
		return Interrupted{}, err
	}
	settings := rec.Settings[len(rec.Settings)-1].Settings
	if err := settings.Validate(); err != nil {
		return Interrupted{}, fmt.Errorf("%s: %w", path, err)
	}
	return Interrupted{
		Path: path, Origin: rec.Origin, Patient: rec.Patient, Settings: settings,
		Start: rec.At(rec.LengthS).Add(-seconds(rec.LengthS)), EndS: rec.LengthS,
	}, nil
}
