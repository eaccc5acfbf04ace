package detail

import (
	"fmt"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

func statePage(retake func()) ui.Page {
	headings := []string{"Measure", "Baseline", "Now", "Change", "Deviations"}
	const measures = 5
	verdict, table := widgets.NewText("", 24, palette.Text).Bold(), container.NewGridWithColumns(len(headings))
	for _, h := range headings {
		table.Add(widgets.NewText(h, 15, palette.Dim))
	}
	var cells []*widgets.Text
	for range measures * len(headings) {
		cells = append(cells, widgets.NewText("", 20, palette.Text))
		table.Add(widgets.Sized(0, 40, cells[len(cells)-1]))
	}
	again := container.NewHBox(widgets.Sized(260, 46, widget.NewButton("Take the baseline again", retake)))
	again.Hidden = retake == nil
	return ui.Page{
		Content: container.NewVBox(container.NewPadded(verdict), container.NewPadded(table),
			widgets.Note("The baseline is this patient's first three settled minutes. The state has changed when two or more measures lie "+
				"beyond the set number of standard deviations from it. Pulse rate and pulse interval count as one."),
			again),
		Refresh: eachRow(func(v *view.Snapshot) {
			state := v.Row.State
			switch {
			case state.Learnt < 1:
				verdict.Set(fmt.Sprintf("Learning this patient's baseline: %.0f %%", 100*state.Learnt), palette.Dim)
			case state.Changed():
				verdict.Set("Changed from this patient's baseline", palette.Caution)
			case !state.Judged():
				verdict.Set("Too few valid measures to judge", palette.Dim)
			default:
				verdict.Set("Steady against this patient's baseline", palette.Text)
			}
			for i := range measures {
				row, ink := make([]string, len(headings)), palette.Text
				if i < len(state.Deviations) {
					d := state.Deviations[i]
					row = []string{d.Name, digits(d.Baseline), digits(d.Now), d.Change(), fmt.Sprintf("%+.1f", d.SD)}
					if d.Away {
						row[4], ink = row[4]+"  away", palette.Caution
					}
				}
				for column, words := range row {
					cells[i*len(headings)+column].Set(words, ink)
				}
			}
		}),
	}
}

func digits(v float64) string {
	if v >= 10 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.2g", v)
}
