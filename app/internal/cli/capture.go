package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/live"
	"pulsescope/app/internal/usage"
)

// captureFlags are those of ports that save a port's bytes.
type captureFlags struct {
	path    string
	config  live.Config
	seconds float64
}

func (f *captureFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "capture", "", "save what arrives on --port to a new `FILE`, for a bug report")
	cmd.Flags().StringVar(&f.config.Port, "port", "", "serial `PORT` to capture")
	cmd.Flags().StringVar(&f.config.Board, "board", "", "`BOARD` on that port (default: detected)")
	cmd.Flags().IntVar(&f.config.Baud, "baud", 0, "`BAUD` of that port (default: detected)")
	cmd.Flags().Float64Var(&f.seconds, "seconds", 20, "`SECONDS` to capture, at most 60")
	complete(cmd, "board", boardNames()...)
	cmd.MarkFlagsRequiredTogether("capture", "port")
	cmd.MarkFlagsMutuallyExclusive("capture", "json")
}

func (f *captureFlags) capture(cmd *cobra.Command) error {
	if !(f.seconds > 0 && f.seconds <= 60) {
		return usage.Errorf("--seconds: %g is not over 0 and at most 60", f.seconds)
	}
	if _, err := os.Lstat(f.path); err == nil {
		return fmt.Errorf("%s is already there, and is not replaced", f.path)
	}
	hub := live.NewHub()
	defer hub.Close()
	if err := hub.Connect(f.config); err != nil {
		return usage.Errorf("%w", err)
	}
	select {
	case <-cmd.Context().Done():
	case <-time.After(time.Duration(f.seconds * float64(time.Second))):
	}
	if message := hub.Links()[0].Message; message != "" {
		warn(cmd, message)
	}
	if err := hub.SaveCapture(f.config.Port, f.path); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Saved. Play it again with: pulsescope --port %s\n", f.path)
	return nil
}
