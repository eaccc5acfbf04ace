// Package live reads serial boards and sound inputs as they run, and joins
// them into one stream on one time line.
//
// Each link has one goroutine, which finds its port, detects the board, decodes
// it, and starts over when it is lost. It never waits for the stream's reader.
package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

const (
	fillEvery  = 100 * time.Millisecond
	retryEvery = 250 * time.Millisecond

	// The queue holds about this many samples, with each block counting as
	// blockCost more: 8 MB, or minutes of a pulse wave.
	queueLimit = 1 << 20
	blockCost  = 24
)

// Config is a user's choice of a port, and of how to read it. Start commands
// are sent to no other port.
type Config struct {
	// Port is a serial port's path, a sound input's name, or a file made by [Hub.SaveCapture].
	Port string `toml:"port"`
	// Identity, from [Ports], finds the same device under another path. If it
	// is empty it is learnt when the port opens.
	Identity string `toml:"identity,omitempty"`
	// Board and Baud are detected if left empty.
	Board string `toml:"board,omitempty"`
	Baud  int    `toml:"baud,omitzero"`
	Sound bool   `toml:"sound,omitempty"`
	// Channels overrules, by a channel's name, what the board implies.
	Channels map[string]ChannelChoice `toml:"channels,omitempty"`
}

// ChannelChoice is a user's word on one channel. Empty fields change nothing.
type ChannelChoice struct {
	Kind     acquisition.Kind     `toml:"kind,omitempty"`
	Polarity acquisition.Polarity `toml:"polarity,omitempty"`
}

// Validate says what is wrong with the choice, if anything.
func (c Config) Validate() error {
	const fastestBaud = 12_000_000
	if c.Port == "" {
		return errors.New("no port is named")
	}
	if c.Baud < 0 || c.Baud > fastestBaud {
		return fmt.Errorf("%s: %d baud is outside 1 to %d", c.Port, c.Baud, fastestBaud)
	}
	if c.Board != "" {
		if _, err := board.Named(c.Board); err != nil {
			return fmt.Errorf("%s: %w", c.Port, err)
		}
	}
	for name, choice := range c.Channels {
		if kind, err := acquisition.ParseKind(string(choice.Kind)); choice.Kind != "" && (err != nil || kind != choice.Kind) {
			return fmt.Errorf("%s: channel %q has the unknown kind %q", c.Port, name, choice.Kind)
		}
		if p := choice.Polarity; p != acquisition.AutoPolarity && p != acquisition.Upright && p != acquisition.Inverted {
			return fmt.Errorf("%s: channel %q has the unknown polarity %q: use upright or inverted", c.Port, name, p)
		}
	}
	return nil
}

// Hub is an [acquisition.Source] over any number of links. Its time line begins
// at the first Connect. It is safe for concurrent use.
type Hub struct {
	system system
	retry  time.Duration
	limit  int // of queued

	// changing is held through a whole Connect, Disconnect or Close, which
	// wait for goroutines that need mu.
	changing sync.Mutex
	filler   *task

	mu       sync.Mutex
	readable *sync.Cond
	timeline timeline
	links    []*link
	nextLink int
	nextID   int // of a channel
	queue    []acquisition.Block
	queued   int // in samples, with blockCost
	closed   bool
}

// system is the hub's view of the computer.
type system struct {
	boards    []board.Descriptor
	listPorts func() ([]Port, error)
	openPort  func(path string, line board.Line) (port, error)
	sound     soundSystem
	wallClock func() time.Time
}

// NewHub returns a hub with no links. Close it to free its goroutines.
func NewHub() *Hub {
	return newHub(system{
		boards: board.All(), listPorts: serialPorts, openPort: openSerial, sound: realSound, wallClock: time.Now,
	})
}

func newHub(s system) *Hub {
	h := &Hub{system: s, retry: retryEvery, limit: queueLimit, timeline: timeline{wallClock: s.wallClock}}
	h.readable = sync.NewCond(&h.mu)
	return h
}

// Connect adds a link, or changes the one with that port. It returns at once:
// a port that is absent, busy or forbidden is tried until it opens, and
// [Hub.Links] says why it has not. Changing only Channels does not reopen it.
func (h *Hub) Connect(c Config) error {
	if err := c.Validate(); err != nil {
		return err
	}
	c.Channels = maps.Clone(c.Channels)
	h.changing.Lock()
	defer h.changing.Unlock()
	l, err := h.choose(c)
	if l == nil {
		return err
	}
	l.reader.stop()
	h.mu.Lock()
	defer h.mu.Unlock()
	l.config, l.board, l.layout, l.line = c, "", nil, board.Line{}
	l.interrupt(Waiting, "Opening "+c.Port+".")
	l.reader = startTask(l.run)
	if h.filler == nil {
		h.timeline.nowS()
		h.filler = startTask(h.fill)
	}
	return nil
}

// choose returns the link whose reader must be started for c, or nil if there
// is nothing more to do.
func (h *Hub) choose(c Config) (*link, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return nil, errors.New("live acquisition has been closed")
	}
	i := h.find(c.Port)
	if i < 0 {
		h.links = append(h.links, &link{hub: h, number: h.nextLink, config: c, state: Waiting, tracks: map[int]*track{}})
		h.nextLink++
		return h.links[len(h.links)-1], nil
	}
	l := h.links[i]
	if old := l.config; c.Board != old.Board || c.Baud != old.Baud || c.Sound != old.Sound || c.Identity != "" && c.Identity != old.Identity {
		return l, nil
	}
	l.config.Channels = c.Channels
	for _, o := range l.outputs {
		o.announce()
	}
	return nil, nil
}

func (h *Hub) find(port string) int {
	return slices.IndexFunc(h.links, func(l *link) bool { return l.config.Port == port })
}

// Disconnect stops the board on the link with that port, if there is one, and
// removes its channels from the stream.
func (h *Hub) Disconnect(port string) {
	h.changing.Lock()
	defer h.changing.Unlock()
	h.mu.Lock()
	i := h.find(port)
	h.mu.Unlock()
	if i < 0 {
		return
	}
	l := h.links[i]
	l.reader.stop()
	h.mu.Lock()
	defer h.mu.Unlock()
	l.remove(func(*output) bool { return true })
	h.links = slices.Delete(h.links, i, i+1)
}

// Links reports on each link, in the order they were added. The result shares
// nothing with the hub.
func (h *Hub) Links() []LinkStatus {
	h.mu.Lock()
	defer h.mu.Unlock()
	links := make([]LinkStatus, len(h.links))
	for i, l := range h.links {
		links[i] = l.status()
	}
	return links
}

// Read waits for the next block. After Close it returns those still queued,
// then io.EOF.
func (h *Hub) Read() (acquisition.Block, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for len(h.queue) == 0 {
		if h.closed {
			return acquisition.Block{}, io.EOF
		}
		h.readable.Wait()
	}
	b := h.queue[0]
	h.queue[0] = acquisition.Block{}
	h.queue = h.queue[1:]
	h.queued -= len(b.Samples) + blockCost
	return b, nil
}

// Close stops every board, closes its port and ends the stream.
func (h *Hub) Close() error {
	h.changing.Lock()
	defer h.changing.Unlock()
	h.mu.Lock()
	h.closed = true
	h.readable.Broadcast()
	h.mu.Unlock()
	h.filler.stop()
	for _, l := range h.links {
		l.reader.stop()
	}
	return nil
}

// enqueue reports whether there was room for b. There always is for a block
// without samples, since the stream makes no sense without those.
func (h *Hub) enqueue(b acquisition.Block) bool {
	if h.closed || len(b.Samples) > 0 && h.queued >= h.limit {
		return false
	}
	h.queue = append(h.queue, b)
	h.queued += len(b.Samples) + blockCost
	h.readable.Signal()
	return true
}

// fill keeps silent channels up with the time. It has its own goroutine because
// opening a port, a Bluetooth one above all, can take many seconds.
func (h *Hub) fill(ctx context.Context) {
	for pause(ctx, fillEvery) {
		h.mu.Lock()
		nowS := h.timeline.nowS()
		for _, l := range h.links {
			for _, o := range l.outputs {
				o.keepUp(nowS)
			}
		}
		h.mu.Unlock()
	}
}

func (h *Hub) nowS() float64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.timeline.nowS()
}

// timeline counts seconds by the monotonic clock, plus whatever the wall clock
// leaps ahead of it: the monotonic clock stops while most computers sleep. It
// never runs backwards.
type timeline struct {
	wallClock  func() time.Time
	start      time.Time
	mono, wall time.Time // at the last reading
	leaps      time.Duration
}

func (t *timeline) nowS() float64 {
	mono, wall := time.Now(), t.wallClock().Round(0)
	if t.start.IsZero() {
		t.start = mono
	} else if leap := wall.Sub(t.wall) - mono.Sub(t.mono); leap > time.Second {
		t.leaps += leap
	}
	t.mono, t.wall = mono, wall
	return (mono.Sub(t.start) + t.leaps).Seconds()
}

// task is a goroutine that can be stopped and waited for.
type task struct {
	cancel context.CancelFunc
	done   sync.WaitGroup
}

func startTask(run func(context.Context)) *task {
	ctx, cancel := context.WithCancel(context.Background())
	t := &task{cancel: cancel}
	t.done.Go(func() { run(ctx) })
	return t
}

func (t *task) stop() {
	if t != nil {
		t.cancel()
		t.done.Wait()
	}
}

// pause waits for d, and reports whether to carry on.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
