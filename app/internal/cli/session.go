package cli

import (
	"github.com/spf13/cobra"

	"pulsescope/app/internal/bed"
)

func addSessionFlags(root *cobra.Command, o *bed.SessionOptions) {
	root.Flags().StringVar(&o.Out, "session", "", "record to `OUT`, a new file or a folder; boards are recorded to the data folder without it")
	root.Flags().BoolVar(&o.Resume, "resume", false, "go on with the session that was interrupted, without asking")
	root.MarkFlagsMutuallyExclusive("resume", "replay")
}
