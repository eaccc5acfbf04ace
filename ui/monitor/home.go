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
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// waves are the lanes that the user has chosen, and the time at their erase bar.
type waves struct {
	lanes    []*lane
	chosenBy *view.Snapshot
	picks    view.Picks
	playhead widgets.Playhead
	drawnAt  time.Time
}

// choose reports whether the lanes have changed.
func (w *waves) choose(v *view.Snapshot, picks view.Picks) bool {
	if v == w.chosenBy && picks == w.picks {
		return false
	}
	was := w.lanes
	w.lanes, w.chosenBy, w.picks = lanesFor(v.Row.Sensors, picks, was), v, picks
	return !slices.Equal(was, w.lanes)
}

func (w *waves) draw(v *view.Snapshot, now time.Time) {
	elapsedS := min(3600, now.Sub(w.drawnAt).Seconds()) * v.Speed
	w.drawnAt = now
	nowS := w.playhead.Advance(elapsedS, v.EndS())
	for _, l := range w.lanes {
		l.draw(v, nowS, max(2, v.Preferences.SweepS)*l.slower)
	}
}

// layout is one way to fill the screen while no page is open.
type layout interface {
	object() fyne.CanvasObject
	// draw takes numbers and alarms from live, and waves from shown, which may be frozen.
	draw(live, shown *view.Snapshot, now time.Time)
	// alarming are the layout's own tiles that show an alarm.
	alarming() []fyne.CanvasObject
}

// home is the layout in use, under a notice if there is one.
type home struct {
	box    *fyne.Container
	name   view.Layout
	layout layout

	notice     *fyne.Container
	noticeText *widget.Label
	empty      bool // there is no sensor to show
}

func newHome() *home {
	h := &home{noticeText: widgets.Paragraph("")}
	h.noticeText.Alignment, h.noticeText.TextStyle.Bold = fyne.TextAlignCenter, true
	h.notice = container.NewStack(canvas.NewRectangle(palette.Control), h.noticeText)
	h.box = widgets.Arrange(h.place, h.notice)
	return h
}

// use drops everything that was drawn, and starts a layout.
func (h *home) use(name view.Layout, l layout) {
	h.name, h.layout, h.box.Objects = name, l, []fyne.CanvasObject{l.object(), h.notice}
	h.box.Refresh()
}

func (h *home) place(room fyne.Size) {
	var y float32
	if h.notice.Visible() {
		h.notice.Resize(fyne.NewSize(room.Width, 0)) // the text wraps to this width
		height := h.notice.MinSize().Height
		if h.empty {
			height = max(height, widgets.Px(44))
			y = (room.Height - height) / 2
		}
		widgets.Place(h.notice, 0, y, room.Width, height)
		y += height + widgets.Px(5)
	}
	if h.layout != nil {
		widgets.Place(h.layout.object(), 0, y, room.Width, room.Height-y)
	}
}

func (h *home) draw(live, shown *view.Snapshot, now time.Time) {
	notice, empty := noticeOf(live, shown), len(live.Row.Sensors) == 0
	moved := widgets.ShowIf(h.notice, notice != "") || notice != h.noticeText.Text || empty != h.empty
	widgets.Say(h.noticeText, notice, widget.MediumImportance)
	h.empty = empty
	if moved {
		h.place(h.box.Size())
	}
	h.layout.draw(live, shown, now)
}

func noticeOf(live, shown *view.Snapshot) string {
	if live.Origin == "" {
		return "Nothing is connected. Choose a board, a file or the demo under Setup."
	}
	lines := []string{live.Notice}
	if live.Standby > 0 {
		lines = append(lines, view.StandbyWords(live.Standby)+". Alarms for a missing signal are off until then, or until the pulse returns.")
	}
	if shown != live {
		lines = append(lines, "Frozen at "+live.Clock(float64(shown.Row.TimeS))+": numbers and alarms are live")
	}
	if len(live.Row.Unused) > 0 {
		lines = append(lines, analysis.UnusedWords(live.Row.Unused))
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}
