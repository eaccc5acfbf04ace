package detail

import (
	"fmt"
	"strings"

	"fyne.io/fyne/v2/container"

	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

func variabilityPage(*ui.Frame) ui.Page {
	title, list := widgets.NewText("", 15, palette.Text), newFigures()
	leftOut := widgets.NewText("", 15, palette.Text)
	tachogram, spectrum, poincare := widgets.NewChart(), widgets.NewChart(), widgets.NewChart()
	for i, n := range (hrv.Result{}).Numbers() {
		name, format := n.Title, "%.0f"
		if n.Unit == "" {
			format = "%.2f"
		} else {
			name += ", " + n.Unit
		}
		list.add(name, format, func(r *analysis.Row) measure.Value { return r.HRV.Numbers()[i].Value })
	}
	return ui.Page{
		Content: container.NewBorder(container.NewPadded(container.NewVBox(title, leftOut)), nil, nil, container.NewVScroll(list.box),
			container.NewGridWithRows(2, tachogram, container.NewGridWithColumns(2, spectrum, poincare))),
		Refresh: eachRow(func(v *view.Snapshot) {
			name, s := "Pulse rate variability, from the pulse wave", v.Settings.HRV
			if _, ok := v.Row.Sensor(analysis.ECG); ok {
				name = "Heart rate variability, from the ECG"
			}
			title.SetText(fmt.Sprintf("%s: last %g s, renewed every %g s, %s spectrum", name, s.WindowS, s.StepS, strings.ReplaceAll(string(s.Method), "_", "-")))
			list.show(&v.Row)
			words := ""
			if left := v.Row.HRV.LeftOut; left.Of > 0 {
				words = left.String()
			}
			leftOut.SetText(words)

			f, h := &v.Figures.HRV, v.Row.HRV
			intervals := figure.Tachogram(f, palette.Interval, palette.Bad, palette.Caution, "No intervals yet")
			intervals.X = timeAxis(v, float64(v.Row.TimeS)-s.WindowS-s.StepS)
			tachogram.Plot(intervals)
			spectrum.Plot(figure.IntervalSpectrum(f, palette.Interval, palette.Faint(palette.Text), palette.Faint(palette.HF), h.HF.Reason))
			poincare.Plot(figure.Poincare(f, palette.Interval, h.SD1.Reason))
		}),
	}
}
