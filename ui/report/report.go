// Package report writes the PDF report of a record: one page for the physician,
// then the evidence. It is drawn in black and greys, with vector figures.
package report

import (
	"cmp"
	"context"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

// Disclaimer is on every page.
const Disclaimer = "Pulsescope is not a certified medical device."

// Replay runs an engine over a span of the record's channels of some kinds, with
// the settings in force at the time, and finishes it. The pulse includes a
// cavity sensor.
type Replay func(ctx context.Context, span view.Span, engine *analysis.Engine, kinds ...acquisition.Kind) error

// Heard is the verdict on a heart sound that was recorded without an exam.
type Heard struct {
	view.Span
	Evidence valve.Evidence
}

// Options say what a report covers and how.
type Options struct {
	// Span lies within the record.
	Span view.Span
	// Paper is "a4" or "letter".
	Paper string
	// Software names the release that writes the report.
	Software string
	// Created is printed, unless it is zero.
	Created time.Time
	// Anonymous says that identity has been taken out of the record.
	Anonymous bool
	// Replay gives what a record does not store: the waves as drawn, and the mean beat.
	Replay Replay
	Heard  *Heard
	// Handover makes the one page for the next shift instead.
	Handover bool
	// Beats says whether the beats are corrected ones, and Stretches are to be compared.
	Beats     string
	Stretches []view.Stretch
	// Progress, if not nil, is told the share done.
	Progress func(share float64)
}

var (
	dark  = color.Gray{Y: 0x60}
	grey  = color.Gray{Y: 0x90}
	light = color.Gray{Y: 0xD8}
	faint = color.Gray{Y: 0xEE}
)

// report is a document being written, with what falls within its span.
type report struct {
	Options
	*sheet.Sheet
	ctx context.Context
	rec *view.Record

	summary  analysis.Summary
	channels []acquisition.Channel // those with samples
	episodes []alarm.Episode       // cut to the span
	events   []view.Event
	breaks   []view.Break
	exams    []exam
	// irregular are the runs of an irregular pulse, and calm the longest run of
	// good numbers, a regular rhythm and no alarm, if there is one.
	irregular []view.Span
	calm      view.Span
	warnings  []string
}

// Write writes the report. The warnings tell of anything that could not be printed.
func Write(ctx context.Context, w io.Writer, rec *view.Record, o Options) (warnings []string, err error) {
	r := &report{Options: o, ctx: ctx, rec: rec}
	if err := r.gather(); err != nil {
		return nil, err
	}
	page := sheet.Options{
		Paper: sheet.Paper(o.Paper), Title: "Monitoring report", Subject: r.subject(),
		Footer:  Disclaimer + " Do not rely on this report alone for diagnosis or treatment.",
		Created: cmp.Or(o.Created, time.Unix(0, 0).UTC()),
	}
	if rec.Origin == view.Demo {
		page.Title, page.Stamp = "DEMO monitoring report", "DEMO: simulated patient"
	}
	r.Sheet = sheet.New(page)
	sections := []func() error{r.firstPage, r.trends, r.byHand, r.strips, r.variability, r.stretches, r.meanBeat, r.valveEvidence, r.logs, r.closing}
	if o.Handover {
		sections = []func() error{r.handover}
	}
	for i, section := range sections {
		if err := cmp.Or(ctx.Err(), section()); err != nil {
			return nil, err
		}
		if o.Progress != nil {
			o.Progress(float64(i+1) / float64(len(sections)))
		}
	}
	warnings, err = r.Write(w)
	return append(r.warnings, warnings...), err
}

func (r *report) gather() error {
	for _, c := range r.rec.Channels {
		_, ok, err := r.rec.FirstSample(r.ctx, r.Span, c)
		if err != nil {
			return err
		} else if ok {
			r.channels = append(r.channels, c)
		}
	}
	for _, e := range r.rec.Episodes {
		if r.Span.Overlaps(e.StartS, e.EndS) {
			e.StartS, e.EndS, e.Open = max(e.StartS, r.Span.FromS), min(e.EndS, r.Span.ToS), e.Open || e.EndS > r.Span.ToS
			r.episodes = append(r.episodes, e)
		}
	}
	for _, b := range r.rec.Breaks {
		b.FromS, b.ToS = max(b.FromS, r.Span.FromS), min(b.ToS, r.Span.ToS)
		if b.LengthS() > 0 {
			r.breaks = append(r.breaks, b)
		}
	}
	r.events = slices.DeleteFunc(slices.Clone(r.rec.Log()), func(e view.Event) bool { return !r.Span.Overlaps(e.TimeS, e.TimeS) })
	r.findExams()
	r.readRows()
	return nil
}

func (r *report) readRows() {
	var calm view.Span
	disturbed := r.secondsWithAbnormalBeats()
	next, alarmedUntilS := 0, math.Inf(-1)
	for row := range r.rec.Trends.Rows(r.Span) {
		r.summary.Add(row)
		timeS := float64(row.TimeS)
		if n := len(r.irregular); row.Rhythm == measure.Arrhythmia && n > 0 && r.irregular[n-1].ToS == timeS-1 {
			r.irregular[n-1].ToS = timeS
		} else if row.Rhythm == measure.Arrhythmia {
			r.irregular = append(r.irregular, view.Span{FromS: timeS - 1, ToS: timeS})
		}

		for ; next < len(r.episodes) && r.episodes[next].StartS <= timeS; next++ {
			if e := r.episodes[next]; !e.Kind.Technical() {
				alarmedUntilS = max(alarmedUntilS, e.EndS)
			}
		}
		rate := row.Value(analysis.PulseRate)
		if rate == (measure.Value{}) {
			rate = row.Value(analysis.HeartRate)
		}
		if rate.Quality != measure.Valid || timeS <= alarmedUntilS || row.Rhythm == measure.Arrhythmia || row.Rhythm == measure.Artifact || disturbed[row.TimeS] {
			continue
		}
		if calm.ToS != timeS-1 {
			calm.FromS = timeS - 1
		}
		calm.ToS = timeS
		if calm.LengthS() > r.calm.LengthS() {
			r.calm = calm
		}
	}
	if r.calm.LengthS() < max(stripS, min(30, r.Span.LengthS()/3)) { // too short to stand for anything
		r.calm = view.Span{}
	}
}

// secondsWithAbnormalBeats are the rows that sum up a beat which is not normal, and their neighbours.
func (r *report) secondsWithAbnormalBeats() map[int]bool {
	seconds := map[int]bool{}
	for _, b := range slices.Concat(r.beats(acquisition.ECG, r.Span), r.beats(acquisition.Pulse, r.Span)) {
		if b.label == measure.Arrhythmia || b.label == measure.Artifact {
			row := int(b.timeS) + 1
			seconds[row-1], seconds[row], seconds[row+1] = true, true, true
		}
	}
	return seconds
}

// typicalS is the end of a stretch that stands for the whole span.
func (r *report) typicalS() float64 {
	const settledS = 60
	run := cmp.Or(r.calm, r.Span)
	return min(run.ToS, math.Ceil(run.FromS+max(settledS, run.LengthS()/2)))
}

func (r *report) has(kinds ...acquisition.Kind) bool {
	return slices.ContainsFunc(r.channels, func(c acquisition.Channel) bool { return slices.Contains(kinds, c.Kind) })
}

func (r *report) subject() string {
	p := r.rec.Patient
	parts := []string{p.Name, p.ID}
	if at := r.rec.At(r.Span.FromS); !at.IsZero() {
		parts = append(parts, at.Format(time.DateOnly))
	}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " · ")
}

// when is a time of day, with its date if the span has more than one.
func (r *report) when(timeS float64) string {
	if r.rec.At(r.Span.FromS).Format(time.DateOnly) != r.rec.At(r.Span.ToS).Format(time.DateOnly) {
		return r.rec.At(timeS).Format("Jan 2 15:04:05") + r.rec.ZoneMark(timeS)
	}
	return r.rec.Clock(timeS) + r.rec.ZoneMark(timeS)
}

// settings are all those in force during the span.
func (r *report) settings() []view.SettingsChange {
	all := []view.SettingsChange{{TimeS: r.Span.FromS, Settings: r.rec.SettingsAt(r.Span.FromS)}}
	for _, c := range r.rec.Settings {
		if c.TimeS > r.Span.FromS && c.TimeS < r.Span.ToS {
			all = append(all, c)
		}
	}
	return all
}
