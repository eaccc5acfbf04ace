package cli

import (
	"github.com/spf13/cobra"

	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/ward"
)

// wardFlags say how to reach a ward's servers.
type wardFlags struct{ settings.Ward }

func (f *wardFlags) add(cmd *cobra.Command, help string) {
	cmd.Flags().StringVar(&f.URL, "ward", "", help+"; the secret is read from "+ward.SecretVariable)
	cmd.Flags().StringVar(&f.CAFile, "ward-ca", "", "certificate `FILE` of the authority that signed the ward's servers")
	cmd.Flags().StringVar(&f.Credentials, "ward-credentials", "", "a bed's or NATS's credentials `FILE`, in place of the secret")
}
