package cli

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/profile"
	"pulsescope/app/internal/usage"
)

// fleetCommands are those under calibrate that deal with the stored sensors.
func fleetCommands() []*cobra.Command {
	return []*cobra.Command{listSensorsCommand(), historyCommand(), withdrawCommand(), instrumentsCommand(), {
		Use: "sessions SENSOR", Short: "List the sessions that used a sensor since its last good check", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate sessions SIM-DRIFTED",
		RunE:    onSensor(printSessions),
	}, {
		Use: "import FILE", Short: "Add a sensor's history from another monitor", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate import history.toml",
		RunE: func(cmd *cobra.Command, args []string) error {
			sensor, err := profile.UsersStore().Import(args[0])
			if err != nil {
				return err
			}
			return onSensor(printHistory)(cmd, []string{sensor})
		},
	}}
}

// onSensor makes a command's work from what it does with a known sensor's history.
func onSensor(work func(*cobra.Command, *fleet.History) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		h, problems := profile.UsersStore().History(args[0])
		warnAll(cmd, append(problems, profile.DateWarnings(h.InForce())...))
		if len(h.Events())+len(problems) == 0 {
			return fmt.Errorf("nothing is stored of the sensor %q; 'pulsescope calibrate list' names those that are known", args[0])
		}
		return work(cmd, &h)
	}
}

func listSensorsCommand() *cobra.Command {
	var csvPath string
	cmd := &cobra.Command{
		Use: "list", Short: "List each sensor's state by due date, and the stored versions", Args: cobra.NoArgs,
		Example: "  pulsescope calibrate list --csv sensors.csv",
		RunE: func(cmd *cobra.Command, _ []string) error {
			store := profile.UsersStore()
			all, problems := store.Fleet()
			warnAll(cmd, problems)
			if csvPath != "" {
				return export.Fleet(csvPath, all, time.Now())
			}
			versions := [][]string{{}, {"Sensor", "Version", "State", "Date", "Due", "Technician", "File"}}
			for _, h := range all {
				warnAll(cmd, profile.DateWarnings(h.InForce()))
				for i, c := range slices.Backward(h.Versions) {
					state := "in force"
					if i < len(h.Versions)-1 {
						state = "earlier"
					} else if s := h.State(time.Now()); s == fleet.Overdue || s == fleet.Withdrawn {
						state = string(s)
					}
					if c.Version > 0 {
						versions = append(versions, []string{c.Sensor, fmt.Sprint(c.Version), state, string(c.Date), string(c.Due), c.Technician, store.Path(c.Profile)})
					}
				}
			}
			return printTable(cmd.OutOrStdout(), append(fleet.Table(all, time.Now()), versions...))
		},
	}
	cmd.Flags().StringVar(&csvPath, "csv", "", "write the sensors' states to `OUT.csv` instead")
	return cmd
}

func historyCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use: "history SENSOR", Short: "Show a sensor's calibrations, checks and withdrawals, or export them", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate history SIM-DRIFTED -o history.toml",
		RunE: onSensor(func(cmd *cobra.Command, h *fleet.History) error {
			if out != "" {
				return profile.UsersStore().Export(h.Sensor, out)
			}
			return printHistory(cmd, h)
		}),
	}
	cmd.Flags().StringVarP(&out, "output", "o", "", "write the whole history to `FILE`, for 'calibrate import'")
	return cmd
}

func printHistory(cmd *cobra.Command, h *fleet.History) error {
	rows := append(fleet.Table([]fleet.History{*h}, time.Now()), nil, []string{"Date", "Certificate", "Event", "Measured"})
	for _, e := range h.Events() {
		rows = append(rows, []string{string(e.Date), e.Number(), e.Title(), e.Values().String()})
	}
	return printTable(cmd.OutOrStdout(), rows)
}

func withdrawCommand() *cobra.Command {
	var reason, technician string
	cmd := &cobra.Command{
		Use: "withdraw SENSOR --reason TEXT", Short: "Take a sensor out of use until it is adjusted or passes a check", Args: cobra.ExactArgs(1),
		Example: "  pulsescope calibrate withdraw SIM-WRIST --reason 'Dropped' --technician NAME",
		RunE: onSensor(func(cmd *cobra.Command, h *fleet.History) error {
			if err := profile.UsersStore().Withdraw(h.Sensor, technician, reason); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is withdrawn. %s\n\n", h.Sensor, runningMonitorNote)
			return printSessions(cmd, h)
		}),
	}
	cmd.Flags().StringVar(&reason, "reason", "", "the `TEXT` that the bedside shows")
	cmd.Flags().StringVar(&technician, "technician", "", "the technician's `NAME`")
	cobra.CheckErr(cmd.MarkFlagRequired("reason"))
	return cmd
}

func printSessions(cmd *cobra.Command, h *fleet.History) error {
	found, warnings, err := archive.SessionsUsing(cmd.Context(), archive.Dir(), h.Sensor, h.Standing(h.InForce()).LastGood)
	warnAll(cmd, warnings)
	if err != nil {
		return err
	}
	rows := [][]string{{fmt.Sprint("Sessions that used it since its last good check: ", len(found))}}
	for _, s := range found {
		rows = append(rows, []string{s.Start.Format("2006-01-02 15:04"), fmt.Sprintf("%.0f min", s.LengthS/60), s.Patient.ID, s.Path})
	}
	return printTable(cmd.OutOrStdout(), rows)
}

func instrumentsCommand() *cobra.Command {
	var in bench.Instrument
	var name, remove string
	cmd := &cobra.Command{
		Use: "instruments", Short: "List, add or remove the reference instruments, and name the workshop", Args: cobra.NoArgs,
		Example: "  pulsescope calibrate instruments --role manometer --name NAME --serial M-1 --uncertainty 0.5 --due 2027-06-30",
		RunE: func(cmd *cobra.Command, _ []string) error {
			w, err := profile.UsersStore().Workshop()
			if err != nil {
				return err
			}
			before := len(w.Instruments)
			w.Instruments = slices.DeleteFunc(w.Instruments, func(old bench.Instrument) bool { return old.Serial == remove })
			if remove != "" && len(w.Instruments) == before {
				return usage.Errorf("--remove %s: it is not in the list", remove)
			}
			if in != (bench.Instrument{}) {
				w.Instruments = append(slices.DeleteFunc(w.Instruments, func(old bench.Instrument) bool { return old.Role == in.Role && old.Serial == in.Serial }), in)
			}
			w.Name = cmp.Or(name, w.Name)
			if cmd.Flags().NFlag() > 0 {
				if err := profile.UsersStore().SetWorkshop(w); err != nil {
					return err
				}
			}
			warnOfOverdue(cmd, w.Instruments, cavity.DateOf(time.Now()))
			rows := [][]string{{"Workshop: " + cmp.Or(w.Name, bench.NotStated)}, {"Role", "Name", "Serial", "Uncertainty", "Due"}}
			for _, in := range w.Instruments {
				rows = append(rows, []string{string(in.Role), in.Name, in.Serial, in.DescribeUncertainty(), cmp.Or(string(in.Due), bench.NotStated)})
			}
			return printTable(cmd.OutOrStdout(), rows)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&name, "workshop", "", "the workshop's `NAME`, for its certificates")
	f.StringVar((*string)(&in.Role), "role", "", "add or replace an instrument with this `ROLE`: displacement, manometer, flow, barometer or thermometer")
	f.StringVar(&in.Name, "name", "", "its `NAME`, such as the make and model")
	f.StringVar(&in.Serial, "serial", "", "its `SERIAL` number")
	f.Float64Var(&in.Uncertainty, "uncertainty", 0, "its expanded uncertainty (k = 2), in percent of the reading, or °C for a thermometer")
	f.StringVar((*string)(&in.Due), "due", "", "the `YYYY-MM-DD` after which it is overdue")
	f.StringVar(&remove, "remove", "", "remove the instrument with this `SERIAL` number")
	cmd.MarkFlagsRequiredTogether("role", "name", "serial")
	return cmd
}
