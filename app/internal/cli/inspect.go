package cli

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/output"
)

func inspectCommand() *cobra.Command {
	var files fileFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "inspect FILE",
		Short:   "Say what a recording or a session holds",
		Example: "  pulsescope inspect night.edf\n  pulsescope inspect wave.csv --rate 100 --json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			found, err := inspect(cmd, &files, args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(found)
			}
			return found.Print(cmd.OutOrStdout())
		},
	}
	files.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return cmd
}

func inspect(cmd *cobra.Command, files *fileFlags, path string) (output.Inspection, error) {
	if files.listsBeats(path) {
		beats, warnings, err := feed.ReadBeats(path)
		warnAll(cmd, warnings)
		return output.InspectBeats(beats), err
	}
	file, closeFile, err := files.open(cmd, path)
	if err != nil {
		return output.Inspection{}, err
	}
	defer closeFile()
	columns := feed.Columns(file)
	file, wipe := withProgress(cmd, file)
	defer wipe()
	return output.Inspect(cmd.Context(), file, columns)
}
