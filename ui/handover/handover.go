// Package handover has the pages on which a report or an export is asked for.
package handover

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Request is what the user has chosen.
type Request struct {
	// Format is "pdf", "csv", "edf", "edf+d", "wfdb" or "fhir", and Paper "a4" or "letter".
	Format, Paper string
	Span          view.Span
	Anonymous     bool
	// Handover makes a PDF the one page for the next shift, and Uncorrected leaves
	// out the corrections made in review.
	Handover, Uncorrected bool
	// Replace allows files beside the one named to be replaced.
	Replace bool
}

// Writer makes the files. Only Write is called off the UI thread.
type Writer interface {
	// Paper is the size that was last used.
	Paper() string
	// Name suggests a file name.
	Name(rec *view.Record, r Request) string
	// Write returns the files made. Its error matches [fs.ErrExist] if one is in the way.
	Write(ctx context.Context, rec *view.Record, r Request, path string, progress func(share float64)) (paths, warnings []string, err error)
}

// Span is a part of a record that the user may choose.
type Span struct {
	Title string
	view.Span
}

// Pages opens the pages in a frame.
type Pages struct {
	Frame  *ui.Frame
	Writer Writer
}

// Subject is a record to hand over.
type Subject struct {
	Record *view.Record
	// Spans are offered besides the whole record and its last minutes.
	Spans []Span
	// Closed, if set, is called once the record is no longer needed.
	Closed func()
}

// handoverKey is a PDF of one page.
const handoverKey = "handover"

type format struct{ key, title, about string }

var formats = []format{
	{"pdf", "PDF report", "One page for the physician, then trends, waveform strips to scale and the evidence. It prints in black and white."},
	{handoverKey, "Handover page", "One page for the next shift: vital signs hour by hour, alarms, marks and notes."},
	{"csv", "CSV tables", "For spreadsheets: waves, trends, beats, mean beats and events, each in its own file beside the one that you name."},
	{"edf", "EDF+", "The waves with alarms, events and gaps, in one file for EDF viewers."},
	{"edf+d", "EDF+D, without gaps", "Smaller than EDF+ after a long break, but EDFlib and pyedflib refuse it, and MNE closes the gaps up."},
	{"wfdb", "WFDB", "The waves, beats and events as a PhysioNet record: five files of one name, made of letters, digits, - and _."},
	{"fhir", "FHIR R4 bundle", "Vital signs minute by minute, with their extremes and the alarms, for a health record system."},
}

// Report asks for a report, or for any export instead.
func (p Pages) Report(s Subject) { p.open(s, formats[0]) }

// Export is Report, starting with CSV.
func (p Pages) Export(s Subject) { p.open(s, formats[2]) }

func spansOf(s Subject) []Span {
	whole := s.Record.Whole()
	spans := []Span{{"All", whole}}
	for _, span := range slices.Concat(s.Spans, []Span{
		{"The last 10 minutes", view.Span{FromS: whole.ToS - 600, ToS: whole.ToS}},
		{"The last hour", view.Span{FromS: whole.ToS - 3600, ToS: whole.ToS}},
		{"The last 8 hours", view.Span{FromS: whole.ToS - 8*3600, ToS: whole.ToS}},
		{"The last 12 hours", view.Span{FromS: whole.ToS - 12*3600, ToS: whole.ToS}},
	}) {
		span.Span = view.Span{FromS: max(0, span.FromS), ToS: min(span.ToS, whole.ToS)}
		if span.LengthS() > 0 && !slices.ContainsFunc(spans, func(o Span) bool { return o.Span == span.Span }) {
			spans = append(spans, span)
		}
	}
	return spans
}

func (p Pages) open(s Subject, first format) {
	rec, spans := s.Record, spansOf(s)
	request := Request{Paper: p.Writer.Paper(), Span: spans[0].Span}
	about := widgets.Paragraph("")
	paper := widgets.Choice([]string{"a4", "letter"}, func(size string) string { return strings.ToUpper(size[:1]) + size[1:] }, request.Paper,
		func(size string) { request.Paper = size })
	span := widgets.Choice(spans, func(s Span) string {
		return fmt.Sprintf("%s: %s to %s (%s)", s.Title, rec.Clock(s.FromS), rec.Clock(s.ToS), view.Lasting(s.LengthS()))
	}, spans[0], func(s Span) { request.Span = s.Span })
	printer, canPrint := p.Writer.(Printer)
	preview := widget.NewButton("Preview and print", func() { p.preview(printer, rec, request) })
	choose := func(f format) {
		request.Format, request.Handover = f.key, f.key == handoverKey
		if request.Handover {
			request.Format = formats[0].key
			span.SetSelectedIndex(max(0, slices.IndexFunc(spans, func(s Span) bool { return math.Round(s.LengthS()) == 8*3600 })))
		}
		about.SetText(f.about)
		widgets.EnableIf(paper, request.Format == formats[0].key)
		widgets.ShowIf(preview, request.Format == formats[0].key && canPrint)
	}
	choose(first)
	corrections := rec.CorrectionWords(rec.Whole())
	corrected := &widget.Check{Text: "Use the corrections (" + corrections + ")", Checked: true, OnChanged: func(on bool) { request.Uncorrected = !on }}
	corrected.Hidden = corrections == ""
	anonymous := widget.NewCheck("Leave out identity: names, IDs, notes, serial numbers, dates and times of day", func(on bool) { request.Anonymous = on })

	save := widgets.Primary("Save…", func() {
		p.Frame.PickSave(p.Writer.Name(rec, request), func(path string) { p.write(rec, request, path) })
	})
	row := func(width float32, o fyne.CanvasObject) fyne.CanvasObject {
		return container.NewHBox(widgets.Sized(width, 42, o))
	}
	p.Frame.Open(ui.Page{
		Title: "Report or export", Personal: true,
		Closed: s.Closed,
		Content: container.NewVBox(widgets.Paragraph(describe(rec)), widget.NewForm(
			widget.NewFormItem("Make", row(240, widgets.Choice(formats, func(f format) string { return f.title }, first, choose))),
			widget.NewFormItem("", about),
			widget.NewFormItem("Span", row(560, span)),
			widget.NewFormItem("Paper", row(240, paper)),
			widget.NewFormItem("", container.NewVBox(anonymous, corrected)),
		), container.NewHBox(widgets.Sized(180, 46, save), widgets.Sized(200, 46, preview))),
	})
}

func describe(rec *view.Record) string {
	parts := []string{rec.Patient.Name, rec.Patient.ID, rec.Source}
	if rec.Origin == view.Demo {
		parts = slices.Insert(parts, 0, "DEMO")
	}
	if !rec.Start.IsZero() {
		parts = append(parts, rec.Start.Format("2006-01-02 15:04"))
	}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " · ")
}

func (p Pages) write(rec *view.Record, request Request, path string) {
	var paths, warnings []string
	p.Frame.Work("Writing "+filepath.Base(path), func(ctx context.Context, progress func(float64)) (err error) {
		paths, warnings, err = p.Writer.Write(ctx, rec, request, path, progress)
		return err
	}, func(err error) {
		switch {
		case errors.Is(err, fs.ErrExist) && !request.Replace:
			request.Replace = true
			p.Frame.Confirm("Replace the earlier export?", err.Error()+". It and the other files of that export will be replaced.", "Replace",
				func() { p.write(rec, request, path) })
		case err != nil:
			p.Frame.ShowMessage("Nothing was saved", err.Error())
		default:
			for i, saved := range paths {
				paths[i] = filepath.Base(saved)
			}
			p.Frame.ShowMessage("Saved", strings.Join(slices.Concat([]string{strings.Join(paths, ", "), "in " + filepath.Dir(path)}, warnings[:min(8, len(warnings))]), "\n\n"))
		}
	})
}
