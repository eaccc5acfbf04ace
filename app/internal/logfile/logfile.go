// Package logfile keeps the program's log in a file of bounded size.
package logfile

import (
	"context"
	"io"
	"log"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/release"
)

// maxLogBytes is the size at which the log starts again; one older file is kept.
const maxLogBytes = 2 << 20

// cappedLog is a log file that cannot fill the disk.
type cappedLog struct {
	mu   sync.Mutex
	path string
	file *os.File
	size int64
}

// Start sends the program's log to the data folder, until stop is called.
func Start(name string) (stop func()) {
	l := &cappedLog{path: filepath.Join(disk.DataDir(), name)}
	if l.open() != nil {
		return func() {} // the log stays on standard error
	}
	was := log.Writer()
	log.SetOutput(l)
	slog.Info("started", "version", release.Version)
	ctx, cancel := context.WithCancel(context.Background())
	go logHealth(ctx)
	return func() {
		cancel()
		log.SetOutput(was)
		_ = l.file.Close() // every line was written as it came
	}
}

// logHealth leaves a trail by which a slow leak can be found afterwards.
func logHealth(ctx context.Context) {
	for tick := time.Tick(4 * time.Minute); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
			metrics.Read(heap)
			slog.Info("running", "goroutines", runtime.NumGoroutine(), "heap_mb", heap[0].Value.Uint64()>>20)
		}
	}
}

func (l *cappedLog) open() (err error) {
	err = os.MkdirAll(filepath.Dir(l.path), 0o700)
	if err != nil {
		return err
	}
	l.file, err = os.OpenFile(l.path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	l.size, err = l.file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	return debug.SetCrashOutput(l.file, debug.CrashOptions{})
}

func (l *cappedLog) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.size += int64(len(line))
	if l.size > maxLogBytes {
		_, _ = l.file.Close(), os.Rename(l.path, l.path+".1") // at worst the same file goes on
		if err := l.open(); err != nil {
			return 0, err
		}
	}
	return l.file.Write(line)
}
