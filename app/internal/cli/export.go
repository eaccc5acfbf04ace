package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/release"
	"pulsescope/app/internal/usage"
	"pulsescope/ui/view"
)

// exportFlags are what report and export share.
type exportFlags struct {
	files    fileFlags
	analysis analysisFlags
	from, to string
	job      export.Job
	// lastS, if not 0, makes the span the end of the recording.
	lastS float64
}

func (f *exportFlags) add(cmd *cobra.Command) {
	f.files.add(cmd)
	f.analysis.add(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.job.Path, "output", "o", "", "`OUT`, the file to write, or a folder for it")
	flags.StringVar(&f.from, "from", "", "start at `TIME` into the recording (90, 1h30m), or at a time of day (14:30)")
	flags.StringVar(&f.to, "to", "", "end at `TIME`, written as for --from")
	flags.BoolVar(&f.job.Anonymous, "anonymous", false, "leave out names, IDs, notes, serial numbers, dates and times of day")
	flags.BoolVar(&f.job.Uncorrected, "uncorrected", false, "give the beats as the monitor found them, without the corrections made in review")
	flags.BoolVar(&f.job.Replace, "force", false, "replace files that exist")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
}

func exportCommand() *cobra.Command {
	var flags exportFlags
	var tables []string
	formats := []string{string(export.CSV), string(export.EDF), string(export.WFDB), string(export.FHIR)}
	cmd := &cobra.Command{
		Use:   "export FILE --format FORMAT -o OUT",
		Short: "Write a session or a recording as CSV, EDF+, WFDB or FHIR",
		Long: "Write a session, or any other recording, for other programs. The files made are listed.\n" +
			"CSV and WFDB make several, named after OUT. The waves are in OUT itself.",
		Example: "  pulsescope export night.pulsescope --format edf -o night.edf\n" +
			"  pulsescope export night.pulsescope --format csv --tables trends -o trends.csv --anonymous\n" +
			"  pulsescope export patient.hea --format fhir -o vitals.json --from 10m --to 1h",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			job := &flags.job
			job.Format = export.Format(strings.ToLower(string(job.Format)))
			if !slices.Contains(formats, string(job.Format)) {
				return usage.Errorf("--format %s: choose from %s", job.Format, strings.Join(formats, ", "))
			}
			if job.Discontinuous && job.Format != export.EDF {
				return usage.Errorf("--discontinuous goes with --format edf")
			}
			for _, name := range tables {
				job.Tables = append(job.Tables, export.Table(name))
				if job.Format != export.CSV || !slices.Contains(export.Tables(), export.Table(name)) {
					return usage.Errorf("--tables %s: with --format csv, choose from %s", name, strings.Trim(fmt.Sprint(export.Tables()), "[]"))
				}
			}
			return flags.run(cmd, args[0])
		},
	}
	flags.add(cmd)
	cmd.Flags().StringVar((*string)(&flags.job.Format), "format", "", "`FORMAT` to write: csv, edf, wfdb or fhir")
	cmd.Flags().StringSliceVar(&tables, "tables", nil, "only these CSV `TABLES`, the first in OUT: waves, trends, beats, mean-beats, events, about")
	cmd.Flags().BoolVar(&flags.job.Discontinuous, "discontinuous", false, "leave gaps out of an EDF file instead of padding them (EDF+D, which many programs refuse)")
	cobra.CheckErr(cmd.MarkFlagRequired("format"))
	complete(cmd, "format", formats...)
	return cmd
}

func (f *exportFlags) run(cmd *cobra.Command, path string) error {
	from, err := parseMoment("--from", f.from, 0)
	if err != nil {
		return err
	}
	to, err := parseMoment("--to", f.to, math.Inf(1))
	if err != nil {
		return err
	}
	if f.job.Path == "" || f.job.Path == "-" {
		return usage.Errorf("-o: name a file or a folder")
	} else if !from.ofDay && !to.ofDay && to.seconds <= from.seconds {
		return usage.Errorf("--to %s is not after --from", f.to)
	}
	show, wipe := progressLine(cmd)
	defer wipe()
	rec, err := f.open(cmd, path, func(share float64) { show(share / 2) })
	if err != nil {
		return withForceHint(err)
	}
	defer rec.Close()
	if (from.ofDay || to.ofDay) && rec.Start.IsZero() {
		return fmt.Errorf("%s: it does not say when it began, so give --from and --to as time into it, such as 1h30m", path)
	}
	job := f.job
	job.Span.FromS = from.in(rec, 0)
	job.Span.ToS = to.in(rec, job.Span.FromS)
	if f.lastS > 0 {
		job.Span.FromS = min(job.Span.ToS, rec.LengthS) - f.lastS
	}
	job.Software, job.Progress = release.Name, func(share float64) { show((1 + share) / 2) }
	paths, warnings, err := export.Write(cmd.Context(), rec, job)
	wipe()
	for _, text := range slices.Concat(rec.Warnings, warnings) {
		warn(cmd, text)
	}
	for _, written := range paths {
		fmt.Fprintln(cmd.OutOrStdout(), written)
	}
	return withForceHint(err)
}

func withForceHint(err error) error {
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w; give another name, or --force to replace it", err)
	}
	return err
}

// open refuses what it can before a long recording is analysed.
func (f *exportFlags) open(cmd *cobra.Command, path string, progress func(float64)) (*view.Record, error) {
	settings, err := f.analysis.settings(cmd)
	if err != nil {
		return nil, err
	}
	if err := (&sensorFlag{f.job.Sensor}).check(settings.Valve); err != nil {
		return nil, err
	}
	options, err := f.files.options()
	if err != nil {
		return nil, err
	}
	if err := export.Check(f.job.Path, path, f.job.Replace); err != nil {
		return nil, err
	}
	if f.job.Format == export.PDF && !feed.ListsBeats(path, options) {
		file, err := feed.Open(path, options)
		if err != nil {
			return nil, feed.WithRateHint(err)
		}
		if err := errors.Join(feed.RequireSignals(file, path), file.Close()); err != nil {
			return nil, err
		}
	}
	rec, err := archive.Open(cmd.Context(), path, options, settings, progress)
	if err != nil {
		return nil, feed.WithRateHint(err)
	}
	if rec.Software == "" { // a plain recording
		return rec, nil
	}
	f.job.Sensor = ""
	for _, flag := range []string{"rate", "channel", "polarity", "category", "set", "profile", "sensor"} {
		if cmd.Flags().Changed(flag) {
			warn(cmd, "--"+flag+" has no effect: a session is given as it was shown at the time")
		}
	}
	return rec, nil
}
