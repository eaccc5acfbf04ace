package cli

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/valveexam"
)

// sensorFlag names the sensor that a file was recorded with.
type sensorFlag struct{ name string }

func (f *sensorFlag) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.name, "sensor", "", "use the valve thresholds that the --settings file has for the sensor `NAME`")
}

// check refuses a name that would quietly get the general thresholds.
func (f *sensorFlag) check(s valve.Settings) error {
	if _, own := s.For(f.name); f.name != "" && !own {
		return usage.Errorf("--sensor %s: it has no thresholds; name the file that holds them with --settings", f.name)
	}
	return nil
}

// hearFile measures the recording of one site.
func hearFile(cmd *cobra.Command, files *fileFlags, flags *analysisFlags, s analysis.Settings, path string, site valve.Site) (*valveexam.SensorTake, error) {
	file, closeFile, err := files.open(cmd, path)
	if err != nil {
		return nil, err
	}
	defer closeFile()
	if !feed.Has(file.Channels(), acquisition.PCG) {
		return nil, fmt.Errorf("%s: none of its channels is a heart sound; name one with --channel NAME=pcg", path)
	}
	file, wipe := withProgress(cmd, file)
	defer wipe()
	return valveexam.HearFile(cmd.Context(), flags.Over(file), site, s)
}

type screenFlags struct {
	files    fileFlags
	analysis analysisFlags
	sensor   sensorFlag
	paths    [len(screenSites)]string
	json     bool
}

var screenSites = [...]valve.Site{valve.Aortic, valve.Pulmonic, valve.Tricuspid, valve.Mitral}

func screenCommand() *cobra.Command {
	var flags screenFlags
	cmd := &cobra.Command{
		Use:   "screen --aortic FILE --mitral FILE",
		Short: "Give one valve verdict from heart sounds recorded at each site",
		Long: "Screen for the murmurs of aortic stenosis and mitral regurgitation, as the monitor's valve exam does.\n" +
			"Give both the aortic and the mitral area if you can, each 20 s or longer.",
		Example: "  pulsescope screen --aortic aortic.wav --mitral mitral.wav\n" +
			"  pulsescope screen --aortic aortic.hea --set valve.window=last_third --json",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			e, err := flags.screen(cmd)
			if err != nil {
				return err
			} else if flags.json {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(e)
			} else if err := valveexam.Print(cmd.OutOrStdout(), e); err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "\n"+output.Disclaimer)
			return err
		},
	}
	for i, site := range screenSites {
		cmd.Flags().StringVar(&flags.paths[i], string(site), "", fmt.Sprintf("`FILE` recorded at the %s area", site))
	}
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	flags.sensor.add(cmd)
	cmd.Flags().BoolVar(&flags.json, "json", false, "write JSON")
	return cmd
}

func (f *screenFlags) screen(cmd *cobra.Command) (valve.Evidence, error) {
	s, err := f.analysis.settings(cmd)
	if err = cmp.Or(err, f.sensor.check(s.Valve)); err != nil {
		return valve.Evidence{}, err
	}
	var found []valve.Finding
	sensor := f.sensor.name
	for i, path := range f.paths {
		if path == "" {
			continue
		}
		h, err := hearFile(cmd, &f.files, &f.analysis, s, path, screenSites[i])
		if err != nil {
			return valve.Evidence{}, err
		}
		found, sensor = append(found, h.Finding(s.Valve)), cmp.Or(sensor, h.Sensor)
	}
	if len(found) == 0 {
		return valve.Evidence{}, usage.Errorf("give a recording with --aortic FILE, --mitral FILE or both")
	}
	return valve.Judge(s.Valve, sensor, found...), nil
}
