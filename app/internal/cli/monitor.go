package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/board"
	"pulsescope/acquisition/live"
	"pulsescope/acquisition/sim"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/window"
	"pulsescope/ui/view"
)

// monitorFlags say what to monitor, and where to show it.
type monitorFlags struct {
	files    fileFlags
	analysis analysisFlags
	source   bed.SourceOptions
	session  bed.SessionOptions
	ward     wardFlags
	window   windowFlags

	headless   bool
	screenshot string
	bed        string
	layout     string
}

func monitorCommand() *cobra.Command {
	var flags monitorFlags
	cmd := &cobra.Command{
		Use:   "pulsescope",
		Short: "A bedside monitor for USB-serial sensor boards",
		Long: "Pulsescope is a bedside monitor for USB-serial sensor boards. With no flags it\n" +
			"reconnects to the last boards, or else offers the ports found, a file and the demo.\n\n" + output.Disclaimer,
		Example: "  pulsescope --demo\n" +
			"  pulsescope --port /dev/ttyUSB0\n" +
			"  pulsescope --replay night.edf --speed 4\n" +
			"  pulsescope --demo --scenario bigeminy --headless --duration 30s",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	f := cmd.Flags()
	f.StringArrayVar(&flags.source.Ports, "port", nil, "serial `PORT` to read; may repeat")
	f.StringArrayVar(&flags.source.Boards, "board", nil, "`BOARD` on the port, if it should not be detected; once, or once for each port")
	f.IntSliceVar(&flags.source.Bauds, "baud", nil, "baud `RATE`, if it should not be detected; once, or once for each port")
	f.StringArrayVar(&flags.source.Sounds, "sound", nil, "sound `INPUT` to read as heart sound, as 'pulsescope ports' names it")
	f.StringVar(&flags.source.Replay, "replay", "", "play a recording or session `FILE` through the monitor")
	f.BoolVar(&flags.source.Demo, "demo", false, "monitor a simulated patient")
	addScenario(cmd, &flags.source.Scenario, &flags.source.Speed)
	f.BoolVar(&flags.headless, "headless", false, "no window: write one JSON trend row a second")
	f.StringVar(&flags.screenshot, "screenshot", "", "no window: draw the screen to `OUT.png` at the end of --duration (default 70s)")
	flags.window.add(cmd)
	f.StringVar(&flags.layout, "layout", "", "the screen's `LAYOUT`: methods, bedside or big-numbers (default: the last used)")
	complete(cmd, "layout", "methods", "bedside", "big-numbers")
	f.Var((*seconds)(&flags.source.DurationS), "duration", "stop after this much signal, such as 90s or 2h")
	f.StringVar(&flags.bed, "bed", "", "the bed's `NAME`")
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	addSessionFlags(cmd, &flags.session)
	flags.ward.add(cmd, "also publish to the ward's server at `URL`, under --bed")
	complete(cmd, "board", boardNames()...)
	cmd.MarkFlagsMutuallyExclusive("port", "replay", "demo")
	cmd.MarkFlagsMutuallyExclusive("sound", "replay", "demo")
	cmd.MarkFlagsMutuallyExclusive("scenario", "replay", "port")
	return cmd
}

func (f *monitorFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	look, _ := f.window.options() // check has reported any error
	f.analysis.CategoryGiven = cmd.Flags().Changed("category")
	attended := !f.headless && f.screenshot == ""
	c, err := bed.Open(bed.Options{
		Name: f.bed, Overrides: &f.analysis.Overrides, Source: f.source, Session: f.session, Ward: f.ward.Ward,
		Drawn: !f.headless || f.screenshot != "", Attended: attended, Layout: view.Layout(f.layout), Warn: warner(cmd),
	})
	if err != nil {
		return err
	}
	defer c.Close()
	if attended {
		return window.RunBed(cmd.Context(), c, look)
	}
	if err := runHeadless(cmd, c, f.headless); err != nil || f.screenshot == "" {
		return err
	}
	return window.BedScreenshot(c, f.screenshot, look)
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
		return scenario, usage.Errorf("--scenario: %w", err)
	}
	if !(speed >= 0.01 && speed <= 1e6) {
		return scenario, usage.Errorf("--speed %v: give 0.01 to 1000000", speed)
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
	if f.layout != "" && !slices.Contains(view.Layouts(), view.Layout(f.layout)) {
		return usage.Errorf("--layout %s: choose methods, bedside or big-numbers", f.layout)
	}
	f.source.Demo = f.source.Demo || cmd.Flags().Changed("scenario")
	if _, err := checkScenario(f.source.Scenario, f.source.Speed); err != nil {
		return err
	}
	if f.source.Speed != 1 && !f.source.Demo && f.source.Replay == "" {
		return usage.Errorf("--speed goes with --replay or --demo")
	}
	for flag, given := range map[string]int{"--board": len(f.source.Boards), "--baud": len(f.source.Bauds)} {
		if given > len(f.source.Ports) || given > 1 && given != len(f.source.Ports) {
			return usage.Errorf("%s goes with --port: give it once, or once for each port", flag)
		}
	}
	var fileErr error
	f.source.File, fileErr = f.files.options()
	for i, port := range f.source.Ports {
		if err := f.source.Override(i, live.Config{Port: port}).Validate(); err != nil {
			return usage.Error{Cause: err}
		}
	}
	if _, err := f.window.options(); err != nil {
		return err
	}
	if f.screenshot != "" && f.source.DurationS == 0 {
		f.source.DurationS = 70 // long enough to fill the figures
	}
	return fileErr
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
