package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/profile"
	"pulsescope/app/internal/usage"
)

type checkFlags struct {
	signingFlags
	sensor, zero            string
	ambientPa, temperatureC float64
	asJSON                  bool
}

func checkCommand() *cobra.Command {
	var flags checkFlags
	cmd := &cobra.Command{
		Use: "check PROFILE --verify FILE --known-um N", Short: "Test a profile as found, changing no table", Args: cobra.ExactArgs(1),
		Long: "Test a profile, or the one in force for a sensor's identity, against known displacements. The check is kept.\n" +
			"A pass renews the due date and exits 0. A failure withdraws the sensor and exits 1.",
		Example: "  pulsescope calibrate check profile.toml --verify 20.csv --known-um 20 --verify 40.csv --known-um 40 \\\n" +
			"    --verify 60.csv --known-um 60 --technician NAME --certificate check.pdf",
		RunE: onProfile(flags.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	flags.add(cmd)
	f.StringVar(&flags.sensor, "sensor", "", "the sensor's `IDENTITY`, if the profile has none")
	f.StringVar(&flags.zero, "zero", "", "recording `FILE` of the vented sensor, to follow its zero")
	f.Float64Var(&flags.ambientPa, "ambient-pa", 0, "the air's pressure, if not the profile's")
	f.Float64Var(&flags.temperatureC, "temperature-c", 0, "the air's temperature, if not the profile's")
	f.BoolVar(&flags.asJSON, "json", false, "print the result as JSON")
	cobra.CheckErr(cmd.MarkFlagRequired("verify"))
	return cmd
}

func (f *checkFlags) run(cmd *cobra.Command, path string, c bench.Calibration) error {
	if f.sensor != "" && c.Sensor != "" && f.sensor != c.Sensor {
		return usage.Errorf("--sensor %s: the profile is that of %s", f.sensor, c.Sensor)
	}
	c.Sensor = cmp.Or(c.Sensor, f.sensor)
	k := bench.NewCheck(c)
	if err := cmp.Or(refuseReplacing([]string{f.certificate}, append([]string{path, f.zero}, f.verify...)...), f.prepare(cmd, &k.Certificate)); err != nil {
		return err
	}
	if err := f.measure(cmd, &k); err != nil {
		return err
	}
	if err := k.Sign(f.technician, cavity.Date(f.date), cavity.Date(f.due), time.Now()); err != nil {
		return err
	}
	// Whichever of these fails, the others are still done.
	errs := []error{keepCheck(cmd, &k)}
	if f.asJSON {
		errs = append(errs, printCheckJSON(cmd.OutOrStdout(), &k))
	} else {
		errs = append(errs, printTable(cmd.OutOrStdout(), k.Facts()))
	}
	if f.certificate != "" {
		errs = append(errs, f.paper.certifyCheck(cmd, f.certificate, k))
	}
	if !k.Passed() {
		_, signs := k.Fault()
		errs = append(errs, fmt.Errorf("%s: the check failed: %v; %s", path, k.Outcome().Worst(), signs))
	}
	return errors.Join(errs...)
}

func (f *checkFlags) measure(cmd *cobra.Command, k *bench.Check) error {
	if cmd.Flags().Changed("ambient-pa") {
		k.AmbientPa = f.ambientPa
	}
	if cmd.Flags().Changed("temperature-c") {
		k.TemperatureC = f.temperatureC
	}
	if err := k.ValidateAir(); err != nil {
		return err
	}
	if f.zero != "" {
		if err := f.fromRun(cmd, f.zero, func(run bench.Run) (err error) { k.Zero, err = run.Zero(); return err }); err != nil {
			return err
		}
	}
	return f.eachDisplacement(cmd, k.Measure)
}

func keepCheck(cmd *cobra.Command, k *bench.Check) (err error) {
	if k.Tested.Sensor == "" {
		warnAll(cmd, []string{"the check is not kept, since the profile names no sensor; give --sensor"})
		return nil
	}
	*k, err = profile.UsersStore().Keep(*k, nil)
	switch {
	case err != nil:
		return fmt.Errorf("the check could not be kept: %w", err)
	case k.Aside:
		warnAll(cmd, []string{"another profile is in force for " + k.Tested.Sensor + ", so the check is kept but changes nothing"})
	case !k.Passed():
		warnAll(cmd, []string{k.Tested.Sensor + " is withdrawn. " + runningMonitorNote})
	}
	return nil
}

const runningMonitorNote = "A monitor on this computer that has the sensor connected sees this within 10 s."

type checkPointJSON struct {
	KnownUm          float64 `json:"known_um"`
	MeasuredUm       float64 `json:"measured_um"`
	ErrorPercent     float64 `json:"error_percent"`
	SDUm             float64 `json:"sd_um"`
	Strokes          int     `json:"strokes"`
	TolerancePercent float64 `json:"tolerance_percent"`
	// ExpandedPercent leaves out what NotStated names.
	ExpandedPercent float64  `json:"expanded_uncertainty_percent"`
	NotStated       []string `json:"not_stated"`
}

func printCheckJSON(out io.Writer, k *bench.Check) error {
	o := k.Outcome()
	fault, _ := k.Fault()
	result := struct {
		Format      int              `json:"format"`
		Passed      bool             `json:"passed"`
		Points      []checkPointJSON `json:"points"`
		Sensor      string           `json:"sensor,omitempty"`
		Certificate string           `json:"certificate"`
		Due         cavity.Date      `json:"due,omitempty"`
		Limits      []string         `json:"limits"`
		Fault       bench.Fault      `json:"fault,omitempty"`
	}{1, o.Passed(), nil, k.Tested.Sensor, k.Certificate.Number, k.Due, append([]string{}, o.Limits...), fault}
	hundredths := func(v float64) float64 { return math.Round(100*v) / 100 }
	for i, v := range o.Points {
		result.Points = append(result.Points, checkPointJSON{
			v.KnownUm, v.MeasuredUm, hundredths(v.ErrorPercent()), v.Signs.SDUm, v.Strokes, v.TolerancePercent,
			hundredths(o.Budgets[i].ExpandedPercent()), append([]string{}, o.Budgets[i].Missing()...),
		})
	}
	return json.NewEncoder(out).Encode(result)
}
