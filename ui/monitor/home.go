package monitor

import (
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// home is the waves and figures: a lane for each channel present, and below
// them the figures of the pulse wave if there is one.
type home struct {
	box   *fyne.Container
	lanes []*lane

	figures                *fyne.Container
	minute, spectrum, beat *widgets.Chart
	plottedS               float64
	plottedBlank           bool

	notice     *fyne.Container
	noticeText *widget.Label

	playhead widgets.Playhead
	drawnAt  time.Time
}

func newHome() *home {
	h := &home{minute: widgets.NewChart(), spectrum: widgets.NewChart(), beat: widgets.NewChart(), noticeText: widgets.Paragraph("")}
	h.noticeText.Alignment, h.noticeText.TextStyle.Bold = fyne.TextAlignCenter, true
	h.notice = container.NewStack(canvas.NewRectangle(palette.Control), h.noticeText)
	h.figures = widgets.Arrange(func(room fyne.Size) {
		gap, left := widgets.Px(5), room.Width*0.69
		widgets.Place(h.minute, 0, 0, left, room.Height)
		widgets.Place(h.spectrum, left+gap, 0, room.Width-left-gap, (room.Height-gap)/2)
		widgets.Place(h.beat, left+gap, (room.Height+gap)/2, room.Width-left-gap, (room.Height-gap)/2)
	}, h.minute, h.spectrum, h.beat)
	h.box = widgets.Arrange(h.place, h.figures, h.notice)
	h.reset()
	return h
}

// reset drops everything that was drawn.
func (h *home) reset() {
	h.lanes, h.playhead, h.plottedS = nil, widgets.Playhead{}, -1
	h.box.Objects = []fyne.CanvasObject{h.figures, h.notice}
	for _, c := range []*widgets.Chart{h.minute, h.spectrum, h.beat} {
		c.Clear()
	}
	h.figures.Hide()
	h.box.Refresh()
}

func (h *home) place(room fyne.Size) {
	gap, y, count := widgets.Px(5), float32(0), float32(len(h.lanes))
	if h.notice.Visible() {
		h.notice.Resize(fyne.NewSize(room.Width, 0)) // the text wraps to this width
		height := h.notice.MinSize().Height
		if count == 0 {
			height = max(height, widgets.Px(44))
			y = (room.Height - height) / 2
		}
		widgets.Place(h.notice, 0, y, room.Width, height)
		y += height + gap
	}
	lanes := min(room.Height-y, count*room.Height*0.45)
	if h.figures.Visible() {
		lanes = (room.Height - y) * min(0.62, 0.22+0.08*count)
		widgets.Place(h.figures, 0, y+lanes+gap, room.Width, room.Height-y-lanes-gap)
	}
	for _, l := range h.lanes {
		widgets.Place(l.box, 0, y, room.Width, lanes/count)
		y += lanes / count
	}
}

func (h *home) draw(v *view.Snapshot, notice string, now time.Time) {
	if v.Origin == "" {
		notice = "Nothing is connected. Choose a board, a file or the demo under Setup."
	}
	if unused := v.Row.Unused; len(unused) > 0 {
		notice = strings.TrimSpace(notice + "\n" + analysis.UnusedWords(unused))
	}
	_, hasPulse := v.Row.Sensor(analysis.Pulse)
	moved := widgets.ShowIf(h.figures, hasPulse)
	moved = widgets.ShowIf(h.notice, notice != "") || notice != h.noticeText.Text || moved
	widgets.Say(h.noticeText, notice, widget.MediumImportance)
	if lanes := lanesFor(&v.Row, h.lanes); !slices.Equal(lanes, h.lanes) {
		h.lanes, h.box.Objects, moved = lanes, []fyne.CanvasObject{h.figures, h.notice}, true
		for _, l := range lanes {
			h.box.Objects = append(h.box.Objects, l.box)
		}
		h.box.Refresh()
	}
	if moved {
		h.place(h.box.Size())
	}

	elapsedS := min(3600, now.Sub(h.drawnAt).Seconds()) * v.Speed
	h.drawnAt = now
	nowS := h.playhead.Advance(elapsedS, v.EndS())
	for _, l := range h.lanes {
		l.draw(v, nowS)
	}
	if hasPulse {
		h.plot(v)
	}
}

// plot renews the figures once a row.
func (h *home) plot(v *view.Snapshot) {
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
