// Package export writes a span of a record to files for other people and
// programs: the PDF report, CSV, EDF+, WFDB and FHIR. Waves are streamed, so
// memory does not grow with their length.
package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pulsescope/analysis/valve"
	"pulsescope/ui/report"
	"pulsescope/ui/view"
)

// Format is a kind of output.
type Format string

// The formats.
const (
	PDF  Format = "pdf"
	CSV  Format = "csv"
	EDF  Format = "edf"
	WFDB Format = "wfdb"
	FHIR Format = "fhir"
)

var (
	extensions = map[Format]string{PDF: ".pdf", CSV: ".csv", EDF: ".edf", WFDB: ".hea", FHIR: ".json"}
	writers    = map[Format]func(*writer) error{PDF: (*writer).pdf, CSV: (*writer).csv, EDF: (*writer).edf, WFDB: (*writer).wfdb, FHIR: (*writer).fhir}
)

// demoMark is in every export of the simulated patient.
const demoMark = "DEMO: simulated patient"

// Job says what to write.
type Job struct {
	Format Format
	// Path is the main file, or a folder for it. Any other files go beside it.
	Path string
	// Span is cut to the record. It starts on a whole second.
	Span view.Span
	// Anonymous leaves out all that could identify the patient, dates included.
	Anonymous bool
	// Replace allows files that exist to be replaced.
	Replace bool
	// Software names this release.
	Software string
	// Progress, if not nil, is told the share done.
	Progress func(share float64)

	// Tables are those of a CSV export; none means all.
	Tables []Table
	// Discontinuous leaves the gaps out of an EDF file, which makes it EDF+D.
	Discontinuous bool
	// Paper is the report's: "a4" or "letter".
	Paper string
	// Handover makes the report one page for the next shift.
	Handover bool
	// Uncorrected leaves out the corrections that were made in review.
	Uncorrected bool
	// Site and Sensor describe a heart sound that was recorded without an exam.
	Site   valve.Site
	Sensor string
}

// Name is the name that a job's main file gets unless the user gives one.
func (j Job) Name(rec *view.Record) string {
	name := "pulsescope"
	if isDemo(rec) {
		name += "_DEMO"
	}
	if at := rec.At(j.Span.FromS); j.Anonymous {
		name += "_anonymous"
	} else if !at.IsZero() {
		name += at.Format("_20060102_150405")
	} else if rec.Path != "" {
		name = recordName(strings.TrimSuffix(filepath.Base(rec.Path), filepath.Ext(rec.Path))) + "_" + name
	}
	return name + extensions[j.Format]
}

// writer is a job under way.
type writer struct {
	Job
	ctx context.Context
	// rec is what may be written; original is only for running the engine again.
	rec, original *view.Record
	// beatsNote says whether they are corrected; it is empty if none was.
	beatsNote string
	files     batch
	warnings  []string
}

// Write carries out a job, and returns the files that it made, the main one
// first. If it fails or ctx ends, it leaves no file and has replaced none. An
// error for a file that is in the way matches [io/fs.ErrExist].
func Write(ctx context.Context, rec *view.Record, job Job) (paths, warnings []string, err error) {
	write, ok := writers[job.Format]
	if !ok {
		return nil, nil, fmt.Errorf("there is no format %q", job.Format)
	}
	w, err := newWriter(ctx, rec, job)
	if err != nil {
		return nil, nil, err
	}
	defer w.files.discard()
	if err := cmp.Or(write(w), ctx.Err()); err != nil {
		return nil, nil, err
	}
	if store, ok := rec.Store.(view.LateWarner); ok && store.LateWarning() != "" {
		w.warnf("%s", store.LateWarning())
	}
	paths, err = w.files.commit()
	return paths, w.warnings, err
}

func newWriter(ctx context.Context, rec *view.Record, job Job) (*writer, error) {
	if !(job.Span.FromS < min(job.Span.ToS, rec.LengthS)) {
		return nil, fmt.Errorf("%s: nothing was recorded in the span; the recording is %s long", rec.Path, view.Lasting(rec.LengthS))
	}
	job.Span = view.Span{FromS: math.Floor(max(0, job.Span.FromS)), ToS: min(job.Span.ToS, rec.LengthS)}
	if info, err := os.Stat(job.Path); err == nil && info.IsDir() {
		job.Path = filepath.Join(job.Path, job.Name(rec))
	}
	shown, beats := chooseBeats(rec, job)
	if isDemo(rec) {
		shown.Origin = view.Demo
	}
	w := &writer{Job: job, ctx: ctx, rec: &shown, beatsNote: beats, original: rec, files: batch{replace: job.Replace, source: rec.Path}}
	if job.Anonymous {
		w.rec = withoutIdentity(w.rec)
	}
	return w, nil
}

// chooseBeats copies the record with the beats that the job asks for, and says
// which they are if there are any corrections.
func chooseBeats(rec *view.Record, job Job) (shown view.Record, words string) {
	switch counts := rec.CorrectionWords(job.Span); {
	case counts == "":
		return *rec, ""
	case job.Uncorrected:
		return *rec, "Beats are as the monitor found them; not used are the corrections made in review (" + counts + ")"
	default:
		return *rec.WithCorrections(), "Beats are as corrected in review (" + counts + "); trends and alarms are as they were shown"
	}
}

// isDemo also knows the simulated patient in an EDF+ file that was exported before.
func isDemo(rec *view.Record) bool {
	return rec.Origin == view.Demo || slices.ContainsFunc(rec.Events, isDemoMark)
}

func isDemoMark(e view.Event) bool { return e.Kind == view.Annotation && e.Text == demoMark }

func (w *writer) demo() bool { return w.rec.Origin == view.Demo }

func (w *writer) warnf(format string, args ...any) {
	w.warnings = append(w.warnings, fmt.Sprintf(format, args...))
}

// stem is the main file's path without an extension that names the format.
func (w *writer) stem() string {
	extension := filepath.Ext(w.Path)
	if lower := strings.ToLower(extension); lower == extensions[w.Format] || w.Format == WFDB && (lower == ".dat" || lower == ".wfdb") {
		return strings.TrimSuffix(w.Path, extension)
	}
	return w.Path
}

// stage is a part of a job's progress, from one share of the whole to another.
type stage struct{ from, to float64 }

// reached reports that a stage has got to a time of the span, and whether to stop.
func (w *writer) reached(s stage, timeS float64) error {
	if w.Progress != nil {
		w.Progress(s.from + (s.to-s.from)*max(0, min(1, (timeS-w.Span.FromS)/w.Span.LengthS())))
	}
	return w.ctx.Err()
}

func (w *writer) pdf() error {
	out, err := w.files.create(w.Path)
	if err != nil {
		return err
	}
	return w.report(out)
}

// RenderPDF makes a job's report in memory, to show or to print.
func RenderPDF(ctx context.Context, rec *view.Record, job Job) ([]byte, error) {
	w, err := newWriter(ctx, rec, job)
	if err != nil {
		return nil, err
	}
	var pdf bytes.Buffer
	err = w.report(&pdf)
	return pdf.Bytes(), err
}

func (w *writer) report(out io.Writer) (err error) {
	options := report.Options{
		Handover: w.Handover, Beats: w.beatsNote, Stretches: w.original.Stretches(),
		Span: w.Span, Paper: w.Paper, Software: w.Software, Anonymous: w.Anonymous, Replay: w.replay, Progress: w.Progress,
	}
	if !w.Anonymous {
		options.Created = time.Now()
	}
	options.Heard, err = w.screenSound()
	if err != nil {
		return err
	}
	warnings, err := report.Write(w.ctx, out, w.rec, options)
	w.warnings = append(w.warnings, warnings...)
	return err
}

var errNoWaves = errors.New("there are no samples in the span")
