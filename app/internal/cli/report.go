package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"pulsescope/analysis/valve"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/valveexam"
)

func reportCommand() *cobra.Command {
	flags := exportFlags{job: export.Job{Format: export.PDF}}
	var site string
	var sensor sensorFlag
	cmd := &cobra.Command{
		Use:   "report FILE -o OUT.pdf",
		Short: "Write the PDF report of a session or a recording",
		Long: "Write a PDF report: one page for the physician, then trends, waveform strips and the evidence.\n" +
			"A session is reported as it was shown at the time. Any other recording is analysed first.",
		Example: "  pulsescope report night.pulsescope -o night.pdf\n" +
			"  pulsescope report night.pulsescope -o early.pdf --from 02:00 --to 04:30 --paper letter\n" +
			"  pulsescope report chest.wav --site aortic -o chest.pdf --anonymous",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			job := &flags.job
			job.Paper = strings.ToLower(job.Paper)
			if job.Paper == "" {
				// Without a settings file that can be read, this is empty or the default.
				file, _, _ := settings.Read(cmp.Or(flags.analysis.Path, settings.DefaultPath()))
				job.Paper = file.Paper
			} else if job.Paper != "a4" && job.Paper != "letter" {
				return usage.Errorf("--paper %s: choose a4 or letter", job.Paper)
			}
			job.Site, err = valveexam.ParseSite(site)
			if err != nil {
				return usage.Errorf("--site: %w", err)
			}
			job.Sensor, job.Handover = sensor.name, flags.lastS > 0
			return flags.run(cmd, args[0])
		},
	}
	flags.add(cmd)
	cmd.Flags().StringVar(&flags.job.Paper, "paper", "", "`SIZE` of the pages: a4 or letter (default: that of the settings)")
	cmd.Flags().StringVar(&site, "site", "", "`SITE` of a heart sound that has no exam: aortic, pulmonic, tricuspid or mitral")
	cmd.Flags().Var((*seconds)(&flags.lastS), "handover", "write only one page for the next shift, about the last `TIME`, such as 8h or 12h")
	cmd.MarkFlagsMutuallyExclusive("handover", "from")
	sensor.add(cmd)
	complete(cmd, "paper", "a4", "letter")
	complete(cmd, "site", valve.Unknown.Choices()...)
	return cmd
}
