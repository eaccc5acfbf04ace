package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/profile"
	"pulsescope/app/internal/usage"
	"pulsescope/assets"
	"pulsescope/ui/calibrate"
)

type calibrateFlags struct {
	signingFlags
	preset string
	// work takes the flags that are the profile's own.
	work                        bench.Calibration
	zero, pressure, flow, decay string
	gapUm                       []float64
	join, install               bool
	out                         string
}

// dimensions are the flags that override a preset.
func dimensions(g *cavity.Geometry) map[string]*float64 {
	return map[string]*float64{
		"volume-ml": &g.VolumeML, "area-mm2": &g.AreaMM2, "cuff-ml": &g.CuffML, "tube-length-mm": &g.TubeLengthMM, "tube-bore-mm": &g.TubeBoreMM,
	}
}

func calibrateCommand() *cobra.Command {
	flags := calibrateFlags{work: bench.New(cavity.Geometry{})}
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Calibrate and check cavity sensors from bench files",
		Long: "Make the fits of the calibration screen from bench files, and print them. A profile\n" +
			"is written only if its verification passes.",
		Example: "  pulsescope calibrate practice bench && cd bench\n" +
			"  pulsescope calibrate --sensor SIM-BENCH --zero zero.csv --pressure pressure.csv --decay decay.csv \\\n" +
			"    --verify verify.csv --known-um 40 --technician NAME -o profile.toml --certificate profile.pdf",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&flags.work.Sensor, "sensor", "", "the sensor's `IDENTITY`, as its board reports it")
	f.StringVar(&flags.preset, "preset", assets.Presets()[0].Name, "`SHAPE` to start from: wrist or cuff")
	for _, d := range [][2]string{
		{"volume-ml", "the sensor's own volume"}, {"area-mm2", "the area of skin"}, {"cuff-ml", "the cuff's volume"},
		{"tube-length-mm", "the tube's length"}, {"tube-bore-mm", "the tube's bore"},
	} {
		f.Float64Var(dimensions(&flags.work.Geometry)[d[0]], d[0], 0, d[1]+", if not the preset's")
	}
	f.Float64Var(&flags.work.AmbientPa, "ambient-pa", flags.work.AmbientPa, "the air's pressure")
	f.Float64Var(&flags.work.TemperatureC, "temperature-c", flags.work.TemperatureC, "the air's temperature")
	f.StringVar(&flags.zero, "zero", "", "recording `FILE` of the vented sensor, 5 s or more")
	f.StringVar(&flags.pressure, "pressure", "", "table `FILE` of raw readings and reference pressures, in the order taken")
	f.StringVar(&flags.flow, "flow", "", "table `FILE` of pressures and flow-meter readings")
	f.StringVar(&flags.decay, "decay", "", "recording `FILE` of the decay after a volume step")
	f.Float64SliceVar(&flags.gapUm, "gap-um", nil, "the gap's `WIDTH,LENGTH,DEPTH`, to compute the flow from")
	f.BoolVar(&flags.join, "join", false, "join the points instead of fitting curves")
	f.Float64Var(&flags.work.Certificate.VolumePercent, "volume-uncertainty", 0, "the volume's expanded uncertainty (k = 2), in `PERCENT`")
	f.Float64Var(&flags.work.Certificate.AreaPercent, "area-uncertainty", 0, "the area's expanded uncertainty (k = 2), in `PERCENT`")
	f.StringVarP(&flags.out, "output", "o", "", "write the profile to `FILE`")
	f.BoolVar(&flags.install, "install", false, "store the profile as the sensor's next version")
	flags.add(cmd)
	complete(cmd, "preset", "wrist", "cuff")
	cobra.CheckErr(cmp.Or(cmd.MarkFlagRequired("zero"), cmd.MarkFlagRequired("pressure")))
	cmd.MarkFlagsOneRequired("flow", "decay", "gap-um")
	cmd.MarkFlagsMutuallyExclusive("flow", "decay", "gap-um")
	cmd.AddCommand(slices.Concat(profileCommands(), fleetCommands(), []*cobra.Command{checkCommand()})...)
	return cmd
}

func (f *calibrateFlags) saves() bool { return f.out != "" || f.install || f.certificate != "" }

// check fills in the geometry and the dates.
func (f *calibrateFlags) check(cmd *cobra.Command) error {
	i := slices.IndexFunc(assets.Presets(), func(p assets.Preset) bool { return p.Name == f.preset })
	switch {
	case i < 0:
		return usage.Errorf("--preset %s: choose wrist or cuff", f.preset)
	case len(f.gapUm) != 0 && len(f.gapUm) != 3:
		return usage.Errorf("--gap-um: give WIDTH,LENGTH,DEPTH, such as 1,300,0.3")
	case f.saves() && (len(f.verify) == 0 || f.work.Sensor == "" || f.technician == ""):
		return usage.Errorf("a profile or a certificate needs --sensor, --technician, --verify and --known-um")
	}
	preset := calibrate.Geometry(assets.Presets()[i])
	for name, to := range dimensions(&f.work.Geometry) {
		if !cmd.Flags().Changed(name) {
			*to = *dimensions(&preset)[name]
		}
	}
	inputs := append([]string{f.zero, f.pressure, f.flow, f.decay}, f.verify...)
	return cmp.Or(refuseReplacing([]string{f.out, f.certificate}, inputs...), f.prepare(cmd, &f.work.Certificate), f.work.ValidateSensor())
}

// refuseReplacing keeps an output off an input, and off another output.
func refuseReplacing(outputs []string, inputs ...string) error {
	for _, out := range outputs {
		to, _ := os.Stat(out) // an output that is not there yet replaces nothing
		for _, in := range inputs {
			if from, err := os.Stat(in); out != "" && (filepath.Clean(out) == filepath.Clean(in) || err == nil && to != nil && os.SameFile(from, to)) {
				return usage.Errorf("%s would be replaced: write to another file", in)
			}
		}
		inputs = append(inputs, out)
	}
	return nil
}

func (f *calibrateFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	c := &f.work
	err := f.fit(cmd)
	if err == nil && f.saves() {
		h, _ := profile.UsersStore().History(c.Sensor) // 'calibrate list' reports the store's problems
		c.AsFound = h.AsFound(time.Now())
		c.Certificate.Issue(c.Sensor, time.Now())
		err = c.Sign(f.technician, cavity.Date(f.date), cavity.Date(f.due))
	}
	if err == nil && f.install {
		*c, err = profile.UsersStore().Save(*c)
	}
	if err != nil {
		return err
	}
	if err := printTable(cmd.OutOrStdout(), c.Facts()); err != nil {
		return err
	}
	if f.out != "" {
		if err := profile.Write(f.out, *c); err != nil {
			return err
		}
	}
	if f.certificate == "" {
		return nil
	}
	return f.paper.certify(cmd, f.certificate, *c)
}

func (f *calibrateFlags) fit(cmd *cobra.Command) error {
	c, r := &f.work, &f.work.Bench
	r.PressureJoined, r.FlowJoined = f.join, f.join
	if err := f.fromRun(cmd, f.zero, func(run bench.Run) (err error) { r.Zero, err = run.Zero(); return err }); err != nil {
		return err
	}
	var warnings []string
	var err error
	r.PressurePoints, warnings, err = profile.ReadPressurePoints(f.pressure)
	warnAll(cmd, warnings)
	err = cmp.Or(err, refusal(f.pressure, c.FitPressure()))
	if err != nil {
		return err
	}
	switch {
	case f.flow != "":
		r.FlowMethod = bench.Meter
		r.FlowPoints, warnings, err = profile.ReadFlowPoints(f.flow, c.MolesPerML())
		warnAll(cmd, warnings)
	case f.decay != "":
		r.FlowMethod = bench.Decay
		err = f.fromRun(cmd, f.decay, func(run bench.Run) (err error) { r.FlowPoints, err = c.DecayPoints(run); return err })
	case len(f.gapUm) == 3:
		r.FlowMethod, r.Gap = bench.Gap, bench.Slit{WidthUm: f.gapUm[0], LengthUm: f.gapUm[1], DepthUm: f.gapUm[2]}
	}
	err = cmp.Or(err, refusal(cmp.Or(f.flow, f.decay, "--gap-um"), c.FitFlow()))
	if err != nil {
		return err
	}
	return f.eachDisplacement(cmd, c.VerifyAlso)
}

func refusal(place string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", place, err)
	}
	return nil
}

// printTable aligns rows in columns. An empty row starts a new table.
func printTable(out io.Writer, rows [][]string) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	return w.Flush()
}
