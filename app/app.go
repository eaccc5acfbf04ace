// Package app joins acquisition, analysis and the screens into the pulsescope
// command. It owns the goroutines, the files and the network.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	_ "pulsescope/app/internal/locale" // must load before Fyne
)

// version is also in FyneApp.toml.
const version = "0.1.0"

// The exit codes.
const (
	exitBadInput = 1
	exitBadUsage = 2
)

// usageError is a mistake in the command line, not in a file.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs the command line and returns the exit code.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return run(ctx, args, stdout, stderr)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.Version, root.SilenceErrors, root.SilenceUsage = version, true, true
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
	if working && !errors.As(err, &usageError{}) {
		return exitBadInput
	}
	fmt.Fprintf(stderr, "Try '%s --help'.\n", cmd.CommandPath())
	return exitBadUsage
}

func markWork(cmd *cobra.Command, working *bool) {
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*working = true
			return work(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		markWork(sub, working)
	}
}

func rootCommand() *cobra.Command {
	parts := newParts()
	root := monitorCommand(parts)
	root.AddCommand(portsCommand(), simulateCommand(), inspectCommand(), analyzeCommand(), settingsCommand())
	for _, p := range parts {
		if p.commands != nil {
			p.commands(root)
		}
	}
	return root
}

func warn(cmd *cobra.Command, text string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text) }
