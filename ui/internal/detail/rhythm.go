package detail

import (
	"fmt"

	"fyne.io/fyne/v2/container"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// RhythmWords is a rhythm verdict as the screen words it: never a diagnosis.
func RhythmWords(l measure.Label) string {
	switch l {
	case measure.Normal:
		return "Regular"
	case measure.Arrhythmia:
		return "Irregular pulse"
	case measure.Artifact:
		return "Artifact"
	}
	return "--"
}

func rhythmPage(f *ui.Frame) ui.Page {
	verdict, rule, chart, list := widgets.NewText("", 26, palette.Text).Bold(), widgets.NewText("", 14, palette.Dim), widgets.NewChart(), newFigures()
	share := func(pick func(*analysis.Row) float64) func(*analysis.Row) measure.Value {
		return func(r *analysis.Row) measure.Value {
			if r.Pulse.Rhythm.Label == measure.Unlabelled {
				return measure.None(r.Pulse.Rhythm.Reason)
			}
			return measure.Of(100 * pick(r))
		}
	}
	list.add("PL, off in length, %", "%.0f", share(func(r *analysis.Row) float64 { return r.Pulse.Rhythm.PL }))
	list.add("Pa, off in ratio, %", "%.0f", share(func(r *analysis.Row) float64 { return r.Pulse.Rhythm.Pa }))
	list.add("Rate A, peak count", "%.0f", func(r *analysis.Row) measure.Value { return r.Pulse.RateA })
	list.add("Rate H, demodulation", "%.0f", func(r *analysis.Row) measure.Value { return r.Pulse.RateH })
	list.add("Upstroke time, ms", "%.0f", func(*analysis.Row) measure.Value { return f.Snapshot().Figures.Pulse.MeanBeat.UpstrokeMs })
	list.add("b/a", "%.2f", func(*analysis.Row) measure.Value { return f.Snapshot().Figures.Pulse.MeanBeat.BOverA })
	if _, ok := f.Snapshot().Row.Sensor(analysis.ECG); ok {
		list.add("Pulse arrival time, ms", "%.0f", func(r *analysis.Row) measure.Value { return r.ArrivalMs })
	}
	return ui.Page{
		Content: container.NewBorder(container.NewPadded(container.NewVBox(verdict, rule)),
			widgets.Note("On the trace, N is a normal beat, A an irregular one and ? an artifact. An irregular pulse is a finding, not a diagnosis: confirm it on an ECG."),
			nil, container.NewVScroll(list.box), chart),
		Refresh: eachRow(func(v *view.Snapshot) {
			r, s := v.Row.Pulse.Rhythm, v.Settings.Pulse.Rhythm
			verdict.Set(RhythmWords(r.Label), palette.Label(r.Label))
			rule.SetText(fmt.Sprintf("Last %d beats. A beat is off at %g %% from the median length, or %g %% from the median ratio. Limits: PL %g %%, Pa %g %%.",
				s.WindowBeats, s.LengthTolerancePercent, s.RatioTolerancePercent, s.LengthSharePercent, s.RatioSharePercent))
			list.show(&v.Row)
			panels := figure.MeanBeat(v.Figures.Pulse.MeanBeat, palette.Pulse)
			chart.Plot(figure.InMicrometres(panels[0], &v.Row), panels[1])
		}),
	}
}
