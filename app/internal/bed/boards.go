package bed

import (
	"cmp"
	"errors"
	"log/slog"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"pulsescope/acquisition/live"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/settings"
	"pulsescope/ui/view"
)

// BoardOptions name the ports and sound inputs to read. Boards and Bauds hold
// nothing, one value for all ports, or one for each.
type BoardOptions struct {
	Ports, Boards, Sounds []string
	Bauds                 []int
}

// Override applies the options to what is remembered of the i-th port.
func (o SourceOptions) Override(i int, config live.Config) live.Config {
	if len(o.Boards) > 0 {
		config.Board = o.Boards[min(i, len(o.Boards)-1)]
	}
	if len(o.Bauds) > 0 {
		config.Baud = o.Bauds[min(i, len(o.Bauds)-1)]
	}
	channels := map[string]live.ChannelChoice{}
	maps.Copy(channels, config.Channels)
	for name, kind := range o.File.Kinds {
		channels[name] = live.ChannelChoice{Kind: kind, Polarity: channels[name].Polarity}
	}
	config.Channels = channels
	return config
}

// startBoards connects the boards that were named, or else those of last time.
func (c *Controller) startBoards() (bool, error) {
	o := c.options.Source
	var configs []live.Config
	if len(o.Ports)+len(o.Sounds) == 0 {
		for _, b := range c.Store.Get().Boards {
			if b.Reconnect {
				configs = append(configs, b.Config)
			}
		}
	}
	for i, path := range o.Ports {
		configs = append(configs, o.Override(i, c.Remembered(findPort(path))))
	}
	for _, name := range o.Sounds {
		configs = append(configs, c.Remembered(live.Port{Path: name, Sound: true}))
	}
	if len(configs) > 1 && slices.ContainsFunc(configs, isCapture) {
		return false, errors.New("a capture is played alone: give it as the only --port")
	}
	for _, config := range configs {
		if err := c.Connect(config); err != nil {
			return false, err
		}
	}
	return len(configs) > 0, nil
}

func findPort(path string) live.Port {
	ports, _ := live.Ports() // a port that is not listed can still be opened
	if i := slices.IndexFunc(ports, func(p live.Port) bool { return p.Path == path }); i >= 0 {
		return ports[i]
	}
	return live.Port{Path: path}
}

// Ports implements [setup.Sources].
func (*Controller) Ports() ([]live.Port, error) { return live.Ports() }

// Links implements [setup.Sources].
func (c *Controller) Links() []live.LinkStatus {
	if hub := c.hub.Load(); hub != nil {
		return hub.Links()
	}
	return nil
}

// sameDevice goes by USB identity, or by the port where there is none.
func sameDevice(a, b live.Config) bool {
	return a.Identity == b.Identity && (a.Port == b.Port || strings.Count(a.Identity, ":") == 3)
}

// Remembered implements [setup.Sources].
func (c *Controller) Remembered(p live.Port) live.Config {
	fresh := live.Config{Port: p.Path, Identity: p.Identity, Sound: p.Sound}
	boards := c.Store.Get().Boards
	i := slices.IndexFunc(boards, func(b settings.Board) bool { return sameDevice(b.Config, fresh) })
	if i < 0 && p.Identity != "" { // a board with no serial number, on another socket
		i = slices.IndexFunc(boards, func(b settings.Board) bool { return b.Identity == p.Identity })
	}
	if i < 0 {
		return fresh
	}
	known := boards[i].Config
	known.Port = p.Path
	return known
}

// Connect implements [setup.Sources].
func (c *Controller) Connect(config live.Config) error {
	if err := config.Validate(); err != nil {
		return err
	}
	c.switching.Lock()
	defer c.switching.Unlock()
	hub := c.hub.Load()
	if hub == nil || !joins(config, hub.Links()) {
		hub = live.NewHub()
		c.hub.Store(hub)
		in := bedside.Input{Source: hub, Origin: view.Boards}
		if isCapture(config) {
			in.Origin, in.Name, in.Speed = view.Replay, filepath.Base(config.Port), 1
		}
		c.start(in)
		c.running.Go(func() { c.watchLinks(hub) })
		c.running.Go(func() { c.alarmOnLinks(hub) })
	}
	return hub.Connect(config)
}

func isCapture(c live.Config) bool { return !c.Sound && live.IsCapture(c.Port) }

// joins reports whether a link can run beside the others. A capture is a
// recording, and is never mixed with a patient's signals.
func joins(config live.Config, links []live.LinkStatus) bool {
	return !slices.ContainsFunc(links, func(l live.LinkStatus) bool {
		return l.Config.Port != config.Port && (l.Replay || isCapture(l.Config) || isCapture(config))
	})
}

// SaveCapture implements [setup.CaptureSaver].
func (c *Controller) SaveCapture(port, path string) error {
	hub := c.hub.Load()
	if hub == nil {
		return errors.New(port + " is no longer connected")
	}
	return hub.SaveCapture(port, path)
}

// Disconnect implements [setup.Sources].
func (c *Controller) Disconnect(port string) error {
	c.switching.Lock()
	defer c.switching.Unlock()
	hub := c.hub.Load()
	if hub == nil {
		return nil
	}
	hub.Disconnect(port)
	if len(hub.Links()) == 0 {
		c.hub.Store(nil)
		c.Stop()
	}
	return c.remember(hub.Links())
}

// maxRemembered caps the list of boards; the least recently used go first.
const maxRemembered = 50

// remember saves the links as those to reconnect to. A run with no window
// leaves the bedside's own choices alone.
func (c *Controller) remember(links []live.LinkStatus) error {
	var boards []settings.Board
	for _, l := range links {
		if l.Replay || isCapture(l.Config) {
			return nil
		}
		boards = append(boards, settings.Board{Config: l.Config, Reconnect: true})
	}
	was := c.Store.Get().Boards
	for _, b := range was {
		if !slices.ContainsFunc(links, func(l live.LinkStatus) bool {
			return sameDevice(l.Config, b.Config) || b.Identity == "" && b.Port == l.Config.Port
		}) {
			boards = append(boards, settings.Board{Config: b.Config})
		}
	}
	boards = boards[:min(len(boards), maxRemembered)]
	if reflect.DeepEqual(boards, was) || !c.options.Attended {
		return nil
	}
	return c.Store.Update(func(f *settings.File) { f.Boards = boards })
}

// watchLinks says on the screen what each board is waiting for, for as long as
// hub is the source.
func (c *Controller) watchLinks(hub *live.Hub) {
	// Opening and listening are no trouble unless they last.
	const patience = 4 * time.Second
	told, since := "", time.Now()
	for tick := time.Tick(linksEvery); c.ctx.Err() == nil; <-tick {
		c.switching.Lock()
		if c.hub.Load() != hub {
			c.switching.Unlock()
			return
		}
		links := hub.Links()
		source, notice, trouble := describeLinks(links)
		if v := c.Snapshot(); v.Source != source || v.Notice != notice {
			c.Update(func(v *view.Snapshot) { v.Source, v.Notice = source, notice })
		}
		c.switching.Unlock()
		if trouble == "" {
			told, since = "", time.Now()
		} else if trouble != told && time.Since(since) > patience {
			told = trouble
			slog.Warn(trouble)
			c.options.Warn(trouble)
		}
		if err := c.remember(links); err != nil {
			c.options.Warn(err.Error())
		}
	}
}

// describeLinks gives the header's words, the notice over the lanes, and the
// part of that notice which is trouble.
func describeLinks(links []live.LinkStatus) (source, notice, trouble string) {
	var names, notices, troubles []string
	for _, l := range links {
		if l.State == live.Streaming && !usable(l) {
			l.Message = cmp.Or(l.Doubt, "None of its channels is known to be a pulse wave, an ECG or a heart sound. Name them under Setup, or with --channel.")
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
