package widgets

import "sync"

// Work done off the UI thread reports back through this queue, which the
// screen's tick empties. So nothing touches a widget between ticks, and a test
// or a screenshot can wait for the screen to be complete.
var later struct {
	sync.Mutex
	calls   []func()
	running sync.WaitGroup
}

// Background runs work on a goroutine of its own, and then the function that it
// returns on the UI thread.
func Background(work func() (then func())) {
	later.running.Go(func() { Later(work()) })
}

// Later runs call on the UI thread at the next tick. Any goroutine may use it.
func Later(call func()) {
	later.Lock()
	defer later.Unlock()
	later.calls = append(later.calls, call)
}

// RunDue makes the calls that are waiting, and reports whether there were any.
func RunDue() bool {
	later.Lock()
	calls := later.calls
	later.calls = nil
	later.Unlock()
	for _, call := range calls {
		call()
	}
	return len(calls) > 0
}

// WaitForBackground waits until all background work has been done and applied.
func WaitForBackground() {
	for later.running.Wait(); RunDue(); {
		later.running.Wait()
	}
}
