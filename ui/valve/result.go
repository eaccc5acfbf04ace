package valve

import (
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// resultView shows a verdict with its evidence.
func resultView(e valve.Evidence, buttons ...*widget.Button) fyne.CanvasObject {
	// "Neither" is never green: it is no clean bill of health.
	ink := palette.Text
	if e.HasMurmur() {
		ink = palette.Caution
	}
	top := container.NewVBox(container.NewPadded(widgets.NewText(e.Headline(), 26, ink).Bold()), widgets.Paragraph(e.Reason+" "+e.Advice))
	lines := container.NewVBox()
	for _, f := range e.Sites {
		lines.Add(widgets.NewText(siteLine(f, e.Thresholds), 14, palette.Dim))
	}
	bottom := container.NewVBox(container.NewPadded(lines), buttonRow(buttons...))
	if len(e.Sites) == 0 {
		return container.NewBorder(top, bottom, nil, nil)
	}
	colors := figure.ValveColors{Curve: palette.Sound, Window: palette.Faint(palette.Text), Threshold: palette.Caution}
	envelopes, against := widgets.NewChart(), widgets.NewChart()
	envelopes.Plot(figure.Systoles(e, colors)...)
	against.Plot(figure.ValveFigure(e, colors))
	return container.NewBorder(top, bottom, nil, widgets.Sized(300, 0, against), envelopes)
}

func siteLine(f valve.Finding, t valve.Thresholds) string {
	line := fmt.Sprintf("%s: %d good beats of %d. ", f.Site.Title(), f.GoodBeats, f.Beats)
	if f.Problem != "" || f.Figures == nil {
		return line + f.Problem.Reason() + "."
	}
	return line + fmt.Sprintf("S2 found %s. Swell %.2f (limit %.3g), low pitch %.2f (limit %.3g).",
		f.Timing.Title(), f.Figures.Swell, t.Swell, f.Figures.LowPitch, t.LowPitch)
}

// savedPage shows an exam that was made before.
func savedPage(v *view.Snapshot, e valve.Evidence, clock string, begin func()) ui.Page {
	again := widgets.Primary("New exam", begin)
	allow := func(v *view.Snapshot) { widgets.EnableIf(again, canRecord(v)) }
	allow(v)
	return ui.Page{Title: title + " at " + clock, Content: resultView(e, again), Personal: true, Refresh: allow}
}
