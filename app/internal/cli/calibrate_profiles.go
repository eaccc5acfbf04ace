package cli

import (
	"cmp"
	"errors"
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/profile"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/window"
)

// certificateFlags say how a certificate is printed.
type certificateFlags struct{ paper string }

func (f *certificateFlags) add(cmd *cobra.Command) {
	cmd.Flags().Func("paper", "the certificate's `SIZE`: a4 or letter (default: that of the settings)", func(size string) error {
		f.paper = size
		if size != "a4" && size != "letter" {
			return errors.New("choose a4 or letter")
		}
		return nil
	})
	complete(cmd, "paper", "a4", "letter")
}

func (f *certificateFlags) certify(cmd *cobra.Command, path string, c bench.Calibration) error {
	file, _, _ := settings.Read(settings.DefaultPath()) // without the file, the default serves
	warnings, err := window.WriteCertificate(path, c, cmp.Or(f.paper, file.Paper))
	warnAll(cmd, warnings)
	return err
}

// onProfile makes a command's work from what it does with the profile that it is given.
func onProfile(work func(cmd *cobra.Command, path string, c bench.Calibration) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, warnings, err := profile.Read(args[0])
		warnAll(cmd, warnings)
		if err != nil {
			return err
		}
		return work(cmd, args[0], c)
	}
}

// profileCommands are those under calibrate.
func profileCommands() []*cobra.Command {
	var printing certificateFlags
	var out, sensor string
	certificate := &cobra.Command{
		Use: "certificate PROFILE -o OUT.pdf", Short: "Write a verified profile's certificate", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate certificate profile.toml -o profile.pdf",
		RunE: onProfile(func(cmd *cobra.Command, path string, c bench.Calibration) error {
			if err := cmp.Or(refuseReplacing([]string{out}, path), refusal(path, c.Bench.Verification.Verdict())); err != nil {
				return err
			}
			return printing.certify(cmd, out, c)
		}),
	}
	certificate.Flags().StringVarP(&out, "output", "o", "", "the PDF `FILE` to write")
	cobra.CheckErr(certificate.MarkFlagRequired("output"))
	printing.add(certificate)

	install := &cobra.Command{
		Use: "install PROFILE", Short: "Store a profile, or an earlier version, as its sensor's newest", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate install profile.toml",
		RunE: onProfile(func(cmd *cobra.Command, path string, c bench.Calibration) (err error) {
			c.Sensor = cmp.Or(sensor, c.Sensor)
			if c, err = profile.UsersStore().Save(c); err != nil {
				return refusal(path, err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), profile.UsersStore().Path(c.Profile))
			return err
		}),
	}
	install.Flags().StringVar(&sensor, "sensor", "", "the sensor's `IDENTITY`, if not the one in the file")

	return []*cobra.Command{certificate, install, {
		Use: "show PROFILE", Short: "Check a profile and describe it", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate show profile.toml",
		RunE: onProfile(func(cmd *cobra.Command, _ string, c bench.Calibration) error {
			return printFacts(cmd.OutOrStdout(), &c)
		}),
	}, {
		Use: "list", Short: "List the stored profiles and their versions", Args: cobra.NoArgs,
		Example: "  pulsescope calibrate list",
		RunE:    func(cmd *cobra.Command, _ []string) error { return listProfiles(cmd) },
	}, {
		Use: "practice FOLDER", Short: "Write bench files from the virtual bench, to practise on", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate practice bench",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := profile.WritePractice(args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Simulated bench files are in %s. The known displacement is %d µm.\n", args[0], profile.PracticeUm)
			return err
		},
	}}
}

func listProfiles(cmd *cobra.Command) error {
	store := profile.UsersStore()
	all, problems := store.All()
	warnAll(cmd, problems)
	w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "Sensor\tVersion\tState\tDate\tDue\tTechnician\tFile")
	for i, c := range all {
		state := "in force"
		if i > 0 && all[i-1].Sensor == c.Sensor {
			state = "earlier"
		} else if c.Overdue(time.Now()) {
			state = "overdue"
		}
		fmt.Fprintf(w, "%s\t%d\t%s\t%s\t%s\t%s\t%s\n", c.Sensor, c.Version, state, c.Date, c.Due, c.Technician, store.Path(c.Profile))
	}
	return w.Flush()
}
