package detail

import (
	"fmt"
	"slices"
	"time"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// leastPanelHeight keeps an axis readable; more panels than fit are scrolled.
const leastPanelHeight = 95

func trendsPage(f *ui.Frame) ui.Page {
	chart, group, spanS, drawnS := widgets.NewChart(), analysis.VitalSigns, 600, -1
	room := container.NewStack(chart)
	plot := func() {
		v, vitals, spanS := f.Snapshot(), group.Vitals(), spanS
		drawnS = v.Row.TimeS
		vitals = slices.DeleteFunc(vitals, func(vital analysis.Vital) bool { return !v.History.Has(vital) })
		room.Objects[0] = widgets.Sized(0, leastPanelHeight*float32(len(vitals)+1), chart)
		room.Refresh()
		chart.Paint(func(c draw.Canvas) { figure.Screen.Stack(c, trendPanels(v, vitals, spanS)...) })
	}
	spans := map[string]int{}
	span := &widget.RadioGroup{Horizontal: true, Required: true, Selected: "10 min", OnChanged: func(title string) { spanS = spans[title]; plot() }}
	for _, minutes := range []int{10, 30, 60, 240, 720, 1440} {
		title := fmt.Sprint(minutes, " min")
		if minutes >= 60 {
			title = fmt.Sprint(minutes/60, " h")
		}
		span.Options, spans[title] = append(span.Options, title), 60*minutes
	}
	groups := widgets.Choice(analysis.Groups(), func(g analysis.Group) string { return string(g) }, group, func(g analysis.Group) { group = g; plot() })
	return ui.Page{
		Content: container.NewBorder(container.NewBorder(nil, nil, widgets.Sized(140, 42, groups), nil, span), nil, nil, nil, container.NewVScroll(room)),
		Refresh: func(v *view.Snapshot) {
			if drawnS < 0 || v.Row.TimeS-drawnS >= spanS/600 {
				plot()
			}
		},
	}
}

// timeAxis runs from fromS to now, in clock times.
func timeAxis(v *view.Snapshot, fromS float64) figure.Axis {
	hour, minute, second := v.Start.Clock()
	phaseS := float64(3600*hour+60*minute+second) + float64(v.Start.Nanosecond())/1e9
	spanS := float64(v.Row.TimeS) - fromS
	return figure.TimeAxis(fromS, float64(v.Row.TimeS), phaseS, 7, func(timeS float64) string {
		switch label := v.Clock(timeS + 1e-3); {
		case timeS < 0 && v.Start.IsZero():
			return ""
		case spanS > 210:
			return label[:len("15:04")]
		default:
			return label
		}
	})
}

func trendPanels(v *view.Snapshot, vitals []analysis.Vital, spanS int) []figure.Panel {
	fromS := v.Row.TimeS - spanS
	axis := timeAxis(v, float64(fromS))
	axis.Hidden = true
	timeline, shades := timelinePanel(v, axis)
	panels := []figure.Panel{timeline}
	for _, vital := range vitals {
		p := figure.Trend(vital, v.History.Series(vital, fromS, v.Row.TimeS), axis, palette.Vital(vital))
		if l := vital.Limits(v.Settings.Alarms); l != (alarm.Limits{}) {
			p.Levels = []figure.Level{{Y: l.Low}, {Y: l.High}}
		}
		p.Bands = shades
		panels = append(panels, p)
	}
	if len(vitals) == 0 || vitals[0].Describe().Group == analysis.VitalSigns {
		panels = append(panels, byHandPanels(v, axis)...)
	}
	if len(panels) == 1 {
		panels = append(panels, figure.Panel{X: axis, Y: figure.Axis{Hidden: true}, Empty: "None of these has had a number yet", Weight: 4})
	}
	panels[len(panels)-1].X.Hidden = false
	return panels
}

// byHandPanels has the values entered by hand as points, with a panel for each sort that has any.
func byHandPanels(v *view.Snapshot, axis figure.Axis) (panels []figure.Panel) {
	var cuff, temperature plotter.XYs
	for _, e := range v.Events {
		h, ok := e.HandValues()
		if ok && e.TimeS >= axis.Min && h.SystolicMmHg != 0 {
			cuff = append(cuff, plotter.XY{X: e.TimeS, Y: h.SystolicMmHg}, plotter.XY{X: e.TimeS, Y: h.DiastolicMmHg})
		}
		if ok && e.TimeS >= axis.Min && h.TemperatureC != 0 {
			temperature = append(temperature, plotter.XY{X: e.TimeS, Y: h.TemperatureC})
		}
	}
	add := func(title string, points plotter.XYs, leastSpan float64) {
		if len(points) > 0 {
			panels = append(panels, figure.Panel{
				Keys: []figure.Key{{Text: title + ", entered by hand", Color: palette.Text}}, X: axis, Y: figure.Axis{MinSpan: leastSpan},
				Lines: []figure.Line{{Points: points, Color: palette.Text, Glyph: draw.CircleGlyph{}}},
			})
		}
	}
	add("Cuff pressure, mmHg", cuff, 80)
	add("Temperature, °C", temperature, 2)
	return panels
}

// timelinePanel shows the alarms and events. It also returns faint copies of
// them, to go behind each trend.
func timelinePanel(v *view.Snapshot, axis figure.Axis) (p figure.Panel, shades []figure.Band) {
	p = figure.Panel{
		Keys: []figure.Key{{Text: "Alarms (*** high, ** medium, * low) and events"}}, X: axis, Y: figure.Axis{Max: 1, Hidden: true}, Weight: 0.45,
		Lines: []figure.Line{{Points: plotter.XYs{{X: axis.Min}, {X: axis.Max}}, Color: palette.Grid}},
	}
	for priority := alarm.Low; priority <= alarm.High; priority++ {
		fill, ink := palette.Alarm(priority)
		for _, e := range v.Episodes {
			if e.Priority != priority || e.EndS < axis.Min {
				continue
			}
			top := plotter.XYs{{X: max(e.StartS, axis.Min), Y: 0.5}, {X: max(e.EndS, e.StartS+(axis.Max-axis.Min)/400), Y: 0.5}}
			p.Lines = append(p.Lines, figure.Line{Points: top, Color: fill, Fill: fill})
			if fromS := max(e.StartS, axis.Min); e.EndS-fromS > (axis.Max-axis.Min)/70 {
				p.Notes = append(p.Notes, figure.Note{X: (fromS + e.EndS) / 2, Y: 0.02, Text: priority.Mark(), Color: ink})
			}
			if !e.Kind.Technical() {
				shades = append(shades, figure.Band{From: e.StartS, To: e.EndS, Color: palette.Faint(fill)})
			}
		}
	}
	for _, e := range v.Events {
		rule := figure.Band{From: e.TimeS, To: e.TimeS, Color: palette.Dim}
		shades = append(shades, rule)
		if len([]rune(e.Text)) <= 12 {
			rule.Label = e.Text
		}
		p.Bands = append(p.Bands, rule)
	}
	return p, shades
}

func lasting(seconds float64) string {
	return time.Duration(seconds * float64(time.Second)).Round(time.Second).String()
}
