// Package central runs a central station: its server, its watch on the ward and
// its sound. It knows nothing of windows or commands.
package central

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/tone"
	"pulsescope/app/internal/ward"
	"pulsescope/ui/view"
)

// Options are what stays the same however the station is set up.
type Options struct {
	// Store is the folder of its own server; without one, the data folder serves.
	Store string
	// Audible sounds the alarms.
	Audible bool
	// Its Roster is chosen here, by the ward.
	ward.StationOptions
}

// StoreDir is the folder of a station's own server.
func StoreDir(chosen string) string { return cmp.Or(chosen, filepath.Join(disk.DataDir(), "ward")) }

// Choices say which ward to watch: with Listen, that of a server of its own.
type Choices struct {
	ward.Address
	Listen, Certificates string
}

// Controller is a station with its own server, if it has one. It can be set up
// again while its window is open.
type Controller struct {
	options Options
	ctx     context.Context

	mu      sync.Mutex // held while it is set up or closed
	undo    []func()
	station atomic.Pointer[ward.Station]
}

// New returns a controller that watches no ward yet.
func New(ctx context.Context, o Options) *Controller { return &Controller{ctx: ctx, options: o} }

// Station is the station that is running, or nil.
func (c *Controller) Station() *ward.Station { return c.station.Load() }

func (c *Controller) serverOptions(choices Choices) ward.ServerOptions {
	return ward.ServerOptions{
		Listen: choices.Listen, Secret: choices.Secret, Certificates: choices.Certificates,
		Dir: StoreDir(c.options.Store),
	}
}

// Check refuses choices that cannot work.
func (c *Controller) Check(choices Choices) error {
	if choices.Listen != "" {
		return c.serverOptions(choices).Check()
	}
	return choices.Check()
}

// Start watches the chosen ward in place of any other.
func (c *Controller) Start(choices Choices) error {
	if err := c.Check(choices); err != nil {
		return err
	}
	c.Close()
	c.mu.Lock()
	defer c.mu.Unlock()
	address, options := choices.Address, c.options.StationOptions
	options.Roster = c.rosterPath(choices)
	if choices.Listen != "" {
		server, err := ward.Serve(c.serverOptions(choices))
		if err != nil {
			return err
		}
		address, c.undo = server.Address(), append(c.undo, server.Close)
	}
	s, err := ward.Watch(address, options)
	if err != nil {
		return err
	}
	c.station.Store(s)
	c.options.Expect, c.options.Forget = nil, nil // the roster has them now
	c.undo = append(c.undo, s.Close)
	if c.options.Audible {
		ctx, quiet := context.WithCancel(c.ctx)
		var sounding sync.WaitGroup
		s.Sound.SetVolume(100)
		sounding.Go(func() { tone.Sound(ctx, &s.Sound, s.Raise, s.Clear) })
		c.undo = append(c.undo, func() { quiet(); sounding.Wait() })
	}
	return nil
}

// rosterPath keeps the beds of each ward apart.
func (c *Controller) rosterPath(choices Choices) string {
	name := "roster.json"
	if choices.Listen == "" {
		servers := strings.Split(strings.NewReplacer(" ", "", "nats://", "", "tls://", "").Replace(strings.ToLower(choices.URL)), ",")
		slices.Sort(servers)
		name = fmt.Sprintf("roster-%08x.json", crc32.ChecksumIEEE([]byte(strings.Join(servers, ","))))
	}
	return filepath.Join(StoreDir(c.options.Store), name)
}

// Close stops watching, and stops its own server.
func (c *Controller) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.station.Store(nil)
	for _, undo := range slices.Backward(c.undo) {
		undo()
	}
	c.undo = nil
}

var notWatching = &view.WardView{Alarms: alarm.Status{Signals: []alarm.Signal{
	{Alarm: alarm.Alarm{Kind: alarm.WardLost, Priority: alarm.Low, Message: "Not watching any ward: see Setup"}},
}}}

// Overview implements [station.Ward].
func (c *Controller) Overview() *view.WardView {
	if s := c.station.Load(); s != nil {
		return s.Overview()
	}
	return notWatching
}

// Acknowledge implements [station.Ward].
func (c *Controller) Acknowledge() {
	if s := c.station.Load(); s != nil {
		s.Acknowledge()
	}
}

// Forget implements [station.Ward].
func (c *Controller) Forget(bed string) {
	if s := c.station.Load(); s != nil {
		s.Forget(bed)
	}
}

// MakeCertificates makes a station's TLS certificates in dir, or in a new folder, which it returns.
func MakeCertificates(dir string, hosts []string) (string, error) {
	if dir == "" {
		dir = filepath.Join(disk.ConfigDir(), "certificates-"+time.Now().Format("20060102-150405"))
	}
	if own, err := os.Hostname(); err == nil {
		hosts = append(hosts, own)
	}
	return dir, ward.MakeCertificates(dir, hosts)
}
