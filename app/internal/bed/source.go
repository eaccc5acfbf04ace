package bed

import (
	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// SourceOptions say what to monitor at the start.
type SourceOptions struct {
	Demo     bool
	Scenario string
	// Replay is a file to play, read with File. The kinds of File also name a board's channels.
	Replay string
	File   record.Options
	Speed  float64
	BoardOptions
	// DurationS, if not 0, ends each source after that much signal.
	DurationS float64
}

// StartSource starts what the options ask for, or else the boards of last time.
// It reports whether there was anything to start.
func (c *Controller) StartSource() (bool, error) {
	switch o := c.options.Source; {
	case o.Demo:
		return true, c.Demo(o.Scenario)
	case o.Replay != "":
		return true, feed.WithRateHint(c.Replay(o.Replay, o.File, o.Speed))
	}
	return c.startBoards()
}

// Ended gives the outcome of each source that stops by itself.
func (c *Controller) Ended() <-chan error { return c.ended }

// start makes in the monitor's source. Whoever was on the last one is
// discharged, so that a recording never plays under a patient's name; only a
// patient who goes from one board to another stays.
func (c *Controller) start(in bedside.Input) {
	if c.lastOrigin != "" && (c.lastOrigin != view.Boards || in.Origin != view.Boards) {
		c.Stop()
		c.Discharge()
	}
	c.lastOrigin = in.Origin
	c.replayed.Store(nil)
	in.LimitS = c.options.Source.DurationS
	done := c.Start(in)
	c.running.Go(func() {
		err := <-done
		if err != nil || !c.options.Attended || in.LimitS > 0 && float64(c.Snapshot().Row.TimeS) >= in.LimitS {
			select {
			case c.ended <- err:
			default:
			}
		}
	})
}

// Play starts a source that has no pace of its own.
func (c *Controller) Play(src acquisition.Source, in bedside.Input) {
	c.switching.Lock()
	defer c.switching.Unlock()
	c.hub.Store(nil)
	in.Source = feed.Pace(src, in.Speed)
	c.start(in)
}

// Demo implements [setup.Sources].
func (c *Controller) Demo(name string) error {
	scenario, err := sim.Named(name)
	if err != nil {
		return err
	}
	c.Play(sim.New(scenario).Stream(0), bedside.Input{Origin: view.Demo, Name: name, Speed: c.options.Source.Speed})
	return nil
}
