package archive

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"time"

	"pulsescope/acquisition/session"
)

const (
	// leastBytesPerS is assumed until more is seen: a pulse wave, an ECG and heart sound.
	leastBytesPerS = 10_000
	// growthOver is long enough to smooth the steps in which a session's log is folded in.
	growthOver = 30 * time.Minute
)

// Forecast tells how long a disk will take sessions, from how fast their folder grows.
type Forecast struct{ readings []folderSize }

type folderSize struct {
	at    time.Time
	bytes int64
}

// FolderBytes is the size of the sessions in a folder, whichever monitor writes them,
// and of one more that may have any name.
func FolderBytes(dir, more string) (total int64) {
	paths, _ := sessionsIn(dir) // what cannot be listed is not counted
	if !slices.Contains(paths, more) {
		paths = append(paths, more)
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}

// Left takes a reading, and gives the time until the disk is full.
func (f *Forecast) Left(now time.Time, folderBytes, freeBytes int64) time.Duration {
	if n := len(f.readings); n > 0 && folderBytes < f.readings[n-1].bytes {
		// Sessions were deleted, which says nothing of how fast the others grow.
		deleted := f.readings[n-1].bytes - folderBytes
		for i := range f.readings {
			f.readings[i].bytes -= deleted
		}
	}
	f.readings = append(f.readings, folderSize{now, folderBytes})
	for now.Sub(f.readings[0].at) > growthOver {
		f.readings = f.readings[1:]
	}
	oldest := f.readings[0]
	bytesPerS := max(leastBytesPerS, float64(folderBytes-oldest.bytes)/max(now.Sub(oldest.at), growthOver/6).Seconds())
	const yearS = 365 * 86400
	return seconds(min(yearS, float64(freeBytes)/bytesPerS))
}

// Prune deletes a folder's sessions that ended longer ago than keep, by both their own
// time and their file's. One that is in use or cannot be read stays.
func Prune(ctx context.Context, dir string, keep time.Duration) (deleted []string, err error) {
	list, err := listSessions(ctx, dir)
	for _, s := range list {
		info, failure := os.Stat(s.Path)
		if failure != nil || s.Origin == "" || min(time.Since(info.ModTime()), time.Since(s.Start.Add(seconds(s.LengthS)))) <= keep {
			continue
		}
		failure = session.Delete(s.Path)
		if failure == nil {
			slog.Info("deleted a session that was past its retention", "path", s.Path)
			deleted = append(deleted, s.Path)
		} else if !errors.Is(failure, session.ErrInUse) {
			err = errors.Join(err, failure)
		}
	}
	return deleted, err
}
