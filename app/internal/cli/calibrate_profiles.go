package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/profile"
	"pulsescope/app/internal/usage"
)

// onProfile makes a command's work from what it does with the profile that it is
// given: a file, or else the identity of a sensor with one in force.
func onProfile(work func(cmd *cobra.Command, path string, c bench.Calibration) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, warnings, err := profile.Read(args[0])
		if errors.Is(err, fs.ErrNotExist) {
			h, problems := profile.UsersStore().History(args[0])
			warnings = problems
			if h.InForce() != nil {
				c, err = *h.InForce(), nil
			}
		}
		warnAll(cmd, append(warnings, profile.DateWarnings(&c)...))
		if err != nil {
			return err
		}
		return work(cmd, args[0], c)
	}
}

// reprint writes the stored certificate that has a number, and reports whether there is one.
func reprint(cmd *cobra.Command, printing certificateFlags, number, out string) (bool, error) {
	all, _ := profile.UsersStore().Fleet() // 'calibrate list' reports the store's problems
	for _, h := range all {
		for _, e := range h.Events() {
			switch {
			case number == "" || e.Number() != number:
			case e.Check != nil:
				return true, printing.certifyCheck(cmd, out, *e.Check)
			default:
				return true, printing.certify(cmd, out, *e.Calibration)
			}
		}
	}
	return false, nil
}

func practiceCommand() *cobra.Command {
	var identity string
	cmd := &cobra.Command{
		Use: "practice FOLDER", Short: "Write bench files from the virtual bench, to practise on", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate practice bench --sensor SIM-DRIFTED",
		RunE: func(cmd *cobra.Command, args []string) error {
			sensor, ok := sim.SensorNamed(identity)
			if !ok {
				return usage.Errorf("--sensor %s: choose SIM-BENCH, SIM-DRIFTED, SIM-CLOGGED or SIM-LEAKING", identity)
			}
			if err := profile.WritePractice(args[0], sensor); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Simulated bench files are in %s. The known displacement is %d µm.\n"+
				"That is for verify.csv; the other verify files have theirs in the name.\n", args[0], profile.PracticeUm)
			return err
		},
	}
	cmd.Flags().StringVar(&identity, "sensor", sim.BenchSensor().ID, "the sensor's `IDENTITY`: SIM-BENCH, SIM-DRIFTED, SIM-CLOGGED or SIM-LEAKING")
	return cmd
}

// profileCommands are those under calibrate that deal with files.
func profileCommands() []*cobra.Command {
	var printing certificateFlags
	var out, sensor string
	certificate := &cobra.Command{
		Use: "certificate PROFILE|NUMBER -o OUT.pdf", Short: "Write a verified profile's certificate, or a stored one by its number", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate certificate profile.toml -o profile.pdf",
		RunE: func(cmd *cobra.Command, args []string) error {
			if found, err := reprint(cmd, printing, args[0], out); found {
				return err
			}
			return onProfile(func(cmd *cobra.Command, path string, c bench.Calibration) error {
				if err := cmp.Or(refuseReplacing([]string{out}, path), refusal(path, c.Bench.Verdict())); err != nil {
					return err
				}
				return printing.certify(cmd, out, c)
			})(cmd, args)
		},
	}
	certificate.Flags().StringVarP(&out, "output", "o", "", "the PDF `FILE` to write")
	cobra.CheckErr(certificate.MarkFlagRequired("output"))
	printing.add(certificate)

	install := &cobra.Command{
		Use: "install PROFILE", Short: "Store a profile, or an earlier version, as its sensor's newest", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate install profile.toml",
		RunE: onProfile(func(cmd *cobra.Command, path string, c bench.Calibration) (err error) {
			c.Sensor = cmp.Or(sensor, c.Sensor)
			c, err = profile.UsersStore().Save(c)
			if err != nil {
				return refusal(path, err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), profile.UsersStore().Path(c.Profile))
			return err
		}),
	}
	install.Flags().StringVar(&sensor, "sensor", "", "the sensor's `IDENTITY`, if not the one in the file")

	return []*cobra.Command{certificate, install, practiceCommand(), {
		Use: "show PROFILE", Short: "Check a profile and describe it", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate show profile.toml",
		RunE: onProfile(func(cmd *cobra.Command, _ string, c bench.Calibration) error {
			return printTable(cmd.OutOrStdout(), c.Facts())
		}),
	}}
}
