package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/view"
)

// stack paints panels on paper.
func stack(panels ...figure.Panel) func(draw.Canvas) {
	return func(c draw.Canvas) { figure.Paper.Stack(c, panels...) }
}

func (r *report) timeAxis(span view.Span) figure.Axis {
	axis := figure.RecordAxis(r.rec, span)
	axis.Hidden = false
	return axis
}

// track is a row of the course: when something held.
type track struct {
	name  string
	spans []view.Span
}

func (r *report) tracks() []track {
	tracks := []track{{name: "*** High alarm"}, {name: "** Medium alarm"}, {name: "* Low alarm"}, {name: "Technical alarm"},
		{"Irregular pulse", r.irregular}, {name: "Event or note"}, {name: "Not recorded"}}
	add := func(i int, fromS, toS float64) {
		tracks[i].spans = append(tracks[i].spans, view.Span{FromS: fromS, ToS: toS})
	}
	for _, e := range r.episodes {
		if e.Kind.Technical() {
			add(3, e.StartS, e.EndS)
		} else {
			add(int(alarm.High-min(e.Priority, alarm.High)), e.StartS, e.EndS)
		}
	}
	for _, e := range r.events {
		add(5, e.TimeS, e.TimeS)
	}
	for _, b := range r.breaks {
		add(6, b.FromS, b.ToS)
	}
	return slices.DeleteFunc(tracks, func(t track) bool { return len(t.spans) == 0 })
}

// course shows when things happened, over the main rate if the first page has room.
func (r *report) course() {
	const rowPt, namesPt, headingPt, leastTrendPt = 11.0, 46, 32, 75
	tracks, axis := r.tracks(), r.timeAxis(r.Span)
	var panels []figure.Panel
	for _, t := range tracks {
		p := figure.Panel{X: axis, Y: figure.Axis{Max: 1, Hidden: true}, Lines: []figure.Line{{Points: plotter.XYs{{X: axis.Min}, {X: axis.Max}}, Color: light}}}
		for _, s := range t.spans {
			p.Bands = append(p.Bands, figure.Band{From: s.FromS, To: s.ToS})
		}
		p.X.Hidden = true
		panels = append(panels, p)
	}
	// Of each panel's height, its margins take a fixed part.
	size := float64(figure.Paper.TextSize)
	height, indent := rowPt*float64(len(tracks)), vg.Length(namesPt)
	trendPt := min(130, r.Room()-headingPt-height)
	if rates, _ := r.numbered(analysis.HeartRate, analysis.PulseRate); len(rates) > 0 && trendPt >= leastTrendPt {
		trend := r.trend(rates[0])
		trend.Weight = (trendPt - 3.45*size) / (rowPt - 0.7*size)
		panels, height = append(panels, trend), height+trendPt
	} else if len(tracks) > 0 {
		panels[len(tracks)-1].X.Hidden, height, indent = false, height+1.5*size, indent+2.6*figure.Paper.TextSize
	} else {
		return
	}
	if len(tracks) == 0 {
		indent = 0
	}
	r.Heading("Course", height)
	r.Figure(height, func(c draw.Canvas) {
		for i, t := range tracks {
			c.FillText(figure.Paper.Text(nil, text.XLeft, text.YCenter), vg.Point{X: 2.5, Y: c.Max.Y - rowPt*(vg.Length(i)+0.55)}, t.name)
		}
		figure.Paper.Stack(draw.Crop(c, indent, 0, 0, 0), panels...)
	})
}

func (r *report) trend(v analysis.Vital) figure.Panel {
	valid, shown := r.rec.Trends.Series(v, r.Span, measure.Valid), r.rec.Trends.Series(v, r.Span, measure.Doubtful)
	p := figure.Trend(v, valid, r.timeAxis(r.Span), color.Black)
	// Doubtful numbers join up with their neighbours, and are left out elsewhere.
	doubtful := func(i int) bool {
		return i >= 0 && i < len(valid.Y) && math.IsNaN(valid.Y[i]) && !math.IsNaN(shown.Y[i])
	}
	for i := range shown.Y {
		if !doubtful(i-1) && !doubtful(i) && !doubtful(i+1) {
			shown.Y[i] = math.NaN()
		}
	}
	p.Lines = slices.Insert(p.Lines, 0, figure.Line{Series: shown, Color: grey})
	if got, _ := r.summary.Range(v); p.Y.FromZero && got.ValidShare > 0 && slices.ContainsFunc(shown.Y, func(y float64) bool { return y > 2*max(got.High, p.Y.MinSpan) }) {
		p.Y.Max = 2 * max(got.High, p.Y.MinSpan) // movement would flatten the rest
	}

	changes := r.settings()
	last := v.Limits(changes[len(changes)-1].Settings.Alarms)
	if last.High > 0 && !slices.ContainsFunc(changes, func(c view.SettingsChange) bool { return v.Limits(c.Settings.Alarms) != last }) {
		p.Keys = append(p.Keys, figure.Key{Text: fmt.Sprintf("alarm limits %g and %g", last.Low, last.High), Color: dark})
		p.Levels = []figure.Level{{Y: last.Low, Color: dark}, {Y: last.High, Color: dark}}
	} else if last.High > 0 {
		p.Keys = append(p.Keys, figure.Key{Text: "the alarm limits were changed: see Sensors and settings", Color: dark})
	}
	for _, b := range r.breaks {
		p.Bands = append(p.Bands, figure.Band{From: b.FromS, To: b.ToS, Color: faint})
	}
	return p
}

// numbered are those of the vitals that had a number at some time.
func (r *report) numbered(vitals ...analysis.Vital) (with []analysis.Vital, without []string) {
	for _, v := range vitals {
		if got, ok := r.summary.Range(v); got.Median.Present() {
			with = append(with, v)
		} else if ok {
			without = append(without, v.Title())
		}
	}
	return with, without
}

func (r *report) trends() error {
	r.nextPage()
	vitals, without := r.numbered(analysis.ReportVitals()...)
	if len(vitals) == 0 {
		return nil
	}
	r.Heading("Trends", 100)
	note := "Each second's number as it was shown: black where valid, grey where doubtful, and none where there was none. Dashed rules are alarm limits."
	if len(r.breaks) > 0 {
		note += " Shaded times were not recorded."
	}
	if r.rec.Start.IsZero() {
		note += " Times count from the start, with the hours first."
	}
	if len(without) > 0 {
		note += " Never had a number: " + strings.Join(without, ", ") + "."
	}
	r.Note(note)
	height := max(60, min(105, r.Room()/float64(len(vitals))-6.1))
	for _, v := range vitals {
		r.Figure(height, stack(r.trend(v)))
	}
	return nil
}

// nextPage leaves the first page to the summary, unless that has run over.
func (r *report) nextPage() {
	if r.Pages() == 1 {
		r.NewPage()
	}
}
