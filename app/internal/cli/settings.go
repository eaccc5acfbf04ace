package cli

import (
	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"
)

func settingsCommand() *cobra.Command {
	var flags analysisFlags
	cmd := &cobra.Command{
		Use:   "settings",
		Short: "List the analysis and alarm settings",
		Long: "List the analysis and alarm settings with their values. A key for --set is a\n" +
			"section and a name joined by a dot, such as hrv.window_s.",
		Example: "  pulsescope settings --category neonate",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := flags.settings(cmd)
			if err != nil {
				return err
			}
			return toml.NewEncoder(cmd.OutOrStdout()).Encode(s)
		},
	}
	flags.add(cmd)
	return cmd
}
