package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/valveexam"
	"pulsescope/ui/view"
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

// hearFile measures the recording of one site, and keeps the start of its sound.
func hearFile(cmd *cobra.Command, files *fileFlags, flags *analysisFlags, s analysis.Settings, path string, site valve.Site) (*valveexam.SensorTake, view.Take, error) {
	file, closeFile, err := files.open(cmd, path)
	if err != nil {
		return nil, view.Take{}, err
	}
	defer closeFile()
	if err := valveexam.RequireSound(file, path); err != nil {
		return nil, view.Take{}, fmt.Errorf("%w; name one with --channel NAME=pcg", err)
	}
	file, take := valveexam.Tap(file, path, site)
	file, wipe := withProgress(cmd, file)
	defer wipe()
	heard, err := valveexam.HearFile(cmd.Context(), flags.Over(file), site, s)
	return heard, take(), err
}

type screenFlags struct {
	files    fileFlags
	analysis analysisFlags
	sensor   sensorFlag
	paths    [len(screenSites)]string
	json     bool
	finding  string
	report   examReportFlags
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
			"  pulsescope screen --aortic a.wav --pulmonic p.wav --tricuspid t.wav --mitral m.wav -o exam.pdf --patient-name NAME\n" +
			"  pulsescope screen --aortic aortic.hea --set valve.rule=plain --json",
		Args: cobra.NoArgs,
		RunE: flags.run,
	}
	for i, site := range screenSites {
		cmd.Flags().StringVar(&flags.paths[i], string(site), "", fmt.Sprintf("`FILE` recorded at the %s area", site))
	}
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	flags.sensor.add(cmd)
	flags.report.add(cmd)
	cmd.Flags().StringVar(&flags.finding, "finding", "", "the physician's own finding, as `TEXT` to print beside the verdict")
	cmd.Flags().BoolVar(&flags.json, "json", false, "write JSON")
	return cmd
}

func (f *screenFlags) run(cmd *cobra.Command, _ []string) error {
	if err := f.report.check(f.paths[:]); err != nil {
		return err
	}
	e, err := f.screen(cmd)
	if err != nil {
		return err
	}
	for _, text := range e.Warnings {
		warn(cmd, text)
	}
	if err := f.report.write(cmd, e, f.analysis.Path); err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	if f.json {
		return json.NewEncoder(out).Encode(e.Evidence)
	}
	if err := valveexam.Print(out, e.Evidence); err != nil {
		return err
	}
	_, err = fmt.Fprintln(out, "\n"+output.Disclaimer)
	return err
}

func (f *screenFlags) screen(cmd *cobra.Command) (view.Exam, error) {
	s, err := f.analysis.settings(cmd)
	if err := cmp.Or(err, f.sensor.check(s.Valve)); err != nil {
		return view.Exam{}, err
	}
	var found []valve.Finding
	e, sensor := view.Exam{Takes: map[valve.Site]view.Take{}}, f.sensor.name
	for i, path := range f.paths {
		if path == "" {
			continue
		}
		h, take, err := hearFile(cmd, &f.files, &f.analysis, s, path, screenSites[i])
		if err != nil {
			return view.Exam{}, err
		}
		found, sensor, e.Takes[take.Site] = append(found, h.Finding(s.Valve)), cmp.Or(sensor, h.Sensor), take
	}
	if len(found) == 0 {
		return view.Exam{}, usage.Errorf("give a recording with --aortic FILE, --mitral FILE or both")
	}
	e.Evidence = valve.Judge(s.Valve, sensor, found...)
	e.PhysicianFinding = strings.Join(strings.Fields(f.finding), " ")
	return e, nil
}
