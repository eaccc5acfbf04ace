package cli

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/ui/report"
	"pulsescope/ui/view"
)

// examReportFlags ask screen for a PDF.
type examReportFlags struct {
	path    string
	replace bool
	options report.ExamOptions
}

func (f *examReportFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.path, "output", "o", "", "also write the exam's report to `OUT.pdf`")
	flags.BoolVar(&f.replace, "force", false, "replace the report if it exists")
	flags.StringVar(&f.options.Patient.Name, "patient-name", "", "the patient's `NAME`, for the report")
	flags.StringVar(&f.options.Patient.ID, "patient-id", "", "the patient's `ID`, for the report")
	flags.StringVar(&f.options.Paper, "paper", "", "`SIZE` of the report's pages: a4 or letter (default: that of the settings)")
	complete(cmd, "paper", "a4", "letter")
}

// check refuses, before any work is done, a report that could not be written.
func (f *examReportFlags) check(recordings []string) error {
	f.options.Paper = strings.ToLower(f.options.Paper)
	switch {
	case f.path == "" && f.options != (report.ExamOptions{}):
		return usage.Errorf("--patient-name, --patient-id and --paper are for the report: name it with -o OUT.pdf")
	case f.path == "":
		return nil
	case !strings.HasSuffix(strings.ToLower(f.path), ".pdf"):
		return usage.Errorf("-o %s: the report's name must end in .pdf", f.path)
	case !slices.Contains([]string{"", "a4", "letter"}, f.options.Paper):
		return usage.Errorf("--paper %s: choose a4 or letter", f.options.Paper)
	}
	for _, recording := range recordings {
		if err := export.Check(f.path, recording, f.replace); err != nil {
			return withForceHint(err)
		}
	}
	return nil
}

func (f *examReportFlags) write(cmd *cobra.Command, e view.Exam, settingsPath string) error {
	if f.path == "" {
		return nil
	}
	// Without a settings file that can be read, its paper is empty or the default.
	file, _, _ := settings.Read(cmp.Or(settingsPath, settings.DefaultPath()))
	o := f.options
	o.Paper, o.When, o.Created = cmp.Or(o.Paper, file.Paper), "From recordings", time.Now()
	var pdf bytes.Buffer
	warnings, err := report.WriteExam(&pdf, e, o)
	if err != nil {
		return err
	}
	for _, text := range warnings {
		warn(cmd, text)
	}
	return disk.WriteFile(f.path, pdf.Bytes())
}
