package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/window"
)

// windowFlags say how large a window or a screenshot is.
type windowFlags struct {
	size       string
	fullScreen bool
}

func (f *windowFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.size, "size", "1280x800", "`WIDTHxHEIGHT` of the window or the screenshot")
	cmd.Flags().BoolVar(&f.fullScreen, "full-screen", false, "fill the screen")
}

func (f *windowFlags) options() (window.Options, error) {
	var w, h int
	if _, err := fmt.Sscanf(f.size, "%dx%d", &w, &h); err != nil || w < 800 || h < 480 || w > 7680 || h > 4320 {
		return window.Options{}, usage.Errorf("--size %s: give 800x480 to 7680x4320", f.size)
	}
	return window.Options{Width: float32(w), Height: float32(h), FullScreen: f.fullScreen}, nil
}
