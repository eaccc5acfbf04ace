package app

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/board"
	"pulsescope/acquisition/live"
	"pulsescope/acquisition/sim"
)

// monitorFlags say what to monitor, and where to show it.
type monitorFlags struct {
	files    fileFlags
	analysis analysisFlags

	ports, boards, sounds []string
	bauds                 []int
	replay, scenario      string
	demo                  bool
	speed                 float64

	headless, fullScreen bool
	screenshot, size     string
	duration             seconds
	bed                  string
}

func monitorCommand(parts []part) *cobra.Command {
	var flags monitorFlags
	cmd := &cobra.Command{
		Use:   "pulsescope",
		Short: "A bedside monitor for USB-serial sensor boards",
		Long: "Pulsescope is a bedside monitor for USB-serial sensor boards. With no flags it\n" +
			"reconnects to the last boards, or else offers the ports found, a file and the demo.\n\n" + disclaimer,
		Example: "  pulsescope --demo\n" +
			"  pulsescope --port /dev/ttyUSB0\n" +
			"  pulsescope --replay night.edf --speed 4\n" +
			"  pulsescope --demo --scenario bigeminy --headless --duration 30s",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := flags.check(cmd); err != nil {
				return err
			}
			d, err := openDesk(cmd, &flags, parts)
			if err != nil {
				return err
			}
			defer d.close()
			switch {
			case flags.screenshot != "":
				return d.runScreenshot(cmd.Context())
			case flags.headless:
				return d.runHeadless(cmd.Context())
			}
			return d.runWindow(cmd.Context())
		},
	}
	f := cmd.Flags()
	f.StringArrayVar(&flags.ports, "port", nil, "serial `PORT` to read; may repeat")
	f.StringArrayVar(&flags.boards, "board", nil, "`BOARD` on the port, if it should not be detected; once, or once for each port")
	f.IntSliceVar(&flags.bauds, "baud", nil, "baud `RATE`, if it should not be detected; once, or once for each port")
	f.StringArrayVar(&flags.sounds, "sound", nil, "sound `INPUT` to read as heart sound, as 'pulsescope ports' names it")
	f.StringVar(&flags.replay, "replay", "", "play a recording or session `FILE` through the monitor")
	f.BoolVar(&flags.demo, "demo", false, "monitor a simulated patient")
	addScenario(cmd, &flags.scenario, &flags.speed)
	f.BoolVar(&flags.headless, "headless", false, "no window: write one JSON trend row a second")
	f.StringVar(&flags.screenshot, "screenshot", "", "no window: draw the screen to `OUT.png` at the end of --duration (default 70s)")
	addWindowFlags(cmd, &flags.size, &flags.fullScreen)
	f.Var(&flags.duration, "duration", "stop after this much signal, such as 90s or 2h")
	f.StringVar(&flags.bed, "bed", "", "the bed's `NAME`")
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	complete(cmd, "board", boardNames()...)
	cmd.MarkFlagsMutuallyExclusive("port", "replay", "demo")
	cmd.MarkFlagsMutuallyExclusive("sound", "replay", "demo")
	cmd.MarkFlagsMutuallyExclusive("scenario", "replay", "port")
	return cmd
}

func addScenario(cmd *cobra.Command, scenario *string, speed *float64) {
	var names []string
	for _, s := range sim.Scenarios() {
		names = append(names, s.Name+"\t"+s.About)
	}
	cmd.Flags().StringVar(scenario, "scenario", sim.Scenarios()[0].Name, "the simulated patient's `STORY`; 'pulsescope simulate --list' names them")
	cmd.Flags().Float64Var(speed, "speed", 1, "play at `X` times real time")
	complete(cmd, "scenario", names...)
}

func checkScenario(name string, speed float64) (sim.Scenario, error) {
	scenario, err := sim.Named(name)
	if err != nil {
		return scenario, usagef("--scenario: %w", err)
	}
	if !(speed >= 0.01 && speed <= 1e6) {
		return scenario, usagef("--speed %v: give 0.01 to 1000000", speed)
	}
	return scenario, nil
}

func boardNames() []string {
	var names []string
	for _, d := range board.All() {
		names = append(names, d.Name+"\t"+d.Title)
	}
	return names
}

func (f *monitorFlags) check(cmd *cobra.Command) error {
	f.demo = f.demo || cmd.Flags().Changed("scenario")
	if _, err := checkScenario(f.scenario, f.speed); err != nil {
		return err
	}
	if f.speed != 1 && !f.demo && f.replay == "" {
		return usagef("--speed goes with --replay or --demo")
	}
	for flag, given := range map[string]int{"--board": len(f.boards), "--baud": len(f.bauds)} {
		if given > len(f.ports) || given > 1 && given != len(f.ports) {
			return usagef("%s goes with --port: give it once, or once for each port", flag)
		}
	}
	for i, port := range f.ports {
		if err := f.overrule(i, live.Config{Port: port}).Validate(); err != nil {
			return usageError{err}
		}
	}
	if _, _, err := parseSize(f.size); err != nil {
		return err
	}
	if f.screenshot != "" && f.duration == 0 {
		f.duration = 70 // long enough to fill the figures
	}
	_, err := f.files.options()
	return err
}

// overrule applies the flags to what is remembered of the i-th port.
func (f *monitorFlags) overrule(i int, c live.Config) live.Config {
	if len(f.boards) > 0 {
		c.Board = f.boards[min(i, len(f.boards)-1)]
	}
	if len(f.bauds) > 0 {
		c.Baud = f.bauds[min(i, len(f.bauds)-1)]
	}
	options, _ := f.files.options() // check has reported any error
	channels := map[string]live.ChannelChoice{}
	maps.Copy(channels, c.Channels)
	for name, kind := range options.Kinds {
		channels[name] = live.ChannelChoice{Kind: kind, Polarity: channels[name].Polarity}
	}
	c.Channels = channels
	return c
}

func parseSize(text string) (width, height float32, err error) {
	var w, h int
	if _, err := fmt.Sscanf(text, "%dx%d", &w, &h); err != nil || w < 900 || h < 560 || w > 7680 || h > 4320 {
		return 0, 0, usagef("--size %s: give 900x560 to 7680x4320", text)
	}
	return float32(w), float32(h), nil
}

// seconds is a flag that takes "90s", "2h" or a bare number of seconds.
type seconds float64

func (s *seconds) String() string { return fmt.Sprint(float64(*s)) }
func (*seconds) Type() string     { return "TIME" }

func (s *seconds) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		var d time.Duration
		d, err = time.ParseDuration(text)
		v = d.Seconds()
	}
	if err != nil || !(v >= 0) || math.IsInf(v, 0) {
		return errors.New("give a time such as 90s, 10m or 2h")
	}
	*s = seconds(v)
	return nil
}
