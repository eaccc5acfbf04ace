package cli

import (
	"sync"

	"github.com/spf13/cobra"

	"pulsescope/analysis/cavity"
	"pulsescope/app/internal/profile"
)

// profileFlag is --profile. The file is read once.
type profileFlag struct {
	path string
	read func() (*cavity.Profile, error)
}

func (f *profileFlag) add(cmd *cobra.Command, help string) {
	cmd.Flags().StringVar(&f.path, "profile", "", help)
	cobra.CheckErr(cmd.MarkFlagFilename("profile", "toml"))
	f.read = sync.OnceValues(func() (*cavity.Profile, error) {
		p, warnings, err := profile.UsersStore().ReadChosen(f.path)
		warnAll(cmd, warnings)
		return &p, err
	})
}

// get gives the profile, or nil without the flag.
func (f *profileFlag) get() (*cavity.Profile, error) {
	if f.path == "" {
		return nil, nil
	}
	return f.read()
}

// acceptProfile gives --profile to a command that deals in raw readings, so
// that a script can pass the same flags to every command.
func acceptProfile(cmd *cobra.Command) *cobra.Command {
	var flag profileFlag
	flag.add(cmd, "a cavity sensor's profile `FILE`; it is checked, and the readings stay raw")
	work := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if _, err := flag.get(); err != nil {
			return err
		}
		return work(cmd, args)
	}
	return cmd
}
