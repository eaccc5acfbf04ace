package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/live"
	"pulsescope/app/internal/output"
)

func portsCommand() *cobra.Command {
	var asJSON bool
	var capture captureFlags
	cmd := &cobra.Command{
		Use:     "ports",
		Short:   "List serial ports and sound inputs, with the likely board",
		Example: "  pulsescope ports\n  pulsescope ports --port /dev/ttyUSB0 --capture board.capture",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if capture.path != "" {
				return capture.capture(cmd)
			}
			ports, err := live.Ports()
			if err != nil {
				warn(cmd, err.Error())
			}
			rows := []portJSON{}
			for _, p := range ports {
				row := portJSON{p.Path, "serial", p.Identity, p.Description, p.LikelyBoard}
				if p.Sound {
					row.Kind = "sound"
				}
				rows = append(rows, row)
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
					Format int        `json:"format"`
					Ports  []portJSON `json:"ports"`
				}{output.JSONFormat, rows})
			}
			if len(rows) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "No serial port or sound input was found. `pulsescope simulate` plays a board.")
				return nil
			}
			w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(w, "Port\tKind\tLikely board\tIdentity\tDescription")
			for _, r := range rows {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", r.Port, r.Kind, cmp.Or(r.LikelyBoard, "-"), cmp.Or(r.Identity, "-"), r.Description)
			}
			return w.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	capture.add(cmd)
	return cmd
}

type portJSON struct {
	Port        string `json:"port"`
	Kind        string `json:"kind"`
	Identity    string `json:"identity"`
	Description string `json:"description"`
	LikelyBoard string `json:"likely_board"`
}
