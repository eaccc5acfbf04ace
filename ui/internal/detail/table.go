package detail

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// trendTable has a row for each interval of the last day, newest first: each
// vital's median over its extremes, and below them the alarms and entries.
type trendTable struct {
	v      *view.Snapshot
	vitals []analysis.Vital
	stepS  int
}

const tableS = 24 * 60 * 60

// newestEndS is when the present row will end, on a round time of the clock.
func (t *trendTable) newestEndS() int {
	hour, minute, second := t.v.Start.Clock()
	phaseS := 3600*hour + 60*minute + second
	return (t.v.Row.TimeS+phaseS+t.stepS-1)/t.stepS*t.stepS - phaseS
}

func (t *trendTable) rows() int { return (min(tableS, t.newestEndS()) + t.stepS - 1) / t.stepS }

func tablePage(f *ui.Frame) ui.Page {
	t, heading := &trendTable{v: f.Snapshot(), stepS: 300}, newTableRow()
	list := widget.NewList(t.rows, func() fyne.CanvasObject { return newTableRow() }, func(i widget.ListItemID, o fyne.CanvasObject) {
		t.fill(o.(*tableRow), t.newestEndS()-i*t.stepS)
	})
	list.OnSelected = list.Unselect
	shownS := math.MinInt32
	refresh := func(v *view.Snapshot) {
		t.v, shownS = v, v.Row.TimeS
		t.vitals = slices.DeleteFunc(analysis.VitalSigns.Vitals(), func(vital analysis.Vital) bool { return !v.History.Has(vital) })
		heading.resize(len(t.vitals))
		heading.upper[0].Set("Up to", palette.Dim)
		for i, vital := range t.vitals {
			heading.upper[i+1].Set(vital.Describe().ShortTitle(), palette.Vital(vital))
			heading.lower[i+1].SetText(vital.Unit())
		}
		heading.remarks.Set("The median, over the lowest and highest; then alarms and values entered by hand", palette.Dim)
		list.Refresh()
	}
	steps := map[string]int{"1 min": 60, "5 min": 300, "15 min": 900, "60 min": 3600}
	step := &widget.RadioGroup{
		Options: []string{"1 min", "5 min", "15 min", "60 min"}, Selected: "5 min", Horizontal: true, Required: true,
		OnChanged: func(title string) { t.stepS = steps[title]; refresh(f.Snapshot()) },
	}
	return ui.Page{
		Content: container.NewBorder(container.NewVBox(step, heading, widget.NewSeparator()), nil, nil, nil, list),
		Refresh: func(v *view.Snapshot) {
			if v.Row.TimeS-shownS >= 5 {
				refresh(v)
			}
		},
	}
}

func (t *trendTable) fill(row *tableRow, endS int) {
	row.resize(len(t.vitals))
	row.upper[0].Set(t.v.Start.Add(time.Duration(endS)*time.Second).Format("15:04"), palette.Text)
	for i, vital := range t.vitals {
		values := slices.DeleteFunc(t.v.History.Series(vital, endS-t.stepS+1, endS).Y, math.IsNaN)
		median, extremes := "--", ""
		if len(values) > 0 {
			slices.Sort(values)
			median, extremes = vital.Format(values[len(values)/2]), vital.Format(values[0])+"–"+vital.Format(values[len(values)-1])
		}
		row.upper[i+1].Set(median, palette.Vital(vital))
		row.lower[i+1].SetText(extremes)
	}
	words, worst := remarksIn(t.v, view.Span{FromS: float64(endS - t.stepS), ToS: float64(endS)})
	if worst == 0 {
		row.remarks.Set(words, palette.Text)
	} else {
		row.remarks.Set(words, palette.AlarmInk(worst))
	}
}

// remarksIn lists the patient's alarms in a span, the worst first, and the values entered by hand.
func remarksIn(v *view.Snapshot, span view.Span) (text string, worst alarm.Priority) {
	var words []string
	for p := alarm.High; p >= alarm.Low; p-- {
		for _, e := range v.Episodes {
			name := p.Mark() + " " + e.Kind.Describe().Text
			if e.Priority == p && !e.Kind.Technical() && span.Overlaps(e.StartS, e.EndS) && !slices.Contains(words, name) {
				words, worst = append(words, name), max(worst, p)
			}
		}
	}
	for _, e := range v.Events {
		if values, ok := e.HandValues(); ok && span.Holds(e.TimeS) {
			words = append(words, fmt.Sprint("by hand: ", values))
		}
	}
	return strings.Join(words, ";  "), worst
}

type tableRow struct {
	widget.BaseWidget
	box          *fyne.Container
	upper, lower []*widgets.Text // by column
	remarks      *widgets.Text
}

func newTableRow() *tableRow {
	r := &tableRow{remarks: widgets.NewText("", 14, palette.Text)}
	r.box = widgets.Arrange(func(room fyne.Size) {
		pad := widgets.Px(8)
		width := (room.Width - 2*pad) / float32(max(1, len(r.upper)))
		for i := range r.upper {
			widgets.Place(r.upper[i], pad+float32(i)*width, 0, width-pad, room.Height*0.42)
			widgets.Place(r.lower[i], pad+float32(i)*width, room.Height*0.42, width-pad, room.Height*0.26)
		}
		widgets.Place(r.remarks, pad, room.Height*0.68, room.Width-2*pad, room.Height*0.3)
	})
	r.ExtendBaseWidget(r)
	return r
}

// resize makes a column for the time and one for each vital.
func (r *tableRow) resize(vitals int) {
	if len(r.upper) == vitals+1 {
		return
	}
	r.upper, r.lower, r.box.Objects = nil, nil, []fyne.CanvasObject{r.remarks}
	for range vitals + 1 {
		upper, lower := widgets.NewText("", 19, palette.Text).Bold(), widgets.NewText("", 13, palette.Dim)
		r.upper, r.lower, r.box.Objects = append(r.upper, upper), append(r.lower, lower), append(r.box.Objects, upper, lower)
	}
	r.box.Refresh()
}

func (r *tableRow) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(widgets.Sized(0, 64, r.box))
}
