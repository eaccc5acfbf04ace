package cli

import (
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
)

// fileFlags say how to read a recording.
type fileFlags struct {
	rateHz     float64
	channels   []string
	polarities []string
}

func (f *fileFlags) add(cmd *cobra.Command) {
	cmd.Flags().Float64Var(&f.rateHz, "rate", 0, "sample rate in `HZ`, for a file that does not state it")
	cmd.Flags().StringArrayVar(&f.channels, "channel", nil,
		"`NAME=KIND` of a channel, by name or by column from 1: pulse, ecg, pcg, resp, abp, cavity or other")
	cmd.Flags().StringArrayVar(&f.polarities, "polarity", nil, "`NAME=WAY` up that a file's wave is stored: upright or inverted")
}

// listsBeats reports whether the file is to be read as beat intervals.
func (f *fileFlags) listsBeats(path string) bool {
	o, err := f.options()
	return err == nil && feed.ListsBeats(path, o)
}

func (f *fileFlags) options() (record.Options, error) {
	o := record.Options{RateHz: f.rateHz, Kinds: map[string]acquisition.Kind{}, Polarities: map[string]acquisition.Polarity{}}
	if !(f.rateHz >= 0) || math.IsInf(f.rateHz, 0) {
		return o, usage.Errorf("--rate %v: give the samples per second", f.rateHz)
	}
	for _, choice := range f.channels {
		i := strings.LastIndex(choice, "=")
		if i < 1 {
			return o, usage.Errorf("--channel %s: write NAME=KIND, such as 2=pulse", choice)
		}
		kind, err := acquisition.ParseKind(choice[i+1:])
		if err != nil {
			return o, usage.Errorf("--channel %s: %w", choice, err)
		}
		o.Kinds[choice[:i]] = kind
	}
	for _, choice := range f.polarities {
		i := strings.LastIndex(choice, "=")
		polarity := acquisition.Polarity(strings.ToLower(choice[i+1:]))
		if i < 1 || polarity != acquisition.Upright && polarity != acquisition.Inverted {
			return o, usage.Errorf("--polarity %s: write NAME=upright or NAME=inverted", choice)
		}
		o.Polarities[choice[:i]] = polarity
	}
	return o, nil
}

// open opens a recording. Closing it prints its warnings.
func (f *fileFlags) open(cmd *cobra.Command, path string) (feed.File, func(), error) {
	o, err := f.options()
	if err != nil {
		return nil, nil, err
	}
	file, err := feed.Open(path, o)
	if err != nil {
		return nil, nil, feed.WithRateHint(err)
	}
	return file, func() {
		warnAll(cmd, file.Warnings())
		_ = file.Close() // it was only read
	}, nil
}

// progressLine shows on a terminal the share of a job that is done, once that has
// taken a second.
func progressLine(cmd *cobra.Command) (show func(share float64), wipe func()) {
	out, ok := cmd.ErrOrStderr().(*os.File)
	if !ok || !term.IsTerminal(int(out.Fd())) {
		return func(float64) {}, func() {}
	}
	next, shown := time.Now().Add(time.Second), false
	show = func(share float64) {
		if now := time.Now(); now.After(next) {
			fmt.Fprintf(out, "\r%3.0f %% (Ctrl-C cancels)", 100*share)
			next, shown = now.Add(200*time.Millisecond), true
		}
	}
	return show, func() {
		if shown {
			fmt.Fprint(out, "\r", strings.Repeat(" ", 24), "\r")
			shown = false
		}
	}
}

// withProgress shows how far a file has been read. The function returned wipes the line.
func withProgress(cmd *cobra.Command, file feed.File) (feed.File, func()) {
	show, wipe := progressLine(cmd)
	return feed.Filter(file, func(acquisition.Block) bool { show(file.Progress()); return true }), wipe
}

// analysisFlags choose the engine's settings.
type analysisFlags struct {
	bed.Overrides
	profile profileFlag
}

func (f *analysisFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar((*string)(&f.Category), "category", string(analysis.Adult), "`GROUP` whose limits and bands apply: adult, child or neonate")
	cmd.Flags().StringVar(&f.Path, "settings", "", "settings `FILE` to use")
	cmd.Flags().StringArrayVar(&f.Sets, "set", nil, "change one setting, as `KEY=VALUE`; 'pulsescope settings' lists the keys")
	f.profile.add(cmd, "the cavity sensor's calibration profile `FILE`")
	f.Profile, f.Warn = f.profile.get, warner(cmd)
	complete(cmd, "category", "adult", "child", "neonate")
}

// settings are the defaults, or those of --settings, with the flags' changes.
func (f *analysisFlags) settings(cmd *cobra.Command) (analysis.Settings, error) {
	file := settings.Default()
	if f.Path != "" {
		var unknown []string
		var err error
		file, unknown, err = settings.Read(f.Path)
		if err != nil {
			return analysis.Settings{}, err
		}
		for _, key := range unknown {
			warn(cmd, fmt.Sprintf("%s: there is no setting %s", f.Path, key))
		}
	}
	s := *file.For(f.Category)
	return s, f.Apply(&s)
}

// complete offers a flag's values to the shell.
func complete(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}
