package cli

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/central"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/ward"
)

func credentialsCommand() *cobra.Command {
	var store, out string
	var forNATS bool
	cmd := &cobra.Command{
		Use:   "credentials",
		Short: "Issue, list and revoke the credentials of single beds",
		Long: "A bed's own credentials let it publish under its name, and do nothing else. Run these\n" +
			"commands at the station that runs the server; it follows them while it is running.",
	}
	cmd.PersistentFlags().StringVar(&store, "store", "", "the station's `FOLDER`, if it is started with --store")
	issue := &cobra.Command{
		Use: "issue BED -o FILE", Short: "Make a bed's credentials, in place of any that it had", Args: cobra.ExactArgs(1),
		Example: "  pulsescope station credentials issue 4 -o bed4.creds",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := ward.CheckName(args[0]); err != nil {
				return usage.Error{Cause: err}
			}
			issued, err := ward.IssueCredentials(central.StoreDir(store), args[0], out)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "Move %s to the bed, and start it with --bed %q --ward-credentials FILE.\n", out, issued.Bed)
			}
			return err
		},
	}
	issue.Flags().StringVarP(&out, "output", "o", "", "the new `FILE` to write")
	cobra.CheckErr(issue.MarkFlagRequired("output"))
	list := &cobra.Command{
		Use: "list", Short: "List the beds that have credentials", Args: cobra.NoArgs,
		Example: "  pulsescope station credentials list\n  pulsescope station credentials list --nats > beds.conf",
		RunE: func(cmd *cobra.Command, _ []string) error {
			all, err := ward.ListCredentials(central.StoreDir(store))
			return cmp.Or(printCredentials(cmd.OutOrStdout(), all, forNATS), err)
		},
	}
	list.Flags().BoolVar(&forNATS, "nats", false, "write them as users for the configuration of an existing NATS server")
	cmd.AddCommand(issue, list, &cobra.Command{
		Use: "revoke BED", Short: "Withdraw a bed's credentials, and drop its link", Args: cobra.ExactArgs(1),
		Example: "  pulsescope station credentials revoke 4",
		RunE: func(_ *cobra.Command, args []string) error {
			return ward.RevokeCredentials(central.StoreDir(store), args[0])
		},
	})
	return cmd
}

func printCredentials(out io.Writer, all []ward.Issued, forNATS bool) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if !forNATS {
		fmt.Fprintln(w, "Bed\tIssued\tPublic key")
	}
	for _, issued := range all {
		if forNATS {
			fmt.Fprintf(w, "# %s\n%s\n", issued.Bed, issued.NATSUser())
		} else {
			fmt.Fprintf(w, "%s\t%s\t%s\n", issued.Bed, issued.At.Format(time.DateTime), issued.PublicKey)
		}
	}
	return w.Flush()
}
