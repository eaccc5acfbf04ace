package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/valvefit"
)

type fitValveFlags struct {
	files    fileFlags
	analysis analysisFlags
	saveFor  string
	json     bool
}

func fitValveCommand() *cobra.Command {
	var flags fitValveFlags
	cmd := &cobra.Command{
		Use:   "fit-valve LABELS.csv...",
		Short: "Fit the valve thresholds to labelled recordings, cross-validated by patient",
		Long: "Fit the valve screening's thresholds, and show how they do on patients left out of the fit,\n" +
			"with the plain two-threshold rule beside them. Saved thresholds replace the fitted models.\n\n" +
			"A labels file has the columns record, patient, site and label (as, mr or normal).\n" +
			"A record is a file's name, from the labels file's own folder.",
		Example: "  pulsescope fit-valve clinic/labels.csv\n" +
			"  pulsescope fit-valve clinic/labels.csv --save-for \"USB stethoscope\"",
		Args: cobra.MinimumNArgs(1),
		RunE: flags.run,
	}
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	cmd.Flags().StringVar(&flags.saveFor, "save-for", "", "save the thresholds in the monitor's settings, for the sensor `NAME`")
	cmd.Flags().BoolVar(&flags.json, "json", false, "write JSON")
	return cmd
}

func (f *fitValveFlags) run(cmd *cobra.Command, labels []string) error {
	s, err := f.analysis.settings(cmd)
	if err != nil {
		return err
	} else if f.saveFor != "" && len(f.analysis.Sets) > 0 {
		return usage.Errorf("--save-for: thresholds hold only for the settings they were fitted with; put those of --set in a --settings file")
	}
	patients, err := f.gather(cmd, s, labels)
	if err != nil {
		return err
	}
	var outcomes []valvefit.Outcome
	for _, s.Valve.Rule = range slices.Compact([]valve.Rule{s.Valve.Rule, valve.Plain}) {
		o, err := valvefit.Evaluate(cmd.Context(), s.Valve, patients)
		if err != nil {
			return err
		}
		outcomes = append(outcomes, o)
	}
	if err := f.write(cmd, len(patients), outcomes); err != nil || f.saveFor == "" {
		return err
	}
	return f.save(cmd, s.Valve, outcomes[0].Thresholds)
}

func (f *fitValveFlags) gather(cmd *cobra.Command, s analysis.Settings, labels []string) ([]valvefit.Patient, error) {
	var recordings []valvefit.Recording
	for i, path := range labels {
		if slices.Contains(labels[:i], path) {
			return nil, usage.Errorf("%s is given twice", path)
		}
		own, leftOut, err := valvefit.ReadLabels(path)
		if err != nil {
			return nil, err
		} else if leftOut > 0 {
			warn(cmd, fmt.Sprintf("%s: %d recordings are left out, as their label is not as, mr or normal", path, leftOut))
		}
		recordings = append(recordings, own...)
	}
	return valvefit.Gather(recordings, func(r valvefit.Recording) (valve.Finding, error) {
		h, _, err := hearFile(cmd, &f.files, &f.analysis, s, r.Path, r.Site)
		if err != nil {
			return valve.Finding{}, err
		}
		return h.Finding(s.Valve), nil
	})
}

func (f *fitValveFlags) write(cmd *cobra.Command, patients int, outcomes []valvefit.Outcome) error {
	out := cmd.OutOrStdout()
	if f.json {
		return json.NewEncoder(out).Encode(struct {
			Format   int                `json:"format"`
			Patients int                `json:"patients"`
			Rules    []valvefit.Outcome `json:"rules"`
		}{output.JSONFormat, patients, outcomes})
	}
	fmt.Fprintf(out, "%d patients. Inconclusive counts as wrong; 95 %% intervals are in brackets.\n", patients)
	for _, o := range outcomes {
		fmt.Fprintln(out)
		if err := o.Print(out); err != nil {
			return err
		}
	}
	return nil
}

func (f *fitValveFlags) save(cmd *cobra.Command, fitted valve.Settings, t valve.Thresholds) error {
	path := cmp.Or(f.analysis.Path, settings.DefaultPath())
	// Only the monitor, which tells its user, may set a damaged file aside.
	file, _, err := settings.Read(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if used := file.For(f.analysis.Category).Valve; !used.MeasuresLike(fitted) {
		return fmt.Errorf("%s measures systole another way than this fit did; fit again with --settings %[1]q", path)
	}
	store, _ := settings.Open(path)
	if err := bed.SaveValveThresholds(store, f.saveFor, &t); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Saved for %q in %s. Restart the monitor if it is running.\n", f.saveFor, path)
	return nil
}
