package archive

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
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
		if r, err := session.OpenIntact(path); err == nil {
			s, _ = summarise(path, r) // as much as can be read
			r.Close()
		}
		list = append(list, s)
	}
	slices.SortFunc(list, func(a, b view.Summary) int { return cmp.Or(b.Start.Compare(a.Start), cmp.Compare(b.Path, a.Path)) })
	return list, nil
}
