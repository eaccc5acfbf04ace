// Package app joins acquisition, analysis and the screens into the pulsescope
// command. It owns the goroutines, the files and the network.
package app

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"pulsescope/app/internal/cli"
)

// Main runs the command line and returns the exit code.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return cli.Run(ctx, args, stdout, stderr)
}
