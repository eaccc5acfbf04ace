package live

import (
	"context"
	"io"
	"io/fs"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
	"pulsescope/acquisition/emulate"
	"pulsescope/acquisition/sim"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	goleak.VerifyTestMain(m)
}

// cable joins a board to a port. Unlike a pseudo-terminal it can garble a wrong
// baud, and it runs on synctest's clock.
type cable struct {
	mu              sync.Mutex
	arrived         chan struct{}
	baud            int // the board's; 0 suits any
	line            board.Line
	open, pulled    bool
	opens           int
	toHost, toBoard []byte
	commands        []byte // all that the host has sent
}

func (c *cable) with(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}

func (c *cable) tuned() bool { return c.baud == 0 || c.baud == c.line.Baud }

// Write and Read are the board's end of the cable.
func (c *cable) Write(data []byte) (int, error) {
	c.with(func() {
		switch {
		case !c.open:
		case c.tuned():
			c.toHost = append(c.toHost, data...)
		default:
			c.toHost = append(c.toHost, misheard(data, float64(c.baud)/float64(c.line.Baud))...)
		}
	})
	select {
	case c.arrived <- struct{}{}:
	default:
	}
	return len(data), nil
}

// misheard is what a UART makes of data when each of its own bits lasts for
// bitLength of the sender's.
func misheard(data []byte, bitLength float64) (heard []byte) {
	high := func(at float64) bool {
		i := int(at) / 10
		return i >= len(data) || (int(data[i])<<1|1<<9)>>(int(at)%10)&1 != 0
	}
	for edge := 0.0; edge < float64(10*len(data)); edge++ {
		if high(edge) || edge > 0 && !high(edge-1) {
			continue
		}
		var c byte
		for bit := range 8 {
			if high(edge + (float64(bit)+1.5)*bitLength) {
				c |= 1 << bit
			}
		}
		heard, edge = append(heard, c), math.Floor(edge+9.5*bitLength)
	}
	return heard
}

func (c *cable) Read(p []byte) (n int, _ error) {
	c.with(func() { n = copy(p, c.toBoard); c.toBoard = c.toBoard[n:] })
	return n, nil
}

func (c *cable) sent() (commands string) {
	c.with(func() { commands = string(c.commands) })
	return commands
}

type hostEnd struct{ *cable }

func (h hostEnd) Read(p []byte) (n int, err error) {
	timeout := time.After(readTimeout)
	for {
		h.with(func() {
			n = copy(p, h.toHost)
			h.toHost = h.toHost[n:]
			if n == 0 && h.pulled {
				err = io.ErrClosedPipe
			}
		})
		if n > 0 || err != nil {
			return n, err
		}
		select {
		case <-h.arrived:
		case <-timeout:
			return 0, nil
		}
	}
}

func (h hostEnd) Write(p []byte) (int, error) {
	h.with(func() {
		h.commands = append(h.commands, p...)
		if h.tuned() {
			h.toBoard = append(h.toBoard, p...)
		}
	})
	return len(p), nil
}

func (h hostEnd) setLine(line board.Line) error { h.with(func() { h.line = line }); return nil }
func (h hostEnd) Close() error                  { h.with(func() { h.open = false }); return nil }
func (h hostEnd) ResetOutputBuffer() error      { return nil }

// bench is a hub on a make-believe computer, and all that it has yielded.
type bench struct {
	*testing.T
	*recorder
	hub      *Hub
	ctx      context.Context
	boards   sync.WaitGroup
	wallLeap atomic.Int64

	socketsMu sync.Mutex
	sockets   map[Port]*cable
}

func onBench(t *testing.T, test func(b *bench)) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		b := &bench{T: t, ctx: ctx, sockets: map[Port]*cable{}}
		b.hub = newHub(system{
			boards: board.All(), listPorts: b.list, openPort: b.open,
			wallClock: func() time.Time { return time.Now().Add(time.Duration(b.wallLeap.Load())) },
		})
		b.recorder = record(t, b.hub)
		defer func() {
			cancel()
			b.boards.Wait()
			b.finish()
		}()
		test(b)
	})
}

func (b *bench) list() ([]Port, error) {
	b.socketsMu.Lock()
	defer b.socketsMu.Unlock()
	return slices.Collect(maps.Keys(b.sockets)), nil
}

func (b *bench) open(path string, line board.Line) (port, error) {
	b.socketsMu.Lock()
	defer b.socketsMu.Unlock()
	for p, c := range b.sockets {
		if p.Path == path {
			c.with(func() { c.open, c.line, c.toHost = true, line, nil; c.opens++ })
			return hostEnd{c}, nil
		}
	}
	return nil, fs.ErrNotExist
}

func (b *bench) plug(path, identity string, baud int) *cable {
	b.socketsMu.Lock()
	defer b.socketsMu.Unlock()
	c := &cable{arrived: make(chan struct{}, 1), baud: baud}
	b.sockets[Port{Path: path, Identity: identity}] = c
	return c
}

func (b *bench) pull(c *cable) {
	b.socketsMu.Lock()
	defer b.socketsMu.Unlock()
	maps.DeleteFunc(b.sockets, func(_ Port, other *cable) bool { return other == c })
	c.with(func() { c.pulled = true })
}

// chosen plugs in a cable and connects to it.
func (b *bench) chosen(c Config) *cable {
	wire := b.plug(c.Port, c.Identity, 0)
	b.connect(c)
	return wire
}

func (b *bench) connect(c Config) {
	if err := b.hub.Connect(c); err != nil {
		b.Fatal(err)
	}
}

func pulseAndECG(speed float64) acquisition.Source {
	return acquisition.Pace(sim.New(sim.Scenario{Seed: 1, State: sim.Resting()}).Stream(0,
		acquisition.Channel{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 125},
		acquisition.Channel{Name: "II", Kind: acquisition.ECG, RateHz: 250, Unit: "mV"},
	), speed)
}

// emulate plays a resting patient as a board until stopped.
func (b *bench) emulate(c *cable, name string, speed float64) (stop func()) {
	ctx, stop := context.WithCancel(b.ctx)
	b.boards.Go(func() {
		if err := emulate.Play(ctx, name, pulseAndECG(speed), c); err != nil {
			b.Error(err)
		}
	})
	return stop
}

// print sends lines numbered from 1, in lumps, and returns when it is done.
func (c *cable) print(rateHz, lumpS, seconds float64, line func(n int) string) {
	n := 0
	for lump := 1.0; lump*lumpS <= seconds+1e-9; lump++ {
		wait(lumpS)
		var text strings.Builder
		for ; float64(n+1) <= lump*lumpS*rateHz+1e-9; n++ {
			text.WriteString(line(n + 1))
		}
		_, _ = io.WriteString(c, text.String())
	}
	synctest.Wait()
}

func wait(seconds float64) {
	time.Sleep(time.Duration(seconds * float64(time.Second)))
}

func (b *bench) link() LinkStatus {
	synctest.Wait()
	return b.hub.Links()[0]
}

func (b *bench) expect(state State, message string) LinkStatus {
	b.Helper()
	s := b.link()
	if s.State != state || !strings.Contains(s.Message, message) || (message == "") != (s.Message == "") {
		b.Fatalf("the link is %s, %q; want %s, %q", s.State, s.Message, state, message)
	}
	return s
}

// recorder reads a hub, and holds it to the promises of a Source.
type recorder struct {
	source *Hub
	done   sync.WaitGroup
	stall  chan time.Duration

	mu     sync.Mutex
	blocks []acquisition.Block
	readS  []float64 // when each block was read
}

func record(t testing.TB, h *Hub) *recorder {
	r := &recorder{source: h, stall: make(chan time.Duration, 1)}
	r.done.Go(func() {
		endS := map[int]float64{}
		for {
			b, err := h.Read()
			if err != nil {
				return
			}
			last, announced := endS[b.Channel.ID]
			if !announced && len(b.Samples) > 0 || b.StartS < last-0.01/b.RateHz {
				t.Errorf("channel %d: a block at %g s follows %g s; announced %v", b.Channel.ID, b.StartS, last, announced)
			}
			endS[b.Channel.ID] = b.EndS()
			r.mu.Lock()
			r.blocks, r.readS = append(r.blocks, b), append(r.readS, h.nowS())
			r.mu.Unlock()
			select {
			case d := <-r.stall:
				time.Sleep(d)
			default:
			}
		}
	})
	return r
}

func (r *recorder) finish() {
	_ = r.source.Close()
	r.done.Wait()
}

type sample struct {
	atS, value, readS, rateHz float64
	fault                     acquisition.Fault
}

// samples returns those of one channel so far.
func (r *recorder) samples(id int) (all []sample) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, b := range r.blocks {
		for j, v := range b.Samples {
			if b.Channel.ID == id {
				all = append(all, sample{b.StartS + float64(j)/b.RateHz, v, r.readS[i], b.RateHz, b.Fault})
			}
		}
	}
	return all
}

func (r *recorder) announcements() (all []acquisition.Block) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(r.blocks), func(b acquisition.Block) bool { return len(b.Samples) > 0 })
}

func present(all []sample) []sample {
	return slices.DeleteFunc(slices.Clone(all), func(s sample) bool { return math.IsNaN(s.value) })
}

func withFault(all []sample, fault acquisition.Fault) []sample {
	return slices.DeleteFunc(slices.Clone(all), func(s sample) bool { return s.fault != fault })
}

func last[T any](all []T) T { return all[len(all)-1] }
