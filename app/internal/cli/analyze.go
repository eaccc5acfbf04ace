package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/valveexam"
)

type analyzeFlags struct {
	files    fileFlags
	analysis analysisFlags
	json     bool
	only     string
	site     string
	sensor   sensorFlag
}

func analyzeCommand() *cobra.Command {
	var flags analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE",
		Short: "Run the monitor's analysis over a whole file",
		Long: "Run the monitor's own engine over a recording or a session, as fast as it goes.\n" +
			"A file of beat intervals gives their variability.",
		Example: "  pulsescope analyze patient.hea\n" +
			"  pulsescope analyze wave.csv --rate 100 --channel 2=pulse --json\n" +
			"  pulsescope analyze chest.wav --site aortic\n" +
			"  pulsescope analyze intervals.txt --set hrv.method=lomb_scargle",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			found, err := flags.analyze(cmd, args[0])
			if err != nil {
				return err
			}
			if flags.json {
				return found.WriteJSON(cmd.OutOrStdout())
			}
			return found.Print(cmd.OutOrStdout())
		},
	}
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	cmd.Flags().BoolVar(&flags.json, "json", false, "write JSON")
	cmd.Flags().StringVar(&flags.only, "only", "", "ignore every channel that is not of this `KIND`")
	cmd.Flags().StringVar(&flags.site, "site", "", "`SITE` of the heart sound: aortic, pulmonic, tricuspid or mitral")
	flags.sensor.add(cmd)
	complete(cmd, "site", valve.Unknown.Choices()...)
	complete(cmd, "only", "pulse", "ecg", "pcg", "cavity")
	return cmd
}

func (f *analyzeFlags) analyze(cmd *cobra.Command, path string) (*output.Analysis, error) {
	settings, err := f.analysis.settings(cmd)
	if err != nil {
		return nil, err
	}
	found := &output.Analysis{KeepRows: f.json}
	found.Take.Site, err = valveexam.ParseSite(f.site)
	if err != nil {
		return nil, usage.Errorf("--site: %w", err)
	} else if err := f.sensor.check(settings.Valve); err != nil {
		return nil, err
	}
	if f.files.listsBeats(path) {
		beats, warnings, err := feed.ReadBeats(path)
		if err != nil {
			return nil, err
		}
		warnAll(cmd, warnings)
		found.DurationS = analysis.ListedBeats(beats, settings, found.Listener(warner(cmd)))
		return found, nil
	}

	file, closeFile, err := f.files.open(cmd, path)
	if err != nil {
		return nil, err
	}
	defer closeFile()
	file, err = f.choose(file, path)
	if err != nil {
		return nil, err
	}
	hasSound := feed.Has(file.Channels(), acquisition.PCG) && (f.only == "" || strings.EqualFold(f.only, string(acquisition.PCG)))
	if f.site != "" && !hasSound {
		warn(cmd, "--site has no effect: no heart sound is analysed")
	}
	file, wipe := withProgress(cmd, file)
	defer wipe()
	found.DurationS, err = feed.Run(cmd.Context(), f.analysis.Over(file), settings, found.Listener(warner(cmd)))
	if hasSound {
		found.Valve = new(valve.Judge(settings.Valve, cmp.Or(f.sensor.name, found.Take.Sensor), found.Take.Finding(settings.Valve)))
	}
	return found, err
}

// choose applies --only, and refuses a file that has nothing to analyse.
func (f *analyzeFlags) choose(file feed.File, path string) (feed.File, error) {
	if f.only == "" {
		return file, feed.RequireSignals(file, path)
	}
	kind, err := acquisition.ParseKind(f.only)
	if err != nil {
		return nil, usage.Errorf("--only: %w", err)
	}
	if !feed.Has(file.Channels(), kind) {
		return nil, fmt.Errorf("%s: none of its channels is %s; name one with --channel NAME=%[2]s", path, kind)
	}
	kinds := []acquisition.Kind{kind}
	if kind == acquisition.Cavity {
		kinds = append(kinds, acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain)
	}
	return feed.Filter(file, func(b acquisition.Block) bool { return slices.Contains(kinds, b.Channel.Kind) }), nil
}
