package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"fyne.io/fyne/v2"
	"github.com/spf13/cobra"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/ward"
	"pulsescope/ui/station"
	"pulsescope/ui/view"
)

type stationFlags struct {
	wardFlags
	listen, certificates, store string
	keep                        seconds
	keepMB                      int64
	headless, setup, fullScreen bool
	duration                    seconds
	screenshot, size            string
}

func stationCommand() *cobra.Command {
	var flags stationFlags
	cmd := &cobra.Command{
		Use:   "station",
		Short: "Watch many beds from one screen",
		Long: "Watch every bed that publishes to a ward, on a server of its own or an existing NATS\n" +
			"server or cluster. The secret is read from " + ward.SecretVariable + ".\n\n" + disclaimer,
		Example: "  export " + ward.SecretVariable + "=a-long-secret\n" +
			"  pulsescope station &\n  pulsescope --demo --ward nats://127.0.0.1:4222 --bed 1",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	f := cmd.Flags()
	flags.add(cmd, "join the server or cluster at `URL` instead of running one")
	f.StringVar(&flags.listen, "listen", ward.DefaultListen, "`HOST:PORT` of the station's own server; beyond loopback it needs --certificates")
	f.StringVar(&flags.certificates, "certificates", "", "`FOLDER` made by 'pulsescope station certificates'")
	f.StringVar(&flags.store, "store", "", "`FOLDER` where its own server keeps samples (default: in the data folder)")
	f.Var(&flags.keep, "keep", "how long the servers keep samples (default 24h on a new server)")
	f.Int64Var(&flags.keepMB, "keep-mb", 0, "the most `MB` of samples that they keep (default 4096 on a new server)")
	f.BoolVar(&flags.headless, "headless", false, "no window: write one JSON trend row a second for each bed")
	f.BoolVar(&flags.setup, "setup", false, "start on the set-up page")
	f.StringVar(&flags.screenshot, "screenshot", "", "no window: draw the screen to `OUT.png` at the end of --duration (default 10s)")
	f.Var(&flags.duration, "duration", "stop after this long")
	addWindowFlags(cmd, &flags.size, &flags.fullScreen)
	cmd.MarkFlagsMutuallyExclusive("ward", "listen")
	cmd.MarkFlagsMutuallyExclusive("ward", "certificates")
	cmd.AddCommand(certificatesCommand())
	return cmd
}

func certificatesCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "certificates [HOST...]",
		Short: "Make the TLS certificates that a ward beyond this computer needs",
		Long: "Make the TLS certificates for a station. Give every name and address by which\n" +
			"beds will reach it; this computer's own name is always included.",
		Example: "  pulsescope station certificates station.example 192.0.2.10 -o certs",
		RunE: func(cmd *cobra.Command, hosts []string) error {
			made, err := makeCertificates(dir, hosts)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "Made certificates for %d years in %s.\nAt the station: --listen 0.0.0.0:4222 --certificates %[2]s\n"+
					"Copy only %s to each bed, and give it as --ward-ca.\n", ward.CertificateYears, made, ward.CAFile)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&dir, "output", "o", "", "`FOLDER` to write to (default: a new one beside the settings)")
	return cmd
}

func makeCertificates(dir string, hosts []string) (string, error) {
	if dir == "" {
		dir = filepath.Join(disk.ConfigDir(), "certificates-"+time.Now().Format("20060102-150405"))
	}
	if own, err := os.Hostname(); err == nil {
		hosts = append(hosts, own)
	}
	return dir, ward.MakeCertificates(dir, hosts)
}

// centre is a station with its own server, if it has one. It can be set up again
// while its window is open.
type centre struct {
	flags   *stationFlags
	ctx     context.Context
	row     func(view.WardBed)
	audible bool

	mu      sync.Mutex // held while it is set up or closed
	undo    []func()
	station atomic.Pointer[ward.Station]
}

func (f *stationFlags) run(cmd *cobra.Command) error {
	if _, _, err := parseSize(f.size); err != nil {
		return err
	}
	if f.keep != 0 && f.keep < 600 || f.keepMB < 0 || f.keepMB > 1<<30 {
		return usagef("keep samples for at least 10m, in a positive number of MB")
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	if f.screenshot != "" && f.duration == 0 {
		f.duration = 10
	}
	if f.duration > 0 {
		defer time.AfterFunc(time.Duration(float64(f.duration)*float64(time.Second)), cancel).Stop()
	}
	defer startLog("station.log")()
	choices := f.choices()
	if f.URL == "" {
		choices.Listen, choices.Certificates = f.listen, f.certificates
	}
	c := &centre{flags: f, ctx: ctx}
	defer c.close()
	if !f.headless && f.screenshot == "" {
		return c.runWindow(choices, cancel)
	}

	if err := c.check(choices); err != nil {
		return usageError{err}
	}
	out := newLineWriter(cmd)
	if f.headless {
		c.row = func(b view.WardBed) {
			extras := rowExtras{Bed: b.Name, Demo: b.Origin == view.Demo}
			for _, s := range b.Signals {
				if !s.Latched {
					extras.Alarms = append(extras.Alarms, s.Alarm)
				}
			}
			out.offer(rowJSON(b.Trend, extras))
		}
	}
	err := c.start(choices)
	if err == nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "Watching the ward at", c.Overview().Server)
		<-ctx.Done()
	}
	if err == nil && f.screenshot != "" {
		err = drawPicture(f.screenshot, f.size, func(w fyne.Window) func(time.Time) { return station.New(w, c, nil).Tick })
	}
	c.close()
	return errors.Join(err, out.finish())
}

func (c *centre) serverOptions(choices station.Choices) ward.ServerOptions {
	return ward.ServerOptions{
		Listen: choices.Listen, Secret: choices.Secret, Certificates: choices.Certificates,
		Dir: cmp.Or(c.flags.store, filepath.Join(disk.DataDir(), "ward")),
	}
}

func (c *centre) check(choices station.Choices) error {
	if choices.Listen != "" {
		return c.serverOptions(choices).Check()
	}
	return wardAddress(choices).Check()
}

// start watches the chosen ward in place of any other.
func (c *centre) start(choices station.Choices) error {
	if err := c.check(choices); err != nil {
		return err
	}
	c.close()
	c.mu.Lock()
	defer c.mu.Unlock()
	address, keep := wardAddress(choices), ward.Retention{Age: time.Duration(c.flags.keep) * time.Second, Bytes: c.flags.keepMB << 20}
	if choices.Listen != "" {
		server, err := ward.Serve(c.serverOptions(choices))
		if err != nil {
			return err
		}
		address, c.undo = server.Address(), append(c.undo, server.Close)
		if room := server.JetStreamConfig().MaxStore / 2; keep.Bytes == 0 && room < ward.DefaultRetention.Bytes {
			keep.Bytes = room // the disk is too small for the default
		}
	}
	s, err := ward.Watch(c.ctx, address, keep, c.row)
	if err != nil {
		return err
	}
	c.station.Store(s)
	if c.undo = append(c.undo, s.Close); c.audible {
		ctx, quiet := context.WithCancel(c.ctx)
		var sounding sync.WaitGroup
		s.Sound.SetVolume(100)
		sounding.Go(func() { playSound(ctx, &s.Sound, s.Raise, s.Clear) })
		c.undo = append(c.undo, func() { quiet(); sounding.Wait() })
	}
	return nil
}

func (c *centre) close() {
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
func (c *centre) Overview() *view.WardView {
	if s := c.station.Load(); s != nil {
		return s.Overview()
	}
	return notWatching
}

// Acknowledge implements [station.Ward].
func (c *centre) Acknowledge() {
	if s := c.station.Load(); s != nil {
		s.Acknowledge()
	}
}

// Forget implements [station.Ward].
func (c *centre) Forget(bed string) {
	if s := c.station.Load(); s != nil {
		s.Forget(bed)
	}
}
