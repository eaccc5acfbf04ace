package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/session"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/ui/view"
)

func addSessionFlags(root *cobra.Command, o *bed.SessionOptions) {
	root.Flags().StringVar(&o.Out, "session", "", "record to `OUT`, a new file or a folder; boards are recorded to the data folder without it")
	root.Flags().BoolVar(&o.Resume, "resume", false, "go on with this bed's session if it was interrupted, without asking")
	root.MarkFlagsMutuallyExclusive("resume", "replay")
}

func sessionsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sessions [FOLDER]", Short: "List the sessions, delete some, or set how long they are kept", Args: cobra.MaximumNArgs(1),
		Example: "  pulsescope sessions\n  pulsescope sessions delete night.pulsescope --yes\n  pulsescope sessions keep 90",
		RunE:    listSessions,
	}
	var sure bool
	remove := &cobra.Command{
		Use: "delete FILE... --yes", Short: "Delete sessions for good", Args: cobra.MinimumNArgs(1),
		Example: "  pulsescope sessions delete night.pulsescope --yes",
		RunE: func(_ *cobra.Command, paths []string) (err error) {
			if !sure {
				return usage.Errorf("a deleted session cannot be brought back: add --yes")
			}
			for _, path := range paths {
				err = errors.Join(err, session.Delete(path))
			}
			return err
		},
	}
	remove.Flags().BoolVar(&sure, "yes", false, "confirm the deletion")
	cmd.AddCommand(remove, &cobra.Command{
		Use: "keep DAYS", Short: "Have the monitor delete the data folder's sessions after that long; 0 keeps them for ever", Args: cobra.ExactArgs(1),
		Example: "  pulsescope sessions keep 90",
		RunE: func(_ *cobra.Command, args []string) error {
			days, err := strconv.Atoi(args[0])
			if err != nil || days < 0 || days > settings.MostKeepDays {
				return usage.Errorf("%s: give 0 to %d days", args[0], settings.MostKeepDays)
			}
			// Only the monitor, which tells its user, may set a damaged file aside.
			if _, _, err := settings.Read(settings.DefaultPath()); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
			store, _ := settings.Open(settings.DefaultPath())
			return store.Update(func(f *settings.File) { f.Sessions.KeepDays = days })
		},
	})
	return cmd
}

func listSessions(cmd *cobra.Command, args []string) error {
	dir := archive.Dir()
	if len(args) > 0 {
		dir = args[0]
		if _, err := os.Stat(dir); err != nil {
			return err
		}
	}
	library := archive.NewLibrary(dir, nil, nil)
	defer library.Close()
	list, _, err := library.Sessions(cmd.Context())
	if err != nil {
		return err
	}
	w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "Start\tLength\tBed\tID\tName\tSource\tState\tFile")
	for _, s := range list {
		start, state := "", ""
		if !s.Start.IsZero() {
			start = s.Start.Format(time.DateTime)
		}
		if s.Origin == "" {
			state = "damaged"
		} else if s.Unfinished {
			state = "unfinished"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", start, view.Lasting(s.LengthS), s.Patient.Bed, s.Patient.ID, s.Patient.Name, s.Origin, state, s.Path)
	}
	return w.Flush()
}
