package app

import (
	"cmp"
	"errors"
	"log/slog"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/live"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/settings"
	"pulsescope/ui/view"
)

// startSource starts what the flags ask for, or else the boards of last time.
// It reports whether there was anything to start.
func (d *desk) startSource() (bool, error) {
	f := d.flags
	switch {
	case f.demo:
		return true, d.Demo(f.scenario)
	case f.replay != "":
		options, _ := f.files.options() // check has reported any error
		return true, withRateHint(d.Replay(f.replay, options, f.speed))
	}
	var configs []live.Config
	if len(f.ports)+len(f.sounds) == 0 {
		for _, b := range d.store.Get().Boards {
			if b.Reconnect {
				configs = append(configs, b.Config)
			}
		}
	}
	for i, path := range f.ports {
		configs = append(configs, f.overrule(i, d.Remembered(d.findPort(path))))
	}
	for _, name := range f.sounds {
		configs = append(configs, d.Remembered(live.Port{Path: name, Sound: true}))
	}
	for _, c := range configs {
		if err := d.Connect(c); err != nil {
			return false, err
		}
	}
	return len(configs) > 0, nil
}

func (d *desk) findPort(path string) live.Port {
	ports, _ := live.Ports() // a port that is not listed can still be opened
	if i := slices.IndexFunc(ports, func(p live.Port) bool { return p.Path == path }); i >= 0 {
		return ports[i]
	}
	return live.Port{Path: path}
}

// start makes in the monitor's source. Whoever was on the last one is
// discharged, so that a recording never plays under a patient's name; only a
// patient who goes from one board to another stays.
func (d *desk) start(in bedside.Input) {
	if d.lastOrigin != "" && (d.lastOrigin != view.Boards || in.Origin != view.Boards) {
		d.Stop()
		d.Discharge()
	}
	d.lastOrigin = in.Origin
	d.replayed.Store(nil)
	in.LimitS = float64(d.flags.duration)
	done := d.Start(in)
	d.running.Go(func() {
		err := <-done
		if err != nil || !d.inWindow() || in.LimitS > 0 && float64(d.Snapshot().Row.TimeS) >= in.LimitS {
			select {
			case d.ended <- err:
			default:
			}
		}
	})
}

// play starts a source that has no pace of its own.
func (d *desk) play(src acquisition.Source, in bedside.Input) {
	d.switching.Lock()
	defer d.switching.Unlock()
	d.hub.Store(nil)
	in.Source = feed.Pace(src, in.Speed)
	d.start(in)
}

// Demo implements [setup.Sources].
func (d *desk) Demo(name string) error {
	scenario, err := sim.Named(name)
	if err != nil {
		return err
	}
	d.play(sim.New(scenario).Stream(0), bedside.Input{Origin: view.Demo, Name: name, Speed: d.flags.speed})
	return nil
}

type replayedFile struct {
	path    string
	options record.Options
}

// Replay implements [setup.Sources].
func (d *desk) Replay(path string, o record.Options, speed float64) error {
	file, err := feed.Open(path, o)
	if err != nil {
		return err
	}
	if err := requireSignals(file, path); err != nil {
		return errors.Join(err, file.Close())
	}
	origin := view.Replay
	if feed.IsDemo(file) {
		origin = view.Demo
	}
	d.play(d.flags.analysis.over(file), bedside.Input{Origin: origin, Name: filepath.Base(path), Speed: speed, Start: file.Start()})
	d.replayed.Store(&replayedFile{path, o})
	return nil
}

// Probe implements [setup.Sources].
func (*desk) Probe(path string, o record.Options) ([]acquisition.Channel, bool, error) {
	file, err := feed.Open(path, o)
	if err != nil {
		return nil, false, err
	}
	return file.Channels(), feed.Analysable(file.Channels()), file.Close()
}

// Ports implements [setup.Sources].
func (*desk) Ports() ([]live.Port, error) { return live.Ports() }

// Links implements [setup.Sources].
func (d *desk) Links() []live.LinkStatus {
	if hub := d.hub.Load(); hub != nil {
		return hub.Links()
	}
	return nil
}

// sameDevice goes by USB identity, or by the port where there is none.
func sameDevice(a, b live.Config) bool {
	return a.Identity == b.Identity && (a.Port == b.Port || strings.Count(a.Identity, ":") == 3)
}

// Remembered implements [setup.Sources].
func (d *desk) Remembered(p live.Port) live.Config {
	fresh := live.Config{Port: p.Path, Identity: p.Identity, Sound: p.Sound}
	boards := d.store.Get().Boards
	i := slices.IndexFunc(boards, func(b settings.Board) bool { return sameDevice(b.Config, fresh) })
	if i < 0 && p.Identity != "" { // a board with no serial number, on another socket
		i = slices.IndexFunc(boards, func(b settings.Board) bool { return b.Identity == p.Identity })
	}
	if i < 0 {
		return fresh
	}
	c := boards[i].Config
	c.Port = p.Path
	return c
}

// Connect implements [setup.Sources].
func (d *desk) Connect(c live.Config) error {
	if err := c.Validate(); err != nil {
		return err
	}
	d.switching.Lock()
	defer d.switching.Unlock()
	hub := d.hub.Load()
	if hub == nil {
		hub = live.NewHub()
		d.hub.Store(hub)
		d.start(bedside.Input{Source: hub, Origin: view.Boards})
		d.running.Go(func() { d.watchLinks(hub) })
	}
	return hub.Connect(c)
}

// Disconnect implements [setup.Sources].
func (d *desk) Disconnect(port string) error {
	d.switching.Lock()
	defer d.switching.Unlock()
	hub := d.hub.Load()
	if hub == nil {
		return nil
	}
	if hub.Disconnect(port); len(hub.Links()) == 0 {
		d.hub.Store(nil)
		d.Stop()
	}
	return d.remember(hub.Links())
}

// maxRemembered caps the list of boards; the least recently used go first.
const maxRemembered = 50

// remember saves the links as those to reconnect to. A run with no window
// leaves the bedside's own choices alone.
func (d *desk) remember(links []live.LinkStatus) error {
	var boards []settings.Board
	for _, l := range links {
		boards = append(boards, settings.Board{Config: l.Config, Reconnect: true})
	}
	was := d.store.Get().Boards
	for _, b := range was {
		if !slices.ContainsFunc(links, func(l live.LinkStatus) bool {
			return sameDevice(l.Config, b.Config) || b.Identity == "" && b.Port == l.Config.Port
		}) {
			boards = append(boards, settings.Board{Config: b.Config})
		}
	}
	if boards = boards[:min(len(boards), maxRemembered)]; reflect.DeepEqual(boards, was) || !d.inWindow() {
		return nil
	}
	return d.store.Update(func(f *settings.File) { f.Boards = boards })
}

// watchLinks says on the screen what each board is waiting for, for as long as
// hub is the source.
func (d *desk) watchLinks(hub *live.Hub) {
	defer d.Clear(alarm.AnalysisFailed)
	// Opening and listening are no trouble unless they last.
	const patience = 4 * time.Second
	told, since := "", time.Now()
	for tick := time.Tick(250 * time.Millisecond); d.ctx.Err() == nil; <-tick {
		d.switching.Lock()
		if d.hub.Load() != hub {
			d.switching.Unlock()
			return
		}
		links := hub.Links()
		source, notice, trouble := describeLinks(links)
		if v := d.Snapshot(); v.Source != source || v.Notice != notice {
			d.Update(func(v *view.Snapshot) { v.Source, v.Notice = source, notice })
		}
		d.switching.Unlock()
		if trouble == "" {
			told, since = "", time.Now()
		} else if trouble != told && time.Since(since) > patience {
			told = trouble
			slog.Warn(trouble)
			warn(d.cmd, trouble)
		}
		if slices.ContainsFunc(links, func(l live.LinkStatus) bool { return l.State == live.Failed }) {
			d.Raise(alarm.Alarm{Kind: alarm.AnalysisFailed, Priority: alarm.Medium, Message: "Board decoder failed"})
		} else {
			d.Clear(alarm.AnalysisFailed)
		}
		if err := d.remember(links); err != nil {
			warn(d.cmd, err.Error())
		}
	}
}

// describeLinks gives the header's words, the notice over the lanes, and the
// part of that notice which is trouble.
func describeLinks(links []live.LinkStatus) (source, notice, trouble string) {
	var names, notices, troubles []string
	for _, l := range links {
		usable := slices.ContainsFunc(l.Channels, func(c live.ChannelStatus) bool { return feed.Analysable([]acquisition.Channel{c.Channel}) })
		if l.State == live.Streaming && !usable {
			l.Message = "None of its channels is known to be a pulse wave, an ECG or a heart sound. Name them under Setup, or with --channel."
		}
		names = append(names, cmp.Or(l.Model, filepath.Base(l.Config.Port)))
		line := l.Message
		if !strings.Contains(line, l.Config.Port) {
			line = l.Config.Port + ": " + cmp.Or(line, string(l.State)+"…")
		}
		if l.Message != "" || l.State != live.Streaming {
			notices = append(notices, line)
		}
		if l.Message != "" {
			troubles = append(troubles, line)
		}
	}
	return strings.Join(names, " + "), strings.Join(notices, "\n"), strings.Join(troubles, "; ")
}
