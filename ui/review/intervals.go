package review

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// longestPlottedMs keeps one gap from flattening a plot.
const longestPlottedMs = 2500

// scatter is a plot in which each point stands for a beat.
type scatter struct {
	widget.BaseWidget
	chart  *widgets.Chart
	panel  figure.Panel
	points plotter.XYs
	timesS []float64
	choose func(timeS float64)
}

func newScatter(title string, x, y figure.Axis, choose func(timeS float64)) *scatter {
	s := &scatter{chart: widgets.NewChart(), choose: choose, panel: figure.Panel{
		Keys: []figure.Key{{Text: title}, {Text: "× at a beat that is not normal", Color: palette.Caution}}, X: x, Y: y, Empty: "No beats here",
		Lines: []figure.Line{{Color: palette.Interval, Thin: true, Glyph: draw.CircleGlyph{}}, {Color: palette.Caution, Glyph: draw.CrossGlyph{}}},
	}}
	s.ExtendBaseWidget(s)
	return s
}

func (s *scatter) add(point plotter.XY, timeS float64, normal bool) {
	line := &s.panel.Lines[1]
	if normal {
		line = &s.panel.Lines[0]
	}
	line.Points, s.points, s.timesS = append(line.Points, point), append(s.points, point), append(s.timesS, timeS)
}

func (s *scatter) CreateRenderer() fyne.WidgetRenderer { return widget.NewSimpleRenderer(s.chart) }

// Tapped chooses the point that is nearest on the screen.
func (s *scatter) Tapped(e *fyne.PointEvent) {
	zoom := float64(widgets.Px(1))
	nearest, least := -1, math.Inf(1)
	for i, point := range s.points {
		x, y := figure.Screen.Place(&s.panel, float64(s.Size().Width)/zoom, float64(s.Size().Height)/zoom, point)
		if away := math.Hypot(x*zoom-float64(e.Position.X), y*zoom-float64(e.Position.Y)); away < least {
			nearest, least = i, away
		}
	}
	if nearest >= 0 {
		s.choose(s.timesS[nearest])
	}
}

// intervalPlots set each interval against its time, and against the one before it.
func (p *page) intervalPlots(span view.Span, choose func(timeS float64)) (inTime, poincare *scatter) {
	beats := p.shown.Beats(span)
	intervalMs := func(i int) float64 { return min(longestPlottedMs, 1000*(beats[i].TimedS-beats[i-1].TimedS)) }
	scale := figure.Axis{Min: longestPlottedMs}
	for i := 1; i < len(beats); i++ {
		scale.Min, scale.Max = min(scale.Min, intervalMs(i)-30), max(scale.Max, intervalMs(i)+30)
	}
	scale.Min = min(scale.Min, scale.Max)
	time := figure.RecordAxis(p.rec, span)
	time.Hidden = false
	inTime, poincare = newScatter("Intervals, ms", time, scale, choose), newScatter("Poincaré", scale, scale, choose)
	normal := func(from, to int) bool {
		return !slices.ContainsFunc(beats[from:to+1], func(b view.Beat) bool { return b.Label == measure.Arrhythmia || b.Label == measure.Artifact })
	}
	for i := 1; i < len(beats); i++ {
		inTime.add(plotter.XY{X: beats[i].TimeS, Y: intervalMs(i)}, beats[i].TimeS, normal(i-1, i))
		if i >= 2 { // the beat between the two intervals
			poincare.add(plotter.XY{X: intervalMs(i - 1), Y: intervalMs(i)}, beats[i-1].TimeS, normal(i-2, i))
		}
	}
	poincare.panel.Keys = poincare.panel.Keys[:1]
	inTime.chart.Plot(inTime.panel)
	poincare.chart.Plot(poincare.panel)
	return inTime, poincare
}

// openIntervals shows the intervals of the time line in view, an hour at most, and
// their variability beside that of the named stretches.
func (p *page) openIntervals() {
	frame, span := p.reviewer.Frame, p.trends.span
	if span.LengthS() > view.LongestStretchS {
		span = p.inside(view.Span{FromS: p.atS - view.LongestStretchS/2, ToS: p.atS + view.LongestStretchS/2})
	}
	inTime, poincare := p.intervalPlots(span, func(timeS float64) {
		frame.Back()
		p.goTo(timeS)
	})
	plots := widgets.Arrange(func(room fyne.Size) {
		side := min(room.Height, room.Width*0.36)
		widgets.Place(inTime, 0, 0, room.Width-side, room.Height)
		widgets.Place(poincare, room.Width-side, 0, side, room.Height)
	}, inTime, poincare)
	stretches := append([]view.Stretch{{Name: "Plotted", Span: span}}, p.rec.Stretches()...)
	frame.Open(ui.Page{Title: "Intervals and variability", Personal: true, Content: container.NewBorder(
		container.NewVBox(widgets.Sized(0, 230, plots), widgets.Note("Tap a point to go to its beat. The figures use the corrected beats; ? marks a doubtful one.")),
		nil, nil, nil, container.NewScroll(p.comparison(stretches)))})
}

// comparison has a column of variability for each stretch.
func (p *page) comparison(stretches []view.Stretch) fyne.CanvasObject {
	figures := func(r hrv.Result) []hrv.Number { return append(r.Numbers(), r.Counts()[:2]...) }
	cell := func(words string, bold bool) fyne.CanvasObject {
		text := widgets.NewText(words, 15, palette.Text)
		if bold {
			text.Bold()
		}
		return widgets.Sized(150, 22, text)
	}
	names := container.NewVBox(cell("", false), cell("From", false), cell("Length", false))
	for _, n := range figures(hrv.Result{}) {
		names.Add(cell(cmp.Or(map[bool]string{true: n.Title + ", " + n.Unit}[n.Unit != ""], n.Title), false))
	}
	columns := container.NewHBox(names)
	for _, s := range stretches {
		column := container.NewVBox(cell(s.Name, true), cell(p.rec.Clock(s.FromS), false), cell(view.Lasting(s.LengthS()), false))
		for _, n := range figures(p.shown.Variability(s.Span)) {
			reading := widgets.Read(n.Value, widgets.Formatter("%.5g"))
			if !n.Value.Present() {
				reading.Value = cmp.Or(reading.Reason, reading.Value)
			}
			column.Add(cell(reading.Value, false))
		}
		column.Add(widget.NewButton("Save beats…", func() { p.saveBeats(s) }))
		columns.Add(column)
	}
	return columns
}

func (p *page) saveBeats(s view.Stretch) {
	frame := p.reviewer.Frame
	frame.PickSave(s.Name+" beats.csv", func(path string) {
		var text bytes.Buffer
		if err := cmp.Or(p.shown.WriteBeats(&text, s.Span), os.WriteFile(path, text.Bytes(), 0o600)); err != nil {
			frame.ShowMessage("Nothing was saved", err.Error())
			return
		}
		frame.Notify(fmt.Sprint("Saved ", bytes.Count(text.Bytes(), []byte("\n"))-1, " beats"))
	})
}
