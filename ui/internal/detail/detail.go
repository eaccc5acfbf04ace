// Package detail holds the pages behind the numbers: trends, the alarm log, the
// patient's state, rhythm and variability.
package detail

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// The titles of the tabs.
const (
	TrendsTab      = "Trends"
	TableTab       = "Table"
	AlarmsTab      = "Alarm log"
	StateTab       = "State"
	RhythmTab      = "Rhythm"
	VariabilityTab = "Variability"
)

// Page opens at a tab. It has only those that the sensors can fill.
func Page(f *ui.Frame, first string, retakeBaseline func(), openStrip func(timeS float64, title string)) ui.Page {
	tabs := []ui.Tab{
		{Title: TrendsTab, Build: trendsPage}, {Title: TableTab, Build: tablePage},
		{Title: AlarmsTab, Build: func(*ui.Frame) ui.Page { return logPage(openStrip) }},
	}
	_, hasPulse := f.Snapshot().Row.Sensor(analysis.Pulse)
	_, hasECG := f.Snapshot().Row.Sensor(analysis.ECG)
	if hasPulse {
		tabs = append(tabs,
			ui.Tab{Title: StateTab, Build: func(*ui.Frame) ui.Page { return statePage(retakeBaseline) }},
			ui.Tab{Title: RhythmTab, Build: rhythmPage})
	}
	if hasPulse || hasECG {
		tabs = append(tabs, ui.Tab{Title: VariabilityTab, Build: variabilityPage})
	}
	page := f.Tabs("Trends and detail", first, tabs...)
	page.Personal = true
	return page
}

// eachRow calls refresh only when the snapshot has a new row.
func eachRow(refresh func(*view.Snapshot)) func(*view.Snapshot) {
	lastS := -1
	return func(v *view.Snapshot) {
		if v.Row.TimeS != lastS {
			lastS = v.Row.TimeS
			refresh(v)
		}
	}
}

// figures is a list of named numbers.
type figures struct {
	box  *fyne.Container
	rows []figureRow
}

type figureRow struct {
	value, reason *widgets.Text
	read          func(*analysis.Row) widgets.Reading
}

func newFigures() *figures { return &figures{box: container.NewVBox()} }

func (f *figures) add(name, format string, of func(*analysis.Row) measure.Value) {
	row := figureRow{
		value: widgets.NewText("", 21, palette.Text).Bold().Right(), reason: widgets.NewText("", 12, palette.Dim).Right(),
		read: func(r *analysis.Row) widgets.Reading { return widgets.Read(of(r), widgets.Formatter(format)) },
	}
	title := widgets.NewText(name, 14, palette.Dim)
	f.rows = append(f.rows, row)
	f.box.Add(widgets.Sized(250, 44, widgets.Arrange(func(room fyne.Size) {
		widgets.Place(title, widgets.Px(6), 0, room.Width*0.62, widgets.Px(28))
		widgets.Place(row.value, room.Width*0.64, 0, room.Width*0.34, widgets.Px(28))
		widgets.Place(row.reason, 0, widgets.Px(26), room.Width*0.98, widgets.Px(16))
	}, title, row.value, row.reason)))
}

func (f *figures) show(r *analysis.Row) {
	for _, row := range f.rows {
		reading := row.read(r)
		row.value.SetText(reading.Value)
		row.reason.SetText(reading.Reason)
	}
}
