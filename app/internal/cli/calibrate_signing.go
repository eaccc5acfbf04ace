package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/profile"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/window"
)

// signingFlags are those that a calibration and a check share.
type signingFlags struct {
	files                          fileFlags
	verify, instruments            []string
	knownUm                        []float64
	tolerancePercent               float64
	technician, date, due, remarks string
	certificate                    string
	paper                          certificateFlags
}

func (s *signingFlags) add(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringArrayVar(&s.verify, "verify", nil, "recording `FILE` of the membrane moving in and out by --known-um; repeat the pair for each displacement")
	f.Float64SliceVar(&s.knownUm, "known-um", nil, "the known displacement, in `µm`")
	f.Lookup("known-um").DefValue = ""
	f.Float64Var(&s.tolerancePercent, "tolerance", bench.DefaultTolerancePercent, "the verification's tolerance, in `PERCENT`")
	f.StringArrayVar(&s.instruments, "instrument", nil, "`SERIAL` number of a reference that was used, from 'calibrate instruments'; may repeat")
	f.StringVar(&s.technician, "technician", "", "the technician's `NAME`")
	f.StringVar(&s.date, "date", "", "the `YYYY-MM-DD` of the measurements (default today)")
	f.StringVar(&s.due, "due", "", "the `YYYY-MM-DD` after which it is overdue (default a year after --date)")
	f.StringVar(&s.remarks, "remarks", "", "`TEXT` for the certificate")
	f.StringVar(&s.certificate, "certificate", "", "write the certificate to `OUT.pdf`")
	s.paper.add(cmd)
	s.files.add(cmd)
	cmd.MarkFlagsRequiredTogether("verify", "known-um")
}

// prepare fills in the dates, and the certificate's workshop and instruments.
func (s *signingFlags) prepare(cmd *cobra.Command, to *bench.Certificate) error {
	if len(s.verify) != len(s.knownUm) {
		return usage.Errorf("give one --known-um for each --verify, with a point for any decimals")
	}
	s.date = cmp.Or(s.date, string(cavity.DateOf(time.Now())))
	day, err := time.Parse(time.DateOnly, s.date)
	if err != nil {
		return usage.Errorf("--date %s: write YYYY-MM-DD", s.date)
	}
	s.due = cmp.Or(s.due, string(cavity.DateOf(day.AddDate(1, 0, 0))))
	workshop, err := profile.UsersStore().Workshop()
	err = cmp.Or(err, bench.CheckDates(cavity.Date(s.date), cavity.Date(s.due), time.Now()))
	if err != nil {
		return err
	}
	to.Workshop, to.Remarks = workshop.Name, s.remarks
	for _, serial := range s.instruments {
		if !slices.ContainsFunc(workshop.Instruments, func(in bench.Instrument) bool { return in.Serial == serial }) {
			return usage.Errorf("--instrument %s: it is not in the list; add it with 'pulsescope calibrate instruments'", serial)
		}
	}
	for _, in := range workshop.Instruments {
		if !slices.Contains(s.instruments, in.Serial) {
			continue
		}
		if other := to.Instrument(in.Role); other.Serial != "" {
			return usage.Errorf("--instrument: %s and %s have the same role; give one", other.Serial, in.Serial)
		}
		to.Instruments = append(to.Instruments, in)
	}
	warnOfOverdue(cmd, to.Instruments, cavity.Date(s.date))
	return to.Validate()
}

func warnOfOverdue(cmd *cobra.Command, instruments []bench.Instrument, on cavity.Date) {
	for _, in := range instruments {
		if in.Overdue(on) {
			warnAll(cmd, []string{fmt.Sprintf("%s (%s) was itself due for calibration on %s", in.Name, in.Serial, in.Due)})
		}
	}
}

// fromRun reads a recording, and names it in any refusal.
func (s *signingFlags) fromRun(cmd *cobra.Command, path string, use func(bench.Run) error) error {
	options, err := s.files.options()
	if err != nil {
		return err
	}
	run, warnings, err := profile.ReadRun(cmd.Context(), path, options)
	warnAll(cmd, warnings)
	if err != nil {
		return feed.WithRateHint(err)
	}
	return refusal(path, use(run))
}

func (s *signingFlags) eachDisplacement(cmd *cobra.Command, measure func(r bench.Run, knownUm, tolerancePercent float64) error) error {
	for i, path := range s.verify {
		if err := s.fromRun(cmd, path, func(run bench.Run) error { return measure(run, s.knownUm[i], s.tolerancePercent) }); err != nil {
			return err
		}
	}
	return nil
}

// certificateFlags say how a certificate is printed.
type certificateFlags struct{ paper string }

func (f *certificateFlags) add(cmd *cobra.Command) {
	cmd.Flags().Func("paper", "the certificate's `SIZE`: a4 or letter (default: that of the settings)", func(size string) error {
		f.paper = size
		if size != "a4" && size != "letter" {
			return errors.New("choose a4 or letter")
		}
		return nil
	})
	complete(cmd, "paper", "a4", "letter")
}

func (f *certificateFlags) size() string {
	file, _, _ := settings.Read(settings.DefaultPath()) // without the file, the default serves
	return cmp.Or(f.paper, file.Paper)
}

func (f *certificateFlags) certify(cmd *cobra.Command, path string, c bench.Calibration) error {
	warnings, err := window.WriteCertificate(path, c, f.size())
	warnAll(cmd, warnings)
	return err
}

func (f *certificateFlags) certifyCheck(cmd *cobra.Command, path string, k bench.Check) error {
	warnings, err := window.WriteCheckCertificate(path, k, f.size())
	warnAll(cmd, warnings)
	return err
}
