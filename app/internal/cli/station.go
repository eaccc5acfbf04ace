package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/central"
	"pulsescope/app/internal/logfile"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/ward"
	"pulsescope/app/internal/window"
	"pulsescope/ui/view"
)

type stationFlags struct {
	wardFlags
	listen, certificates, store string
	keep                        seconds
	expect, forget              []string
	keepMB, bedMB               int64
	headless, setup             bool
	duration                    seconds
	screenshot                  string
	window                      windowFlags
}

func stationCommand() *cobra.Command {
	var flags stationFlags
	cmd := &cobra.Command{
		Use:   "station",
		Short: "Watch many beds from one screen",
		Long: "Watch every bed that publishes to a ward, on a server of its own or an existing NATS\n" +
			"server or cluster. The secret is read from " + ward.SecretVariable + ".\n\n" + output.Disclaimer,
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
	f.Int64Var(&flags.bedMB, "bed-mb", 0, "the most `MB` that its own server keeps of any one bed (default: a fair share)")
	f.StringArrayVar(&flags.expect, "expect", nil, "alarm until the bed `NAME` is heard; may repeat")
	f.StringArrayVar(&flags.forget, "forget", nil, "remove the lost bed `NAME` from those that the station remembers; may repeat")
	f.BoolVar(&flags.headless, "headless", false, "no window: write one JSON trend row a second for each bed")
	f.BoolVar(&flags.setup, "setup", false, "start on the set-up page")
	f.StringVar(&flags.screenshot, "screenshot", "", "no window: draw the screen to `OUT.png` at the end of --duration (default 10s)")
	f.Var(&flags.duration, "duration", "stop after this long")
	flags.window.add(cmd)
	cmd.MarkFlagsMutuallyExclusive("ward", "listen")
	cmd.MarkFlagsMutuallyExclusive("ward", "certificates")
	cmd.MarkFlagsMutuallyExclusive("ward", "bed-mb")
	cmd.AddCommand(certificatesCommand(), credentialsCommand())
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
			made, err := central.MakeCertificates(dir, hosts)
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

func (f *stationFlags) run(cmd *cobra.Command) error {
	look, err := f.window.options()
	if err != nil {
		return err
	}
	if f.keep != 0 && f.keep < 600 || min(f.keepMB, f.bedMB) < 0 || max(f.keepMB, f.bedMB) > 1<<30 {
		return usage.Errorf("keep samples for at least 10m, in a positive number of MB")
	}
	for _, name := range f.expect {
		if err := ward.CheckName(name); err != nil {
			return usage.Errorf("--expect: %w", err)
		}
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	if f.screenshot != "" && f.duration == 0 {
		f.duration = 10
	}
	if f.duration > 0 {
		defer time.AfterFunc(time.Duration(float64(f.duration)*float64(time.Second)), cancel).Stop()
	}
	defer logfile.Start("station.log")()
	choices := central.Choices{Address: ward.Address{URL: f.URL, CAFile: f.CAFile, Credentials: f.Credentials, Secret: os.Getenv(ward.SecretVariable)}}
	if f.URL == "" {
		choices.Listen, choices.Certificates = f.listen, f.certificates
	}
	options := central.Options{Store: f.store, StationOptions: ward.StationOptions{
		Keep:   ward.Retention{Age: time.Duration(f.keep) * time.Second, Bytes: f.keepMB << 20, BedBytes: f.bedMB << 20},
		Expect: f.expect, Forget: f.forget, Warn: warner(cmd),
	}}
	if f.headless || f.screenshot != "" {
		return f.runHeadless(ctx, cmd, options, choices, look)
	}
	options.Audible = true
	c := central.New(ctx, options)
	defer c.Close()
	return window.RunStation(ctx, c, choices, look, f.setup)
}

func (f *stationFlags) runHeadless(ctx context.Context, cmd *cobra.Command, options central.Options, choices central.Choices, look window.Options) error {
	out := output.NewLineWriter(cmd.OutOrStdout(), warner(cmd))
	if f.headless {
		options.Row = func(b view.WardBed) {
			extras := output.RowExtras{Bed: b.Name, Demo: b.Origin == view.Demo}
			for _, s := range b.Signals {
				if !s.Latched {
					extras.Alarms = append(extras.Alarms, s.Alarm)
				}
			}
			out.Offer(output.RowJSON(b.Trend, extras))
		}
	}
	c := central.New(ctx, options)
	if err := c.Check(choices); err != nil {
		return errors.Join(usage.Error{Cause: err}, out.Finish())
	}
	err := c.Start(choices)
	if err == nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "Watching the ward at", c.Overview().Server)
		reportOwnAlarms(ctx, cmd, c)
	}
	if err == nil && f.screenshot != "" {
		err = window.StationScreenshot(c, f.screenshot, look)
	}
	c.Close()
	return errors.Join(err, out.Finish())
}

// reportOwnAlarms warns of the station's own alarms, which no bed's row carries, until ctx ends.
func reportOwnAlarms(ctx context.Context, cmd *cobra.Command, c *central.Controller) {
	var before []alarm.Signal
	for tick := time.Tick(250 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		now := c.Overview().Own
		for _, s := range now {
			if !slices.Contains(before, s) {
				warn(cmd, s.Message)
			}
		}
		before = now
	}
}
