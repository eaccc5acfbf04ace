package detail

import (
	"cmp"
	"image/color"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

type logLine struct {
	timeS float64
	// The columns: time, kind, message, length.
	cells    [4]string
	ink      color.NRGBA
	hasStrip bool
}

func logPage(openStrip func(timeS float64, title string)) ui.Page {
	var lines []logLine
	now := widgets.Paragraph("")
	list := widget.NewList(func() int { return len(lines) }, newLogRow, func(i widget.ListItemID, o fyne.CanvasObject) {
		for column, text := range o.(*fyne.Container).Objects[0].(*fyne.Container).Objects {
			ink := palette.Dim
			if column == 2 {
				ink = lines[i].ink
			}
			text.(*widgets.Text).Set(lines[i].cells[column], ink)
		}
	})
	list.OnSelected = func(i widget.ListItemID) {
		list.Unselect(i)
		if lines[i].hasStrip {
			openStrip(lines[i].timeS, lines[i].cells[2])
		}
	}
	return ui.Page{
		Content: container.NewBorder(container.NewVBox(now, widget.NewSeparator()), nil, nil, nil, list),
		Refresh: func(v *view.Snapshot) {
			words := "No alarm now."
			for i, s := range v.Alarms.Signals {
				if i == 0 {
					words = "Now:"
				}
				words += "  " + widgets.SignalText(s)
			}
			widgets.Say(now, words, widget.MediumImportance)
			if next := logLines(v); !slices.Equal(next, lines) {
				lines = next
				list.Refresh()
			}
		},
	}
}

func newLogRow() fyne.CanvasObject {
	cells := []fyne.CanvasObject{
		widgets.NewText("", 15, palette.Dim), widgets.NewText("", 15, palette.Dim), widgets.NewText("", 15, palette.Text), widgets.NewText("", 15, palette.Dim).Right(),
	}
	return widgets.Sized(0, 52, widgets.Arrange(func(room fyne.Size) {
		edges := []float32{widgets.Px(10), widgets.Px(95), widgets.Px(190), room.Width - widgets.Px(150), room.Width - widgets.Px(10)}
		for i, cell := range cells {
			widgets.Place(cell, edges[i], 0, edges[i+1]-edges[i], room.Height)
		}
	}, cells...))
}

// logLines lists the alarms and events, newest first.
func logLines(v *view.Snapshot) []logLine {
	var lines []logLine
	for _, e := range v.Episodes {
		kind, length := "Patient", lasting(e.EndS-e.StartS)
		if e.Kind.Technical() {
			kind = "Technical"
		}
		if e.Open {
			length += " so far"
		}
		lines = append(lines, logLine{e.StartS, [4]string{v.Clock(e.StartS), kind, e.Priority.Mark() + " " + e.Message, length}, palette.AlarmInk(e.Priority), !e.Kind.Technical()})
	}
	for _, e := range v.Events {
		lines = append(lines, logLine{e.TimeS, [4]string{v.Clock(e.TimeS), "Event", e.Text}, palette.Text, e.Kind == view.Marked})
	}
	slices.SortStableFunc(lines, func(a, b logLine) int { return cmp.Compare(b.timeS, a.timeS) })
	return lines
}
