package monitor

import (
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// methodsLayout has the lanes, and below them the figures of the pulse wave if
// there is one. Its numbers are those at the side.
type methodsLayout struct {
	waves
	box *fyne.Container

	figures                *fyne.Container
	minute, spectrum, beat *widgets.Chart
	plottedS               float64
	plottedBlank           bool
}

func newMethodsLayout() *methodsLayout {
	h := &methodsLayout{minute: widgets.NewChart(), spectrum: widgets.NewChart(), beat: widgets.NewChart(), plottedS: -1}
	h.figures = widgets.Arrange(func(room fyne.Size) {
		gap, left := widgets.Px(5), room.Width*0.69
		widgets.Place(h.minute, 0, 0, left, room.Height)
		widgets.Place(h.spectrum, left+gap, 0, room.Width-left-gap, (room.Height-gap)/2)
		widgets.Place(h.beat, left+gap, (room.Height+gap)/2, room.Width-left-gap, (room.Height-gap)/2)
	}, h.minute, h.spectrum, h.beat)
	h.figures.Hide()
	h.box = widgets.Arrange(h.place, h.figures)
	return h
}

func (h *methodsLayout) object() fyne.CanvasObject   { return h.box }
func (*methodsLayout) alarming() []fyne.CanvasObject { return nil }

func (h *methodsLayout) place(room fyne.Size) {
	gap, count := widgets.Px(5), float32(len(h.lanes))
	lanes := min(room.Height, count*room.Height*0.45)
	if h.figures.Visible() {
		lanes = min(lanes, room.Height*min(0.62, 0.22+0.08*count))
		widgets.Place(h.figures, 0, lanes+gap, room.Width, room.Height-lanes-gap)
	}
	for i, l := range h.lanes {
		widgets.Place(l.box, 0, float32(i)*lanes/count, room.Width, lanes/count)
	}
}

func (h *methodsLayout) draw(live, shown *view.Snapshot, now time.Time) {
	_, hasPulse := shown.Row.Sensor(analysis.Pulse)
	moved := widgets.ShowIf(h.figures, hasPulse)
	if h.choose(shown, live.Preferences.Lanes) || moved {
		h.box.Objects = []fyne.CanvasObject{h.figures}
		for _, l := range h.lanes {
			h.box.Objects = append(h.box.Objects, l.box)
		}
		h.box.Refresh()
	}
	h.waves.draw(shown, now)
	if hasPulse {
		h.plot(shown)
	}
}

// plot renews the figures once a row.
func (h *methodsLayout) plot(v *view.Snapshot) {
	blank := len(v.Figures.Pulse.Wave.Y) == 0
	if float64(v.Row.TimeS) == h.plottedS && blank == h.plottedBlank {
		return
	}
	h.plottedS, h.plottedBlank = float64(v.Row.TimeS), blank
	h.minute.Plot(figure.Minute(&v.Figures.Pulse, &v.Row)...)
	h.spectrum.Plot(figure.Spectrum(&v.Figures.Pulse, v.Row.Pulse.MVWRatio.Reason))
	h.beat.Plot(lastPanel(v))
}

// lastPanel is the mean systole of the latest valve exam, and until there is one
// the mean beat.
func lastPanel(v *view.Snapshot) figure.Panel {
	for _, e := range slices.Backward(v.Events) {
		if e.Kind != view.ValveExam {
			continue
		}
		if evidence, err := valve.ParseEvidence(e.Detail); err == nil && len(evidence.Sites) > 0 {
			p := figure.Systoles(evidence, figure.ValveColors{Curve: palette.Sound, Window: palette.Faint(palette.Text)})[0]
			p.Keys = []figure.Key{{Text: "Mean systole at " + v.Clock(e.TimeS)[:len("15:04")] + ", " + strings.ToLower(evidence.Sites[0].Site.Title())}}
			p.X.Hidden, p.Y.Hidden = false, true
			return p
		}
	}
	return figure.InMicrometres(figure.MeanBeat(v.Figures.Pulse.MeanBeat, palette.Pulse)[0], &v.Row)
}
