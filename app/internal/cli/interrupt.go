package cli

import (
	"context"
	"io"
	"os"
	"slices"
	"sync"
	"time"
)

// lastWrites is how long output may still wait for its reader once a command has
// been cancelled.
const lastWrites = time.Second

// interruptible wraps an output that can block for ever, such as a pipe that
// nobody reads, so that it cannot keep a cancelled command from stopping.
func interruptible(ctx context.Context, w io.Writer) io.Writer {
	if f, ok := w.(*os.File); ok {
		if info, err := f.Stat(); err != nil || info.Mode()&(os.ModeNamedPipe|os.ModeSocket) == 0 {
			return w
		}
	}
	return &interruptibleWriter{ctx: ctx, w: w}
}

type interruptibleWriter struct {
	ctx context.Context
	w   io.Writer

	mu sync.Mutex
	// stuck is set once a write has been left waiting; no other may follow it.
	stuck bool
}

func (w *interruptibleWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stuck {
		return 0, context.Canceled
	}
	var n int
	done, own := make(chan error, 1), slices.Clone(p)
	go func() {
		var err error
		n, err = w.w.Write(own)
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-w.ctx.Done():
	}
	select {
	case err := <-done:
		return n, err
	case <-time.After(lastWrites):
		w.stuck = true
		return 0, context.Canceled
	}
}
