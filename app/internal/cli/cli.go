// Package cli is the command line: every command, its flags and its exit code.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/ballast"
	"pulsescope/app/internal/release"
	"pulsescope/app/internal/usage"
)

// The exit codes.
const (
	exitBadInput = 1
	exitBadUsage = 2
)

// Started from Windows' Explorer, cobra would only say that this is a command-line tool.
func init() { cobra.MousetrapHelpText = "" }

// Run runs a command line until it is done or ctx ends, and returns the exit code.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	stdout, stderr = interruptible(ctx, stdout), interruptible(ctx, stderr)
	root := rootCommand()
	root.Version, root.SilenceErrors, root.SilenceUsage = release.Version, true, true
	root.SetVersionTemplate("pulsescope version {{.Version}}\ncommit " + release.Commit() + "\n")
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)

	// Whatever fails before a command's own work begins is bad usage.
	working := false
	markWork(root, &working)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("cancelled")
	}
	fmt.Fprintln(stderr, "pulsescope:", strings.Join(strings.FieldsFunc(err.Error(), func(r rune) bool { return r == '\n' }), "; "))
	if working && !errors.As(err, &usage.Error{}) {
		return exitBadInput
	}
	fmt.Fprintf(stderr, "Try '%s --help'.\n", cmd.CommandPath())
	return exitBadUsage
}

func markWork(cmd *cobra.Command, working *bool) {
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*working = true
			if cmd.Name() != "analyze" {
				ballast.Drop()
			}
			return work(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		markWork(sub, working)
	}
}

func rootCommand() *cobra.Command {
	root := monitorCommand()
	root.AddCommand(
		portsCommand(),
		acceptProfile(simulateCommand()),
		acceptProfile(inspectCommand()),
		analyzeCommand(),
		settingsCommand(),
		screenCommand(),
		fitValveCommand(),
		calibrateCommand(),
		sessionsCommand(),
		reportCommand(),
		exportCommand(),
		summarizeCommand(),
		stationCommand(),
		referenceCommand(),
	)
	return root
}

func warn(cmd *cobra.Command, text string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text) }

func warnAll(cmd *cobra.Command, warnings []string) {
	for _, w := range warnings {
		warn(cmd, w)
	}
}

// warner is warn for the packages that know nothing of commands.
func warner(cmd *cobra.Command) func(string) { return func(text string) { warn(cmd, text) } }
