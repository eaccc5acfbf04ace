package bed

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/disk"
)

const (
	// diskWarning is how long before the disk fills it alarms: a shift. The alarm ends
	// only past diskCalm, so that it does not come and go.
	diskWarning, diskCalm = 8 * time.Hour, 10 * time.Hour
	checkDiskEvery        = 10 * time.Second
	pruneEvery            = time.Hour
)

// freeBytes is replaced by tests.
var freeBytes = disk.FreeBytes

// watchDisk alarms while the disk of a running session will soon be full.
func (c *Controller) watchDisk(ctx context.Context) {
	var forecast archive.Forecast
	warning := diskWarning
	for tick := time.Tick(checkDiskEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		path, left := c.Sessions.Recorder.Path(), diskCalm
		// A source that runs faster than real time says nothing of the hours ahead.
		if free, err := freeBytes(filepath.Dir(path)); path != "" && err == nil && c.Snapshot().Speed <= 1 {
			left = forecast.Left(time.Now(), archive.FolderBytes(filepath.Dir(path), path), free)
		}
		if left >= warning {
			warning = diskWarning
			c.Clear(alarm.DiskLow)
			continue
		}
		a := alarm.DiskLow.Alarm()
		a.Message += fmt.Sprintf(": under %d h left", int(left.Hours())+1)
		if left < time.Hour {
			a.Priority = alarm.Medium
		}
		warning = diskCalm
		c.Raise(a)
	}
}

// keepPruning deletes the data folder's old sessions, if the settings ask for that.
func (c *Controller) keepPruning(ctx context.Context) {
	for tick := time.Tick(pruneEvery); ; {
		if days := c.Store.Get().Sessions.KeepDays; days > 0 {
			if _, err := archive.Prune(ctx, archive.Dir(), time.Duration(days)*24*time.Hour); err != nil && ctx.Err() == nil {
				slog.Warn("deleting old sessions", "cause", err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
}
