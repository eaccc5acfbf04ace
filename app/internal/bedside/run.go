package bedside

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// run is the monitoring of one source: a goroutine that reads it, and one that
// owns the engine.
type run struct {
	m      *Monitor
	in     Input
	cancel context.CancelFunc
	wg     sync.WaitGroup

	// Guarded by m.mu.
	calls []func(*run)
	over  bool

	wake chan struct{}

	// The engine's goroutine alone uses the rest.
	channels map[int]acquisition.Channel
	stay     *stay
	// sourceS is how far the source had got, at sourceAt.
	sourceS  float64
	sourceAt time.Time
}

func newRun(m *Monitor, in Input) *run {
	return &run{m: m, in: in, wake: make(chan struct{}, 1), channels: map[int]acquisition.Channel{}, sourceAt: time.Now()}
}

// arrival is a block, or else the settings for the blocks after it.
type arrival struct {
	block    acquisition.Block
	settings *analysis.Settings
}

func (r *run) start() <-chan error {
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(context.Background())
	arrivals, failure, done := make(chan arrival, 256), make(chan error, 1), make(chan error, 1)
	hand := func(a arrival) {
		select {
		case arrivals <- a:
		case <-ctx.Done():
		}
	}
	if c, ok := r.in.Source.(feed.Configurer); ok {
		c.OnSettings(func(s analysis.Settings) { hand(arrival{settings: &s}) })
	}
	r.wg.Go(func() {
		defer close(arrivals)
		failure <- feed.Each(ctx, r.in.Source, func(b acquisition.Block) { hand(arrival{block: b}) })
	})
	r.wg.Go(func() {
		err := r.loop(arrivals)
		if err == nil {
			err = <-failure
		}
		r.release()
		if errors.Is(err, context.Canceled) || errors.Is(err, io.EOF) {
			err = nil
		}
		r.finish(err)
		done <- err
	})
	return done
}

func (r *run) release() {
	r.cancel()
	if err := r.in.Source.Close(); err != nil {
		slog.Warn("closing a source", "source", r.in.Name, "cause", err)
	}
}

func (r *run) halt() {
	r.release()
	r.wg.Wait()
}

// loop returns nil when the source has ended, and io.EOF at the input's limit.
func (r *run) loop(arrivals <-chan arrival) error {
	var tick <-chan time.Time
	if r.in.Origin == view.Boards {
		tick = time.Tick(watchEvery)
	}
	for r.in.LimitS == 0 || r.stay == nil || float64(r.stay.rowS) < r.in.LimitS {
		select {
		case <-r.wake:
			r.answer(false)
		case <-tick:
			r.keepTime()
		case a, ok := <-arrivals:
			switch {
			case !ok:
				return nil
			case a.settings != nil:
				r.m.Update(func(s *view.Snapshot) { s.Settings = *a.settings })
				if r.stay != nil {
					r.stay.configure(*a.settings)
				}
			default:
				r.push(a.block)
			}
		}
	}
	return io.EOF
}

// answer makes the calls that were sent; after the last time no more can be.
func (r *run) answer(last bool) {
	r.m.mu.Lock()
	calls := r.calls
	r.calls, r.over = nil, last
	r.m.mu.Unlock()
	for _, call := range calls {
		call(r)
	}
}

func (r *run) push(b acquisition.Block) {
	switch b.Fault {
	case acquisition.Removed:
		delete(r.channels, b.Channel.ID)
	case acquisition.Restarted:
		clear(r.channels)
	default:
		r.channels[b.Channel.ID] = b.Channel
	}
	if b.EndS() > r.sourceS {
		r.sourceS, r.sourceAt = b.EndS(), time.Now()
	}
	if r.stay != nil && r.stay.over() {
		r.answer(false) // what was sent before the discharge still belongs to the stay
		r.endIfOver()
	}
	if r.stay == nil {
		r.beginStay(b, b.EndS())
	}
	// A channel that trails the others may still have samples of the last patient.
	b.StartS -= r.stay.offsetS
	if b.StartS >= r.stay.fromS || b.Fault == acquisition.Removed {
		r.stay.push(b)
	}
	if b.Fault == acquisition.Removed && !feed.Analysable(slices.Collect(maps.Values(r.channels))) {
		r.idle(analysis.Row{TimeS: r.stay.rowS, Alarms: r.m.Snapshot().Row.Alarms})
	}
}

// beginStay starts time at the first block, when the source has got to nowS.
func (r *run) beginStay(first acquisition.Block, nowS float64) {
	offsetS := math.Floor(first.StartS)
	start, sinceS := r.in.Start, -offsetS
	if r.in.Origin == view.Boards || r.in.Origin == view.Demo && start.IsZero() {
		start, sinceS = time.Now().Round(0), (nowS-offsetS)/r.in.Speed
	}
	if !start.IsZero() {
		start = start.Add(-seconds(sinceS))
	}
	var resumed Resumption
	var snapshot view.Snapshot
	fromS := 0.0
	r.m.Update(func(s *view.Snapshot) {
		if p := r.m.resuming; p != nil && p.Origin == r.in.Origin {
			resumed, fromS = *p, max(math.Round(start.Sub(p.Start).Seconds()), math.Ceil(p.EndS+1))
		}
		s.Start, s.Resumes, r.m.resuming = start.Add(-seconds(fromS)), resumed.Path, nil
		snapshot = *s
	})
	if r.in.LimitS > 0 {
		r.in.LimitS += fromS
	}
	r.stay = newStay(r.m, r.in, &snapshot, offsetS-fromS)
	if fromS > 0 {
		r.stay.fromS, r.stay.rowS, r.stay.nowS = fromS, int(fromS), resumed.EndS
		r.stay.push(acquisition.Block{Channel: acquisition.Channel{ID: -1}, StartS: fromS, Fault: acquisition.Restarted})
	}
	for _, id := range slices.Sorted(maps.Keys(r.channels)) {
		r.stay.push(acquisition.Block{Channel: r.channels[id], StartS: fromS, RateHz: r.channels[id].RateHz})
	}
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// endIfOver ends a stay whose patient has left.
func (r *run) endIfOver() {
	if r.stay != nil && r.stay.over() {
		r.endStay()
	}
}

func (r *run) endStay() {
	if r.stay != nil {
		r.stay.end()
		r.stay = nil
	}
}

// idle shows row from now on, and expects no other.
func (r *run) idle(row analysis.Row) {
	r.m.announce(func() {
		r.m.lastRow = time.Time{}
		r.m.updateLocked(func(s *view.Snapshot) { s.Row = row })
	})
}

func (r *run) finish(err error) {
	r.answer(true)
	r.endStay()
	notice := "The recording has ended"
	if err != nil {
		notice = fmt.Sprint("Stopped: ", err)
	}
	r.m.Update(func(s *view.Snapshot) { s.Ended, s.Notice = true, notice })
	// The last numbers would be stale. A picture that was asked for at a set time keeps them.
	row := r.m.Snapshot().Row
	if r.in.LimitS == 0 || float64(row.TimeS) < r.in.LimitS {
		row = row.Blanked("Recording ended")
	} else {
		r.m.Update(func(s *view.Snapshot) { s.Notice = "" })
	}
	if r.in.Origin == view.Boards && row.Alarms == nil { // the patient is still there
		r.m.announce(func() {
			r.m.annunciator.Keep()
			r.m.updateLocked(func(s *view.Snapshot) { s.Row = row })
		})
	}
	r.idle(row)
}
